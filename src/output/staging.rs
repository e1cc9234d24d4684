//! Fills a pipe without holding its lock.
//!
//! The kernel locks a pipe for the whole of a write or a read, copying included, so the two ends take
//! turns even on two cores. Writing to a private pipe and splicing that into the real one moves only page
//! references under the shared lock. The pages are the kernel's own copies, so nothing aliases.

use std::os::fd::{BorrowedFd, OwnedFd};

use rustix::event::PollFlags;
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

    /// Returns how many bytes reached `pipe`. After a short count the staging holds stale bytes and must be
    /// dropped; a plain write of the rest then meets the error, if it was real.
    pub fn send(&self, bytes: &[u8], pipe: BorrowedFd<'_>) -> usize {
        let (mut staged, mut sent) = (0, 0);
        while sent < bytes.len() {
            if staged == sent {
                // The private pipe is empty, so this much fits without waiting.
                let part = &bytes[sent..bytes.len().min(sent + self.capacity)];
                let Ok(count @ 1..) = rustix::io::write(&self.write_end, part) else { break };
                staged += count;
            }
            let splice =
                || pipe::splice(&self.read_end, None, pipe, None, staged - sent, SpliceFlags::empty());
            let Ok(count @ 1..) = fd::persist(pipe, PollFlags::OUT, splice) else { break };
            sent += count;
        }
        sent
    }
}
