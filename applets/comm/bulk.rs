//! The start of two large files, on threads.
//!
//! The first file is cut into chunks. A search of the second predicts where each chunk leaves off there, so
//! that the next can begin at once. Disorder, a long line or a wrong prediction, which repeats across a cut
//! can cause, ends the attempt at the last good chunk.

use std::ops::Range;
use std::os::fd::{AsFd, BorrowedFd};

use bstr::ByteSlice;
use pipebox::input::Input;
use pipebox::job::{AdvanceCarry, Chunk, Collector, Driver, Flow, Framing, Job};
use pipebox::memory::Buffer;
use pipebox::output::Output;
use pipebox::simd::{Isa, Simd, SliceWithSlack, scan};
use pipebox::sys::{IoError, fd, tuning};
use pipebox::text::collation::Collation;
use pipebox::with_simd;

use super::options::Options;
use super::pairing::Pairing;
use crate::common::cli::Context;

/// Less than this is not spread over threads, and then the searches are wasted.
const WORTH_THE_SEARCHES: usize = 8 << 20;
/// One look at the second file. It must reach the end of a line, and hold the next.
const LOOK: usize = 1 << 10;
/// Reading this much too far costs less than narrowing the search.
const SPARE_READ: u64 = 8 << 10;
/// These two bound an output buffer. The second is how many times its own size a chunk may meet in the second file.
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
        |extent: &Range<u64>| extent.end - extent.start >= tuning::shrunk_in_tests(WORTH_THE_SEARCHES) as u64;
    let extents = one.extent().filter(is_large).filter(|_| tuning::threads() > 1).zip(other.extent());
    let Some((first, second)) = extents else { return Ok([0; 3]) };
    let pairing = Pairing { collation, terminator: options.terminator, stops_at_disorder: true };
    let job = Against { file: other.as_fd(), pairing, options };
    let carry = Carry { offset: second.start, last_line: Vec::new() };
    let mut driver = Driver::new(&job, carry, Done { offset: second.start, totals: [0; 3] });
    // The caller reads on, and meets a read error again on the side that has it.
    if let Err(error @ IoError::Write(_)) = driver.feed(one, context.pool, &mut context.out) {
        return Err(error);
    }
    let (Done { offset, totals }, last_len) = (driver.collector, driver.carry.last_line.len() as u64 + 1);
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
    /// The output buffer starts with what was read from there.
    output_start: usize,
    totals: [u64; 3],
}

impl Against<'_> {
    fn last_line<'a>(&self, chunk: &'a [u8]) -> Option<&'a [u8]> {
        let lines =
            chunk.strip_suffix(&[self.pairing.terminator]).filter(|_| chunk.len() <= LARGEST_CHUNK)?;
        Some(&lines[lines.rfind_byte(self.pairing.terminator).map_or(0, |end| end + 1)..])
    }

    /// Where the lines from `start` on begin to be above `line`, or up to `tolerance` bytes later.
    fn search(&self, start: u64, line: &[u8], chunk_len: usize, tolerance: u64) -> u64 {
        let (mut low, mut high, mut room) =
            (start, start + (MOST_DENSITY * chunk_len + LOOK) as u64, [0; LOOK]);
        while low + tolerance < high {
            let middle = low.midpoint(high);
            let from = middle.saturating_sub(1);
            let len = fd::read_at(self.file, &mut room, from).unwrap_or(0);
            let mut ends = memchr::memchr_iter(self.pairing.terminator, &room[..len]);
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
        let (Pairing { collation, terminator, .. }, mut len) = (self.pairing, 0);
        let first = [
            SliceWithSlack::first_line(simd, chunk, terminator)?,
            SliceWithSlack::first_line(simd, others, terminator)?,
        ];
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
                scan::wild_copy(simd, line.bytes, line.len + 1, &mut room[len..]);
                len += line.len + 1;
                Ok(())
            },
        );
        let ([one, other], order) = paired.ok()?;
        let next = if order.is_eq() { other.next_line(simd, terminator)? } else { other };
        let is_done = order.is_le() && one.bytes.len() == one.len + 1;
        (is_done && collation.compare(one.exact(), next.exact()).is_le())
            .then_some((others.len() - next.bytes.len(), len))
    }
}

impl Job for Against<'_> {
    type Carry = Carry;
    type Scratch = ();
    type Summary = Option<Paired>;
    type Error = IoError;

    fn framing(&self) -> Framing {
        Framing::Lines(self.pairing.terminator)
    }

    fn may_map(&self) -> bool {
        matches!(self.pairing.collation, Collation::Bytes)
    }

    fn process(
        &self,
        chunk: &Chunk<'_>,
        carry: &mut Carry,
        (): &mut (),
        out_buf: &mut Buffer<'_>,
    ) -> Result<Option<Paired>, IoError> {
        Ok(self.pair_chunk(chunk, carry, out_buf))
    }
}

impl Against<'_> {
    fn pair_chunk(&self, chunk: &[u8], carry: &mut Carry, out_buf: &mut Buffer<'_>) -> Option<Paired> {
        let (start, last_line, mut totals) = (carry.offset, self.last_line(chunk)?, [0; 3]);
        let wanted = (self.search(start, last_line, chunk.len(), SPARE_READ) - start) as usize + LOOK;
        let output_room = 2 * (chunk.len() + wanted);
        let (others, room) = out_buf.try_spare(wanted + output_room).ok()?.split_at_mut(wanted);
        let read = fd::read_at(self.file, others, start).ok()?;
        let (texts, room) = ([&carry.last_line[..], chunk, &others[..read]], &mut room[..output_room]);
        let (taken, len) = with_simd!(Isa::best(), |simd| self.pair(simd, texts, &mut totals, room))?;
        out_buf.advance(wanted + len);
        *carry = Carry { offset: start + taken as u64, last_line: last_line.into() };
        Some(Paired { taken: start..carry.offset, output_start: wanted, totals })
    }
}

impl AdvanceCarry<Carry> for Against<'_> {
    fn advance_carry(&self, carry: &mut Carry, chunk: &[u8]) {
        if let Some(line) = self.last_line(chunk) {
            *carry =
                Carry { offset: self.search(carry.offset, line, chunk.len(), 0), last_line: line.into() };
        }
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
        out_buf: &[u8],
        out: &mut Output<'_>,
    ) -> Result<Flow, IoError> {
        let Some(paired) = paired.filter(|paired| paired.taken.start == self.offset) else {
            return Ok(Flow::StopBefore);
        };
        self.offset = paired.taken.end;
        self.totals.iter_mut().zip(paired.totals).for_each(|(total, more)| *total += more);
        out.write(&out_buf[paired.output_start..]).map(|()| Flow::Continue)
    }
}
