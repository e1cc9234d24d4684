//! Decoding, group by group. Bad input ends it, after the whole bytes that came before.

use pipebox::input::Input;
use pipebox::job::{AdvanceCarry, Chunk, Driver, Framing, Job, WriteOutput};
use pipebox::memory::Buffer;
use pipebox::simd::byte_ops::ByteOps;
use pipebox::simd::gather::Gather;
use pipebox::simd::{Isa, LANES, SliceWithSlack};
use pipebox::with_simd;

use super::encoding::{Encoding, Group};
use super::values::{GARBAGE, PADDING, Values, invalid_input, leading_symbols};
use crate::common::cli::{Context, Exit};
use crate::common::rfc4648::{Joiner, SLACK, WORD};

/// The text that is turned into values before those are joined, so that they are still in the first-level cache.
const BATCH: usize = 4 << 10;
/// GNU takes this much base64url at once, and prints nothing for it if it holds a `+` or a `/`.
const URL_BLOCK: usize = 5600;

pub fn run(
    encoding: Encoding,
    ignores_garbage: bool,
    input: &mut Input<'_>,
    context: &mut Context<'_>,
) -> Result<(), Exit> {
    let decoder = Decoder {
        encoding,
        group: encoding.group(),
        values: Values::new(encoding, ignores_garbage),
        joiner: Joiner::new(encoding.bits()),
        refuses_blocks: encoding == Encoding::Base64Url && !ignores_garbage,
    };
    let mut driver = Driver::new(&decoder, OpenGroup::default(), WriteOutput);
    driver.feed(input, context.pool, &mut context.out)?;
    decoder.finish(driver.carry, context.out.buffer()?)
}

/// The values of a group that the text so far has only begun.
#[derive(Clone, Copy, Default)]
struct OpenGroup {
    values: [u8; WORD],
    len: usize,
}

/// The job that decodes. Padding and garbage take places in a group as symbols do, so a count finds the groups.
struct Decoder {
    encoding: Encoding,
    group: Group,
    values: Values,
    joiner: Joiner,
    /// Whether the rule of [`URL_BLOCK`] applies.
    refuses_blocks: bool,
}

impl Decoder {
    #[inline(always)]
    fn decode<S: ByteOps + Gather>(
        &self,
        simd: S,
        text: &[u8],
        open: &mut OpenGroup,
        out_buf: &mut Buffer<'_>,
    ) -> Result<(), Exit> {
        let mut values = [0; WORD + BATCH + LANES];
        for batch in text.chunks(BATCH) {
            values[..WORD].copy_from_slice(&open.values);
            let len = open.len + self.values.write(simd, batch, &mut values[open.len..]);
            open.len = len % self.group.symbols;
            let whole = len - open.len;
            open.values.copy_from_slice(&values[whole..][..WORD]);
            match self.encoding {
                Encoding::Z85 => join_base85(&values[..whole], out_buf)?,
                _ => self.join_groups(simd, &mut values, whole, out_buf)?,
            }
        }
        Ok(())
    }

    /// Joins the first `len` of `values`: runs of symbols as whole words, and each group between those by itself.
    #[inline(always)]
    fn join_groups<S: ByteOps + Gather>(
        &self,
        simd: S,
        values: &mut [u8],
        len: usize,
        out_buf: &mut Buffer<'_>,
    ) -> Result<(), Exit> {
        let bits = self.encoding.bits();
        let mut done = 0;
        while done < len {
            let words =
                leading_symbols(simd, SliceWithSlack { bytes: &values[done..], len: len - done }) / WORD;
            if words == 0 {
                join_group(bits, &values[done..][..self.group.symbols], out_buf)?;
                done += self.group.symbols;
                continue;
            }
            let to = out_buf.spare(words * bits + SLACK);
            self.joiner.join(simd, &mut values[done..], words, to);
            if self.encoding == Encoding::Base2Lsbf {
                for byte in &mut to[..words] {
                    *byte = byte.reverse_bits();
                }
            }
            out_buf.advance(words * bits);
            done += words * WORD;
        }
        Ok(())
    }

    /// The last group may lack all of its padding, but not a part.
    fn finish(&self, mut open: OpenGroup, out_buf: &mut Buffer<'_>) -> Result<(), Exit> {
        let filler = match open.values[..open.len] {
            [] => return Ok(()),
            // GNU gives the bytes before such a part only in base 64.
            [.., PADDING] if matches!(self.encoding, Encoding::Base64 | Encoding::Base64Url) => GARBAGE,
            [.., last] if last != PADDING && self.encoding.is_padded() => PADDING,
            _ => return Err(invalid_input()),
        };
        open.values[open.len..].fill(filler);
        join_group(self.encoding.bits(), &open.values[..self.group.symbols], out_buf)
    }
}

/// Appends the whole bytes in the symbols that `group` starts with. The group is good if it goes on with padding
/// alone, and has no symbol and no set bit that those bytes do not need.
fn join_group(bits: usize, group: &[u8], out_buf: &mut Buffer<'_>) -> Result<(), Exit> {
    let (symbols, rest) = group.split_at(group.iter().take_while(|&&value| value < PADDING).count());
    let joined = symbols.iter().fold(0, |joined, &value| joined << bits | u64::from(value));
    let (len, unused) = (symbols.len() * bits / 8, symbols.len() * bits % 8);
    out_buf.append(&(joined >> unused).to_be_bytes()[8 - len..]);
    let is_shortest = len > 0 && unused < bits && joined.trailing_zeros() as usize >= unused;
    if is_shortest && rest.iter().all(|&value| value == PADDING) { Ok(()) } else { Err(invalid_input()) }
}

/// Appends four bytes for each five digits of base 85.
fn join_base85(values: &[u8], out_buf: &mut Buffer<'_>) -> Result<(), Exit> {
    for digits in values.as_chunks::<5>().0 {
        let joined = digits.iter().fold(0, |joined, &digit| joined * 85 + u64::from(digit));
        match u32::try_from(joined) {
            Ok(joined) if digits.iter().all(|&digit| digit != GARBAGE) => {
                out_buf.append(&joined.to_be_bytes())
            }
            _ => return Err(invalid_input()),
        }
    }
    Ok(())
}

impl Job for Decoder {
    type Carry = OpenGroup;
    type Scratch = ();
    type Summary = ();
    type Error = Exit;

    fn framing(&self) -> Framing {
        Framing::Blocks(if self.refuses_blocks { URL_BLOCK } else { 1 })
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
        open: &mut OpenGroup,
        (): &mut (),
        out_buf: &mut Buffer<'_>,
    ) -> Result<(), Exit> {
        let refused = if self.refuses_blocks { memchr::memchr2(b'+', b'/', chunk) } else { None };
        let text = &chunk[..refused.map_or(chunk.len(), |index| index - index % URL_BLOCK)];
        with_simd!(Isa::for_len(text.len()), |simd| self.decode(simd, text, open, out_buf))?;
        if refused.is_some() { Err(invalid_input()) } else { Ok(()) }
    }
}

impl AdvanceCarry<OpenGroup> for Decoder {
    fn advance_carry(&self, open: &mut OpenGroup, chunk: &[u8]) {
        let count = with_simd!(Isa::for_len(chunk.len()), |simd| self.values.count(simd, chunk));
        open.len = (open.len + count) % self.group.symbols;
        // If the chunk has too few values, the group starts with those that it had.
        let from_the_end = chunk.iter().rev().filter_map(|&byte| self.values.of(byte));
        open.values[..open.len].iter_mut().rev().zip(from_the_end).for_each(|(slot, value)| *slot = value);
    }
}
