//! Numbers the text: in bulk where it can, and a line at a time where it cannot.

use bstr::ByteSlice;
use pipebox::input::Input;
use pipebox::job::Driver;
use pipebox::output::Output;
use pipebox::pool::BlockPool;
use pipebox::regex::{LONGEST_TEXT, Selection};
use pipebox::sys::{IoError, tuning};

use super::bulk::{Bulk, LineState, Outcome, UntilDeclined};
use super::options::{Options, Section, Style};
use super::sections::SectionMarkers;
use crate::common::cli::Exit;
use crate::common::line_number::repeat;

/// The bytes that are taken a line at a time before the bulk path is tried again.
const SERIAL_BYTES: usize = 256 << 10;

/// nl's state, which goes on from one file to the next.
pub struct Numberer<'a> {
    options: Options<'a>,
    markers: SectionMarkers,
    section: Section,
    state: LineState,
    /// The empty lines since the last number, under `-l`.
    blanks: i64,
    /// Working memory for the style `p`.
    selection: Selection,
}

impl<'a> Numberer<'a> {
    pub fn new(options: Options<'a>) -> Self {
        let state = LineState { number: options.first.into(), at_line_start: true };
        Self {
            markers: SectionMarkers::new(&options.section_marker),
            options,
            section: Section::Body,
            state,
            blanks: 0,
            selection: Selection::default(),
        }
    }

    pub fn feed(
        &mut self,
        input: &mut Input<'_>,
        pool: &BlockPool<'_>,
        out: &mut Output<'_>,
    ) -> Result<(), Exit> {
        let result = self.feed_in_turns(input, pool, out);
        // The next file starts on a line of its own.
        if matches!(result, Ok(()) | Err(Exit::Io(IoError::Read(_)))) && !self.state.at_line_start {
            self.state.at_line_start = true;
            out.write(b"\n")?;
        }
        result
    }

    /// Alternates between the bulk job and single lines, until the input ends.
    fn feed_in_turns(
        &mut self,
        input: &mut Input<'_>,
        pool: &BlockPool<'_>,
        out: &mut Output<'_>,
    ) -> Result<(), Exit> {
        loop {
            if let Some(job) = self.bulk() {
                let mut driver = Driver::new(&job, self.state, UntilDeclined(Outcome::Numbered));
                let result = driver.feed(input, pool, out);
                let Driver { carry, collector: UntilDeclined(outcome), .. } = driver;
                self.state = carry;
                result?;
                if outcome == Outcome::Numbered {
                    return Ok(());
                }
            }
            let mut left = tuning::shrunk_in_tests(SERIAL_BYTES);
            while left > 0 {
                if input.fill(out)?.is_empty() {
                    return Ok(());
                }
                let len = match self.copy_matched_lines(input, out)? {
                    0 => self.copy_piece(input, out)?,
                    len => len,
                };
                left = left.saturating_sub(len);
            }
        }
    }

    /// The job for the current section, if its style and the layout allow one.
    fn bulk(&self) -> Option<Bulk<'_>> {
        let Options { layout, step, joined_blanks, .. } = &self.options;
        let (numbers_text, numbers_empty) = match self.options.styles[self.section as usize] {
            Style::All if *joined_blanks == 1 => (true, true),
            Style::NonEmpty => (true, false),
            Style::None => (false, false),
            Style::All | Style::Matching(_) => return None,
        };
        let bulk = Bulk { layout, markers: &self.markers, step: *step, numbers_text, numbers_empty };
        layout.is_narrow().then_some(bulk)
    }

    /// In the style `p`, copies the whole lines that are buffered, up to the next section. They are searched at
    /// once, which is far quicker than one by one. Returns their length.
    fn copy_matched_lines(&mut self, input: &mut Input<'_>, out: &mut Output<'_>) -> Result<usize, Exit> {
        let Style::Matching(pattern) = &mut self.options.styles[self.section as usize] else { return Ok(0) };
        if !self.state.at_line_start {
            return Ok(0);
        }
        let is_plain =
            |line: &&[u8]| line.strip_suffix(b"\n").is_some_and(|line| self.markers.section(line).is_none());
        let len = input.buffered().lines_with_terminator().take_while(is_plain).map(<[u8]>::len).sum();
        if len == 0 {
            return Ok(0);
        }
        let text = &input.buffered()[..len];
        let mut selection = std::mem::take(&mut self.selection);
        pattern.select(text, &mut selection)?;
        let mut end = 0;
        for line in text.lines_with_terminator() {
            end += line.len();
            self.write_number_or_blanks(selection.contains(end - 1), out)?;
            out.write(line)?;
        }
        self.selection = selection;
        input.consume(len);
        Ok(len)
    }

    /// Copies a line, or as much of it as has been read, after its label. Returns the length.
    fn copy_piece(&mut self, input: &mut Input<'_>, out: &mut Output<'_>) -> Result<usize, Exit> {
        let len = input.fill_line_while(b'\n', |start| self.label_depends_on_more(start), out)?;
        let mut piece = &input.buffered()[..len];
        let line = piece.strip_suffix(b"\n").unwrap_or(piece);
        if self.state.at_line_start {
            match self.markers.section(line) {
                Some(section) => {
                    self.enter(section);
                    piece = &piece[line.len()..];
                }
                None => self.write_label(line, out)?,
            }
        }
        out.write(piece)?;
        self.state.at_line_start = line.len() < len;
        input.consume(len);
        Ok(len)
    }

    /// Whether the label depends on more of the line than this start of it.
    fn label_depends_on_more(&self, start: &[u8]) -> bool {
        self.state.at_line_start
            && match self.options.styles[self.section as usize] {
                // A longer line is refused, before it has filled the memory.
                Style::Matching(_) => start.len() <= LONGEST_TEXT,
                // The other styles wait only to rule out a section marker, so a long line is never held.
                _ => self.markers.may_start(start),
            }
    }

    fn enter(&mut self, section: Section) {
        self.section = section;
        if self.options.renumbers {
            self.state.number = self.options.first.into();
        }
    }

    fn write_label(&mut self, line: &[u8], out: &mut Output<'_>) -> Result<(), Exit> {
        let is_numbered = match &mut self.options.styles[self.section as usize] {
            Style::All => {
                self.blanks =
                    if line.is_empty() { (self.blanks + 1) % self.options.joined_blanks } else { 0 };
                self.blanks == 0
            }
            Style::NonEmpty => !line.is_empty(),
            Style::None => false,
            Style::Matching(pattern) => pattern.is_match(line)?,
        };
        self.write_number_or_blanks(is_numbered, out)
    }

    #[inline]
    fn write_number_or_blanks(&mut self, is_numbered: bool, out: &mut Output<'_>) -> Result<(), Exit> {
        let layout = &self.options.layout;
        if !is_numbered {
            return Ok(repeat(b' ', layout.blank_len(), |piece| out.write(piece))?);
        }
        let number = i64::try_from(self.state.number).map_err(|_| fatal!("line number overflow"))?;
        self.state.number += i128::from(self.options.step);
        Ok(layout.write(number, |piece| out.write(piece))?)
    }
}
