//! Encoding, group by group.

use pipebox::input::Input;
use pipebox::job::{AdvanceCarry, Chunk, Driver, Framing, Job, WriteOutput};
use pipebox::memory::Buffer;
use pipebox::simd::byte_ops::ByteOps;
use pipebox::simd::gather::Gather;
use pipebox::simd::{Isa, SliceWithSlack};
use pipebox::with_simd;

use super::encoding::{Encoding, Group};
use super::wrap::Cursor;
use crate::common::cli::{Context, Exit};
use crate::common::rfc4648::{Alphabet, SLACK, WORD};

/// The symbols that are made before they are wrapped, so that they are still in the first-level cache.
const BATCH: usize = 5 << 10;
/// The symbols for one chunk.
const CHUNK_OUTPUT: usize = 32 * BATCH;
/// GNU takes this many bytes at once, and prints none of them if they end in a part of a Z85 group.
const Z85_BLOCK: usize = 30 << 10;

pub fn run(
    encoding: Encoding,
    width: u64,
    input: &mut Input<'_>,
    context: &mut Context<'_>,
) -> Result<(), Exit> {
    let encoder = Encoder { encoding, group: encoding.group(), alphabet: Alphabet::new(encoding.symbols()) };
    let mut driver = Driver::new(&encoder, Cursor::new(width), WriteOutput);
    driver.feed(input, context.pool, &mut context.out)?;
    Ok(context.out.write(driver.carry.ending())?)
}

/// The job that encodes. Only the input's last chunk may end in a part of a group.
struct Encoder {
    encoding: Encoding,
    group: Group,
    alphabet: Alphabet,
}

impl Encoder {
    /// Writes the symbols for `bytes` to `to`, which has slack, and returns their number.
    #[inline(always)]
    fn encode<S: ByteOps + Gather>(&self, simd: S, bytes: &[u8], to: &mut [u8]) -> usize {
        if self.encoding == Encoding::Z85 {
            let len = bytes.len() / 4 * 5;
            split_base85(bytes, to);
            self.alphabet.spell(simd, to, len);
            return len;
        }
        let len = self.alphabet.encode(simd, bytes, to);
        if self.encoding == Encoding::Base2Lsbf {
            for bits in to[..len].as_chunks_mut::<WORD>().0 {
                *bits = u64::from_le_bytes(*bits).to_be_bytes();
            }
        }
        len
    }
}

/// Writes each four `bytes` as five digits of base 85.
fn split_base85(bytes: &[u8], to: &mut [u8]) {
    for (group, digits) in bytes.as_chunks().0.iter().zip(to.as_chunks_mut::<5>().0) {
        let mut value = u32::from_be_bytes(*group);
        for digit in digits.iter_mut().rev() {
            (*digit, value) = ((value % 85) as u8, value / 85);
        }
    }
}

impl Job for Encoder {
    type Carry = Cursor;
    type Scratch = ();
    type Summary = ();
    type Error = Exit;

    fn framing(&self) -> Framing {
        Framing::Blocks(if self.encoding == Encoding::Z85 { Z85_BLOCK } else { self.group.bytes })
    }

    fn chunk_size(&self) -> usize {
        CHUNK_OUTPUT / self.group.symbols * self.group.bytes
    }

    fn largest_chunk_size(&self) -> usize {
        4 * self.chunk_size()
    }

    fn may_map(&self) -> bool {
        true
    }

    fn process(
        &self,
        chunk: &Chunk<'_>,
        cursor: &mut Cursor,
        (): &mut (),
        out_buf: &mut Buffer<'_>,
    ) -> Result<(), Exit> {
        if self.encoding == Encoding::Z85 && !chunk.len().is_multiple_of(self.group.bytes) {
            return Err(fatal!("invalid input (length must be multiple of 4 characters)"));
        }
        let mut text = [0; BATCH + SLACK];
        with_simd!(Isa::for_len(chunk.len()), |simd| {
            for batch in chunk.chunks(BATCH / self.group.symbols * self.group.bytes) {
                let len = self.encode(simd, batch, &mut text);
                cursor.write(simd, SliceWithSlack { bytes: &text, len }, out_buf);
            }
        });
        Ok(())
    }
}

impl AdvanceCarry<Cursor> for Encoder {
    fn advance_carry(&self, cursor: &mut Cursor, chunk: &[u8]) {
        cursor.skip(chunk.len().div_ceil(self.group.bytes) * self.group.symbols);
    }
}
