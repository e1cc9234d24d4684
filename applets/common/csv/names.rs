//! The names of a table's columns.

use pipebox::simd::Portable;

use super::dialect::Dialect;
use super::field;
use crate::common::cli::{Exit, quote};

/// A column's name without the blanks and the quoting around it, in an option and in a header alike.
pub fn name(text: &[u8]) -> Vec<u8> {
    field::value(text.trim_ascii()).trim_ascii().to_vec()
}

/// Where in a text a record stands.
pub struct Place {
    pub records_before: usize,
    pub lines_before: u64,
}

/// The first record near the start of `text` that has this name. A title may stand above a header.
pub fn find_name(dialect: Dialect, mut text: &[u8], wanted: &[u8]) -> Option<Place> {
    const SEARCHED_RECORDS: usize = 20;
    let mut lines_before = 0;
    for records_before in 0..SEARCHED_RECORDS {
        let end = dialect.record_end(Portable, text, true).ok()??;
        if dialect.fields(Portable, &text[..end.ending.start]).any(|field| name(field) == wanted) {
            return Some(Place { records_before, lines_before });
        }
        lines_before += end.lines;
        text = &text[end.ending.end..];
    }
    None
}

/// The names in a header, in the order of their columns.
pub struct Names(pub Vec<Vec<u8>>);

impl Names {
    /// From the header's fields as they stand, however they were split.
    pub fn new<'a>(fields: impl Iterator<Item = &'a [u8]>) -> Self {
        Self(fields.map(name).collect())
    }

    /// The index of the one column that is named `wanted`.
    pub fn find(&self, wanted: &[u8]) -> Result<usize, Exit> {
        let mut found = (0..self.0.len()).filter(|&index| self.0[index] == wanted);
        match (found.next(), found.next()) {
            (Some(index), None) => Ok(index),
            (Some(one), Some(other)) => {
                let columns = message!("columns ", (one + 1), " and ", (other + 1));
                Err(fatal!(columns, " are both named ", quote::value(wanted), ": pick one by its number"))
            }
            (None, _) => {
                let is_other_encoding = !wanted.is_ascii()
                    && str::from_utf8(wanted).is_ok()
                    && self.0.iter().any(|name| str::from_utf8(name).is_err());
                let advice = match is_other_encoding {
                    true => "; they are not UTF-8: convert the file, as with line --all --text=windows-1252",
                    false => "",
                };
                Err(fatal!(
                    "no column is named ",
                    quote::value(wanted),
                    "; the names are ",
                    self.list(),
                    advice
                ))
            }
        }
    }

    /// All of them, for a diagnostic.
    pub fn list(&self) -> Vec<u8> {
        bstr::join(", ", self.0.iter().map(|name| quote::value(name)))
    }
}
