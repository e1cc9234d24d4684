//! Reverses the records that lie whole within one block. A boundary is where two records meet.

use std::ops::Range;

use pipebox::memory::Buffer;
use pipebox::simd::scan::{self, BATCH};
use pipebox::simd::{Isa, LANES, Simd};
use pipebox::with_simd;

/// Appends the records between the boundaries of `block` to `out_buf`, the last first, and returns the range
/// from the first boundary to the last. With `,` as the separator, `a,b,c,d` appends `c,b,` and returns 2..6.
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
    let mut list = [0; BATCH + LANES];
    let mut written = 0;
    for (index, batch) in block.chunks(BATCH).enumerate().rev() {
        let separators = scan::positions_of(simd, batch, separator, &mut list);
        for boundary in separators.iter().rev().map(|&at| index * BATCH + usize::from(at) + past) {
            scan::wild_copy(simd, &block[boundary..], end - boundary, &mut to[written..]);
            written += end - boundary;
            end = boundary;
        }
    }
}
