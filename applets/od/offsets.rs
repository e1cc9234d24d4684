//! Numbers of bytes: the values of options, and the traditional operands OFFSET and LABEL.

use rustix::io::Errno;

use crate::common::cli::number::{self, leading_c_number, leading_digits, without_leading_space};
use crate::common::cli::values::{invalid_number, too_large};
use crate::common::cli::{Exit, quote};

/// The largest offset in a file.
pub const LARGEST: u64 = i64::MAX as u64;

/// A number as C writes it, which may have a suffix such as `K`. `option` is as it was typed.
pub fn size(option: &str, text: &[u8]) -> Result<u64, Exit> {
    let factor = |suffix: &[u8]| match suffix.first() {
        Some(first) => number::size(suffix).filter(|_| first.is_ascii_alphabetic()),
        None => Some(1),
    };
    let magnitude = without_leading_space(text).strip_prefix(b"-");
    let (value, suffix) = match leading_c_number(magnitude.unwrap_or(number::unsigned(text))) {
        (Some(value), suffix) if value == 0 || magnitude.is_none() => (value, suffix),
        (None, _) if text.first().is_some_and(|&first| factor(&[first]).is_some()) => (1, text),
        _ => return Err(invalid_number("", option, text)),
    };
    let factor = factor(suffix).ok_or_else(|| invalid_number("suffix in ", option, text))?;
    at_most_largest(value.saturating_mul(factor.into())).ok_or_else(|| Exit::Error(too_large(option, text)))
}

/// The value of `-w`, which is decimal and not 0.
pub fn width(option: &str, text: &[u8]) -> Result<u64, Exit> {
    match leading_digits(number::unsigned(text)) {
        (Some(width @ 1..=LARGEST), b"") => Ok(width),
        (Some(0), b"") | (None, _) => Err(invalid_number("", option, text)),
        (Some(_), b"") => Err(Exit::Error(too_large(option, text))),
        (Some(_), _) => Err(invalid_number("suffix in ", option, text)),
    }
}

/// The value of an OFFSET or a LABEL. `None` if `operand` is not of that form, and so names a file.
pub fn traditional(operand: &[u8]) -> Result<Option<u64>, Exit> {
    let text = operand.strip_prefix(b"+").unwrap_or(operand);
    if !text.first().is_some_and(u8::is_ascii_digit) {
        return Ok(None);
    }
    let octal = message!("0", text);
    let (value, suffix) = match text {
        _ if text.contains(&b'.') => {
            let (value, suffix) = leading_digits(text);
            (value.map(u128::from), suffix)
        }
        [b'0', b'x' | b'X', ..] => leading_c_number(text),
        _ => leading_c_number(&octal),
    };
    let factor = match suffix {
        b"" | b"." => 1,
        b"b" | b".b" | b"b." => 512,
        b"B" | b".B" | b"B." => 1024,
        _ => return Ok(None),
    };
    let value = at_most_largest(value.unwrap_or(0).saturating_mul(factor));
    value.map(Some).ok_or_else(|| fatal!(quote::if_needed(operand), ": ", Errno::RANGE))
}

fn at_most_largest(value: u128) -> Option<u64> {
    u64::try_from(value).ok().filter(|&value| value <= LARGEST)
}
