//! `cut -f`, as a job over chunks that may end anywhere in a line.
//!
//! What becomes of a line's first field may depend on whether a delimiter follows. It is then written on
//! trial, and taken back if need be. That is the only part of a line that is ever held.

use std::ops::Range;

use memchr::memrchr;
use pipebox::input::Input;
use pipebox::job::{AdvanceCarry, Chunk, Collector, Driver, Flow, Framing, Job};
use pipebox::memory::Buffer;
use pipebox::output::Output;
use pipebox::simd::byte_ops::ByteOps;
use pipebox::simd::{Isa, LANES, Simd, first_lanes};
use pipebox::sys::IoError;
use pipebox::with_simd;

use super::list::ENDLESS;
use super::pattern::{self, Pattern};
use super::split::{Block, Delimiter, Quoting, Splitter, State};
use super::{characters, pen};
use crate::common::cli::{Context, Exit};

pub struct Fields<'a> {
    splitter: &'a Splitter<'a>,
    chosen: Pattern,
    /// The fields whose delimiter is printed: it comes before a chosen field that is not the first such.
    separated: Pattern,
    delimiter: &'a [u8],
    only_delimited: bool,
    needs_trials: bool,
}

/// Where the input stands in its line.
#[derive(Clone, Copy, Default)]
pub struct Place {
    state: State,
    field: u64,
    is_in_line: bool,
    /// The last byte ended a record that was not printed.
    after_dropped_end: bool,
}

/// What a chunk means for the first field that is on trial.
#[derive(Default)]
pub struct Trial {
    /// Whether the field that the chunk starts in is printed. `None` if it does not end in the chunk.
    verdict: Option<bool>,
    /// How much of the output buffer's end is on trial.
    len: usize,
    /// As the chunk left it.
    quoting: Quoting,
}

impl<'a> Fields<'a> {
    pub fn new(
        splitter: &'a Splitter<'a>,
        ranges: Vec<Range<u64>>,
        delimiter: &'a [u8],
        only_delimited: bool,
    ) -> Self {
        let before = |(index, range): (usize, &Range<u64>)| {
            range.start - u64::from(index > 0)..range.end - u64::from(range.end != ENDLESS)
        };
        let separated = Pattern::new(ranges.iter().enumerate().map(before).collect());
        let chosen = Pattern::new(ranges);
        let needs_trials = chosen.has_first() == only_delimited;
        Self { splitter, chosen, separated, delimiter, only_delimited, needs_trials }
    }

    pub fn cut(&self, input: &mut Input<'_>, context: &mut Context<'_>) -> Result<(), Exit> {
        let collector = Judge { held: Buffer::default(), quoting: Quoting::default() };
        let mut driver = Driver::new(self, Place::default(), collector);
        let fed = driver.feed(input, context.pool, &mut context.out);
        if fed.is_ok() {
            driver.collector.quoting.expect_closed()?;
        }
        if driver.carry.is_in_line && !matches!(fed, Err(IoError::Write(_))) {
            self.end_last_line(driver.carry, &driver.collector.held, &mut context.out)?;
        }
        Ok(fed?)
    }

    fn end_last_line(&self, place: Place, on_trial: &[u8], out: &mut Output<'_>) -> Result<(), IoError> {
        // To GNU, a last line end that is also the delimiter still delimits a first field.
        let is_delimited = matches!(self.splitter.delimiter, Delimiter::LineEnd) && place.state.after_gap;
        let keeps_first = if is_delimited { self.chosen.has_first() } else { !self.only_delimited };
        if keeps_first {
            out.write(on_trial)?;
        }
        if keeps_first || place.field > 0 || !self.only_delimited {
            out.write(&[self.splitter.terminator])?;
        }
        Ok(())
    }

    /// Moves `place` past `rest`. If there is somewhere to write, also says how much it wrote.
    fn pass(&self, place: &mut Place, mut rest: &[u8], mut to: Option<&mut [u8]>) -> (usize, Trial) {
        with_simd!(Isa::for_len(rest.len()), |simd| {
            let mut pass = Pass { place: *place, len: 0, trial: Trial::default() };
            if let (Some(byte), &[output], Some(to)) = (self.splitter.plain_byte(), self.delimiter, &mut to) {
                // The usual case gets a loop without the others' tests. The last vector is left to those.
                let (wholes, _) = rest[..rest.len() - 1].as_chunks::<LANES>();
                for whole in wholes {
                    simd.prefetch_ahead(whole);
                    let vector = simd.load(whole);
                    let (ends, delimiters) =
                        (simd.matches(vector, self.splitter.terminator), simd.matches(vector, byte));
                    let block = Block { len: LANES, ends, delimiters, ..Block::default() };
                    let (kept, separated) = self.choose(simd, &mut pass, &block);
                    pass.len += pen::replace(simd, vector, kept, separated, output, &mut to[pass.len..]);
                }
                rest = &rest[wholes.len() * LANES..];
            }
            while !rest.is_empty() && !pass.place.state.quoting.is_broken() {
                simd.prefetch_ahead(rest);
                let vector = simd.load_padded(rest);
                let block = self.splitter.split(simd, &mut pass.place.state, rest, vector);
                rest = &rest[block.len..];
                if rest.is_empty() {
                    pass.place.is_in_line = !block.ends_in(block.ends | block.trailers);
                }
                let Some(to) = &mut to else {
                    self.count(simd, &mut pass.place, &block);
                    continue;
                };
                let (kept, separated) = self.choose(simd, &mut pass, &block);
                pass.len += match self.delimiter {
                    &[output] => pen::replace(simd, vector, kept, separated, output, &mut to[pass.len..]),
                    _ => pen::write(simd, vector, kept, separated, self.delimiter, &mut to[pass.len..]),
                };
            }
            *place = pass.place;
            (pass.len, Trial { quoting: place.state.quoting, ..pass.trial })
        })
    }

    /// Moves `place` past the block's fields. Returns which are the last in their lines, with bit `n` for the
    /// `n`th, and the lanes of the line endings to print.
    #[inline(always)]
    fn count<S: ByteOps>(&self, simd: S, place: &mut Place, block: &Block) -> (u64, u64) {
        let closers = block.closers();
        let lasts = simd.extract_bits(block.ends, closers);
        let mut endings = block.ends | block.trailers;
        if self.only_delimited {
            let dropped = simd.deposit_bits((lasts << 1 | u64::from(place.field == 0)) & lasts, closers);
            endings &= !(dropped | block.trailers & (dropped << 1 | u64::from(place.after_dropped_end)));
            place.after_dropped_end = dropped != 0 && block.ends_in(dropped);
        }
        place.field = pattern::advance(place.field, closers.count_ones(), lasts);
        (lasts, endings)
    }

    /// The lanes to print, and those of the delimiters to print.
    #[inline(always)]
    fn choose<S: ByteOps>(&self, simd: S, pass: &mut Pass, block: &Block) -> (u64, u64) {
        let (closers, field) = (block.closers(), pass.place.field);
        let (lasts, endings) = self.count(simd, &mut pass.place, block);
        let [mut chosen, separated] = pattern::lay_over([&self.chosen, &self.separated], field, lasts << 1);
        if self.needs_trials {
            let firsts = lasts << 1 | u64::from(field == 0);
            let (undelimited, unfinished) =
                (firsts & lasts, firsts & !first_lanes(closers.count_ones() as usize));
            chosen =
                unfinished | if self.only_delimited { chosen & !undelimited } else { chosen | undelimited };
            pass.trial.judge(chosen & 1 != 0, block, pass.place.field == 0, &mut pass.len);
        }
        // The end of a field less its start is the lanes between.
        let spans =
            simd.deposit_bits(chosen, closers).wrapping_sub(simd.deposit_bits(chosen, closers << 1 | 1));
        (spans & block.content() | endings, simd.deposit_bits(separated & !lasts, closers))
    }
}

/// How far one chunk has got.
struct Pass {
    place: Place,
    /// What has been written.
    len: usize,
    trial: Trial,
}

impl Trial {
    /// Takes what is on trial off `written` unless the block's first field `is_kept`, and then counts in
    /// the block's last field if that `is_first` in its line.
    #[inline(always)]
    fn judge(&mut self, is_kept: bool, block: &Block, is_first: bool, written: &mut usize) {
        let closers = block.closers();
        if self.verdict.is_none() && closers != 0 {
            self.verdict = Some(is_kept);
        }
        *written -= self.len * usize::from(!is_kept);
        let last_field = block.content() & !first_lanes(LANES - closers.leading_zeros() as usize);
        self.len =
            (self.len * usize::from(closers == 0) + last_field.count_ones() as usize) * usize::from(is_first);
    }
}

impl Job for Fields<'_> {
    type Carry = Place;
    type Scratch = ();
    type Summary = Trial;
    type Error = IoError;

    fn framing(&self) -> Framing {
        characters::framing(self.splitter.locale)
    }

    fn chunk_size(&self) -> usize {
        pen::chunk_size(self.delimiter.len() + 1)
    }

    fn largest_chunk_size(&self) -> usize {
        pen::largest_chunk_size(self.delimiter.len() + 1)
    }

    fn may_map(&self) -> bool {
        true
    }

    fn process(
        &self,
        chunk: &Chunk<'_>,
        place: &mut Place,
        (): &mut (),
        out_buf: &mut Buffer<'_>,
    ) -> Result<Trial, IoError> {
        let (len, trial) =
            self.pass(place, chunk, Some(pen::make_room(out_buf, chunk.len(), self.delimiter)));
        out_buf.advance(len);
        Ok(trial)
    }
}

impl AdvanceCarry<Place> for Fields<'_> {
    fn advance_carry(&self, place: &mut Place, chunk: &[u8]) {
        let last_end = self.splitter.forgets_at_line_ends().then(|| memrchr(self.splitter.terminator, chunk));
        self.pass(place, &chunk[last_end.flatten().unwrap_or(0)..], None);
    }
}

/// Holds a first field that is on trial from one chunk to the next.
struct Judge {
    held: Buffer<'static>,
    quoting: Quoting,
}

impl Collector<Trial> for Judge {
    fn collect(&mut self, trial: Trial, out_buf: &[u8], out: &mut Output<'_>) -> Result<Flow, IoError> {
        if let Some(is_kept) = trial.verdict {
            out.write(if is_kept { &self.held } else { &[] })?;
            self.held.clear();
        }
        let (settled, on_trial) = out_buf.split_at(out_buf.len() - trial.len);
        out.write(settled)?;
        self.held.append(on_trial);
        self.quoting = trial.quoting;
        Ok(if self.quoting.is_broken() { Flow::StopBefore } else { Flow::Continue })
    }
}
