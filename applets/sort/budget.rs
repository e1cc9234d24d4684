//! How much memory sort takes.
//!
//! Without `-S`, sort takes no more than it leaves free. Other processes may be growing too, so it looks at the
//! free memory again and again as its input grows, and takes only a small step each time.

use pipebox::memory::Pages;
use pipebox::sys::tuning;

use super::free_memory;
use super::memory::text::LARGEST_TEXT;

const LEAST: usize = 64 << 10;
/// Up to here the limits are not looked up, which would be a good part of a short run.
const ALWAYS_THERE: usize = 1 << 20;
/// One step is the free memory divided by this. So about half as many sorts can take a step at the same moment.
const STEPS: usize = 32;

/// The memory that a batch takes.
#[derive(Clone, Copy)]
pub struct Usage {
    /// Its text, which is in memory already.
    pub text: usize,
    /// The records of its lines, which are made only when it is sorted.
    pub records: usize,
}

impl Usage {
    pub fn total(self) -> usize {
        self.text + self.records
    }
}

/// The limit on the memory of a batch.
pub struct Budget {
    /// From `-S`.
    asked: Option<u64>,
    /// The most that `-S` and `ulimit` allow, once that has been looked up.
    ceiling: Option<usize>,
    /// How far a batch may grow before the next look at the free memory.
    granted: usize,
    /// Memory that is held in place of the records, so that other processes do not take it for free.
    reserved: Vec<Pages>,
}

impl Budget {
    pub fn new(asked: Option<u64>) -> Self {
        Self { asked, ceiling: None, granted: ALWAYS_THERE, reserved: Vec::new() }
    }

    /// Whether the free memory sets the limit, and not `-S`.
    pub fn is_automatic(&self) -> bool {
        self.asked.is_none()
    }

    /// How far a batch that takes `usage` may grow now. If it has reached that, it must be spilled.
    pub fn limit(&mut self, usage: Usage) -> usize {
        if !self.is_automatic() {
            return self.ceiling();
        }
        if usage.total() >= self.granted {
            self.granted = self.grant(usage);
        }
        self.granted
    }

    /// Frees what was held for the records, which are about to be made. The next limit is looked up afresh.
    pub fn release(&mut self) {
        self.reserved.clear();
        self.granted = 0;
    }

    fn ceiling(&mut self) -> usize {
        *self.ceiling.get_or_insert_with(|| {
            let wanted = self.asked.or(free_memory::resident_limit().map(|limit| limit / 2));
            // The text's buffer and the records may each reserve a whole budget.
            let allowed = free_memory::address_space_left().map(|left| left / 4);
            let least = wanted.into_iter().chain(allowed).min().unwrap_or(u64::MAX);
            usize::try_from(least).unwrap_or(usize::MAX).clamp(tuning::shrunk_in_tests(LEAST), LARGEST_TEXT)
        })
    }

    fn grant(&mut self, usage: Usage) -> usize {
        let ceiling = self.ceiling();
        let free = usize::try_from(free_memory::available()).unwrap_or(usize::MAX);
        let reserved: usize = self.reserved.iter().map(|pages| pages.len()).sum();
        let half = (free / 2 + (usage.text + reserved) / 2).max(ALWAYS_THERE);
        let step = (free / STEPS).max(ALWAYS_THERE);
        let granted = usage.total().saturating_add(step).min(half).min(ceiling);
        let unreserved = usage.records.saturating_sub(reserved);
        if granted > usage.total()
            && unreserved > step / 2
            && let Ok(mut pages) = Pages::new(unreserved)
        {
            pages.prefer_huge();
            pages.populate();
            self.reserved.push(pages);
        }
        granted
    }
}
