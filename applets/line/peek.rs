//! Looking into a pipe without taking anything out.

use std::os::fd::{BorrowedFd, OwnedFd};

use pipebox::sys::fd;
use rustix::event::PollFlags;
use rustix::pipe::{SpliceFlags, tee};

/// A private pipe, into which `tee(2)` copies the start of another without consuming it.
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

    /// Waits for bytes in `pipe` and shows the first of them. `None` at the end, or if `tee` fails.
    pub fn peek(&mut self, pipe: BorrowedFd<'_>) -> Option<&[u8]> {
        let duplicate = || tee(pipe, &self.write_end, self.seen.len(), SpliceFlags::empty());
        let Ok(len @ 1..) = fd::retry_when_ready(pipe, PollFlags::IN, duplicate) else { return None };
        // A pipe with O_DIRECT gives one packet for each read, and all must come out before the next look.
        let mut taken = 0;
        while taken < len {
            taken +=
                rustix::io::retry_on_intr(|| rustix::io::read(&self.read_end, &mut self.seen[taken..len]))
                    .ok()?;
        }
        Some(&self.seen[..len])
    }
}
