//! Copies from a regular file that never pass through this process.
//!
//! `copy_file_range` and `sendfile` fail with many errnos (EXDEV, EINVAL, ENOSYS and more), do not say which
//! side failed, and return 0 on some files that are not empty. So each function here only says how far it got.
//! The caller goes on with `read` and `write`, which find the true end and meet a real error again on the side
//! that has it.

use std::os::fd::BorrowedFd;

use rustix::event::PollFlags;
use rustix::fs::{copy_file_range, sendfile};
use rustix::io::Errno;

use crate::sys::fd;

/// Below the kernel's limit for one call, and too small for offset plus length to overflow.
const MOST_AT_ONCE: u64 = 1 << 30;

/// Copies up to `len` bytes between regular files, from and to their offsets, with `copy_file_range`.
/// The file system may share blocks or copy on its server.
///
/// The offsets do not move atomically, so no other process may share them.
pub fn offload(from: BorrowedFd<'_>, to: BorrowedFd<'_>, len: u64) -> u64 {
    repeat(to, len, |part| copy_file_range(from, None, to, None, part))
}

/// Like `offload`, with `sendfile`, which never shares blocks. It works between file systems, where
/// `copy_file_range` gives EXDEV, and still saves one of the two copies.
pub fn send(from: BorrowedFd<'_>, to: BorrowedFd<'_>, len: u64) -> u64 {
    repeat(to, len, |part| sendfile(to, from, None, part))
}

fn repeat(to: BorrowedFd<'_>, len: u64, mut call: impl FnMut(usize) -> Result<usize, Errno>) -> u64 {
    let mut done = 0;
    while done < len
        && let Ok(count @ 1..) =
            fd::retry_when_ready(to, PollFlags::OUT, || call((len - done).min(MOST_AT_ONCE) as usize))
    {
        done += count as u64;
    }
    done
}
