//! Prints a `long double` as `printf` does, and asks it only where the digits are in doubt.

use std::io;

use pipebox::sys::long_double::{Conversion, LongDouble};

use crate::common::decimal;

/// Below this, a scaled `f64` is within a thirtieth of the true value.
const LARGEST_SCALED: f64 = 1e14;
const MOST_DECIMALS: usize = 14;
/// The significant digits of `%g`.
const USUAL_PRECISION: usize = 6;

/// A formatter for one conversion.
pub struct Printer<'a> {
    conversion: &'a Conversion,
    shortcut: Option<Shortcut>,
}

/// A fast path in `f64` for `%f`, and for `%g` of small integers, with at most the flag `0`.
struct Shortcut {
    decimals: usize,
    scale: f64,
    point: Vec<u8>,
    only_integers: bool,
}

impl<'a> Printer<'a> {
    pub fn new(conversion: &'a Conversion) -> Self {
        Self { conversion, shortcut: Shortcut::new(conversion) }
    }

    pub fn print(&self, value: LongDouble, to: &mut Vec<u8>) -> io::Result<()> {
        if let Some(shortcut) = &self.shortcut
            && shortcut.print(value, self.conversion, to)
        {
            return Ok(());
        }
        value.print(self.conversion, to)
    }
}

impl Shortcut {
    fn new(conversion: &Conversion) -> Option<Self> {
        let (decimals, only_integers) = match (conversion.letter, conversion.precision) {
            (b'f' | b'F', precision) => (precision.unwrap_or(USUAL_PRECISION), false),
            (b'g' | b'G', None) => (0, true),
            _ => return None,
        };
        let is_plain = conversion.flags.iter().all(|&flag| flag == b'0') && conversion.width < 1000;
        if !is_plain || decimals > MOST_DECIMALS {
            return None;
        }
        let mut point = Vec::new();
        if decimals > 0 {
            LongDouble::ZERO.print(&Conversion::fixed(0, 1), &mut point).ok()?;
            point.retain(|&byte| byte != b'0');
        }
        // `printf` pads by characters.
        if point.len() > 1 {
            return None;
        }
        Some(Self { decimals, scale: 10_u64.pow(decimals as u32) as f64, point, only_integers })
    }

    /// Appends `value` and returns true, unless an `f64` leaves its last digit in doubt.
    fn print(&self, value: LongDouble, conversion: &Conversion, to: &mut Vec<u8>) -> bool {
        let near = value.to_f64();
        let scaled = near.abs() * self.scale;
        let rounded = (scaled + 0.5) as u64;
        let is_certain = match self.only_integers {
            true => scaled == rounded as f64 && scaled < 1e6 && (rounded > 0 || value == LongDouble::ZERO),
            false => scaled < LARGEST_SCALED && (scaled - rounded as f64).abs() < 0.4,
        };
        if !is_certain {
            return false;
        }
        let sign = &b"-"[..usize::from(near.is_sign_negative())];
        let mut digits = [b'0'; decimal::LONGEST];
        let len = decimal::digits(rounded).max(self.decimals + 1);
        decimal::write_padded(rounded, 0, &mut digits[len - decimal::digits(rounded)..]);
        let missing = conversion.width.saturating_sub(sign.len() + len + self.point.len());
        let (spaces, zeros) = if conversion.flags.is_empty() { (missing, 0) } else { (0, missing) };
        let (whole, fraction) = digits[..len].split_at(len - self.decimals);
        to.resize(to.len() + spaces, b' ');
        to.extend(sign);
        to.resize(to.len() + zeros, b'0');
        to.extend(whole.iter().chain(&self.point).chain(fraction));
        true
    }
}
