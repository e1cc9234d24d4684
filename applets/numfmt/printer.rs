//! Writing a scaled number with its unit, its padding and the text around it.

use pipebox::memory;
use pipebox::sys::locale::Locale;
use pipebox::sys::long_double::{Conversion, LongDouble};
use pipebox::text::columns::known_width;

use super::format::Format;
use super::number::{UNIT_LETTERS, Units};
use super::report::{LONGEST_HELD_PADDING, Report};
use super::scale::{Magnitude, Scaled};
use crate::common::decimal::{self, THREE_DIGITS};

/// No result has a decimal other than 0 past this many, so `printf` is not asked for more.
const MOST_DECIMALS: usize = 256;

/// The writer of results.
pub struct Printer<'a> {
    pub locale: Locale,
    pub point: &'a [u8],
    pub format: &'a Format<'a>,
    pub units: Units,
    pub unit_separator: &'a [u8],
    pub suffix: &'a [u8],
}

impl Printer<'_> {
    /// About the most that `print` appends to the buffer.
    pub fn longest(&self) -> usize {
        let Format { before, after, padding, zero_padding, precision, .. } = self.format;
        let held = |count: u64| count.min(LONGEST_HELD_PADDING as u64) as usize;
        let texts = before.len() + after.len() + self.unit_separator.len() + self.suffix.len();
        let filling = held(padding.unwrap_or(0).unsigned_abs()) + held(*zero_padding);
        32 + texts + filling + precision.unwrap_or(0).min(MOST_DECIMALS + LONGEST_HELD_PADDING)
    }

    /// Appends `scaled`. Spaces fill it to the width `padding`: after it if that is negative, and else before.
    #[inline(always)]
    pub fn print(&self, scaled: Scaled, padding: i64, report: &mut Report<'_, '_>) {
        let letter = match (scaled.power, self.units) {
            (1, Units::Si) => b'k',
            (power, _) => UNIT_LETTERS[power.saturating_sub(1)],
        };
        let unit_len = usize::from(scaled.power > 0) << usize::from(self.units == Units::IecI);
        let unit = &[letter, b'i'][..unit_len];
        let is_bare = padding == 0 && self.format.zero_padding == 0 && self.unit_separator.is_empty();
        report.append(&self.format.before);
        match (scaled.magnitude, self.point) {
            (Magnitude::Digits(digits), &[point]) if !self.format.groups_digits => {
                if is_bare {
                    report.append(&b"-"[..scaled.is_negative.into()]);
                    let to = report.out_buf.spare(SPACE);
                    let len = write_decimal(digits, scaled.precision, point, to);
                    to[len..len + 2].copy_from_slice(&[letter, b'i']);
                    report.out_buf.advance(len + unit_len);
                    report.append(self.suffix);
                } else {
                    let mut text = [0; SPACE];
                    let len = write_decimal(digits, scaled.precision, point, &mut text);
                    self.pad(scaled, &text[..len], unit, padding, report);
                }
            }
            _ => self.pad(scaled, &self.ask_printf(scaled), unit, padding, report),
        }
        report.append(self.format.after);
    }

    fn ask_printf(&self, scaled: Scaled) -> Vec<u8> {
        let value = match scaled.magnitude {
            Magnitude::Digits(digits) => {
                LongDouble::from(digits) / 10_u64.pow(scaled.precision as u32).into()
            }
            Magnitude::Float(value) => value,
        };
        let flags = if self.format.groups_digits { b"'".to_vec() } else { Vec::new() };
        let conversion = Conversion {
            flags,
            width: 0,
            precision: Some(scaled.precision.min(MOST_DECIMALS)),
            letter: b'f',
        };
        let mut text = Vec::new();
        value.print(&conversion, &mut text).unwrap_or_else(|_| memory::exhausted());
        text
    }

    /// Appends the sign, the `digits`, the `unit` and the suffix, with all that fills them out.
    fn pad(&self, scaled: Scaled, digits: &[u8], unit: &[u8], padding: i64, report: &mut Report<'_, '_>) {
        let sign = &b"-"[..scaled.is_negative.into()];
        let separator = if unit.is_empty() { b"" } else { self.unit_separator };
        let last_zeros = scaled.precision.saturating_sub(MOST_DECIMALS) as u64;
        let width = |text: &[u8]| known_width(self.locale, text);
        let number_width = sign.len() as u64 + width(digits).unwrap_or(digits.len() as u64) + last_zeros;
        let first_zeros = self.format.zero_padding.saturating_sub(number_width);
        // A text of unknown width is not padded.
        let spaces = width(separator).zip(width(self.suffix)).map_or(0, |(separator, suffix)| {
            padding
                .unsigned_abs()
                .saturating_sub(first_zeros + number_width + separator + unit.len() as u64 + suffix)
        });
        report.pad(b' ', if padding > 0 { spaces } else { 0 });
        report.append(sign);
        report.pad(b'0', first_zeros);
        report.append(digits);
        report.pad(b'0', last_zeros);
        [separator, unit, self.suffix].into_iter().for_each(|text| report.append(text));
        report.pad(b' ', if padding < 0 { spaces } else { 0 });
    }
}

/// Room for the digits, a point and a unit.
const SPACE: usize = decimal::LONGEST + 4;

/// Writes `digits` with a `point` before the last `precision` of them, and returns the length.
#[inline(always)]
fn write_decimal(digits: u64, precision: usize, point: u8, to: &mut [u8]) -> usize {
    if digits < 1000 && precision <= 1 {
        // The forms 7, 73, 738 and 7.3 come in no order, so they are made without a branch. The table has "073".
        // Shifting its zero out leaves "73", and the last digit then moves up to make way for the point.
        let len = 1 + usize::from((digits >= 10) | (precision == 1)) + usize::from(digits >= 100);
        let text = u32::from_le_bytes(THREE_DIGITS[digits as usize]) >> (8 * (3 - len));
        to[..4].copy_from_slice(&text.to_le_bytes());
        to[len] = (text >> (8 * (len - 1))) as u8;
        to[len - precision] = point;
        return len + precision;
    }
    let len = decimal::digits(digits).max(precision + 1) + usize::from(precision > 0);
    let mut left = digits;
    for (index, byte) in to[..len].iter_mut().rev().enumerate() {
        if index == precision && precision > 0 {
            *byte = point;
        } else {
            (*byte, left) = (b'0' + (left % 10) as u8, left / 10);
        }
    }
    len
}
