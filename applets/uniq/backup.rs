//! The backup of an OUTPUT that `--top` is about to overwrite.
//!
//! `uniq --top=5 *.log` reads like a command over many files, but its second operand is OUTPUT.

use std::ffi::OsStr;
use std::fs::File;
use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::ffi::{OsStrExt, OsStringExt};

use pipebox::sys::fd;
use rustix::fs::{self, Gid, Mode, OFlags, Stat, Uid};
use rustix::io::Errno;

use super::report::COUNT_WIDTH;
use crate::common::cli::number;

/// How much of a file is read to tell whether uniq wrote it.
const SAMPLE_LEN: usize = 4096;

/// Copies the regular file `name`, whose status is `stat`, unless it holds earlier counts. Returns the copy's name.
///
/// A rename would be quicker, but would part OUTPUT from its links, its permissions and whoever has it open.
pub fn make_unless_counts(name: &[u8], stat: &Stat, terminator: u8) -> io::Result<Option<Vec<u8>>> {
    let original = fd::open(name, OFlags::RDONLY | OFlags::NONBLOCK)?;
    if !fd::same_file(&fs::fstat(&original)?, stat) {
        return Err(io::Error::other("it was replaced"));
    }
    let mut sample = [0; SAMPLE_LEN];
    let len = fd::read_at(original.as_fd(), &mut sample, 0)?;
    if holds_counts(&sample[..len], terminator) {
        return Ok(None);
    }
    let (backup_name, backup) = create_beside(&real_name(name)?)?;
    if let Err(error) = copy(original, stat, backup) {
        _ = fs::unlink(&backup_name[..]);
        return Err(error);
    }
    Ok(Some(backup_name))
}

/// Whether `sample`, the start of a file, looks like the output of `uniq -c` or `--top`.
fn holds_counts(sample: &[u8], terminator: u8) -> bool {
    if sample.starts_with(b" ") {
        return leading_count(sample).is_some();
    }
    // A count that fills its column looks like a log's time stamp. But those rise, and under --top counts fall.
    let whole_lines = memchr::memrchr(terminator, sample).map_or(sample, |end| &sample[..end]);
    let mut previous = u64::MAX;
    for line in whole_lines.split(|&byte| byte == terminator) {
        match leading_count(line) {
            Some(count) if count <= previous => previous = count,
            _ => return false,
        }
    }
    true
}

/// The count that `line` starts with, if it is written exactly as uniq writes one.
fn leading_count(line: &[u8]) -> Option<u64> {
    let count = number::leading_digits(line.trim_ascii_start()).0?;
    let written = format!("{count:COUNT_WIDTH$} ");
    (count > 0 && line.starts_with(written.as_bytes())).then_some(count)
}

/// The file's own name, if `name` may be one such as `/dev/stdout`, beside which no backup belongs.
fn real_name(name: &[u8]) -> io::Result<Vec<u8>> {
    if name.starts_with(b"/dev/") || name.starts_with(b"/proc/") {
        return Ok(std::fs::canonicalize(OsStr::from_bytes(name))?.into_os_string().into_vec());
    }
    Ok(name.to_vec())
}

/// Creates a private file under the first free name of `NAME~`, `NAME.~1~`, `NAME.~2~` and so on.
fn create_beside(name: &[u8]) -> io::Result<(Vec<u8>, OwnedFd)> {
    let flags = OFlags::WRONLY | OFlags::CREATE | OFlags::EXCL | OFlags::CLOEXEC;
    let mut candidate = message!(name, "~");
    let mut number = 0_u64;
    loop {
        match fs::open(&candidate[..], flags, Mode::RUSR | Mode::WUSR) {
            Ok(file) => return Ok((candidate, file)),
            Err(Errno::EXIST) => {}
            Err(error) => return Err(error.into()),
        }
        number += 1;
        candidate = message!(name, ".~", number, "~");
    }
}

/// Fills `backup`. It stays private unless it can take the original's owner and group.
fn copy(original: OwnedFd, stat: &Stat, backup: OwnedFd) -> io::Result<()> {
    let mut backup = File::from(backup);
    io::copy(&mut File::from(original), &mut backup)?;
    if fs::fchown(&backup, Some(Uid::from_raw(stat.st_uid)), Some(Gid::from_raw(stat.st_gid))).is_ok() {
        // Some file systems force a mode.
        _ = fs::fchmod(&backup, Mode::from_raw_mode(stat.st_mode & 0o777));
    }
    fd::close(backup.into())
}
