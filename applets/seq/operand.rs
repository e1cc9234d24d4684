//! The numbers on the command line: their values, and the width and precision that their spelling asks for.

use bstr::ByteSlice;
use pipebox::sys::locale::Locale;
use pipebox::sys::long_double::{Conversion, LongDouble};

use super::integer::Integer;
use crate::common::cli::{Exit, number, quote};

/// GNU counts exactly up to this step, from wherever a number such as `1e30` was rounded to.
const LARGEST_EXACT_STEP: u64 = 200;

/// One number as it was given.
pub struct Operand<'a> {
    text: &'a [u8],
    /// Infinite for an integer that is too large.
    value: LongDouble,
    /// If it is written as one.
    integer: Option<Integer>,
    /// Its length without an exponent. 0 in hexadecimal, and for infinity.
    pub width: usize,
    /// The digits after the point. `None` for a fraction in hexadecimal.
    precision: Option<usize>,
}

/// The three numbers that define a sequence.
pub struct Bounds<'a> {
    pub first: Operand<'a>,
    step: Operand<'a>,
    pub last: Operand<'a>,
}

/// All of `text` as a number in range, with the locale's decimal point or with C's.
pub fn read_float(text: &[u8]) -> Option<LongDouble> {
    // C first, which spares most runs the loading of the locale.
    let parsers = [LongDouble::parse_in_c_locale, LongDouble::parse];
    let parsed = parsers.into_iter().map(|parse| parse(text)).find(|parsed| parsed.len == text.len())?;
    (parsed.len > 0 && (!parsed.out_of_range || parsed.value == LongDouble::ZERO)).then_some(parsed.value)
}

/// A valid number's `text`, with `.` for the locale's decimal point.
fn with_c_decimal_point(text: &[u8]) -> Vec<u8> {
    if LongDouble::parse_in_c_locale(text).len == text.len() {
        return text.to_vec();
    }
    text.replace(Locale::get().decimal_point(), ".")
}

fn invalid(text: &[u8]) -> Exit {
    usage!("invalid floating point argument: ", quote::value(text))
}

impl<'a> Operand<'a> {
    fn parse(text: &'a [u8]) -> Result<Self, Exit> {
        let trimmed = number::without_leading_space(text);
        let integer = Integer::parse(trimmed);
        let value = match integer {
            Some(_) => LongDouble::parse_in_c_locale(text).value,
            None => read_float(text).ok_or_else(|| invalid(text))?,
        };
        if value.is_nan() {
            return Err(usage!("invalid ", quote::value(b"not-a-number"), " argument: ", quote::value(text)));
        }
        let spelling = with_c_decimal_point(trimmed);
        let (width, precision) = if spelling.find_byteset("xX").is_some() {
            (0, spelling.find_byteset(".p").is_none().then_some(0))
        } else if value.is_finite() || integer.is_some() {
            let (width, precision) = measure(spelling.strip_prefix(b"+").unwrap_or(&spelling));
            (width, Some(precision))
        } else {
            (0, Some(0))
        };
        Ok(Self { text, value, integer, width, precision })
    }

    /// The integer that it spells, or else the one that it was rounded to.
    fn rounded(&self) -> Option<Integer> {
        if self.integer.is_some() {
            return self.integer.clone();
        }
        let mut text = Vec::new();
        self.value.print_in_c_locale(&Conversion::fixed(0, 0), &mut text).ok()?;
        let is_whole = self.precision == Some(0) && read_float(&text) == Some(self.value);
        if is_whole { Integer::parse(&text) } else { None }
    }
}

/// The width and the precision of a decimal number once it is written without an exponent.
fn measure(text: &[u8]) -> (usize, usize) {
    let (mantissa, exponent) = text.split_at(text.find_byteset("eE").unwrap_or(text.len()));
    let shift = number::leading_digits(exponent.trim_start_with(|mark| "eE+-".contains(mark))).0;
    // Far past any width that can be printed, and too little to overflow.
    let shift = number::saturate(shift.unwrap_or(0)).min(usize::MAX / 4);
    let (whole, fraction) = mantissa.split_once_str(".").unwrap_or((mantissa, b""));
    // `.5` is printed as `0.5`.
    let whole = whole.len() + usize::from(!whole.last().is_some_and(u8::is_ascii_digit));
    let (whole, precision) = match exponent.contains(&b'-') {
        true => (whole, fraction.len() + shift),
        false => (whole + shift, fraction.len().saturating_sub(shift)),
    };
    (whole + usize::from(precision > 0) + precision, precision)
}

impl<'a> Bounds<'a> {
    /// Takes one to three operands.
    pub fn parse(operands: &[&'a [u8]]) -> Result<Self, Exit> {
        let given_or_one =
            |index: usize| Operand::parse(if index + 1 < operands.len() { operands[index] } else { b"1" });
        let first = given_or_one(0)?;
        let step = given_or_one(1)?;
        if step.value == LongDouble::ZERO {
            return Err(usage!("invalid Zero increment value: ", quote::value(step.text)));
        }
        Ok(Self { first, step, last: Operand::parse(operands[operands.len() - 1])? })
    }

    /// The first, the step and the last if there is one, when the sequence is to be exact. `is_plain` says
    /// that the output is not padded and has a separator of one byte.
    pub fn integers(&self, is_plain: bool) -> Option<(Integer, Integer, Option<Integer>)> {
        let Self { first, step, last } = self;
        let may_round = is_plain
            && [first, step, last].iter().all(|operand| operand.value >= LongDouble::ZERO)
            && step.value <= LARGEST_EXACT_STEP.into();
        let exact =
            |operand: &Operand<'_>| if may_round { operand.rounded() } else { operand.integer.clone() };
        let is_endless = last.integer.is_none()
            && !last.value.is_finite()
            && (last.value < LongDouble::ZERO) == (step.value < LongDouble::ZERO);
        Some((exact(first)?, exact(step)?, if is_endless { None } else { Some(exact(last)?) }))
    }

    /// The first, the step and the last.
    pub fn floats(&self) -> Result<[LongDouble; 3], Exit> {
        let operands = [&self.first, &self.step, &self.last];
        match operands.iter().find(|operand| operand.integer.is_some() && !operand.value.is_finite()) {
            Some(too_large) => Err(invalid(too_large.text)),
            None => Ok(operands.map(|operand| operand.value)),
        }
    }

    /// How the numbers are printed if no format is given.
    pub fn conversion(&self, equal_width: bool) -> Conversion {
        let general = Conversion { flags: Vec::new(), width: 0, precision: None, letter: b'g' };
        let Some(of_first) = self.first.precision else { return general };
        let Some(of_step) = self.step.precision else { return general };
        let Some(of_last) = self.last.precision else { return general };
        let precision = of_first.max(of_step);
        let fraction = |precision: usize| usize::from(precision > 0) + precision;
        let whole = (self.first.width - fraction(of_first)).max(self.last.width - fraction(of_last));
        let width = if equal_width { whole + fraction(precision) } else { 0 };
        if width > i32::MAX as usize { general } else { Conversion::fixed(width, precision) }
    }
}
