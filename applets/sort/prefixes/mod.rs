//! How a key becomes 64-bit prefixes that compare as it does. They are also known as normalized or
//! abbreviated keys.
//!
//! Where two prefixes differ, they give the order of their keys. Where they are equal,
//! [`KeyPrefixes::after_tie`] says what is left to look at.

mod numbers;
mod text;
mod version;

use std::cmp::Ordering;

use pipebox::simd::byte_ops::ByteOps;
use pipebox::simd::{Portable, SliceWithSlack};
use pipebox::text::collation::{Collation, Weights};

use super::order::Order;
use super::order::filter::Filter;
use super::order::key::{Key, Kind};
use super::order::number::Float;
use crate::common::sorted;
use numbers::{DIGITS_IN_PREFIX, NO_FLOAT, Rest};
use text::BYTES_IN_PREFIX;

/// Where in a key a prefix starts: past some of its bytes, and then past some codes made from the rest. Those
/// are weights, digits, or the bytes that a filter keeps.
#[derive(Clone, Copy, Debug, Default)]
pub struct Depth {
    bytes: usize,
    codes: usize,
}

/// What equal prefixes mean.
pub enum Tie {
    EqualKeys,
    GoesOn(Depth),
    /// Only the plain comparison can tell.
    Undecided,
}

/// The maker of prefixes for an order.
#[derive(Clone, Copy)]
pub struct KeyPrefixes<'a> {
    pub order: &'a Order,
    /// Without these, all prefixes of collated text tie.
    weights: Option<&'static Weights>,
    /// Whether the order is plain. One vector then finds where two lines differ, sooner than prefixes do.
    is_plain: bool,
}

impl Depth {
    /// The bytes of `key` from here on.
    #[inline(always)]
    pub fn rest_of(self, key: SliceWithSlack<'_>) -> &[u8] {
        key.bytes.get(self.bytes..key.len).unwrap_or_default()
    }

    /// How many prefixes' worth of codes must be made and dropped to get here.
    pub fn wasted_prefixes(self) -> usize {
        self.codes / BYTES_IN_PREFIX
    }
}

/// Memory for a key that does not stand in its line as it is read.
#[derive(Default)]
pub struct KeyScratch {
    pub unquoted: Vec<u8>,
    pub filtered: Vec<u8>,
}

/// A line without its terminator, and the first prefix of its first key.
#[derive(Clone, Copy)]
pub struct Line<'a> {
    pub text: SliceWithSlack<'a>,
    pub prefix: u64,
}

impl<'a> KeyPrefixes<'a> {
    /// For input like `sample`, on which `strcoll` would spend about `cost` characters' time.
    pub fn new(order: &'a Order, cost: usize, sample: &[u8]) -> Self {
        Self { order, weights: order.collation.weights_for(cost, sample), is_plain: order.is_plain() }
    }

    /// Prefixes from a maker without weights cannot be compared with those from one that has them.
    pub fn has_weights(&self) -> bool {
        self.weights.is_some()
    }

    #[inline(always)]
    fn is_in_byte_order(&self, key: &Key) -> bool {
        key.kind == Kind::Text && matches!(self.order.collation, Collation::Bytes)
    }

    /// The prefix at `depth` of the key `text`.
    #[inline(always)]
    pub fn prefix<S: ByteOps>(
        &self,
        simd: S,
        key: &Key,
        text: SliceWithSlack<'_>,
        depth: Depth,
        scratch: &mut Vec<u8>,
    ) -> u64 {
        let prefix = match &key.filter {
            None => self.unfiltered_prefix(simd, key, text, depth),
            Some(filter) => self.filtered_prefix(key, filter, depth.rest_of(text), depth, scratch),
        };
        if key.is_reversed { !prefix } else { prefix }
    }

    #[inline(always)]
    fn unfiltered_prefix<S: ByteOps>(
        &self,
        simd: S,
        key: &Key,
        text: SliceWithSlack<'_>,
        depth: Depth,
    ) -> u64 {
        let Order { punctuation, fields, months, shuffler, .. } = self.order;
        let trimmed = || fields.without_blanks(text.exact());
        match key.kind {
            _ if self.is_in_byte_order(key) => {
                text::of_bytes(&text.bytes[depth.bytes..], text.len - depth.bytes)
            }
            Kind::Text => match self.weights {
                Some(weights) => {
                    weights.packed_codes_with_slack(simd, text.part(depth.bytes..text.len), depth.codes)
                }
                None => 0,
            },
            Kind::Decimal => match numbers::integer(simd, text, depth.codes, *punctuation) {
                Some(prefix) => prefix,
                None => numbers::decimal(&punctuation.read(trimmed()), 0, depth.codes),
            },
            Kind::Size => {
                numbers::decimal(&punctuation.read(trimmed()), punctuation.unit(trimmed()), depth.codes)
            }
            Kind::Float => numbers::float(Float::read(text.exact())),
            Kind::Month => months.find(trimmed()).0.into(),
            Kind::Random => (shuffler.hash(text.exact()) >> 64) as u64,
            Kind::Version => version::prefix(text.exact(), depth.codes),
        }
    }

    /// `rest` is the key from `depth` on.
    #[inline(never)]
    fn filtered_prefix(
        &self,
        key: &Key,
        filter: &Filter,
        rest: &[u8],
        depth: Depth,
        scratch: &mut Vec<u8>,
    ) -> u64 {
        match (key.kind, self.weights) {
            _ if self.is_in_byte_order(key) => text::of_filtered_bytes(filter, rest, depth.codes),
            (Kind::Text, Some(weights)) => {
                text::of_filtered_codes(weights, filter, rest, depth.codes, scratch)
            }
            _ => self.unfiltered_prefix(Portable, key, filter.apply(rest, scratch).into(), depth),
        }
    }

    /// What is left to compare of keys that all have this `prefix` at `depth`.
    #[inline]
    pub fn after_tie(&self, key: &Key, prefix: u64, depth: Depth) -> Tie {
        let prefix = if key.is_reversed { !prefix } else { prefix };
        let past_codes = |count: usize| Tie::GoesOn(Depth { codes: depth.codes + count, ..depth });
        match key.kind {
            _ if self.is_in_byte_order(key) => match &key.filter {
                _ if usize::from(prefix as u8) <= BYTES_IN_PREFIX => Tie::EqualKeys,
                Some(filter) if !filter.keeps_all => past_codes(BYTES_IN_PREFIX),
                _ => Tie::GoesOn(Depth { bytes: depth.bytes + BYTES_IN_PREFIX, ..depth }),
            },
            Kind::Text | Kind::Version if prefix as u8 != 0 => past_codes(8),
            Kind::Decimal | Kind::Size => match numbers::rest_of(prefix) {
                Rest::Nothing => Tie::EqualKeys,
                Rest::LaterDigits => past_codes(DIGITS_IN_PREFIX),
                Rest::AllDigits => Tie::Undecided,
            },
            Kind::Float if prefix == NO_FLOAT => Tie::EqualKeys,
            Kind::Month => Tie::EqualKeys,
            _ => Tie::Undecided,
        }
    }

    /// Whether the key may have relative prefixes.
    #[inline]
    pub fn can_relate(&self, key: &Key) -> bool {
        self.is_in_byte_order(key) && key.filter.is_none()
    }

    /// The prefix at `depth` of the key `text`, relative to `pivot`, which is another from there on.
    #[inline(always)]
    pub fn relative_prefix(&self, key: &Key, text: SliceWithSlack<'_>, depth: Depth, pivot: &[u8]) -> u64 {
        let prefix = text::relative(text.part(depth.bytes..text.len), pivot);
        if key.is_reversed { !prefix } else { prefix }
    }

    /// Like `after_tie`, for such a prefix.
    #[inline]
    pub fn after_relative_tie(&self, key: &Key, prefix: u64, depth: Depth) -> Tie {
        match text::shared_by_relative(if key.is_reversed { !prefix } else { prefix }) {
            Some(len) => Tie::GoesOn(Depth { bytes: depth.bytes + len, ..depth }),
            None => Tie::EqualKeys,
        }
    }

    /// Whether `skip` can make use of a start that keys share.
    pub fn can_skip(&self, key: &Key) -> bool {
        key.kind == Kind::Text || (key.kind == Kind::Decimal && key.filter.is_none())
    }

    /// Moves `depth` past `shared`, which all keys in question have there, or past as much of it as it can.
    #[inline]
    pub fn skip(&self, key: &Key, depth: Depth, shared: &[u8]) -> Depth {
        if key.kind != Kind::Text {
            let number = self.order.punctuation.read(self.order.fields.without_blanks(shared));
            return Depth { codes: depth.codes.max(number.integer_digits().count()), ..depth };
        }
        let Some(filter) = &key.filter else {
            let (len, codes) = self.passable(shared, depth.codes);
            return Depth { bytes: depth.bytes + len, codes: depth.codes - codes };
        };
        let (len, codes) = self.passable(filter.apply(shared, &mut Vec::new()), depth.codes);
        Depth { bytes: depth.bytes + filter.len_giving(shared, len), codes: depth.codes - codes }
    }

    /// How much of `filtered` can be passed whatever follows, and how many codes that makes, up to `most_codes`.
    #[inline]
    fn passable(&self, filtered: &[u8], most_codes: usize) -> (usize, usize) {
        let Some(weights) = self.weights else { return (filtered.len(), filtered.len().min(most_codes)) };
        // The codes end at a NUL.
        let len = weights.last_boundary(&filtered[..memchr::memchr(0, filtered).unwrap_or(filtered.len())]);
        (len, weights.codes(&filtered[..len]).take(most_codes).count())
    }

    /// The line that is the first `len` of `bytes`.
    #[inline(always)]
    pub fn line<'text, S: ByteOps>(
        &self,
        simd: S,
        bytes: &'text [u8],
        len: usize,
        scratch: &mut KeyScratch,
    ) -> Line<'text> {
        let text = SliceWithSlack { bytes, len };
        if self.is_plain {
            return Line { text, prefix: 0 };
        }
        let key = &self.order.keys[0];
        let located = self.order.fields.key_text(simd, key, text, &mut scratch.unquoted);
        Line { text, prefix: self.prefix(simd, key, located, Depth::default(), &mut scratch.filtered) }
    }

    #[inline(always)]
    pub fn compare<S: ByteOps>(&self, simd: S, one: &Line<'_>, other: &Line<'_>) -> Ordering {
        if self.is_plain {
            return sorted::compare(simd, self.order.collation, one.text, other.text);
        }
        if one.prefix != other.prefix {
            return one.prefix.cmp(&other.prefix);
        }
        let is_settled =
            matches!(self.after_tie(&self.order.keys[0], one.prefix, Depth::default()), Tie::EqualKeys);
        self.order.compare(is_settled.into(), one.text.exact(), other.text.exact())
    }
}
