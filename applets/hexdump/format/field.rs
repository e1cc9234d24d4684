//! The text of one conversion, as C's `printf` would write it.

use std::sync::LazyLock;

use pipebox::sys::float;
use pipebox::sys::locale::{Decoded, Locale};

use super::conversion::{Conversion, Kind, Padding, Radix};
use super::cursor::Cursor;

const CONTROL_NAMES: [&str; 32] = [
    "nul", "soh", "stx", "etx", "eot", "enq", "ack", "bel", "bs", "ht", "lf", "vt", "ff", "cr", "so", "si",
    "dle", "dc1", "dc2", "dc3", "dc4", "nak", "syn", "etb", "can", "em", "sub", "esc", "fs", "gs", "rs",
    "us",
];
/// The octal digits of the largest `u64`.
const MOST_DIGITS: usize = 22;
/// The digits before the point in the largest `f64`.
const MOST_WHOLE_DIGITS: usize = 309;
/// More than a sign, a decimal point, an exponent and the default precision take together.
const FLOAT_EXTRAS: usize = 24;

impl Conversion {
    /// The most that this can print, in a block of this size.
    pub fn widest(&self, block_size: usize) -> usize {
        let precision = self.precision.unwrap_or(0);
        let digits = if self.is_offset() { MOST_DIGITS } else { self.size.saturating_mul(3) };
        self.width.max(match self.kind {
            Kind::Byte | Kind::Printable => 1,
            Kind::Escaped => 3,
            Kind::String => self.precision.unwrap_or(block_size).min(block_size),
            Kind::Float(b'f') => precision.saturating_add(MOST_WHOLE_DIGITS + FLOAT_EXTRAS),
            Kind::Float(_) => precision.saturating_add(FLOAT_EXTRAS),
            _ => precision.max(digits).saturating_add("0x".len()),
        })
    }

    /// `bytes` are those from this conversion's, which is at `offset` in the input, to the end of the block.
    #[inline]
    pub fn write(&self, bytes: &[u8], offset: u64, out: &mut Cursor<'_>) {
        match self.kind {
            Kind::Signed => {
                let unused_bits = 64 - 8 * self.size;
                let value = (little_endian(&bytes[..self.size]) as i64) << unused_bits >> unused_bits;
                let sign = if value < 0 { b"-" } else { self.plus };
                self.write_integer(sign, value.unsigned_abs(), Radix::Decimal, out);
            }
            Kind::Unsigned(radix) => self.write_integer(b"", little_endian(&bytes[..self.size]), radix, out),
            Kind::Offset(radix) | Kind::FinalOffset(radix) => {
                self.write_integer(if radix == Radix::Decimal { self.plus } else { b"" }, offset, radix, out);
            }
            Kind::Float(letter) => self.write_float(letter, little_endian(&bytes[..self.size]), out),
            // Without a precision, a string runs on past its byte count.
            Kind::String => {
                let bytes = self.cut_to_precision(bytes);
                self.write_padded(&bytes[..memchr::memchr(0, bytes).unwrap_or(bytes.len())], out);
            }
            Kind::Byte | Kind::Printable | Kind::Escaped | Kind::Named => self.write_character(bytes[0], out),
        }
    }

    fn write_character(&self, byte: u8, out: &mut Cursor<'_>) {
        if self.kind == Kind::Byte || is_printable(byte) {
            return self.write_padded(&[byte], out);
        }
        let spelling: &[u8] = match (self.kind, byte) {
            (Kind::Printable, _) => return self.write_padded(b".", out),
            (Kind::Named, ..0x20) => CONTROL_NAMES[usize::from(byte)].as_bytes(),
            (Kind::Named, 0x7f) => b"del",
            (Kind::Named, _) => return self.write_integer(b"", byte.into(), Radix::Hex, out),
            _ => match escape_letter(byte) {
                0 => &[b'0' + (byte >> 6), b'0' + (byte >> 3 & 7), b'0' + (byte & 7)],
                letter => &[b'\\', letter],
            },
        };
        self.write_padded(self.cut_to_precision(spelling), out);
    }

    fn cut_to_precision<'text>(&self, text: &'text [u8]) -> &'text [u8] {
        &text[..text.len().min(self.precision.unwrap_or(usize::MAX))]
    }

    fn write_padded(&self, text: &[u8], out: &mut Cursor<'_>) {
        self.pad_with_spaces(text.len(), out, |out| out.push(text));
    }

    /// Fills the width around the `len` bytes that `write` appends.
    #[inline]
    fn pad_with_spaces(&self, len: usize, out: &mut Cursor<'_>, write: impl FnOnce(&mut Cursor<'_>)) {
        let spaces = self.width.saturating_sub(len);
        let after = if self.padding == Padding::SpacesAfter { spaces } else { 0 };
        out.repeat(b' ', spaces - after);
        write(out);
        out.repeat(b' ', after);
    }

    fn write_integer(&self, sign: &[u8], value: u64, radix: Radix, out: &mut Cursor<'_>) {
        let digits = radix.digit_count(value);
        let mut zeros = self.precision.unwrap_or(1).saturating_sub(digits);
        let mut prefix = sign;
        match radix {
            Radix::Octal if self.alternate => zeros = zeros.max(1),
            Radix::Hex if self.alternate && value != 0 => prefix = b"0x",
            Radix::UpperHex if self.alternate && value != 0 => prefix = b"0X",
            _ => {}
        }
        if self.padding == Padding::Zeros && self.precision.is_none() {
            zeros = zeros.max(self.width.saturating_sub(prefix.len() + digits));
        }
        self.pad_with_spaces(prefix.len() + zeros + digits, out, |out| {
            out.push(prefix);
            out.repeat(b'0', zeros);
            radix.write_digits(value, &mut out.room[out.len..][..digits]);
            out.len += digits;
        });
    }

    fn write_float(&self, letter: u8, bits: u64, out: &mut Cursor<'_>) {
        let value = if self.size == 4 { f32::from_bits(bits as u32).into() } else { f64::from_bits(bits) };
        let padding = match self.padding {
            Padding::SpacesBefore => None,
            Padding::Zeros => Some(b'0'),
            Padding::SpacesAfter => Some(b'-'),
        };
        let flags = [padding, self.plus.first().copied(), self.alternate.then_some(b'#')];
        let style = float::Style { flags, width: self.width, precision: self.precision, letter };
        out.len += style.write(value, &mut out.room[out.len..]);
    }
}

impl Radix {
    /// 0 has no digits.
    pub fn digit_count(self, value: u64) -> usize {
        let bits = u64::BITS - value.leading_zeros();
        (match self {
            Self::Octal => bits.div_ceil(3),
            Self::Decimal => value.checked_ilog10().map_or(0, |log| log + 1),
            Self::Hex | Self::UpperHex => bits.div_ceil(4),
        }) as usize
    }

    fn write_digits(self, value: u64, to: &mut [u8]) {
        #[inline(always)]
        fn write<const BASE: usize>(alphabet: &[u8; BASE], mut value: u64, to: &mut [u8]) {
            for digit in to.iter_mut().rev() {
                *digit = alphabet[(value % BASE as u64) as usize];
                value /= BASE as u64;
            }
        }
        match self {
            Self::Octal => write(b"01234567", value, to),
            Self::Decimal => write(b"0123456789", value, to),
            Self::Hex => write(b"0123456789abcdef", value, to),
            Self::UpperHex => write(b"0123456789ABCDEF", value, to),
        }
    }
}

/// The value of up to eight bytes.
#[inline]
pub fn little_endian(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte))
}

/// What `%_c` puts after a backslash for `byte`, or 0. It has no branch, so that loops over it vectorise.
#[inline(always)]
pub fn escape_letter(byte: u8) -> u8 {
    let letter_if = |value: u8, letter: u8| u8::from(byte == value).wrapping_neg() & letter;
    (letter_if(0, b'0') | letter_if(7, b'a') | letter_if(8, b'b') | letter_if(9, b't'))
        | (letter_if(10, b'n') | letter_if(11, b'v') | letter_if(12, b'f') | letter_if(13, b'r'))
}

/// In a locale such as Latin-1, most high bytes are.
pub fn is_printable(byte: u8) -> bool {
    static HIGH: LazyLock<[bool; 128]> = LazyLock::new(|| {
        let locale = Locale::get();
        std::array::from_fn(
            |low| matches!(locale.decode(&[0x80 + low as u8]), Decoded::Character(wide, _) if locale.is_printable(wide)),
        )
    });
    match byte.checked_sub(0x80) {
        Some(low) => HIGH[usize::from(low)],
        None => matches!(byte, b' '..=b'~'),
    }
}
