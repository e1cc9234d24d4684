//! Numbers the text: in bulk where it can, and a line at a time where it cannot.

use memchr::memchr;
use pipebox::input::Input;
use pipebox::job::Driver;
use pipebox::memory;
use pipebox::output::Output;
use pipebox::pool::BlockPool;
use pipebox::sys::regex::{Regex, SearchError};
use pipebox::sys::{IoError, tuning};

use super::bulk::{Bulk, Place, UntilDeclined};
use super::options::{Options, Section, Style};
use super::sections::Delimiters;
use crate::common::cli::Exit;
use crate::common::line_number::repeat;

/// Taken a line at a time before the bulk path is tried again.
const STRETCH: usize = 256 << 10;

pub struct Numberer<'a> {
    options: Options<'a>,
    delimiters: Delimiters,
    section: Section,
    place: Place,
    /// The empty lines since the last number, under `-l`.
    blanks: i64,
}

impl<'a> Numberer<'a> {
    pub fn new(options: Options<'a>) -> Self {
        let place = Place { number: options.first.into(), at_line_start: true };
        Self {
            delimiters: Delimiters::new(&options.delimiter),
            options,
            section: Section::Body,
            place,
            blanks: 0,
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
        if matches!(result, Ok(()) | Err(Exit::Io(IoError::Read(_)))) && !self.place.at_line_start {
            self.place.at_line_start = true;
            out.write(b"\n")?;
        }
        result
    }

    fn feed_in_turns(
        &mut self,
        input: &mut Input<'_>,
        pool: &BlockPool<'_>,
        out: &mut Output<'_>,
    ) -> Result<(), Exit> {
        loop {
            if let Some(job) = self.bulk() {
                let mut driver = Driver::new(&job, self.place, UntilDeclined(None));
                let result = driver.feed(input, pool, out);
                let Driver { carry, collector: UntilDeclined(declined), .. } = driver;
                self.place = carry;
                if declined.is_none() {
                    return Ok(result?);
                }
                result?;
            }
            let mut left = tuning::shrunk_in_tests(STRETCH);
            while left > 0 {
                if input.fill(out)?.is_empty() {
                    return Ok(());
                }
                left = left.saturating_sub(self.copy_piece(input, out)?);
            }
        }
    }

    fn bulk(&self) -> Option<Bulk<'_>> {
        let Options { layout, step, joined_blanks, .. } = &self.options;
        let (numbers_text, numbers_empty) = match self.options.styles[self.section as usize] {
            Style::All if *joined_blanks == 1 => (true, true),
            Style::NonEmpty => (true, false),
            Style::None => (false, false),
            Style::All | Style::Matching(_) => return None,
        };
        let bulk = Bulk { layout, delimiters: &self.delimiters, step: *step, numbers_text, numbers_empty };
        layout.is_narrow().then_some(bulk)
    }

    /// Copies a line, or as much of it as has been read, after its label. Returns the length.
    fn copy_piece(&mut self, input: &mut Input<'_>, out: &mut Output<'_>) -> Result<usize, Exit> {
        let mut newline = memchr(b'\n', input.buffered());
        while newline.is_none() && self.place.at_line_start && self.must_see_more(input.buffered()) {
            let searched = input.buffered().len();
            if input.read_more(usize::MAX, out)? == 0 {
                break;
            }
            newline = memchr(b'\n', &input.buffered()[searched..]).map(|index| searched + index);
        }
        let bytes = input.buffered();
        let line = &bytes[..newline.unwrap_or(bytes.len())];
        let len = line.len() + usize::from(newline.is_some());
        let mut piece = &bytes[..len];
        if self.place.at_line_start {
            match self.delimiters.section(line) {
                Some(section) => {
                    self.enter(section);
                    piece = &piece[line.len()..];
                }
                None => self.write_label(line, out)?,
            }
        }
        out.write(piece)?;
        self.place.at_line_start = newline.is_some();
        input.consume(len);
        Ok(len)
    }

    /// Whether the label depends on more of the line than this start of it.
    fn must_see_more(&self, start: &[u8]) -> bool {
        match self.options.styles[self.section as usize] {
            Style::Matching(_) => start.len() <= Regex::LONGEST_TEXT,
            _ => self.delimiters.may_start(start),
        }
    }

    fn enter(&mut self, section: Section) {
        self.section = section;
        if self.options.renumbers {
            self.place.number = self.options.first.into();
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
            Style::Matching(regex) => regex.is_found_in(line).map_err(|error| match error {
                SearchError::TooLong => {
                    fatal!("error in regular expression search: the line is 2 GiB or longer")
                }
                SearchError::OutOfMemory => memory::exhausted(),
            })?,
        };
        let layout = &self.options.layout;
        if !is_numbered {
            return Ok(repeat(b' ', layout.blank_len(), |piece| out.write(piece))?);
        }
        let number = i64::try_from(self.place.number).map_err(|_| fatal!("line number overflow"))?;
        self.place.number += i128::from(self.options.step);
        Ok(layout.write(number, |piece| out.write(piece))?)
    }
}
