//! The bulk of a large regular file, spread over threads.
//!
//! Marks are evenly spaced from the input's position, and each task takes what lies between the first cut
//! after its mark and the first cut after the next. Anything unusual ends the attempt at the last chunk
//! collected, and the streamed path goes on from there.

use std::ops::{ControlFlow, Range};
use std::os::fd::AsFd;

use super::fetch::Fetcher;
use super::{Collector, Flow, Job, Run};
use crate::buffer::Buffer;
use crate::input::{Input, Loader};
use crate::io_error::IoError;
use crate::output::Output;
use crate::parallel::{self, Relay};
use crate::pool::BlockPool;
use crate::sys::memory::{self, Pages};
use crate::tuning::{self, Load};

/// Fewer chunks are streamed sooner than threads start and fault in their buffers. In the `sizes` benchmark,
/// threads lost at 3 MiB for `cat -n`, and gained nothing at 10 MiB for `wc -l`.
const CHUNKS_WORTH_SPREADING: usize = 48;
/// A file that makes more chunks than this gets wider ones. In a shorter one, the first touch of the larger buffers
/// costs more than they save.
const CHUNKS_BEFORE_WIDENING: u64 = 512;
/// How far past a mark a cut is looked for. A longer line that crosses a mark is streamed.
const OVERLAP: usize = 8 << 10;
/// Larger units are streamed, since each thread would hold one.
const WIDEST_SPACING: usize = 1 << 20;
/// Room for a chunk or a draft. Pages that stay untouched cost nothing.
const BLOCK_SIZE: usize = 2 << 20;

/// Where the marks are.
struct Marks {
    origin: u64,
    spacing: usize,
    overlap: usize,
    count: u64,
}

struct Rendered<J: Job> {
    range: Range<u64>,
    carry: J::Carry,
    summary: J::Summary,
}

impl<J: Job, C: Collector<J::Summary>> Run<'_, J, C> {
    /// Takes as much of `input` as it can, which may be nothing, and leaves the input just after that.
    pub(super) fn spread(
        &mut self,
        input: &mut Input<'_>,
        left: &mut u64,
        out: &mut Output<'_>,
    ) -> Result<Flow, IoError> {
        let Some(origin) = input.position() else { return Ok(Flow::Continue) };
        let Ok(stat) = rustix::fs::fstat(&*input) else { return Ok(Flow::Continue) };
        let end = origin.saturating_add(*left).min(stat.st_size as u64);
        let Some(marks) = Marks::plan(self.job, origin, end) else {
            return Ok(Flow::Continue);
        };
        let threads = tuning::threads();
        let slots = 2 * threads - 1;
        let needed = BlockPool::memory_needed(BLOCK_SIZE, threads + slots);
        // Twice as much leaves room for stacks, windows and whatever the job allocates.
        let Some(Ok(mut memory)) = memory::has_room_for_threads(2 * needed).then(|| Pages::new(needed))
        else {
            return Ok(Flow::Continue);
        };
        let pool = BlockPool::new(&mut memory, BLOCK_SIZE);
        let loader = Loader::of_any_size(input.as_fd(), stat);
        let mut fetchers: Vec<_> =
            (0..threads).map(|_| Fetcher::new(input.as_fd(), &loader, Buffer::from_pool(&pool))).collect();
        let load = fetchers[0].quicker_load(origin);
        fetchers.iter_mut().for_each(|fetcher| fetcher.load = load);
        let drafts = (0..slots).map(|_| Buffer::from_pool(&pool)).collect();

        let (job, relay) = (self.job, Relay::new(self.carry.clone()));
        let (mut position, mut outcome) = (origin, Ok(Flow::Continue));
        let task = |fetcher: &mut Fetcher<'_, '_>, index: u64, draft: &mut Buffer<'_>| {
            marks.render(job, index, fetcher, &relay, draft)
        };
        parallel::in_order(marks.count, fetchers, drafts, task, |rendered, draft| {
            // Neighbours disagree on their cut only if the file was rewritten between their looks.
            let Some(rendered) = rendered.filter(|rendered| rendered.range.start == position) else {
                return ControlFlow::Break(());
            };
            outcome = self.collector.collect(rendered.summary, draft, out);
            if !matches!(outcome, Ok(Flow::Continue)) {
                return ControlFlow::Break(());
            }
            if position == origin {
                tuning::note_path(if load == Load::Map { "map" } else { "read" });
            }
            (position, self.carry) = (rendered.range.end, rendered.carry);
            ControlFlow::Continue(())
        });
        *left -= position - origin;
        input.seek(position).map_err(IoError::Read)?;
        outcome
    }
}

impl Marks {
    fn plan(job: &impl Job, origin: u64, end: u64) -> Option<Self> {
        let least = tuning::scaled(job.chunk_size().saturating_mul(CHUNKS_WORTH_SPREADING));
        let len = end.checked_sub(origin).filter(|&len| len >= least as u64)?;
        let [usual, widest] = [job.chunk_size(), job.widest_chunk()].map(tuning::scaled);
        let chunk = (len / CHUNKS_BEFORE_WIDENING + 1).next_power_of_two().min(widest as u64) as usize;
        // More threads take smaller chunks, so that the memory in flight stays the same.
        let share = chunk.max(usual) * 2 / tuning::threads().max(2);
        let spacing = job.framing().spacing(share.max(1));
        let overlap = tuning::scaled(OVERLAP).max(16).min(spacing);
        let count = len.saturating_sub(overlap as u64) / spacing as u64;
        (spacing <= WIDEST_SPACING).then_some(Self { origin, spacing, overlap, count })
    }

    fn render<J: Job>(
        &self,
        job: &J,
        index: u64,
        fetcher: &mut Fetcher<'_, '_>,
        relay: &Relay<J::Carry>,
        draft: &mut Buffer<'_>,
    ) -> Option<Rendered<J>> {
        let mark = self.origin + index * self.spacing as u64;
        let mut had_turn = false;
        let rendered = fetcher.with_range(mark..mark + (self.spacing + self.overlap) as u64, |bytes| {
            let start = if index == 0 { 0 } else { job.framing().first_cut(&bytes[..self.overlap])? };
            let end = self.spacing + job.framing().first_cut(&bytes[self.spacing..])?;
            let chunk = bytes.get(start..end).filter(|chunk| !chunk.is_empty())?;
            had_turn = true;
            let mut carry = relay.take_turn(index, |carry| job.skim(carry, chunk));
            draft.clear();
            let summary = job.render(&mut carry, chunk, draft);
            Some(Rendered { range: mark + start as u64..mark + end as u64, carry, summary })
        });
        if !had_turn {
            relay.take_turn(index, |_| ());
        }
        rendered.flatten()
    }
}
