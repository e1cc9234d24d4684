//! Widens a pipe while it is busy, so that its two ends wake each other less often.
//!
//! A pipe's capacity counts against its user's `pipe-user-pages-soft`, 64 MiB by default. Once that is spent,
//! every new pipe of the user holds only 8 KiB. So a pipe earns its width, and gives it back when idle.

use std::os::fd::BorrowedFd;
use std::time::{Duration, Instant};

use rustix::pipe::{fcntl_getpipe_size, fcntl_setpipe_size};

/// The most that an ordinary user can make a pipe hold, as either end may do at any time.
pub const WIDEST_PIPE: u64 = 1 << 20;
/// The bytes that a pipe must carry within `BUSY_TIME` to earn each width.
///
/// The first width made long pipelines 1.5 to 4 times as fast, and taking it sooner gained nothing. The second
/// adds at most a fifth on an idle machine, but up to twice the speed where a host takes the CPU away.
const STEPS: [(u64, usize); 2] = [(2 << 20, 256 << 10), (16 << 20, WIDEST_PIPE as usize)];
const BUSY_TIME: Duration = Duration::from_millis(100);
/// A pipe that carries nothing for this long is idle.
pub const IDLE_TIME: Duration = Duration::from_secs(1);

#[derive(Debug, Default)]
pub struct PipeWidth {
    steps_taken: usize,
    /// Since when the bytes toward the next step have been counted.
    since: Option<Instant>,
    carried: u64,
    /// The capacity to go back to, if it was this process that changed it.
    narrow: Option<usize>,
}

impl PipeWidth {
    pub fn is_busy(&self) -> bool {
        self.steps_taken > 0
    }

    /// Notes that `len` more bytes have gone through. A refusal to widen only costs speed.
    pub fn carried(&mut self, pipe: BorrowedFd<'_>, len: u64) {
        let Some(&(needed, width)) = STEPS.get(self.steps_taken) else { return };
        let since = *self.since.get_or_insert_with(Instant::now);
        self.carried += len;
        if self.carried < needed {
            return;
        }
        (self.since, self.carried) = (None, 0);
        if since.elapsed() <= BUSY_TIME {
            self.steps_taken += 1;
            let before = fcntl_getpipe_size(pipe).ok().filter(|&size| size < width);
            self.narrow = self.narrow.or(before.filter(|_| fcntl_setpipe_size(pipe, width).is_ok()));
        }
    }

    /// The kernel refuses while the pipe holds more than it then could, and a later call tries again.
    pub fn give_back(&mut self, pipe: BorrowedFd<'_>) {
        // The other end may have taken the first step, and have undone both already.
        let narrower = self.narrow.filter(|&narrow| fcntl_getpipe_size(pipe).is_ok_and(|now| now > narrow));
        if narrower.is_none_or(|narrow| fcntl_setpipe_size(pipe, narrow).is_ok()) {
            *self = Self::default();
        }
    }
}

#[test]
fn two_ends_that_each_took_a_step_give_both_back_in_either_order() {
    use std::os::fd::AsFd;

    for order in [[0, 1], [1, 0]] {
        let (pipe, _writer) = std::io::pipe().unwrap();
        let size = || fcntl_getpipe_size(&pipe).unwrap();
        let (usual, mut ends) = (size(), [PipeWidth::default(), PipeWidth::default()]);
        for (index, end) in ends.iter_mut().enumerate() {
            while end.steps_taken <= index {
                end.carried(pipe.as_fd(), 1 << 20);
            }
            assert_eq!(size(), usual.max(STEPS[index].1));
        }
        order.into_iter().for_each(|index| ends[index].give_back(pipe.as_fd()));
        assert_eq!(size(), usual);
    }
}
