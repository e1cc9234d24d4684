//! Fills a pipe without holding its lock.
//!
//! The kernel locks a pipe for the whole of a write or a read, copying included, so the two ends take
//! turns even on two cores. Filling a private pipe and splicing that into the real one moves only page
//! references under the shared lock.

use std::os::fd::{AsFd, BorrowedFd, OwnedFd};

use rustix::event::PollFlags;
use rustix::io::{Errno, retry_on_intr};
use rustix::pipe::{self, SpliceFlags};

use crate::sys::fd;

const CAPACITY: usize = 256 << 10;

/// A private pipe, in which bytes are put together before they are spliced into the output.
#[derive(Debug)]
pub struct Staging {
    read_end: OwnedFd,
    write_end: OwnedFd,
    capacity: usize,
}

impl Staging {
    /// `None` if descriptors or pipe memory are short. Plain writes then do the job.
    pub fn new() -> Option<Self> {
        // With so few descriptors, these two might be the ones that the next operand needs.
        if rustix::process::getrlimit(rustix::process::Resource::Nofile).current.is_some_and(|most| most < 64)
        {
            return None;
        }
        let (read_end, write_end) = fd::private_pipe().ok()?;
        let capacity = pipe::fcntl_setpipe_size(&write_end, CAPACITY).ok()?;
        Some(Self { read_end, write_end, capacity })
    }

    /// Has `fill(private, most)` put up to `most` bytes into the private pipe, and passes them on. Returns how
    /// many reached `pipe`, and the staging unless stale bytes are left in it. A plain write of the rest then
    /// meets the error, if it was real.
    pub fn send(
        self,
        most: usize,
        pipe: BorrowedFd<'_>,
        fill: impl Fn(BorrowedFd<'_>, usize) -> Result<usize, Errno>,
    ) -> (usize, Option<Self>) {
        let staged = retry_on_intr(|| fill(self.write_end.as_fd(), most.min(self.capacity))).unwrap_or(0);
        let mut sent = 0;
        while sent < staged {
            let splice =
                || pipe::splice(&self.read_end, None, pipe, None, staged - sent, SpliceFlags::empty());
            let Ok(count @ 1..) = fd::retry_when_ready(pipe, PollFlags::OUT, splice) else {
                return (sent, None);
            };
            sent += count;
        }
        (sent, Some(self))
    }
}
