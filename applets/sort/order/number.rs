//! Numbers as `-n`, `-h` and `-g` read them.

use std::cmp::Ordering;

use pipebox::sys::locale::Locale;
use pipebox::sys::long_double::LongDouble;

/// The locale's decimal point and thousands separator. Like GNU, this does without one that has several
/// bytes.
#[derive(Clone, Copy)]
pub struct Punctuation {
    pub point: u8,
    pub group_mark: Option<u8>,
}

/// A decimal number of any length. Text that starts with none is zero.
pub struct Decimal<'a> {
    pub has_minus: bool,
    /// Without leading zeros, but perhaps with group marks.
    pub integer: &'a [u8],
    /// Without trailing zeros.
    pub fraction: &'a [u8],
}

impl Punctuation {
    pub fn of(locale: Locale) -> Self {
        let single = |mark: &[u8]| if let &[byte] = mark { Some(byte) } else { None };
        Self {
            point: single(locale.decimal_point()).unwrap_or(b'.'),
            group_mark: single(locale.group_mark()),
        }
    }

    #[inline]
    pub fn read(self, text: &[u8]) -> Decimal<'_> {
        let has_minus = text.first() == Some(&b'-');
        let is_mark = |byte: u8| Some(byte) == self.group_mark;
        let (_, rest) = split_while(&text[has_minus.into()..], |byte| byte == b'0' || is_mark(byte));
        let (integer, rest) = split_while(rest, |byte| byte.is_ascii_digit() || is_mark(byte));
        let (mut fraction, _) =
            split_while(rest.strip_prefix(&[self.point]).unwrap_or_default(), |byte| byte.is_ascii_digit());
        while let [before @ .., b'0'] = fraction {
            fraction = before;
        }
        Decimal { has_minus, integer, fraction }
    }

    /// The length of the number that a unit could follow. Here a group mark must stand between two digits.
    pub fn len_before_unit(self, text: &[u8]) -> usize {
        let is_digit = |at: usize| text.get(at).is_some_and(u8::is_ascii_digit);
        let mut at = usize::from(text.first() == Some(&b'-'));
        while is_digit(at) {
            at += 1;
            at += usize::from(
                self.group_mark.is_some() && text.get(at) == self.group_mark.as_ref() && is_digit(at + 1),
            );
        }
        if text.get(at) == Some(&self.point) {
            at += 1 + split_while(&text[at + 1..], |byte| byte.is_ascii_digit()).0.len();
        }
        at
    }

    /// The power of 1024 that the suffix names, with the number's sign. Zero has none.
    pub fn unit(self, text: &[u8]) -> i8 {
        let (number, rest) = text.split_at(self.len_before_unit(text));
        match power_of(rest) {
            _ if !number.iter().any(|digit| (b'1'..=b'9').contains(digit)) => 0,
            power if number[0] == b'-' => -power,
            power => power,
        }
    }
}

/// The power of 1024 that `suffix` starts with: 1 for K, 2 for M, and 0 for none.
pub fn power_of(suffix: &[u8]) -> i8 {
    let letter = suffix.first().map(|&letter| if letter == b'k' { b'K' } else { letter });
    b"KMGTPEZYRQ".iter().position(|&known| Some(known) == letter).map_or(0, |index| index as i8 + 1)
}

#[inline(always)]
fn split_while(text: &[u8], belongs: impl Fn(u8) -> bool) -> (&[u8], &[u8]) {
    text.split_at(text.iter().take_while(|&&byte| belongs(byte)).count())
}

impl Decimal<'_> {
    #[inline(always)]
    pub fn integer_digits(&self) -> impl Iterator<Item = u8> {
        self.integer.iter().copied().filter(u8::is_ascii_digit)
    }

    #[inline(always)]
    pub fn is_negative(&self) -> bool {
        self.has_minus && !(self.integer.is_empty() && self.fraction.is_empty())
    }

    pub fn compare(&self, other: &Self) -> Ordering {
        let magnitude = (self.integer_digits().count().cmp(&other.integer_digits().count()))
            .then_with(|| self.integer_digits().cmp(other.integer_digits()))
            .then_with(|| self.fraction.cmp(other.fraction));
        let signs = other.is_negative().cmp(&self.is_negative());
        signs.then(if self.is_negative() { magnitude.reverse() } else { magnitude })
    }
}

/// A key under `-g`. The variants are in their order.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Float {
    Missing,
    NegativeNan,
    Nan,
    Number(LongDouble),
}

impl Float {
    pub fn read(text: &[u8]) -> Self {
        match LongDouble::parse(text) {
            parsed if parsed.len == 0 => Self::Missing,
            parsed if !parsed.value.is_nan() => Self::Number(parsed.value),
            parsed if parsed.value.to_f64().is_sign_negative() => Self::NegativeNan,
            _ => Self::Nan,
        }
    }
}

pub fn compare_floats(one: &[u8], other: &[u8]) -> Ordering {
    Float::read(one).partial_cmp(&Float::read(other)).unwrap_or(Ordering::Equal)
}
