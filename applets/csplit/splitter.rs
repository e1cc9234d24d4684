//! Applies the patterns to the input.
//!
//! Lines leave the front of the input's buffer for a piece. A search runs ahead of that, and no line is searched
//! twice: the line that matched starts the next piece, but the next search starts after it.

use std::ops::ControlFlow;

use memchr::{memchr, memrchr};
use pipebox::input::Input;
use pipebox::lines;
use pipebox::output::Output;
use pipebox::regex::Selection;
use pipebox::sys::tuning;

use super::patterns::{End, Pattern, Search};
use super::pieces::Pieces;
use crate::common::cli::{Exit, quote};

/// A search takes this much text at first, and then twice as much each time. So little is wasted after a match.
const FIRST_SPAN: usize = 512;
const OUT_OF_RANGE: &str = "line number out of range";

/// The input, with how far it has been written and searched.
pub struct Splitter<'a, 'pool> {
    input: Input<'pool>,
    pieces: Pieces<'a>,
    suppresses_matches: bool,
    out: &'a mut Output<'pool>,
    /// The number of the first line in the buffer.
    first_line: u64,
    /// How many lines at the front of the buffer have been searched, and their length.
    searched_lines: u64,
    searched_len: usize,
    selection: Selection,
}

/// How one application of a pattern ended.
enum Outcome {
    Applied,
    /// The input has too few lines.
    TooShort,
    /// The offset leads out of the lines that are left.
    BadOffset,
    /// No line matched, and all have been passed on.
    NoMatch,
}

impl<'a, 'pool> Splitter<'a, 'pool> {
    pub fn new(
        input: Input<'pool>,
        pieces: Pieces<'a>,
        suppresses_matches: bool,
        out: &'a mut Output<'pool>,
    ) -> Self {
        let selection = Selection::default();
        Self {
            input,
            pieces,
            suppresses_matches,
            out,
            first_line: 1,
            searched_lines: 0,
            searched_len: 0,
            selection,
        }
    }

    pub fn split(&mut self, patterns: &mut [Pattern<'_>]) -> Result<(), Exit> {
        let applied = self.apply_all(patterns);
        // The size of a piece that an error has cut short is printed too.
        applied.and(self.pieces.end(self.out))?;
        Ok(self.pieces.finish()?)
    }

    /// Leaves the last piece open.
    fn apply_all(&mut self, patterns: &mut [Pattern<'_>]) -> Result<(), Exit> {
        for Pattern { text, end, repeats } in patterns {
            for repetition in 0..=repeats.unwrap_or(u64::MAX) {
                let outcome = match end {
                    End::Line(line) => self.split_at_line(line.saturating_mul(repetition + 1))?,
                    End::Match(search) => self.split_at_match(search)?,
                };
                let problem = match outcome {
                    Outcome::Applied => continue,
                    Outcome::NoMatch if repeats.is_none() => return Ok(()),
                    Outcome::NoMatch => "match not found",
                    Outcome::TooShort => OUT_OF_RANGE,
                    Outcome::BadOffset => return Err(fatal!(quote::value(text), ": ", OUT_OF_RANGE)),
                };
                let when = if repetition > 0 { message!(" on repetition ", repetition) } else { Vec::new() };
                return Err(fatal!(quote::value(text), ": ", problem, when));
            }
        }
        self.pieces.begin()?;
        self.pass_on(u64::MAX).map(drop)
    }

    fn split_at_line(&mut self, line: u64) -> Result<Outcome, Exit> {
        self.pieces.begin()?;
        if self.suppresses_matches && !self.has_unsearched_line()?
            || !self.pass_on(line.saturating_sub(self.first_line))?
        {
            return Ok(Outcome::TooShort);
        }
        self.pieces.end(self.out)?;
        if self.suppresses_matches {
            self.pass_on(1)?;
        } else if !self.has_unsearched_line()? {
            return Ok(Outcome::TooShort);
        }
        Ok(Outcome::Applied)
    }

    fn split_at_match(&mut self, search: &mut Search<'_>) -> Result<Outcome, Exit> {
        if !search.drops_piece {
            self.pieces.begin()?;
        }
        if !self.search(search)? {
            self.pass_on(u64::MAX)?;
            return Ok(Outcome::NoMatch);
        }
        match (self.searched_lines - 1).checked_add_signed(search.offset) {
            Some(count) if self.pass_on(count)? => self.pieces.end(self.out)?,
            _ => return Ok(Outcome::BadOffset),
        }
        if self.suppresses_matches {
            self.pass_on(1)?;
        } else if search.offset > 0 {
            // The line that the offset leads to counts as searched.
            self.searched_len = self.input.fill_line(0, b'\n', self.out)?;
            self.searched_lines = u64::from(self.searched_len > 0);
        }
        Ok(Outcome::Applied)
    }

    fn has_unsearched_line(&mut self) -> Result<bool, Exit> {
        Ok(self.input.fill_to(self.searched_len + 1, self.out)?)
    }

    /// Searches through the next line that matches, and returns whether there is one. Before each read, it passes
    /// on the lines that a negative offset can no longer reach.
    fn search(&mut self, Search { regex, offset, .. }: &mut Search<'_>) -> Result<bool, Exit> {
        let mut span = tuning::shrunk_in_tests(FIRST_SPAN);
        loop {
            let rest = &self.input.buffered()[self.searched_len..];
            if let Some(last) = memrchr(b'\n', &rest[..span.min(rest.len())]).or_else(|| memchr(b'\n', rest))
            {
                regex.select(&rest[..=last], &mut self.selection)?;
                let first_match =
                    self.selection.for_each_line(|line, before| ControlFlow::Break((line.end, before + 1)));
                let (end, count) =
                    first_match.break_value().unwrap_or_else(|| (last, self.selection.line_count()));
                self.searched_len += end + 1;
                self.searched_lines += count;
                if first_match.is_break() {
                    return Ok(true);
                }
                span = span.saturating_mul(2);
                continue;
            }
            self.pass_on(self.searched_lines.saturating_sub((*offset).min(0).unsigned_abs()))?;
            let end = self.input.fill_line(self.searched_len, b'\n', self.out)?;
            match &self.input.buffered()[self.searched_len..end] {
                [] => return Ok(false),
                [.., b'\n'] => {}
                unterminated => {
                    self.searched_len = end;
                    self.searched_lines += 1;
                    return regex.is_match(unterminated);
                }
            }
        }
    }

    /// Moves `count` lines to the current piece, and returns whether there were as many.
    fn pass_on(&mut self, count: u64) -> Result<bool, Exit> {
        let mut left = count;
        let mut is_inside_line = false;
        while left > 0 {
            let bytes = self.input.fill(self.out)?;
            if bytes.is_empty() {
                left -= u64::from(is_inside_line);
                break;
            }
            let (len, found) = lines::take(bytes, left, b'\n');
            self.pieces.write(&bytes[..len])?;
            is_inside_line = bytes[len - 1] != b'\n';
            self.input.consume(len);
            self.searched_len = self.searched_len.saturating_sub(len);
            left -= found;
        }
        self.first_line += count - left;
        self.searched_lines = self.searched_lines.saturating_sub(count - left);
        Ok(left == 0)
    }
}
