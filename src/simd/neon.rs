//! Vectors as four NEON registers.

use std::arch::aarch64::*;

use super::{LANES, Portable, Simd};

/// The NEON instruction set. A value is proof that the CPU has it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Neon(());

/// A vector, as four registers of 16 bytes.
pub(super) type Quarters = [uint8x16_t; 4];

impl Neon {
    pub(super) fn detect() -> Option<Self> {
        std::arch::is_aarch64_feature_detected!("neon").then_some(Self(()))
    }

    #[inline(always)]
    pub(super) fn load_quarter(self, bytes: &[u8; 16]) -> uint8x16_t {
        // SAFETY: `self` proves that the CPU has NEON, and the array is as long as the load.
        unsafe { vld1q_u8(bytes.as_ptr()) }
    }

    /// Bit `i % 8` in byte `i`.
    #[inline(always)]
    pub(super) fn each_bit(self) -> uint8x16_t {
        self.load_quarter(&[1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128])
    }

    /// The lanes in which `test` gives all ones, and not zeros, for the quarter with that index.
    ///
    /// No instruction gathers a bit from each byte. So each keeps its own bit, and neighbours are added up:
    /// ff 00 ff ff keeps 1 0 4 8, which add up to 1 and 12, and then to 13 = 0b1101.
    #[inline(always)]
    pub(super) fn mask(self, test: impl Fn(usize) -> uint8x16_t) -> u64 {
        // SAFETY: `self` proves that the CPU has NEON.
        unsafe {
            let [a, b, c, d] = each_quarter(|index| vandq_u8(test(index), self.each_bit()));
            let fours = vpaddq_u8(vpaddq_u8(a, b), vpaddq_u8(c, d));
            vgetq_lane_u64::<0>(vreinterpretq_u64_u8(vpaddq_u8(fours, fours)))
        }
    }

    /// All ones in the bytes that are in `low..=high`.
    #[inline(always)]
    fn quarter_between(self, quarter: uint8x16_t, low: u8, high: u8) -> uint8x16_t {
        // SAFETY: `self` proves that the CPU has NEON.
        unsafe { vcleq_u8(vsubq_u8(quarter, vdupq_n_u8(low)), vdupq_n_u8(high - low)) }
    }
}

#[inline(always)]
pub(super) fn each_quarter(value: impl Fn(usize) -> uint8x16_t) -> Quarters {
    [value(0), value(1), value(2), value(3)]
}

impl Simd for Neon {
    type Vector = Quarters;

    #[inline(always)]
    fn load(self, bytes: &[u8; LANES]) -> Quarters {
        each_quarter(|index| self.load_quarter(&bytes.as_chunks().0[index]))
    }

    #[inline(always)]
    fn store(self, [a, b, c, d]: Quarters, to: &mut [u8; LANES]) {
        // SAFETY: `self` proves that the CPU has NEON, and the array holds all four quarters.
        unsafe { vst1q_u8_x4(to.as_mut_ptr(), uint8x16x4_t(a, b, c, d)) }
    }

    #[inline(always)]
    fn splat(self, byte: u8) -> Quarters {
        // SAFETY: `self` proves that the CPU has NEON.
        [unsafe { vdupq_n_u8(byte) }; 4]
    }

    #[inline(always)]
    fn equal(self, one: Quarters, other: Quarters) -> u64 {
        // SAFETY: `self` proves that the CPU has NEON.
        self.mask(|index| unsafe { vceqq_u8(one[index], other[index]) })
    }

    #[inline(always)]
    fn between(self, vector: Quarters, low: u8, high: u8) -> u64 {
        self.mask(|index| self.quarter_between(vector[index], low, high))
    }

    /// The portable form needs no masks, and the compiler widens it to NEON.
    #[inline(always)]
    fn count(self, blocks: &[[u8; LANES]], byte: u8) -> usize {
        Portable.count(blocks, byte)
    }

    #[inline(always)]
    fn to_ascii_lowercase(self, vector: Quarters) -> Quarters {
        each_quarter(|index| {
            let upper = self.quarter_between(vector[index], b'A', b'Z');
            // SAFETY: `self` proves that the CPU has NEON.
            unsafe { vorrq_u8(vector[index], vandq_u8(upper, vdupq_n_u8(0x20))) }
        })
    }
}
