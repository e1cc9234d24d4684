//! Counting, finding, comparing and copying, for other kernels to inline.

use std::ops::Range;

use super::{LANES, Simd, first_lanes};

/// How many times `byte` occurs.
#[inline(always)]
pub fn count<S: Simd>(simd: S, bytes: &[u8], byte: u8) -> usize {
    let (blocks, rest) = bytes.as_chunks::<LANES>();
    let in_rest = simd.matches(simd.load_padded(rest), byte) & first_lanes(rest.len());
    simd.count(blocks, byte) + in_rest.count_ones() as usize
}

/// The index of the first `byte`, or the length if there is none.
#[inline(always)]
pub fn find<S: Simd>(simd: S, bytes: &[u8], byte: u8) -> usize {
    for at in (0..bytes.len()).step_by(LANES) {
        simd.prefetch_ahead(&bytes[at..]);
        let found = simd.matches(simd.load_padded(&bytes[at..]), byte);
        if found != 0 {
            return bytes.len().min(at + found.trailing_zeros() as usize);
        }
    }
    bytes.len()
}

/// The length of `bytes` through the `wanted`th `byte`, or all of it, and how many are in that length.
#[inline(always)]
pub fn take<S: Simd>(simd: S, bytes: &[u8], wanted: u64, byte: u8) -> (usize, u64) {
    if wanted == 0 {
        return (0, 0);
    }
    let mut left = wanted;
    for (index, block) in bytes.chunks(LANES).enumerate() {
        let found = simd.matches(simd.load_padded(block), byte) & first_lanes(block.len());
        if u64::from(found.count_ones()) >= left {
            return (index * LANES + nth_bit(found, left as usize - 1) + 1, wanted);
        }
        left -= u64::from(found.count_ones());
    }
    (bytes.len(), wanted - left)
}

/// The index of the set bit that has `before` set bits below it.
///
/// `mask & (mask - 1)` clears the lowest one. Doing so twice to 0b10110 leaves 0b10000, which gives 4.
#[inline(always)]
pub fn nth_bit(mask: u64, before: usize) -> usize {
    (0..before).fold(mask, |mask, _| mask & mask.wrapping_sub(1)).trailing_zeros() as usize
}

/// How many bytes at the start of the two are the same.
#[inline(always)]
pub fn common_prefix<S: Simd>(simd: S, one: &[u8], other: &[u8]) -> usize {
    let len = one.len().min(other.len());
    let mut same = 0;
    while same < len {
        simd.prefetch_ahead(&one[same..]);
        let different = !simd.equal(simd.load_padded(&one[same..]), simd.load_padded(&other[same..]));
        if different != 0 {
            return len.min(same + different.trailing_zeros() as usize);
        }
        same += LANES;
    }
    len
}

/// Copies the first `len` bytes of `from` to `to`, and may overwrite up to 128 bytes more.
///
/// Most lines are short and their lengths unpredictable, so a fixed copy beats an exact one. For a line of 5
/// bytes it stores 128. The caller moves on by 5, and its next copy overwrites the other 123.
#[inline(always)]
pub fn wild_copy<S: Simd>(simd: S, from: &[u8], len: usize, to: &mut [u8]) {
    if len <= 2 * LANES
        && let ([first, second, ..], _) = from.as_chunks::<LANES>()
        && let ([first_to, second_to, ..], _) = to.as_chunks_mut::<LANES>()
    {
        simd.store(simd.load(first), first_to);
        simd.store(simd.load(second), second_to);
    } else {
        to[..len].copy_from_slice(&from[..len]);
    }
}

/// The most that one call of [`positions`] looks at.
pub const BATCH: usize = 4096;

/// The storage for the result of [`positions`], which writes a few entries more than it keeps.
pub type Positions = [u16; BATCH + LANES];

/// The indexes in `batch` of the bytes that `select` picks from each vector: 1 and 4 for the commas of `a,bc,`.
///
/// A loop over this list predicts better than one over each mask's bits, whose number varies.
#[inline(always)]
pub fn positions<'list, S: Simd>(
    simd: S,
    batch: &[u8],
    list: &'list mut Positions,
    select: impl Fn(S::Vector) -> u64,
) -> &'list [u16] {
    let (blocks, rest) = batch.as_chunks::<LANES>();
    let mut len = 0;
    for (index, block) in blocks.iter().enumerate() {
        simd.prefetch_ahead(block);
        len += list_bits(select(simd.load(block)), index * LANES, &mut list[len..]);
    }
    if !rest.is_empty() {
        let mask = select(simd.load_padded(rest)) & first_lanes(rest.len());
        len += list_bits(mask, blocks.len() * LANES, &mut list[len..]);
    }
    &list[..len]
}

/// The [`positions`] of `byte`.
#[inline(always)]
pub fn positions_of<'list, S: Simd>(
    simd: S,
    batch: &[u8],
    byte: u8,
    list: &'list mut Positions,
) -> &'list [u16] {
    positions(
        simd,
        batch,
        list,
        #[inline(always)]
        |vector| simd.matches(vector, byte),
    )
}

/// Lists the set bits four at a time, whether or not there are as many, and returns their number.
///
/// That saves a branch for each bit. With a `base` of 0, 0b10110 writes 1, 2, 4 and a junk 64, and returns 3.
#[inline(always)]
fn list_bits(mut mask: u64, base: usize, list: &mut [u16]) -> usize {
    let count = mask.count_ones() as usize;
    for four in list[..LANES].as_chunks_mut::<4>().0 {
        for entry in four {
            *entry = base as u16 + mask.trailing_zeros() as u16;
            mask &= mask.wrapping_sub(1);
        }
        if mask == 0 {
            break;
        }
    }
    count
}

/// The ranges of some neighbouring lines, without their terminators.
#[derive(Clone, Copy, Debug)]
pub struct Lines<'list> {
    /// Where the first line starts.
    start: usize,
    /// Where the batch starts, from which `ends` count.
    base: usize,
    ends: &'list [u16],
}

impl Lines<'_> {
    #[inline(always)]
    pub fn iter(self) -> impl ExactSizeIterator<Item = Range<usize>> {
        let mut start = self.start;
        self.ends.iter().map(move |&end| {
            let end = self.base + usize::from(end);
            std::mem::replace(&mut start, end + 1)..end
        })
    }

    #[inline(always)]
    pub fn at(self, index: usize) -> Range<usize> {
        let end = |index: usize| self.base + usize::from(self.ends[index]);
        (if index == 0 { self.start } else { end(index - 1) + 1 })..end(index)
    }
}

/// Calls `visit` with the lines whose terminators lie in `range`, a [`BATCH`] of it at a time, until it returns
/// false.
#[inline(always)]
pub fn for_line_batches<S: Simd>(
    simd: S,
    bytes: &[u8],
    range: Range<usize>,
    terminator: u8,
    mut visit: impl FnMut(Lines<'_>) -> bool,
) {
    let mut start = memchr::memrchr(terminator, &bytes[..range.start]).map_or(0, |end| end + 1);
    let mut list = [0; BATCH + LANES];
    for (batch, base) in bytes[range.clone()].chunks(BATCH).zip(range.step_by(BATCH)) {
        let ends = positions_of(simd, batch, terminator, &mut list);
        if !visit(Lines { start, base, ends }) {
            return;
        }
        start = ends.last().map_or(start, |&end| base + usize::from(end) + 1);
    }
}
