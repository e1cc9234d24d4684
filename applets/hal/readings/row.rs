//! One line: its cells, and the readings in them.

use pipebox::hal::Reading;

use crate::common::cli::quote;

/// How many characters of a bad reading its message shows.
const SHOWN: usize = 32;

/// A line that is not empty, with the delimiter that it uses.
pub struct Row<'line> {
    /// Without the empty cells at either end.
    pub text: &'line str,
    /// How many of those it starts with.
    pub margin: usize,
    /// What ends a cell, beside the blanks that part readings within one.
    delimiter: Option<char>,
}

impl<'line> Row<'line> {
    /// `None` for an empty row, which spreadsheets write as delimiters alone.
    pub fn new(line: &'line str) -> Option<Self> {
        let delimiter = delimiter(line.trim_matches(is_blank));
        let is_padding = |character| is_blank(character) || Some(character) == delimiter;
        let rest = line.trim_start_matches(is_padding);
        let margin =
            delimiter.map_or(0, |delimiter| line[..line.len() - rest.len()].matches(delimiter).count());
        if rest.is_empty() {
            return None;
        }
        Some(Self { text: rest.trim_end_matches(is_padding), margin, delimiter })
    }

    /// Puts the readings in `tick`. The table has `margin` empty columns on its left.
    pub fn parse(&self, margin: usize, channels: usize, tick: &mut Vec<Reading>) -> Result<(), Vec<u8>> {
        let empty = |before: usize| message!("reading ", (before + 1), " is empty");
        if self.margin > margin {
            return Err(empty(0));
        }
        if self.margin < margin && self.delimiter != Some('\t') {
            return Err(message!("column ", (self.margin + 1), " has a reading, but no name in the header"));
        }
        tick.clear();
        let mut is_quoted = false;
        let ends_cell = |character| {
            is_quoted ^= character == '"';
            !is_quoted && Some(character) == self.delimiter
        };
        for cell in self.text.split(ends_cell) {
            let before = tick.len();
            for word in words(cell) {
                tick.push(parse_reading(word).ok_or_else(|| invalid_reading(word))?);
            }
            if tick.len() == before {
                return Err(empty(before));
            }
        }
        if tick.len() == channels {
            return Ok(());
        }
        let noun = if channels == 1 { " reading" } else { " readings" };
        let may_be_decimals = self.delimiter == Some(',') && tick.len() == 2 * channels;
        let hint = if may_be_decimals { "; a decimal comma counts as a separator here" } else { "" };
        Err(message!("expected ", channels, noun, ", one for each channel, but found ", tick.len(), hint))
    }
}

/// Where semicolons or blanks part the readings, a comma is a part of its number.
fn delimiter(text: &str) -> Option<char> {
    let commas_separate = || {
        text.contains(',')
            && (words(text).nth(1).is_none()
                || text.contains(|letter: char| letter.is_alphabetic() && !matches!(letter, 'e' | 'E'))
                || words(text).any(|word| word.starts_with(',') || word.ends_with(',')))
    };
    if text.contains(';') {
        Some(';')
    } else if commas_separate() {
        Some(',')
    } else if text.contains('\t') {
        Some('\t')
    } else {
        None
    }
}

/// Includes the byte-order mark of a file that was appended, and the end mark of DOS.
fn is_blank(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{feff}' | '\x1a')
}

pub fn words(cell: &str) -> impl Iterator<Item = &str> {
    cell.split(is_blank).filter(|word| !word.is_empty())
}

/// `####`, which a spreadsheet writes for a number that is too wide for its column.
pub fn is_overflow(word: &str) -> bool {
    word.bytes().all(|byte| byte == b'#')
}

fn parse_reading(word: &str) -> Option<Reading> {
    let number = word.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).unwrap_or(word);
    let whole = match number.split_once(['.', ',']) {
        // Not "000": in much of the world 1.000 is a thousand.
        Some((whole, "0" | "00")) => whole,
        _ => number,
    };
    Reading::new(whole.parse().ok().or_else(|| parse_scientific(number))?)
}

/// A whole number such as `1.60E+02`, as spreadsheets and NumPy write it.
fn parse_scientific(number: &str) -> Option<u16> {
    if !number.contains("e+") && !number.contains("E+") {
        return None;
    }
    let value: f64 = number.replace(',', ".").parse().ok()?;
    let whole = value as u16;
    (f64::from(whole) == value).then_some(whole)
}

fn invalid_reading(word: &str) -> Vec<u8> {
    let shown = match word.char_indices().nth(SHOWN) {
        Some((end, _)) => message!(quote::value(&word.as_bytes()[..end]), "..."),
        None => quote::value(word.as_bytes()),
    };
    let hint = if word.contains(',') {
        ", with no decimal comma or thousands separator"
    } else if is_overflow(word) {
        "; widen the spreadsheet's column and save it again, or start a comment with one # and a word"
    } else {
        ""
    };
    message!("invalid reading ", shown, ": expected a whole number from 0 to 4095", hint)
}
