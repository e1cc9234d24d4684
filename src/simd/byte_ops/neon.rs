//! [`ByteOps`] with NEON, whose look-ups pick from up to 64 bytes and pass over an index beyond them.

use std::arch::aarch64::*;

use super::tables::{ByteMap, ByteSet, PACKINGS};
use super::{ByteOps, to_array};
use crate::simd::neon::{Quarters, each_quarter};
use crate::simd::{LANES, Neon, Simd};

impl ByteOps for Neon {
    #[inline(always)]
    fn members(self, vector: Quarters, set: &ByteSet) -> u64 {
        let rows = uint8x16x2_t(self.load_quarter(&set.bits[0]), self.load_quarter(&set.bits[1]));
        // SAFETY: `self` proves that the CPU has NEON.
        self.mask(|index| unsafe {
            let bytes = vector[index];
            // The top bit picks the row, and the low four the entry: 0xc3 looks up entry 0x13 of the 32.
            let entries = vqtbl2q_u8(rows, vsliq_n_u8::<4>(bytes, vshrq_n_u8::<7>(bytes)));
            vtstq_u8(entries, vqtbl1q_u8(self.each_bit(), vshrq_n_u8::<4>(bytes)))
        })
    }

    #[inline(always)]
    fn translate(self, vector: Quarters, map: &ByteMap) -> Quarters {
        // The map is four parts of 64 bytes. 0x41 is index 1 in the second, and out of range in the others.
        let mut images = vector;
        for (number, part) in map.images.as_chunks::<LANES>().0.iter().enumerate() {
            let [a, b, c, d] = self.load(part);
            // SAFETY: `self` proves that the CPU has NEON.
            images = each_quarter(|index| unsafe {
                let in_part = vsubq_u8(vector[index], vdupq_n_u8((number * LANES) as u8));
                vqtbx4q_u8(images[index], uint8x16x4_t(a, b, c, d), in_part)
            });
        }
        images
    }

    #[inline(always)]
    fn replace(self, vector: Quarters, lanes: u64, byte: u8) -> Quarters {
        // Each byte of the mask is spread over eight lanes, which test a bit each: 0b101 & 1 2 4 is yes, no, yes.
        let eights = lanes.to_le_bytes();
        // SAFETY: `self` proves that the CPU has NEON.
        each_quarter(|index| unsafe {
            let entries = vcombine_u8(vdup_n_u8(eights[2 * index]), vdup_n_u8(eights[2 * index + 1]));
            vbslq_u8(vtstq_u8(entries, self.each_bit()), vdupq_n_u8(byte), vector[index])
        })
    }

    #[inline(always)]
    fn compress(self, vector: Quarters, kept: u64, to: &mut [u8; LANES]) -> usize {
        let mut len = 0;
        for (eight, mask) in to_array(self, vector).as_chunks::<8>().0.iter().zip(kept.to_le_bytes()) {
            // SAFETY: `self` proves that the CPU has NEON. Each round writes 8 bytes and keeps at most 8,
            // so the eighth still ends within `to`.
            unsafe {
                let packed = vtbl1_u8(vld1_u8(eight.as_ptr()), vcreate_u8(PACKINGS[usize::from(mask)]));
                vst1_u8(to.as_mut_ptr().add(len), packed);
            }
            len += mask.count_ones() as usize;
        }
        len
    }
}
