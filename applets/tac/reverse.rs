//! Reverses the records that lie whole within one block. A cut is a place where two records meet.

use std::ops::Range;

use pipebox::memory::Buffer;
use pipebox::simd::scan::{self, BATCH};
use pipebox::simd::{Isa, LANES, Simd};
use pipebox::with_simd;

/// Appends the records between the cuts of `block` to `out_buf`, the last first, and returns the range from
/// the first cut to the last.
pub fn at_byte(
    block: &[u8],
    separator: u8,
    starts_record: bool,
    out_buf: &mut Buffer<'_>,
) -> Option<Range<usize>> {
    let past = usize::from(!starts_record);
    let whole = memchr::memchr(separator, block)? + past..memchr::memrchr(separator, block)? + past;
    let to = out_buf.spare(whole.len() + 2 * LANES);
    with_simd!(Isa::for_len(block.len()), |simd| copy_reversed(simd, block, whole.end, separator, past, to));
    out_buf.advance(whole.len());
    Some(whole)
}

#[inline(always)]
fn copy_reversed<S: Simd>(simd: S, block: &[u8], mut end: usize, separator: u8, past: usize, to: &mut [u8]) {
    let (mut list, mut written) = ([0; BATCH + LANES], 0);
    for (index, batch) in block.chunks(BATCH).enumerate().rev() {
        let separators = scan::positions_of(simd, batch, separator, &mut list);
        for cut in separators.iter().rev().map(|&at| index * BATCH + usize::from(at) + past) {
            scan::wild_copy(simd, &block[cut..], end - cut, &mut to[written..]);
            (written, end) = (written + end - cut, cut);
        }
    }
}

/// Like `at_byte`, for what `find_last` finds in ever shorter starts of `block`. Also returns where the
/// first separator starts.
pub fn at_matches<E>(
    block: &[u8],
    mut find_last: impl FnMut(&[u8]) -> Result<Option<Range<usize>>, E>,
    starts_record: bool,
    out_buf: &mut Buffer<'_>,
) -> Result<Option<(Range<usize>, usize)>, E> {
    let (mut whole, mut unsearched) = (None, block.len());
    while let Some(found) = find_last(&block[..unsearched])? {
        let cut = if starts_record { found.start } else { found.end };
        let whole = whole.get_or_insert(cut..cut);
        out_buf.append(&block[cut..whole.start]);
        (whole.start, unsearched) = (cut, found.start);
    }
    Ok(whole.map(|whole| (whole, unsearched)))
}
