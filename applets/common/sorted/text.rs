//! A line or a field, with what follows it in its buffer.

use std::ops::Range;

/// The first `len` of `bytes`. Any after them only speed up the loads.
#[derive(Clone, Copy, Default)]
pub struct Text<'a> {
    pub bytes: &'a [u8],
    pub len: usize,
}

impl<'a> Text<'a> {
    #[inline(always)]
    pub fn exact(self) -> &'a [u8] {
        &self.bytes[..self.len]
    }

    #[inline(always)]
    pub fn part(self, range: Range<usize>) -> Self {
        Self { bytes: &self.bytes[range.start..], len: range.end - range.start }
    }
}
