//! Vectors as one AVX-512 register.

use std::arch::x86_64::*;

use super::{Avx2, LANES, Simd, first_lanes};

/// The AVX-512 instruction set (F, BW and VL), with or without VBMI. A value is proof that the CPU has it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Avx512 {
    avx2: Avx2,
    has_vbmi: bool,
}

impl Avx512 {
    pub(super) fn detect() -> Option<Self> {
        let present = is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512bw")
            && is_x86_feature_detected!("avx512vl");
        let has_vbmi = is_x86_feature_detected!("avx512vbmi") && is_x86_feature_detected!("avx512vbmi2");
        present.then_some(Self { avx2: Avx2::detect()?, has_vbmi })
    }

    /// Skylake's instruction set, if this is a later one.
    pub(super) fn without_vbmi(self) -> Option<Self> {
        self.has_vbmi.then_some(Self { has_vbmi: false, ..self })
    }

    /// Whether the CPU has VBMI and VBMI2.
    #[inline(always)]
    pub(super) fn has_vbmi(self) -> bool {
        self.has_vbmi
    }

    #[inline(always)]
    pub(super) fn avx2(self) -> Avx2 {
        self.avx2
    }

    /// Calls `kernel` from a function that is compiled with these instructions.
    #[inline]
    pub fn enable<T>(self, kernel: impl FnOnce() -> T) -> T {
        #[target_feature(enable = "avx512f,avx512bw,avx512vl,avx2,bmi1,bmi2,lzcnt,popcnt")]
        fn call<T>(kernel: impl FnOnce() -> T) -> T {
            kernel()
        }
        // SAFETY: `self` proves that the CPU has these features.
        unsafe { call(kernel) }
    }
}

impl Simd for Avx512 {
    type Vector = __m512i;

    #[inline(always)]
    fn load(self, bytes: &[u8; LANES]) -> Self::Vector {
        // SAFETY: `self` proves that the CPU has AVX-512, and the array is one vector long.
        unsafe { _mm512_loadu_si512(bytes.as_ptr().cast()) }
    }

    #[inline(always)]
    fn load_padded(self, bytes: &[u8]) -> Self::Vector {
        match bytes.first_chunk() {
            Some(whole) => self.load(whole),
            // SAFETY: `self` proves that the CPU has AVX-512, and lanes outside the mask are not read.
            None => unsafe { _mm512_maskz_loadu_epi8(first_lanes(bytes.len()), bytes.as_ptr().cast()) },
        }
    }

    #[inline(always)]
    fn store(self, vector: Self::Vector, to: &mut [u8; LANES]) {
        // SAFETY: `self` proves that the CPU has AVX-512, and the array is one vector long.
        unsafe { _mm512_storeu_si512(to.as_mut_ptr().cast(), vector) }
    }

    #[inline(always)]
    fn splat(self, byte: u8) -> Self::Vector {
        // SAFETY: `self` proves that the CPU has AVX-512.
        unsafe { _mm512_set1_epi8(byte as i8) }
    }

    #[inline(always)]
    fn equal(self, one: Self::Vector, other: Self::Vector) -> u64 {
        // SAFETY: `self` proves that the CPU has AVX-512.
        unsafe { _mm512_cmpeq_epi8_mask(one, other) }
    }

    #[inline(always)]
    fn between(self, vector: Self::Vector, low: u8, high: u8) -> u64 {
        // SAFETY: `self` proves that the CPU has AVX-512.
        unsafe { _mm512_cmple_epu8_mask(_mm512_sub_epi8(vector, self.splat(low)), self.splat(high - low)) }
    }

    #[inline(always)]
    fn to_ascii_lowercase(self, vector: Self::Vector) -> Self::Vector {
        let upper = self.between(vector, b'A', b'Z');
        // SAFETY: `self` proves that the CPU has AVX-512.
        unsafe { _mm512_mask_add_epi8(vector, upper, vector, self.splat(0x20)) }
    }
}
