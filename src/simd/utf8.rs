//! Finds UTF-8's characters a vector at a time.

use super::{Isa, LANES, Simd};
use crate::with_simd;

/// The masks of the lanes at which a character of several bytes starts. Each is counted under every length
/// that it reaches.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Leads {
    pub of_two_or_more: u64,
    pub of_three_or_more: u64,
    pub of_four: u64,
    /// Sequences near and past the end of Unicode, on which the locale decides. They are in no other mask.
    pub doubtful: u64,
}

/// The well-formed characters that start in the first vector of `bytes`, wherever they end.
///
/// Loads shifted by one, two and three bytes line each first byte up with those that must follow it.
/// In `aé€`, which is 61 c3 a9 e2 82 ac, `of_two_or_more` is 0b1010 and `of_three_or_more` is 0b1000.
#[inline(always)]
pub fn leads<S: Simd>(simd: S, bytes: &[u8]) -> Leads {
    let first = simd.load_padded(bytes);
    let second = simd.load_padded(bytes.get(1..).unwrap_or_default());
    let one_follows = simd.between(second, 0x80, 0xbf);
    let two_follow =
        one_follows & simd.between(simd.load_padded(bytes.get(2..).unwrap_or_default()), 0x80, 0xbf);
    let three_follow =
        two_follow & simd.between(simd.load_padded(bytes.get(3..).unwrap_or_default()), 0x80, 0xbf);
    let second_is_low = simd.between(second, 0x80, 0x9f);
    let overlong_or_surrogate = simd.matches(first, 0xe0) & second_is_low
        | simd.matches(first, 0xf0) & simd.between(second, 0x80, 0x8f)
        | simd.matches(first, 0xed) & !second_is_low;
    let of_four = simd.between(first, 0xf0, 0xf3) & three_follow & !overlong_or_surrogate;
    let of_three_or_more = simd.between(first, 0xe0, 0xef) & two_follow & !overlong_or_surrogate | of_four;
    Leads {
        of_two_or_more: simd.between(first, 0xc2, 0xdf) & one_follows | of_three_or_more,
        of_three_or_more,
        of_four,
        doubtful: simd.between(first, 0xf4, 0xfd) & three_follow,
    }
}

/// A length up to which `bytes` are well-formed characters. If they all are, and none is doubtful, that is their
/// length. Otherwise it may fall short of the first fault by a vector.
#[inline]
pub fn valid_len(bytes: &[u8]) -> usize {
    with_simd!(Isa::for_len(bytes.len()), |simd| {
        // The lanes that continue a character from the vector before.
        let mut carried = 0_u64;
        for base in (0..bytes.len()).step_by(LANES) {
            let high = simd.between(simd.load_padded(&bytes[base..]), 0x80, 0xff);
            if high == 0 {
                continue;
            }
            let Leads { of_two_or_more: two, of_three_or_more: three, of_four: four, .. } =
                leads(simd, &bytes[base..]);
            if high != two | two << 1 | three << 2 | four << 3 | carried {
                return base + carried.count_ones() as usize;
            }
            carried = two >> 63 | three >> 62 | four >> 61;
        }
        bytes.len()
    })
}
