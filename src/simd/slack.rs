//! A line or a field, with what follows it in its buffer.

use std::cmp::Ordering;
use std::ops::Range;

use super::{LANES, Simd, scan};

/// A slice that may be over-read: the first `len` of `bytes`. Any after them only let a whole vector be
/// loaded.
#[derive(Clone, Copy, Default)]
pub struct SliceWithSlack<'a> {
    pub bytes: &'a [u8],
    pub len: usize,
}

impl<'a> From<&'a [u8]> for SliceWithSlack<'a> {
    /// The slice, with no slack.
    #[inline(always)]
    fn from(bytes: &'a [u8]) -> Self {
        Self { bytes, len: bytes.len() }
    }
}

impl<'a> SliceWithSlack<'a> {
    /// The slice without its slack.
    #[inline(always)]
    pub fn exact(self) -> &'a [u8] {
        &self.bytes[..self.len]
    }

    /// The line that `bytes` start with, if it is there with its terminator.
    #[inline(always)]
    pub fn first_line<S: Simd>(simd: S, bytes: &'a [u8], terminator: u8) -> Option<Self> {
        let len = scan::find(simd, bytes, terminator);
        if len < bytes.len() { Some(Self { bytes, len }) } else { None }
    }

    /// The line that starts after this one's terminator, if it is there with its own.
    #[inline(always)]
    pub fn next_line<S: Simd>(self, simd: S, terminator: u8) -> Option<Self> {
        Self::first_line(simd, self.bytes.get(self.len + 1..)?, terminator)
    }

    /// A part of the slice, with all that follows it as slack.
    #[inline(always)]
    pub fn part(self, range: Range<usize>) -> Self {
        Self { bytes: &self.bytes[range.start..], len: range.end - range.start }
    }

    /// The order of their bytes, without a branch on where they differ.
    ///
    /// At the first difference, a slice that has ended ranks 0, and any other its byte plus 1. So `ab` and
    /// `abc` agree in 2 bytes, and then rank 0 and `c` + 1.
    #[inline(always)]
    pub fn compare<S: Simd>(self, simd: S, other: Self) -> Ordering {
        if let (Some(first), Some(second)) = (self.bytes.first_chunk(), other.bytes.first_chunk())
            && let same @ ..LANES = (simd.equal(simd.load(first), simd.load(second)).trailing_ones() as usize)
                .min(self.len)
                .min(other.len)
        {
            let rank = |bytes: &[u8; LANES], len: usize| u16::from(same < len) * (u16::from(bytes[same]) + 1);
            return rank(first, self.len).cmp(&rank(second, other.len));
        }
        self.exact().cmp(other.exact())
    }
}
