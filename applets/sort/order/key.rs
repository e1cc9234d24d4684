//! One key: where it lies in a line, which of its bytes count, and how it is read.

use pipebox::sys::locale::Locale;
use pipebox::text::fields::Blanks;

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
    pub start: KeyPos,
    pub end: Option<KeyPos>,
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

    /// The same key, in the values of a CSV record's fields. A number never runs past its field, since the delimiter
    /// may also be a mark within numbers.
    pub fn of_csv_values(self) -> Self {
        let is_number = matches!(self.kind, Kind::Decimal | Kind::Float | Kind::Size);
        let is_longer = self.end.is_none_or(|end| end.fields > self.start.fields);
        let own_field = KeyPos { fields: self.start.fields, ..KeyPos::default() };
        Self {
            end: if is_number && is_longer { Some(own_field) } else { self.end },
            spans_line: false,
            ..self
        }
    }
}
