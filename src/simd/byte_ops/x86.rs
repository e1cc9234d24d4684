//! [`ByteOps`] with AVX2 and AVX-512.
//!
//! VBMI's two instructions stand behind a test that always goes the same way. As an `Isa` of their own,
//! they would add a copy of every other kernel to the binary.

use std::arch::asm;
use std::arch::x86_64::*;

use super::tables::{ByteMap, ByteSet, PACKINGS, Row};
use super::{ByteOps, bits, to_array};
use crate::simd::{Avx2, Avx512, LANES, Simd};

/// Bit `i % 8` in byte `i`.
const EACH_BIT: i64 = i64::from_le_bytes([1, 2, 4, 8, 16, 32, 64, 128]);
/// Added with saturation, this sets the top bit of all bytes from 16 on, and a shuffle gives 0 for those:
/// 0x05 becomes 0x75 and picks entry 5, while 0x15 becomes 0x85.
const PAST_ONE_ROW: i8 = 0x70;

#[inline(always)]
fn load_row(row: &Row) -> __m128i {
    // SAFETY: every x86-64 has SSE2, and a row is as long as the load.
    unsafe { _mm_loadu_si128(row.as_ptr().cast()) }
}

impl Avx2 {
    #[inline(always)]
    fn look_up(self, row: &Row, indexes: __m256i) -> __m256i {
        // SAFETY: `self` proves that the CPU has AVX2.
        unsafe { _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(load_row(row)), indexes) }
    }

    /// The mask of the members of `set`.
    ///
    /// A shuffle gives 0 for an index with its top bit set. So 0x61 finds its entry only in the first row,
    /// and 0xe1, flipped to 0x61, only in the second.
    #[inline(always)]
    fn half_members(self, half: __m256i, set: &ByteSet) -> u64 {
        // SAFETY: `self` proves that the CPU has AVX2.
        unsafe {
            let flipped = _mm256_xor_si256(half, _mm256_set1_epi8(i8::MIN));
            let entries =
                _mm256_or_si256(self.look_up(&set.bits[0], half), self.look_up(&set.bits[1], flipped));
            let high = _mm256_and_si256(_mm256_srli_epi16(half, 4), _mm256_set1_epi8(7));
            let own = _mm256_shuffle_epi8(_mm256_set1_epi64x(EACH_BIT), high);
            u64::from(_mm256_movemask_epi8(_mm256_cmpeq_epi8(_mm256_and_si256(entries, own), own)) as u32)
        }
    }

    /// `half`, with `byte` in each of `lanes`.
    ///
    /// Each byte of the mask is spread over eight lanes, which test a bit each: 0b101 & 1 2 4 is yes, no,
    /// yes.
    #[inline(always)]
    fn half_replace(self, half: __m256i, lanes: u32, byte: u8) -> __m256i {
        const ONES: i64 = 0x0101_0101_0101_0101;
        // SAFETY: `self` proves that the CPU has AVX2.
        unsafe {
            let eighths = _mm256_setr_epi64x(0, ONES, 2 * ONES, 3 * ONES);
            let entries = _mm256_shuffle_epi8(_mm256_set1_epi32(lanes as i32), eighths);
            let own = _mm256_set1_epi64x(EACH_BIT);
            let is_replaced = _mm256_cmpeq_epi8(_mm256_and_si256(entries, own), own);
            _mm256_blendv_epi8(half, _mm256_set1_epi8(byte as i8), is_replaced)
        }
    }

    /// `compress`, with one shuffle from [`PACKINGS`] for each eight bytes.
    ///
    /// For `abcdefgh` and 0b1010 it stores `bd` and six bytes of junk, which the next store overwrites.
    #[inline(always)]
    fn compress_by_eights(self, bytes: &[u8; LANES], kept: u64, to: &mut [u8; LANES]) -> usize {
        let mut len = 0;
        for (eight, mask) in bytes.as_chunks::<8>().0.iter().zip(kept.to_le_bytes()) {
            // SAFETY: `self` proves that the CPU has SSSE3. Each round writes 8 bytes and keeps at most 8,
            // so the eighth still ends within `to`.
            unsafe {
                let packing = _mm_cvtsi64_si128(PACKINGS[usize::from(mask)] as i64);
                let packed = _mm_shuffle_epi8(_mm_loadl_epi64(eight.as_ptr().cast()), packing);
                _mm_storel_epi64(to.as_mut_ptr().add(len).cast(), packed);
            }
            len += mask.count_ones() as usize;
        }
        len
    }
}

impl ByteOps for Avx2 {
    #[inline(always)]
    fn members(self, [low, high]: Self::Vector, set: &ByteSet) -> u64 {
        self.half_members(low, set) | self.half_members(high, set) << 32
    }

    #[inline(always)]
    fn translate(self, vector: Self::Vector, map: &ByteMap) -> Self::Vector {
        // SAFETY: `self` proves that the CPU has AVX2.
        unsafe {
            let mut images = vector;
            for image in &mut images {
                let kept = _mm256_and_si256(*image, _mm256_set1_epi8(map.kept_bits as i8));
                *image = _mm256_xor_si256(kept, _mm256_set1_epi8(map.constant as i8));
            }
            for (first, flips) in &map.corrections {
                for (image, half) in images.iter_mut().zip(vector) {
                    let in_row = _mm256_xor_si256(half, _mm256_set1_epi8(*first as i8));
                    let indexes = _mm256_adds_epu8(in_row, _mm256_set1_epi8(PAST_ONE_ROW));
                    *image = _mm256_xor_si256(*image, self.look_up(flips, indexes));
                }
            }
            images
        }
    }

    #[inline(always)]
    fn replace(self, [low, high]: Self::Vector, lanes: u64, byte: u8) -> Self::Vector {
        [self.half_replace(low, lanes as u32, byte), self.half_replace(high, (lanes >> 32) as u32, byte)]
    }

    #[inline(always)]
    fn compress(self, vector: Self::Vector, kept: u64, to: &mut [u8; LANES]) -> usize {
        self.compress_by_eights(&to_array(self, vector), kept, to)
    }

    #[inline(always)]
    fn extract_bits(self, bits: u64, mask: u64) -> u64 {
        // SAFETY: `self` proves that the CPU has BMI2.
        if self.has_quick_pdep() { unsafe { _pext_u64(bits, mask) } } else { bits::extract(bits, mask) }
    }

    #[inline(always)]
    fn deposit_bits(self, bits: u64, mask: u64) -> u64 {
        // SAFETY: `self` proves that the CPU has BMI2.
        if self.has_quick_pdep() { unsafe { _pdep_u64(bits, mask) } } else { bits::deposit(bits, mask) }
    }
}

impl Avx512 {
    #[inline(always)]
    fn look_up(self, row: &Row, indexes: __m512i) -> __m512i {
        // SAFETY: `self` proves that the CPU has AVX-512.
        unsafe { _mm512_shuffle_epi8(_mm512_broadcast_i32x4(load_row(row)), indexes) }
    }
}

/// The bytes of `table` at the low seven bits of `indexes`.
///
/// # Safety
/// The CPU must have VBMI. Its intrinsics could not be inlined into a kernel that also runs without it.
#[inline]
#[target_feature(enable = "avx512f,avx512bw")]
unsafe fn look_up_among_128(table: [__m512i; 2], mut indexes: __m512i) -> __m512i {
    // SAFETY: the caller vouches for the instruction, which touches only these registers.
    unsafe {
        asm!(
            "vpermi2b {}, {}, {}",
            inout(zmm_reg) indexes, in(zmm_reg) table[0], in(zmm_reg) table[1],
            options(nomem, nostack, preserves_flags),
        );
    }
    indexes
}

/// `vector`, with its `kept` lanes moved to the start.
///
/// # Safety
/// The CPU must have VBMI2.
#[inline]
#[target_feature(enable = "avx512f,avx512bw")]
unsafe fn pack(mut vector: __m512i, kept: u64) -> __m512i {
    // SAFETY: the caller vouches for the instruction, which touches only these registers.
    unsafe {
        asm!(
            "vpcompressb {0}{{{1}}}, {0}",
            inout(zmm_reg) vector, in(kreg) kept,
            options(nomem, nostack, preserves_flags),
        );
    }
    vector
}

impl ByteOps for Avx512 {
    #[inline(always)]
    fn moves_bytes_quickly(self) -> bool {
        self.has_vbmi()
    }

    #[inline(always)]
    fn members(self, vector: Self::Vector, set: &ByteSet) -> u64 {
        // SAFETY: `self` proves that the CPU has AVX-512.
        unsafe {
            let flipped = _mm512_xor_si512(vector, self.splat(0x80));
            let entries =
                _mm512_or_si512(self.look_up(&set.bits[0], vector), self.look_up(&set.bits[1], flipped));
            let high = _mm512_and_si512(_mm512_srli_epi16(vector, 4), self.splat(7));
            _mm512_test_epi8_mask(entries, _mm512_shuffle_epi8(_mm512_set1_epi64(EACH_BIT), high))
        }
    }

    #[inline(always)]
    fn translate(self, vector: Self::Vector, map: &ByteMap) -> Self::Vector {
        if self.has_vbmi() {
            // Each half of the map is looked up by the low seven bits, and the top bit picks between the two:
            // 0xe1 takes entry 0x61 of the second half.
            let quarters = map.images.as_chunks::<LANES>().0;
            // SAFETY: `self` proves that the CPU has AVX-512, and VBMI too.
            return unsafe {
                let ascii = look_up_among_128([self.load(&quarters[0]), self.load(&quarters[1])], vector);
                let others = look_up_among_128([self.load(&quarters[2]), self.load(&quarters[3])], vector);
                _mm512_mask_blend_epi8(_mm512_movepi8_mask(vector), ascii, others)
            };
        }
        // SAFETY: `self` proves that the CPU has AVX-512.
        unsafe {
            let kept = _mm512_and_si512(vector, self.splat(map.kept_bits));
            let mut images = _mm512_xor_si512(kept, self.splat(map.constant));
            for (first, flips) in &map.corrections {
                let in_row = _mm512_xor_si512(vector, self.splat(*first));
                let indexes = _mm512_adds_epu8(in_row, _mm512_set1_epi8(PAST_ONE_ROW));
                images = _mm512_xor_si512(images, self.look_up(flips, indexes));
            }
            images
        }
    }

    #[inline(always)]
    fn replace(self, vector: Self::Vector, lanes: u64, byte: u8) -> Self::Vector {
        // SAFETY: `self` proves that the CPU has AVX-512.
        unsafe { _mm512_mask_blend_epi8(lanes, vector, self.splat(byte)) }
    }

    #[inline(always)]
    fn compress(self, vector: Self::Vector, kept: u64, to: &mut [u8; LANES]) -> usize {
        if !self.has_vbmi() {
            return self.avx2().compress_by_eights(&to_array(self, vector), kept, to);
        }
        // SAFETY: `self` proves that the CPU has AVX-512, and VBMI2 too.
        self.store(unsafe { pack(vector, kept) }, to);
        kept.count_ones() as usize
    }

    #[inline(always)]
    fn extract_bits(self, bits: u64, mask: u64) -> u64 {
        self.avx2().extract_bits(bits, mask)
    }

    #[inline(always)]
    fn deposit_bits(self, bits: u64, mask: u64) -> u64 {
        self.avx2().deposit_bits(bits, mask)
    }
}
