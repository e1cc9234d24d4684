//! Numbers in arguments that may have a minus sign.

use super::cli::number;

/// A decimal number and nothing else. Its magnitude saturates at 64 bits.
pub fn decimal(text: &[u8]) -> Option<i128> {
    let Some(digits) = number::without_leading_space(text).strip_prefix(b"-") else {
        return number::count(text).map(i128::from);
    };
    let (magnitude, rest) = number::leading_digits(digits);
    rest.is_empty().then_some(-i128::from(magnitude?))
}
