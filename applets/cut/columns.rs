//! `cut -b` and `cut -c`, as a job over chunks that may end anywhere in a line.

use std::ops::Range;
use std::sync::OnceLock;

use memchr::memrchr;
use pipebox::input::Input;
use pipebox::job::{AdvanceCarry, Chunk, Driver, Framing, Job, WriteOutput};
use pipebox::memory::Buffer;
use pipebox::simd::byte_ops::{ByteOps, first_vector_mut};
use pipebox::simd::{Isa, Simd, first_lanes};
use pipebox::sys::IoError;
use pipebox::sys::locale::Locale;
use pipebox::with_simd;

use super::characters::{self, Characters};
use super::emit;
use super::position_set::{self, PositionSet};
use crate::common::cli::Context;

/// What the positions in a list count.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Unit {
    Bytes,
    Characters,
    /// Bytes are counted, and whole characters printed.
    BytesOfWholeCharacters,
}

/// The job for `-b` and `-c`.
pub struct Columns<'a> {
    unit: Unit,
    /// Holds `None` if every byte is a character. Unset until it matters.
    locale: OnceLock<Option<Locale>>,
    terminator: u8,
    chosen: PositionSet,
    /// Where the ranges after the first start. `None` without an output delimiter.
    separated: Option<PositionSet>,
    delimiter: &'a [u8],
}

/// The job's carry: where the input stands in its line.
#[derive(Clone, Copy, Default)]
pub struct LineState {
    position: u64,
    has_printed: bool,
}

impl<'a> Columns<'a> {
    pub fn new(unit: Unit, ranges: Vec<Range<u64>>, delimiter: Option<&'a [u8]>, terminator: u8) -> Self {
        let later_starts = ranges.iter().skip(1).map(|range| range.start..range.start + 1);
        Self {
            unit,
            locale: OnceLock::new(),
            terminator,
            separated: delimiter.map(|_| PositionSet::new(later_starts.collect())),
            chosen: PositionSet::new(ranges),
            delimiter: delimiter.unwrap_or_default(),
        }
    }

    pub fn cut(&self, input: &mut Input<'_>, context: &mut Context<'_>) -> Result<(), IoError> {
        let mut driver = Driver::new(self, LineState::default(), WriteOutput);
        let fed = self.feed(&mut driver, input, context);
        if driver.carry.position > 0 && !matches!(fed, Err(IoError::Write(_))) {
            context.out.write(&[self.terminator])?;
        }
        fed
    }

    fn feed(
        &self,
        driver: &mut Driver<'_, Self, WriteOutput>,
        input: &mut Input<'_>,
        context: &mut Context<'_>,
    ) -> Result<(), IoError> {
        if self.unit == Unit::Bytes {
            return driver.feed(input, context.pool, &mut context.out);
        }
        // Loading the locale would be a tenth of a short run, and ASCII reads the same in all.
        let start = input.fill(&mut context.out)?;
        if start.is_ascii() {
            let mut len = start.len() as u64;
            driver.feed_at_most(input, &mut len, context.pool, &mut context.out)?;
        }
        if input.fill(&mut context.out)?.is_empty() {
            return Ok(());
        }
        self.locale.get_or_init(characters::multibyte_locale);
        driver.feed(input, context.pool, &mut context.out)
    }

    fn locale(&self) -> Option<Locale> {
        self.locale.get().copied().flatten()
    }

    /// Moves `line` past `bytes`, and returns how much of them it wrote, if there is somewhere to write.
    fn pass(&self, line: &mut LineState, bytes: &[u8], mut to: Option<&mut [u8]>) -> usize {
        let locale = self.locale();
        with_simd!(Isa::for_len(bytes.len()), |simd| {
            let mut local = *line;
            let mut rest = bytes;
            let mut len = 0;
            while !rest.is_empty() {
                if let (Some(to), None) = (&mut to, &self.separated) {
                    len += self.pass_plain(simd, &mut local, &mut rest, &mut to[len..]);
                }
                simd.prefetch_ahead(rest);
                let vector = simd.load_padded(rest);
                let characters = Characters::find(simd, locale, rest, vector);
                let (kept, separated) = self.choose(simd, &mut local, vector, characters);
                if let Some(to) = &mut to {
                    len += emit::write(simd, vector, kept, separated, self.delimiter, &mut to[len..]);
                }
                rest = &rest[characters.len..];
            }
            *line = local;
            len
        })
    }

    /// The usual case, in a loop without the others' tests: whole vectors of single bytes, and no output
    /// delimiter. It leaves some of `rest`, and returns how much it wrote.
    #[inline(always)]
    fn pass_plain<S: ByteOps>(
        &self,
        simd: S,
        line: &mut LineState,
        rest: &mut &[u8],
        to: &mut [u8],
    ) -> usize {
        let is_multibyte = self.locale().is_some();
        let mut len = 0;
        while let Some((whole, after @ [_, ..])) = rest.split_first_chunk() {
            simd.prefetch_ahead(whole);
            let vector = simd.load(whole);
            if is_multibyte && simd.between(vector, 0x80, 0xff) != 0 {
                break;
            }
            let ends = simd.matches(vector, self.terminator);
            let [chosen] = position_set::masks_for([&self.chosen], line.position, ends << 1);
            len += simd.compress(vector, chosen | ends, first_vector_mut(&mut to[len..]));
            line.position = position_set::advance(line.position, u64::BITS, ends);
            *rest = after;
        }
        len
    }

    /// The lanes to print, and those that get the output delimiter before them.
    #[inline(always)]
    fn choose<S: ByteOps>(
        &self,
        simd: S,
        line: &mut LineState,
        vector: S::Vector,
        characters: Characters,
    ) -> (u64, u64) {
        let present = first_lanes(characters.len);
        let ends = simd.matches(vector, self.terminator) & present;
        // -c counts only first lanes. So the masks are packed to one bit for each character (pext), and the
        // choice is spread again (pdep): for -c2 of "a€b", 0b010 becomes 0b00010, and then 0b01110.
        let is_packed = characters.tails != 0 && self.unit == Unit::Characters;
        let counted = if is_packed { present & !characters.tails } else { present };
        let line_ends = if is_packed { simd.extract_bits(ends, counted) } else { ends };
        let [mut chosen, mut separated] = match &self.separated {
            Some(separated) => {
                position_set::masks_for([&self.chosen, separated], line.position, line_ends << 1)
            }
            None => [position_set::masks_for([&self.chosen], line.position, line_ends << 1)[0], 0],
        };
        line.position = position_set::advance(line.position, counted.count_ones(), line_ends);
        if is_packed {
            chosen = characters.fill_forward(simd.deposit_bits(chosen, counted));
            separated = simd.deposit_bits(separated, counted);
        } else if self.unit == Unit::BytesOfWholeCharacters {
            (chosen, separated) = round_to_characters(characters, chosen & present, separated);
            separated &= !line.first_printed(chosen | ends, ends);
        }
        (chosen & present | ends, separated & present & !ends)
    }
}

/// A character is printed if the chosen ones among its bytes are its last. It starts a range if the first
/// of those does.
///
/// In "a€b", the euro sign is bytes 2 to 4: `-nb3-4` prints it, while `-nb2-3` and `-nb2,4` do not.
#[inline(always)]
fn round_to_characters(characters: Characters, chosen: u64, separated: u64) -> (u64, u64) {
    let after_chosen = chosen << 1 & characters.tails;
    let last_lanes = !(characters.tails >> 1);
    let whole =
        characters.fill_backward(chosen & last_lanes & !characters.fill_forward(after_chosen & !chosen));
    (whole, characters.fill_backward(separated & !after_chosen) & whole & !characters.tails)
}

impl LineState {
    /// The first of `kept` in each line. It gets no delimiter, even if earlier ranges held no whole character.
    ///
    /// A line's first bit, added to `!kept`, runs up to its first kept lane: for `kept` 0b1100, (0b0011 + 1) & `kept`
    /// is 0b0100.
    #[inline(always)]
    fn first_printed(&mut self, kept: u64, ends: u64) -> u64 {
        let first = (!kept).wrapping_add(ends << 1 | u64::from(!self.has_printed)) & kept;
        if kept != 0 {
            self.has_printed = kept.leading_zeros() != ends.leading_zeros();
        }
        first
    }
}

impl Job for Columns<'_> {
    type Carry = LineState;
    type Scratch = ();
    type Summary = ();
    type Error = IoError;

    fn framing(&self) -> Framing {
        characters::framing(self.locale())
    }

    fn chunk_size(&self) -> usize {
        emit::chunk_size(self.delimiter.len() + 1)
    }

    fn largest_chunk_size(&self) -> usize {
        emit::largest_chunk_size(self.delimiter.len() + 1)
    }

    fn may_map(&self) -> bool {
        true
    }

    fn process(
        &self,
        chunk: &Chunk<'_>,
        line: &mut LineState,
        (): &mut (),
        out_buf: &mut Buffer<'_>,
    ) -> Result<(), IoError> {
        let len = self.pass(line, chunk, Some(emit::spare_for(out_buf, chunk.len(), self.delimiter)));
        out_buf.advance(len);
        Ok(())
    }
}

impl AdvanceCarry<LineState> for Columns<'_> {
    fn advance_carry(&self, line: &mut LineState, chunk: &[u8]) {
        self.pass(line, &chunk[memrchr(self.terminator, chunk).unwrap_or(0)..], None);
    }
}
