//! The start of two large files, on threads.
//!
//! The first file is cut into chunks. A search of the second predicts where each chunk leaves off there, so
//! that the next can begin at once. Disorder, a long line or a wrong prediction, which repeats across a cut
//! can cause, ends the attempt at the last good chunk.

use std::ops::Range;
use std::os::fd::{AsFd, BorrowedFd};

use bstr::ByteSlice;
use pipebox::buffer::Buffer;
use pipebox::collation::Collation;
use pipebox::input::Input;
use pipebox::io_error::IoError;
use pipebox::job::{Collector, Flow, Framing, Job, Run};
use pipebox::output::Output;
use pipebox::simd::{Level, Padded, Simd, scan};
use pipebox::sys::fd;
use pipebox::{tuning, with_simd};

use super::options::Options;
use super::pairing::Pairing;
use crate::common::cli::Context;

/// Less than this is not spread over threads, and then the searches are wasted.
const WORTH_THE_SEARCHES: usize = 8 << 20;
/// One look at the second file. It must reach the end of a line, and hold the next.
const LOOK: usize = 1 << 10;
/// Reading this much too far costs less than narrowing the search.
const SPARE_READ: u64 = 8 << 10;
/// These two bound a draft. The second is how many times its own size a chunk may meet in the second file.
const LARGEST_CHUNK: usize = 256 << 10;
const MOST_DENSITY: usize = 4;

/// Prints as much as it can, and returns the columns' totals. Unless those are 0, the first input then
/// stands at the last line taken from it, which the next must be checked against.
pub fn print(
    [one, other]: &mut [Input<'_>; 2],
    options: &Options<'_>,
    collation: Collation,
    context: &mut Context<'_>,
) -> Result<[u64; 3], IoError> {
    let is_large =
        |extent: &Range<u64>| extent.end - extent.start >= tuning::scaled(WORTH_THE_SEARCHES) as u64;
    let extents = one.extent().filter(is_large).filter(|_| tuning::threads() > 1).zip(other.extent());
    let Some((first, second)) = extents else { return Ok([0; 3]) };
    let pairing = Pairing { collation, delimiter: options.delimiter, stops_at_disorder: true };
    let mut run = Run {
        job: &Against { file: other.as_fd(), pairing, options },
        carry: Carry { offset: second.start, last_line: Vec::new() },
        collector: Done { offset: second.start, totals: [0; 3] },
    };
    // The caller reads on, and meets a read error again on the side that has it.
    if let Err(error @ IoError::Write(_)) = run.feed(one, context.pool, &mut context.out) {
        return Err(error);
    }
    let (Done { offset, totals }, last_len) = (run.collector, run.carry.last_line.len() as u64 + 1);
    let resume = one.position().map_or(first.start, |end| end.saturating_sub(last_len).max(first.start));
    one.seek(resume).and_then(|()| other.seek(offset)).map(|()| totals).map_err(IoError::Read)
}

/// Pairs each chunk with the lines of this file.
struct Against<'a> {
    file: BorrowedFd<'a>,
    pairing: Pairing,
    options: &'a Options<'a>,
}

#[derive(Clone)]
struct Carry {
    /// Of the second file's next line.
    offset: u64,
    /// Of the first file.
    last_line: Vec<u8>,
}

struct Paired {
    /// What it took from the second file.
    taken: Range<u64>,
    /// The draft starts with what was read from there.
    output_start: usize,
    totals: [u64; 3],
}

impl Against<'_> {
    fn last_line<'a>(&self, chunk: &'a [u8]) -> Option<&'a [u8]> {
        let lines = chunk.strip_suffix(&[self.pairing.delimiter]).filter(|_| chunk.len() <= LARGEST_CHUNK)?;
        Some(&lines[lines.rfind_byte(self.pairing.delimiter).map_or(0, |end| end + 1)..])
    }

    /// Where the lines from `start` on begin to be above `line`, or up to `tolerance` bytes later.
    fn search(&self, start: u64, line: &[u8], chunk_len: usize, tolerance: u64) -> u64 {
        let (mut low, mut high, mut room) =
            (start, start + (MOST_DENSITY * chunk_len + LOOK) as u64, [0; LOOK]);
        while low + tolerance < high {
            let middle = low.midpoint(high);
            let from = middle.saturating_sub(1);
            let len = fd::read_at(self.file, &mut room, from).unwrap_or(0);
            let mut ends = memchr::memchr_iter(self.pairing.delimiter, &room[..len]);
            match ends.next().zip(ends.next()) {
                Some((before, end))
                    if self.pairing.collation.compare(&room[before + 1..end], line).is_le() =>
                {
                    low = from + end as u64 + 1;
                }
                _ => high = middle,
            }
        }
        low.max(high)
    }

    /// Pairs off all of `chunk`, and returns how much of `others` that took, and the length of the output.
    #[inline(always)]
    fn pair<S: Simd>(
        &self,
        simd: S,
        [previous, chunk, others]: [&[u8]; 3],
        totals: &mut [u64; 3],
        room: &mut [u8],
    ) -> Option<(usize, usize)> {
        let (Pairing { collation, delimiter, .. }, mut len) = (self.pairing, 0);
        let first =
            [Padded::first_line(simd, chunk, delimiter)?, Padded::first_line(simd, others, delimiter)?];
        collation.compare(previous, first[0].exact()).is_le().then_some(())?;
        let paired = self.pairing.run(
            simd,
            first,
            #[inline(always)]
            |column, line| {
                totals[column] += 1;
                let Some(indent) = &self.options.indents[column] else { return Ok(()) };
                if len + indent.len() + line.len >= room.len() {
                    return Err(());
                }
                for &byte in indent {
                    (room[len], len) = (byte, len + 1);
                }
                scan::copy_over(simd, line.bytes, line.len + 1, &mut room[len..]);
                len += line.len + 1;
                Ok(())
            },
        );
        let ([one, other], order) = paired.ok()?;
        let next = if order.is_eq() { other.next_line(simd, delimiter)? } else { other };
        let is_done = order.is_le() && one.bytes.len() == one.len + 1;
        (is_done && collation.compare(one.exact(), next.exact()).is_le())
            .then_some((others.len() - next.bytes.len(), len))
    }
}

impl Job for Against<'_> {
    type Carry = Carry;
    type Summary = Option<Paired>;

    fn framing(&self) -> Framing {
        Framing::Records(self.pairing.delimiter)
    }

    fn skim(&self, carry: &mut Carry, chunk: &[u8]) {
        if let Some(line) = self.last_line(chunk) {
            *carry =
                Carry { offset: self.search(carry.offset, line, chunk.len(), 0), last_line: line.into() };
        }
    }

    fn render(&self, carry: &mut Carry, chunk: &[u8], draft: &mut Buffer<'_>) -> Option<Paired> {
        let (start, last_line, mut totals) = (carry.offset, self.last_line(chunk)?, [0; 3]);
        let wanted = (self.search(start, last_line, chunk.len(), SPARE_READ) - start) as usize + LOOK;
        let output_room = 2 * (chunk.len() + wanted);
        let (others, room) = draft.try_spare(wanted + output_room).ok()?.split_at_mut(wanted);
        let read = fd::read_at(self.file, others, start).ok()?;
        let (texts, room) = ([&carry.last_line[..], chunk, &others[..read]], &mut room[..output_room]);
        let (taken, len) = with_simd!(Level::best(), |simd| self.pair(simd, texts, &mut totals, room))?;
        draft.advance(wanted + len);
        *carry = Carry { offset: start + taken as u64, last_line: last_line.into() };
        Some(Paired { taken: start..carry.offset, output_start: wanted, totals })
    }
}

struct Done {
    offset: u64,
    totals: [u64; 3],
}

impl Collector<Option<Paired>> for Done {
    fn collect(
        &mut self,
        paired: Option<Paired>,
        draft: &[u8],
        out: &mut Output<'_>,
    ) -> Result<Flow, IoError> {
        let Some(paired) = paired.filter(|paired| paired.taken.start == self.offset) else {
            return Ok(Flow::StopBefore);
        };
        self.offset = paired.taken.end;
        self.totals.iter_mut().zip(paired.totals).for_each(|(total, more)| *total += more);
        out.write(&draft[paired.output_start..]).map(|()| Flow::Continue)
    }
}
