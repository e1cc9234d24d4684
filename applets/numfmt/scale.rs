//! Scaling a number to its unit, and rounding it.
//!
//! GNU numfmt computes in `long double`, and its rounding errors show in the result. So `in_floats` takes the same
//! steps, and defines the result. `in_integers` is a fast path for the numbers on which those errors cannot show.

use pipebox::sys::long_double::{Conversion, LongDouble};

use super::number::{EXACT_DIGITS, MOST_DIGITS, Number, UNIT_LETTERS, Units};

/// Below this, the error of a few operations is far less than one in the last digit.
const FAST_LIMIT: u64 = 10_u64.pow(15);
const FAST_PRECISION: usize = 3;

/// The direction in which to round.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rounding {
    Up,
    Down,
    FromZero,
    TowardsZero,
    /// A half goes away from zero.
    Nearest,
}

impl Rounding {
    /// Whether any fraction adds one to the magnitude.
    fn enlarges(self, is_negative: bool) -> bool {
        self == Self::FromZero || self == if is_negative { Self::Down } else { Self::Up }
    }
}

/// The magnitude of a result.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Magnitude {
    /// Its digits without the point: 15 for 1.5 at a precision of 1.
    Digits(u64),
    /// A value whose digits only `printf` knows.
    Float(LongDouble),
}

/// A number that is ready to print.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scaled {
    pub is_negative: bool,
    pub magnitude: Magnitude,
    /// The digits after the point.
    pub precision: usize,
    /// The power of the base that its unit stands for. 0 is no unit.
    pub power: usize,
}

/// What is done to each number.
pub struct Scale {
    pub multiplier: u64,
    pub divisor: u64,
    pub units: Units,
    pub rounding: Rounding,
    /// The digits after the point, if `--format` has set them.
    pub precision: Option<usize>,
}

impl Scale {
    /// The scaled number, or the message that it is too large.
    #[inline(always)]
    pub fn apply(&self, number: &Number<'_>) -> Result<Scaled, Vec<u8>> {
        self.in_integers(number).map_or_else(|| self.in_floats(number), Ok)
    }

    /// The decimals to round to, given the unit's power and whether the value has only one whole digit.
    fn decimals(&self, power: usize, is_small: bool) -> usize {
        self.precision.map_or(is_small.into(), |precision| precision.min(3 * power))
    }

    #[inline(always)]
    pub fn in_integers(&self, number: &Number<'_>) -> Option<Scaled> {
        const TENS: [u64; FAST_PRECISION + 1] = [1, 10, 100, 1000];
        if !number.fraction.text.is_empty() || self.divisor != 1 || self.precision > Some(FAST_PRECISION) {
            return None;
        }
        let value = number.whole.value?.checked_mul(number.base.checked_pow(number.power)?)?;
        let value = value.checked_mul(self.multiplier).filter(|&value| value < FAST_LIMIT)?;
        let is_negative = number.is_negative && value > 0;
        if self.units == Units::None {
            let precision = self.precision.unwrap_or(0);
            let magnitude = Magnitude::Digits(value * TENS[precision]);
            return Some(Scaled { is_negative, magnitude, precision, power: 0 });
        }
        let base = self.units.base();
        let sizes = if base == 1024 { &const { powers(1024) } } else { &const { powers(1000) } };
        let power = sizes[1..].iter().filter(|&&size| value >= size).count();
        let size = sizes[power];
        let decimals = self.decimals(power, value < 10 * size);
        let (quotient, remainder) = (value * TENS[decimals] / size, value * TENS[decimals] % size);
        // Dividing by 1000 is inexact, which decides the side that a value on the very edge falls to.
        if base == 1000 && power > 0 && (remainder == 0 || 2 * remainder == size) {
            return None;
        }
        let least_to_enlarge = match self.rounding {
            Rounding::Nearest => size.div_ceil(2),
            rounding if rounding.enlarges(is_negative) => 1,
            _ => size,
        };
        let rounded = quotient + u64::from(remainder >= least_to_enlarge);
        let (rounded, power) =
            if rounded == base * TENS[decimals] { (TENS[decimals], power + 1) } else { (rounded, power) };
        let precision = self.precision.unwrap_or(((power > 0) & (rounded < 10 * TENS[decimals])).into());
        let digits = if precision < decimals { rounded / 10 } else { rounded * TENS[precision - decimals] };
        Some(Scaled { is_negative, magnitude: Magnitude::Digits(digits), precision, power })
    }

    pub fn in_floats(&self, number: &Number<'_>) -> Result<Scaled, Vec<u8>> {
        let (is_negative, decimals) = (number.is_negative, number.fraction.text.len());
        let mut value = number.whole.to_float();
        if decimals > 0 {
            value = value + number.fraction.to_float() / raised(10, decimals);
        }
        value = value * raised(number.base, number.power as usize);
        if (self.multiplier, self.divisor) != (1, 1) {
            value = value * self.multiplier.into() / self.divisor.into();
        }
        let precision = self.precision.unwrap_or(if number.power == 0 { decimals } else { 0 });
        // Only a value near a limit is worth the divisions that count its digits.
        let exponent =
            if precision <= FAST_PRECISION && value < FAST_LIMIT.into() { 0 } else { reduced(value, 10).1 };
        let too_large = |what: &str, detail: &[u8], advice: &str| {
            let mut shown = Vec::new();
            let conversion = Conversion { flags: Vec::new(), width: 0, precision: None, letter: b'g' };
            _ = (if is_negative { -value } else { value }).print(&conversion, &mut shown);
            message!(what, " too large to be printed: '", shown, detail, "' (", advice, ")")
        };
        let beyond_units = || too_large("value", b"", "cannot handle values > 999Q");
        if self.units == Units::None && exponent + precision > EXACT_DIGITS {
            return Err(match precision {
                0 => too_large("value", b"", "consider using --to"),
                _ => too_large("value/precision", &message!("/", precision), "consider using --to"),
            });
        }
        if exponent >= MOST_DIGITS {
            return Err(beyond_units());
        }
        if self.units == Units::None {
            return Ok(Scaled::new(
                is_negative,
                self.rounded(value, is_negative, precision),
                precision,
                precision,
                0,
            ));
        }
        let (in_units, power) = reduced(value, self.units.base());
        let decimals = self.decimals(power, in_units < 10.into());
        let (rounded, carry) = reduced(self.rounded(in_units, is_negative, decimals), self.units.base());
        let power = power + carry;
        if power > UNIT_LETTERS.len() {
            return Err(beyond_units());
        }
        let precision = self.precision.unwrap_or((power > 0 && rounded < 10.into()).into());
        Ok(Scaled::new(is_negative, rounded, decimals, precision, power))
    }

    fn rounded(&self, magnitude: LongDouble, is_negative: bool, decimals: usize) -> LongDouble {
        let factor = raised(10, decimals);
        let value = magnitude * factor;
        let whole = match self.rounding {
            Rounding::Nearest => nearest(value),
            rounding if rounding.enlarges(is_negative) => {
                value.whole_part().map(|whole| whole + u64::from(value > whole.into()))
            }
            _ => value.whole_part(),
        };
        whole.map_or(value, LongDouble::from) / factor
    }
}

impl Scaled {
    /// `value` has been rounded to `decimals`, so at that precision or more its digits are in no doubt.
    fn new(is_negative: bool, value: LongDouble, decimals: usize, precision: usize, power: usize) -> Self {
        let digits =
            (decimals..15).contains(&precision).then(|| nearest(value * raised(10, precision))).flatten();
        let magnitude = digits
            .filter(|&digits| digits < 100 * FAST_LIMIT)
            .map_or(Magnitude::Float(value), Magnitude::Digits);
        Self { is_negative: is_negative && value != LongDouble::ZERO, magnitude, precision, power }
    }
}

/// The powers of `base` that are below the fast path's limit.
const fn powers(base: u64) -> [u64; 5] {
    [1, base, base.pow(2), base.pow(3), base.pow(4)]
}

fn nearest(value: LongDouble) -> Option<u64> {
    (value + LongDouble::from(1) / 2.into()).whole_part()
}

/// `base` to the `power`, by repeated multiplication.
fn raised(base: u64, power: usize) -> LongDouble {
    let exact = u32::try_from(power).ok().and_then(|power| base.checked_pow(power));
    // Past 10^4932 it is infinite, and on x86 slow to multiply.
    let repeated = || (1..power.min(5000)).fold(base.into(), |product: LongDouble, _| product * base.into());
    exact.map_or_else(repeated, LongDouble::from)
}

/// `value` divided by `base` until it is less, and the number of divisions.
fn reduced(mut value: LongDouble, base: u64) -> (LongDouble, usize) {
    let (base, mut power) = (LongDouble::from(base), 0);
    while value >= base {
        (value, power) = (value / base, power + 1);
    }
    (value, power)
}
