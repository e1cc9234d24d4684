//! The two CRCs. Those of neighbouring chunks can be combined, so threads share a large file.
//!
//! POSIX's CRC has gzip's polynomial, but takes each byte's highest bit first. So it is gzip's CRC of the bytes
//! with their bits reversed, itself reversed.

use crc32fast::Hasher;
use pipebox::input::Input;
use pipebox::job::{Chunk, Collector, Driver, Flow, Framing, Job};
use pipebox::memory::{Buffer, EMPTY_POOL};
use pipebox::output::Output;
use pipebox::simd::Isa;
use pipebox::sys::IoError;
use pipebox::with_simd;

/// How much is reversed before it is hashed, so that it is still in the first-level cache.
const BATCH: usize = 8 << 10;

/// A CRC, and the job that computes it for one chunk.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Crc {
    Posix,
    Gzip,
}

impl Crc {
    /// The CRC of `input`, and its size.
    pub fn of(self, input: &mut Input<'_>, may_use_threads: bool) -> Result<(u32, u64), IoError> {
        // The crate inverts the initial value, and POSIX starts from 0.
        let initial = Hasher::new_with_initial(if self == Self::Posix { u32::MAX } else { 0 });
        let driver = Driver::new(&self, (), Combiner(initial));
        let mut driver = if may_use_threads { driver } else { driver.on_one_thread() };
        // The job has no output, and so needs no buffers.
        driver.feed(input, &EMPTY_POOL, &mut Output::in_memory(0))?;
        let Combiner(mut hasher) = driver.collector;
        let size = hasher.total_len();
        if self == Self::Gzip {
            return Ok((hasher.finalize(), size));
        }
        // POSIX appends the size, low byte first, in as few bytes as hold it.
        let size_len = 8 - size.leading_zeros() as usize / 8;
        hasher.update(&size.to_le_bytes().map(u8::reverse_bits)[..size_len]);
        Ok((hasher.finalize().reverse_bits(), size))
    }
}

impl Job for Crc {
    type Carry = ();
    type Scratch = ();
    type Summary = Hasher;
    type Error = IoError;

    fn framing(&self) -> Framing {
        Framing::Blocks(1)
    }

    fn largest_chunk_size(&self) -> usize {
        512 << 10
    }

    fn may_map(&self) -> bool {
        true
    }

    fn process(
        &self,
        chunk: &Chunk<'_>,
        (): &mut (),
        (): &mut (),
        _: &mut Buffer<'_>,
    ) -> Result<Hasher, IoError> {
        let mut hasher = Hasher::new();
        if *self == Self::Gzip {
            hasher.update(chunk);
            return Ok(hasher);
        }
        let mut reversed = [0; BATCH];
        with_simd!(Isa::for_len(chunk.len()), |_simd| {
            for batch in chunk.chunks(BATCH) {
                for (to, byte) in reversed.iter_mut().zip(batch) {
                    *to = byte.reverse_bits();
                }
                hasher.update(&reversed[..batch.len()]);
            }
        });
        Ok(hasher)
    }
}

/// The collector, which holds the CRC of all the chunks so far.
struct Combiner(Hasher);

impl Collector<Hasher> for Combiner {
    fn collect(&mut self, chunk: Hasher, _: &[u8], _: &mut Output<'_>) -> Result<Flow, IoError> {
        self.0.combine(&chunk);
        Ok(Flow::Continue)
    }
}

/// The instructions that CRCs are computed with, for `--debug`. The crate chooses by the same tests.
pub fn instructions() -> Option<&'static str> {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("pclmulqdq") {
        let is_wide = is_x86_feature_detected!("vpclmulqdq") && is_x86_feature_detected!("avx2");
        let wide = if is_x86_feature_detected!("avx512f") { "avx512" } else { "avx2" };
        return Some(if is_wide { wide } else { "pclmul" });
    }
    #[cfg(target_arch = "aarch64")]
    if std::arch::is_aarch64_feature_detected!("crc") {
        return Some("crc32");
    }
    None
}
