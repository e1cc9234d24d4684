//! How lines fall into fields, and where a key lies among them.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::OnceLock;

use pipebox::simd::{Isa, LANES, Portable, Simd, SliceWithSlack, first_lanes};
use pipebox::sys::locale::Locale;
use pipebox::text::fields::{self, Blanks};

use super::key::Key;
use crate::common::csv::{self, Dialect};
use crate::sort::key_syntax::KeyPos;
use crate::sort::records::{self, ESCAPE};

/// The text of a key in a CSV record.
pub enum CsvKey {
    Within(Range<usize>),
    /// It does not stand in the record in one piece.
    Made(Vec<u8>),
}

/// How lines fall into fields.
pub struct Fields {
    pub delimiter: Option<u8>,
    /// Set if lines are CSV records, in the form of [`records`].
    pub csv: Option<Dialect>,
    pub blanks: Blanks,
    /// Set once there is enough input for vector kernels.
    pub(super) isa: OnceLock<Isa>,
}

impl Fields {
    pub fn new(delimiter: Option<u8>, csv: Option<Dialect>, locale: Locale) -> Self {
        Self { delimiter, csv, blanks: Blanks::of_locale(locale), isa: OnceLock::new() }
    }

    #[inline(always)]
    pub fn without_blanks<'text>(&self, text: &'text [u8]) -> &'text [u8] {
        &text[self.blanks.leading(text)..]
    }

    /// The text of `key`, which is in `scratch` if it is not in `line`.
    #[inline(always)]
    pub fn key_text<'text, S: Simd>(
        &self,
        simd: S,
        key: &Key,
        line: SliceWithSlack<'text>,
        scratch: &'text mut Vec<u8>,
    ) -> SliceWithSlack<'text> {
        let Some(dialect) = self.csv else { return line.part(self.locate(simd, key, line.bytes, line.len)) };
        match self.csv_key(simd, dialect, key, line) {
            CsvKey::Within(range) => line.part(range),
            CsvKey::Made(text) => {
                *scratch = text;
                scratch[..].into()
            }
        }
    }

    /// A key that spans the line is the record as it came, without its line end. Any other is made of values.
    #[inline(always)]
    pub fn csv_key<S: Simd>(&self, simd: S, dialect: Dialect, key: &Key, line: SliceWithSlack<'_>) -> CsvKey {
        let len = records::len_without_ending(line.exact(), dialect.terminator);
        let record = line.part(0..len);
        let whole_field = KeyPos { fields: key.start.fields, ..KeyPos::default() };
        let mut range = match key.end {
            _ if key.spans_line => 0..len,
            Some(end) if key.start == whole_field && end == whole_field => {
                dialect.field(simd, record.bytes, len, end.fields)
            }
            _ => return self.key_of_values(dialect, key, record.exact()),
        };
        let mut needs_reading = has_any(simd, record.part(range.clone()), [ESCAPE, b'"']);
        if !key.spans_line && matches!(record.bytes[range.clone()], [b'"', .., b'"']) {
            range = range.start + 1..range.end - 1;
            needs_reading = has_any(simd, record.part(range.clone()), [ESCAPE, b'"']);
        }
        match needs_reading {
            false => CsvKey::Within(range),
            true if key.spans_line => records::decoded(record.exact(), dialect.terminator)
                .map_or(CsvKey::Within(range), CsvKey::Made),
            true => self.key_of_values(dialect, key, record.exact()),
        }
    }

    /// The key in the text that the values of `record` make, with the delimiter between them.
    #[inline(never)]
    fn key_of_values(&self, dialect: Dialect, key: &Key, record: &[u8]) -> CsvKey {
        if memchr::memchr2(ESCAPE, b'"', record).is_none() {
            return CsvKey::Within(self.locate(Portable, key, record, record.len()));
        }
        let record = records::decoded(record, dialect.terminator).map_or(Cow::Borrowed(record), Cow::Owned);
        let mut text = Vec::with_capacity(record.len() + 1);
        let mut start = None;
        let mut end = None;
        for (index, field) in dialect.fields(Portable, &record).enumerate() {
            let value_start = text.len();
            text.extend_from_slice(&csv::value(field));
            if index == key.start.fields {
                start = Some(value_start);
            }
            if key.end.is_some_and(|end| end.fields == index) {
                end = Some(value_start..text.len());
            }
            text.push(dialect.delimiter);
        }
        text.pop();
        let start = start.map_or(text.len(), |field| self.within(key.start, field, &text));
        let end = match key.end.zip(end) {
            Some((KeyPos { bytes: 0, .. }, value)) => value.end,
            Some((position, value)) => self.within(position, value.start, &text),
            None => text.len(),
        };
        text.truncate(end.max(start));
        text.drain(..start);
        CsvKey::Made(text)
    }

    /// The key in the line that is the first `len` of `bytes`.
    #[inline(always)]
    pub fn locate<S: Simd>(&self, simd: S, key: &Key, bytes: &[u8], len: usize) -> Range<usize> {
        let (start, end) = self.bounds(simd, key, bytes, len);
        start..end.max(start)
    }

    /// The key's start and its end, which may come before that.
    #[inline(always)]
    pub fn bounds<S: Simd>(&self, simd: S, key: &Key, bytes: &[u8], len: usize) -> (usize, usize) {
        if key.spans_line {
            return (0, len);
        }
        let field = self.start_of(simd, key.start.fields, bytes, len);
        let start = self.within(key.start, field, &bytes[..len]);
        let Some(position) = key.end else { return (start, len) };
        // The search goes on from the key's first field, unless the key ends before that.
        let (from, fields) =
            position.fields.checked_sub(key.start.fields).map_or((0, position.fields), |more| (field, more));
        let rest = &bytes[from..];
        let rest_len = len - from;
        let end = match position.bytes {
            0 => from + self.end_of(simd, fields.saturating_add(1), rest, rest_len),
            _ => self.within(position, from + self.start_of(simd, fields, rest, rest_len), &bytes[..len]),
        };
        (start, end)
    }

    /// Where the field after the first `count` starts.
    #[inline(always)]
    fn start_of<S: Simd>(&self, simd: S, count: usize, bytes: &[u8], len: usize) -> usize {
        match count {
            0 => 0,
            _ => len.min(self.end_of(simd, count, bytes, len) + usize::from(self.delimiter.is_some())),
        }
    }

    #[inline(always)]
    fn within(&self, position: KeyPos, field: usize, line: &[u8]) -> usize {
        let blanks = if position.skips_blanks { self.blanks.leading(&line[field..]) } else { 0 };
        (field + blanks).saturating_add(position.bytes).min(line.len())
    }

    #[inline(always)]
    fn end_of<S: Simd>(&self, simd: S, count: usize, bytes: &[u8], len: usize) -> usize {
        match self.delimiter {
            Some(delimiter) => fields::end_of_delimited(simd, bytes, len, count, delimiter),
            None => self.blanks.end_of_fields(simd, bytes, len, count),
        }
    }
}

#[inline(always)]
fn has_any<S: Simd>(simd: S, text: SliceWithSlack<'_>, [one, other]: [u8; 2]) -> bool {
    let mut at = 0;
    while at < text.len {
        let vector = simd.load_padded(&text.bytes[at..]);
        if (simd.matches(vector, one) | simd.matches(vector, other)) & first_lanes(text.len - at) != 0 {
            return true;
        }
        at += LANES;
    }
    false
}
