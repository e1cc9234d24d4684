//! Writes the chosen lanes of a vector, with the output delimiter among them.

use pipebox::memory::Buffer;
use pipebox::simd::byte_ops::{ByteOps, first_vector_mut};
use pipebox::simd::set_bits;
use pipebox::simd::{LANES, first_lanes};

const USUAL_CHUNK: usize = 128 << 10;
const WIDEST_CHUNK: usize = 512 << 10;
const LARGEST_OUT_BUF: usize = 2 << 20;

pub fn chunk_size(growth: usize) -> usize {
    largest_chunk_size(growth).min(USUAL_CHUNK)
}

/// The largest chunk whose output buffer stays small, if each byte may become `growth` bytes.
pub fn largest_chunk_size(growth: usize) -> usize {
    (LARGEST_OUT_BUF / growth).clamp(1, WIDEST_CHUNK)
}

/// The spare capacity of `out_buf` for a chunk of `len` bytes, each of which may bring a `delimiter`.
pub fn spare_for<'out_buf>(
    out_buf: &'out_buf mut Buffer<'_>,
    len: usize,
    delimiter: &[u8],
) -> &'out_buf mut [u8] {
    out_buf.spare((len + 1) * (delimiter.len() + 1) + LANES)
}

/// Writes the `kept` lanes, and `delimiter` before each of `lanes`. Returns how much that was.
///
/// For "abcd" with lanes 0, 2 and 3 kept, and "--" before lane 2, that is "a--cd".
#[inline(always)]
pub fn write<S: ByteOps>(
    simd: S,
    vector: S::Vector,
    mut kept: u64,
    lanes: u64,
    delimiter: &[u8],
    to: &mut [u8],
) -> usize {
    let mut len = 0;
    for lane in set_bits(lanes) {
        len += simd.compress(vector, kept & first_lanes(lane), first_vector_mut(&mut to[len..]));
        kept &= !first_lanes(lane);
        match delimiter {
            &[byte] => to[len] = byte,
            _ => to[len..][..delimiter.len()].copy_from_slice(delimiter),
        }
        len += delimiter.len();
    }
    len + simd.compress(vector, kept, first_vector_mut(&mut to[len..]))
}

/// Writes the `kept` lanes, and `delimiter` for each of `lanes`. Returns how much that was.
///
/// For "a,b,c" with lanes 0 and 4 kept, and ":" for lane 3, that is "a:c".
#[inline(always)]
pub fn replace<S: ByteOps>(
    simd: S,
    vector: S::Vector,
    kept: u64,
    lanes: u64,
    delimiter: u8,
    to: &mut [u8],
) -> usize {
    simd.compress(simd.replace(vector, lanes, delimiter), kept | lanes, first_vector_mut(to))
}
