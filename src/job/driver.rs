//! The driver, and its loop on one thread.

use super::framing::Framing;
use super::parallel;
use super::traits::{Chunk, Collector, Flow, Job};
use crate::input::Input;
use crate::memory::Buffer;
use crate::output::Output;
use crate::pool::BlockPool;
use crate::sys::{IoError, tuning};

/// Read on one thread before threads are first tried, so that a job that stops early starts none.
const FIRST_SERIAL_BYTES: usize = 512 << 10;
/// Read on one thread after each try, to get past the long line or the change that ended it.
const LATER_SERIAL_BYTES: usize = 8 << 20;
/// A line longer than this is offered to the collector as it lies.
const LONG_LINE: usize = 256 << 10;

/// A job with its carry and its collector, which last from one input to the next.
pub struct Driver<'job, J: Job, C> {
    pub job: &'job J,
    pub carry: J::Carry,
    pub collector: C,
    /// The calling thread's.
    scratch: J::Scratch,
    may_use_threads: bool,
}

/// Whether an input has more to give.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Progress {
    More,
    Done,
}

/// How far one input has been fed.
struct Position<'a> {
    /// The bytes consumed so far.
    offset: u64,
    /// The bytes that may still be consumed.
    left: &'a mut u64,
}

impl Position<'_> {
    fn advance(&mut self, len: u64) {
        self.offset += len;
        *self.left -= len;
    }
}

impl<'job, J: Job, C: Collector<J::Summary, J::Error>> Driver<'job, J, C> {
    pub fn new(job: &'job J, carry: J::Carry, collector: C) -> Self {
        Self { job, carry, collector, scratch: J::Scratch::default(), may_use_threads: !J::IS_SERIAL }
    }

    /// Keeps the job on the calling thread, for a caller that is itself one of several.
    pub fn on_one_thread(self) -> Self {
        Self { may_use_threads: false, ..self }
    }

    /// Feeds the job all of `input`, unless the collector stops it.
    pub fn feed(
        &mut self,
        input: &mut Input<'_>,
        pool: &BlockPool<'_>,
        out: &mut Output<'_>,
    ) -> Result<(), J::Error> {
        let mut unlimited = u64::MAX;
        self.feed_at_most(input, &mut unlimited, pool, out)
    }

    /// Like `feed`, as if the input ended after `left` bytes: no read goes further. Takes what it consumes
    /// off `left`.
    pub fn feed_at_most(
        &mut self,
        input: &mut Input<'_>,
        left: &mut u64,
        pool: &BlockPool<'_>,
        out: &mut Output<'_>,
    ) -> Result<(), J::Error> {
        let mut position = Position { offset: 0, left };
        let mut out_buf = Buffer::from_pool(pool);
        let mut serial_bytes = FIRST_SERIAL_BYTES;
        loop {
            let until = position.offset + tuning::shrunk_in_tests(serial_bytes) as u64;
            while position.offset < until {
                if self.run_one_chunk(input, &mut position, &mut out_buf, out)? == Progress::Done {
                    return Ok(());
                }
            }
            if self.may_use_threads && self.run_parallel(input, &mut position, out)? == Progress::Done {
                return Ok(());
            }
            serial_bytes = LATER_SERIAL_BYTES;
        }
    }

    /// Reads until a whole chunk is buffered, and processes that on this thread.
    fn run_one_chunk(
        &mut self,
        input: &mut Input<'_>,
        position: &mut Position<'_>,
        out_buf: &mut Buffer<'_>,
        out: &mut Output<'_>,
    ) -> Result<Progress, J::Error> {
        let framing = self.job.framing();
        let chunk_size = tuning::shrunk_in_tests(self.job.chunk_size());
        let limit = usize::try_from(*position.left).unwrap_or(usize::MAX);
        // A byte after the chunk is the proof that it is not the last.
        let held_back = usize::from(self.job.looks_ahead());
        let mut searched = 0;
        loop {
            let buffered = input.buffered().len().min(limit);
            let candidate = &input.buffered()[..buffered.saturating_sub(held_back)];
            if let Some(len) = framing.first_chunk(candidate, searched, chunk_size) {
                return self.process_buffered(input, len, false, position, out_buf, out);
            }
            searched = candidate.len();
            let read = if buffered < limit { input.read_more(limit - buffered, out) } else { Ok(0) };
            let error = match read {
                Ok(1..) => continue,
                Ok(0) => None,
                // The GNU tools drop a line that a read error has cut short, but keep any other bytes.
                Err(error @ IoError::Read(_)) if !matches!(framing, Framing::Lines(_)) => Some(error),
                Err(error) => return Err(error.into()),
            };
            if buffered > 0 {
                self.process_buffered(input, buffered, true, position, out_buf, out)?;
            }
            return match error {
                Some(error) => Err(error.into()),
                None => Ok(Progress::Done),
            };
        }
    }

    /// Processes and collects the first `len` buffered bytes.
    fn process_buffered(
        &mut self,
        input: &mut Input<'_>,
        len: usize,
        is_last: bool,
        position: &mut Position<'_>,
        out_buf: &mut Buffer<'_>,
        out: &mut Output<'_>,
    ) -> Result<Progress, J::Error> {
        let is_last = self.job.looks_ahead().then_some(is_last);
        let chunk = Chunk { bytes: &input.buffered()[..len], offset: position.offset, is_last };
        let is_long = len > tuning::shrunk_in_tests(LONG_LINE.max(self.job.chunk_size()));
        let flow = if is_long && self.collector.take_long_line(&chunk, out)? {
            Flow::Continue
        } else {
            let mut carry = self.carry.clone();
            out_buf.clear();
            let result = self.job.process(&chunk, &mut carry, &mut self.scratch, out_buf);
            let flow = collect(&mut self.collector, result, out_buf, out)?;
            if flow != Flow::StopBefore {
                self.carry = carry;
            }
            flow
        };
        let consumed = consumed_by(flow, len);
        input.consume(consumed);
        position.advance(consumed as u64);
        Ok(if flow == Flow::Continue { Progress::More } else { Progress::Done })
    }

    /// Has threads take as much of `input` as they can, which may be nothing, and leaves it just after that.
    fn run_parallel(
        &mut self,
        input: &mut Input<'_>,
        position: &mut Position<'_>,
        out: &mut Output<'_>,
    ) -> Result<Progress, J::Error> {
        let Some(plan) = parallel::Plan::new(self.job, input, position.offset, *position.left) else {
            return Ok(Progress::More);
        };
        let mut consumed = 0;
        let mut outcome = Ok(Flow::Continue);
        plan.run(self.job, self.carry.clone(), |processed, out_buf| {
            outcome = collect(&mut self.collector, processed.result, out_buf, out);
            let Ok(flow) = outcome else { return false };
            if flow != Flow::StopBefore {
                self.carry = processed.carry;
            }
            consumed += consumed_by(flow, processed.len) as u64;
            flow == Flow::Continue
        });
        let resume_at = plan.origin + consumed;
        position.advance(consumed);
        input.seek(resume_at).map_err(IoError::Read)?;
        Ok(if outcome? == Flow::Continue { Progress::More } else { Progress::Done })
    }
}

/// Gives a chunk's result to the collector. If the job failed, this writes the output that came before.
fn collect<Summary, Error: From<IoError>>(
    collector: &mut impl Collector<Summary, Error>,
    result: Result<Summary, Error>,
    out_buf: &[u8],
    out: &mut Output<'_>,
) -> Result<Flow, Error> {
    match result {
        Ok(summary) => collector.collect(summary, out_buf, out),
        Err(error) => {
            out.write(out_buf)?;
            Err(error)
        }
    }
}

/// How much of a chunk of `len` bytes is consumed after `flow`.
fn consumed_by(flow: Flow, len: usize) -> usize {
    match flow {
        Flow::Continue => len,
        Flow::StopBefore => 0,
        Flow::StopAfter(count) => count.min(len),
    }
}
