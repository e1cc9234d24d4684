//! Takes the files one after another: searches each, reports on it, and keeps the status.

use std::io;

use pipebox::fs::walk::ErrorKind;
use pipebox::input::Input;
use pipebox::memory;
use pipebox::output::Output;
use pipebox::regex::SearchError;
use pipebox::sys::IoError;
use pipebox::sys::fd::{self, Descriptor};
use rustix::fs::{self, FileType, SeekFrom, Stat};

use super::files::File;
use super::matcher::{Matcher, Scratch, SearchFailure};
use super::options::Report;
use super::printer::Printer;
use super::search::{FileSettings, Outcome, search};
use crate::common::cli::{Context, Exit};

/// The state of a run.
pub struct Session<'a, 'pool> {
    pub matcher: &'a Matcher<'a>,
    pub context: &'a mut Context<'pool>,
    scratch: Scratch,
    /// The output, if it is a regular file that a search could read back without end.
    pub output_file: Option<Stat>,
    /// Whether any file so far has had a selected line.
    pub has_selected: bool,
}

impl<'a, 'pool> Session<'a, 'pool> {
    pub fn new(matcher: &'a Matcher<'a>, context: &'a mut Context<'pool>) -> Self {
        let options = &matcher.options;
        let may_feed_itself = options.report == Report::Lines && options.max_count > 1;
        let output_file = context
            .out
            .stat()
            .ok()
            .filter(|it| may_feed_itself && fd::file_type(it) == FileType::RegularFile);
        Self { matcher, context, scratch: Scratch::default(), output_file, has_selected: false }
    }

    /// Searches `file`, straight into the output.
    pub fn search_file(&mut self, file: &File<'_>) -> Result<(), Exit> {
        let options = &self.matcher.options;
        let name = file.name(options);
        let opened = match file {
            File::WalkError(error) => {
                return match &error.kind {
                    ErrorKind::Open(error) | ErrorKind::Read(error) => self.complain(&name, error),
                    ErrorKind::Loop if options.is_silent => Ok(()),
                    ErrorKind::Loop => {
                        self.context.note(&message!(name, ": warning: recursive directory loop"))
                    }
                };
            }
            File::StandardInput => Input::stdin(self.context.pool),
            _ => {
                // The open may wait, as that of a FIFO does.
                if !file.is_regular() {
                    self.context.out.flush()?;
                }
                file.open(options).and_then(|file| Input::new(Descriptor::Opened(file), self.context.pool))
            }
        };
        let mut input = match opened {
            Ok(input) => input,
            Err(error) => return self.complain(&name, &error),
        };
        if self.output_file.is_some_and(|output| fd::same_file(&output, input.stat())) {
            return self.complain(&name, &io::Error::other("input file is also the output"));
        }
        let is_standard_input = matches!(file, File::StandardInput);
        let origin = if is_standard_input { input.position() } else { None };
        let pool = Some(self.context.pool);
        let settings = FileSettings {
            name: &name,
            shows_name: file.shows_name(options),
            follows_a_group: self.has_selected,
            pool,
        };
        let printer = printer_for(self.matcher, &input, settings);
        let outcome =
            search(self.matcher, &printer, &mut input, settings, &mut self.scratch, &mut self.context.out)
                .map_err(|failure| to_exit(failure, &name))?;
        if let Some(error) = &outcome.read_error {
            self.complain(&name, error)?;
        } else if is_standard_input
            && matches!(options.report, Report::Lines | Report::Count | Report::Discarded)
        {
            leave_standard_input(&mut input, origin, &outcome, &mut self.context.out)?;
        }
        print_summary(self.matcher, file, &outcome, &mut self.context.out)?;
        self.conclude(file, &outcome)
    }

    /// Takes note of a file whose output has been written.
    pub fn conclude(&mut self, file: &File<'_>, outcome: &Outcome) -> Result<(), Exit> {
        if outcome.is_binary_match {
            self.context.note(&message!(file.name(&self.matcher.options), ": binary file matches"))?;
        }
        self.has_selected |= outcome.selected > 0;
        if self.has_selected && self.matcher.options.report == Report::Quiet {
            // Under -q, a selected line outweighs any error.
            self.context.status = 0;
            return Err(Exit::Status(0));
        }
        Ok(())
    }

    fn complain(&mut self, name: &[u8], error: &io::Error) -> Result<(), Exit> {
        if memory::is_exhaustion(error) {
            return Err(fatal!("memory exhausted"));
        }
        if self.matcher.options.is_silent {
            self.context.fail();
            return Ok(());
        }
        self.context.error(&message!(name, ": ", error))
    }
}

pub fn printer_for<'a>(
    matcher: &'a Matcher<'a>,
    input: &Input<'_>,
    settings: FileSettings<'a>,
) -> Printer<'a> {
    Printer::new(matcher, settings.shows_name.then_some(settings.name), input.size())
}

/// Prints a file's count or name, if that is what is wanted.
pub fn print_summary(
    matcher: &Matcher<'_>,
    file: &File<'_>,
    outcome: &Outcome,
    out: &mut Output<'_>,
) -> Result<(), IoError> {
    let options = &matcher.options;
    match (options.report, outcome.selected) {
        (Report::Count, count) => {
            let name = file.shows_name(options).then(|| file.name(options));
            Printer::new(matcher, name.as_deref(), None).print_count(count, out)
        }
        (Report::NameIfSelected, 1..) | (Report::NameUnlessSelected, 0) => {
            Printer::new(matcher, None, None).print_name(&file.name(options), out)
        }
        _ => Ok(()),
    }
}

/// Leaves standard input just after the last line that `-m` allows, and otherwise at its end. A pipe is read to
/// its end, so that its writer does not die of SIGPIPE. `origin` is where a file stood at first.
fn leave_standard_input(
    input: &mut Input<'_>,
    origin: Option<u64>,
    outcome: &Outcome,
    out: &mut Output<'_>,
) -> Result<(), Exit> {
    match (outcome.stopped_after, origin) {
        (Some(len), Some(origin)) => {
            _ = input.seek((origin + len).min(input.size().unwrap_or(u64::MAX).max(origin)))
        }
        (Some(_), None) => {}
        (None, _) if input.has_ended() || fs::seek(&*input, SeekFrom::End(0)).is_ok() => {}
        (None, _) => {
            while let len @ 1.. = input.fill(out)?.len() {
                input.consume(len);
            }
        }
    }
    Ok(())
}

fn to_exit(failure: SearchFailure, name: &[u8]) -> Exit {
    match failure {
        SearchFailure::Io(error) => error.into(),
        SearchFailure::Search(error @ (SearchError::OutOfMemory | SearchError::TooBig)) => {
            fatal!(error.message())
        }
        SearchFailure::Search(error) => fatal!(name, ": ", error.message()),
    }
}
