//! Chosen lines of a stream, which comes in pieces that may end anywhere.

use std::ops::Range;

use pipebox::lines::{self, HoldBack, Unit};
use pipebox::output::Output;
use pipebox::sys::IoError;

use super::ranges::Ranges;
use crate::common::decimal;
use crate::common::range::Boundary;

#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Style {
    pub terminator: u8,
    pub numbers: bool,
}

impl Default for Style {
    fn default() -> Self {
        Self { terminator: b'\n', numbers: false }
    }
}

#[derive(Clone, Copy)]
pub struct LastPrinted {
    pub number: u64,
    /// Just past the line, counted from the start of the stream.
    pub end_offset: u64,
}

pub struct Selector<'a> {
    ranges: &'a Ranges,
    /// The lines whose fate depends on where the stream ends.
    held: HoldBack,
    printer: Printer,
}

struct Printer {
    style: Style,
    /// The lines still to print, counted from 0, the last first.
    spans: Vec<Range<u64>>,
    lines_ended: u64,
    offset: u64,
    /// A line has been printed in part.
    is_mid_line: bool,
    last_printed: Option<LastPrinted>,
}

impl<'a> Selector<'a> {
    /// `total` is the number of lines in the stream, if that is known.
    pub fn new(ranges: &'a Ranges, total: Option<u64>, style: Style) -> Self {
        let held = HoldBack::new(
            Unit::Lines(style.terminator),
            if total.is_some() { 0 } else { ranges.reach_from_end() },
        );
        let mut printer = Printer {
            style,
            spans: Vec::new(),
            lines_ended: 0,
            offset: 0,
            is_mid_line: false,
            last_printed: None,
        };
        printer.plan(ranges, total);
        Self { ranges, held, printer }
    }

    /// Whether nothing further in the stream could be printed.
    pub fn is_done(&self) -> bool {
        self.printer.spans.is_empty() && self.ranges.is_past(self.printer.lines_ended)
    }

    pub fn push(&mut self, bytes: &[u8], out: &mut Output<'_>) -> Result<(), IoError> {
        self.held.push(bytes, |released| self.printer.print(released, out))
    }

    pub fn finish(mut self, out: &mut Output<'_>) -> Result<Option<LastPrinted>, IoError> {
        if self.held.held_units() > 0 && !self.is_done() {
            self.printer.plan(self.ranges, Some(self.printer.lines_ended + self.held.held_units()));
            self.held.drain(|released| self.printer.print(released, out))?;
        }
        self.end_line(out)?;
        Ok(self.printer.last_printed)
    }

    /// Ends a line that has been printed without its terminator.
    pub fn end_line(&self, out: &mut Output<'_>) -> Result<(), IoError> {
        if self.printer.is_mid_line { out.write(&[self.printer.style.terminator]) } else { Ok(()) }
    }
}

impl Printer {
    /// While the total is unknown, the end is further off than any line that gets here.
    fn plan(&mut self, ranges: &Ranges, total: Option<u64>) {
        self.spans = ranges.resolve(|gap| match gap {
            Boundary::FromStart(lines) => lines,
            Boundary::FromEnd(lines) => total.map_or(u64::MAX, |total| total.saturating_sub(lines)),
        });
        self.spans.retain(|span| span.end > self.lines_ended);
        self.spans.reverse();
    }

    fn print(&mut self, mut bytes: &[u8], out: &mut Output<'_>) -> Result<(), IoError> {
        while !bytes.is_empty() {
            let span = self.spans.last().cloned().unwrap_or(u64::MAX..u64::MAX);
            let is_chosen = span.contains(&self.lines_ended);
            let until = if is_chosen { span.end } else { span.start };
            let (len, ended) = lines::take(bytes, until - self.lines_ended, self.style.terminator);
            if is_chosen {
                self.write(&bytes[..len], out)?;
                self.is_mid_line = bytes[len - 1] != self.style.terminator;
                let number = self.lines_ended + ended + u64::from(self.is_mid_line);
                self.last_printed = Some(LastPrinted { number, end_offset: self.offset + len as u64 });
            }
            (bytes, self.offset, self.lines_ended) =
                (&bytes[len..], self.offset + len as u64, self.lines_ended + ended);
            self.spans.pop_if(|span| span.end == self.lines_ended);
        }
        Ok(())
    }

    fn write(&self, mut lines: &[u8], out: &mut Output<'_>) -> Result<(), IoError> {
        let (mut number, mut is_mid_line) = (self.lines_ended, self.is_mid_line);
        while self.style.numbers && !lines.is_empty() {
            number += 1;
            if !std::mem::take(&mut is_mid_line) {
                let mut prefix = [b':'; decimal::LONGEST + 1];
                let digits = decimal::write_padded(number, 0, &mut prefix);
                out.write(&prefix[..=digits])?;
            }
            let len = memchr::memchr(self.style.terminator, lines).map_or(lines.len(), |end| end + 1);
            out.write(&lines[..len])?;
            lines = &lines[len..];
        }
        out.write(lines)
    }
}
