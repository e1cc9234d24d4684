//! A line or a field, with what follows it in its buffer.

use std::ops::Range;

use pipebox::simd::{Simd, scan};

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

    /// The line that `bytes` start with, if it is there with its delimiter.
    #[inline(always)]
    pub fn first_line<S: Simd>(simd: S, bytes: &'a [u8], delimiter: u8) -> Option<Self> {
        let len = scan::find(simd, bytes, delimiter);
        if len < bytes.len() { Some(Self { bytes, len }) } else { None }
    }

    #[inline(always)]
    pub fn next_line<S: Simd>(self, simd: S, delimiter: u8) -> Option<Self> {
        Self::first_line(simd, self.bytes.get(self.len + 1..)?, delimiter)
    }

    #[inline(always)]
    pub fn part(self, range: Range<usize>) -> Self {
        Self { bytes: &self.bytes[range.start..], len: range.end - range.start }
    }
}
