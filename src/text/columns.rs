//! How many columns a character takes.

use crate::simd::{Simd, first_lanes};
use crate::sys::locale::{Decoded, Locale};

pub const BACKSPACE: u8 = 8;

/// A character, or one byte that starts none.
#[derive(Clone, Copy)]
pub struct Character {
    pub len: usize,
    /// `None` if it is not printable, or the locale gives it no width.
    pub width: Option<u64>,
}

impl Character {
    /// The one that `bytes` start with.
    #[inline(always)]
    pub fn first(locale: Locale, bytes: &[u8]) -> Self {
        match locale.decode(bytes) {
            Decoded::Character(0, len) => Self { len, width: Some(0) },
            Decoded::Character(0x20..=0x7e, len) => Self { len, width: Some(1) },
            Decoded::Character(code @ 0x80.., len) => {
                Self { len, width: locale.known_width(code).map(|width| width as u64) }
            }
            _ => Self { len: 1, width: None },
        }
    }

    /// Its width for the applets that lay text out, which give one column to what has none.
    #[inline(always)]
    pub fn columns(self) -> u64 {
        self.width.unwrap_or(1)
    }

    /// The column after it, given its `first_byte`. A backspace goes back by one.
    #[inline(always)]
    pub fn column_after(self, column: u64, first_byte: u8) -> u64 {
        if first_byte == BACKSPACE { column.saturating_sub(1) } else { column.saturating_add(self.columns()) }
    }
}

/// The columns that `text` takes. `None` if some character in it has no width.
#[inline]
pub fn known_width(locale: Locale, text: &[u8]) -> Option<u64> {
    if text.iter().all(|byte| matches!(byte, b' '..=b'~')) {
        return Some(text.len() as u64);
    }
    locale.characters(text).map(|(bytes, _)| Character::first(locale, bytes).width).sum()
}

/// The lanes of printable ASCII, whose bytes are characters of one column in every locale.
#[inline(always)]
pub fn narrow_lanes<S: Simd>(simd: S, vector: S::Vector) -> u64 {
    simd.between(vector, b' ', b'~')
}

/// The column after the first `count` lanes, which start at `column` and are narrow or among the `newlines`.
///
/// Only the last newline matters: in "ab\ncd" it is lane 2 of 5, so the column is 5 - 1 - 2 = 2.
#[inline(always)]
pub fn column_after(column: u64, newlines: u64, count: usize) -> u64 {
    match newlines & first_lanes(count) {
        0 => column.saturating_add(count as u64),
        newlines => count as u64 - 1 - u64::from(newlines.ilog2()),
    }
}
