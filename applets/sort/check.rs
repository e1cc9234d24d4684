//! `-c` and `-C`: finds the first line that is out of order.

use pipebox::job::{Chunk, Collector, Flow, Framing, Job};
use pipebox::memory::Buffer;
use pipebox::output::Output;
use pipebox::simd::LANES;
use pipebox::simd::byte_ops::ByteOps;
use pipebox::simd::scan::{self, BATCH};
use pipebox::sys::IoError;
use pipebox::with_simd;

use super::memory::Sorter;
use super::prefixes::{KeyPrefixes, KeyScratch};

/// The job that checks the order within one chunk.
pub struct Checker<'a>(pub Sorter<'a>);

/// The summary of a chunk. Its output buffer holds its first line and then the last one looked at, both
/// without terminators.
pub struct Checked {
    first_len: usize,
    lines: u64,
    ends_in_disorder: bool,
}

impl Checker<'_> {
    fn is_disorder(&self, order: std::cmp::Ordering) -> bool {
        order.is_gt() || (order.is_eq() && self.0.unique)
    }

    #[inline(always)]
    fn check<S: ByteOps>(&self, simd: S, chunk: &[u8], out_buf: &mut Buffer<'_>) -> Checked {
        let prefixes = KeyPrefixes::new(self.0.order, chunk.len(), chunk);
        let mut scratch = KeyScratch::default();
        let terminator = self.0.terminator;
        let mut line = prefixes.line(simd, chunk, scan::find(simd, chunk, terminator), &mut scratch);
        out_buf.append(line.text.exact());
        let mut checked = Checked { first_len: line.text.len, lines: 1, ends_in_disorder: false };
        let mut start = line.text.len + 1;
        let mut list = [0; BATCH + LANES];
        // The ends are listed ahead, so that a line need not wait for the search of the one before.
        for base in (start..chunk.len()).step_by(BATCH) {
            let batch = &chunk[base..chunk.len().min(base + BATCH)];
            let lacks_end = base + batch.len() == chunk.len() && chunk.last() != Some(&terminator);
            let ends = scan::positions_of(simd, batch, terminator, &mut list)
                .iter()
                .map(|&end| base + usize::from(end));
            for end in ends.chain(lacks_end.then_some(chunk.len())) {
                let next = prefixes.line(simd, &chunk[start..], end - start, &mut scratch);
                checked.ends_in_disorder = self.is_disorder(prefixes.compare(simd, &line, &next));
                checked.lines += 1;
                line = next;
                start = end + 1;
                if checked.ends_in_disorder {
                    out_buf.append(line.text.exact());
                    return checked;
                }
            }
        }
        out_buf.append(line.text.exact());
        checked
    }
}

impl Job for Checker<'_> {
    type Carry = ();
    type Scratch = ();
    type Summary = Checked;
    type Error = IoError;

    fn framing(&self) -> Framing {
        Framing::Lines(self.0.terminator)
    }

    fn may_map(&self) -> bool {
        self.0.order.reads_bytes_only()
    }

    fn process(
        &self,
        chunk: &Chunk<'_>,
        (): &mut (),
        (): &mut (),
        out_buf: &mut Buffer<'_>,
    ) -> Result<Checked, IoError> {
        self.0.count(chunk.len());
        Ok(with_simd!(self.0.order.isa_for(chunk.len()), |simd| self.check(simd, chunk, out_buf)))
    }
}

/// The collector, which checks the order across chunk boundaries and stops at the first disorder.
pub struct FirstDisorder<'a> {
    checker: &'a Checker<'a>,
    /// The last line looked at, and its number.
    pub line: Vec<u8>,
    pub number: u64,
    pub is_disorder: bool,
}

impl<'a> FirstDisorder<'a> {
    pub fn new(checker: &'a Checker<'a>) -> Self {
        Self { checker, line: Vec::new(), number: 0, is_disorder: false }
    }

    fn breaks_order(&self, next: &[u8]) -> bool {
        self.number > 0 && self.checker.is_disorder(self.checker.0.order.compare(0, &self.line, next))
    }

    fn move_to(&mut self, line: &[u8], lines: u64, is_disorder: bool) {
        line.clone_into(&mut self.line);
        self.number += lines;
        self.is_disorder = is_disorder;
    }
}

impl Collector<Checked> for FirstDisorder<'_> {
    fn collect(&mut self, checked: Checked, out_buf: &[u8], _: &mut Output<'_>) -> Result<Flow, IoError> {
        let (first, last) = out_buf.split_at(checked.first_len);
        if self.breaks_order(first) {
            self.move_to(first, 1, true);
        } else {
            self.move_to(last, checked.lines, checked.ends_in_disorder);
        }
        Ok(if self.is_disorder { Flow::StopBefore } else { Flow::Continue })
    }

    fn take_long_line(&mut self, line: &[u8], _: &mut Output<'_>) -> Result<bool, IoError> {
        let line = line.strip_suffix(&[self.checker.0.terminator]).unwrap_or(line);
        let is_in_order = !self.breaks_order(line);
        if is_in_order {
            self.move_to(line, 1, false);
        }
        Ok(is_in_order)
    }
}
