//! Copies from a regular file that never pass through this process.
//!
//! These calls refuse with many error numbers, do not say which side failed, and return 0 on some files
//! that are not empty. So each function here only says how far it got. The caller goes on with `read` and
//! `write`, which find the true end and meet a real error again on the side that has it.

use std::os::fd::BorrowedFd;

use rustix::event::PollFlags;
use rustix::fs::{copy_file_range, sendfile};
use rustix::io::Errno;
use rustix::pipe::{SpliceFlags, splice};

use crate::sys::fd;

/// Below the kernel's limit for one call, and too small for offset plus length to overflow.
const MOST_AT_ONCE: u64 = 1 << 30;

/// Copies up to `len` bytes between regular files, from and to their offsets, which move.
pub(crate) fn file_to_file(from: BorrowedFd<'_>, to: BorrowedFd<'_>, len: u64) -> u64 {
    let offloaded = offload(from, to, len);
    offloaded + send(from, to, len - offloaded)
}

/// Like `file_to_file`, but only by asking the file system, which may share blocks or copy on its server.
pub fn offload(from: BorrowedFd<'_>, to: BorrowedFd<'_>, len: u64) -> u64 {
    repeat(to, len, |part| copy_file_range(from, None, to, None, part))
}

/// Like `file_to_file`, but never shares blocks. It works between file systems, where `offload` refuses,
/// and still saves one of the two copies.
pub fn send(from: BorrowedFd<'_>, to: BorrowedFd<'_>, len: u64) -> u64 {
    repeat(to, len, |part| sendfile(to, from, None, part))
}

/// Puts up to `len` bytes from `offset` into a pipe. The file's own offset does not move.
///
/// The pipe then holds the file's very pages, and a later write to the file would change them. Follow them
/// with a pipeful of written bytes before exiting.
pub(crate) fn file_to_pipe(from: BorrowedFd<'_>, mut offset: u64, to: BorrowedFd<'_>, len: u64) -> u64 {
    repeat(to, len, |part| splice(from, Some(&mut offset), to, None, part, SpliceFlags::empty()))
}

fn repeat(to: BorrowedFd<'_>, len: u64, mut call: impl FnMut(usize) -> Result<usize, Errno>) -> u64 {
    let mut done = 0;
    while done < len
        && let Ok(count @ 1..) =
            fd::persist(to, PollFlags::OUT, || call((len - done).min(MOST_AT_ONCE) as usize))
    {
        done += count as u64;
    }
    done
}
