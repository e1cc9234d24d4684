//! What the keys mean. [`Order::compare`] defines the order, and every quicker way is held to it.

pub mod fields;
pub mod filter;
pub mod key;
pub mod month;
pub mod number;
pub mod random;
pub mod version;

use std::borrow::Cow;
use std::cmp::Ordering;

use pipebox::simd::{Isa, Portable};
use pipebox::sys::locale::Locale;
use pipebox::text::bytes;
use pipebox::text::collation::Collation;
use pipebox::with_simd;

use super::key_syntax::{KeySpec, Letters};
use crate::common::csv::Dialect;
use fields::{CsvKey, Fields};
use key::{Key, Kind};
use month::Months;
use number::Punctuation;
use random::Shuffler;

/// The order of lines: the keys, and what the locale says about them.
pub struct Order {
    /// At least one. Unless ties are to stay in input order, the last is the whole line.
    pub keys: Vec<Key>,
    pub fields: Fields,
    pub collation: Collation,
    pub punctuation: Punctuation,
    pub months: Months,
    pub shuffler: Shuffler,
}

impl Order {
    /// `last_resort` has the letters by which whole lines break ties, if they do.
    pub fn new(
        keys: &[KeySpec],
        last_resort: Option<Letters>,
        delimiter: Option<u8>,
        csv: Option<Dialect>,
        salt: [u8; 16],
    ) -> Self {
        let locale = Locale::get();
        let whole_line = last_resort.map(|letters| KeySpec { letters, ..KeySpec::default() });
        let fields = Fields::new(delimiter, csv, locale);
        let ready = |spec: &KeySpec| Key::new(spec, &fields.blanks, locale);
        let typed = keys.iter().map(ready).map(|key| if csv.is_some() { key.of_csv_values() } else { key });
        let keys: Vec<Key> = typed.chain(whole_line.as_ref().map(ready)).collect();
        let has_months = keys.iter().any(|key| key.kind == Kind::Month);
        Self {
            months: if has_months { Months::of(locale, &fields.blanks) } else { Months::default() },
            keys,
            fields,
            collation: Collation::of_locale(),
            punctuation: Punctuation::of(locale),
            shuffler: Shuffler::new(salt, locale),
        }
    }

    /// Compares two lines without their terminators, by the keys from the `first` on.
    #[inline]
    pub fn compare(&self, first: usize, one: &[u8], other: &[u8]) -> Ordering {
        for key in &self.keys[first..] {
            let order = self.compare_keys(key, &self.text_of(key, one), &self.text_of(key, other));
            if order.is_ne() {
                return order;
            }
        }
        Ordering::Equal
    }

    #[inline]
    pub fn text_of<'line>(&self, key: &Key, line: &'line [u8]) -> Cow<'line, [u8]> {
        match self.fields.csv {
            None if key.spans_line => line.into(),
            None => line[self.locate(key, line)].into(),
            Some(dialect) => match self.fields.csv_key(Portable, dialect, key, line.into()) {
                CsvKey::Within(range) => line[range].into(),
                CsvKey::Made(text) => text.into(),
            },
        }
    }

    /// Where the key lies in a line that is not CSV.
    pub fn locate(&self, key: &Key, line: &[u8]) -> std::ops::Range<usize> {
        match self.fields.isa.get() {
            Some(&isa) => with_simd!(isa, |simd| self.fields.locate(simd, key, line, line.len())),
            None => self.fields.locate(Portable, key, line, line.len()),
        }
    }

    /// Whether comparing only indexes the lines. Collation walks the C library's tables by their bytes.
    pub fn reads_bytes_only(&self) -> bool {
        matches!(self.collation, Collation::Bytes)
    }

    /// The instruction set for `len` more bytes of input, which `compare` then uses too.
    pub fn isa_for(&self, len: usize) -> Isa {
        match Isa::for_len(len) {
            isa @ Isa::Portable(_) => isa,
            _ => *self.fields.isa.get_or_init(Isa::best),
        }
    }

    /// Compares what `locate` found in two lines.
    #[inline]
    pub fn compare_keys(&self, key: &Key, one: &[u8], other: &[u8]) -> Ordering {
        let order = match (&key.filter, key.kind, self.collation) {
            (None, Kind::Text, collation) => collation.compare(one, other),
            _ if one == other => Ordering::Equal,
            (Some(filter), Kind::Text, Collation::Bytes) => {
                let same = bytes::common_prefix(one, other);
                filter.bytes(&one[same..]).cmp(filter.bytes(&other[same..]))
            }
            (None, kind, _) => self.compare_as(kind, one, other),
            (Some(filter), kind, _) => self.compare_as(
                kind,
                filter.apply(one, &mut Vec::new()),
                filter.apply(other, &mut Vec::new()),
            ),
        };
        if key.is_reversed { order.reverse() } else { order }
    }

    fn compare_as(&self, kind: Kind, one: &[u8], other: &[u8]) -> Ordering {
        let number = |text| self.punctuation.read(self.fields.without_blanks(text));
        let unit = |text| self.punctuation.unit(self.fields.without_blanks(text));
        let month = |text| self.months.find(self.fields.without_blanks(text)).0;
        match kind {
            Kind::Text => self.collation.compare(one, other),
            Kind::Decimal => number(one).compare(&number(other)),
            Kind::Size => unit(one).cmp(&unit(other)).then_with(|| number(one).compare(&number(other))),
            Kind::Float => number::compare_floats(one, other),
            Kind::Month => month(one).cmp(&month(other)),
            Kind::Random => self.shuffler.compare(one, other),
            Kind::Version => version::compare(one, other),
        }
    }

    /// Whether only identical lines are equal, so that their input order cannot show.
    pub fn ties_are_identical(&self) -> bool {
        matches!(self.collation, Collation::Bytes) && self.ends_with_whole_line() && self.fields.csv.is_none()
    }

    /// Whether lines are simply in the collation's order.
    pub fn is_plain(&self) -> bool {
        self.ends_with_whole_line()
            && self.fields.csv.is_none()
            && matches!(&self.keys[..], [key] if !key.is_reversed)
    }

    pub fn ends_with_whole_line(&self) -> bool {
        self.keys.last().is_some_and(|key| key.spans_line && key.kind == Kind::Text && key.filter.is_none())
    }
}
