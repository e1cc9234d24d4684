//! How much memory sort takes.

use pipebox::sys::memory_limits;
use pipebox::tuning;

use super::memory::text::LARGEST_TEXT;

const LEAST: usize = 64 << 10;
/// Up to here the limits are not looked up, which would be a good part of a short run.
const ALWAYS_THERE: usize = 1 << 20;

pub struct Budget {
    asked: Option<u64>,
    known: Option<usize>,
}

impl Budget {
    pub fn new(asked: Option<u64>) -> Self {
        Self { asked, known: None }
    }

    /// The budget, or any smaller number that is still more than `used`.
    pub fn beyond(&mut self, used: usize) -> usize {
        if self.known.is_none() && self.asked.is_none() && used < ALWAYS_THERE {
            return ALWAYS_THERE;
        }
        *self.known.get_or_insert_with(|| {
            // Other stages of a pipeline need memory too.
            let wanted = self.asked.unwrap_or_else(|| memory_limits::available() / 2);
            // The text's buffer and the records may each reserve a whole budget.
            let allowed = memory_limits::address_space_left().map_or(u64::MAX, |left| left / 4);
            usize::try_from(wanted.min(allowed))
                .unwrap_or(usize::MAX)
                .clamp(tuning::scaled(LEAST), LARGEST_TEXT)
        })
    }
}
