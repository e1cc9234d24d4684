//! An input's first record: its columns' names, and the columns that the items of `--pick` stand for.

use pipebox::input::Input;
use pipebox::output::Output;

use super::items::{Item, Span};
use super::records::Records;
use super::split::{Delimiter, Splitter, State};
use crate::common::cli::{Exit, quote};
use crate::common::csv::{self, Dialect, Names, USUAL_DELIMITERS, UTF8_BOM};
use crate::common::range::Boundary;

const LONGEST: usize = 1 << 20;

/// The start of an input, through its first record.
pub struct Heading<'a> {
    splitter: &'a Splitter<'a>,
    /// The state before it.
    state: State,
    /// All that has been read.
    start: &'a [u8],
}

/// A first record, read as names.
pub struct Header {
    pub names: Names,
    /// Its length, with its line end.
    pub len: usize,
}

impl<'a> Heading<'a> {
    /// Buffers the first record, or the first mebibyte of it. CSV must be past its preamble. Of other text, this drops
    /// UTF-8's byte-order mark and refuses the others.
    pub fn read(
        splitter: &'a Splitter<'a>,
        state: State,
        input: &'a mut Input<'_>,
        out: &mut Output<'_>,
    ) -> Result<Self, Exit> {
        let mut searched = 0;
        loop {
            let start = input.buffered();
            // A CR that was last may have waited for the byte after it.
            let new = &start[searched.max(1) - 1..];
            let may_have_ended = memchr::memchr2(splitter.terminator, b'\r', new).is_some();
            if start.len() > LONGEST
                || (may_have_ended && Records::of_chunk(splitter, state, start).advance())
            {
                break;
            }
            searched = start.len();
            if input.read_more(usize::MAX, out)? == 0 {
                break;
            }
        }
        if !splitter.is_csv {
            csv::refuse_wide_text(input.buffered(), true)?;
            input.consume(if input.buffered().starts_with(UTF8_BOM) { UTF8_BOM.len() } else { 0 });
        }
        Ok(Self { splitter, state, start: input.buffered() })
    }

    pub fn is_empty(&self) -> bool {
        self.start.is_empty()
    }

    pub fn header(&self) -> Result<Header, Exit> {
        let bytes = [&self.start[..self.start.len().min(LONGEST)], &[self.splitter.terminator]].concat();
        let mut records = Records::of_chunk(self.splitter, self.state, &bytes);
        let has_ended = records.advance();
        if self.start.len() > LONGEST && !(has_ended && records.end() <= LONGEST) {
            return Err(fatal!("line 1 does not end within 1 MiB, which is the limit for names"));
        }
        if !has_ended {
            records.state().quoting.expect_closed()?;
        }
        let names = Names::new(records.fields_from(0).map(|field| &bytes[field]));
        Ok(Header { names, len: records.end().min(self.start.len()) })
    }

    /// The spans that `items` stand for in this input. Unless the options say that it `is_table`, a first line of
    /// numbers alone is taken for data.
    pub fn resolve(&self, items: &[Item], is_table: bool) -> Result<Vec<Span>, Exit> {
        let has_names = items.iter().any(|item| matches!(item, Item::Name(_)));
        let names = match self.header() {
            Err(problem) if has_names => return Err(problem),
            Ok(Header { names, .. })
                if has_names || is_table || names.0.iter().any(|name| number(name).is_none()) =>
            {
                names
            }
            _ => Names(Vec::new()),
        };
        let span = |item: &Item| match item {
            Item::Span(span) => with_named_numbers(*span, &names),
            Item::Name(wanted) => {
                if !names.0.contains(wanted) {
                    self.explain_missing(wanted)?;
                }
                let index = names.find(wanted)? as u64;
                Ok((Boundary::FromStart(index), Boundary::FromStart(index + 1)))
            }
        };
        items.iter().map(span).collect()
    }

    /// Fails with what to type, if another encoding, another delimiter or a title hides the name.
    fn explain_missing(&self, wanted: &[u8]) -> Result<(), Exit> {
        csv::refuse_wide_text(self.start, self.splitter.splits_at_nul())?;
        let missing = message!("no column is named ", quote::value(wanted));
        if let Delimiter::Character(&[delimiter]) = self.splitter.delimiter
            && let Some(lines @ 1..) = self.lines_before_name(wanted, delimiter)
        {
            let line = self.state.quoting.lines() + lines + 1;
            return Err(fatal!(
                missing,
                "; if line ",
                line,
                " is the header, start there with tail -n +",
                line
            ));
        }
        match USUAL_DELIMITERS.iter().find(|usual| self.lines_before_name(wanted, usual.byte) == Some(0)) {
            Some(usual) => {
                let csv = if usual.byte == b',' && !self.splitter.is_csv { "--csv or " } else { "" };
                let advice = message!(usual.plural, ": use ", csv, "-d", usual.typed);
                Err(fatal!(missing, "; the first line is separated by ", advice))
            }
            None if wanted.contains(&b'-') && wanted.iter().all(|byte| b"-0123456789".contains(byte)) => {
                Err(fatal!(missing, "; a range has a colon, as in 1:3 or 2:"))
            }
            None => Ok(()),
        }
    }

    /// How many lines come before the first record that has this name, if `delimiter` separates the fields.
    fn lines_before_name(&self, wanted: &[u8], delimiter: u8) -> Option<u64> {
        let dialect = Dialect { delimiter, terminator: self.splitter.terminator };
        csv::find_name(dialect, self.start, wanted).map(|place| place.lines_before)
    }
}

fn number(name: &[u8]) -> Option<i128> {
    str::from_utf8(name).ok()?.parse().ok()
}

/// `span`, where an end that is no position in the header, but a name in it, stands for that name's column.
fn with_named_numbers(span: Span, names: &Names) -> Result<Span, Exit> {
    let column = |typed: i128| {
        let is_position = typed.unsigned_abs() <= names.0.len() as u128;
        let name = names.0.iter().find(|name| !is_position && number(name) == Some(typed));
        name.map(|name| names.find(name).map(|index| index as u64)).transpose()
    };
    let first = match span.0 {
        Boundary::FromStart(before) => i128::from(before) + 1,
        Boundary::FromEnd(from) => -i128::from(from),
    };
    let last = match span.1 {
        Boundary::FromStart(through) => i128::from(through),
        Boundary::FromEnd(after) => -i128::from(after) - 1,
    };
    let start = column(first)?.map_or(span.0, Boundary::FromStart);
    let end = column(last)?.map_or(span.1, |index| Boundary::FromStart(index + 1));
    match (start, end) {
        (Boundary::FromStart(low), Boundary::FromStart(high)) if low >= high => {
            Err(fatal!(format!("column {first} does not come before column {last}: pick each by itself")))
        }
        span => Ok(span),
    }
}
