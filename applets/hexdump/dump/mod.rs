//! Reads a dump back: lines in, runs of bytes at their offsets out.
//!
//! [`line`] reads one line on its own. This module checks each against those before it.

mod line;

use std::io::{BufRead, Read};

use crate::common::cli::Failure;
use crate::common::decode::{Malformed, Text};
use line::{Layout, Line, Offset, Style, USUAL_ROW};

/// Far longer than any row, so that a file that is no dump is refused at once.
const LONGEST_LINE: usize = 64 << 10;

/// `bytes`, `times` over, from `offset`. Neither is 0, and the end is a valid file offset.
#[derive(Clone, Copy)]
pub struct Rows<'a> {
    pub offset: u64,
    pub bytes: &'a [u8],
    pub times: u64,
    /// The number of the line that says so.
    pub line: u64,
}

impl Rows<'_> {
    pub fn end(&self) -> u64 {
        self.offset + self.bytes.len() as u64 * self.times
    }
}

pub trait Sink {
    /// Whether every row must come after all those before it.
    const NEEDS_ORDER: bool;

    fn rows(&mut self, rows: Rows<'_>) -> Result<(), Failure>;

    /// A line that is only an offset says that the data ends there.
    fn end(&mut self, _offset: u64) -> Result<(), Failure> {
        Ok(())
    }

    /// All the text so far has been read, and the next read may wait.
    fn idle(&mut self) -> Result<(), Failure> {
        Ok(())
    }
}

/// Gives `sink` the dump in `source`, whose bytes start no earlier than `start`. Errors start with `name`.
pub fn read(source: impl Read, name: &[u8], start: u64, sink: &mut impl Sink) -> Result<(), Failure> {
    let mut text = Text::new(source, None, Malformed::Replace);
    let mut reader =
        Reader { sink, name, line: 1, end: start, last: None, row: Vec::new(), next_row: Vec::new() };
    let mut unfinished = Vec::new();
    loop {
        let piece = text.fill_buf().map_err(|error| fatal!(name, ": ", error))?;
        if piece.is_empty() {
            reader.add_line(&unfinished)?;
            return reader.finish();
        }
        let mut line_start = 0;
        for line_end in memchr::memchr_iter(b'\n', piece) {
            let mut line = &piece[line_start..line_end];
            if !unfinished.is_empty() {
                unfinished.extend_from_slice(line);
                line = &unfinished;
            }
            reader.add_line(line)?;
            unfinished.clear();
            line_start = line_end + 1;
        }
        unfinished.extend_from_slice(&piece[line_start..]);
        reader.check_length(&unfinished)?;
        let len = piece.len();
        text.consume(len);
        reader.sink.idle()?;
    }
}

struct Reader<'a, S> {
    sink: &'a mut S,
    name: &'a [u8],
    /// The number of the line being read.
    line: u64,
    /// The offset after the last row or closing offset.
    end: u64,
    /// The last row, unless a closing offset has followed it.
    last: Option<LastRow>,
    /// The bytes of the last row.
    row: Vec<u8>,
    next_row: Vec<u8>,
}

#[derive(Clone, Copy)]
struct LastRow {
    offset: Offset,
    layout: Layout,
    /// The length of the row that leads up to it, or 0.
    len_before: usize,
    line: u64,
    /// The line of the `*` after it.
    star: Option<u64>,
}

/// The kind of line that an offset starts.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Next {
    Row,
    End,
}

impl LastRow {
    /// Whether the row's `len` bytes are what is left of a longer row, going by the next offset, `step`
    /// bytes on. A short row that someone typed before a gap must pass.
    fn has_lost_bytes(self, len: usize, step: u64, next: Next) -> bool {
        let is_step_of = |full: usize| match self.star {
            Some(_) => step.is_multiple_of(full as u64),
            None => step == full as u64,
        };
        match self.layout.text_len {
            Some(text_len) if text_len == len => return false,
            Some(text_len) if text_len > len && is_step_of(text_len) => return true,
            _ => {}
        }
        let full = if self.len_before >= len { self.len_before } else { USUAL_ROW };
        let is_from_a_tool = self.offset.is_full_width() && len.max(self.len_before) > USUAL_ROW / 2;
        is_from_a_tool && len < full && (is_step_of(full) || (next == Next::End && step < full as u64))
    }
}

impl<S: Sink> Reader<'_, S> {
    fn problem(&self, line: u64, problem: impl AsRef<[u8]>) -> Failure {
        fatal!(self.name, ": line ", line, ": ", problem.as_ref())
    }

    fn check_length(&self, line: &[u8]) -> Result<(), Failure> {
        if line.len() > LONGEST_LINE {
            return Err(self.problem(self.line, "too long for a row of a dump"));
        }
        Ok(())
    }

    fn add_line(&mut self, text: &[u8]) -> Result<(), Failure> {
        self.check_length(text)?;
        match line::parse(text, &mut self.next_row).map_err(|problem| self.problem(self.line, problem))? {
            Line::Blank => {}
            Line::Star => match &mut self.last {
                Some(last) => last.star = Some(self.line),
                None => return Err(self.problem(self.line, "'*' has no row before it to repeat")),
            },
            Line::Row(offset, layout) => self.add_row(offset, layout)?,
            Line::End(offset) => self.add_end(offset)?,
        }
        self.line += 1;
        Ok(())
    }

    fn add_row(&mut self, offset: Offset, layout: Layout) -> Result<(), Failure> {
        self.move_to(offset, Next::Row)?;
        let follows_on = self.last.is_some_and(|last| last.star.is_some() || offset.value == self.end);
        let len_before = if follows_on { self.row.len() } else { 0 };
        std::mem::swap(&mut self.row, &mut self.next_row);
        self.end = offset.value + self.row.len() as u64;
        self.last = Some(LastRow { offset, layout, len_before, line: self.line, star: None });
        // The last byte of a row of words waits for the next line to show whether it is only padding.
        let certain = &self.row[..self.row.len() - usize::from(layout.style == Style::Words)];
        self.sink.rows(Rows { offset: offset.value, bytes: certain, times: 1, line: self.line })
    }

    fn add_end(&mut self, offset: Offset) -> Result<(), Failure> {
        match self.last {
            None if offset.value == self.end => {}
            None => {
                return Err(self.problem(self.line, "an offset with no bytes after it and no row before it"));
            }
            Some(last) if self.may_end_in_padding(last) && offset.value + 1 == self.end => {}
            Some(_) if offset.value < self.end => return Err(self.going_back(offset)),
            Some(last) if offset.value > self.end && offset.digits < last.offset.digits => {
                return Err(self.problem(self.line, "too few digits for the closing offset of these rows"));
            }
            Some(_) => self.move_to(offset, Next::End)?,
        }
        (self.last, self.end) = (None, offset.value);
        self.sink.end(offset.value)
    }

    fn finish(&mut self) -> Result<(), Failure> {
        match self.last {
            None => Ok(()),
            Some(LastRow { star: Some(line), .. }) => {
                Err(self.problem(line, "'*' needs an offset after it to say how far it repeats"))
            }
            Some(last) if self.may_end_in_padding(last) && self.row.len() < USUAL_ROW => Err(self.problem(
                last.line,
                "the last word may be one byte or two; add the line with the closing offset",
            )),
            Some(last) => self.release_last_byte(last),
        }
    }

    fn may_end_in_padding(&self, last: LastRow) -> bool {
        last.layout.style == Style::Words && last.star.is_none() && self.row.ends_with(&[0])
    }

    fn release_last_byte(&mut self, last: LastRow) -> Result<(), Failure> {
        if last.layout.style != Style::Words {
            return Ok(());
        }
        let bytes = &self.row[self.row.len() - 1..];
        self.sink.rows(Rows { offset: self.end - 1, bytes, times: 1, line: last.line })
    }

    /// Finishes the last row and its repeats, now that the offset after them is known.
    fn move_to(&mut self, offset: Offset, next: Next) -> Result<(), Failure> {
        let is_repeating = self.last.is_some_and(|last| last.star.is_some());
        if offset.value < self.end && (S::NEEDS_ORDER || is_repeating) {
            return Err(self.going_back(offset));
        }
        let Some(last) = self.last else { return Ok(()) };
        self.release_last_byte(last)?;
        if offset.value == self.end {
            return Ok(());
        }
        let row_len = self.row.len() as u64;
        if last.star.is_none()
            && let Some(radix) = last.offset.other_radix(offset, row_len, last.layout.style)
        {
            let problem = message!("the offsets seem to be in ", radix, "; they must be in hex");
            return Err(self.problem(self.line, problem));
        }
        if offset.value > self.end
            && last.has_lost_bytes(self.row.len(), offset.value - last.offset.value, next)
        {
            return Err(self
                .problem(last.line, "the row seems to have lost bytes: it stops short of the next offset"));
        }
        let Some(line) = last.star else { return Ok(()) };
        let gap = offset.value - self.end;
        if !gap.is_multiple_of(row_len) {
            return Err(self
                .problem(self.line, "the '*' before this offset does not stand for a whole number of rows"));
        }
        self.sink.rows(Rows { offset: self.end, bytes: &self.row, times: gap / row_len, line })
    }

    fn going_back(&self, offset: Offset) -> Failure {
        let (offset, end) = (offset.value, self.end);
        self.problem(self.line, format!("offset {offset:#x} is before {end:#x}, where the earlier rows end"))
    }
}
