//! `cut -f`, as a job over chunks that may end anywhere in a line.
//!
//! What becomes of a line's first field may depend on whether a delimiter follows. It is then written on
//! trial, and taken back if need be. That is the only part of a line that is ever held.

use std::ops::Range;

use memchr::memrchr;
use pipebox::buffer::Buffer;
use pipebox::input::Input;
use pipebox::io_error::IoError;
use pipebox::job::{Collector, Flow, Framing, Job, Run};
use pipebox::output::Output;
use pipebox::simd::sift::{Sift, room};
use pipebox::simd::{LANES, Level, first_lanes};
use pipebox::with_simd;

use super::list::ENDLESS;
use super::pattern::{self, Pattern};
use super::split::{Block, Delimiter, Quoting, Splitter, State};
use super::{characters, pen};
use crate::common::cli::{Context, Failure};

pub struct Fields<'a> {
    splitter: &'a Splitter<'a>,
    chosen: Pattern,
    /// The fields whose delimiter is printed: it comes before a chosen field that is not the first such.
    separated: Pattern,
    delimiter: &'a [u8],
    only_delimited: bool,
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
    /// How much of the draft's end is on trial.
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
        Self { splitter, chosen: Pattern::new(ranges), separated, delimiter, only_delimited }
    }

    pub fn cut(&self, input: &mut Input<'_>, context: &mut Context<'_>) -> Result<(), Failure> {
        let collector = Judge { held: Buffer::default(), quoting: Quoting::default() };
        let mut run = Run { job: self, carry: Place::default(), collector };
        let fed = characters::feed(&mut run, self.splitter.locale, input, context);
        if fed.is_ok() {
            run.collector.quoting.expect_closed()?;
        }
        if run.carry.is_in_line && !matches!(fed, Err(IoError::Write(_))) {
            self.end_last_line(run.carry, &run.collector.held, &mut context.out)?;
        }
        Ok(fed?)
    }

    fn end_last_line(&self, place: Place, on_trial: &[u8], out: &mut Output<'_>) -> Result<(), IoError> {
        // To the reference, a last line end that is also the delimiter still delimits a first field.
        let is_delimited = matches!(self.splitter.delimiter, Delimiter::LineEnd) && place.state.after_gap;
        let keeps_first = if is_delimited { self.chosen.has_first() } else { !self.only_delimited };
        if keeps_first {
            out.write(on_trial)?;
        }
        if keeps_first || place.field > 0 || !self.only_delimited {
            out.write(&[self.splitter.line_end])?;
        }
        Ok(())
    }

    /// Moves `place` past `bytes`. If there is somewhere to write, also says how much it wrote.
    fn pass(&self, place: &mut Place, bytes: &[u8], to: Option<&mut [u8]>) -> (usize, Trial) {
        with_simd!(Level::for_len(bytes.len()), |simd| match (self.splitter.plain_byte(), self.delimiter) {
            (Some(byte), &[output]) if !self.only_delimited =>
                self.pass_blocks(simd, Some((byte, output)), place, bytes, to),
            _ => self.pass_blocks(simd, None, place, bytes, to),
        })
    }

    /// `plain` is the two delimiters in the usual case, which so gets a loop without the others' tests.
    #[inline(always)]
    fn pass_blocks<S: Sift>(
        &self,
        simd: S,
        plain: Option<(u8, u8)>,
        carry: &mut Place,
        mut rest: &[u8],
        mut to: Option<&mut [u8]>,
    ) -> (usize, Trial) {
        let only_delimited = plain.is_none() && self.only_delimited;
        let needs_trials = self.chosen.has_first() == only_delimited;
        let (mut place, mut len, mut trial) = (*carry, 0, Trial::default());
        while !rest.is_empty() && (plain.is_some() || !place.state.quoting.is_broken()) {
            simd.prefetch_ahead(rest);
            let vector = simd.load_padded(rest);
            let block = match plain {
                Some((byte, _)) => {
                    let (len, present) = (rest.len().min(LANES), first_lanes(rest.len()));
                    let ends = simd.matches(vector, self.splitter.line_end) & present;
                    Block { len, ends, delimiters: simd.matches(vector, byte) & present, ..Block::default() }
                }
                None => self.splitter.split(simd, &mut place.state, rest, vector),
            };
            rest = &rest[block.len..];

            // In these masks, bit `n` stands for the block's `n`th field.
            let (closers, field) = (block.closers(), place.field);
            let lasts = simd.extract_bits(block.ends, closers);
            let firsts = lasts << 1 | u64::from(field == 0);
            let undelimited = firsts & lasts;
            place.field = pattern::advance(field, closers.count_ones(), lasts);

            let mut endings = block.ends | block.trailers;
            if only_delimited {
                let dropped = simd.deposit_bits(undelimited, closers);
                endings &= !(dropped | block.trailers & (dropped << 1 | u64::from(place.after_dropped_end)));
                place.after_dropped_end = dropped != 0 && block.ends_in(dropped);
            }
            if rest.is_empty() {
                place.is_in_line = !block.ends_in(block.ends | block.trailers);
            }
            let Some(to) = &mut to else { continue };

            let mut chosen = self.chosen.lay_over(field, lasts << 1);
            if needs_trials {
                let unfinished = firsts & !first_lanes(closers.count_ones() as usize);
                chosen =
                    unfinished | if only_delimited { chosen & !undelimited } else { chosen | undelimited };
                trial.judge(chosen & 1 != 0, &block, place.field == 0, &mut len);
            }
            // The end of a field less its start is the lanes between.
            let spans =
                simd.deposit_bits(chosen, closers).wrapping_sub(simd.deposit_bits(chosen, closers << 1 | 1));
            let kept = spans & block.content() | endings;
            let separated = simd.deposit_bits(self.separated.lay_over(field, lasts << 1) & !lasts, closers);
            len += match (plain, self.delimiter) {
                (Some((_, output)), _) | (_, &[output]) => simd.compress(
                    simd.replace(vector, separated, output),
                    kept | separated,
                    room(&mut to[len..]),
                ),
                _ => pen::write(simd, vector, kept, separated, self.delimiter, &mut to[len..]),
            };
        }
        *carry = place;
        (len, Trial { quoting: place.state.quoting, ..trial })
    }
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
    type Summary = Trial;

    fn framing(&self) -> Framing {
        characters::framing(self.splitter.locale)
    }

    fn chunk_size(&self) -> usize {
        pen::chunk_size(self.delimiter.len() + 1)
    }

    fn skim(&self, place: &mut Place, chunk: &[u8]) {
        let last_end = self.splitter.forgets_at_line_ends().then(|| memrchr(self.splitter.line_end, chunk));
        self.pass(place, &chunk[last_end.flatten().unwrap_or(0)..], None);
    }

    fn render(&self, place: &mut Place, chunk: &[u8], draft: &mut Buffer<'_>) -> Trial {
        let (len, trial) = self.pass(place, chunk, Some(pen::make_room(draft, chunk.len(), self.delimiter)));
        draft.advance(len);
        trial
    }
}

/// Holds a first field that is on trial from one chunk to the next.
struct Judge {
    held: Buffer<'static>,
    quoting: Quoting,
}

impl Collector<Trial> for Judge {
    fn collect(&mut self, trial: Trial, draft: &[u8], out: &mut Output<'_>) -> Result<Flow, IoError> {
        if let Some(is_kept) = trial.verdict {
            out.write(if is_kept { &self.held } else { &[] })?;
            self.held.clear();
        }
        let (settled, on_trial) = draft.split_at(draft.len() - trial.len);
        out.write(settled)?;
        self.held.append(on_trial);
        self.quoting = trial.quoting;
        Ok(if self.quoting.is_broken() { Flow::StopBefore } else { Flow::Continue })
    }
}
