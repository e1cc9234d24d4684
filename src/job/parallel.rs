//! The bulk of a large regular file, shared among threads.
//!
//! The file is laid out as a grid of evenly spaced offsets. Each task takes what lies between the first boundary
//! after its own offset and the first boundary after the next. Anything unusual, such as a changed file or a very
//! long line, ends the attempt at the last chunk collected, and the driver reads on from there on one thread.

use std::ops::ControlFlow;
use std::os::fd::{AsFd, BorrowedFd};

use rustix::fs::{Stat, fstat};

use super::framing::Framing;
use super::range_reader::RangeReader;
use super::traits::{Chunk, Job};
use crate::input::{Input, Loader};
use crate::memory::{self, Buffer, Pages};
use crate::pool::BlockPool;
use crate::sys::parallel::{self, Relay};
use crate::sys::tuning::{self, Access};

/// Fewer chunks are done on one thread sooner than threads start and fault in their buffers. In the `sizes`
/// benchmark, threads lost at 3 MiB for `cat -n`, and gained nothing at 10 MiB for `wc -l`.
const CHUNKS_WORTH_THREADS: usize = 48;
/// A file that makes more chunks than this gets larger ones. In a shorter one, the first touch of the larger
/// buffers costs more than they save.
const CHUNKS_BEFORE_ENLARGING: u64 = 512;
/// How far past a grid offset a boundary is looked for. A longer line that crosses the offset ends the attempt.
const OVERLAP: usize = 8 << 10;
/// Larger blocks stay on one thread, since each thread would hold one.
const LARGEST_SPACING: usize = 1 << 20;
/// The capacity for a chunk or for its output. Pages that stay untouched cost nothing.
const BLOCK_SIZE: usize = 2 << 20;

/// The part of a file that threads are to take, as a grid of chunks.
pub(super) struct Plan<'file> {
    file: BorrowedFd<'file>,
    stat: Stat,
    /// The offset in the file of the first chunk.
    pub origin: u64,
    /// That chunk's [`Chunk::offset`].
    first_offset: u64,
    spacing: usize,
    overlap: usize,
    count: u64,
}

/// What a job made of one chunk.
pub(super) struct Processed<J: Job> {
    start: u64,
    pub len: usize,
    /// As it is after the chunk.
    pub carry: J::Carry,
    pub result: Result<J::Summary, J::Error>,
}

/// What each thread keeps from chunk to chunk.
struct Worker<'file, 'pool, Scratch> {
    reader: RangeReader<'file, 'pool>,
    scratch: Scratch,
}

impl<'file> Plan<'file> {
    /// A plan for at most the next `left` bytes of `input`. `None` if threads would not pay, or cannot be used.
    pub fn new(job: &impl Job, input: &'file Input<'_>, first_offset: u64, left: u64) -> Option<Self> {
        let origin = input.position()?;
        let stat = fstat(input).ok()?;
        let end = origin.saturating_add(left).min(stat.st_size as u64);
        // The last byte is left out for a job that looks ahead, so that no chunk here is the last.
        let len = end.saturating_sub(origin).saturating_sub(job.looks_ahead().into());
        let least = tuning::shrunk_in_tests(job.chunk_size().saturating_mul(CHUNKS_WORTH_THREADS));
        if len < least as u64 || matches!(job.framing(), Framing::Multibyte(_)) {
            return None;
        }
        let usual = tuning::shrunk_in_tests(job.chunk_size());
        let largest = tuning::shrunk_in_tests(job.largest_chunk_size());
        let enlarged = (len / CHUNKS_BEFORE_ENLARGING + 1).next_power_of_two().min(largest as u64) as usize;
        // More threads take smaller chunks, so that the memory in flight stays the same.
        let share = enlarged.max(usual) * 2 / tuning::threads().max(2);
        let spacing = job.framing().spacing(share.max(1));
        if spacing > LARGEST_SPACING {
            return None;
        }
        let overlap = tuning::shrunk_in_tests(OVERLAP).max(16).min(spacing);
        let count = len.saturating_sub(overlap as u64) / spacing as u64;
        Some(Self { file: input.as_fd(), stat, origin, first_offset, spacing, overlap, count })
    }

    /// Processes the chunks, and gives each to `deliver` in order, with its output, until that returns false.
    pub fn run<J: Job>(
        &self,
        job: &J,
        carry: J::Carry,
        mut deliver: impl FnMut(Processed<J>, &[u8]) -> bool + Send,
    ) {
        let threads = tuning::threads();
        let slots = 2 * threads - 1;
        let needed = BlockPool::memory_needed(BLOCK_SIZE, threads + slots);
        // Twice as much leaves enough for stacks, windows and whatever the job allocates.
        if !memory::has_headroom_for_threads(2 * needed) {
            return;
        }
        let Ok(mut memory) = Pages::new(needed) else { return };
        let pool = BlockPool::new(&mut memory, BLOCK_SIZE);
        let loader = Loader::of_any_size(self.file, self.stat);
        let new_reader = || RangeReader::new(self.file, &loader, Buffer::from_pool(&pool));
        let access = if job.may_map() { new_reader().quicker_access(self.origin) } else { Access::Pread };
        let new_worker =
            |_| Worker { reader: new_reader().with_access(access), scratch: J::Scratch::default() };
        let workers = (0..threads).map(new_worker).collect();
        let out_bufs = (0..slots).map(|_| Buffer::from_pool(&pool)).collect();

        let relay = Relay::new(carry);
        let mut next_start = self.origin;
        parallel::in_order(
            0..self.count,
            workers,
            out_bufs,
            |worker, index, out_buf| self.process(job, index, worker, &relay, out_buf),
            |processed, out_buf| {
                // Neighbours disagree on their boundary only if the file was rewritten between their looks.
                let Some(processed) = processed.filter(|processed| processed.start == next_start) else {
                    return ControlFlow::Break(());
                };
                if next_start == self.origin {
                    tuning::note_path(if access == Access::Mmap { "map" } else { "read" });
                }
                next_start += processed.len as u64;
                if deliver(processed, out_buf) { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            },
        );
    }

    /// Processes the chunk with this index. `None` if it has no boundary in reach, or could not be read.
    fn process<J: Job>(
        &self,
        job: &J,
        index: u64,
        worker: &mut Worker<'_, '_, J::Scratch>,
        relay: &Relay<J::Carry>,
        out_buf: &mut Buffer<'_>,
    ) -> Option<Processed<J>> {
        let from = self.origin + index * self.spacing as u64;
        let mut needs_turn = !job.is_carry_constant();
        let processed =
            worker.reader.with_range(from..from + (self.spacing + self.overlap) as u64, |bytes| {
                let skipped =
                    if index == 0 { 0 } else { job.framing().first_boundary(&bytes[..self.overlap])? };
                let end = self.spacing + job.framing().first_boundary(&bytes[self.spacing..])?;
                if skipped >= end {
                    return None;
                }
                let start = from + skipped as u64;
                let chunk = Chunk {
                    bytes: &bytes[skipped..end],
                    offset: self.first_offset + (start - self.origin),
                    is_last: job.looks_ahead().then_some(false),
                };
                let mut carry = match std::mem::take(&mut needs_turn) {
                    true => relay.take_turn(index, |carry| job.advance_carry(carry, &chunk)),
                    false => relay.value(),
                };
                out_buf.clear();
                let result = job.process(&chunk, &mut carry, &mut worker.scratch, out_buf);
                Some(Processed { start, len: chunk.len(), carry, result })
            });
        // The later tasks wait for this one's turn, even if it has failed.
        if needs_turn {
            relay.take_turn(index, |_| ());
        }
        processed.flatten()
    }
}
