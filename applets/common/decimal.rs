//! Right-aligned decimal numbers, without the cost of `std::fmt`.

/// The most digits that a `u64` has.
pub const LONGEST: usize = 20;

/// What fills a number to its width.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Padding {
    SpacesBefore,
    Zeros,
    SpacesAfter,
}

/// How many digits `value` has. 0 has one.
pub fn digits(value: u64) -> usize {
    value.checked_ilog10().unwrap_or(0) as usize + 1
}

/// Writes `value` to the start of `to`, after spaces that fill it to `width`, and returns the length.
pub fn write_padded(mut value: u64, width: usize, to: &mut [u8]) -> usize {
    let len = width.max(digits(value));
    for (power, byte) in to[..len].iter_mut().rev().enumerate() {
        *byte = if value > 0 || power == 0 { b'0' + (value % 10) as u8 } else { b' ' };
        value /= 10;
    }
    len
}

/// Each number below 1000 as three digits and a NUL.
pub static THREE_DIGITS: [[u8; 4]; 1000] = {
    let mut table = [[0; 4]; 1000];
    let mut value = 0;
    while value < 1000 {
        table[value] =
            [b'0' + (value / 100) as u8, b'0' + (value / 10 % 10) as u8, b'0' + (value % 10) as u8, 0];
        value += 1;
    }
    table
};
