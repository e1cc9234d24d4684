//! Writes the chosen lanes of a vector, with the output delimiter among them.

use pipebox::buffer::Buffer;
use pipebox::simd::sift::{Sift, room, set_bits};
use pipebox::simd::{LANES, first_lanes};

const USUAL_CHUNK: usize = 128 << 10;
const WIDEST_CHUNK: usize = 512 << 10;
const LARGEST_DRAFT: usize = 2 << 20;

pub fn chunk_size(growth: usize) -> usize {
    widest_chunk(growth).min(USUAL_CHUNK)
}

/// The largest chunk whose draft stays small, if each byte may become `growth` bytes.
pub fn widest_chunk(growth: usize) -> usize {
    (LARGEST_DRAFT / growth).clamp(1, WIDEST_CHUNK)
}

/// The room in `draft` for a chunk of `len` bytes, each of which may bring a `delimiter`.
pub fn make_room<'draft>(draft: &'draft mut Buffer<'_>, len: usize, delimiter: &[u8]) -> &'draft mut [u8] {
    draft.spare((len + 1) * (delimiter.len() + 1) + LANES)
}

/// Writes the `kept` lanes, and `delimiter` before each of `places`. Returns how much that was.
#[inline(always)]
pub fn write<S: Sift>(
    simd: S,
    vector: S::Vector,
    mut kept: u64,
    places: u64,
    delimiter: &[u8],
    to: &mut [u8],
) -> usize {
    let mut len = 0;
    for lane in set_bits(places) {
        len += simd.compress(vector, kept & first_lanes(lane), room(&mut to[len..]));
        kept &= !first_lanes(lane);
        match delimiter {
            &[byte] => to[len] = byte,
            _ => to[len..][..delimiter.len()].copy_from_slice(delimiter),
        }
        len += delimiter.len();
    }
    len + simd.compress(vector, kept, room(&mut to[len..]))
}

/// Writes the `kept` lanes, and `delimiter` for each of `places`. Returns how much that was.
#[inline(always)]
pub fn replace<S: Sift>(
    simd: S,
    vector: S::Vector,
    kept: u64,
    places: u64,
    delimiter: u8,
    to: &mut [u8],
) -> usize {
    simd.compress(simd.replace(vector, places, delimiter), kept | places, room(to))
}
