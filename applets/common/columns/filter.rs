//! Drives an applet that rewrites text by its columns.
//!
//! Chunks end anywhere, so no line is held, however long. They can still be spread over threads, since the
//! state after a chunk follows from its last line alone.

use pipebox::job::{AdvanceCarry, Chunk, Collector, Driver, Flow, Framing, Job};
use pipebox::memory::Buffer;
use pipebox::output::Output;
use pipebox::simd::{Isa, Simd};
use pipebox::sys::IoError;
use pipebox::sys::locale::Locale;
use pipebox::with_simd;

use super::chunk_output::{ChunkOutput, PendingSpaces};
use crate::common::cli::{Context, Exit, operands};

/// An applet that rewrites text by its columns, one step at a time: fold, expand or unexpand.
pub trait ColumnFilter: Sync {
    /// Where a line stands. Its default is the state at the start of the input.
    type State: Copy + Default + Send;

    /// Appends the output for some of `text`, which is not empty, and returns how much that was.
    fn step<S: Simd>(
        &self,
        simd: S,
        state: &mut Self::State,
        text: &[u8],
        output: &mut ChunkOutput<'_>,
    ) -> usize;

    /// An index in `text` such that nothing before it affects the state at the end, or else 0.
    fn last_fresh_start(&self, text: &[u8]) -> usize {
        memchr::memrchr(b'\n', text).unwrap_or(0)
    }

    /// The state that the next file starts in, if it does not go on with an unfinished line.
    fn after_file(&self, _state: Self::State) -> Option<Self::State> {
        None
    }
}

/// Which blanks of a line are converted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    Leading,
    All,
}

/// Rewrites the files called `names`, or standard input.
pub fn run_filter<T: ColumnFilter>(
    filter: T,
    names: &[&[u8]],
    context: &mut Context<'_>,
) -> Result<(), Exit> {
    let job = FilterJob(filter);
    let mut driver = Driver::new(&job, Carry::default(), WriteWithSpaces);
    operands::for_each(names, context, operands::name_and_reason, |input, _, context| {
        let result = driver.feed(input, context.pool, &mut context.out);
        if !matches!(result, Err(IoError::Write(_)))
            && let Some(state) = job.0.after_file(driver.carry.state)
        {
            driver.carry.state = state;
            context.out.write(&driver.carry.held.take().unwrap_or_default())?;
        }
        Ok(result?)
    })?;
    context.out.write(&driver.carry.held.unwrap_or_default())?;
    operands::close_standard_input(names, "-", context)
}

/// The job that runs a filter over chunks.
struct FilterJob<T>(T);

/// The job's carry: the filter's state, and the output that it may still change.
#[derive(Clone, Default)]
struct Carry<State> {
    state: State,
    /// What followed the mark in the last chunk's output, if it had one.
    held: Option<Vec<u8>>,
}

impl<T: ColumnFilter> FilterJob<T> {
    /// Filters `text` into `to`. Returns the length of the finished output, and the spaces left out of it.
    fn filter(&self, carry: &mut Carry<T::State>, text: &[u8], to: &mut [u8]) -> (usize, Vec<PendingSpaces>) {
        let (len, pending_spaces, held) = with_simd!(Isa::for_len(text.len()), |simd| {
            let mut output = ChunkOutput::new(to, carry.held.as_deref(), text.len());
            let mut state = carry.state;
            let mut rest = text;
            while !rest.is_empty() {
                rest = &rest[self.0.step(simd, &mut state, rest, &mut output)..];
            }
            carry.state = state;
            output.finish()
        });
        carry.held = held;
        (len, pending_spaces)
    }
}

impl<T: ColumnFilter> Job for FilterJob<T> {
    type Carry = Carry<T::State>;
    type Scratch = ();
    type Summary = Vec<PendingSpaces>;
    type Error = IoError;

    fn framing(&self) -> Framing {
        Framing::characters(Locale::get())
    }

    fn may_map(&self) -> bool {
        true
    }

    fn process(
        &self,
        chunk: &Chunk<'_>,
        carry: &mut Self::Carry,
        (): &mut (),
        out_buf: &mut Buffer<'_>,
    ) -> Result<Vec<PendingSpaces>, IoError> {
        let to = out_buf.spare(ChunkOutput::capacity_needed(carry.held.as_deref(), chunk.len()));
        let (len, pending_spaces) = self.filter(carry, chunk, to);
        out_buf.advance(len);
        Ok(pending_spaces)
    }
}

impl<T: ColumnFilter> AdvanceCarry<Carry<T::State>> for FilterJob<T> {
    fn advance_carry(&self, carry: &mut Carry<T::State>, chunk: &[u8]) {
        let end = &chunk[self.0.last_fresh_start(chunk)..];
        self.filter(carry, end, &mut vec![0; ChunkOutput::capacity_needed(carry.held.as_deref(), end.len())]);
    }
}

/// The collector, which writes each output buffer with its pending spaces put in.
struct WriteWithSpaces;

impl Collector<Vec<PendingSpaces>> for WriteWithSpaces {
    fn collect(
        &mut self,
        pending_spaces: Vec<PendingSpaces>,
        out_buf: &[u8],
        out: &mut Output<'_>,
    ) -> Result<Flow, IoError> {
        const SPACES: &[u8] = &[b' '; 256];
        let mut written = 0;
        for PendingSpaces { at, mut spaces } in pending_spaces {
            out.write(&out_buf[written..at])?;
            while let count @ 1.. = spaces.min(SPACES.len() as u64) {
                out.write(&SPACES[..count as usize])?;
                spaces -= count;
            }
            written = at;
        }
        out.write(&out_buf[written..])?;
        Ok(Flow::Continue)
    }
}
