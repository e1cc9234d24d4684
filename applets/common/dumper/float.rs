//! `%e`, `%f` and `%g`, as the C library prints them. It is asked only for what is rare.

use std::ops::Range;
use std::sync::LazyLock;

use pipebox::sys::float::Style;

use super::conversion::Conversion;
use super::cursor::Cursor;
use super::digits::{Digits, MOST_PRECISION, POINT};
use crate::common::decimal::Padding;

const USUAL_PRECISION: usize = 6;

/// The ranges of the digits to show, and any exponent. The point is between the two ranges.
struct Shape {
    whole: Range<usize>,
    fraction: Range<usize>,
    exponent: Option<isize>,
}

/// Appends `value` in the `conversion`, whose letter is `letter`.
pub fn write(conversion: &Conversion, letter: u8, value: f64, out: &mut Cursor<'_>) {
    let precision = conversion.precision.unwrap_or(USUAL_PRECISION);
    let mut digits = Digits::ZERO;
    let is_usual = precision <= MOST_PRECISION && !conversion.alternate && digits.load(value);
    let usual_point = if is_usual { decimal_point() } else { None };
    let Some(point) = usual_point else {
        out.len += style(conversion, letter).write(value, &mut out.dst[out.len..]);
        return;
    };
    let Shape { whole, fraction, exponent } = round(&mut digits, letter, precision);
    let sign = if value.is_sign_negative() { Some(b'-') } else { conversion.plus.first().copied() };
    let point = &[point][..usize::from(!fraction.is_empty())];
    let len = usize::from(sign.is_some())
        + whole.len()
        + point.len()
        + fraction.len()
        + exponent.map_or(0, |_| "e+00".len());
    let fill = |padding| if conversion.padding == padding { conversion.width.saturating_sub(len) } else { 0 };
    out.repeat(b' ', fill(Padding::SpacesBefore));
    out.repeat(sign.unwrap_or(0), sign.is_some().into());
    out.repeat(b'0', fill(Padding::Zeros));
    out.push_part(&digits.text, whole);
    out.push(point);
    out.push_part(&digits.text, fraction);
    if let Some(exponent) = exponent {
        let mark = if letter.is_ascii_uppercase() { b'E' } else { b'e' };
        let size = exponent.unsigned_abs() as u8;
        out.push(&[mark, if exponent < 0 { b'-' } else { b'+' }, b'0' + size / 10, b'0' + size % 10]);
    }
    out.repeat(b' ', fill(Padding::SpacesAfter));
}

#[inline(always)]
fn round(digits: &mut Digits, letter: u8, precision: usize) -> Shape {
    let fixed = |first: usize, end: usize| Shape {
        whole: first.min(POINT - 1)..POINT,
        fraction: POINT..end,
        exponent: None,
    };
    if letter == b'f' {
        digits.round_before(POINT + precision);
        return fixed(digits.first_before(POINT), POINT + precision);
    }
    let is_general = letter.eq_ignore_ascii_case(&b'g');
    let count = if is_general { precision.max(1) } else { precision + 1 };
    let first = digits.round_to_significant(count);
    let exponent = POINT as isize - 1 - first as isize;
    let mut shape = match is_general && (-4..count as isize).contains(&exponent) {
        true => fixed(first, first + count),
        false => {
            Shape { whole: first..first + 1, fraction: first + 1..first + count, exponent: Some(exponent) }
        }
    };
    while is_general && digits.text[shape.fraction.clone()].ends_with(b"0") {
        shape.fraction.end -= 1;
    }
    shape
}

/// The locale's decimal point, if it is one byte.
fn decimal_point() -> Option<u8> {
    static POINT: LazyLock<Option<u8>> = LazyLock::new(|| {
        let mut text = [0; 16];
        let len =
            Style { flags: [None; 3], width: 0, precision: Some(1), letter: b'f' }.write(0.0, &mut text);
        (len == "0.0".len()).then_some(text[1])
    });
    *POINT
}

/// The conversion as the C library takes it.
pub fn style(conversion: &Conversion, letter: u8) -> Style {
    let padding = match conversion.padding {
        Padding::SpacesBefore => None,
        Padding::Zeros => Some(b'0'),
        Padding::SpacesAfter => Some(b'-'),
    };
    let flags = [padding, conversion.plus.first().copied(), conversion.alternate.then_some(b'#')];
    Style { flags, width: conversion.width, precision: conversion.precision, letter }
}
