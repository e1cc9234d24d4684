//! Private temporary files, which are gone when the process ends.

use std::ffi::CString;
use std::hash::{BuildHasher, RandomState};
use std::io;
use std::os::fd::{AsFd, OwnedFd};

use rustix::fs::{self, CWD, Mode, OFlags, SeekFrom};
use rustix::io::{Errno, fcntl_dupfd_cloexec, retry_on_intr};

use crate::sys::termination::Deferral;
use crate::sys::{fd, process};

/// The directory for temporary files where `TMPDIR` names none.
pub const USUAL_DIRECTORY: &[u8] = b"/tmp";

/// `TMPDIR`, or else the usual directory.
pub fn default_directory() -> Vec<u8> {
    process::env("TMPDIR").filter(|directory| !directory.is_empty()).unwrap_or_else(|| USUAL_DIRECTORY.into())
}

/// A temporary file that only its owner can open. It is deleted when this is dropped.
///
/// A nameless file is best, since not even SIGKILL leaves it behind. But it holds a descriptor, and many file
/// systems and sandboxes have none. A named file holds no descriptor, and is removed on exit and on every
/// signal that can be caught. It keeps its name while it is in use: on FUSE and on Windows drives, a file that
/// has lost its name has no status.
#[derive(Debug)]
pub struct TempFile(Kind);

#[derive(Debug)]
enum Kind {
    Nameless(OwnedFd),
    Named(CString),
}

impl TempFile {
    /// Creates an empty file, nameless if that can be had. Also returns a descriptor to read and write it.
    pub fn create_in(directory: &[u8]) -> io::Result<(Self, OwnedFd)> {
        Self::create_nameless_in(directory).or_else(|_| Self::create_named_in(directory))
    }

    fn create_nameless_in(directory: &[u8]) -> io::Result<(Self, OwnedFd)> {
        let file = fd::move_above_stderr(create(directory, OFlags::TMPFILE)?)?;
        fs::fstat(&file)?;
        let writer = fcntl_dupfd_cloexec(&file, 3)?;
        Ok((Self(Kind::Nameless(file)), writer))
    }

    /// Like `create_in`, for a caller that has no descriptor to spare while the file is not in use.
    pub fn create_named_in(directory: &[u8]) -> io::Result<(Self, OwnedFd)> {
        let name = format!("/.pipebox-{:016x}", RandomState::new().hash_one(0));
        let path = CString::new([directory, name.as_bytes()].concat())?;
        let deferral = Deferral::begin();
        let writer = create(path.as_bytes(), OFlags::CREATE)?;
        deferral.list_for_removal(CWD, &path);
        let file = Self(Kind::Named(path));
        Ok((file, fd::move_above_stderr(writer)?))
    }

    /// A descriptor to read and write the file from its start. Only one may be in use at a time.
    pub fn open(&self) -> io::Result<OwnedFd> {
        match &self.0 {
            Kind::Nameless(file) => {
                fs::seek(file, SeekFrom::Start(0))?;
                Ok(fcntl_dupfd_cloexec(file, 3)?)
            }
            Kind::Named(path) => fd::open(path.as_bytes(), OFlags::RDWR | OFlags::NOFOLLOW),
        }
    }
}

impl Drop for TempFile {
    fn drop(&mut self) {
        if let Kind::Named(path) = &self.0 {
            let deferral = Deferral::begin();
            let _ = fs::unlink(path.as_c_str());
            deferral.unlist(CWD, path);
        }
    }
}

fn create(path: &[u8], flags: OFlags) -> Result<OwnedFd, Errno> {
    let flags = flags | OFlags::RDWR | OFlags::EXCL | OFlags::CLOEXEC;
    retry_on_intr(|| fs::open(path, flags, Mode::RUSR | Mode::WUSR))
}

/// The error for data that came back from a temporary file, or from a program, longer or shorter than it went in.
pub fn length_mismatch(sent: u64, returned: u64) -> io::Error {
    io::Error::other(format!("{sent} bytes went in, but {returned} came back"))
}

/// Fails unless `file` holds the `written` bytes, and no more.
pub fn check_length(file: impl AsFd, written: u64) -> io::Result<()> {
    let size = fs::fstat(file)?.st_size as u64;
    if size == written { Ok(()) } else { Err(length_mismatch(written, size)) }
}
