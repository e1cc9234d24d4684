//! Vectors as two AVX2 registers.

use std::arch::x86_64::*;
use std::sync::LazyLock;

use super::{LANES, Simd};

/// The AVX2 instruction set, with BMI1, BMI2, LZCNT and POPCNT. A value is proof that the CPU has them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Avx2 {
    /// Set where tests ask for the kernels of a CPU whose PDEP is slow.
    avoids_pdep: bool,
}

impl Avx2 {
    pub(super) fn detect() -> Option<Self> {
        let present = is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt")
            && is_x86_feature_detected!("popcnt");
        present.then_some(Self { avoids_pdep: false })
    }

    /// The instruction set as it is used on Zen 2.
    pub(super) fn without_pdep(self) -> Self {
        Self { avoids_pdep: true }
    }

    /// Whether PDEP and PEXT take a few cycles. The CPU is asked only once a kernel needs them.
    #[inline(always)]
    pub(super) fn has_quick_pdep(self) -> bool {
        static IS_MICROCODE: LazyLock<bool> = LazyLock::new(|| {
            // SAFETY: every x86-64 has CPUID. Later versions of Rust know that.
            #[allow(unused_unsafe)]
            let [maker, model] = [0, 1].map(|leaf| unsafe { __cpuid(leaf) });
            has_pdep_in_microcode(maker.ebx.to_le_bytes(), model.eax)
        });
        !self.avoids_pdep && !*IS_MICROCODE
    }

    /// Calls `kernel` from a function that is compiled with these instructions.
    #[inline]
    pub fn enable<T>(self, kernel: impl FnOnce() -> T) -> T {
        #[target_feature(enable = "avx2,bmi1,bmi2,lzcnt,popcnt")]
        fn call<T>(kernel: impl FnOnce() -> T) -> T {
            kernel()
        }
        // SAFETY: `self` proves that the CPU has these features.
        unsafe { call(kernel) }
    }

    /// The top bit of each byte: the bytes ff 00 ff give 0b101.
    #[inline(always)]
    fn mask(self, [low, high]: [__m256i; 2]) -> u64 {
        // SAFETY: `self` proves that the CPU has AVX2.
        unsafe {
            u64::from(_mm256_movemask_epi8(low) as u32) | u64::from(_mm256_movemask_epi8(high) as u32) << 32
        }
    }

    /// All ones in the bytes that are in `low..=high`.
    ///
    /// AVX2 has no unsigned comparison, so `x <= limit` is `min(x, limit) == x`: min(7, 9) is 7, and min(255,
    /// 9) is not 255.
    #[inline(always)]
    fn half_between(self, half: __m256i, low: u8, high: u8) -> __m256i {
        // SAFETY: `self` proves that the CPU has AVX2.
        unsafe {
            let shifted = _mm256_sub_epi8(half, _mm256_set1_epi8(low as i8));
            _mm256_cmpeq_epi8(_mm256_min_epu8(shifted, _mm256_set1_epi8((high - low) as i8)), shifted)
        }
    }

    #[inline(always)]
    fn half_to_lowercase(self, half: __m256i) -> __m256i {
        let upper = self.half_between(half, b'A', b'Z');
        // SAFETY: `self` proves that the CPU has AVX2.
        unsafe { _mm256_or_si256(half, _mm256_and_si256(upper, _mm256_set1_epi8(0x20))) }
    }
}

impl Simd for Avx2 {
    type Vector = [__m256i; 2];

    #[inline(always)]
    fn load(self, bytes: &[u8; LANES]) -> Self::Vector {
        let halves = bytes.as_ptr().cast::<__m256i>();
        // SAFETY: `self` proves that the CPU has AVX2, and the array holds both halves.
        unsafe { [_mm256_loadu_si256(halves), _mm256_loadu_si256(halves.add(1))] }
    }

    #[inline(always)]
    fn store(self, [low, high]: Self::Vector, to: &mut [u8; LANES]) {
        let halves = to.as_mut_ptr().cast::<__m256i>();
        // SAFETY: `self` proves that the CPU has AVX2, and the array holds both halves.
        unsafe {
            _mm256_storeu_si256(halves, low);
            _mm256_storeu_si256(halves.add(1), high);
        }
    }

    #[inline(always)]
    fn splat(self, byte: u8) -> Self::Vector {
        // SAFETY: `self` proves that the CPU has AVX2.
        [unsafe { _mm256_set1_epi8(byte as i8) }; 2]
    }

    #[inline(always)]
    fn equal(self, one: Self::Vector, other: Self::Vector) -> u64 {
        // SAFETY: `self` proves that the CPU has AVX2.
        self.mask(unsafe { [_mm256_cmpeq_epi8(one[0], other[0]), _mm256_cmpeq_epi8(one[1], other[1])] })
    }

    #[inline(always)]
    fn between(self, vector: Self::Vector, low: u8, high: u8) -> u64 {
        self.mask([self.half_between(vector[0], low, high), self.half_between(vector[1], low, high)])
    }

    #[inline(always)]
    fn to_ascii_lowercase(self, vector: Self::Vector) -> Self::Vector {
        [self.half_to_lowercase(vector[0]), self.half_to_lowercase(vector[1])]
    }
}

/// AMD's CPUs before Zen 3, which is family 0x19, and Hygon's take hundreds of cycles for PDEP and PEXT. `maker` is
/// the start of the maker's name, and `signature` holds the family as the sum of two fields.
fn has_pdep_in_microcode(maker: [u8; 4], signature: u32) -> bool {
    matches!(&maker, b"Auth" | b"Hygo") && (signature >> 8 & 0xf) + (signature >> 20 & 0xff) < 0x19
}

#[test]
fn pdep_is_avoided_up_to_zen_2() {
    let [zen_1, zen_2, zen_3, skylake] = [0x0080_0f11, 0x0083_0f10, 0x00a0_0f11, 0x0005_0654];
    assert_eq!([zen_1, zen_2, zen_3].map(|amd| has_pdep_in_microcode(*b"Auth", amd)), [true, true, false]);
    assert!(!has_pdep_in_microcode(*b"Genu", skylake));
}
