//! `-c` and `-C`: finds the first line that is out of place.

use pipebox::job::{Chunk, Collector, Flow, Framing, Job};
use pipebox::memory::Buffer;
use pipebox::output::Output;
use pipebox::simd::{Simd, scan};
use pipebox::sys::IoError;
use pipebox::with_simd;

use super::memory::Sorter;
use super::words::Words;

pub struct Checker<'a>(pub Sorter<'a>);

/// A chunk's output buffer is its first line, and then the last one looked at, both without terminators.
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
    fn check<S: Simd>(&self, simd: S, chunk: &[u8], out_buf: &mut Buffer<'_>) -> Checked {
        let (words, mut room, terminator) = (Words::new(self.0.order, 0), Vec::new(), self.0.terminator);
        let mut line = words.line(simd, chunk, scan::find(simd, chunk, terminator), &mut room);
        out_buf.append(line.text.exact());
        let mut checked = Checked { first_len: line.text.len, lines: 1, ends_in_disorder: false };
        let mut start = line.text.len + 1;
        while start < chunk.len() && !checked.ends_in_disorder {
            let next =
                words.line(simd, &chunk[start..], scan::find(simd, &chunk[start..], terminator), &mut room);
            checked.ends_in_disorder = self.is_disorder(words.compare(simd, &line, &next));
            (line, start, checked.lines) = (next, start + next.text.len + 1, checked.lines + 1);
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
        Ok(with_simd!(self.0.order.isa_for(chunk.len()), |simd| self.check(simd, chunk, out_buf)))
    }
}

/// Joins the chunks, up to the line that is out of place.
pub struct Verdict<'a> {
    checker: &'a Checker<'a>,
    /// The last line looked at, and its number.
    pub line: Vec<u8>,
    pub number: u64,
    pub is_disorder: bool,
}

impl<'a> Verdict<'a> {
    pub fn new(checker: &'a Checker<'a>) -> Self {
        Self { checker, line: Vec::new(), number: 0, is_disorder: false }
    }

    fn breaks_order(&self, next: &[u8]) -> bool {
        self.number > 0 && self.checker.is_disorder(self.checker.0.order.compare(0, &self.line, next))
    }

    fn move_to(&mut self, line: &[u8], lines: u64, is_disorder: bool) {
        line.clone_into(&mut self.line);
        (self.number, self.is_disorder) = (self.number + lines, is_disorder);
    }
}

impl Collector<Checked> for Verdict<'_> {
    fn collect(&mut self, checked: Checked, out_buf: &[u8], _: &mut Output<'_>) -> Result<Flow, IoError> {
        let (first, last) = out_buf.split_at(checked.first_len);
        match self.breaks_order(first) {
            true => self.move_to(first, 1, true),
            false => self.move_to(last, checked.lines, checked.ends_in_disorder),
        }
        Ok(if self.is_disorder { Flow::StopBefore } else { Flow::Continue })
    }

    fn take_long_line(&mut self, record: &[u8], _: &mut Output<'_>) -> Result<bool, IoError> {
        let line = record.strip_suffix(&[self.checker.0.terminator]).unwrap_or(record);
        let is_in_place = !self.breaks_order(line);
        if is_in_place {
            self.move_to(line, 1, false);
        }
        Ok(is_in_place)
    }
}
