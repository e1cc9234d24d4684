//! `--patch`: a dump's rows, written at their offsets into an existing file once all are known to be good.

use std::io;
use std::ops::Range;
use std::os::fd::{AsFd, OwnedFd};

use pipebox::fs::holes;
use pipebox::sys::fd;
use rustix::fs::{self, FileType, OFlags, SeekFrom};
use rustix::io::Errno;

use super::dump::{Dumps, Purpose, Rows, Settings, Sink};
use super::reverse::{for_each_dump, write_repeated};
use crate::common::cli::{Context, Exit, quote};

pub fn apply(
    target_name: &[u8],
    dump_names: &[&[u8]],
    settings: Settings,
    context: &mut Context<'_>,
) -> Result<(), Exit> {
    let about_target = |error: io::Error| fatal!(quote::if_needed(target_name), ": ", error);
    let target = Target::open(target_name).map_err(about_target)?;
    let mut dumps = Dumps::new(settings, Purpose::Patch, target.size);
    let mut patch = Patch::default();
    for_each_dump(dump_names, context.pool, |input, name| {
        patch.dump_names.push(name.to_vec());
        dumps.read(input, name, &mut patch)
    })?;
    patch.extents.sort_unstable_by_key(|extent| (extent.range.start, extent.origin));
    patch.check_overlaps()?;
    let end = patch.extents.last().map_or(0, |last| last.range.end);
    target.check_reaches(end).map_err(about_target)?;
    for extent in &patch.extents {
        target.write(extent.range.clone(), &patch.bytes[extent.bytes.clone()]).map_err(about_target)?;
    }
    fd::close(target.file).map_err(about_target)
}

/// All the rows of the dumps, held until they are known to be good.
#[derive(Default)]
struct Patch {
    dump_names: Vec<Vec<u8>>,
    extents: Vec<Extent>,
    bytes: Vec<u8>,
}

/// Rows that follow one another, or the repeats of one.
struct Extent {
    range: Range<u64>,
    /// In `Patch::bytes`. They repeat to fill the range.
    bytes: Range<usize>,
    /// The index of the dump and the number of the line where it starts.
    origin: (usize, u64),
}

impl Sink for Patch {
    fn rows(&mut self, rows: Rows<'_>) -> Result<(), Exit> {
        let start = self.bytes.len();
        self.bytes.extend_from_slice(rows.bytes);
        let is_written_once =
            |extent: &Extent| extent.range.end - extent.range.start == extent.bytes.len() as u64;
        match self.extents.last_mut() {
            Some(last) if last.range.end == rows.offset && rows.times == 1 && is_written_once(last) => {
                last.range.end = rows.end();
                last.bytes.end = self.bytes.len();
            }
            _ => self.extents.push(Extent {
                range: rows.offset..rows.end(),
                bytes: start..self.bytes.len(),
                origin: (self.dump_names.len() - 1, rows.line),
            }),
        }
        Ok(())
    }
}

impl Patch {
    /// Fails if two extents set the same byte. They must be sorted.
    fn check_overlaps(&self) -> Result<(), Exit> {
        let Some(pair) = self.extents.windows(2).find(|pair| pair[1].range.start < pair[0].range.end) else {
            return Ok(());
        };
        let (dump, line) = pair[1].origin;
        let offset = pair[1].range.start;
        Err(fatal!(
            self.dump_names[dump],
            ": line ",
            line,
            format!(": another row also sets offset {offset:#x}")
        ))
    }
}

/// The file or device that is patched.
struct Target {
    file: OwnedFd,
    kind: FileType,
    size: u64,
}

impl Target {
    fn open(name: &[u8]) -> io::Result<Self> {
        // Without O_NONBLOCK, opening a FIFO would wait for a reader, only for the seek to fail.
        let file = fd::open(name, OFlags::WRONLY | OFlags::NONBLOCK | OFlags::NOCTTY)?;
        let kind = fd::file_type(&fs::fstat(&file)?);
        let size = fs::seek(&file, SeekFrom::End(0))?;
        Ok(Self { file, kind, size })
    }

    /// Fails now if the last row is sure to fail after the others have been written.
    fn check_reaches(&self, end: u64) -> io::Result<()> {
        let size_limit = rustix::process::getrlimit(rustix::process::Resource::Fsize).current;
        match self.kind {
            FileType::BlockDevice if end > self.size => {
                Err(io::Error::other("the dump goes past the end of the device"))
            }
            // A write past RLIMIT_FSIZE fails, and lseek gives EINVAL past the file system's largest file.
            FileType::RegularFile
                if size_limit.is_some_and(|limit| end > limit)
                    || fs::seek(&self.file, SeekFrom::Start(end)) == Err(Errno::INVAL) =>
            {
                Err(Errno::FBIG.into())
            }
            _ => Ok(()),
        }
    }

    /// Fills `range` with repeats of `bytes`. Zeros are not written over holes.
    fn write(&self, mut range: Range<u64>, bytes: &[u8]) -> io::Result<()> {
        let is_zeros = self.kind == FileType::RegularFile && bytes.iter().all(|&byte| byte == 0);
        while !range.is_empty() {
            let hole = if is_zeros { holes::next(&self.file, range.start) } else { None };
            let hole = hole.unwrap_or(range.end..range.end);
            fs::seek(&self.file, SeekFrom::Start(range.start))?;
            write_repeated(bytes, hole.start.min(range.end) - range.start, |bytes| {
                fd::write_all(self.file.as_fd(), bytes)
            })?;
            range.start = hole.end;
        }
        Ok(())
    }
}
