//! Byte kernels, written once over 64-byte vectors and compiled for each instruction set.
//!
//! A kernel is an `#[inline(always)]` function generic over [`Simd`]. [`with_simd!`](crate::with_simd) calls
//! it from a function that has the instructions enabled. Whatever is not inlined into that function,
//! closures included, is still correct, but slow.
//!
//! A test of a vector gives a mask, whose bit `i` stands for byte `i`. In the examples, a mask is written as a
//! number, and so reads from right to left: the commas of `a,bc,` are 0b10010.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
pub mod byte_ops;
pub mod gather;
#[cfg(target_arch = "aarch64")]
mod neon;
mod portable;
pub mod scan;
mod slack;
pub mod utf8;

use std::sync::LazyLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

#[cfg(target_arch = "aarch64")]
pub use neon::Neon;
pub use portable::Portable;
pub use slack::SliceWithSlack;
#[cfg(target_arch = "x86_64")]
pub use {avx2::Avx2, avx512::Avx512};

use crate::sys::process::env;
use crate::text::bytes;

/// The bytes in a vector, and the bits in a mask. Bit `i` of a mask stands for byte `i`.
pub const LANES: usize = 64;

static CAP: LazyLock<Option<Vec<u8>>> = LazyLock::new(|| env("PIPEBOX_CPU"));

/// An instruction set's operations on vectors of 64 bytes. A value is proof that the CPU has those
/// instructions.
pub trait Simd: Copy {
    /// 64 bytes, in however many registers they need.
    type Vector: Copy;

    fn load(self, bytes: &[u8; LANES]) -> Self::Vector;
    fn store(self, vector: Self::Vector, to: &mut [u8; LANES]);
    /// A vector with `byte` in every lane.
    fn splat(self, byte: u8) -> Self::Vector;
    /// The mask of the lanes in which the two agree: `abc` and `axc` give 0b101.
    fn equal(self, one: Self::Vector, other: Self::Vector) -> u64;
    /// The mask of the bytes in `low..=high`.
    ///
    /// One unsigned comparison does it, since `byte - low` wraps round for a byte below `low`. For the
    /// digits, `7` gives 7 <= 9, and `/` gives 255.
    fn between(self, vector: Self::Vector, low: u8, high: u8) -> u64;
    /// Sets bit 0x20 in the lanes from `A` to `Z`: 0x41 (`A`) becomes 0x61 (`a`).
    fn to_ascii_lowercase(self, vector: Self::Vector) -> Self::Vector;

    /// The mask of the lanes that hold `byte`.
    #[inline(always)]
    fn matches(self, vector: Self::Vector, byte: u8) -> u64 {
        self.equal(vector, self.splat(byte))
    }

    /// How many times `byte` occurs.
    #[inline(always)]
    fn count(self, blocks: &[[u8; LANES]], byte: u8) -> usize {
        let mut total = 0;
        for block in blocks {
            self.prefetch_ahead(block);
            total += self.matches(self.load(block), byte).count_ones() as usize;
        }
        total
    }

    /// The first 64 of `bytes`, with zeros after them if there are fewer.
    #[inline(always)]
    fn load_padded(self, bytes: &[u8]) -> Self::Vector {
        match bytes.first_chunk() {
            Some(whole) => self.load(whole),
            None => self.load(&bytes::padded(bytes)),
        }
    }

    /// Asks for the memory a little way past `bytes`. The CPU's own prefetcher stops at each page's end.
    #[inline(always)]
    fn prefetch_ahead(self, _bytes: &[u8]) {
        #[cfg(target_arch = "x86_64")]
        // SAFETY: a prefetch is only a hint, and never faults.
        unsafe {
            use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
            _mm_prefetch::<_MM_HINT_T1>(_bytes.as_ptr().wrapping_add(2048).cast());
        }
    }
}

/// The mask of the first `count` lanes, or of all if there are fewer: 3 gives 0b111.
#[inline(always)]
pub fn first_lanes(count: usize) -> u64 {
    if count < LANES { (1 << count) - 1 } else { u64::MAX }
}

/// The indexes of the set bits, lowest first: 0b10110 gives 1, 2 and 4.
#[inline(always)]
pub fn set_bits(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let index = (mask != 0).then_some(mask.trailing_zeros() as usize);
        // Clears the lowest set bit: 0b10110 & 0b10101 = 0b10100.
        mask &= mask.wrapping_sub(1);
        index
    })
}

/// An instruction set that this CPU has.
#[derive(Clone, Copy, Debug)]
pub enum Isa {
    Portable(Portable),
    #[cfg(target_arch = "x86_64")]
    Avx2(Avx2),
    #[cfg(target_arch = "x86_64")]
    Avx512(Avx512),
    #[cfg(target_arch = "aarch64")]
    Neon(Neon),
}

impl Isa {
    /// The best that the CPU has and `PIPEBOX_CPU` allows.
    pub fn best() -> Self {
        static BEST: LazyLock<Isa> = LazyLock::new(|| Isa::at_most(CAP.as_deref().unwrap_or_default()));
        *BEST
    }

    /// The instruction set for the next `len` bytes. Unless `PIPEBOX_CPU` names one, a process works its way up.
    ///
    /// A virtual machine traps each CPUID instruction, and the first AVX-512 instruction slows a Skylake
    /// core for long enough to add 0.3 ms to a run. A short run does not win either back.
    pub fn for_len(len: usize) -> Self {
        const PORTABLE_UP_TO: usize = 64 << 10;
        const AVX2_UP_TO: usize = 16 << 20;
        static SEEN: AtomicUsize = AtomicUsize::new(0);
        static MIDDLE: LazyLock<Isa> = LazyLock::new(|| Isa::at_most(b"avx2"));
        if CAP.is_some() || SEEN.load(Relaxed) > AVX2_UP_TO {
            return Self::best();
        }
        if SEEN.fetch_add(len, Relaxed) + len <= PORTABLE_UP_TO { Self::Portable(Portable) } else { *MIDDLE }
    }

    fn at_most(name: &[u8]) -> Self {
        let named = Self::available().find(|isa| isa.name().as_bytes() == name);
        named.or_else(|| Self::available().last()).unwrap_or(Self::Portable(Portable))
    }

    /// Every instruction set that this CPU has, the best last.
    pub fn available() -> impl Iterator<Item = Self> {
        #[cfg(target_arch = "x86_64")]
        let vector = [
            Avx2::detect().map(Avx2::without_pdep).map(Self::Avx2),
            Avx2::detect().map(Self::Avx2),
            Avx512::detect().and_then(Avx512::without_vbmi).map(Self::Avx512),
            Avx512::detect().map(Self::Avx512),
        ];
        #[cfg(target_arch = "aarch64")]
        let vector = [Neon::detect().map(Self::Neon)];
        #[cfg(not(any(target_arch = "x86_64", target_arch = "aarch64")))]
        let vector: [Option<Self>; 0] = [];
        std::iter::once(Self::Portable(Portable)).chain(vector.into_iter().flatten())
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Portable(_) => "portable",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(isa) if Some(isa) != Avx2::detect() => "zen2",
            #[cfg(target_arch = "x86_64")]
            Self::Avx2(_) => "avx2",
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(isa) if Some(isa) != Avx512::detect() => "avx512bw",
            #[cfg(target_arch = "x86_64")]
            Self::Avx512(_) => "avx512",
            #[cfg(target_arch = "aarch64")]
            Self::Neon(_) => "neon",
        }
    }
}

/// `with_simd!(isa, |simd| kernel(simd, ...))` runs a kernel compiled for that [`Isa`].
#[macro_export]
#[doc(hidden)]
macro_rules! with_simd {
    ($isa:expr, |$simd:ident| $kernel:expr) => {
        match $isa {
            $crate::simd::Isa::Portable($simd) => $kernel,
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Isa::Avx2($simd) => $simd.enable(
                #[inline(always)]
                || $kernel,
            ),
            #[cfg(target_arch = "x86_64")]
            $crate::simd::Isa::Avx512($simd) => $simd.enable(
                #[inline(always)]
                || $kernel,
            ),
            #[cfg(target_arch = "aarch64")]
            $crate::simd::Isa::Neon($simd) => $kernel,
        }
    };
}
