//! How a key becomes 64-bit prefixes that compare as it does. They are also known as normalized or
//! abbreviated keys.
//!
//! Where two prefixes differ, they give the order of their keys. Where they are equal,
//! [`KeyPrefixes::after_tie`] says what is left to look at.

use std::cmp::Ordering;

use pipebox::simd::{Simd, SliceWithSlack};
use pipebox::text::bytes;
use pipebox::text::collation::{Collation, Weights};

use super::order::key::{Key, Kind};
use super::order::number::{Decimal, Float, Punctuation};
use super::order::{Order, version};

/// Text in byte order has this many bytes in a prefix. The eighth says how many are real, and whether more
/// follow.
const BYTES_IN_PREFIX: usize = 7;
const DIGITS_IN_PREFIX: usize = 15;
/// A filtered key is looked at this far ahead, so that a long one is not copied whole.
const FILTERED_AHEAD: usize = 256;
const SIGN: u64 = 1 << 63;

/// Where in a key a prefix starts: past some of its bytes, and then past some codes made from the rest.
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
    /// Whether lines are simply in the order of their bytes. One vector then compares two sooner than
    /// prefixes do.
    is_plain: bool,
}

impl Depth {
    /// The bytes of `key` from here on.
    #[inline(always)]
    pub fn rest_of(self, key: SliceWithSlack<'_>) -> &[u8] {
        key.bytes.get(self.bytes..key.len).unwrap_or_default()
    }
}

/// A line without its terminator, and the first prefix of its first key.
#[derive(Clone, Copy)]
pub struct Line<'a> {
    pub text: SliceWithSlack<'a>,
    pub prefix: u64,
}

impl<'a> KeyPrefixes<'a> {
    /// For about `len` bytes of input.
    pub fn new(order: &'a Order, len: usize) -> Self {
        let is_plain = order.ties_are_identical() && matches!(&order.keys[..], [key] if !key.is_reversed);
        Self { order, weights: order.collation.weights_for(len), is_plain }
    }

    /// The key of the line that is the first `len` of `bytes`, before any filter.
    #[inline(always)]
    pub fn locate<'text, S: Simd>(
        &self,
        simd: S,
        key: &Key,
        bytes: &'text [u8],
        len: usize,
    ) -> SliceWithSlack<'text> {
        let range = self.order.fields.locate(simd, key, bytes, len);
        SliceWithSlack { bytes: &bytes[range.start..], len: range.len() }
    }

    /// `text` as the key's filter leaves it, at least as far as the prefix at `depth`.
    #[inline(always)]
    pub fn filter<'text>(
        &self,
        key: &Key,
        text: SliceWithSlack<'text>,
        depth: Depth,
        scratch: &'text mut Vec<u8>,
    ) -> SliceWithSlack<'text> {
        let Some(filter) = &key.filter else { return text };
        let most = if self.is_in_byte_order(key) { depth.bytes + FILTERED_AHEAD } else { usize::MAX };
        scratch.clear();
        scratch.extend(filter.bytes(text.exact()).take(most));
        SliceWithSlack { bytes: scratch, len: scratch.len() }
    }

    #[inline(always)]
    fn is_in_byte_order(&self, key: &Key) -> bool {
        key.kind == Kind::Text && matches!(self.order.collation, Collation::Bytes)
    }

    /// The prefix at `depth` of a filtered `text`.
    #[inline(always)]
    pub fn prefix(&self, key: &Key, text: SliceWithSlack<'_>, depth: Depth) -> u64 {
        let order = self.order;
        let trimmed = || order.fields.without_blanks(text.exact());
        let prefix = match key.kind {
            _ if self.is_in_byte_order(key) => {
                bytes_prefix(&text.bytes[depth.bytes..], text.len - depth.bytes)
            }
            Kind::Text => {
                self.weights.map_or(0, |weights| weights.packed_codes(depth.rest_of(text), depth.codes))
            }
            Kind::Decimal => match short_integer(text, order.punctuation) {
                Some(prefix) => prefix,
                None => decimal_prefix(&order.punctuation.read(trimmed()), 0),
            },
            Kind::Size => {
                decimal_prefix(&order.punctuation.read(trimmed()), order.punctuation.unit(trimmed()))
            }
            Kind::Float => float_prefix(Float::read(text.exact())),
            Kind::Month => order.months.find(trimmed()).0.into(),
            Kind::Random => (order.shuffler.hash(text.exact()) >> 64) as u64,
            Kind::Version => version_prefix(text.exact(), depth.codes),
        };
        if key.is_reversed { !prefix } else { prefix }
    }

    /// What is left to compare of keys that all have this `prefix` at `depth`.
    #[inline]
    pub fn after_tie(&self, key: &Key, prefix: u64, depth: Depth) -> Tie {
        let prefix = if key.is_reversed { !prefix } else { prefix };
        match key.kind {
            _ if self.is_in_byte_order(key) => {
                if usize::from(prefix as u8) > BYTES_IN_PREFIX {
                    Tie::GoesOn(Depth { bytes: depth.bytes + BYTES_IN_PREFIX, ..depth })
                } else {
                    Tie::EqualKeys
                }
            }
            Kind::Text | Kind::Version if prefix as u8 != 0 => {
                Tie::GoesOn(Depth { codes: depth.codes + 8, ..depth })
            }
            Kind::Decimal | Kind::Size if !is_truncated(prefix) => Tie::EqualKeys,
            Kind::Month => Tie::EqualKeys,
            _ => Tie::Undecided,
        }
    }

    /// Whether `skip` can make use of a start that keys share.
    pub fn can_skip(&self, key: &Key) -> bool {
        key.kind == Kind::Text
    }

    /// Moves `depth` past `shared`, which all keys in question have there.
    pub fn skip(&self, depth: Depth, shared: &[u8]) -> Depth {
        let Some(weights) = self.weights else { return Depth { bytes: depth.bytes + shared.len(), ..depth } };
        let passed = &shared[..weights.last_boundary(shared)];
        let codes = depth.codes - weights.codes(passed).take(depth.codes).count();
        Depth { bytes: depth.bytes + passed.len(), codes }
    }

    /// The line that is the first `len` of `bytes`.
    #[inline(always)]
    pub fn line<'text, S: Simd>(
        &self,
        simd: S,
        bytes: &'text [u8],
        len: usize,
        scratch: &mut Vec<u8>,
    ) -> Line<'text> {
        let key = &self.order.keys[0];
        let depth = Depth::default();
        let text = SliceWithSlack { bytes, len };
        if self.is_plain {
            return Line { text, prefix: 0 };
        }
        Line {
            text,
            prefix: self.prefix(
                key,
                self.filter(key, self.locate(simd, key, bytes, len), depth, scratch),
                depth,
            ),
        }
    }

    #[inline(always)]
    pub fn compare<S: Simd>(&self, simd: S, one: &Line<'_>, other: &Line<'_>) -> Ordering {
        if self.is_plain {
            return one.text.compare(simd, other.text);
        }
        if one.prefix != other.prefix {
            return one.prefix.cmp(&other.prefix);
        }
        let is_settled =
            matches!(self.after_tie(&self.order.keys[0], one.prefix, Depth::default()), Tie::EqualKeys);
        self.order.compare(is_settled.into(), one.text.exact(), other.text.exact())
    }
}

/// Whether a number's prefix lacks some of its digits. Bit 0 says so, but a negative number has all bits
/// inverted.
#[inline(always)]
fn is_truncated(prefix: u64) -> bool {
    let is_negative = prefix & SIGN == 0;
    (prefix & 1 == 1) != is_negative
}

/// The first seven of `len` bytes, and then `len` up to 8: "ab" gives 0x6162_0000_0000_0002.
#[inline(always)]
fn bytes_prefix(bytes: &[u8], len: usize) -> u64 {
    let real = !(u64::MAX >> (8 * len.min(BYTES_IN_PREFIX)));
    u64::from_be_bytes(bytes::first_padded(bytes)) & real | len.min(BYTES_IN_PREFIX + 1) as u64
}

/// `decimal_prefix` for the commonest numbers, with no branch on their length: digits alone, after at most a
/// space.
#[inline(always)]
fn short_integer(text: SliceWithSlack<'_>, punctuation: Punctuation) -> Option<u64> {
    const EACH_BYTE: u128 = u128::MAX / 0xff;
    let space = usize::from(*text.bytes.first()? == b' ');
    let bytes = text.bytes[space..].first_chunk::<{ DIGITS_IN_PREFIX + 1 }>()?;
    // Each digit becomes its value. Adding 0x80 - 10 then sets the top bit of each byte that was none: "42,"
    // gives the values 4, 2, 0x1c, and only 0x1c + 0x76 reaches 0x80.
    let values = u128::from_le_bytes(*bytes) ^ (EACH_BYTE * u128::from(b'0'));
    let others = (((values & (EACH_BYTE * 0x7f)) + EACH_BYTE * (0x80 - 10)) | values) & (EACH_BYTE * 0x80);
    let available = text.len.checked_sub(space)?;
    let count = available.min(others.trailing_zeros() as usize / 8);
    let next = *bytes.get(count)?;
    if count == 0
        || bytes[0] == b'0'
        || (count < available && (next == punctuation.point || Some(next) == punctuation.group_mark))
    {
        return None;
    }
    // The digits stand one byte in, and zeros follow them, so the sixteen read as the fifteen of a prefix.
    let digits = (values & ((1 << (8 * count)) - 1)) << 8;
    // Neighbours are joined in three multiplications: 1 2 3 4 5 6 7 8, then 12 34 56 78, then 1234 5678, then
    // all.
    let eight = |digits: u64| {
        let pairs = (digits * 10 + (digits >> 8)) & 0x00ff_00ff_00ff_00ff;
        let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
        (fours * 10_000 + (fours >> 32)) & 0xffff_ffff
    };
    let value = eight(digits as u64) * 100_000_000 + eight((digits >> 64) as u64);
    Some(SIGN | (count as u64) << 51 | value << 1)
}

/// From the top: the sign, the unit, the length of the integer, the first digits, and whether there are more.
/// So 4.2 gives `SIGN | 1 << 51 | 420_000_000_000_000 << 1`, and -4.2 the inverse of that.
#[inline(always)]
fn decimal_prefix(number: &Decimal<'_>, unit: i8) -> u64 {
    const LONGEST_INTEGER: usize = 63;
    const SCALES: [u64; DIGITS_IN_PREFIX + 1] = {
        let mut scales = [1; DIGITS_IN_PREFIX + 1];
        let mut count = DIGITS_IN_PREFIX;
        while count > 0 {
            scales[count - 1] = 10 * scales[count];
            count -= 1;
        }
        scales
    };
    let append = |(value, count): (u64, usize), digit: u8| {
        (if count < DIGITS_IN_PREFIX { 10 * value + u64::from(digit - b'0') } else { value }, count + 1)
    };
    let integer = number.integer_digits().fold((0, 0), append);
    let (value, count) = number.fraction.iter().copied().fold(integer, append);
    let digits = if integer.1 < LONGEST_INTEGER { value * SCALES[count.min(DIGITS_IN_PREFIX)] } else { 0 };
    let prefix = SIGN
        | u64::from(unit.unsigned_abs()) << 57
        | (integer.1.min(LONGEST_INTEGER) as u64) << 51
        | digits << 1
        | u64::from(count > DIGITS_IN_PREFIX);
    if number.is_negative() { !prefix } else { prefix }
}

/// The bits of the nearest `f64`, made to compare as integers: the sign is set in a positive number, and all
/// bits are inverted in a negative one.
fn float_prefix(float: Float) -> u64 {
    match float {
        Float::Missing => 0,
        Float::NegativeNan | Float::Nan => 1,
        // Adding zero turns -0 into 0.
        Float::Number(number) => match (number.to_f64() + 0.0).to_bits() {
            bits if bits & SIGN == 0 => bits | SIGN,
            bits => !bits,
        },
    }
}

/// Eight codes of the stem, from the one at `depth` on. A number is its length and its digits.
fn version_prefix(name: &[u8], depth: usize) -> u64 {
    let mut prefix = 0;
    let mut wanted = depth + 8;
    let mut push = |code: u8| {
        if wanted > 0 {
            prefix = prefix << 8 | u64::from(code);
            wanted -= 1;
        }
        wanted > 0
    };
    let mut rest = version::stem(name);
    let mut wants_more = push(version::class(name));
    while wants_more {
        let (text, number) = version::take_part(&mut rest);
        let len = u8::try_from(number.len() + 1).unwrap_or(u8::MAX);
        wants_more = version::ranks(text).chain([len]).all(&mut push) && len < u8::MAX;
        wants_more = wants_more && number.iter().all(|&digit| push(digit));
        if wants_more && rest.is_empty() {
            push(version::END_OF_TEXT);
            break;
        }
    }
    if wanted < 8 { prefix << (8 * wanted) } else { 0 }
}
