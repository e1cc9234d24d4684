//! `-A`, `-B` and `-C`: the lines around those that are selected.

use std::ops::{ControlFlow, Range};

use memchr::{memchr, memrchr};
use pipebox::lines;
use pipebox::output::Output;
use pipebox::regex::Cache;

use super::matcher::{Matcher, Scratch, SearchFailure};
use super::options::ContextLines;
use super::printer::{Position, Printer, Printing, Role, print_group_separator};

/// The printer of groups of lines, with what it must remember from one block of a file to the next.
pub struct Groups<'a> {
    matcher: &'a Matcher<'a>,
    printer: &'a Printer<'a>,
    lengths: ContextLines<'a>,
    /// Just after the last line that was printed, if there was one in this file.
    printed_to: Option<Position>,
    /// How many more lines are to follow that one.
    pub pending: u64,
    /// How many bytes and lines, just before the next block, are kept to go before a selected line.
    pub held_len: usize,
    held_lines: u64,
    /// Whether a group has been printed, for this file or an earlier one.
    pub has_printed: bool,
    pub printing: Printing,
}

/// The lines that are held and then those of one block, with the position of their start.
#[derive(Clone, Copy)]
struct Text<'a> {
    bytes: &'a [u8],
    start: Position,
}

impl Text<'_> {
    /// Where `position` is in the text, unless it is before it.
    fn index_of(&self, position: Position) -> Option<usize> {
        position.offset.checked_sub(self.start.offset).map(|index| index as usize)
    }
}

impl<'a> Groups<'a> {
    pub fn new(
        matcher: &'a Matcher<'a>,
        printer: &'a Printer<'a>,
        lengths: ContextLines<'a>,
        has_printed: bool,
    ) -> Self {
        Self {
            matcher,
            printer,
            lengths,
            printed_to: None,
            pending: 0,
            held_len: 0,
            held_lines: 0,
            has_printed,
            printing: Printing::Done,
        }
    }

    /// Prints the groups in one block, whose lines `scratch` has selected among. `bytes` are the held lines and
    /// then the block, which starts at `start`. Afterwards `held_len` says how much of their end to keep.
    pub fn print(
        &mut self,
        bytes: &[u8],
        start: Position,
        scratch: &mut Scratch,
        out: &mut Output<'_>,
    ) -> Result<(), SearchFailure> {
        let Scratch { selection, spans, .. } = scratch;
        let held_len = self.held_len;
        let text = Text {
            bytes,
            start: Position { offset: start.offset - held_len as u64, lines: start.lines - self.held_lines },
        };
        let mut after_selected = None;
        let flow = selection.for_each_line(|line, lines| {
            let line = held_len + line.start..held_len + line.end;
            let lines = start.lines + lines;
            // Under `-v`, GNU grep takes selected neighbours as one group, even if one of them is withheld.
            let continues_group = self.matcher.options.inverts && after_selected == Some(line.start);
            after_selected = Some(line.end + 1);
            let printed = if continues_group {
                self.print_line_at(text, line.start, lines, Role::Selected, spans, out).map(drop)
            } else {
                self.print_group(text, line, lines, spans, out)
            };
            printed.map_or_else(ControlFlow::Break, ControlFlow::Continue)
        });
        flow.break_value().map_or(Ok(()), Err)?;
        self.print_pending(text, bytes.len(), spans, out)?;
        self.hold(text, selection.line_count());
        Ok(())
    }

    /// Prints a selected `line`, which has `lines` before it, after what belongs before it.
    fn print_group(
        &mut self,
        text: Text<'_>,
        line: Range<usize>,
        lines: u64,
        spans: &mut Cache,
        out: &mut Output<'_>,
    ) -> Result<(), SearchFailure> {
        let terminator = self.matcher.options.syntax.terminator;
        self.print_pending(text, line.start, spans, out)?;
        let printed_to = self.printed_to.and_then(|position| text.index_of(position));
        let mut first = line.start;
        let mut count = 0;
        while count < self.lengths.before && first > printed_to.unwrap_or(0) {
            first = memrchr(terminator, &text.bytes[..first - 1]).map_or(0, |end| end + 1);
            count += 1;
        }
        if self.has_printed && printed_to != Some(first) {
            print_group_separator(self.matcher, out)?;
        }
        self.has_printed = true;
        for number in lines.saturating_sub(count)..lines {
            first = self.print_line_at(text, first, number, Role::Context, spans, out)?;
        }
        self.print_line_at(text, line.start, lines, Role::Selected, spans, out)?;
        self.pending = self.lengths.after;
        Ok(())
    }

    /// Prints the lines that are to follow the last group, as far as they lie before `end`.
    fn print_pending(
        &mut self,
        text: Text<'_>,
        end: usize,
        spans: &mut Cache,
        out: &mut Output<'_>,
    ) -> Result<(), SearchFailure> {
        if self.pending > 0 && self.printed_to.and_then(|position| text.index_of(position)).is_none() {
            // The selected line was withheld.
            self.printed_to = Some(text.start);
        }
        while self.pending > 0 {
            let start = self.printed_to.and_then(|position| text.index_of(position)).unwrap_or(0);
            if start >= end {
                break;
            }
            let lines = self.printed_to.map_or(0, |position| position.lines);
            let after = self.print_line_at(text, start, lines, Role::Context, spans, out)?;
            // As in GNU grep, a line that is not text ends its group.
            let was_printed = self.printed_to.and_then(|position| text.index_of(position)) == Some(after);
            self.pending = if was_printed { self.pending - 1 } else { 0 };
        }
        Ok(())
    }

    /// Prints the line at `start`, and returns where the next one starts.
    fn print_line_at(
        &mut self,
        text: Text<'_>,
        start: usize,
        lines: u64,
        role: Role,
        spans: &mut Cache,
        out: &mut Output<'_>,
    ) -> Result<usize, SearchFailure> {
        let rest = &text.bytes[start..];
        let line = &rest[..memchr(self.matcher.options.syntax.terminator, rest).unwrap_or(rest.len())];
        let position = Position { offset: text.start.offset + start as u64, lines };
        match self.printer.print(line, position, role, spans, out)? {
            Printing::Done => {
                self.printed_to =
                    Some(Position { offset: position.offset + line.len() as u64 + 1, lines: lines + 1 })
            }
            Printing::Withheld => self.printing = Printing::Withheld,
        }
        Ok(start + line.len() + 1)
    }

    /// Chooses the last lines of `text` to keep, after a block of `block_lines`. No line is looked at twice, however
    /// many are held.
    fn hold(&mut self, text: Text<'_>, block_lines: u64) {
        let terminator = self.matcher.options.syntax.terminator;
        let printed_to = self.printed_to.and_then(|position| text.index_of(position)).unwrap_or(0);
        let unprinted = &text.bytes[printed_to..];
        let lines =
            if printed_to == 0 { self.held_lines + block_lines } else { lines::count(unprinted, terminator) };
        self.held_lines = lines.min(self.lengths.before);
        self.held_len = match self.held_lines {
            0 => 0,
            held => unprinted.len() - lines::take(unprinted, lines - held, terminator).0,
        };
    }
}
