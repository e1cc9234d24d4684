//! The output for one chunk, whose end can still be changed.

use pipebox::simd::{LANES, Simd, scan};

/// The furthest back that a filter may want to go, which bounds what is held from chunk to chunk.
pub const MOST_TENTATIVE: usize = 256 << 10;

/// A run of spaces that is left out of an output buffer, for the collector to write at the index `at`.
/// One tab may stand for more of them than memory holds.
pub struct PendingSpaces {
    pub at: usize,
    pub spaces: u64,
}

/// The output for one chunk. It can hold twice the chunk, or else the chunk and any padding.
pub struct ChunkOutput<'dst> {
    dst: &'dst mut [u8],
    len: usize,
    padding_left: u64,
    pending_spaces: Vec<PendingSpaces>,
    /// What follows this index is tentative, and is held back if the chunk ends.
    pub mark: Option<usize>,
}

impl<'dst> ChunkOutput<'dst> {
    pub(super) fn capacity_needed(held: Option<&[u8]>, chunk_len: usize) -> usize {
        held.map_or(0, <[u8]>::len) + 3 * chunk_len + 4 * LANES
    }

    /// Starts with what was `held` at the end of the chunk before.
    pub(super) fn new(dst: &'dst mut [u8], held: Option<&[u8]>, chunk_len: usize) -> Self {
        let padding_left = (2 * chunk_len + LANES) as u64;
        let mut output =
            Self { dst, len: 0, padding_left, pending_spaces: Vec::new(), mark: held.map(|_| 0) };
        output.push(held.unwrap_or_default());
        output
    }

    /// The length of what is final, the spaces that are still to go into that, and what is held.
    pub(super) fn finish(self) -> (usize, Vec<PendingSpaces>, Option<Vec<u8>>) {
        let held = self.mark.map(|mark| self.since(mark).to_vec());
        (self.mark.unwrap_or(self.len), self.pending_spaces, held)
    }

    #[inline(always)]
    pub fn end(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub fn since(&self, index: usize) -> &[u8] {
        &self.dst[index..self.len]
    }

    #[inline(always)]
    pub fn push(&mut self, bytes: &[u8]) {
        match *bytes {
            [byte] => self.dst[self.len] = byte,
            _ => self.dst[self.len..][..bytes.len()].copy_from_slice(bytes),
        }
        self.len += bytes.len();
    }

    /// Appends the first `count` lanes.
    #[inline(always)]
    pub fn push_lanes<S: Simd>(&mut self, simd: S, vector: S::Vector, count: usize) {
        if let Some(to) = self.dst[self.len..].first_chunk_mut() {
            simd.store(vector, to);
        }
        self.len += count;
    }

    /// Appends `text` up to its first newline, and returns how much that was.
    #[inline(always)]
    pub fn push_line<S: Simd>(&mut self, simd: S, text: &[u8]) -> usize {
        let len = scan::find(simd, text, b'\n');
        scan::wild_copy(simd, text, len, &mut self.dst[self.len..]);
        self.len += len;
        len
    }

    /// Appends spaces, which are final. Too many for the buffer become [`PendingSpaces`].
    #[inline(always)]
    pub fn pad<S: Simd>(&mut self, simd: S, mut spaces: u64) {
        if spaces > self.padding_left {
            return self.pending_spaces.push(PendingSpaces { at: self.len, spaces });
        }
        self.padding_left -= spaces;
        while let count @ 1.. = spaces.min(LANES as u64) {
            self.push_lanes(simd, simd.splat(b' '), count as usize);
            spaces -= count;
        }
    }

    #[inline(always)]
    pub fn insert(&mut self, index: usize, byte: u8) {
        self.dst.copy_within(index..self.len, index + 1);
        self.dst[index] = byte;
        self.len += 1;
    }

    /// Makes what is tentative final, if it has grown to [`MOST_TENTATIVE`].
    #[inline(always)]
    pub fn drop_distant_mark(&mut self) {
        self.mark = self.mark.filter(|&mark| self.len - mark < MOST_TENTATIVE);
    }

    /// Takes back whatever is tentative.
    #[inline(always)]
    pub fn rewind(&mut self) {
        self.len = self.mark.take().unwrap_or(self.len);
    }
}
