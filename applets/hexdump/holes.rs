//! Finding the holes in a sparse file.

use std::ops::Range;
use std::os::fd::AsFd;

use rustix::fs::{self, SeekFrom};
use rustix::io::Errno;

/// The first hole from `offset` on, if the file system knows of one. This moves the file's position.
pub fn next(file: impl AsFd, offset: u64) -> Option<Range<u64>> {
    let start = fs::seek(&file, SeekFrom::Hole(offset)).ok()?;
    // Asked first, so that data appended meanwhile is not taken for a part of the hole.
    let size = fs::seek(&file, SeekFrom::End(0)).ok()?;
    let end = match fs::seek(&file, SeekFrom::Data(start)) {
        Err(Errno::NXIO) => size,
        data => data.ok()?,
    };
    (offset <= start && start < end).then_some(start..end)
}
