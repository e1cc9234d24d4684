//! Vectors as plain arrays, in loops that the compiler widens to the target's baseline instructions.

use super::{LANES, Simd};

/// The instruction set that every CPU has.
#[derive(Clone, Copy, Debug)]
pub struct Portable;

/// Packs bytes that are each 0 or 255 into bits. Every x86-64 CPU has an instruction for that.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
fn gather(flags: [u8; LANES]) -> u64 {
    use std::arch::x86_64::{_mm_loadu_si128, _mm_movemask_epi8};
    let mut mask = 0;
    for (index, quarter) in flags.as_chunks::<16>().0.iter().enumerate() {
        // SAFETY: SSE2 is part of the target, and the load takes the 16 bytes of `quarter`.
        let bits = unsafe { _mm_movemask_epi8(_mm_loadu_si128(quarter.as_ptr().cast())) };
        mask |= u64::from(bits as u16) << (16 * index);
    }
    mask
}

/// Packs bytes that are each 0 or 255 into bits. The product moves byte `i`'s low bit to position `56 + i`, so
/// the low bits 1 0 1 1 0 0 0 0 leave 0b1101 in its top byte.
#[cfg(not(target_arch = "x86_64"))]
#[inline(always)]
fn gather(flags: [u8; LANES]) -> u64 {
    let mut mask = 0;
    for (index, word) in flags.as_chunks::<8>().0.iter().enumerate() {
        let low_bits = u64::from_le_bytes(*word) & u64::from_le_bytes([1; 8]);
        mask |= (low_bits.wrapping_mul(0x0102_0408_1020_4080) >> 56) << (8 * index);
    }
    mask
}

#[inline(always)]
fn each_lane(value: impl Fn(usize) -> u8) -> [u8; LANES] {
    let mut lanes = [0; LANES];
    for (index, lane) in lanes.iter_mut().enumerate() {
        *lane = value(index);
    }
    lanes
}

impl Simd for Portable {
    type Vector = [u8; LANES];

    #[inline(always)]
    fn load(self, bytes: &[u8; LANES]) -> Self::Vector {
        *bytes
    }

    #[inline(always)]
    fn store(self, vector: Self::Vector, to: &mut [u8; LANES]) {
        *to = vector;
    }

    #[inline(always)]
    fn splat(self, byte: u8) -> Self::Vector {
        [byte; LANES]
    }

    #[inline(always)]
    fn equal(self, one: Self::Vector, other: Self::Vector) -> u64 {
        gather(each_lane(|lane| if one[lane] == other[lane] { u8::MAX } else { 0 }))
    }

    #[inline(always)]
    fn between(self, vector: Self::Vector, low: u8, high: u8) -> u64 {
        gather(each_lane(|lane| if vector[lane].wrapping_sub(low) <= high - low { u8::MAX } else { 0 }))
    }

    /// Masks are dear here, so each lane keeps a count of its own for as long as a byte can hold it:
    /// counting `a` in the blocks `ab` and `aa` gives the lanes 2 and 1, which are then added up.
    #[inline(always)]
    fn count(self, blocks: &[[u8; LANES]], byte: u8) -> usize {
        let mut total = 0;
        for batch in blocks.chunks(u8::MAX.into()) {
            let mut counts = [0u8; LANES];
            for block in batch {
                counts = each_lane(|lane| counts[lane].wrapping_add(u8::from(block[lane] == byte)));
            }
            total += counts.iter().map(|&count| usize::from(count)).sum::<usize>();
        }
        total
    }

    #[inline(always)]
    fn to_ascii_lowercase(self, vector: Self::Vector) -> Self::Vector {
        each_lane(|lane| vector[lane].to_ascii_lowercase())
    }
}
