//! Everything that cp says and asks, one whole line at a time from any thread.

mod figures;
mod progress;

use std::io;
use std::sync::{Arc, Mutex};

use pipebox::fs::PathAt;
use pipebox::sys::mutex::lock;
use pipebox::sys::{IoError, fd, process};
use rustix::{stdio, termios};

use super::options::Verbosity;
use super::problem::Problem;
use crate::common::cli::{Context, Exit, message};
pub use progress::Progress;

/// Lines for a pipe or a file gather until they are this long, so that a reader is never far behind.
const GATHER: usize = 4096;

/// The threads' shared way to standard output, standard error and the exit status.
pub struct Report {
    verbosity: Verbosity,
    console: Mutex<Console>,
    pub progress: Option<Arc<Progress>>,
}

/// The part of a [`Report`] that is locked.
#[derive(Default)]
struct Console {
    gathered: Vec<u8>,
    is_terminal: bool,
    /// Losing the names is no reason to stop copying, so this waits for the end.
    write_error: Option<io::Error>,
    failed: bool,
}

impl Console {
    fn write(&mut self, line: &[u8]) {
        self.gathered.extend_from_slice(line);
        if self.is_terminal || self.gathered.len() >= GATHER {
            self.flush();
        }
    }

    fn flush(&mut self) {
        if let Err(error) = fd::write_all(stdio::stdout(), &self.gathered) {
            self.write_error.get_or_insert(error);
        }
        self.gathered.clear();
    }
}

impl Report {
    pub fn new(verbosity: Verbosity, progress: Option<Arc<Progress>>) -> Self {
        let is_terminal = verbosity > Verbosity::Quiet && termios::isatty(stdio::stdout());
        Self { verbosity, console: Mutex::new(Console { is_terminal, ..Console::default() }), progress }
    }

    /// Prints a line for `-v`.
    pub fn verbose(&self, line: impl FnOnce() -> Vec<u8>) {
        self.print(Verbosity::Names, line);
    }

    /// Prints a line for `--debug`.
    pub fn debug(&self, line: impl FnOnce() -> Vec<u8>) {
        self.print(Verbosity::Debug, line);
    }

    pub fn removed(&self, dest: &PathAt<'_>) {
        self.verbose(|| message!("removed ", dest));
    }

    pub fn skipped(&self, dest: &PathAt<'_>) {
        self.debug(|| message!("skipped ", dest));
    }

    fn print(&self, least: Verbosity, line: impl FnOnce() -> Vec<u8>) {
        if self.verbosity >= least {
            let line = message!(line(), "\n");
            let mut console = lock(&self.console);
            if console.is_terminal { self.without_bar(|| console.write(&line)) } else { console.write(&line) }
        }
    }

    /// Prints a diagnostic that leaves the exit status alone.
    pub fn warn(&self, message: &[u8]) {
        self.on_standard_error(|| message::print(message));
    }

    /// Reports a failure, if this is one. The copy goes on, and the exit status will be 1.
    pub fn check<T>(&self, result: Result<T, Problem>) -> Option<T> {
        if let Err(problem) = &result {
            lock(&self.console).failed = true;
            if let Problem::Described(message) = problem {
                self.warn(message);
            }
        }
        result.ok()
    }

    pub fn ask(&self, question: &[u8]) -> bool {
        self.on_standard_error(|| {
            message::print_bare(&message!(process::name(), ": ", question, "? "));
            read_answer()
        })
        .unwrap_or_else(|error| {
            self.warn(&message!("error reading standard input: ", error));
            false
        })
    }

    fn on_standard_error<T>(&self, write: impl FnOnce() -> T) -> T {
        let mut console = lock(&self.console);
        console.flush();
        self.without_bar(write)
    }

    fn without_bar<T>(&self, write: impl FnOnce() -> T) -> T {
        match &self.progress {
            Some(progress) => progress.suspend(write),
            None => write(),
        }
    }

    pub fn finish(&self, context: &mut Context<'_>) -> Result<(), Exit> {
        let mut console = lock(&self.console);
        if let Some(progress) = &self.progress {
            progress.finish(console.failed);
        }
        console.flush();
        if console.failed {
            context.fail();
        }
        match console.write_error.take() {
            Some(error) => Err(IoError::Write(error).into()),
            None => Ok(()),
        }
    }
}

/// Whether the next line starts with a y. Byte by byte, which leaves the lines after it to others.
fn read_answer() -> io::Result<bool> {
    let mut first = None;
    let mut byte = [0];
    while fd::read(stdio::stdin(), &mut byte)? == 1 && byte != *b"\n" {
        first.get_or_insert(byte[0]);
    }
    Ok(matches!(first, Some(b'y' | b'Y')))
}
