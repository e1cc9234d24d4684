//! Looking into a pipe without taking anything out.

use std::os::fd::{BorrowedFd, OwnedFd};

use rustix::event::PollFlags;
use rustix::pipe::{SpliceFlags, tee};

use super::fd;

#[derive(Debug)]
pub struct PipePeeker {
    read_end: OwnedFd,
    write_end: OwnedFd,
    seen: [u8; 4096],
}

impl PipePeeker {
    pub fn new() -> Option<Self> {
        let (read_end, write_end) = fd::private_pipe().ok()?;
        Some(Self { read_end, write_end, seen: [0; _] })
    }

    /// Waits for bytes in `pipe` and shows the first of them. `None` at the end, or if the kernel refuses.
    pub fn peek(&mut self, pipe: BorrowedFd<'_>) -> Option<&[u8]> {
        let duplicate = || tee(pipe, &self.write_end, self.seen.len(), SpliceFlags::empty());
        let len = fd::retry_when_ready(pipe, PollFlags::IN, duplicate).ok().filter(|&len| len > 0)?;
        // A packet pipe gives one packet for each read, and all must come out before the next look.
        let mut taken = 0;
        while taken < len {
            taken +=
                rustix::io::retry_on_intr(|| rustix::io::read(&self.read_end, &mut self.seen[taken..len]))
                    .ok()?;
        }
        Some(&self.seen[..len])
    }
}
