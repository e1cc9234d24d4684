//! One key: where it lies in a line, which of its bytes count, and how it is read.

use std::ops::Range;
use std::sync::OnceLock;

use pipebox::simd::{Isa, Simd};
use pipebox::sys::locale::Locale;
use pipebox::text::fields::{self, Blanks};

use super::filter::Filter;
use crate::sort::key_syntax::{KeyPos, KeySpec};

/// How a key is read: as text, or by `-n`, `-g`, `-h`, `-M`, `-R` or `-V`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Text,
    Decimal,
    Float,
    Size,
    Month,
    Random,
    Version,
}

/// A key that is ready for use in the locale.
pub struct Key {
    start: KeyPos,
    end: Option<KeyPos>,
    pub spans_line: bool,
    pub kind: Kind,
    pub filter: Option<Box<Filter>>,
    pub is_reversed: bool,
}

impl Key {
    pub fn new(spec: &KeySpec, blanks: &Blanks, locale: Locale) -> Self {
        let has = |letter| spec.letters.has_any(&[letter]);
        let kinds = [
            (b'n', Kind::Decimal),
            (b'g', Kind::Float),
            (b'h', Kind::Size),
            (b'M', Kind::Month),
            (b'R', Kind::Random),
            (b'V', Kind::Version),
        ];
        Self {
            start: spec.start,
            end: spec.end,
            spans_line: spec.start == KeyPos::default() && spec.end.is_none(),
            kind: kinds.into_iter().find(|kind| has(kind.0)).map_or(Kind::Text, |kind| kind.1),
            filter: Filter::new(spec.letters, blanks, locale),
            is_reversed: has(b'r'),
        }
    }
}

/// How lines fall into fields.
pub struct Fields {
    pub delimiter: Option<u8>,
    pub blanks: Blanks,
    /// Set once there is enough input for vector kernels.
    pub(super) isa: OnceLock<Isa>,
}

impl Fields {
    pub fn new(delimiter: Option<u8>, locale: Locale) -> Self {
        Self { delimiter, blanks: Blanks::of_locale(locale), isa: OnceLock::new() }
    }

    #[inline(always)]
    pub fn without_blanks<'text>(&self, text: &'text [u8]) -> &'text [u8] {
        &text[self.blanks.leading(text)..]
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
