//! Sorting in memory.
//!
//! Each line gets a record: a word of its key, and its place. The records are dealt into buckets by word.
//! Each bucket is sorted and rendered by one thread, and written while later ones are still being sorted.

mod buckets;
mod load;
mod rank;
mod refine;
mod render;
mod repeats;
pub mod text;
mod word_sort;

use std::ops::{ControlFlow, Range};
use std::sync::Mutex;
use std::sync::atomic::Ordering::Relaxed;

use pipebox::memory::{Buffer, Zeroed, has_headroom_for_threads};
use pipebox::simd::{Isa, Simd, scan};
use pipebox::sys::mutex::lock;
use pipebox::sys::{parallel, tuning};
use pipebox::with_simd;

use super::order::Order;
use super::words::Words;
use crate::common::cli::Exit;
use buckets::Bucket;
use refine::{Desk, Refiner, Step};
use render::Renderer;
use text::{Piece, Text, place_of};
use word_sort::Record;

/// A record, and room to deal it into.
pub const BYTES_A_LINE: usize = 2 * size_of::<Record>();
/// Less work than this for each thread is done sooner than one starts.
const WORTH_A_THREAD: usize = 512 << 10;
/// With more, their output buffers alone would outgrow the allowance beyond the budget.
const MOST_THREADS: usize = 16;
/// Under a cap on memory: several times a thread's stack, output buffers and heap.
const ROOM_A_THREAD: usize = 16 << 20;
/// Fewer lines are sorted sooner than the arrays for their records are mapped.
const WORTH_WORDS: usize = 32;
const WORTH_LOOKING_FOR_REPEATS: usize = 16 << 10;

/// Takes whole lines, in order.
pub type Emit<'a> = dyn FnMut(&[u8]) -> Result<(), Exit> + Send + 'a;

#[derive(Clone, Copy)]
pub struct Sorter<'a> {
    pub order: &'a Order,
    pub terminator: u8,
    pub unique: bool,
    pub most_threads: Option<usize>,
}

impl Sorter<'_> {
    /// For `len` bytes of work.
    pub fn threads(&self, len: usize) -> usize {
        let useful = (len / tuning::shrunk_in_tests(WORTH_A_THREAD)).min(MOST_THREADS);
        let wanted =
            if useful > 1 { useful.min(self.most_threads.unwrap_or_else(tuning::threads)) } else { 1 };
        if wanted > 1 && has_headroom_for_threads(wanted * ROOM_A_THREAD) { wanted } else { 1 }
    }

    /// Sorts the lines that end in `pieces` of `bytes`. Returns at least the length of the longest.
    pub fn sort(&self, bytes: &[u8], pieces: &[Piece], emit: &mut Emit<'_>) -> Result<usize, Exit> {
        let lines: usize = pieces.iter().map(|piece| piece.lines).sum();
        if lines < tuning::shrunk_in_tests(WORTH_WORDS) {
            return self.sort_few(bytes, lines, emit);
        }
        let threads = self.threads(bytes.len() + lines * BYTES_A_LINE);
        let (text, isa) =
            (Text { bytes, terminator: self.terminator, has_counts: false }, self.order.isa_for(bytes.len()));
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
        let mut records = Zeroed::<Record>::new(lines);
        let mut rest = &mut records[..];
        let shares =
            parts.into_iter().filter_map(|(range, lines)| Some((range, rest.split_off_mut(..lines)?)));
        let longest = parallel::map(shares.collect(), threads, |(range, records)| {
            with_simd!(isa, |simd| make_records(simd, text, range, records))
        });
        self.sort_records(text, &mut records, isa, threads, emit)?;
        Ok(longest.into_iter().max().unwrap_or(0))
    }

    pub fn sort_few(&self, bytes: &[u8], lines: usize, emit: &mut Emit<'_>) -> Result<usize, Exit> {
        let compare = |one: &[u8], other: &[u8]| {
            self.order.compare(0, &one[..one.len() - 1], &other[..other.len() - 1])
        };
        let (mut sorted, mut start) = (Vec::<&[u8]>::new(), 0);
        for end in memchr::memchr_iter(self.terminator, bytes).take(lines) {
            let line = &bytes[std::mem::replace(&mut start, end + 1)..=end];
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
        records: &mut [Record],
        isa: Isa,
        threads: usize,
        emit: &mut Emit<'_>,
    ) -> Result<bool, Exit> {
        let words = Words::new(self.order, text.bytes.len() * records.len().ilog2() as usize / 8);
        let refiner = Refiner { text, words, isa, unique: self.unique, counts_mislead: false.into() };
        let mut spare = Zeroed::<Record>::new(records.len());
        let mut buckets = buckets::deal(&refiner, records, &mut spare, threads);
        let repeats = text.has_counts && !self.unique;
        if repeats && !self.order.ties_are_identical() {
            parallel::map(buckets.iter_mut().collect(), threads, |bucket| {
                finish(&refiner, bucket, &mut Desk::default())
            });
            if refiner.counts_mislead.load(Relaxed) {
                return Ok(false);
            }
        }
        let threads = threads.min(buckets.len());
        let buckets: Vec<_> = buckets.into_iter().map(|bucket| Mutex::new(Some(bucket))).collect();
        let work = |desk: &mut Desk, index: usize, out_buf: &mut Buffer<'_>| {
            let mut bucket = lock(&buckets[index]).take()?;
            finish(&refiner, &mut bucket, desk);
            let mut renderer = Renderer::new(text, bucket.records, repeats);
            renderer.fill(out_buf);
            Some(renderer)
        };
        let mut result = Ok(true);
        let out_bufs = (1..2 * threads).map(|_| Buffer::default()).collect();
        parallel::in_order(
            0..buckets.len(),
            vec![Desk::default(); threads],
            out_bufs,
            work,
            |renderer, out_buf| {
                result = renderer.map_or(Ok(()), |renderer| deliver(renderer, out_buf, emit)).map(|()| true);
                if result.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            },
        );
        result
    }
}

/// Returns the length of the longest line.
#[inline(always)]
fn make_records<S: Simd>(simd: S, text: Text<'_>, range: Range<usize>, mut records: &mut [Record]) -> usize {
    let mut longest = 0;
    scan::for_line_batches(
        simd,
        text.bytes,
        range,
        text.terminator,
        #[inline(always)]
        |lines| {
            for (record, line) in
                records.split_off_mut(..lines.iter().len()).unwrap_or_default().iter_mut().zip(lines.iter())
            {
                (longest, record.line_ref) = (longest.max(line.len()), place_of(line));
            }
            true
        },
    );
    longest
}

fn finish(refiner: &Refiner<'_>, bucket: &mut Bucket<'_>, desk: &mut Desk) {
    if bucket.records.len() > 1 && !matches!(bucket.step, Step::Done) {
        if !bucket.is_loaded {
            bucket.step = refiner.load(bucket.records, bucket.spare, bucket.step, 1);
        }
        refiner.finish(bucket.records, bucket.spare, bucket.step, desk);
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
