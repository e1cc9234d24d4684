//! The usual case, as a job over chunks that may end anywhere: one section, a simple style and narrow
//! labels. It declines a chunk with anything else in it.

use pipebox::job::{AdvanceCarry, Chunk, Collector, Flow, Framing, Job};
use pipebox::memory::Buffer;
use pipebox::output::Output;
use pipebox::simd::{Isa, Simd};
use pipebox::sys::IoError;
use pipebox::with_simd;

use super::sections::SectionMarkers;
use crate::common::line_number::{self, LONGEST_LABEL, Layout, LineNumbers, LineStart};

/// The job's carry: where the text stands, from one chunk or file to the next.
#[derive(Clone, Copy)]
pub struct LineState {
    /// The next number, which is an error to print unless it fits an `i64`.
    pub number: i128,
    pub at_line_start: bool,
}

/// The job that numbers the lines of one section.
pub struct Bulk<'a> {
    pub layout: &'a Layout<'a>,
    pub markers: &'a SectionMarkers,
    pub step: i64,
    pub numbers_text: bool,
    pub numbers_empty: bool,
}

/// What became of a chunk.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Numbered,
    /// It may start a section, or its numbers may overflow.
    Declined,
}

impl Bulk<'_> {
    #[inline(always)]
    fn number<S: Simd>(
        &self,
        simd: S,
        state: &mut LineState,
        chunk: &[u8],
        out_buf: &mut Buffer<'_>,
    ) -> Outcome {
        // No chunk has more lines than bytes.
        let furthest = state.number + i128::from(self.step) * chunk.len() as i128;
        let (Ok(first), Ok(_)) = (i64::try_from(state.number), i64::try_from(furthest)) else {
            return Outcome::Declined;
        };
        let mut numbers = LineNumbers::new(self.layout, first, self.step);
        // Locals can stay in registers.
        let Self { numbers_text, numbers_empty, .. } = *self;
        let marker_start = self.markers.first_byte();
        let blank_len = self.layout.blank_len();
        let is_done = line_number::label_lines(
            simd,
            chunk,
            &mut state.at_line_start,
            out_buf,
            #[inline(always)]
            |line, to| {
                if Some(line[0]) == marker_start && self.markers.may_start(line) {
                    return None;
                }
                let is_numbered = if line[0] == b'\n' { numbers_empty } else { numbers_text };
                if is_numbered {
                    return Some(numbers.write_next(to));
                }
                to[..LONGEST_LABEL].fill(b' ');
                Some(blank_len)
            },
        );
        if !is_done {
            return Outcome::Declined;
        }
        state.number = numbers.upcoming().into();
        Outcome::Numbered
    }
}

impl Job for Bulk<'_> {
    type Carry = LineState;
    type Scratch = ();
    type Summary = Outcome;
    type Error = IoError;

    fn framing(&self) -> Framing {
        Framing::Blocks(1)
    }

    fn may_map(&self) -> bool {
        true
    }

    fn process(
        &self,
        chunk: &Chunk<'_>,
        state: &mut LineState,
        (): &mut (),
        out_buf: &mut Buffer<'_>,
    ) -> Result<Outcome, IoError> {
        Ok(with_simd!(Isa::for_len(chunk.len()), |simd| self.number(simd, state, chunk, out_buf)))
    }
}

impl AdvanceCarry<LineState> for Bulk<'_> {
    /// Sections need no thought here: all that follows a declined chunk is thrown away.
    fn advance_carry(&self, state: &mut LineState, chunk: &[u8]) {
        let mut start = LineStart { at_line_start: state.at_line_start, after_empty_line: false };
        // Masks, so that the loop has no branch.
        let if_text = if self.numbers_text { u64::MAX } else { 0 };
        let if_empty = if self.numbers_empty { u64::MAX } else { 0 };
        let numbered = with_simd!(Isa::for_len(chunk.len()), |simd| {
            line_number::count_lines(
                simd,
                chunk,
                &mut start,
                #[inline(always)]
                |lines| lines.all & !lines.empty & if_text | lines.empty & if_empty,
            )
        });
        state.number += i128::from(self.step) * i128::from(numbered);
        state.at_line_start = start.at_line_start;
    }
}

/// The collector, which writes output up to the first chunk that is declined. It holds the last outcome.
pub struct UntilDeclined(pub Outcome);

impl Collector<Outcome> for UntilDeclined {
    fn collect(&mut self, summary: Outcome, out_buf: &[u8], out: &mut Output<'_>) -> Result<Flow, IoError> {
        self.0 = summary;
        if summary == Outcome::Declined {
            return Ok(Flow::StopBefore);
        }
        out.write(out_buf)?;
        Ok(Flow::Continue)
    }
}
