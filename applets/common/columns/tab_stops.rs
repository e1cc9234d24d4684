//! Tab stops, and the lists that name them.

use crate::common::cli::number::leading_digits;
use crate::common::cli::{Exit, message, quote};

const USUAL_SPACING: u64 = 8;
const LAST_COLUMN: u64 = i64::MAX as u64;

/// The first multiple of 8 past `column`.
#[inline(always)]
pub fn next_usual_stop(column: u64) -> u64 {
    next_multiple(column, USUAL_SPACING)
}

#[inline(always)]
fn next_multiple(column: u64, spacing: u64) -> u64 {
    // The mask is for speed: it saves a division.
    let past = if spacing.is_power_of_two() { column & (spacing - 1) } else { column % spacing };
    (column - past).saturating_add(spacing)
}

/// The columns that tabs move to, counted from 0.
pub struct TabStops {
    listed: Vec<u64>,
    /// After those, stops are this far apart, counting from `origin`. 0 if there are no more.
    spacing: u64,
    origin: u64,
}

impl TabStops {
    /// The first stop past `column`.
    #[inline(always)]
    pub fn after(&self, column: u64) -> Option<u64> {
        if self.listed.last().is_some_and(|&last| column < last) {
            return Some(self.listed[self.listed.partition_point(|&stop| stop <= column)]);
        }
        if !self.is_endless() {
            return None;
        }
        Some(self.origin.saturating_add(next_multiple(column - self.origin, self.spacing)))
    }

    #[inline(always)]
    pub fn is_endless(&self) -> bool {
        self.spacing > 0
    }
}

/// A builder of [`TabStops`], which holds what the options have said so far.
#[derive(Default)]
pub struct TabList {
    listed: Vec<u64>,
    /// The N of `/N` and of `+N`, or 0.
    multiple: u64,
    increment: u64,
}

impl TabList {
    pub const HELP: &str = "LIST is one number, the distance between stops, or ascending columns with commas \
        between them.\nAs its last item, /N goes on at each multiple of N, and +N at every Nth column from the last.";

    pub fn add_stop(&mut self, column: u64) -> Result<(), Exit> {
        self.listed.push(column);
        if column > LAST_COLUMN { Err(fatal!("tab stop value is too large")) } else { Ok(()) }
    }

    /// Like GNU, this reports every mistake in `text` that it can get past.
    pub fn add(&mut self, mut text: &[u8]) -> Result<(), Exit> {
        let mut mistakes = Vec::new();
        let mut prefix = None;
        let mut number = None;
        loop {
            match text.first() {
                end @ (None | Some(b',' | b' ' | b'\t')) => {
                    if let Some(number) = number.take()
                        && (end.is_some() || mistakes.is_empty())
                        && let Err(mistake) = self.add_item(prefix, number)
                    {
                        mistakes.push(mistake);
                        break;
                    }
                }
                Some(&sign @ (b'/' | b'+')) => {
                    if number.is_some() {
                        let rest = quote::value(text);
                        mistakes.push(message!("'", [sign], "' specifier not at start of number: ", rest));
                    }
                    prefix = Some(sign);
                }
                Some(b'0'..=b'9') => {
                    let (value, rest) = leading_digits(text);
                    number = value;
                    if number > Some(LAST_COLUMN) {
                        let digits = quote::value(&text[..text.len() - rest.len()]);
                        mistakes.push(message!("tab stop is too large ", digits));
                    }
                    text = rest;
                    continue;
                }
                Some(_) => {
                    mistakes.push(message!("tab size contains invalid character(s): ", quote::value(text)));
                    break;
                }
            }
            if text.split_off_first().is_none() {
                break;
            }
        }
        let Some(last) = mistakes.pop() else { return Ok(()) };
        mistakes.iter().for_each(|mistake| message::print(mistake));
        Err(Exit::Error(last))
    }

    fn add_item(&mut self, prefix: Option<u8>, number: u64) -> Result<(), Vec<u8>> {
        let Some(sign) = prefix else {
            self.listed.push(number);
            return Ok(());
        };
        let spacing = if sign == b'/' { &mut self.multiple } else { &mut self.increment };
        match std::mem::replace(spacing, number) {
            0 => Ok(()),
            _ => Err(message!("'", [sign], "' specifier only allowed with the last value")),
        }
    }

    pub fn finish(self) -> Result<TabStops, Exit> {
        let mut last = 0;
        for &stop in &self.listed {
            match stop {
                0 => return Err(fatal!("tab size cannot be 0")),
                _ if stop <= last => return Err(fatal!("tab sizes must be ascending")),
                _ => last = stop,
            }
        }
        let (listed, spacing, origin) = match (&self.listed[..], self.multiple, self.increment) {
            (_, 1.., 1..) => return Err(fatal!("'/' specifier is mutually exclusive with '+'")),
            ([], 0, 0) => (Vec::new(), USUAL_SPACING, 0),
            (&[spacing], 0, 0) => (Vec::new(), spacing, 0),
            (_, multiple, 0) => (self.listed, multiple, 0),
            (_, _, increment) => (self.listed, increment, last),
        };
        Ok(TabStops { listed, spacing, origin })
    }
}
