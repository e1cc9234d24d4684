//! One run of a program, over all its inputs. It gives each stretch of them to the quickest way that can take it.

use pipebox::input::Input;
use pipebox::output::Output;
use pipebox::pool::BlockPool;
use pipebox::sys::tuning;

use super::bulk::Bulk;
use super::debug::Tracer;
use super::interpreter::{Ending, Interpreter, State};
use super::lines::{FileLines, Lines};
use super::script::Program;
use super::side_files::{LineEnd, SideFiles};
use super::skip::{self, Triggers, WORTH_BULK, Window};
use crate::common::cli::Exit;

/// The interpreter takes this much before the bulk job is tried again.
const BETWEEN_TRIES: usize = 256 << 10;

/// A program, with what it keeps from one input to the next.
pub struct Session<'a, 'pool> {
    pub program: &'a Program,
    pub pool: &'pool BlockPool<'pool>,
    state: State,
    files: SideFiles<'a>,
    triggers: Option<Triggers>,
    window: Window,
    /// Whether an input could not be opened.
    pub has_missed_input: bool,
}

impl<'a, 'pool> Session<'a, 'pool> {
    pub fn new(
        program: &'a Program,
        pool: &'pool BlockPool<'pool>,
        stdout: &mut Output<'_>,
    ) -> Result<Self, Exit> {
        if program.settings.is_traced {
            Tracer::program(program).try_for_each(|line| stdout.write(&line))?;
        }
        Ok(Self {
            program,
            pool,
            state: State::default(),
            files: SideFiles::open(program)?,
            triggers: Triggers::of(program),
            window: Window::default(),
            has_missed_input: false,
        })
    }

    /// Runs the program on `lines`, from line 1. Returns the status if it quits.
    ///
    /// `stdout` is standard output if `out` is not that, but for these lines alone.
    pub fn run<'out>(
        &mut self,
        mut lines: FileLines<'_, 'pool>,
        out: &mut Output<'out>,
        stdout: Option<&mut Output<'out>>,
    ) -> Result<Option<u8>, Exit> {
        self.state.restart(self.program);
        self.files.rewind();
        self.window.forget();
        if stdout.is_some() {
            self.state.line_end = LineEnd::default();
        }
        let ending = self.run_to_end(&mut lines, out, stdout);
        self.has_missed_input |= lines.has_missed_input;
        let Ending::Quit(status) = ending? else { return Ok(None) };
        lines.input.iter_mut().for_each(Input::seek_back_unread);
        Ok(Some(status))
    }

    fn run_to_end<'out>(
        &mut self,
        lines: &mut FileLines<'_, 'pool>,
        out: &mut Output<'out>,
        mut stdout: Option<&mut Output<'out>>,
    ) -> Result<Ending, Exit> {
        let Self { program, state, files, window, .. } = self;
        let triggers = self.triggers.as_ref();
        let mut stretch = WORTH_BULK;
        loop {
            let limit = lines.offset() + tuning::shrunk_in_tests(stretch) as u64;
            let mut interpreter =
                Interpreter { program, state, lines, files, out, stdout: stdout.as_deref_mut() };
            // A short input is not worth the engines that search many lines.
            let skipping = if stretch == WORTH_BULK { None } else { triggers };
            match skip::run_until(&mut interpreter, limit, skipping, window)? {
                Ending::Cycle => stretch = BETWEEN_TRIES,
                ending => return Ok(ending),
            }
            if !program.needs_every_cycle()
                && let Some(bulk) = Bulk::new(program, triggers, state)
                && let Some(input) = &mut lines.input
            {
                files.flush()?;
                let taken =
                    bulk.run(input, state, self.pool, out).map_err(|error| lines.name_error(error))?;
                lines.offset += taken as u64;
                if lines.input.as_ref().is_some_and(Input::has_ended) {
                    stretch = WORTH_BULK;
                }
            }
        }
    }

    pub fn close(self) -> Result<(), Exit> {
        // Freeing every pattern's engines would take longer than a short run.
        std::mem::forget(self.state);
        self.files.close()
    }
}
