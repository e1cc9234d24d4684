//! White space and numbers as C reads them.

use crate::common::cli::number::{leading_digits, saturate};

/// White space as C has it, which includes the vertical tab.
pub fn is_space(byte: u8) -> bool {
    matches!(byte, b'\t'..=b'\r' | b' ')
}

/// `text` without the white space that it starts with.
pub fn skip_space(text: &[u8]) -> &[u8] {
    &text[text.iter().take_while(|&&byte| is_space(byte)).count()..]
}

/// The decimal number that `text` starts with, and what follows it. A number too large saturates.
pub fn leading_count(text: &[u8]) -> (Option<usize>, &[u8]) {
    let (value, rest) = leading_digits(text);
    (value.map(saturate), rest)
}

/// The number that `text` starts with as C writes it, in hex after `0x` and in octal after `0`, and what
/// follows it. A number too large saturates.
pub fn leading_c_number(text: &[u8]) -> (Option<u128>, &[u8]) {
    let (radix, mut rest) = match text {
        [b'0', b'x' | b'X', first, ..] if first.is_ascii_hexdigit() => (16, &text[2..]),
        [b'0', ..] => (8, text),
        _ => (10, text),
    };
    let mut value = None;
    while let Some(digit) = rest.first().and_then(|&byte| char::from(byte).to_digit(radix)) {
        value = Some(value.unwrap_or(0_u128).saturating_mul(radix.into()).saturating_add(digit.into()));
        rest = &rest[1..];
    }
    (value, rest)
}
