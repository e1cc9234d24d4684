//! The LIST of `--pick`.

use bstr::ByteSlice;

use crate::common::cli::{Exit, quote};
use crate::common::csv;
use crate::common::range::{self, Boundary};

/// A range of fixed width is filled with empty fields, so a slip must not print them by the billion.
const WIDEST_RANGE: u64 = 1_000_000;

/// The fields between two boundaries.
pub type Span = (Boundary, Boundary);

/// One item of the list: fields by their numbers, or one by its name in the first line.
#[derive(Debug, PartialEq, Eq)]
pub enum Item {
    Span(Span),
    Name(Vec<u8>),
}

/// An item is a name if it is in double quotes, or has more than digits, minus signs and a colon.
pub fn parse(list: &[u8]) -> Result<Vec<Item>, Exit> {
    let mut is_quoted = false;
    let items = list.split(move |&byte| {
        is_quoted ^= byte == b'"';
        byte == b',' && !is_quoted
    });
    let is_numeric = |text: &[u8]| {
        text.split_str(":").all(|end| end.strip_prefix(b"-").unwrap_or(end).iter().all(u8::is_ascii_digit))
    };
    let item = |text: &[u8]| match text.trim_ascii() {
        [] => Err(usage!("an item of --pick is empty: write the list as one word, with no comma at its end")),
        text if is_numeric(text) => span(text).map(Item::Span),
        text => Ok(Item::Name(csv::name(text))),
    };
    items.map(item).collect()
}

fn span(text: &[u8]) -> Result<Span, Exit> {
    let span = range::parse(text, "fields")?;
    if fixed_width(span).is_some_and(|width| width > WIDEST_RANGE) {
        let why = message!("it has more than ", WIDEST_RANGE, " fields; A: goes on to the last");
        return Err(usage!("invalid range ", quote::value(text), ": ", why));
    }
    Ok(span)
}

/// How many fields the span has on every line, if its ends are counted from the same side.
pub fn fixed_width(span: Span) -> Option<u64> {
    match span {
        (Boundary::FromStart(low), Boundary::FromStart(high))
        | (Boundary::FromEnd(high), Boundary::FromEnd(low)) => Some(high - low),
        _ => None,
    }
}
