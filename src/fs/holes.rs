//! Finding the holes of a sparse file, with `SEEK_HOLE` and `SEEK_DATA`.

use std::ops::Range;
use std::os::fd::AsFd;

use rustix::fs::{SeekFrom, seek};
use rustix::io::Errno;

/// The first hole from `offset` on, if the file system knows of one. Plain reading is right for the rest,
/// whatever went wrong. This moves the file's position.
pub fn next(file: impl AsFd, offset: u64) -> Option<Range<u64>> {
    let start = seek(&file, SeekFrom::Hole(offset)).ok()?;
    // Asked first, so that data appended meanwhile is not taken for a part of the hole.
    let size = seek(&file, SeekFrom::End(0)).ok()?;
    let end = match seek(&file, SeekFrom::Data(start)) {
        Err(Errno::NXIO) => size,
        data => data.ok()?,
    };
    if offset <= start && start < end { Some(start..end) } else { None }
}
