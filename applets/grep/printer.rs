//! Prints lines and matches, with their names, numbers and colours.

use std::ops::{ControlFlow, Range};

use pipebox::memory::Buffer;
use pipebox::output::Output;
use pipebox::regex::Cache;
use pipebox::simd::{Isa, SliceWithSlack};
use pipebox::sys::IoError;
use pipebox::sys::locale::{Charset, Decoded, Locale};
use pipebox::with_simd;

use super::colors::Color;
use super::command::BinaryFiles;
use super::matcher::{Matcher, Scratch, SearchFailure};
use crate::common::decimal;

/// Where in its file some text starts.
#[derive(Clone, Copy, Default)]
pub struct Position {
    pub offset: u64,
    /// The lines before it. They are counted only under `-n`.
    pub lines: u64,
}

/// Why a line is printed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Selected,
    Context,
}

/// Whether a line was printed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Printing {
    Done,
    /// It, or a match in it, is not text in this locale.
    Withheld,
}

/// The printer for one file.
pub struct Printer<'a> {
    matcher: &'a Matcher<'a>,
    /// `None` if lines do not start with it.
    name: Option<&'a [u8]>,
    /// The width that numbers are padded to.
    width: usize,
    pub has_prefix: bool,
    /// Whether text is checked for bytes that are part of no character.
    checks_encoding: bool,
}

impl<'a> Printer<'a> {
    /// `size` is the file's, if it has one.
    pub fn new(matcher: &'a Matcher<'a>, name: Option<&'a [u8]>, size: Option<u64>) -> Self {
        let format = matcher.options.format;
        let largest = size.map_or(i64::MAX as u64, |size| size + u64::from(format.line_numbers));
        Self {
            matcher,
            name,
            width: if format.initial_tab { decimal::digits(largest) } else { 0 },
            has_prefix: name.is_some() || format.line_numbers || format.byte_offsets,
            checks_encoding: matcher.options.binary_files != BinaryFiles::AsText
                && Locale::get().charset != Charset::SingleByte,
        }
    }

    /// Prints the lines of `text` that `scratch` has selected. It has no context.
    pub fn print_selected(
        &self,
        text: &[u8],
        start: Position,
        scratch: &mut Scratch,
        out: &mut Output<'_>,
    ) -> Result<Printing, SearchFailure> {
        let Scratch { selection, spans, .. } = scratch;
        let needs_checks = self.checks_encoding && !selection.is_ascii();
        let mut printing = Printing::Done;
        let options = &self.matcher.options;
        let prints_bare_matches =
            options.format.only_matching && !options.inverts && !self.has_prefix && !needs_checks;
        let flow = if prints_bare_matches {
            selection.for_each_run(|run| {
                let printed = self.print_bare_matches(&text[run], spans, out);
                printed.map_or_else(ControlFlow::Break, ControlFlow::Continue)
            })
        } else if self.has_prefix || self.matcher.spans.is_some() {
            selection.for_each_line(|line, lines| {
                let position =
                    Position { offset: start.offset + line.start as u64, lines: start.lines + lines };
                match self.print_line(&text[line], position, Role::Selected, needs_checks, spans, out) {
                    Ok(Printing::Done) => {}
                    Ok(Printing::Withheld) => printing = Printing::Withheld,
                    Err(failure) => return ControlFlow::Break(failure),
                }
                ControlFlow::Continue(())
            })
        } else {
            with_simd!(Isa::for_len(text.len()), |simd| selection.for_each_run(
                #[inline(always)]
                |run| {
                    let lines = SliceWithSlack { bytes: &text[run.start..], len: run.end - run.start };
                    let written = if needs_checks && !is_text(lines.exact()) {
                        printing = Printing::Withheld;
                        self.write_lines_that_are_text(lines.exact(), out)
                    } else {
                        out.write_with_slack(simd, lines)
                    };
                    written.map_or_else(|error| ControlFlow::Break(error.into()), ControlFlow::Continue)
                }
            ))
        };
        flow.break_value().map_or(Ok(printing), Err)
    }

    /// Prints the matches in the lines of `text`. They need no prefix and no check.
    fn print_bare_matches(
        &self,
        text: &[u8],
        spans: &mut Cache,
        out: &mut Output<'_>,
    ) -> Result<(), SearchFailure> {
        let Some(regex) = &self.matcher.spans else { return Ok(()) };
        regex.for_each_span_in_lines(text, spans, |span| {
            let buffer = out.buffer()?;
            self.matcher.colors.selected_match.paint(&text[span], buffer);
            buffer.push(self.matcher.options.syntax.terminator);
            Ok(())
        })
    }

    #[cold]
    fn write_lines_that_are_text(&self, lines: &[u8], out: &mut Output<'_>) -> Result<(), IoError> {
        let terminator = self.matcher.options.syntax.terminator;
        lines
            .split_inclusive(|&byte| byte == terminator)
            .filter(|line| is_text(line))
            .try_for_each(|line| out.write(line))
    }

    /// Prints one line, given without its terminator.
    pub fn print(
        &self,
        line: &[u8],
        position: Position,
        role: Role,
        spans: &mut Cache,
        out: &mut Output<'_>,
    ) -> Result<Printing, SearchFailure> {
        self.print_line(line, position, role, self.checks_encoding, spans, out)
    }

    #[inline]
    fn print_line(
        &self,
        line: &[u8],
        position: Position,
        role: Role,
        needs_checks: bool,
        spans: &mut Cache,
        out: &mut Output<'_>,
    ) -> Result<Printing, SearchFailure> {
        let options = &self.matcher.options;
        let has_matches = (role == Role::Selected) != options.inverts;
        if options.format.only_matching {
            return if has_matches {
                self.print_matches(line, position, role, needs_checks, spans, out)
            } else {
                Ok(Printing::Done)
            };
        }
        if needs_checks && !is_text(line) {
            return Ok(Printing::Withheld);
        }
        self.write_prefix(position, role, line.is_empty(), out.buffer()?);
        let rest = if self.matcher.spans.is_some() {
            self.paint(line, role, has_matches, spans, out)?
        } else {
            line
        };
        out.write(rest)?;
        out.write(&[options.syntax.terminator])?;
        Ok(Printing::Done)
    }

    fn colors_of(&self, role: Role) -> (&Color, &Color) {
        let colors = &self.matcher.colors;
        match role {
            Role::Selected => (&colors.selected_line, &colors.selected_match),
            Role::Context => (&colors.context_line, &colors.context_match),
        }
    }

    fn for_each_match(
        &self,
        line: &[u8],
        spans: &mut Cache,
        visit: impl FnMut(Range<usize>) -> Result<(), SearchFailure>,
    ) -> Result<(), SearchFailure> {
        self.matcher.spans.as_ref().map_or(Ok(()), |regex| regex.for_each_span(line, spans, visit))
    }

    /// Prints each match on a line of its own, up to the first that is not text.
    fn print_matches(
        &self,
        line: &[u8],
        position: Position,
        role: Role,
        needs_checks: bool,
        spans: &mut Cache,
        out: &mut Output<'_>,
    ) -> Result<Printing, SearchFailure> {
        let (_, color) = self.colors_of(role);
        let mut printing = Printing::Done;
        self.for_each_match(line, spans, |span| {
            if needs_checks && !is_text(&line[span.clone()]) {
                printing = Printing::Withheld;
            }
            if printing == Printing::Done {
                let buffer = out.buffer()?;
                self.write_prefix(
                    Position { offset: position.offset + span.start as u64, ..position },
                    role,
                    false,
                    buffer,
                );
                color.paint(&line[span], buffer);
                buffer.push(self.matcher.options.syntax.terminator);
            }
            Ok(())
        })?;
        Ok(printing)
    }

    /// Writes the parts of `line` that are in colour, and returns the rest.
    fn paint<'line>(
        &self,
        line: &'line [u8],
        role: Role,
        has_matches: bool,
        spans: &mut Cache,
        out: &mut Output<'_>,
    ) -> Result<&'line [u8], SearchFailure> {
        let (line_color, match_color) = self.colors_of(role);
        let mut written = 0;
        if has_matches && match_color.is_set() {
            self.for_each_match(line, spans, |span| {
                out.write(&line_color.start)?;
                out.write(&line[written..span.start])?;
                written = span.end;
                match_color.paint(&line[span], out.buffer()?);
                Ok(())
            })?;
        }
        let rest = &line[written..];
        // A CR stays outside, or the sequence after it would erase the line.
        let tail = rest.strip_suffix(b"\r").unwrap_or(rest);
        if !line_color.is_set() || tail.is_empty() {
            return Ok(rest);
        }
        line_color.paint(tail, out.buffer()?);
        Ok(&rest[tail.len()..])
    }

    #[inline]
    fn write_prefix(&self, position: Position, role: Role, is_empty: bool, to: &mut Buffer<'_>) {
        if !self.has_prefix {
            return;
        }
        let format = self.matcher.options.format;
        let colors = &self.matcher.colors;
        let separator = if role == Role::Selected { b':' } else { b'-' };
        if let Some(name) = self.name {
            self.write_name(name, separator, to);
        }
        if format.line_numbers {
            self.write_number(position.lines + 1, &colors.line_number, separator, to);
        }
        if format.byte_offsets {
            self.write_number(position.offset, &colors.byte_offset, separator, to);
        }
        if format.initial_tab && !is_empty {
            to.push(b'\t');
        }
    }

    #[inline]
    fn write_number(&self, number: u64, color: &Color, separator: u8, to: &mut Buffer<'_>) {
        if color.is_set() {
            to.append(&color.start);
        }
        let len = decimal::write_padded(number, self.width, to.spare(decimal::LONGEST));
        to.advance(len);
        if color.is_set() {
            to.append(color.end);
        }
        self.matcher.colors.separator.paint(&[separator], to);
    }

    /// Writes `name` and then `separator`, or NUL under `-Z`.
    fn write_name(&self, name: &[u8], separator: u8, to: &mut Buffer<'_>) {
        self.matcher.colors.file_name.paint(name, to);
        match separator {
            _ if self.matcher.options.format.null_after_name => to.push(0),
            b'\n' => to.push(separator),
            _ => self.matcher.colors.separator.paint(&[separator], to),
        }
    }

    /// For `-l` and `-L`.
    pub fn print_name(&self, name: &[u8], out: &mut Output<'_>) -> Result<(), IoError> {
        self.write_name(name, b'\n', out.buffer()?);
        Ok(())
    }

    pub fn print_count(&self, count: u64, out: &mut Output<'_>) -> Result<(), IoError> {
        if let Some(name) = self.name {
            self.write_name(name, b':', out.buffer()?);
        }
        out.write(&message!(count, "\n"))
    }
}

/// Prints the line between two groups of context, if there is one.
pub fn print_group_separator(matcher: &Matcher<'_>, out: &mut Output<'_>) -> Result<(), IoError> {
    if let Some(separator) = matcher.options.context.and_then(|context| context.separator) {
        let buffer = out.buffer()?;
        matcher.colors.separator.paint(separator, buffer);
        buffer.push(b'\n');
    }
    Ok(())
}

/// Whether every byte is part of a character of the user's multi-byte locale.
#[inline]
fn is_text(bytes: &[u8]) -> bool {
    let locale = Locale::get();
    // The C library also takes some sequences that are no valid UTF-8, so it has the last word.
    let valid = match locale.charset {
        Charset::Utf8 => pipebox::simd::utf8::valid_len(bytes),
        _ => 0,
    };
    locale.characters(&bytes[valid..]).all(|(_, decoded)| matches!(decoded, Decoded::Character(..)))
}
