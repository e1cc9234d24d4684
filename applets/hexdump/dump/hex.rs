//! The words of a line, and the hex digits in them.

use crate::common::cli::quote;

/// How many spaces a tab counts for between words.
const TAB: usize = 8;

/// An iterator over the words of a text, each with the width of the blanks before it.
#[derive(Clone, Copy)]
pub struct Words<'text>(pub &'text [u8]);

impl Words<'_> {
    /// Appends the single bytes, one space apart, that most of a dump consists of.
    #[inline]
    pub fn take_plain_bytes(&mut self, bytes: &mut Vec<u8>) {
        while let &[b' ', high, low, b' ', ..] = self.0
            && nibble(high) | nibble(low) < 16
        {
            bytes.push(nibble(high) << 4 | nibble(low));
            self.0 = &self.0[3..];
        }
    }
}

impl<'text> Iterator for Words<'text> {
    type Item = (usize, &'text [u8]);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let (blanks, rest) = self.0.split_at(self.0.iter().position(|byte| !byte.is_ascii_whitespace())?);
        let word = first_word(rest);
        self.0 = &rest[word.len()..];
        Some((blanks.iter().map(|&blank| if blank == b'\t' { TAB } else { 1 }).sum(), word))
    }
}

#[inline]
pub fn first_word(text: &[u8]) -> &[u8] {
    &text[..text.iter().position(u8::is_ascii_whitespace).unwrap_or(text.len())]
}

pub fn is_digits(word: &[u8]) -> bool {
    !word.is_empty() && word.iter().all(u8::is_ascii_hexdigit)
}

pub fn is_pairs(word: &[u8]) -> bool {
    word.len().is_multiple_of(2) && is_digits(word)
}

pub fn without_0x(word: &[u8]) -> Option<&[u8]> {
    word.strip_prefix(b"0x").or(word.strip_prefix(b"0X"))
}

/// Appends the bytes of `group` if it is all pairs of hex digits, and says whether it was.
#[inline]
pub fn decode(group: &[u8], bytes: &mut Vec<u8>) -> bool {
    let (pairs, odd) = group.as_chunks();
    let len_before = bytes.len();
    let mut seen = 0;
    for &[high, low] in pairs {
        seen |= nibble(high) | nibble(low);
        bytes.push(nibble(high) << 4 | nibble(low));
    }
    let is_good = odd.is_empty() && seen < 16;
    if !is_good {
        bytes.truncate(len_before);
    }
    is_good
}

/// The value of a hex digit, or more than 15.
#[inline]
pub fn nibble(byte: u8) -> u8 {
    static VALUES: [u8; 256] = {
        let mut values = [u8::MAX; 256];
        let mut value = 0;
        while value < 16 {
            values[b"0123456789abcdef"[value] as usize] = value as u8;
            values[b"0123456789ABCDEF"[value] as usize] = value as u8;
            value += 1;
        }
        values
    };
    VALUES[usize::from(byte)]
}

/// The start of `text`, quoted for a diagnostic.
pub fn shown(text: &[u8]) -> Vec<u8> {
    const LONGEST: usize = 24;
    if text.len() > LONGEST { quote::value(&message!(text[..LONGEST], "...")) } else { quote::value(text) }
}
