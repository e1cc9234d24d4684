//! Planes: one character of a conversion's text, worked out for a whole batch of input at once.
//!
//! Each is a loop without branches, which the compiler turns into the caller's vector instructions.

use super::field::escape_letter;
use super::radix::Radix;

/// The digits that one `Plane::Offsets` holds for each row.
pub const OFFSET_DIGITS: usize = 8;

/// One character of a conversion's text, for each byte, word or row of a batch.
///
/// A digit is named by its power of the radix: of the bytes 7 and 42 in decimal, power 1 is "04". Columns count from
/// the left.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Plane {
    /// One digit of each byte.
    ByteDigit { radix: Radix, power: usize },
    /// Powers `2 * pair` and `2 * pair + 1` of each 16-bit word, in octal or decimal.
    WordDigits { radix: Radix, pair: usize },
    /// `%_p` of each byte.
    Printable,
    /// One column of `%3_c` of each byte.
    Escaped { column: usize },
    /// Powers `8 * group` to `8 * group + 7` of each row's offset.
    Offsets { radix: Radix, group: usize },
}

impl Plane {
    /// Fills the start of `to` for the whole `blocks` of `block_size`, the first of which is at `offset`.
    #[inline(always)]
    pub fn fill(self, blocks: &[u8], block_size: usize, offset: u64, to: &mut [u8]) {
        match self {
            Self::ByteDigit { radix: Radix::Octal, power } => {
                map(blocks, to, |byte| b'0' + (byte >> (3 * power) & 7));
            }
            Self::ByteDigit { radix: Radix::Decimal, power } => match power {
                0 => map(blocks, to, |byte| b'0' + byte % 10),
                1 => map(blocks, to, |byte| b'0' + byte / 10 % 10),
                _ => map(blocks, to, |byte| b'0' + byte / 100),
            },
            Self::ByteDigit { radix, power } => {
                let ten = if radix == Radix::UpperHex { b'A' } else { b'a' };
                let digit = |nibble: u8| nibble + if nibble < 10 { b'0' } else { ten - 10 };
                match power {
                    0 => map(blocks, to, |byte| digit(byte & 15)),
                    _ => map(blocks, to, |byte| digit(byte >> 4)),
                }
            }
            Self::WordDigits { radix: Radix::Octal, pair } => {
                digit_pairs::<8>(blocks, to, |word| word >> (6 * pair));
            }
            Self::WordDigits { pair: 0, .. } => digit_pairs::<10>(blocks, to, |word| word),
            Self::WordDigits { pair: 1, .. } => digit_pairs::<10>(blocks, to, |word| word / 100),
            Self::WordDigits { .. } => digit_pairs::<10>(blocks, to, |word| word / 10_000),
            Self::Printable => map(blocks, to, |byte| if is_ascii_printable(byte) { byte } else { b'.' }),
            Self::Escaped { column: 0 } => map(blocks, to, escaped_column::<0>),
            Self::Escaped { column: 1 } => map(blocks, to, escaped_column::<1>),
            Self::Escaped { .. } => map(blocks, to, escaped_column::<2>),
            Self::Offsets { radix, group } => {
                let (rows, _) = to[..blocks.len() / block_size * OFFSET_DIGITS].as_chunks_mut();
                // With a constant radix and group, the loop is compiled to vectors.
                match (radix, group) {
                    (Radix::Octal, 0) => offsets(Radix::Octal, 0, offset, block_size, rows),
                    (Radix::Octal, 1) => offsets(Radix::Octal, 1, offset, block_size, rows),
                    (Radix::Hex, 0) => offsets(Radix::Hex, 0, offset, block_size, rows),
                    (Radix::Hex, 1) => offsets(Radix::Hex, 1, offset, block_size, rows),
                    _ => offsets(radix, group, offset, block_size, rows),
                }
            }
        }
    }
}

#[inline(always)]
fn offsets(radix: Radix, group: usize, mut offset: u64, block_size: usize, rows: &mut [[u8; OFFSET_DIGITS]]) {
    for digits in rows {
        *digits = radix.eight_digits(radix.group(offset, group)).to_le_bytes();
        offset = offset.wrapping_add(block_size as u64);
    }
}

#[inline(always)]
fn map(bytes: &[u8], to: &mut [u8], character: impl Fn(u8) -> u8) {
    for (to, &byte) in to.iter_mut().zip(bytes) {
        *to = character(byte);
    }
}

/// The two lowest digits of what `shift` leaves of each word, the lower first: 1234 in decimal gives "43".
#[inline(always)]
fn digit_pairs<const BASE: u16>(bytes: &[u8], to: &mut [u8], shift: impl Fn(u16) -> u16) {
    for (to, &word) in to.as_chunks_mut().0.iter_mut().zip(bytes.as_chunks().0) {
        let value = shift(u16::from_le_bytes(word));
        *to = (u16::from_le_bytes(*b"00") + value % BASE + ((value / BASE % BASE) << 8)).to_le_bytes();
    }
}

#[inline(always)]
fn is_ascii_printable(byte: u8) -> bool {
    byte.wrapping_sub(b' ') <= b'~' - b' '
}

#[inline(always)]
fn escaped_column<const COLUMN: usize>(byte: u8) -> u8 {
    let letter = escape_letter(byte);
    let octal = b'0' + (byte >> (6 - 3 * COLUMN) & 7);
    let spelled = if letter == 0 { octal } else { [b' ', b'\\', letter][COLUMN] };
    if is_ascii_printable(byte) { [b' ', b' ', byte][COLUMN] } else { spelled }
}
