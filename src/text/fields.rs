//! Finding the fields of one line.
//!
//! The kernels take the line as the first `len` of `bytes`. Any bytes after it only speed up the loads.

use crate::simd::{LANES, Simd, first_lanes, scan};
use crate::sys::locale::{Decoded, Locale};

/// The single bytes that separate fields: space, tab, the newline that a `-z` line may hold, and any
/// others that the locale names.
#[derive(Clone, Debug, Default)]
pub struct Blanks {
    others: Vec<u8>,
}

impl Blanks {
    pub const ASCII: Self = Self { others: Vec::new() };

    pub fn of_locale(locale: Locale) -> Self {
        Self {
            others: (0..=u8::MAX)
                .filter(|&byte| !is_ascii_blank(byte) && locale.is_blank_byte(byte))
                .collect(),
        }
    }

    #[inline(always)]
    pub fn contains(&self, byte: u8) -> bool {
        is_ascii_blank(byte) || (!self.others.is_empty() && self.others.contains(&byte))
    }

    /// How many blanks `bytes` start with.
    #[inline(always)]
    pub fn leading(&self, bytes: &[u8]) -> usize {
        bytes.iter().take_while(|&&byte| self.contains(byte)).count()
    }

    /// The lanes of `vector` that hold a blank.
    #[inline(always)]
    pub fn mask<S: Simd>(&self, simd: S, vector: S::Vector) -> u64 {
        let mut mask = simd.matches(vector, b' ') | simd.between(vector, b'\t', b'\n');
        for &other in &self.others {
            mask |= simd.matches(vector, other);
        }
        mask
    }

    /// Where the first `count` fields end. A field is any blanks and then any other bytes.
    #[inline(always)]
    pub fn end_of_fields<S: Simd>(&self, simd: S, bytes: &[u8], len: usize, count: usize) -> usize {
        if count == 0 {
            return 0;
        }
        let mut left = count;
        let mut after_blank = 1;
        let mut at = 0;
        while at < len {
            let blanks = self.mask(simd, simd.load_padded(&bytes[at..]));
            // A field ends at a blank that follows no blank. From lane 0 on, "a  b c" has blanks at 0 1 1 0 1
            // 0, and ends at 0 1 0 0 1 0.
            let ends = blanks & !(blanks << 1 | after_blank) & first_lanes(len - at);
            if ends.count_ones() as usize >= left {
                return at + scan::nth_bit(ends, left - 1);
            }
            left -= ends.count_ones() as usize;
            after_blank = blanks >> (LANES - 1);
            at += LANES;
        }
        len
    }
}

#[inline(always)]
fn is_ascii_blank(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t' | b'\n')
}

/// Where the first `count` fields end, which is at least one: at the delimiter after them, or at `len`.
/// In "a,b,c" the mask of commas is 0b01010, and two fields end at its second set bit, which is 3.
#[inline(always)]
pub fn end_of_delimited<S: Simd>(simd: S, bytes: &[u8], len: usize, count: usize, delimiter: u8) -> usize {
    let mut left = count;
    let mut at = 0;
    while at < len {
        let ends = simd.matches(simd.load_padded(&bytes[at..]), delimiter) & first_lanes(len - at);
        if ends.count_ones() as usize >= left {
            return at + scan::nth_bit(ends, left - 1);
        }
        left -= ends.count_ones() as usize;
        at += LANES;
    }
    len
}

/// The length of the character or stray byte that `bytes` start with, and whether it is a blank.
#[inline]
pub fn next_character(locale: Locale, bytes: &[u8]) -> (usize, bool) {
    match locale.decode(bytes) {
        Decoded::Character(0..0x80, len) => (len, is_ascii_blank(bytes[0])),
        Decoded::Character(character, len) => (len, locale.is_blank(character)),
        Decoded::Invalid | Decoded::Incomplete => (1, false),
    }
}
