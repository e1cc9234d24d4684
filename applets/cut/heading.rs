//! An input's first line, for `--pick` and `--csv`: its columns' names, and signs that it is being misread.

use bstr::ByteSlice;
use pipebox::input::Input;
use pipebox::output::Output;
use pipebox::sys::IoError;

use super::items::{self, Item, Span};
use super::records::Records;
use super::split::{Delimiter, Splitter};
use crate::common::cli::{Exit, quote};
use crate::common::decode::{byte_order_mark, unmarked_utf16};
use crate::common::range::Boundary;

const LONGEST: usize = 1 << 20;
const UTF8_BOM: &[u8] = b"\xef\xbb\xbf";

/// Delimiters that a file may have instead, and what to type for each.
const OTHER_DELIMITERS: [(u8, &str); 4] = [
    (b';', "semicolons: use -d';'"),
    (b'\t', "tabs: use -d$'\\t'"),
    (b'|', "bars: use -d'|'"),
    (b',', "commas: use --csv or -d,"),
];

/// Buffers the first record, or the first mebibyte of it, and drops UTF-8's byte-order mark.
fn buffer_first_record(
    splitter: &Splitter<'_>,
    input: &mut Input<'_>,
    out: &mut Output<'_>,
) -> Result<(), IoError> {
    while input.buffered().len() < UTF8_BOM.len() && UTF8_BOM.starts_with(input.buffered()) {
        if input.read_more(usize::MAX, out)? == 0 {
            return Ok(());
        }
    }
    input.consume(if input.buffered().starts_with(UTF8_BOM) { UTF8_BOM.len() } else { 0 });
    let mut searched = 0;
    loop {
        let start = input.buffered();
        let may_have_ended = memchr::memchr2(splitter.terminator, b'\r', &start[searched..]).is_some();
        if start.len() > LONGEST || (may_have_ended && Records::of_whole(splitter, start).advance()) {
            return Ok(());
        }
        searched = start.len();
        if input.read_more(usize::MAX, out)? == 0 {
            return Ok(());
        }
    }
}

/// The start of an input, through its first record.
pub struct Heading<'a> {
    splitter: &'a Splitter<'a>,
    /// All that has been read.
    start: &'a [u8],
}

impl<'a> Heading<'a> {
    pub fn read(
        splitter: &'a Splitter<'a>,
        input: &'a mut Input<'_>,
        out: &mut Output<'_>,
    ) -> Result<Self, IoError> {
        buffer_first_record(splitter, input, out)?;
        Ok(Self { splitter, start: input.buffered() })
    }

    pub fn is_empty(&self) -> bool {
        self.start.is_empty()
    }

    /// The first record's fields as they stand.
    fn fields(&self) -> Result<Vec<Vec<u8>>, Exit> {
        let bytes = [&self.start[..self.start.len().min(LONGEST)], &[self.splitter.terminator]].concat();
        let mut records = Records::of_whole(self.splitter, &bytes);
        let has_ended = records.advance();
        if self.start.len() > LONGEST && !(has_ended && records.end() <= LONGEST) {
            return Err(fatal!("line 1 does not end within 1 MiB, which is the limit for names"));
        }
        if !has_ended {
            records.state().quoting.expect_closed()?;
        }
        Ok(records.fields_from(0).map(|field| bytes[field].to_vec()).collect())
    }

    /// Refuses UTF-16 and UTF-32, which cannot be split by bytes. Without a mark, only if `is_text`.
    pub fn check_encoding(&self, is_text: bool) -> Result<(), Exit> {
        let has_nuls =
            self.splitter.terminator == 0 || matches!(self.splitter.delimiter, Delimiter::Character(b"\0"));
        let encoding = match (byte_order_mark(self.start), unmarked_utf16(self.start)) {
            (Some((_, name)), _) if name != "UTF-8" => &name[.."UTF-16".len()],
            (_, Some(encoding)) if is_text && !has_nuls => encoding.name(),
            _ => return Ok(()),
        };
        Err(fatal!("the text is ", encoding, ": pipe it through iconv -f ", encoding, " -t UTF-8"))
    }

    /// Refuses a first line that has no comma, and another delimiter.
    pub fn check_commas(&self) -> Result<(), Exit> {
        match self.fields().ok().and_then(|fields| sole_field_advice(&fields)) {
            Some(advice) => Err(fatal!("the first line has no comma, but ", advice, ", or insist with -d,")),
            None => Ok(()),
        }
    }

    /// The spans that `items` stand for in this input.
    pub fn resolve(&self, items: &[Item]) -> Result<Vec<Span>, Exit> {
        let has_names = items.iter().any(|item| matches!(item, Item::Name(_)));
        let fields = if has_names { self.fields()? } else { Vec::new() };
        let names: Vec<_> = fields.iter().map(|field| items::name(field)).collect();
        let span = |item: &Item| match item {
            Item::Span(span) => Ok(*span),
            Item::Name(wanted) => {
                let mut found = (0..).zip(&names).filter(|(_, name)| *name == wanted).map(|(index, _)| index);
                match (found.next(), found.next()) {
                    (Some(index), None) => Ok((Boundary::FromStart(index), Boundary::FromStart(index + 1))),
                    (Some(one), Some(other)) => Err(fatal!(
                        "columns ",
                        (one + 1),
                        " and ",
                        (other + 1),
                        " are both named ",
                        quote::value(wanted),
                        ": pick one by its number"
                    )),
                    (None, _) => Err(self.explain_missing(wanted, &fields, &names)),
                }
            }
        };
        items.iter().map(span).collect()
    }

    fn explain_missing(&self, wanted: &[u8], fields: &[Vec<u8>], names: &[Vec<u8>]) -> Exit {
        let missing = message!("no column is named ", quote::value(wanted));
        if let Err(problem) = self.check_encoding(true) {
            return problem;
        }
        let hides_name = |&(other, _): &(u8, &str)| {
            fields
                .iter()
                .flat_map(|field| field.split(|&byte| byte == other))
                .any(|part| items::name(part) == wanted)
        };
        let advice = OTHER_DELIMITERS
            .into_iter()
            .find(hides_name)
            .map(|other| other.1)
            .or_else(|| sole_field_advice(fields));
        let names = bstr::join(", ", names.iter().map(|name| quote::value(name)));
        match advice {
            Some(advice) => fatal!(missing, "; the first line is separated by ", advice),
            None => fatal!(missing, "; the names are ", names),
        }
    }
}

/// What to type, if the line is one field with another delimiter outside its quotes.
fn sole_field_advice(fields: &[Vec<u8>]) -> Option<&'static str> {
    let [only] = fields else { return None };
    let is_bare = |other: u8| only.split_str("\"").step_by(2).any(|bare| bare.contains(&other));
    OTHER_DELIMITERS.into_iter().find(|&(other, _)| is_bare(other)).map(|other| other.1)
}
