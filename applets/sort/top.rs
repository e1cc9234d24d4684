//! `--top`: keeps the first N lines of the order, and lets through only those that beat the last of them.

use std::sync::{Arc, Mutex};

use pipebox::job::{Chunk, Collector, Flow, Framing, Job};
use pipebox::memory::Buffer;
use pipebox::output::Output;
use pipebox::simd::{Simd, scan};
use pipebox::sys::mutex::lock;
use pipebox::sys::{IoError, tuning};
use pipebox::{lines, with_simd};

use super::batch::Batch;
use super::memory::Sorter;
use super::words::Words;

/// Candidates gather until they take this much memory, or as much as the lines kept.
const GATHERED: usize = 256 << 10;

pub struct Sieve<'a> {
    sorter: Sorter<'a>,
    /// The Nth line so far. An older one only lets more through.
    bar: Mutex<Option<Arc<[u8]>>>,
}

impl<'a> Sieve<'a> {
    pub fn new(sorter: Sorter<'a>) -> Self {
        Self { sorter, bar: Mutex::new(None) }
    }

    #[inline(always)]
    fn sift<S: Simd>(&self, simd: S, bar: &[u8], chunk: &[u8], out_buf: &mut Buffer<'_>) {
        let (words, mut room) = (Words::new(self.sorter.order, chunk.len()), Vec::new());
        let bar = words.line(simd, bar, bar.len(), &mut room);
        scan::for_line_batches(
            simd,
            chunk,
            0..chunk.len(),
            self.sorter.terminator,
            #[inline(always)]
            |lines| {
                for range in lines.iter() {
                    let line = words.line(simd, &chunk[range.start..], range.end - range.start, &mut room);
                    if words.compare(simd, &line, &bar).is_lt() {
                        out_buf.append(&chunk[range.start..=range.end]);
                    }
                }
                true
            },
        );
    }
}

impl Job for Sieve<'_> {
    type Carry = ();
    type Scratch = ();
    type Summary = ();
    type Error = IoError;

    fn framing(&self) -> Framing {
        Framing::Lines(self.sorter.terminator)
    }

    fn may_map(&self) -> bool {
        self.sorter.order.reads_bytes_only()
    }

    fn process(
        &self,
        chunk: &Chunk<'_>,
        (): &mut (),
        (): &mut (),
        out_buf: &mut Buffer<'_>,
    ) -> Result<(), IoError> {
        let bar = lock(&self.bar).clone();
        match bar.filter(|_| chunk.last() == Some(&self.sorter.terminator)) {
            Some(bar) => with_simd!(self.sorter.order.isa_for(chunk.len()), |simd| self
                .sift(simd, &bar, chunk, out_buf)),
            None => out_buf.append(chunk),
        }
        Ok(())
    }
}

pub struct Leaders<'a> {
    sieve: &'a Sieve<'a>,
    wanted: usize,
    /// The lines kept, and after them the candidates, so that ties keep their input order.
    batch: Batch<'a>,
    cost_of_kept: usize,
}

impl<'a> Leaders<'a> {
    pub fn new(sieve: &'a Sieve<'a>, wanted: usize) -> Self {
        Self { sieve, wanted, batch: Batch::new(sieve.sorter), cost_of_kept: 0 }
    }

    /// The first lines in order, and their number. None stay behind.
    pub fn take_sorted(&mut self) -> (Vec<u8>, usize) {
        let (mut kept, mut count, terminator) = (Vec::new(), 0, self.sieve.sorter.terminator);
        let mut keep = |lines: &[u8]| {
            let (len, found) = lines::take(lines, (self.wanted - count) as u64, terminator);
            kept.extend_from_slice(&lines[..len]);
            count += found as usize;
            Ok(())
        };
        // Only `keep` could fail.
        let _ = self.batch.sort_all(&mut keep);
        (kept, count)
    }
}

impl Collector<()> for Leaders<'_> {
    fn collect(&mut self, (): (), out_buf: &[u8], _: &mut Output<'_>) -> Result<Flow, IoError> {
        self.batch.append(out_buf);
        self.batch.end_line();
        if self.batch.lines() > self.wanted
            && self.batch.cost() > 2 * self.cost_of_kept + tuning::shrunk_in_tests(GATHERED)
        {
            let (kept, count) = self.take_sorted();
            if let Some((&terminator, lines)) = kept.split_last().filter(|_| count == self.wanted) {
                *lock(&self.sieve.bar) = lines.rsplit(|&byte| byte == terminator).next().map(Arc::from);
            }
            self.batch.append(&kept);
            self.cost_of_kept = self.batch.cost();
        }
        Ok(Flow::Continue)
    }
}
