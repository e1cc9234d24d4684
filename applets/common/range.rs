//! One range of lines or fields: `N`, `A:B`, `A:` or `:B`, where a negative number counts from the end.

use bstr::ByteSlice;

use crate::common::cli::{Exit, number, quote};

/// A place between two lines or fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Boundary {
    /// After this many.
    FromStart(u64),
    /// Before this many last ones.
    FromEnd(u64),
}

/// The gaps before and after the range. `things` says what is counted, for a diagnostic.
pub fn parse(text: &[u8], things: &str) -> Result<(Boundary, Boundary), Exit> {
    let invalid = |why: &str| usage!("invalid range ", quote::value(text), ": ", why);
    let around = |text: &[u8]| match number::leading_digits(text.strip_prefix(b"-").unwrap_or(text)) {
        (Some(0), b"") => Err(invalid(&format!("{things} are numbered from 1, or from -1 at the end"))),
        (Some(number), b"") if text.starts_with(b"-") => {
            Ok((Boundary::FromEnd(number), Boundary::FromEnd(number - 1)))
        }
        (Some(number), b"") => Ok((Boundary::FromStart(number - 1), Boundary::FromStart(number))),
        _ => Err(invalid("the forms are N, A:B, A: and :B")),
    };
    let (first, last) = match text.split_once_str(":") {
        None => (around(text)?, around(text)?),
        Some((b"", last)) => (around(b"1")?, around(last)?),
        Some((first, b"")) => (around(first)?, around(b"-1")?),
        Some((first, last)) => (around(first)?, around(last)?),
    };
    match (first.0, last.0) {
        (Boundary::FromStart(first), Boundary::FromStart(last)) if first > last => {
            Err(invalid("it runs backwards"))
        }
        (Boundary::FromEnd(first), Boundary::FromEnd(last)) if first < last => {
            Err(invalid("it runs backwards"))
        }
        _ => Ok((first.0, last.1)),
    }
}
