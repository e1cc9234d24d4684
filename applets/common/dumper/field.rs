//! The text of one conversion, as C's `printf` would write it.

use std::sync::LazyLock;

use pipebox::sys::locale::{Decoded, Locale};
use pipebox::text::bytes::first_padded;
use pipebox::text::escapes;

use super::conversion::{Conversion, Kind};
use super::cursor::Cursor;
use super::radix::Radix;
use super::{float, shortest};
use crate::common::decimal::Padding;

const CONTROL_NAMES: [&str; 32] = [
    "nul", "soh", "stx", "etx", "eot", "enq", "ack", "bel", "bs", "ht", "lf", "vt", "ff", "cr", "so", "si",
    "dle", "dc1", "dc2", "dc3", "dc4", "nak", "syn", "etb", "can", "em", "sub", "esc", "fs", "gs", "rs",
    "us",
];
/// The octal digits of the largest `u64`.
pub const MOST_DIGITS: usize = 22;
/// The digits before the point in the largest `f64`.
const MOST_WHOLE_DIGITS: usize = 309;
/// More than a sign, a decimal point, an exponent and the default precision take together.
const FLOAT_EXTRAS: usize = 24;

/// A conversion repeated, with the text before and after it each time.
#[derive(Clone, Copy)]
pub struct Repeats<'text> {
    pub lead: &'text [u8],
    pub trail: &'text [u8],
    pub count: usize,
}

impl Conversion {
    /// The most that this can print, in a block of this size.
    pub fn widest(&self, block_size: usize) -> usize {
        let precision = self.precision.unwrap_or(0);
        let digits = if self.is_offset() { MOST_DIGITS } else { self.size.saturating_mul(3) };
        self.width.max(match self.kind {
            Kind::Byte | Kind::Printable => 1,
            Kind::Escaped | Kind::AsciiName => 3,
            Kind::Shortest(float) => shortest::widest(float),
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
            Kind::Signed
            | Kind::Unsigned(_)
            | Kind::Offset(_)
            | Kind::FinalOffset(_)
            | Kind::ShiftedOffset(..) => {
                self.write_integers(Repeats { lead: b"", trail: b"", count: 1 }, bytes, offset, out);
            }
            Kind::Float(letter) => self.write_float(letter, little_endian(&bytes[..self.size]), out),
            Kind::Shortest(float) => shortest::write(self, float, &bytes[..self.size], out),
            Kind::AsciiName => self.write_padded(ascii_name(&(bytes[0] & 0x7f)), out),
            // Without a precision, a string runs on past its byte count.
            Kind::String => {
                let bytes = self.truncate_to_precision(bytes);
                self.write_padded(&bytes[..memchr::memchr(0, bytes).unwrap_or(bytes.len())], out);
            }
            Kind::Byte | Kind::Printable | Kind::Escaped | Kind::Named => self.write_character(bytes[0], out),
        }
    }

    /// Like `write` for a number of integers in a row, but asks what kind they are only once.
    pub fn write_integers(&self, repeats: Repeats<'_>, bytes: &[u8], offset: u64, out: &mut Cursor<'_>) {
        match self.radix() {
            Some(Radix::Octal) => self.write_integers_in(Radix::Octal, repeats, bytes, offset, out),
            Some(Radix::Decimal) => self.write_integers_in(Radix::Decimal, repeats, bytes, offset, out),
            Some(Radix::Hex) => self.write_integers_in(Radix::Hex, repeats, bytes, offset, out),
            Some(Radix::UpperHex) => self.write_integers_in(Radix::UpperHex, repeats, bytes, offset, out),
            None => {}
        }
    }

    #[inline(always)]
    fn write_integers_in(
        &self,
        radix: Radix,
        repeats: Repeats<'_>,
        bytes: &[u8],
        offset: u64,
        out: &mut Cursor<'_>,
    ) {
        let is_signed = radix == Radix::Decimal && !matches!(self.kind, Kind::Unsigned(_));
        let plus = if is_signed { self.plus } else { b"" };
        let sign_bit = if self.kind == Kind::Signed { 1 << (8 * self.size - 1) } else { 0 };
        let offset =
            if let Kind::ShiftedOffset(_, shift) = self.kind { offset.wrapping_add(shift) } else { offset };
        // A cursor of its own can stay in registers.
        let mut text = Cursor { dst: &mut *out.dst, len: out.len };
        for index in 0..repeats.count {
            let value =
                if self.size == 0 { offset } else { self.value_of(&bytes[index * self.size..][..self.size]) };
            let (sign, magnitude) = if value & sign_bit == 0 {
                (plus, value)
            } else {
                (&b"-"[..], sign_bit - (value ^ sign_bit))
            };
            text.push(repeats.lead);
            self.write_integer(sign, magnitude, radix, &mut text);
            text.push(repeats.trail);
        }
        out.len = text.len;
    }

    /// The value of one to eight bytes, in this conversion's order.
    #[inline(always)]
    fn value_of(&self, bytes: &[u8]) -> u64 {
        let value = little_endian(bytes);
        if self.is_big_endian { value.swap_bytes() >> (64 - 8 * bytes.len()) } else { value }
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
                0 => &escapes::octal(byte),
                letter => &[b'\\', letter],
            },
        };
        self.write_padded(self.truncate_to_precision(spelling), out);
    }

    fn truncate_to_precision<'text>(&self, text: &'text [u8]) -> &'text [u8] {
        &text[..text.len().min(self.precision.unwrap_or(usize::MAX))]
    }

    fn write_padded(&self, text: &[u8], out: &mut Cursor<'_>) {
        let spaces_after = self.write_spaces_before(text.len(), out);
        out.push(text);
        out.repeat(b' ', spaces_after);
    }

    /// Starts to fill the width around `len` bytes, and returns how many spaces must follow them.
    #[inline(always)]
    fn write_spaces_before(&self, len: usize, out: &mut Cursor<'_>) -> usize {
        let spaces = self.width.saturating_sub(len);
        if self.padding == Padding::SpacesAfter {
            return spaces;
        }
        out.repeat(b' ', spaces);
        0
    }

    #[inline(always)]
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
        let spaces_after = self.write_spaces_before(prefix.len() + zeros + digits, out);
        out.push(prefix);
        out.repeat(b'0', zeros);
        radix.write_digits(value, digits, &mut out.dst[out.len..]);
        out.len += digits;
        if spaces_after > 0 {
            out.repeat(b' ', spaces_after);
        }
    }

    fn write_float(&self, letter: u8, bits: u64, out: &mut Cursor<'_>) {
        let value = if self.size == 4 { f32::from_bits(bits as u32).into() } else { f64::from_bits(bits) };
        float::write(self, letter, value, out);
    }
}

/// A visible character's name is the character itself.
fn ascii_name(ascii: &u8) -> &[u8] {
    match *ascii {
        b'\n' => b"nl",
        b' ' => b"sp",
        0x7f => b"del",
        control @ ..0x20 => CONTROL_NAMES[usize::from(control)].as_bytes(),
        _ => std::slice::from_ref(ascii),
    }
}

/// The value of up to eight bytes.
#[inline(always)]
pub fn little_endian(bytes: &[u8]) -> u64 {
    match *bytes {
        [a] => a.into(),
        [a, b] => u16::from_le_bytes([a, b]).into(),
        [a, b, c, d] => u32::from_le_bytes([a, b, c, d]).into(),
        _ => u64::from_le_bytes(first_padded(bytes)),
    }
}

/// What `%_c` puts after a backslash for `byte`, or 0. It has no branch, so that loops over it vectorise.
#[inline(always)]
pub fn escape_letter(byte: u8) -> u8 {
    (u8::from(byte == 0).wrapping_neg() & b'0') | escapes::letter(byte)
}

/// Whether `byte` alone is a printable character. In a locale such as Latin-1, most high bytes are.
pub fn is_printable(byte: u8) -> bool {
    static HIGH: LazyLock<[bool; 128]> = LazyLock::new(|| {
        let locale = Locale::get();
        std::array::from_fn(|low| match locale.decode(&[0x80 + low as u8]) {
            Decoded::Character(wide, _) => locale.is_printable(wide),
            _ => false,
        })
    });
    match byte.checked_sub(0x80) {
        Some(low) => HIGH[usize::from(low)],
        None => matches!(byte, b' '..=b'~'),
    }
}
