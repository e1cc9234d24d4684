//! Lists of fields or positions, such as the `1,3-5` of `cut -f` and `numfmt --field`.

use std::ops::Range;

use super::exit::Exit;
use super::{number, quote};

/// The end of a range that has none.
pub const ENDLESS: u64 = u64::MAX;

/// What the diagnostics call the things that are counted, and whether a bare `-` is a word for all of them.
pub struct Wording {
    from_one: &'static str,
    range: &'static str,
    value: &'static str,
    number: &'static str,
    dash_is_all: bool,
}

pub const FIELDS: Wording = Wording {
    from_one: "fields",
    range: "field range",
    value: "field value",
    number: "field number",
    dash_is_all: false,
};

pub const FIELDS_OR_ALL: Wording = Wording { dash_is_all: true, ..FIELDS };

pub const POSITIONS: Wording = Wording {
    from_one: "byte/character positions",
    range: "byte or character range",
    value: "byte/character position",
    number: "byte/character offset",
    dash_is_all: false,
};

/// The ranges, counted from 0 and in order. Those that overlap are merged. Those that only touch are not,
/// since an output delimiter goes between them.
pub fn parse(mut text: &[u8], wording: &Wording) -> Result<Vec<Range<u64>>, Exit> {
    let mut ranges = vec![parse_range(&mut text, wording)?];
    while text.split_off_first().is_some() {
        ranges.push(parse_range(&mut text, wording)?);
    }
    ranges.sort_unstable_by_key(|range| range.start);
    ranges.dedup_by(|later, earlier| {
        let overlaps = later.start < earlier.end;
        earlier.end = if overlaps { earlier.end.max(later.end) } else { earlier.end };
        overlaps
    });
    Ok(ranges)
}

/// Leaves `text` at the comma or blank after the range, or empty.
fn parse_range(text: &mut &[u8], wording: &Wording) -> Result<Range<u64>, Exit> {
    let not_from_one = || usage!(wording.from_one, " are numbered from 1");
    let first = parse_number(text, wording)?;
    let mut last = None;
    if let [b'-', rest @ ..] = *text {
        if first == Some(0) {
            return Err(not_from_one());
        }
        *text = rest;
        last = Some(parse_number(text, wording)?);
    }
    match (*text, first, last) {
        ([b'-', ..], ..) => Err(usage!("invalid ", wording.range)),
        ([next, ..], ..) if !b", \t".contains(next) => {
            Err(usage!("invalid ", wording.value, " ", quote::value(text)))
        }
        (_, None | Some(0), None) => Err(not_from_one()),
        (_, Some(only), None) => Ok(only - 1..only),
        (_, None, Some(None)) if !wording.dash_is_all => Err(usage!("invalid range with no endpoint: -")),
        (_, first, Some(last)) => {
            let range = first.unwrap_or(1) - 1..last.unwrap_or(ENDLESS);
            if range.is_empty() { Err(usage!("invalid decreasing range")) } else { Ok(range) }
        }
    }
}

fn parse_number(text: &mut &[u8], wording: &Wording) -> Result<Option<u64>, Exit> {
    let (value, rest) = number::leading_digits(text);
    if value == Some(ENDLESS) {
        return Err(usage!(
            wording.number,
            " ",
            quote::value(&text[..text.len() - rest.len()]),
            " is too large"
        ));
    }
    *text = rest;
    Ok(value)
}

/// What lies outside `ranges`, which are in order of their starts.
pub fn complement(ranges: &[Range<u64>]) -> Vec<Range<u64>> {
    let mut outside = Vec::new();
    let mut start = 0;
    for range in ranges.iter().chain([&(ENDLESS..ENDLESS)]) {
        if start < range.start {
            outside.push(start..range.start);
        }
        start = start.max(range.end);
    }
    outside
}
