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

/// The room in `out_buf` for a chunk of `len` bytes, each of which may bring a `delimiter`.
pub fn make_room<'out_buf>(
    out_buf: &'out_buf mut Buffer<'_>,
    len: usize,
    delimiter: &[u8],
) -> &'out_buf mut [u8] {
    out_buf.spare((len + 1) * (delimiter.len() + 1) + LANES)
}

/// Writes the `kept` lanes, and `delimiter` before each of `places`. Returns how much that was.
#[inline(always)]
pub fn write<S: ByteOps>(
    simd: S,
    vector: S::Vector,
    mut kept: u64,
    places: u64,
    delimiter: &[u8],
    to: &mut [u8],
) -> usize {
    let mut len = 0;
    for lane in set_bits(places) {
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

/// Writes the `kept` lanes, and `delimiter` for each of `places`. Returns how much that was.
#[inline(always)]
pub fn replace<S: ByteOps>(
    simd: S,
    vector: S::Vector,
    kept: u64,
    places: u64,
    delimiter: u8,
    to: &mut [u8],
) -> usize {
    simd.compress(simd.replace(vector, places, delimiter), kept | places, first_vector_mut(to))
}
