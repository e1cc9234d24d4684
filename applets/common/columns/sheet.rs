//! The output for one chunk, whose end can still be changed.

use pipebox::simd::{LANES, Simd, scan};

/// The furthest back that a typesetter may want to go, which bounds what is held from chunk to chunk.
pub const MOST_TENTATIVE: usize = 256 << 10;

/// Spaces that found no room in an output buffer: one tab may stand for more of them than memory holds.
pub struct Gap {
    pub at: usize,
    pub spaces: u64,
}

/// It has room for twice its chunk, or else for the chunk and any padding.
pub struct Sheet<'room> {
    room: &'room mut [u8],
    len: usize,
    padding_left: u64,
    gaps: Vec<Gap>,
    /// What follows this place is tentative, and is held back if the chunk ends.
    pub mark: Option<usize>,
}

impl<'room> Sheet<'room> {
    pub(super) fn room_needed(held: Option<&[u8]>, chunk_len: usize) -> usize {
        held.map_or(0, <[u8]>::len) + 3 * chunk_len + 4 * LANES
    }

    /// Starts with what was `held` at the end of the chunk before.
    pub(super) fn new(room: &'room mut [u8], held: Option<&[u8]>, chunk_len: usize) -> Self {
        let padding_left = (2 * chunk_len + LANES) as u64;
        let mut sheet = Self { room, len: 0, padding_left, gaps: Vec::new(), mark: held.map(|_| 0) };
        sheet.push(held.unwrap_or_default());
        sheet
    }

    /// The length of what is final, the gaps in that, and what is held.
    pub(super) fn finish(self) -> (usize, Vec<Gap>, Option<Vec<u8>>) {
        let held = self.mark.map(|mark| self.since(mark).to_vec());
        (self.mark.unwrap_or(self.len), self.gaps, held)
    }

    #[inline(always)]
    pub fn end(&self) -> usize {
        self.len
    }

    #[inline(always)]
    pub fn since(&self, place: usize) -> &[u8] {
        &self.room[place..self.len]
    }

    #[inline(always)]
    pub fn push(&mut self, bytes: &[u8]) {
        match *bytes {
            [byte] => self.room[self.len] = byte,
            _ => self.room[self.len..][..bytes.len()].copy_from_slice(bytes),
        }
        self.len += bytes.len();
    }

    /// Appends the first `count` lanes.
    #[inline(always)]
    pub fn push_lanes<S: Simd>(&mut self, simd: S, vector: S::Vector, count: usize) {
        if let Some(to) = self.room[self.len..].first_chunk_mut() {
            simd.store(vector, to);
        }
        self.len += count;
    }

    /// Appends `text` up to its first newline, and returns how much that was.
    #[inline(always)]
    pub fn push_line<S: Simd>(&mut self, simd: S, text: &[u8]) -> usize {
        let len = scan::find(simd, text, b'\n');
        scan::wild_copy(simd, text, len, &mut self.room[self.len..]);
        self.len += len;
        len
    }

    /// Appends spaces, which are final.
    #[inline(always)]
    pub fn pad<S: Simd>(&mut self, simd: S, mut spaces: u64) {
        if spaces > self.padding_left {
            return self.gaps.push(Gap { at: self.len, spaces });
        }
        self.padding_left -= spaces;
        while let count @ 1.. = spaces.min(LANES as u64) {
            self.push_lanes(simd, simd.splat(b' '), count as usize);
            spaces -= count;
        }
    }

    #[inline(always)]
    pub fn insert(&mut self, place: usize, byte: u8) {
        self.room.copy_within(place..self.len, place + 1);
        self.room[place] = byte;
        self.len += 1;
    }

    /// Takes back whatever is tentative.
    #[inline(always)]
    pub fn rewind(&mut self) {
        self.len = self.mark.take().unwrap_or(self.len);
    }
}
