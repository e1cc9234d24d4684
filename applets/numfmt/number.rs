//! Reading a number such as `-1,024.5 Ki`.

use pipebox::sys::locale::{Decoded, Locale};
use pipebox::sys::long_double::LongDouble;
use pipebox::text::fields::next_character;

use crate::common::cli::quote;

/// The letters of the first ten powers of 1000 or 1024.
pub const UNIT_LETTERS: &[u8; 10] = b"KMGTPEZYRQ";
/// The digits that a `long double` always holds.
pub const EXACT_DIGITS: usize = if cfg!(target_arch = "x86_64") { 18 } else { 33 };
/// The digits of 999Q.
pub const MOST_DIGITS: usize = 33;

/// A system of units, as `--from` and `--to` name it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Units {
    None,
    /// `K` is 1000 and `Ki` is 1024.
    Auto,
    Si,
    Iec,
    /// `Ki` is 1024.
    IecI,
}

impl Units {
    pub fn base(self) -> u64 {
        if matches!(self, Self::Iec | Self::IecI) { 1024 } else { 1000 }
    }
}

/// The power that a unit's letter stands for: 2 for `M`.
pub fn power_of(letter: u8) -> Option<u32> {
    let letter = if letter == b'k' { b'K' } else { letter };
    UNIT_LETTERS.iter().position(|&known| known == letter).map(|index| index as u32 + 1)
}

/// A run of decimal digits.
#[derive(Clone, Copy, Debug, Default)]
pub struct Digits<'a> {
    /// It may have group marks among them.
    pub text: &'a [u8],
    /// Their value, if there are at most 19, and else `None`.
    pub value: Option<u64>,
}

impl Digits<'_> {
    /// How many there are after any leading zeros.
    pub fn significant(self) -> usize {
        self.each().skip_while(|&digit| digit == 0).count()
    }

    pub fn to_float(self) -> LongDouble {
        let append = |value, digit: u64| value * LongDouble::from(10) + LongDouble::from(digit);
        self.value.map_or_else(|| self.each().fold(LongDouble::ZERO, append), LongDouble::from)
    }

    fn each(self) -> impl Iterator<Item = u64> {
        self.text.iter().filter(|byte| byte.is_ascii_digit()).map(|digit| (digit - b'0').into())
    }
}

/// A number as it was written. Its magnitude is `whole.fraction` times `base` to the `power`.
#[derive(Clone, Copy, Debug)]
pub struct Number<'a> {
    pub is_negative: bool,
    pub whole: Digits<'a>,
    pub fraction: Digits<'a>,
    pub base: u64,
    pub power: u32,
}

/// The reason why a text is no number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault<'a> {
    NoDigits,
    TooManyDigits,
    UnknownUnit,
    UnwantedUnit,
    MissingI,
    /// This follows a good unit.
    AfterUnit(&'a [u8]),
}

impl Fault<'_> {
    pub fn describe(self, text: &[u8]) -> Vec<u8> {
        let text = quote::value(text);
        match self {
            Self::NoDigits => message!("invalid number: ", text),
            Self::TooManyDigits => message!("value too large to be converted: ", text),
            Self::UnknownUnit => message!("invalid suffix in input: ", text),
            Self::UnwantedUnit => message!("rejecting suffix in input: ", text, " (consider using --from)"),
            Self::MissingI => message!("missing 'i' suffix in input: ", text, " (e.g Ki/Mi/Gi)"),
            Self::AfterUnit(rest) => message!("invalid suffix in input ", text, ": ", quote::value(rest)),
        }
    }
}

/// The way in which the input writes numbers.
pub struct Notation<'a> {
    pub locale: Locale,
    pub point: &'a [u8],
    pub group_mark: &'a [u8],
    pub units: Units,
    pub unit_separator: Option<&'a [u8]>,
}

impl Notation<'_> {
    #[inline(always)]
    pub fn read<'a>(&self, text: &'a [u8]) -> Result<Number<'a>, Fault<'a>> {
        let (is_negative, mut rest) = text.strip_prefix(b"-").map_or((false, text), |rest| (true, rest));
        let whole = self.digits(&mut rest, self.group_mark)?;
        let mut number =
            Number { is_negative, whole, fraction: Digits::default(), base: self.units.base(), power: 0 };
        if !rest.is_empty()
            && let Some(after_point) = rest.strip_prefix(self.point)
        {
            rest = after_point;
            number.fraction = self.digits(&mut rest, b"")?;
        }
        if !rest.is_empty() {
            self.read_unit(rest, &mut number)?;
        }
        Ok(number)
    }

    /// Takes the digits off `text`. A `group_mark` may stand between two. Before a point, there need be none.
    #[inline(always)]
    fn digits<'a>(&self, text: &mut &'a [u8], group_mark: &[u8]) -> Result<Digits<'a>, Fault<'a>> {
        let (mut len, mut value) = (0, 0_u64);
        loop {
            while let Some(digit @ 0..10) = text.get(len).map(|byte| byte.wrapping_sub(b'0')) {
                value = value.wrapping_mul(10).wrapping_add(digit.into());
                len += 1;
            }
            let is_digit_after_mark = text.get(len + group_mark.len()).is_some_and(u8::is_ascii_digit);
            if len == 0 || !is_digit_after_mark || !text[len..].starts_with(group_mark) {
                break;
            }
            len += group_mark.len();
        }
        let digits = Digits { text: &text[..len], value: (len < 20).then_some(value) };
        *text = &text[len..];
        match len {
            0 if !text.starts_with(self.point) => Err(Fault::NoDigits),
            _ if len > MOST_DIGITS && digits.significant() > MOST_DIGITS => Err(Fault::TooManyDigits),
            _ => Ok(digits),
        }
    }

    /// Reads all that follows the digits: a separator, a unit and blanks, each of which may be missing.
    fn read_unit<'a>(&self, text: &'a [u8], number: &mut Number<'a>) -> Result<(), Fault<'a>> {
        let text =
            self.unit_separator.and_then(|separator| text.strip_prefix(separator)).unwrap_or_else(|| {
                match self.locale.decode(text) {
                    Decoded::Character(0xa0 | 0x2007 | 0x202f | 0x2060, len) => &text[len..],
                    Decoded::Character(character, len) if self.locale.is_blank(character) => &text[len..],
                    _ => text,
                }
            });
        let Some(power) = text.first().copied().and_then(power_of) else {
            return if without_blanks(self.locale, text).is_empty() {
                Ok(())
            } else {
                Err(Fault::UnknownUnit)
            };
        };
        let rest;
        (number.base, rest) = match (self.units, &text[1..]) {
            (Units::None, _) => return Err(Fault::UnwantedUnit),
            (Units::Auto | Units::IecI, [b'i', rest @ ..]) => (1024, rest),
            (Units::IecI, _) => return Err(Fault::MissingI),
            (_, rest) => (number.base, rest),
        };
        number.power = power;
        match without_blanks(self.locale, rest) {
            [] => Ok(()),
            rest => Err(Fault::AfterUnit(rest)),
        }
    }
}

/// `text` without the blanks that it starts with. A newline, which a line may hold under `-z`, is one.
#[inline(always)]
pub fn without_blanks(locale: Locale, mut text: &[u8]) -> &[u8] {
    while !matches!(text, [] | [b'!'..=b'~', ..])
        && let (len, true) = next_character(locale, text)
    {
        text = &text[len..];
    }
    text
}
