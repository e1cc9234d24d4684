//! Sorting in memory.
//!
//! Each line gets a record: a 64-bit prefix of its key, and a reference to the line. The records are
//! partitioned into buckets by prefix. Each bucket is sorted and rendered by one thread, and written while
//! later ones are still being sorted.

mod buckets;
mod fold;
mod load;
mod prefix_sort;
mod rank;
mod refine;
mod render;
mod repeats;
pub mod text;

use std::ops::{ControlFlow, Range};
use std::sync::Mutex;
use std::sync::atomic::Ordering::Relaxed;

use pipebox::memory::{Buffer, SortRecord, Zeroed, has_headroom_for_threads};
use pipebox::simd::{Isa, Simd, scan};
use pipebox::sys::mutex::lock;
use pipebox::sys::{parallel, tuning};
use pipebox::text::collation::CALL_COST;
use pipebox::with_simd;

use super::order::Order;
use super::prefixes::KeyPrefixes;
use super::progress::{Progress, Stage};
use crate::common::cli::Exit;
use buckets::Bucket;
use refine::{Refiner, Scratch, Step};
use render::Renderer;
use text::{Piece, Text, line_ref_of};

/// A line's record, and its entry in the auxiliary array.
pub const BYTES_A_LINE: usize = 2 * size_of::<SortRecord>();
/// Less work than this for each thread is done sooner than one starts.
const WORTH_A_THREAD: usize = 512 << 10;
/// With more, their output buffers alone would outgrow the allowance beyond the budget.
const MOST_THREADS: usize = 16;
/// Under a cap on memory: several times a thread's stack, output buffers and heap.
const HEADROOM_A_THREAD: usize = 16 << 20;
/// Fewer lines are sorted sooner than the arrays for their records are mapped.
const WORTH_PREFIXES: usize = 32;
const WORTH_LOOKING_FOR_REPEATS: usize = 16 << 10;

/// A receiver of output, which takes whole lines in order.
pub type Emit<'a> = dyn FnMut(&[u8]) -> Result<(), Exit> + Send + 'a;

/// The settings that every way of sorting and merging needs.
#[derive(Clone, Copy)]
pub struct Sorter<'a> {
    pub order: &'a Order,
    pub terminator: u8,
    pub unique: bool,
    pub most_threads: Option<usize>,
    pub progress: Option<&'a Progress>,
}

impl Sorter<'_> {
    /// Tells the progress line of the next stage, and of its bytes if they are known.
    pub fn begin(&self, stage: Stage, total: Option<u64>) {
        self.progress.inspect(|progress| progress.begin(stage, total));
    }

    /// Tells it that `len` more bytes are done.
    pub fn count(&self, len: usize) {
        self.progress.inspect(|progress| progress.add(len));
    }

    /// `emit`, with its bytes counted.
    pub fn counting(self, emit: &mut Emit<'_>) -> impl FnMut(&[u8]) -> Result<(), Exit> + Send {
        move |lines| {
            self.count(lines.len());
            emit(lines)
        }
    }

    /// For `len` bytes of work.
    pub fn threads(&self, len: usize) -> usize {
        let useful = (len / tuning::shrunk_in_tests(WORTH_A_THREAD)).min(MOST_THREADS);
        let wanted =
            if useful > 1 { useful.min(self.most_threads.unwrap_or_else(tuning::threads)) } else { 1 };
        if wanted > 1 && has_headroom_for_threads(wanted * HEADROOM_A_THREAD) { wanted } else { 1 }
    }

    /// Sorts the lines that end in `pieces` of `bytes`. Returns at least the length of the longest.
    pub fn sort(&self, bytes: &[u8], pieces: &[Piece], emit: &mut Emit<'_>) -> Result<usize, Exit> {
        let lines: usize = pieces.iter().map(|piece| piece.lines).sum();
        if lines < tuning::shrunk_in_tests(WORTH_PREFIXES) {
            return self.sort_few(bytes, lines, emit);
        }
        let threads = self.threads(bytes.len() + lines * BYTES_A_LINE);
        let text = Text { bytes, terminator: self.terminator, has_counts: false };
        let isa = self.order.isa_for(bytes.len());
        let parts = text::parts(pieces, threads);
        if (self.unique || self.order.ends_with_whole_line())
            && lines >= tuning::shrunk_in_tests(WORTH_LOOKING_FOR_REPEATS)
            && let Some(mut distinct) = repeats::count(text, &parts, isa)
        {
            let counted = Text { bytes: &distinct.bytes, has_counts: true, ..text };
            if self.sort_records(counted, &mut distinct.records, isa, threads, emit)? {
                return Ok(distinct.longest);
            }
        }
        let mut records = Zeroed::<SortRecord>::new(lines);
        let mut rest = &mut records[..];
        let tasks =
            parts.into_iter().filter_map(|(range, lines)| Some((range, rest.split_off_mut(..lines)?)));
        let longest = parallel::map(tasks.collect(), threads, |(range, records)| {
            with_simd!(isa, |simd| make_records(simd, text, range, records))
        });
        self.sort_records(text, &mut records, isa, threads, emit)?;
        Ok(longest.into_iter().max().unwrap_or(0))
    }

    /// Like `sort`, by binary insertion.
    pub fn sort_few(&self, bytes: &[u8], lines: usize, emit: &mut Emit<'_>) -> Result<usize, Exit> {
        let compare = |one: &[u8], other: &[u8]| {
            self.order.compare(0, &one[..one.len() - 1], &other[..other.len() - 1])
        };
        let mut sorted = Vec::<&[u8]>::new();
        let mut start = 0;
        for end in memchr::memchr_iter(self.terminator, bytes).take(lines) {
            let line = &bytes[start..=end];
            start = end + 1;
            let at = sorted.partition_point(|earlier| compare(earlier, line).is_le());
            if !(self.unique && at > 0 && compare(sorted[at - 1], line).is_eq()) {
                sorted.insert(at, line);
            }
        }
        sorted.iter().try_for_each(|line| emit(line))?;
        Ok(sorted.iter().map(|line| line.len()).max().unwrap_or(0))
    }

    /// Returns false, with nothing emitted, if the counts of `text` do not tell all that is needed.
    fn sort_records(
        &self,
        text: Text<'_>,
        records: &mut [SortRecord],
        isa: Isa,
        threads: usize,
        emit: &mut Emit<'_>,
    ) -> Result<bool, Exit> {
        let comparisons = records.len() * records.len().ilog2() as usize;
        let prefixes = KeyPrefixes::new(self.order, text.bytes.len() + comparisons * CALL_COST, text.bytes);
        let refiner = Refiner { text, prefixes, isa, unique: self.unique, counts_mislead: false.into() };
        let mut aux = Zeroed::<SortRecord>::new(records.len());
        let mut buckets = buckets::partition(&refiner, records, &mut aux, threads);
        let repeats = text.has_counts && !self.unique;
        if repeats && !self.order.ties_are_identical() {
            parallel::map(buckets.iter_mut().collect(), threads, |bucket| {
                finish(&refiner, bucket, &mut Scratch::default())
            });
            if refiner.counts_mislead.load(Relaxed) {
                return Ok(false);
            }
        }
        let threads = threads.min(buckets.len());
        let buckets: Vec<_> = buckets.into_iter().map(|bucket| Mutex::new(Some(bucket))).collect();
        let work = |scratch: &mut Scratch, index: usize, out_buf: &mut Buffer<'_>| {
            let mut bucket = lock(&buckets[index]).take()?;
            finish(&refiner, &mut bucket, scratch);
            let mut renderer = Renderer::new(text, bucket.records, repeats);
            renderer.fill(out_buf);
            Some(renderer)
        };
        let mut result = Ok(());
        let out_bufs = (1..2 * threads).map(|_| Buffer::default()).collect();
        parallel::in_order(
            0..buckets.len(),
            vec![Scratch::default(); threads],
            out_bufs,
            work,
            |renderer, out_buf| {
                if let Some(renderer) = renderer {
                    result = deliver(renderer, out_buf, emit);
                }
                if result.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            },
        );
        result?;
        Ok(true)
    }
}

/// Returns the length of the longest line.
#[inline(always)]
fn make_records<S: Simd>(
    simd: S,
    text: Text<'_>,
    range: Range<usize>,
    mut records: &mut [SortRecord],
) -> usize {
    let mut longest = 0;
    scan::for_line_batches(
        simd,
        text.bytes,
        range,
        text.terminator,
        #[inline(always)]
        |lines| {
            let batch = records.split_off_mut(..lines.iter().len()).unwrap_or_default();
            for (record, line) in batch.iter_mut().zip(lines.iter()) {
                longest = longest.max(line.len());
                record.line_ref = line_ref_of(line);
            }
            true
        },
    );
    longest
}

fn finish(refiner: &Refiner<'_>, bucket: &mut Bucket<'_>, scratch: &mut Scratch) {
    if bucket.records.len() > 1 && !matches!(bucket.step, Step::Done) {
        if !bucket.is_loaded {
            bucket.step = refiner.load(bucket.records, bucket.aux, bucket.step, 1);
        }
        refiner.finish(bucket.records, bucket.aux, bucket.step, scratch);
    }
    bucket.step = Step::Done;
}

/// Emits `out_buf`, and then whatever did not fit it.
fn deliver(mut renderer: Renderer<'_>, out_buf: &mut Buffer<'_>, emit: &mut Emit<'_>) -> Result<(), Exit> {
    loop {
        emit(out_buf)?;
        out_buf.clear();
        let Some(line) = renderer.take_line() else { return Ok(()) };
        emit(line)?;
        renderer.fill(out_buf);
    }
}
