//! Fills a pipe without holding its lock.
//!
//! The kernel locks a pipe for the whole of a write or a read, copying included, so the two ends take
//! turns even on two cores. Filling a private pipe and splicing that into the real one moves only page
//! references under the shared lock.

use std::os::fd::{AsFd, BorrowedFd, OwnedFd};

use rustix::event::PollFlags;
use rustix::io::Errno;
use rustix::pipe::{self, SpliceFlags};

use crate::sys::fd;

const CAPACITY: usize = 256 << 10;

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

    /// Sends `len` bytes, and returns how many reached `pipe`. `fill(private, done, most)` puts up to `most`
    /// of them, from `done` on, into the private pipe, which is empty and has room for that.
    ///
    /// After a short count the staging may hold stale bytes and must be dropped. A plain read and write of the
    /// rest then meet the error, if it was real.
    pub fn send(
        &self,
        len: u64,
        pipe: BorrowedFd<'_>,
        fill: impl Fn(BorrowedFd<'_>, u64, usize) -> Result<usize, Errno>,
    ) -> u64 {
        let (mut staged, mut sent) = (0, 0);
        while sent < len {
            if staged == 0 {
                let most = (len - sent).min(self.capacity as u64) as usize;
                let Ok(count @ 1..) = fill(self.write_end.as_fd(), sent, most) else { break };
                staged = count;
            }
            let splice = || pipe::splice(&self.read_end, None, pipe, None, staged, SpliceFlags::empty());
            let Ok(count @ 1..) = fd::persist(pipe, PollFlags::OUT, splice) else { break };
            (staged, sent) = (staged - count, sent + count as u64);
        }
        sent
    }
}
