//! Splits a line into fields.

use std::ops::Range;

use pipebox::simd::{LANES, Simd, SliceWithSlack, first_lanes};
use pipebox::sys::locale::{Charset, Locale};
use pipebox::text::fields::{Blanks, end_of_delimited, next_character};

/// What parts the fields of a line.
pub enum Splitter<'a> {
    WholeLine,
    /// A byte that is never part of another character.
    Byte(u8),
    /// Any other character, or a byte that starts none.
    Character(&'a [u8], Locale),
    /// Runs of blanks, with those at both ends of the line left out.
    Blanks(Locale),
}

impl<'a> Splitter<'a> {
    pub fn new(delimiter: Option<&'a [u8]>) -> Self {
        let locale = Locale::get();
        match (delimiter, locale.charset) {
            (None, _) => Self::Blanks(locale),
            (Some(b"\n"), _) => Self::WholeLine,
            (Some(&[byte]), Charset::SingleByte) | (Some(&[byte @ 0..0x80]), Charset::Utf8) => {
                Self::Byte(byte)
            }
            (Some(delimiter), _) => Self::Character(delimiter, locale),
        }
    }

    /// Field `index`, or an empty range if there is none.
    #[inline(always)]
    pub fn field<S: Simd>(
        &self,
        simd: S,
        line: SliceWithSlack<'_>,
        index: usize,
        scratch: &mut Vec<Range<usize>>,
    ) -> Range<usize> {
        match *self {
            Self::Byte(delimiter) if index == 0 => {
                0..end_of_delimited(simd, line.bytes, line.len, 1, delimiter)
            }
            _ => {
                self.split(simd, line, index + 1, scratch);
                scratch.get(index).cloned().unwrap_or_default()
            }
        }
    }

    /// Replaces `fields` with the line's first `most` or more. An empty line has none.
    #[inline(always)]
    pub fn split<S: Simd>(
        &self,
        simd: S,
        SliceWithSlack { bytes, len }: SliceWithSlack<'_>,
        most: usize,
        fields: &mut Vec<Range<usize>>,
    ) {
        fields.clear();
        let mut start = 0;
        match *self {
            _ if len == 0 => {}
            Self::WholeLine => fields.push(0..len),
            Self::Byte(delimiter) => {
                while start <= len && fields.len() < most {
                    let end = start + end_of_delimited(simd, &bytes[start..], len - start, 1, delimiter);
                    fields.push(start..end);
                    start = end + 1;
                }
            }
            Self::Character(delimiter, locale) => {
                split_where(&bytes[..len], most, true, fields, |rest| {
                    let len = next_character(locale, rest).0;
                    (len, &rest[..len] == delimiter)
                });
            }
            Self::Blanks(locale) => {
                if !split_ascii(simd, bytes, len, most, fields) {
                    fields.clear();
                    split_where(&bytes[..len], most, false, fields, |rest| next_character(locale, rest));
                }
            }
        }
    }
}

/// Splits character by character. `look` gives the length of the next, and whether it ends a field.
#[inline]
fn split_where(
    line: &[u8],
    most: usize,
    keeps_empty: bool,
    fields: &mut Vec<Range<usize>>,
    look: impl Fn(&[u8]) -> (usize, bool),
) {
    let mut start = 0;
    let mut at = 0;
    while at < line.len() {
        let (len, ends_field) = look(&line[at..]);
        if ends_field {
            fields.extend((keeps_empty || start < at).then_some(start..at));
            if fields.len() == most {
                return;
            }
            start = at + len;
        }
        at += len;
    }
    fields.extend((keeps_empty || start < at).then_some(start..at));
}

/// Splits at blanks, but gives up at a byte that is not ASCII.
#[inline(always)]
fn split_ascii<S: Simd>(
    simd: S,
    bytes: &[u8],
    len: usize,
    most: usize,
    fields: &mut Vec<Range<usize>>,
) -> bool {
    let mut start = None;
    for at in (0..len).step_by(LANES) {
        let vector = simd.load_padded(&bytes[at..]);
        let present = first_lanes(len - at);
        let inside = !Blanks::ASCII.mask(simd, vector) & present;
        let first_high = (simd.between(vector, 0x80, 0xff) & present).trailing_zeros() as usize;
        // A mask differs from itself shifted by one where a field starts or ends. From lane 0 on, " ab c" is
        // inside at 0 1 1 0 1, and so has edges at 0 1 0 1 1 1.
        let mut edges = (inside ^ (inside << 1 | u64::from(start.is_some()))) & first_lanes(first_high);
        while edges != 0 {
            let edge = at + edges.trailing_zeros() as usize;
            match start.take() {
                Some(start) => fields.push(start..edge),
                None => start = Some(edge),
            }
            if fields.len() == most {
                return true;
            }
            edges &= edges - 1;
        }
        if first_high < LANES {
            return false;
        }
    }
    fields.extend(start.map(|start| start..len));
    true
}
