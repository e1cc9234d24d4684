//! Reads ticks from text: one line each, with a reading for every channel.

use std::io::{BufRead, Read};
use std::mem;

use pipebox::hal::Reading;
use pipebox::io_error::IoError;

use crate::common::cli::{Failure, quote};
use crate::common::decode::{Malformed, Text};

const LONGEST_LINE: usize = 1 << 20;
/// How many characters of a bad reading its message shows.
const SHOWN: usize = 32;
/// In a header these part the columns, while a space may be part of a name.
const COLUMN_ENDS: [char; 3] = [',', ';', '\t'];

/// What may still come before the first tick.
#[derive(Clone, Copy)]
enum Heading {
    TitleOrHeader,
    /// The last line was a single cell of words, so it may have been the title of a table.
    HeaderOfColumns,
    Over,
}

pub struct Readings<R> {
    lines: Lines<R>,
    channels: usize,
    heading: Heading,
    tick: Vec<Reading>,
}

impl<R: Read> Readings<R> {
    pub fn new(source: R, channels: usize) -> Self {
        let text = Text::new(source, None, Malformed::Replace);
        let lines = Lines { text, line: Vec::new(), number: 0, drained: true };
        Self { lines, channels, heading: Heading::TitleOrHeader, tick: Vec::with_capacity(channels) }
    }

    /// One reading for each channel, or `None` at the end. `before_read` runs before the source can block.
    pub fn next_tick(
        &mut self,
        mut before_read: impl FnMut() -> Result<(), IoError>,
    ) -> Result<Option<&[Reading]>, Failure> {
        while let Some(line) = self.lines.next(&mut before_read)? {
            let line = String::from_utf8_lossy(line);
            // Spreadsheets pad rows with empty cells, and write empty rows as separators alone.
            let row = line.trim_matches(|character| is_blank(character) || is_separator(character));
            if row.is_empty() || self.heading.takes(row, self.channels) {
                continue;
            }
            return match parse_row(row, self.channels, &mut self.tick) {
                Ok(()) => Ok(Some(&self.tick)),
                Err(problem) => Err(self.lines.failure(&problem)),
            };
        }
        Ok(None)
    }
}

impl Heading {
    fn takes(&mut self, row: &str, channels: usize) -> bool {
        let has_columns = || row.contains(COLUMN_ENDS);
        let taken = match self {
            Self::TitleOrHeader => is_names(row, channels),
            Self::HeaderOfColumns => is_names(row, channels) && has_columns(),
            Self::Over => false,
        };
        *self = if taken && !has_columns() { Self::HeaderOfColumns } else { Self::Over };
        taken
    }
}

/// `light door` and `ch 1,ch 2` are names. `l00 200` and `about 100,200` are ticks with a bad reading.
fn is_names(row: &str, channels: usize) -> bool {
    let is_number = |word: &str| word.trim_start_matches(['"', '+', '-', '.']).starts_with(char::is_numeric);
    let numbers_follow_names = |cell| {
        let mut after_name = false;
        words(cell).map(is_number).all(|number| mem::replace(&mut after_name, !number) || !number)
    };
    let cells = || row.split(COLUMN_ENDS);
    let could_be_a_tick =
        cells().flat_map(words).count() == channels && cells().flat_map(words).any(is_number);
    cells().all(numbers_follow_names) && !could_be_a_tick
}

fn is_separator(character: char) -> bool {
    matches!(character, ',' | ';')
}

/// Includes the byte-order mark of a file that was appended, and the end mark of DOS.
fn is_blank(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{feff}' | '\x1a')
}

fn words(cell: &str) -> impl Iterator<Item = &str> {
    cell.split(is_blank).filter(|word| !word.is_empty())
}

fn parse_row(row: &str, channels: usize, tick: &mut Vec<Reading>) -> Result<(), Vec<u8>> {
    tick.clear();
    for cell in row.split(is_separator) {
        let before = tick.len();
        for word in words(cell) {
            tick.push(parse_reading(word).ok_or_else(|| invalid_reading(word))?);
        }
        if tick.len() == before {
            return Err(message!("reading ", (before + 1), " is empty"));
        }
    }
    if tick.len() != channels {
        let noun = if channels == 1 { " reading" } else { " readings" };
        return Err(message!("expected ", channels, noun, ", one for each channel, but found ", tick.len()));
    }
    Ok(())
}

fn parse_reading(word: &str) -> Option<Reading> {
    let number = word.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(word);
    // Not ".000": in much of the world 1.000 is a thousand.
    let whole = number.strip_suffix(".0").or_else(|| number.strip_suffix(".00")).unwrap_or(number);
    Reading::new(whole.parse().ok().or_else(|| parse_scientific(number))?)
}

/// A whole number such as `1.60E+02`, as spreadsheets and NumPy write it.
fn parse_scientific(number: &str) -> Option<u16> {
    let value: f64 = number.parse().ok().filter(|_| number.contains("e+") || number.contains("E+"))?;
    Some(value as u16).filter(|&whole| f64::from(whole) == value)
}

fn invalid_reading(word: &str) -> Vec<u8> {
    let shown = match word.char_indices().nth(SHOWN) {
        Some((end, _)) => message!(quote::value(&word.as_bytes()[..end]), "..."),
        None => quote::value(word.as_bytes()),
    };
    message!("invalid reading ", shown, ": expected a whole number from 0 to 4095")
}

struct Lines<R> {
    text: Text<R>,
    line: Vec<u8>,
    /// Of the line last given, from 1.
    number: u64,
    /// All that `text` had decoded is consumed, so it reads when asked for more.
    drained: bool,
}

impl<R: Read> Lines<R> {
    /// The next line, with its newline if it has one.
    fn next(
        &mut self,
        mut before_read: impl FnMut() -> Result<(), IoError>,
    ) -> Result<Option<&[u8]>, Failure> {
        self.line.clear();
        self.number += 1;
        loop {
            if self.drained {
                before_read()?;
            }
            let text = self.text.fill_buf().map_err(IoError::Read)?;
            let newline = text.iter().position(|&byte| byte == b'\n');
            if self.line.len() + newline.unwrap_or(text.len()) > LONGEST_LINE {
                return Err(self.failure(&message!("longer than the limit of ", LONGEST_LINE, " bytes")));
            }
            let len = newline.map_or(text.len(), |index| index + 1);
            self.line.extend_from_slice(&text[..len]);
            self.drained = len == text.len();
            self.text.consume(len);
            if newline.is_some() || len == 0 {
                return Ok((!self.line.is_empty()).then_some(&self.line));
            }
        }
    }

    fn failure(&self, problem: &[u8]) -> Failure {
        fatal!("line ", self.number, ": ", problem)
    }
}
