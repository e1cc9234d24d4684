//! The job that takes whole chunks, on threads, while a program keeps no state between lines.
//!
//! It leaves to the interpreter the last line, a very long one, a chunk with very much output, and any trouble.

use memchr::memrchr;
use pipebox::input::Input;
use pipebox::job::{Chunk, Collector, Driver, Flow, Framing, Job};
use pipebox::lines;
use pipebox::memory::Buffer;
use pipebox::output::Output;
use pipebox::pool::BlockPool;
use pipebox::sys::{IoError, tuning};

use super::interpreter::{Interpreter, State};
use super::lines::ChunkLines;
use super::passes::{PassScratch, Passes};
use super::ranges::RangeState;
use super::script::Program;
use super::side_files::{LineEnd, SideFiles};
use super::skip::{self, Triggers, Window};
use super::stateless::Stateless;

const LARGEST_CHUNK: usize = 1 << 20;
const MOST_OUTPUT: usize = 2 << 20;

/// A program from a line on from which it keeps no state.
pub struct Bulk<'a> {
    program: &'a Program,
    minds_last_line: bool,
    passes: Option<Passes<'a>>,
    triggers: Option<&'a Triggers>,
    /// As they are at the start, and stay.
    ranges: Vec<RangeState>,
    line_number: u64,
}

/// One thread's working memory.
#[derive(Default)]
pub struct Scratch {
    state: State,
    window: Window,
    of_passes: PassScratch,
}

/// How much input has been edited.
#[derive(Clone, Copy, Default)]
pub struct Taken {
    pub bytes: usize,
    lines: u64,
    /// Whether the interpreter must go on after it.
    is_final: bool,
}

impl<'a> Bulk<'a> {
    /// `None` if the program may keep state after the current line.
    pub fn new(program: &'a Program, triggers: Option<&'a Triggers>, state: &State) -> Option<Self> {
        let stateless = Stateless::of(program, &state.ranges, state.line_number)?;
        Some(Self {
            program,
            minds_last_line: stateless.minds_last_line,
            passes: Passes::of(program, &stateless),
            triggers,
            ranges: state.ranges.clone(),
            line_number: state.line_number,
        })
    }

    /// Edits as much of `input` as it can, and returns how many bytes that was.
    pub fn run(
        &self,
        input: &mut Input<'_>,
        state: &mut State,
        pool: &BlockPool<'_>,
        out: &mut Output<'_>,
    ) -> Result<usize, IoError> {
        let terminator = self.program.settings.terminator;
        let writer = Writer { taken: Taken::default(), line_end: &mut state.line_end, terminator };
        let mut driver = Driver::new(self, (), writer);
        if self.program.patterns.iter().any(|pattern| pattern.compiled.is_deep()) {
            driver = driver.on_one_thread();
        }
        driver.feed(input, pool, out)?;
        let taken = driver.collector.taken;
        state.line_number += taken.lines;
        Ok(taken.bytes)
    }

    /// Returns whether `out_buf` has the result.
    fn edit(&self, text: &[u8], scratch: &mut Scratch, out_buf: &mut Buffer<'_>) -> bool {
        let Scratch { state, window, of_passes } = scratch;
        let limit = tuning::shrunk_in_tests(MOST_OUTPUT);
        state.restart(self.program);
        if let Some(passes) = &self.passes {
            return passes.run(text, limit, &mut state.caches, of_passes, out_buf) == Ok(true);
        }
        state.ranges.clone_from(&self.ranges);
        state.line_number = self.line_number;
        window.forget();
        let lines = &mut ChunkLines { chunk: text, taken: 0, terminator: self.program.settings.terminator };
        let files = &mut SideFiles::default();
        let is_done = Output::appending_to(out_buf, limit, |out| {
            let mut interpreter =
                Interpreter { program: self.program, state, lines, files, out, stdout: None };
            skip::run_until(&mut interpreter, text.len() as u64, self.triggers, window).is_ok()
        });
        if !is_done {
            // A cycle has been broken off.
            *state = State::default();
        }
        is_done
    }
}

impl Job for Bulk<'_> {
    type Carry = ();
    type Scratch = Scratch;
    type Summary = Taken;
    type Error = IoError;

    fn framing(&self) -> Framing {
        Framing::Lines(self.program.settings.terminator)
    }

    fn largest_chunk_size(&self) -> usize {
        if self.passes.as_ref().is_some_and(Passes::are_light) {
            4 * self.chunk_size()
        } else {
            self.chunk_size()
        }
    }

    fn looks_ahead(&self) -> bool {
        self.minds_last_line
    }

    fn process(
        &self,
        chunk: &Chunk<'_>,
        (): &mut (),
        scratch: &mut Scratch,
        out_buf: &mut Buffer<'_>,
    ) -> Result<Taken, IoError> {
        let terminator = self.program.settings.terminator;
        let is_final = chunk.is_last == Some(true) || chunk.last() != Some(&terminator);
        let len = match is_final {
            true => memrchr(terminator, &chunk[..chunk.len() - 1]).map_or(0, |end| end + 1),
            false => chunk.len(),
        };
        let text = &chunk[..len];
        if len > LARGEST_CHUNK || !self.edit(text, scratch, out_buf) {
            out_buf.clear();
            return Ok(Taken { is_final: true, ..Taken::default() });
        }
        Ok(Taken { bytes: len, lines: lines::count(text, terminator), is_final })
    }
}

/// The collector, which writes the results and adds up what they are for.
struct Writer<'a> {
    taken: Taken,
    line_end: &'a mut LineEnd,
    terminator: u8,
}

impl Collector<Taken> for Writer<'_> {
    fn collect(&mut self, taken: Taken, out_buf: &[u8], out: &mut Output<'_>) -> Result<Flow, IoError> {
        if !out_buf.is_empty() {
            self.line_end.supply(self.terminator, out)?;
            out.write(out_buf)?;
        }
        self.taken.bytes += taken.bytes;
        self.taken.lines += taken.lines;
        Ok(if taken.is_final { Flow::StopAfter(taken.bytes) } else { Flow::Continue })
    }
}
