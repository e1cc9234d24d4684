//! `--top`: keeps the first N lines of the order, and lets through only those that beat the last of them.

use std::sync::{Arc, Mutex};

use pipebox::job::{Chunk, Collector, Flow, Framing, Job};
use pipebox::memory::Buffer;
use pipebox::output::Output;
use pipebox::simd::byte_ops::ByteOps;
use pipebox::simd::scan;
use pipebox::sys::mutex::lock;
use pipebox::sys::{IoError, tuning};
use pipebox::{lines, with_simd};

use super::batch::Batch;
use super::memory::Sorter;
use super::prefixes::{KeyPrefixes, KeyScratch};

/// Candidates gather until they take this much memory, or as much as the lines kept.
const GATHERED: usize = 256 << 10;

/// The job that drops the lines which cannot be among the first N.
pub struct TopFilter<'a> {
    sorter: Sorter<'a>,
    /// The Nth line so far. An older one only lets more through.
    threshold: Mutex<Option<Arc<[u8]>>>,
}

impl<'a> TopFilter<'a> {
    pub fn new(sorter: Sorter<'a>) -> Self {
        Self { sorter, threshold: Mutex::new(None) }
    }

    #[inline(always)]
    fn filter<S: ByteOps>(&self, simd: S, threshold: &[u8], chunk: &[u8], out_buf: &mut Buffer<'_>) {
        let prefixes = KeyPrefixes::new(self.sorter.order, chunk.len(), chunk);
        let mut scratch = KeyScratch::default();
        let threshold = prefixes.line(simd, threshold, threshold.len(), &mut scratch);
        scan::for_line_batches(
            simd,
            chunk,
            0..chunk.len(),
            self.sorter.terminator,
            #[inline(always)]
            |lines| {
                for range in lines.iter() {
                    let line =
                        prefixes.line(simd, &chunk[range.start..], range.end - range.start, &mut scratch);
                    if prefixes.compare(simd, &line, &threshold).is_lt() {
                        out_buf.append(&chunk[range.start..=range.end]);
                    }
                }
                true
            },
        );
    }
}

impl Job for TopFilter<'_> {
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
        self.sorter.count(chunk.len());
        let threshold = lock(&self.threshold).clone();
        if let Some(threshold) = threshold
            && chunk.last() == Some(&self.sorter.terminator)
        {
            let isa = self.sorter.order.isa_for(chunk.len());
            with_simd!(isa, |simd| self.filter(simd, &threshold, chunk, out_buf));
        } else {
            out_buf.append(chunk);
        }
        Ok(())
    }
}

/// The collector, which keeps the first N lines and sets the filter's threshold.
pub struct TopLines<'a> {
    filter: &'a TopFilter<'a>,
    wanted: usize,
    /// The lines kept, and after them the candidates, so that ties keep their input order.
    batch: Batch<'a>,
    cost_of_kept: usize,
}

impl<'a> TopLines<'a> {
    pub fn new(filter: &'a TopFilter<'a>, wanted: usize) -> Self {
        Self { filter, wanted, batch: Batch::new(filter.sorter), cost_of_kept: 0 }
    }

    /// The first lines in order, and their number. None stay behind.
    pub fn take_sorted(&mut self) -> (Vec<u8>, usize) {
        let mut kept = Vec::new();
        let mut count = 0;
        let terminator = self.filter.sorter.terminator;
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

impl Collector<()> for TopLines<'_> {
    fn collect(&mut self, (): (), out_buf: &[u8], _: &mut Output<'_>) -> Result<Flow, IoError> {
        self.batch.append(out_buf);
        self.batch.end_line();
        if self.batch.lines() > self.wanted
            && self.batch.cost() > 2 * self.cost_of_kept + tuning::shrunk_in_tests(GATHERED)
        {
            let (kept, count) = self.take_sorted();
            if count == self.wanted
                && let Some((&terminator, lines)) = kept.split_last()
            {
                *lock(&self.filter.threshold) =
                    lines.rsplit(|&byte| byte == terminator).next().map(Arc::from);
            }
            self.batch.append(&kept);
            self.cost_of_kept = self.batch.cost();
        }
        Ok(Flow::Continue)
    }
}
