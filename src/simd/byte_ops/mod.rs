//! Testing, mapping and dropping the bytes of a vector, for any set and any map.
//!
//! Every operation has a portable default, so an instruction set overrides only what it does better.

mod bits;
#[cfg(target_arch = "aarch64")]
mod neon;
mod tables;
#[cfg(target_arch = "x86_64")]
mod x86;

pub use tables::{ByteMap, ByteSet};

use super::{LANES, Portable, Simd, set_bits};

/// An instruction set's operations that look up or move the single bytes of a vector.
pub trait ByteOps: Simd {
    /// Whether `translate` and `compress` take only a few instructions, and so pay even for a few bytes.
    #[inline(always)]
    fn moves_bytes_quickly(self) -> bool {
        false
    }

    /// The mask of the lanes whose bytes are in `set`: the vowels of `abe` are 0b101.
    #[inline(always)]
    fn members(self, vector: Self::Vector, set: &ByteSet) -> u64 {
        let bytes = to_array(self, vector);
        bytes.iter().rev().fold(0, |mask, &byte| mask << 1 | u64::from(set.contains(byte)))
    }

    /// `vector`, with each byte replaced by its image under `map`.
    #[inline(always)]
    fn translate(self, vector: Self::Vector, map: &ByteMap) -> Self::Vector {
        let mut bytes = to_array(self, vector);
        bytes.iter_mut().for_each(|byte| *byte = map.get(*byte));
        self.load(&bytes)
    }

    /// `vector`, with `byte` in each of `lanes`: `abc`, 0b101 and `x` give `xbx`.
    #[inline(always)]
    fn replace(self, vector: Self::Vector, lanes: u64, byte: u8) -> Self::Vector {
        let mut bytes = to_array(self, vector);
        set_bits(lanes).for_each(|lane| bytes[lane] = byte);
        self.load(&bytes)
    }

    /// Packs the `kept` lanes at the start of `to`, and returns their number. The rest of `to` is scribbled on.
    /// `abcd` and 0b1010 give `bd`.
    #[inline(always)]
    fn compress(self, vector: Self::Vector, kept: u64, to: &mut [u8; LANES]) -> usize {
        if kept == u64::MAX {
            self.store(vector, to);
        } else {
            let bytes = to_array(self, vector);
            to.iter_mut().zip(set_bits(kept)).for_each(|(dst, lane)| *dst = bytes[lane]);
        }
        kept.count_ones() as usize
    }

    /// The bits of `bits` that lie under `mask`, packed at the low end (`pext`): 0b1001 under 0b1100 gives 0b10.
    #[inline(always)]
    fn extract_bits(self, bits: u64, mask: u64) -> u64 {
        bits::extract(bits, mask)
    }

    /// The low bits of `bits`, spread over the set bits of `mask` (`pdep`): 0b10 over 0b1100 gives 0b1000.
    #[inline(always)]
    fn deposit_bits(self, bits: u64, mask: u64) -> u64 {
        bits::deposit(bits, mask)
    }
}

impl ByteOps for Portable {}

#[inline(always)]
fn to_array<S: Simd>(simd: S, vector: S::Vector) -> [u8; LANES] {
    let mut bytes = [0; LANES];
    simd.store(vector, &mut bytes);
    bytes
}

/// The first 64 of `bytes`, to store a vector in. Panics if there are fewer.
#[inline(always)]
pub fn first_vector_mut(bytes: &mut [u8]) -> &mut [u8; LANES] {
    bytes.first_chunk_mut().expect("at least a whole vector")
}
