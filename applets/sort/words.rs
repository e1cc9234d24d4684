//! How a key becomes 64-bit words that compare as it does.
//!
//! Where two words differ, they give the order of their keys. Where they are equal, [`Words::after_tie`] says
//! what is left to look at.

use std::cmp::Ordering;

use pipebox::simd::{Simd, SliceWithSlack};
use pipebox::text::bytes;
use pipebox::text::collation::{Collation, Weights};

use super::order::key::{Key, Kind};
use super::order::number::{Decimal, Float, Punctuation};
use super::order::{Order, version};

/// Text in byte order has this many bytes in a word. The last says how many are real, and whether more follow.
const BYTES_IN_WORD: usize = 7;
const DIGITS_IN_WORD: usize = 15;
/// A filtered key is looked at this far ahead, so that a long one is not copied whole.
const FILTERED_AHEAD: usize = 256;
const SIGN: u64 = 1 << 63;

/// Where in a key a word starts: past some of its bytes, and then past some codes made from the rest.
#[derive(Clone, Copy, Debug, Default)]
pub struct Depth {
    bytes: usize,
    codes: usize,
}

/// What equal words mean.
pub enum Tie {
    EqualKeys,
    GoesOn(Depth),
    /// Only the plain comparison can tell.
    Undecided,
}

#[derive(Clone, Copy)]
pub struct Words<'a> {
    pub order: &'a Order,
    /// Without these, all words of collated text tie.
    weights: Option<&'static Weights>,
    /// Whether lines are simply in the order of their bytes. One vector then compares two sooner than words do.
    is_plain: bool,
}

impl Depth {
    /// The bytes of `key` from here on.
    #[inline(always)]
    pub fn rest_of(self, key: SliceWithSlack<'_>) -> &[u8] {
        key.bytes.get(self.bytes..key.len).unwrap_or_default()
    }
}

/// A line without its terminator, and the first word of its first key.
#[derive(Clone, Copy)]
pub struct Line<'a> {
    pub text: SliceWithSlack<'a>,
    pub word: u64,
}

impl<'a> Words<'a> {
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

    /// `text` as the key's filter leaves it, at least as far as the word at `depth`.
    #[inline(always)]
    pub fn filter<'text>(
        &self,
        key: &Key,
        text: SliceWithSlack<'text>,
        depth: Depth,
        room: &'text mut Vec<u8>,
    ) -> SliceWithSlack<'text> {
        let Some(filter) = &key.filter else { return text };
        let most = if self.is_in_byte_order(key) { depth.bytes + FILTERED_AHEAD } else { usize::MAX };
        room.clear();
        room.extend(filter.bytes(text.exact()).take(most));
        SliceWithSlack { bytes: room, len: room.len() }
    }

    #[inline(always)]
    fn is_in_byte_order(&self, key: &Key) -> bool {
        key.kind == Kind::Text && matches!(self.order.collation, Collation::Bytes)
    }

    /// The word at `depth` of a filtered `text`.
    #[inline(always)]
    pub fn word(&self, key: &Key, text: SliceWithSlack<'_>, depth: Depth) -> u64 {
        let order = self.order;
        let trimmed = || order.fields.without_blanks(text.exact());
        let word = match key.kind {
            _ if self.is_in_byte_order(key) => bytes_word(&text.bytes[depth.bytes..], text.len - depth.bytes),
            Kind::Text => self.weights.map_or(0, |weights| weights.word(depth.rest_of(text), depth.codes)),
            Kind::Decimal => match short_integer(text, order.punctuation) {
                Some(word) => word,
                None => decimal_word(&order.punctuation.read(trimmed()), 0),
            },
            Kind::Size => decimal_word(&order.punctuation.read(trimmed()), order.punctuation.unit(trimmed())),
            Kind::Float => float_word(Float::read(text.exact())),
            Kind::Month => order.months.find(trimmed()).0.into(),
            Kind::Random => (order.shuffler.hash(text.exact()) >> 64) as u64,
            Kind::Version => version_word(text.exact(), depth.codes),
        };
        if key.is_reversed { !word } else { word }
    }

    #[inline]
    pub fn after_tie(&self, key: &Key, word: u64, depth: Depth) -> Tie {
        let word = if key.is_reversed { !word } else { word };
        match key.kind {
            _ if self.is_in_byte_order(key) => match usize::from(word as u8) > BYTES_IN_WORD {
                true => Tie::GoesOn(Depth { bytes: depth.bytes + BYTES_IN_WORD, ..depth }),
                false => Tie::EqualKeys,
            },
            Kind::Text | Kind::Version if word as u8 != 0 => {
                Tie::GoesOn(Depth { codes: depth.codes + 8, ..depth })
            }
            Kind::Decimal | Kind::Size if (word & SIGN == 0) == (word & 1 == 1) => Tie::EqualKeys,
            Kind::Month => Tie::EqualKeys,
            _ => Tie::Undecided,
        }
    }

    /// Whether `skip` can make use of a prefix that keys share.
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
        room: &mut Vec<u8>,
    ) -> Line<'text> {
        let (key, depth, text) = (&self.order.keys[0], Depth::default(), SliceWithSlack { bytes, len });
        if self.is_plain {
            return Line { text, word: 0 };
        }
        Line {
            text,
            word: self.word(key, self.filter(key, self.locate(simd, key, bytes, len), depth, room), depth),
        }
    }

    #[inline(always)]
    pub fn compare<S: Simd>(&self, simd: S, one: &Line<'_>, other: &Line<'_>) -> Ordering {
        if self.is_plain {
            return one.text.compare(simd, other.text);
        }
        if one.word != other.word {
            return one.word.cmp(&other.word);
        }
        let is_settled =
            matches!(self.after_tie(&self.order.keys[0], one.word, Depth::default()), Tie::EqualKeys);
        self.order.compare(is_settled.into(), one.text.exact(), other.text.exact())
    }
}

#[inline(always)]
fn bytes_word(bytes: &[u8], len: usize) -> u64 {
    let real = !(u64::MAX >> (8 * len.min(BYTES_IN_WORD)));
    u64::from_be_bytes(bytes::first_padded(bytes)) & real | len.min(BYTES_IN_WORD + 1) as u64
}

/// `decimal_word` for the commonest numbers, with no branch on their length: digits alone, after at most a space.
#[inline(always)]
fn short_integer(text: SliceWithSlack<'_>, punctuation: Punctuation) -> Option<u64> {
    const EACH_BYTE: u128 = u128::MAX / 0xff;
    let space = usize::from(*text.bytes.first()? == b' ');
    let bytes = text.bytes[space..].first_chunk::<{ DIGITS_IN_WORD + 1 }>()?;
    let values = u128::from_le_bytes(*bytes) ^ (EACH_BYTE * u128::from(b'0'));
    let others = (((values & (EACH_BYTE * 0x7f)) + EACH_BYTE * (0x80 - 10)) | values) & (EACH_BYTE * 0x80);
    let (room, run) = (text.len.checked_sub(space)?, others.trailing_zeros() as usize / 8);
    let count = run.min(room);
    let next = *bytes.get(count)?;
    if count == 0
        || bytes[0] == b'0'
        || (count < room && (next == punctuation.point || Some(next) == punctuation.group_mark))
    {
        return None;
    }
    // The digits stand one byte in, and zeros follow them, so the sixteen read as the fifteen of a word.
    let digits = (values & ((1 << (8 * count)) - 1)) << 8;
    let eight = |digits: u64| {
        let pairs = (digits * 10 + (digits >> 8)) & 0x00ff_00ff_00ff_00ff;
        let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
        (fours * 10_000 + (fours >> 32)) & 0xffff_ffff
    };
    Some(
        SIGN | (count as u64) << 51
            | (eight(digits as u64) * 100_000_000 + eight((digits >> 64) as u64)) << 1,
    )
}

/// From the top: the sign, the unit, the length of the integer, the first digits, and whether there are more.
#[inline(always)]
fn decimal_word(number: &Decimal<'_>, unit: i8) -> u64 {
    const LONGEST_INTEGER: usize = 63;
    const SCALES: [u64; DIGITS_IN_WORD + 1] = {
        let (mut scales, mut count) = ([1; DIGITS_IN_WORD + 1], DIGITS_IN_WORD);
        while count > 0 {
            scales[count - 1] = 10 * scales[count];
            count -= 1;
        }
        scales
    };
    let append = |(value, count): (u64, usize), digit: u8| {
        (if count < DIGITS_IN_WORD { 10 * value + u64::from(digit - b'0') } else { value }, count + 1)
    };
    let integer = number.integer_digits().fold((0, 0), append);
    let (value, count) = number.fraction.iter().copied().fold(integer, append);
    let digits = if integer.1 < LONGEST_INTEGER { value * SCALES[count.min(DIGITS_IN_WORD)] } else { 0 };
    let word = SIGN
        | u64::from(unit.unsigned_abs()) << 57
        | (integer.1.min(LONGEST_INTEGER) as u64) << 51
        | digits << 1
        | u64::from(count > DIGITS_IN_WORD);
    if number.is_negative() { !word } else { word }
}

fn float_word(float: Float) -> u64 {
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
fn version_word(name: &[u8], depth: usize) -> u64 {
    let (mut word, mut wanted) = (0, depth + 8);
    let mut push = |code: u8| {
        if wanted > 0 {
            (word, wanted) = (word << 8 | u64::from(code), wanted - 1);
        }
        wanted > 0
    };
    let (mut rest, mut wants_more) = (version::stem(name), push(version::class(name)));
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
    if wanted < 8 { word << (8 * wanted) } else { 0 }
}
