//! The merge on threads, for as much of two large files as it can take. The serial merge does the rest.
//!
//! FILE1 is split into chunks. A binary search of FILE2 predicts where each chunk leaves off there, so that
//! the next can begin at once. Disorder, a long line or a wrong prediction ends this merge at the last good
//! chunk. Equal lines on both sides of a chunk boundary can make a prediction wrong.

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
use super::pairing::{BOTH, Pairing};
use crate::common::cli::Context;
use crate::common::sorted::Check;

/// Less than this is not spread over threads, and then the searches are wasted.
const WORTH_THE_SEARCHES: usize = 8 << 20;
/// The size of one read in the search of FILE2. It must reach the end of a line, and hold the next.
const PROBE_SIZE: usize = 1 << 10;
/// Reading this much too far costs less than narrowing the search.
const SEARCH_TOLERANCE: u64 = 8 << 10;
/// A larger chunk holds a long line, and is left to the serial merge.
const LARGEST_CHUNK: usize = 256 << 10;
/// One chunk of FILE1 is compared with at most this many times as many bytes of FILE2.
const MOST_DENSITY: usize = 4;

/// Prints as much as it can, and returns the columns' totals, or `None` if it took no line.
///
/// With totals, FILE2 is left at its first line not yet taken, and FILE1 at its last line that was, which the
/// next must be checked against. With `None`, both are where they were.
pub fn print(
    [one, other]: &mut [Input<'_>; 2],
    options: &Options<'_>,
    collation: Collation,
    context: &mut Context<'_>,
) -> Result<Option<[u64; 3]>, IoError> {
    let Some(first) = one.extent() else { return Ok(None) };
    if first.end - first.start < tuning::shrunk_in_tests(WORTH_THE_SEARCHES) as u64 || tuning::threads() == 1
    {
        return Ok(None);
    }
    let Some(second) = other.extent() else { return Ok(None) };
    let mut pairing = Pairing {
        collation,
        terminator: options.terminator,
        stops_at_disorder: true,
        trusts_pairs: options.check != Check::Always,
    };
    let mut carry = Carry { offset: second.start, last_line: Vec::new() };
    let mut progress = Progress { offset: second.start, totals: None, trusts_pairs: pairing.trusts_pairs };
    loop {
        let job = PairJob { file: other.as_fd(), pairing, options };
        let mut driver = Driver::new(&job, carry, progress);
        let fed = driver.feed(one, context.pool, &mut context.out);
        (carry, progress) = (driver.carry, driver.collector);
        match fed {
            Err(error @ IoError::Write(_)) => return Err(error),
            Ok(()) if pairing.trusts_pairs && !progress.trusts_pairs => pairing.trusts_pairs = false,
            // The caller reads on, and meets a read error again on the side that has it.
            _ => break,
        }
    }
    let Progress { offset, totals, .. } = progress;
    let last_len = carry.last_line.len() as u64 + 1;
    let last_start = one.position().map_or(first.start, |end| end.saturating_sub(last_len).max(first.start));
    one.seek(last_start).map_err(IoError::Read)?;
    other.seek(offset).map_err(IoError::Read)?;
    Ok(totals)
}

/// The job that pairs each chunk of FILE1 with the lines of `file`, which is FILE2.
struct PairJob<'a> {
    file: BorrowedFd<'a>,
    pairing: Pairing,
    options: &'a Options<'a>,
}

/// Where the merge stands between two chunks.
#[derive(Clone)]
struct Carry {
    /// The offset of FILE2's next line.
    offset: u64,
    /// The last line of FILE1 seen so far.
    last_line: Vec<u8>,
}

/// The summary of a chunk that was paired off whole.
struct Paired {
    /// The bytes of FILE2 that went with it.
    taken: Range<u64>,
    /// Where the output starts in the output buffer. Before it lies what was read of FILE2.
    output_start: usize,
    totals: [u64; 3],
}

impl PairJob<'_> {
    /// The chunk's last line. `None` if the chunk is too large, or lacks its last terminator.
    fn last_line<'a>(&self, chunk: &'a [u8]) -> Option<&'a [u8]> {
        if chunk.len() > LARGEST_CHUNK {
            return None;
        }
        let lines = chunk.strip_suffix(&[self.pairing.terminator])?;
        Some(&lines[lines.rfind_byte(self.pairing.terminator).map_or(0, |end| end + 1)..])
    }

    /// Where FILE2's lines from `start` on begin to be above `line`, or up to `tolerance` bytes later. While
    /// all lines pair, that is taken to be as far on as in FILE1.
    fn search(&self, start: u64, line: &[u8], chunk_len: usize, tolerance: u64) -> u64 {
        if self.pairing.trusts_pairs {
            return start + chunk_len as u64;
        }
        let mut low = start;
        let mut high = start + (MOST_DENSITY * chunk_len + PROBE_SIZE) as u64;
        let mut probe = [0; PROBE_SIZE];
        while low + tolerance < high {
            let middle = low.midpoint(high);
            let from = middle.saturating_sub(1);
            let len = fd::read_at(self.file, &mut probe, from).unwrap_or(0);
            let mut ends = memchr::memchr_iter(self.pairing.terminator, &probe[..len]);
            match ends.next().zip(ends.next()) {
                Some((before, end))
                    if self.pairing.collation.compare(&probe[before + 1..end], line).is_le() =>
                {
                    low = from + end as u64 + 1;
                }
                _ => high = middle,
            }
        }
        low.max(high)
    }

    /// Pairs off all of `chunk`, which follows the line `previous`, and prints into `dst`. Returns how much
    /// of `others` that took, and the length of the output. `None` after disorder, or if `others` or `dst`
    /// ran out.
    #[inline(always)]
    fn pair<S: Simd>(
        &self,
        simd: S,
        [previous, chunk, others]: [&[u8]; 3],
        totals: &mut [u64; 3],
        dst: &mut [u8],
    ) -> Option<(usize, usize)> {
        let Pairing { collation, terminator, trusts_pairs, .. } = self.pairing;
        let mut len = 0;
        let first = [
            SliceWithSlack::first_line(simd, chunk, terminator)?,
            SliceWithSlack::first_line(simd, others, terminator)?,
        ];
        if !trusts_pairs && collation.compare(previous, first[0].exact()).is_gt() {
            return None;
        }
        let paired = self.pairing.run(
            simd,
            first,
            #[inline(always)]
            |column, line| {
                totals[column] += 1;
                let Some(indent) = &self.options.indents[column] else { return Ok(()) };
                if len + indent.len() + line.len >= dst.len() {
                    return Err(());
                }
                for &byte in indent {
                    dst[len] = byte;
                    len += 1;
                }
                scan::wild_copy(simd, line.bytes, line.len + 1, &mut dst[len..]);
                len += line.len + 1;
                Ok(())
            },
        );
        let ([one, other], order) = paired.ok()?;
        let next = if order.is_eq() { other.next_line(simd, terminator)? } else { other };
        let is_done = order.is_le() && one.bytes.len() == one.len + 1;
        // A file's last line is checked even if it was read before any line lacked a partner.
        let is_trusted = trusts_pairs && next.bytes.len() > next.len + 1;
        if !is_done || (!is_trusted && collation.compare(one.exact(), next.exact()).is_gt()) {
            return None;
        }
        Some((others.len() - next.bytes.len(), len))
    }

    /// Reads the part of FILE2 that goes with `chunk`, and pairs the two.
    fn pair_chunk(&self, chunk: &[u8], carry: &mut Carry, out_buf: &mut Buffer<'_>) -> Option<Paired> {
        let start = carry.offset;
        let last_line = self.last_line(chunk)?;
        let wanted =
            (self.search(start, last_line, chunk.len(), SEARCH_TOLERANCE) - start) as usize + PROBE_SIZE;
        let most_output = 2 * (chunk.len() + wanted);
        let (others, spare) = out_buf.try_spare(wanted + most_output).ok()?.split_at_mut(wanted);
        let read = fd::read_at(self.file, others, start).ok()?;
        let texts = [&carry.last_line[..], chunk, &others[..read]];
        let dst = &mut spare[..most_output];
        let mut totals = [0; 3];
        let (taken, len) = with_simd!(Isa::best(), |simd| self.pair(simd, texts, &mut totals, dst))?;
        out_buf.advance(wanted + len);
        *carry = Carry { offset: start + taken as u64, last_line: last_line.into() };
        Some(Paired { taken: start..carry.offset, output_start: wanted, totals })
    }
}

impl Job for PairJob<'_> {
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

impl AdvanceCarry<Carry> for PairJob<'_> {
    fn advance_carry(&self, carry: &mut Carry, chunk: &[u8]) {
        if let Some(line) = self.last_line(chunk) {
            *carry =
                Carry { offset: self.search(carry.offset, line, chunk.len(), 0), last_line: line.into() };
        }
    }
}

/// The collector, which writes each chunk's output if the prediction before that chunk was right.
struct Progress {
    /// The offset of FILE2's first line not yet taken.
    offset: u64,
    /// `None` until a chunk has been written.
    totals: Option<[u64; 3]>,
    /// Whether the job leaves pairs unchecked. It is then stopped at the first line without a partner.
    trusts_pairs: bool,
}

impl Collector<Option<Paired>> for Progress {
    fn collect(
        &mut self,
        paired: Option<Paired>,
        out_buf: &[u8],
        out: &mut Output<'_>,
    ) -> Result<Flow, IoError> {
        let is_right = |paired: &Paired| {
            paired.taken.start == self.offset && (!self.trusts_pairs || paired.totals[..BOTH] == [0; 2])
        };
        let Some(paired) = paired.filter(is_right) else {
            self.trusts_pairs = false;
            return Ok(Flow::StopBefore);
        };
        self.offset = paired.taken.end;
        for (total, more) in self.totals.get_or_insert_default().iter_mut().zip(paired.totals) {
            *total += more;
        }
        out.write(&out_buf[paired.output_start..])?;
        Ok(Flow::Continue)
    }
}
