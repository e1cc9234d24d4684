//! Where a match and its groups are.

use std::ops::Range;

/// The spans of a whole match, which is group 0, and of groups 1 to 9.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Groups {
    /// The start of group `n` is in slot `2n`, and its end in the next.
    pub(super) slots: [usize; 2 * Self::COUNT],
}

impl Groups {
    pub const COUNT: usize = 10;
    /// In a slot: the group has taken no part.
    pub(super) const UNSET: usize = usize::MAX;

    /// `None` if the group has taken no part in the match.
    #[inline(always)]
    pub fn get(&self, number: usize) -> Option<Range<usize>> {
        let start = self.slots[2 * number];
        let end = self.slots[2 * number + 1];
        (start <= end && end != Self::UNSET).then_some(start..end)
    }

    /// Makes groups that were found in a part of a text, from `offset` on, count from the text's start.
    pub(super) fn move_by(&mut self, offset: usize) {
        self.slots.iter_mut().for_each(|slot| *slot = slot.saturating_add(offset));
    }

    #[inline(always)]
    pub(super) fn set(&mut self, number: usize, span: Range<usize>) {
        self.slots[2 * number] = span.start;
        self.slots[2 * number + 1] = span.end;
    }
}

impl Default for Groups {
    fn default() -> Self {
        Self { slots: [Self::UNSET; _] }
    }
}
