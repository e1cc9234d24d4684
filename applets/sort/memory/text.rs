//! Lines in memory, and the records that stand for them.

use std::ops::Range;

use pipebox::memory::prefetch;

use super::prefix_sort::SCRATCH_BITS;

/// A record's `line_ref` holds the line's offset, then this many bits of length, then bits that sorting uses.
/// A line of 3 bytes at offset 5 is `(5 << 14 | 3) << 10`.
const LEN_BITS: u32 = 14;
/// Stands for any length from here on, which must be looked for.
const LONG: usize = (1 << LEN_BITS) - 1;
pub const LARGEST_TEXT: usize = usize::MAX >> (LEN_BITS + SCRATCH_BITS + 1);
/// The `line_ref` of a line that `-u` leaves out.
pub const DROPPED: u64 = u64::MAX;

/// Loading or copying this much takes no call, and so beats handling a shorter line exactly.
pub const SHORT: usize = 16;

/// A part of the text, and how many terminators it holds.
#[derive(Clone, Copy, Debug)]
pub struct Piece {
    pub len: usize,
    pub lines: usize,
}

/// Lines that each end in the terminator.
#[derive(Clone, Copy)]
pub struct Text<'a> {
    pub bytes: &'a [u8],
    pub terminator: u8,
    /// Whether the eight bytes before each line say how many times it occurs.
    pub has_counts: bool,
}

#[inline(always)]
pub fn line_ref_of(line: Range<usize>) -> u64 {
    ((line.start as u64) << LEN_BITS | line.len().min(LONG) as u64) << SCRATCH_BITS
}

#[inline(always)]
fn offset_of(line_ref: u64) -> usize {
    (line_ref >> (LEN_BITS + SCRATCH_BITS)) as usize
}

impl<'a> Text<'a> {
    /// The text from the line at `line_ref` on, and the line's length without its terminator.
    #[inline(always)]
    pub fn line(&self, line_ref: u64) -> (&'a [u8], usize) {
        let bytes = &self.bytes[offset_of(line_ref)..];
        match (line_ref >> SCRATCH_BITS) as usize & LONG {
            LONG => (bytes, memchr::memchr(self.terminator, bytes).unwrap_or(0)),
            len => (bytes, len),
        }
    }

    #[inline(always)]
    pub fn count(&self, line_ref: u64) -> u64 {
        if !self.has_counts {
            return 1;
        }
        self.bytes[..offset_of(line_ref)].last_chunk().map_or(1, |&count| u64::from_ne_bytes(count))
    }

    /// Prefetches the start and the end of a line, which for most is all of it.
    #[inline(always)]
    pub fn prefetch(&self, line_ref: u64) {
        prefetch(self.bytes, offset_of(line_ref));
        prefetch(
            self.bytes,
            offset_of(line_ref) + ((line_ref >> SCRATCH_BITS) as usize & LONG).max(SHORT - 1),
        );
    }
}

/// Joins `pieces` into at most `count` parts of about equal length: each part's range and its lines.
pub fn parts(pieces: &[Piece], count: usize) -> Vec<(Range<usize>, usize)> {
    let mut end = 0;
    let part = |pieces: &[Piece]| {
        let start = end;
        end += pieces.iter().map(|piece| piece.len).sum::<usize>();
        (start..end, pieces.iter().map(|piece| piece.lines).sum())
    };
    pieces.chunks(pieces.len().div_ceil(count).max(1)).map(part).collect()
}
