//! Floating-point numbers as od shows them: `%g` with the least precision that reads back as the same number.
//!
//! The search starts at the digits that the type always holds, so 100000 is not `1e+05`. For a subnormal number,
//! which holds fewer, it starts at 1.

use std::fmt::{self, LowerExp};
use std::io::Write;
use std::num::FpCategory;
use std::str::FromStr;

use pipebox::memory;
use pipebox::sys::locale::Locale;
use pipebox::sys::long_double::{self, LongDouble};

use super::conversion::{Conversion, FloatType};
use super::cursor::Cursor;
use super::float;

/// The digits that a type always holds, and those that always tell its numbers apart.
struct Precisions {
    least: usize,
    most: usize,
}

const SINGLE: Precisions = Precisions { least: 6, most: 9 };
const DOUBLE: Precisions = Precisions { least: 15, most: 17 };
const IS_X87: bool = cfg!(target_arch = "x86_64");
const LONG: Precisions =
    if IS_X87 { Precisions { least: 18, most: 21 } } else { Precisions { least: 33, most: 36 } };
/// The bits of a `long double`'s exponent.
const LONG_EXPONENT: u128 = 0x7fff << if IS_X87 { 64 } else { 112 };

/// The longest text of a number of this type.
pub fn widest(float: FloatType) -> usize {
    let (precisions, exponent) = match float {
        FloatType::Half | FloatType::Brain | FloatType::Single => (SINGLE, "e-45"),
        FloatType::Double => (DOUBLE, "e-324"),
        FloatType::Long => (LONG, "e-4951"),
    };
    "-".len() + precisions.most + Locale::get().decimal_point().len() + exponent.len()
}

/// Appends the number that `bytes` hold.
pub(super) fn write(conversion: &Conversion, float: FloatType, bytes: &[u8], out: &mut Cursor<'_>) {
    let append = |bits: u128, &byte: &u8| bits << 8 | u128::from(byte);
    let bits =
        if conversion.is_big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rfold(0, append) };
    let single =
        |value: f32| (value.into(), precision(value, value.classify(), value.to_bits() << 9 == 0, SINGLE));
    let double = |value: f64| (value, precision(value, value.classify(), value.to_bits() << 12 == 0, DOUBLE));
    let (value, precision) = match float {
        FloatType::Half => single(from_half(bits as u16)),
        FloatType::Brain => single(f32::from_bits((bits as u32) << 16)),
        FloatType::Single => single(f32::from_bits(bits as u32)),
        FloatType::Double => double(f64::from_bits(bits as u64)),
        FloatType::Long => return write_long(bits, conversion.width, out),
    };
    float::write(&Conversion { precision: Some(precision), ..*conversion }, b'g', value, out);
}

fn from_half(bits: u16) -> f32 {
    let (exponent, fraction) = (u32::from(bits >> 10 & 31), u32::from(bits & 1023));
    let magnitude = match exponent {
        0 => fraction as f32 / (1 << 24) as f32,
        31 => f32::from_bits(255 << 23 | fraction << 13),
        _ => f32::from_bits((exponent + 127 - 15) << 23 | fraction << 13),
    };
    if bits >> 15 == 1 { -magnitude } else { magnitude }
}

/// The least precision at which `value`, correctly rounded, reads back as itself.
fn precision<Float: LowerExp + FromStr + PartialEq>(
    value: Float,
    category: FpCategory,
    is_power_of_two: bool,
    Precisions { least, most }: Precisions,
) -> usize {
    let buffer = &mut [0; 32];
    let least = match category {
        FpCategory::Normal => least,
        FpCategory::Subnormal => 1,
        FpCategory::Zero | FpCategory::Infinite | FpCategory::Nan => return 1,
    };
    // Below a power of two the numbers lie closer, so the shortest digits may not be the nearest of their length.
    if is_power_of_two {
        let reads_back = |&precision: &usize| {
            print(format_args!("{value:.*e}", precision - 1), buffer)
                .parse()
                .is_ok_and(|read: Float| read == value)
        };
        return (least..most).find(reads_back).unwrap_or(most);
    }
    let mantissa = print(format_args!("{value:e}"), buffer).bytes().take_while(|&byte| byte != b'e');
    mantissa.filter(u8::is_ascii_digit).count().max(least)
}

fn print<'buffer>(text: fmt::Arguments<'_>, buffer: &'buffer mut [u8; 32]) -> &'buffer str {
    let mut rest = &mut buffer[..];
    _ = rest.write_fmt(text);
    let unused = rest.len();
    str::from_utf8(&buffer[..buffer.len() - unused]).unwrap_or_default()
}

/// Only the C library can print and read this type.
fn write_long(bits: u128, width: usize, out: &mut Cursor<'_>) {
    let value = LongDouble::from_bits(bits);
    let least = if bits & LONG_EXPONENT == 0 { 1 } else { LONG.least };
    let mut text = Vec::new();
    for precision in least..=LONG.most {
        let conversion =
            long_double::Conversion { flags: Vec::new(), width, precision: Some(precision), letter: b'g' };
        text.clear();
        value.print(&conversion, &mut text).unwrap_or_else(|_| memory::exhausted());
        if text.ends_with(b"nan") || LongDouble::parse(&text).value == value {
            break;
        }
    }
    out.push(&text);
}
