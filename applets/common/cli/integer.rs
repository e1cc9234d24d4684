//! Signed decimal numbers in arguments, as C reads them. They are wide enough to tell 2^64 from the number before.

use super::number;

/// The number that `text` starts with, after any white space and a sign, and what follows it. If there is none, all
/// of `text` follows. A number past 127 bits saturates.
pub fn leading(text: &[u8]) -> (Option<i128>, &[u8]) {
    let (sign, unsigned) = match number::without_leading_space(text) {
        [b'-', rest @ ..] => (-1, rest),
        [b'+', rest @ ..] | rest => (1, rest),
    };
    let (Some(_), rest) = number::leading_digits(unsigned) else { return (None, text) };
    let append = |value: i128, digit: &u8| value.saturating_mul(10).saturating_add((digit - b'0').into());
    (Some(sign * unsigned[..unsigned.len() - rest.len()].iter().fold(0, append)), rest)
}

/// Such a number, and nothing else.
pub fn whole(text: &[u8]) -> Option<i128> {
    let (value, rest) = leading(text);
    value.filter(|_| rest.is_empty())
}
