//! The lines that hold no tick: comments, a title and a header.

use std::mem;

use super::row::{Row, is_overflow, words};

/// In a header these part the columns, while a space may be part of a name.
const COLUMN_ENDS: [char; 3] = [',', ';', '\t'];
/// What loggers write instead of a reading, beside the `NaN` and `inf` that parse as numbers.
const NO_READINGS: [&str; 12] =
    ["na", "n/a", "null", "nil", "none", "undefined", "err", "ovf", "true", "false", "-nan(ind)", "<na>"];
/// A longer run of `#` with no delimiter after it is a rule that someone has drawn, and no spreadsheet's cell.
const WIDEST_LONE_OVERFLOW: usize = 12;

/// The recogniser of the lines that come before the first tick, and of comments.
#[derive(Default)]
pub struct Heading {
    awaited: Awaited,
    margin: usize,
}

/// What may still come before the first tick.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Awaited {
    #[default]
    TitleOrHeader,
    /// The last line was a single cell of words, so it may have been the title of a table.
    HeaderOfColumns,
    Nothing,
}

impl Heading {
    /// Whether `row` is a comment, a title or a header, and so holds no readings.
    pub fn takes(&mut self, row: &Row<'_>, channels: usize) -> bool {
        let text = row.text;
        if text.starts_with('#') && !starts_with_failed_cell(text, channels) {
            return true;
        }
        let has_columns = || text.contains(COLUMN_ENDS);
        let taken = match self.awaited {
            Awaited::TitleOrHeader => is_names(text, channels),
            Awaited::HeaderOfColumns => is_names(text, channels) && has_columns(),
            Awaited::Nothing => false,
        };
        self.awaited = if taken && !has_columns() { Awaited::HeaderOfColumns } else { Awaited::Nothing };
        if taken {
            self.margin = row.margin;
        }
        taken
    }

    /// How many empty columns the header has on its left.
    pub fn margin(&self) -> usize {
        self.margin
    }
}

/// `light door` and `ch 1,ch 2` are names. `l00 200`, `NaN NaN` and `light=1 door=2` are bad ticks.
fn is_names(text: &str, channels: usize) -> bool {
    let numbers_follow_names = |cell| {
        let mut after_name = false;
        words(cell).map(is_number).all(|number| mem::replace(&mut after_name, !number) || !number)
    };
    let all: Vec<_> = text.split(COLUMN_ENDS).flat_map(words).collect();
    let could_be_a_tick = all.iter().all(|word| stands_for_a_reading(word))
        || (all.len() == channels && all.iter().any(|word| is_number(word)))
        || are_labelled_readings(&all, channels);
    text.split(COLUMN_ENDS).all(numbers_follow_names) && !could_be_a_tick
}

fn is_number(word: &str) -> bool {
    word.trim_start_matches(['"', '+', '-', '.']).starts_with(char::is_numeric)
}

fn stands_for_a_reading(word: &str) -> bool {
    let word = word.trim_matches('"');
    word.parse::<f64>().is_ok()
        || NO_READINGS.iter().any(|known| word.eq_ignore_ascii_case(known))
        || is_spreadsheet_error(word)
        || !word.contains(char::is_alphabetic)
}

/// Whether the `#` that `text` starts with is a spreadsheet's, and so starts no comment.
fn starts_with_failed_cell(text: &str, channels: usize) -> bool {
    let all: Vec<_> = text.split(COLUMN_ENDS).flat_map(words).collect();
    let Some((&first, others)) = all.split_first() else { return false };
    if !is_overflow(first) {
        return is_spreadsheet_error(first);
    }
    let is_cell = |word: &&str| is_overflow(word) || is_spreadsheet_error(word) || is_number(word);
    let is_tick = if text[first.len()..].starts_with(COLUMN_ENDS) {
        first.len() > 1 || all.len() == channels
    } else {
        all.len() == channels && (2..=WIDEST_LONE_OVERFLOW).contains(&first.len())
    };
    is_tick && others.iter().all(is_cell)
}

/// Such as `#N/A` and `#DIV/0!`.
fn is_spreadsheet_error(word: &str) -> bool {
    let Some(name) = word.strip_prefix('#').filter(|name| name.starts_with(char::is_uppercase)) else {
        return false;
    };
    !name.contains(char::is_lowercase) && (matches!(name, "N/A" | "NV") || name.ends_with(['!', '?']))
}

/// `light=160`, `{"light":160}`, or a number for each channel after words that differ: `light 160 door 9`.
fn are_labelled_readings(words: &[&str], channels: usize) -> bool {
    let is_value = |text: &str| text.trim_matches(['"', '}']).parse::<f64>().is_ok();
    let is_joined = |word: &&str| word.split_once(['=', ':']).is_some_and(|(_, value)| is_value(value));
    let labels: Vec<_> = words.windows(2).filter(|pair| is_value(pair[1])).map(|pair| pair[0]).collect();
    let are_marked = labels.iter().all(|label| label.ends_with(['=', ':']));
    words.iter().any(is_joined)
        || (labels.len() == channels && (are_marked || labels.iter().any(|&label| label != labels[0])))
}
