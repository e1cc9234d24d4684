//! The plain interpreter, which defines what a program does. It takes one cycle at a time.

use memchr::memchr;
use pipebox::memory::Buffer;
use pipebox::output::Output;
use pipebox::regex::{Conformance, PatternCache, SearchError};
use pipebox::sys::IoError;

use super::debug::{self, Tracer};
use super::lines::{IO_FAILURE, Lines};
use super::ranges::RangeState;
use super::script::{Action, Address, Command, PatternRef, Printing, Program, Selector, Substitution};
use super::side_files::{LineEnd, SideFiles};
use super::space::{Space, USUAL_LINE};
use super::substitute::{self, Text};
use super::{list, shell};
use crate::common::cli::Exit;
use crate::common::decimal;

/// What a run keeps from one cycle to the next.
#[derive(Default)]
pub struct State {
    pattern: Space,
    hold: Space,
    /// Where the next pattern space is built.
    scratch: Buffer<'static>,
    pub line_number: u64,
    /// One for each command.
    pub ranges: Vec<RangeState>,
    /// One for each pattern.
    pub caches: Vec<PatternCache>,
    last_pattern: Option<usize>,
    /// Whether a substitution has been made since the last line was read, or the last `t` or `T`.
    has_replaced: bool,
    /// What is printed before the next line is read.
    appended: Vec<Appended>,
    /// Of the main output.
    pub line_end: LineEnd,
    tracer: Tracer,
}

/// Something that waits for the end of the cycle.
enum Appended {
    /// The text of `a` or the file of `r`, by the index of that command.
    OfCommand(usize),
    Line(Vec<u8>),
}

impl State {
    /// Starts on a new input.
    pub fn restart(&mut self, program: &Program) {
        self.line_number = 0;
        self.hold.clear();
        self.ranges.clear();
        self.ranges.extend(program.commands.iter().map(|command| RangeState::initial(command.selector)));
        self.caches.resize_with(program.patterns.len(), PatternCache::default);
    }
}

/// How a cycle has ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    /// The next may follow.
    Cycle,
    /// There was no line for it.
    Input,
    Quit(u8),
}

/// Where a command sends the interpreter.
enum Step {
    On,
    To(usize),
    /// To the end of the cycle, with or without the usual printing of the pattern space.
    End {
        prints: bool,
    },
    Quit(u8),
}

/// A program with all that it runs on.
pub struct Interpreter<'a, 'files, 'out, L> {
    pub program: &'a Program,
    pub state: &'a mut State,
    pub lines: &'a mut L,
    pub files: &'a mut SideFiles<'files>,
    pub out: &'a mut Output<'out>,
    /// Standard output, where `out` is something else.
    pub stdout: Option<&'a mut Output<'out>>,
}

impl<'pool, L: Lines<'pool>> Interpreter<'_, '_, '_, L> {
    /// Reads a line, and runs the program on it.
    #[inline]
    pub fn run_cycle(&mut self) -> Result<Ending, Exit> {
        let settings = &self.program.settings;
        self.state.pattern.clear();
        if !self.read_line()? {
            return Ok(Ending::Input);
        }
        if settings.is_traced {
            let name = if self.lines.name() == b"-" { b"STDIN" } else { self.lines.name() };
            self.trace(&message!("INPUT:   '", name, "' line ", self.state.line_number, "\n"))?;
            self.trace_pattern()?;
        }
        let mut index = 0;
        let prints = loop {
            let Some(command) = self.program.commands.get(index) else {
                self.trace_end()?;
                break true;
            };
            if settings.is_traced {
                let line = self.state.tracer.command("COMMAND: ", command, self.program);
                self.trace(&line)?;
            }
            let step = match command.action {
                _ if self.selects(command, index)? != command.is_negated => {
                    self.run(&command.action, index)?
                }
                Action::Block(end) => Step::To(end),
                _ => Step::On,
            };
            match step {
                Step::On => index += 1,
                Step::To(target) => index = target,
                Step::End { prints } => break prints,
                Step::Quit(status) => return Ok(Ending::Quit(status)),
            }
        };
        if prints && !settings.is_quiet {
            self.print_pattern()?;
        }
        self.print_appended()?;
        Ok(Ending::Cycle)
    }

    #[inline(always)]
    fn selects(&mut self, command: &Command, index: usize) -> Result<bool, Exit> {
        match command.selector {
            Selector::All => Ok(true),
            Selector::One(address) => self.matches(address),
            Selector::Range(start, end) => {
                let range = self.state.ranges[index];
                let (holds, next) =
                    range.next(start, end, self.state.line_number, |address| self.matches(address))?;
                self.state.ranges[index] = next;
                Ok(holds)
            }
        }
    }

    #[inline(always)]
    fn matches(&mut self, address: Address) -> Result<bool, Exit> {
        let number = self.state.line_number;
        match address {
            Address::Line(wanted) => Ok(number == wanted),
            Address::Every { first, step } => Ok(number >= first && (number - first).is_multiple_of(step)),
            Address::Any => Ok(true),
            Address::Last => self.is_at_end(),
            Address::Pattern(pattern) => {
                let index = self.use_pattern(pattern)?;
                let State { pattern, caches, .. } = &mut *self.state;
                self.program.patterns[index]
                    .compiled
                    .is_match(pattern.with_slack(), &mut caches[index])
                    .map_err(search_failed)
            }
        }
    }

    /// The index of the pattern, which becomes the last one used.
    #[inline(always)]
    fn use_pattern(&mut self, pattern: PatternRef) -> Result<usize, Exit> {
        if let PatternRef::Index(index) = pattern {
            self.state.last_pattern = Some(index);
        }
        self.state.last_pattern.ok_or_else(|| fatal!(self.program.end, ": no previous regular expression"))
    }

    #[inline(always)]
    fn run(&mut self, action: &Action, index: usize) -> Result<Step, Exit> {
        let terminator = self.program.settings.terminator;
        let State { pattern, hold, scratch, line_end, .. } = &mut *self.state;
        match action {
            Action::Block(_) | Action::EndOfBlock | Action::Label(_) => return Ok(Step::On),
            Action::Jump { target, condition: None, .. } => return Ok(Step::To(*target)),
            Action::Jump { target, condition: Some(wanted), .. } => {
                let is_taken = std::mem::take(&mut self.state.has_replaced) == *wanted;
                return Ok(if is_taken { Step::To(*target) } else { Step::On });
            }
            Action::Substitute(substitution) => self.substitute(substitution)?,
            Action::Transliterate(map) => {
                scratch.clear();
                map.apply(pattern, scratch);
                pattern.replace_with(scratch);
            }
            Action::Append(_) | Action::AppendFile(_) => self.state.appended.push(Appended::OfCommand(index)),
            Action::Insert(text) => self.print_text(text)?,
            Action::Change(text) => {
                // A range gets the text once, at its end.
                if !self.state.ranges[index].is_within() {
                    self.print_text(text)?;
                }
                return self.delete();
            }
            Action::Delete => return self.delete(),
            Action::DeleteFirstLine => {
                let Some(end) = memchr(terminator, pattern) else { return Ok(Step::End { prints: false }) };
                pattern.drop_front(end + 1);
                self.trace_pattern()?;
                return Ok(Step::To(0));
            }
            Action::Get => pattern.copy_from(hold),
            Action::GetAppending => pattern.append_line(terminator, hold),
            Action::Hold => hold.copy_from(pattern),
            Action::HoldAppending => hold.append_line(terminator, pattern),
            Action::Exchange => std::mem::swap(pattern, hold),
            Action::Clear => pattern.clear(),
            Action::Next | Action::NextAppending => {
                return self.next_line(matches!(action, Action::NextAppending));
            }
            Action::Print => self.print_pattern()?,
            Action::PrintFirstLine => {
                let (line, is_unterminated) = first_line(pattern, terminator);
                line_end.write_line(line.into(), is_unterminated, terminator, self.out)?;
            }
            Action::PrintLineNumber => {
                let mut digits = [0; decimal::LONGEST];
                let len = decimal::write_padded(self.state.line_number, 0, &mut digits);
                self.state.line_end.write_line(digits[..len].into(), false, terminator, self.out)?;
            }
            Action::Quit { prints, status } => return self.quit(*prints, status.unwrap_or(0) as u8),
            Action::PrintFileName => {
                line_end.write_line(self.lines.name().into(), false, terminator, self.out)?;
            }
            Action::List(width) => {
                line_end.supply(terminator, self.out)?;
                list::write(
                    pattern,
                    width.unwrap_or(self.program.settings.line_length),
                    terminator,
                    self.out,
                )?;
            }
            Action::InsertFile(name) => self.print_file(name)?,
            Action::AppendLine(file) => self.append_line_of(*file)?,
            Action::Write(file) => self.write_pattern(*file)?,
            Action::WriteFirstLine(file) => {
                let (line, is_unterminated) = first_line(pattern, terminator);
                let stdout = self.stdout.as_deref_mut().unwrap_or(self.out);
                self.files.write(*file, line, is_unterminated, terminator, stdout)?;
            }
            Action::Execute(command) if command.is_empty() => self.execute_pattern()?,
            Action::Execute(command) => self.execute(command)?,
        }
        if self.program.settings.is_traced || self.program.settings.is_unbuffered {
            self.trace_and_flush_after(action)?;
        }
        Ok(Step::On)
    }

    /// `R`.
    fn append_line_of(&mut self, file: usize) -> Result<(), Exit> {
        let terminator = self.program.settings.terminator;
        let line = self.files.read_line(file, terminator, self.lines.standard_input(), self.out)?;
        self.state.appended.extend((!line.is_empty()).then_some(Appended::Line(line)));
        Ok(())
    }

    /// `e`, with a command of its own.
    fn execute(&mut self, command: &[u8]) -> Result<(), Exit> {
        self.state.line_end.supply(self.program.settings.terminator, self.out)?;
        self.flush_for_shell()?;
        shell::run(command, self.out)
    }

    /// What `--debug` and `-u` add after a command.
    #[cold]
    fn trace_and_flush_after(&mut self, action: &Action) -> Result<(), Exit> {
        if matches!(
            action,
            Action::Substitute(_)
                | Action::Transliterate(_)
                | Action::GetAppending
                | Action::Exchange
                | Action::Clear
        ) {
            self.trace_pattern()?;
        }
        if self.program.settings.is_traced
            && matches!(action, Action::Get | Action::Hold | Action::HoldAppending | Action::Exchange)
        {
            self.trace(&debug::space("HOLD:    ", &self.state.hold))?;
        }
        if self.program.settings.is_unbuffered {
            self.out.flush()?;
            self.stdout.iter_mut().try_for_each(|stdout| stdout.flush())?;
        }
        Ok(())
    }

    fn delete(&mut self) -> Result<Step, Exit> {
        self.trace_end()?;
        Ok(Step::End { prints: false })
    }

    fn quit(&mut self, prints: bool, status: u8) -> Result<Step, Exit> {
        if prints {
            if !self.program.settings.is_quiet {
                self.print_pattern()?;
            }
            self.state.line_end.supply(self.program.settings.terminator, self.out)?;
            self.print_appended()?;
        }
        Ok(Step::Quit(status))
    }

    /// `n`, or with `appends` `N`.
    #[inline]
    fn next_line(&mut self, appends: bool) -> Result<Step, Exit> {
        let settings = &self.program.settings;
        if !appends && !settings.is_quiet {
            self.print_pattern()?;
        }
        if self.is_at_end()? {
            self.trace_end()?;
            return Ok(Step::End { prints: appends && settings.conformance == Conformance::Gnu });
        }
        if appends {
            self.state.pattern.end().push(settings.terminator);
        } else {
            self.state.pattern.clear();
        }
        self.print_appended()?;
        self.read_line()?;
        self.trace_pattern()?;
        Ok(Step::On)
    }

    #[inline]
    fn substitute(&mut self, substitution: &Substitution) -> Result<(), Exit> {
        let index = self.use_pattern(substitution.pattern)?;
        let compiled = &self.program.patterns[index].compiled;
        if substitution.highest_group > compiled.group_count()
            && self.program.settings.conformance == Conformance::Gnu
        {
            return Err(fatal!(self.program.end, ": ", substitution.invalid_reference()));
        }
        if self.program.settings.is_traced {
            self.trace_match(index)?;
        }
        let State { pattern, scratch, caches, .. } = &mut *self.state;
        scratch.clear();
        let search = compiled.search(pattern.with_slack(), &mut caches[index]).map_err(search_failed)?;
        if !substitute::apply::<USUAL_LINE>(substitution, search, Text::One, scratch)
            .map_err(search_failed)?
        {
            return Ok(());
        }
        pattern.replace_with(scratch);
        self.state.has_replaced = true;
        if substitution.printing == Printing::BeforeExecuting {
            self.print_pattern()?;
        }
        if substitution.executes {
            self.execute_pattern()?;
        }
        if substitution.printing == Printing::AtEnd {
            self.print_pattern()?;
        }
        substitution.file.map_or(Ok(()), |file| self.write_pattern(file))
    }

    /// Runs the pattern space as a command, and replaces it with the output, less one terminator.
    fn execute_pattern(&mut self) -> Result<(), Exit> {
        self.flush_for_shell()?;
        let State { pattern, scratch, .. } = &mut *self.state;
        scratch.clear();
        Output::appending_to(scratch, usize::MAX, |out| shell::run(pattern, out))?;
        if scratch.last() == Some(&self.program.settings.terminator) {
            scratch.truncate(scratch.len() - 1);
        }
        pattern.replace_with(scratch);
        Ok(())
    }

    /// A command may read what the script has written, and may take long.
    fn flush_for_shell(&mut self) -> Result<(), Exit> {
        self.files.flush()?;
        Ok(self.out.flush()?)
    }

    /// Appends the next line to the pattern space, and returns whether there was one.
    #[inline(always)]
    fn read_line(&mut self) -> Result<bool, Exit> {
        self.flush_before_reading()?;
        let Some(is_terminated) = self.lines.read_line(self.state.pattern.end(), self.out)? else {
            return Ok(false);
        };
        self.state.pattern.is_unterminated = !is_terminated;
        self.state.line_number += 1;
        self.state.has_replaced = false;
        Ok(true)
    }

    #[inline]
    fn is_at_end(&mut self) -> Result<bool, Exit> {
        self.flush_before_reading()?;
        self.lines.is_at_end(self.out)
    }

    /// Keeps the files of `w` live, if the next line has yet to come.
    #[inline]
    fn flush_before_reading(&mut self) -> Result<(), Exit> {
        if self.files.has_unflushed
            && memchr(self.program.settings.terminator, self.lines.buffered()).is_none()
        {
            self.files.flush()?;
        }
        Ok(())
    }

    #[inline]
    fn print_pattern(&mut self) -> Result<(), IoError> {
        let State { pattern, line_end, .. } = &mut *self.state;
        line_end.write_line(
            pattern.with_slack(),
            pattern.is_unterminated,
            self.program.settings.terminator,
            self.out,
        )?;
        if self.program.settings.is_unbuffered { self.out.flush() } else { Ok(()) }
    }

    fn write_pattern(&mut self, file: usize) -> Result<(), Exit> {
        let pattern = &self.state.pattern;
        let stdout = self.stdout.as_deref_mut().unwrap_or(self.out);
        self.files.write(file, pattern, pattern.is_unterminated, self.program.settings.terminator, stdout)
    }

    /// Prints the text of `i` or `c`, with the terminator in place of its last newline.
    fn print_text(&mut self, text: &[u8]) -> Result<(), IoError> {
        let Some((_, line)) = text.split_last() else { return Ok(()) };
        self.state.line_end.write_line(line.into(), false, self.program.settings.terminator, self.out)
    }

    fn print_file(&mut self, name: &[u8]) -> Result<(), Exit> {
        self.files.copy(name, self.lines.standard_input(), self.out)
    }

    #[inline]
    fn print_appended(&mut self) -> Result<(), Exit> {
        if self.state.appended.is_empty() {
            return Ok(());
        }
        let mut appended = std::mem::take(&mut self.state.appended);
        for item in appended.drain(..) {
            self.state.line_end.supply(self.program.settings.terminator, self.out)?;
            match item {
                Appended::Line(line) => self.out.write(&line)?,
                Appended::OfCommand(index) => match &self.program.commands[index].action {
                    Action::Append(text) => self.out.write(text)?,
                    Action::AppendFile(name) => self.print_file(name)?,
                    _ => {}
                },
            }
        }
        self.state.appended = appended;
        Ok(())
    }

    fn trace(&mut self, text: &[u8]) -> Result<(), IoError> {
        self.stdout.as_deref_mut().unwrap_or(self.out).write(text)
    }

    #[inline]
    fn trace_pattern(&mut self) -> Result<(), IoError> {
        if self.program.settings.is_traced {
            self.trace(&debug::space("PATTERN: ", &self.state.pattern))
        } else {
            Ok(())
        }
    }

    #[inline]
    fn trace_end(&mut self) -> Result<(), IoError> {
        if self.program.settings.is_traced { self.trace(b"END-OF-CYCLE:\n") } else { Ok(()) }
    }

    #[cold]
    fn trace_match(&mut self, index: usize) -> Result<(), Exit> {
        let State { pattern, caches, .. } = &mut *self.state;
        let mut search = self.program.patterns[index]
            .compiled
            .search(pattern.with_slack(), &mut caches[index])
            .map_err(search_failed)?;
        let Some(found) = search.find(0).map_err(search_failed)? else { return Ok(()) };
        let groups = search.groups(&found).map_err(search_failed)?;
        let lines = debug::registers(pattern, found, groups);
        Ok(self.trace(&lines)?)
    }
}

/// The first line of `space`, and whether it is printed without a terminator.
fn first_line(space: &Space, terminator: u8) -> (&[u8], bool) {
    memchr(terminator, space).map_or((space, space.is_unterminated), |end| (&space[..end], false))
}

#[cold]
pub fn search_failed(error: SearchError) -> Exit {
    match error {
        SearchError::TooLong => {
            fatal!("this pattern cannot be searched for in a pattern space of 2 GiB or more")
                .with_status(IO_FAILURE)
        }
        _ => fatal!(error.message()),
    }
}
