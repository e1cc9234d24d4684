//! Enlarges a pipe while it is busy, so that its two ends wake each other less often.
//!
//! A pipe's capacity counts against its user's `pipe-user-pages-soft`, 64 MiB by default. Once that is spent,
//! every new pipe of the user holds only 8 KiB. So a pipe grows only under heavy traffic, and shrinks when idle.

use std::os::fd::BorrowedFd;
use std::time::{Duration, Instant};

use rustix::pipe::{fcntl_getpipe_size, fcntl_setpipe_size};

/// The most that an ordinary user can make a pipe hold, as either end may do at any time.
pub const LARGEST_PIPE: u64 = 1 << 20;
/// The bytes that a pipe must carry within `BUSY_TIME`, and the capacity that it then gets.
///
/// The first step made long pipelines 1.5 to 4 times as fast, and taking it sooner gained nothing. The second
/// adds at most a fifth on an idle machine, but up to twice the speed where a host takes the CPU away.
const STEPS: [(u64, usize); 2] = [(2 << 20, 256 << 10), (16 << 20, LARGEST_PIPE as usize)];
const BUSY_TIME: Duration = Duration::from_millis(100);
/// A pipe that carries nothing for this long is idle.
pub const IDLE_TIME: Duration = Duration::from_secs(1);

/// The account that one end of a pipe keeps of its traffic, and of what it has done to its capacity.
#[derive(Debug, Default)]
pub struct PipeCapacity {
    steps_taken: usize,
    /// Since when the bytes toward the next step have been counted.
    since: Option<Instant>,
    traffic: u64,
    /// The capacity to go back to, if it was this process that changed it.
    original: Option<usize>,
}

impl PipeCapacity {
    pub fn is_busy(&self) -> bool {
        self.steps_taken > 0
    }

    /// Notes that `len` more bytes have gone through. If F_SETPIPE_SZ fails, that only costs speed.
    pub fn note_traffic(&mut self, pipe: BorrowedFd<'_>, len: u64) {
        let Some(&(needed, capacity)) = STEPS.get(self.steps_taken) else { return };
        let since = *self.since.get_or_insert_with(Instant::now);
        self.traffic += len;
        if self.traffic < needed {
            return;
        }
        self.since = None;
        self.traffic = 0;
        if since.elapsed() > BUSY_TIME {
            return;
        }
        self.steps_taken += 1;
        if let Ok(before) = fcntl_getpipe_size(pipe)
            && before < capacity
            && fcntl_setpipe_size(pipe, capacity).is_ok()
        {
            self.original.get_or_insert(before);
        }
    }

    /// Restores the pipe's original capacity. This fails with EBUSY if more data is queued than would fit, and
    /// the next call retries.
    pub fn restore(&mut self, pipe: BorrowedFd<'_>) {
        // The other end may have taken the first step, and have undone both already.
        if let Some(original) = self.original
            && fcntl_getpipe_size(pipe).is_ok_and(|now| now > original)
            && fcntl_setpipe_size(pipe, original).is_err()
        {
            return;
        }
        *self = Self::default();
    }
}

#[test]
fn two_ends_that_each_took_a_step_undo_both_in_either_order() {
    use std::os::fd::AsFd;

    for order in [[0, 1], [1, 0]] {
        let (pipe, _writer) = std::io::pipe().unwrap();
        let size = || fcntl_getpipe_size(&pipe).unwrap();
        let usual = size();
        let mut ends = [PipeCapacity::default(), PipeCapacity::default()];
        for (index, end) in ends.iter_mut().enumerate() {
            while end.steps_taken <= index {
                end.note_traffic(pipe.as_fd(), 1 << 20);
            }
            assert_eq!(size(), usual.max(STEPS[index].1));
        }
        order.into_iter().for_each(|index| ends[index].restore(pipe.as_fd()));
        assert_eq!(size(), usual);
    }
}
