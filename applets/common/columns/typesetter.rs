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

use super::sheet::{Gap, Sheet};
use crate::common::cli::{Context, Exit, operands};

pub trait Typesetter: Sync {
    /// Its default is the state at the start of the input.
    type State: Copy + Default + Send;

    /// Appends the output for some of `text`, which is not empty, and returns how much that was.
    fn step<S: Simd>(&self, simd: S, state: &mut Self::State, text: &[u8], sheet: &mut Sheet<'_>) -> usize;

    /// A place in `text` such that nothing before it affects the state at the end, or else 0.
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
pub fn retype<T: Typesetter>(typesetter: T, names: &[&[u8]], context: &mut Context<'_>) -> Result<(), Exit> {
    let job = Retyping(typesetter);
    let mut driver = Driver::new(&job, Carry::default(), FillGaps);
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

struct Retyping<T>(T);

#[derive(Clone, Default)]
struct Carry<State> {
    state: State,
    /// What followed the last sheet's mark, if it had one.
    held: Option<Vec<u8>>,
}

impl<T: Typesetter> Retyping<T> {
    /// Returns the length of the finished output in `room`, and its gaps.
    fn set(&self, carry: &mut Carry<T::State>, text: &[u8], room: &mut [u8]) -> (usize, Vec<Gap>) {
        let (len, gaps);
        (len, gaps, carry.held) = with_simd!(Isa::for_len(text.len()), |simd| {
            let mut sheet = Sheet::new(room, carry.held.as_deref(), text.len());
            let (mut state, mut rest) = (carry.state, text);
            while !rest.is_empty() {
                rest = &rest[self.0.step(simd, &mut state, rest, &mut sheet)..];
            }
            carry.state = state;
            sheet.finish()
        });
        (len, gaps)
    }
}

impl<T: Typesetter> Job for Retyping<T> {
    type Carry = Carry<T::State>;
    type Scratch = ();
    type Summary = Vec<Gap>;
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
    ) -> Result<Vec<Gap>, IoError> {
        let room = out_buf.spare(Sheet::room_needed(carry.held.as_deref(), chunk.len()));
        let (len, gaps) = self.set(carry, chunk, room);
        out_buf.advance(len);
        Ok(gaps)
    }
}

impl<T: Typesetter> AdvanceCarry<Carry<T::State>> for Retyping<T> {
    fn advance_carry(&self, carry: &mut Carry<T::State>, chunk: &[u8]) {
        let end = &chunk[self.0.last_fresh_start(chunk)..];
        self.set(carry, end, &mut vec![0; Sheet::room_needed(carry.held.as_deref(), end.len())]);
    }
}

struct FillGaps;

impl Collector<Vec<Gap>> for FillGaps {
    fn collect(&mut self, gaps: Vec<Gap>, out_buf: &[u8], out: &mut Output<'_>) -> Result<Flow, IoError> {
        const SPACES: &[u8] = &[b' '; 256];
        let mut written = 0;
        for Gap { at, mut spaces } in gaps {
            out.write(&out_buf[written..at])?;
            while let count @ 1.. = spaces.min(SPACES.len() as u64) {
                out.write(&SPACES[..count as usize])?;
                spaces -= count;
            }
            written = at;
        }
        out.write(&out_buf[written..]).map(|()| Flow::Continue)
    }
}
