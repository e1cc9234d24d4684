//! Widens a pipe while it is busy, so that its two ends wake each other less often.
//!
//! A pipe's capacity counts against its user's `pipe-user-pages-soft`, 64 MiB by default. Once that is spent,
//! every new pipe of the user holds only 8 KiB. So a pipe earns its width, and gives it back when idle.

use std::os::fd::BorrowedFd;
use std::time::{Duration, Instant};

use rustix::pipe::{fcntl_getpipe_size, fcntl_setpipe_size};

/// The most that an ordinary user can make a pipe hold, as either end may do at any time.
pub const WIDEST_PIPE: u64 = 1 << 20;
/// Long pipelines ran 1.5 to 4 times as fast at this width as at 64 KiB, and at most a fifth faster at 1 MiB.
const WIDE: usize = 256 << 10;
/// A pipe is busy once it has carried this much within `BUSY_TIME`. Widening sooner gained nothing.
const BUSY_BYTES: u64 = 2 << 20;
const BUSY_TIME: Duration = Duration::from_millis(100);
/// A pipe that carries nothing for this long is idle.
pub const IDLE_TIME: Duration = Duration::from_secs(1);

#[derive(Debug, Default)]
pub enum PipeWidth {
    #[default]
    Unused,
    Quiet {
        since: Instant,
        carried: u64,
    },
    /// With the capacity to go back to, if it was this process that changed it.
    Busy(Option<usize>),
}

impl PipeWidth {
    pub fn is_busy(&self) -> bool {
        matches!(self, Self::Busy(_))
    }

    /// Notes that `len` more bytes have gone through. A refusal to widen only costs speed.
    pub fn carried(&mut self, pipe: BorrowedFd<'_>, len: u64) {
        match self {
            Self::Unused => *self = Self::Quiet { since: Instant::now(), carried: len },
            Self::Quiet { carried, .. } if *carried + len < BUSY_BYTES => *carried += len,
            Self::Quiet { since, .. } if since.elapsed() > BUSY_TIME => *self = Self::Unused,
            Self::Quiet { .. } => {
                let narrow = fcntl_getpipe_size(pipe).ok().filter(|&size| size < WIDE);
                *self = Self::Busy(narrow.filter(|_| fcntl_setpipe_size(pipe, WIDE).is_ok()));
            }
            Self::Busy(_) => {}
        }
    }

    /// The kernel refuses while the pipe holds more than it then could, and a later call tries again.
    pub fn give_back(&mut self, pipe: BorrowedFd<'_>) {
        if !matches!(*self, Self::Busy(Some(narrow)) if fcntl_setpipe_size(pipe, narrow).is_err()) {
            *self = Self::Unused;
        }
    }
}
