//! The names of a table's columns.

use super::field;
use crate::common::cli::{Exit, quote};

/// A column's name without the blanks and the quoting around it, in an option and in a header alike.
pub fn name(text: &[u8]) -> Vec<u8> {
    field::value(text.trim_ascii()).trim_ascii().to_vec()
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
                Err(fatal!("no column is named ", quote::value(wanted), "; the names are ", self.list()))
            }
        }
    }

    /// All of them, for a diagnostic.
    pub fn list(&self) -> Vec<u8> {
        bstr::join(", ", self.0.iter().map(|name| quote::value(name)))
    }
}
