//! The usual case, as a job over chunks that may end anywhere: one section, a simple style and narrow
//! labels. It declines a chunk with anything else in it.

use pipebox::job::{AdvanceCarry, Chunk, Collector, Flow, Framing, Job};
use pipebox::memory::Buffer;
use pipebox::output::Output;
use pipebox::simd::scan::{self, BATCH};
use pipebox::simd::{Isa, LANES, Simd, first_lanes};
use pipebox::sys::IoError;
use pipebox::with_simd;

use super::sections::Delimiters;
use crate::common::line_number::{LONGEST_LABEL, Layout, LineNumbers};

/// Where the text stands, from one chunk or file to the next.
#[derive(Clone, Copy)]
pub struct Place {
    /// The next number, which is an error to print unless it fits an `i64`.
    pub number: i128,
    pub at_line_start: bool,
}

pub struct Bulk<'a> {
    pub layout: &'a Layout<'a>,
    pub delimiters: &'a Delimiters,
    pub step: i64,
    pub numbers_text: bool,
    pub numbers_empty: bool,
}

pub struct Declined;

impl Bulk<'_> {
    #[inline(always)]
    fn number<S: Simd>(
        &self,
        simd: S,
        place: &mut Place,
        chunk: &[u8],
        out_buf: &mut Buffer<'_>,
    ) -> Option<()> {
        i64::try_from(place.number + i128::from(self.step) * chunk.len() as i128).ok()?;
        let mut numbers = LineNumbers::new(self.layout, place.number.try_into().ok()?, self.step);
        let (suspect, blank_len) = (self.delimiters.first_byte(), self.layout.blank_len());
        let (numbers_text, numbers_empty) = (self.numbers_text, self.numbers_empty);
        let (mut list, mut at_line_start) = ([0; BATCH + LANES], place.at_line_start);
        for (index, batch) in chunk.chunks(BATCH).enumerate() {
            let (rest, to) =
                (&chunk[index * BATCH..], out_buf.spare(batch.len() * (LONGEST_LABEL + 1) + 4 * LANES));
            let (mut copied, mut written) = (0, 0);
            let newlines = scan::positions_of(simd, batch, b'\n', &mut list);
            // The batch's end comes last, unless a line ends there.
            let (whole_lines, last) = (newlines.len(), batch.len() as u16 - 1);
            let pieces = whole_lines + usize::from(newlines.last() != Some(&last));
            list[whole_lines] = last;
            for end in list[..pieces].iter().map(|&at| usize::from(at) + 1) {
                let line = &rest[copied..];
                if at_line_start {
                    if Some(line[0]) == suspect && self.delimiters.may_start(line) {
                        return None;
                    }
                    written += if if line[0] == b'\n' { numbers_empty } else { numbers_text } {
                        numbers.write_next(&mut to[written..])
                    } else {
                        to[written..][..LONGEST_LABEL].fill(b' ');
                        blank_len
                    };
                }
                scan::wild_copy(simd, line, end - copied, &mut to[written..]);
                (written, copied, at_line_start) = (written + end - copied, end, true);
            }
            at_line_start = pieces == whole_lines;
            out_buf.advance(written);
        }
        *place = Place { number: numbers.upcoming().into(), at_line_start };
        Some(())
    }

    #[inline(always)]
    fn count_numbered<S: Simd>(&self, simd: S, at_line_start: bool, chunk: &[u8]) -> u64 {
        let (mut lines, mut empty, mut carried) = (0, 0, u64::from(at_line_start));
        for block in chunk.chunks(LANES) {
            simd.prefetch_ahead(block);
            let newlines = simd.matches(simd.load_padded(block), b'\n');
            let starts = (newlines << 1 | carried) & first_lanes(block.len());
            lines += u64::from(starts.count_ones());
            empty += u64::from((starts & newlines).count_ones());
            carried = newlines >> (LANES - 1);
        }
        u64::from(self.numbers_text) * (lines - empty) + u64::from(self.numbers_empty) * empty
    }
}

impl Job for Bulk<'_> {
    type Carry = Place;
    type Scratch = ();
    type Summary = Option<Declined>;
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
        place: &mut Place,
        (): &mut (),
        out_buf: &mut Buffer<'_>,
    ) -> Result<Option<Declined>, IoError> {
        let done = with_simd!(Isa::for_len(chunk.len()), |simd| self.number(simd, place, chunk, out_buf));
        Ok(done.is_none().then_some(Declined))
    }
}

impl AdvanceCarry<Place> for Bulk<'_> {
    /// Sections need no thought here: all that follows a declined chunk is thrown away.
    fn advance_carry(&self, place: &mut Place, chunk: &[u8]) {
        let numbered = with_simd!(Isa::for_len(chunk.len()), |simd| self.count_numbered(
            simd,
            place.at_line_start,
            chunk
        ));
        place.number += i128::from(self.step) * i128::from(numbered);
        place.at_line_start = chunk.ends_with(b"\n");
    }
}

/// Writes output buffers up to the first chunk that is declined.
pub struct UntilDeclined(pub Option<Declined>);

impl Collector<Option<Declined>> for UntilDeclined {
    fn collect(
        &mut self,
        summary: Option<Declined>,
        out_buf: &[u8],
        out: &mut Output<'_>,
    ) -> Result<Flow, IoError> {
        self.0 = summary;
        if self.0.is_some() { Ok(Flow::StopBefore) } else { out.write(out_buf).map(|()| Flow::Continue) }
    }
}
