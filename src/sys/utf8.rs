//! Decoding one character of UTF-8, quickly for the lengths that letters have.

/// The character that `bytes` start with, and its length. `None` unless they start with valid UTF-8.
#[inline(always)]
pub fn first_character(bytes: &[u8]) -> Option<(char, usize)> {
    let low = |byte: u8| u32::from(byte & 0x3f);
    match *bytes {
        [first @ 0xc2..=0xdf, second @ 0x80..=0xbf, ..] => {
            Some((char::from_u32(low(first) << 6 | low(second))?, 2))
        }
        [first @ 0xe0..=0xef, second @ 0x80..=0xbf, third @ 0x80..=0xbf, ..] => {
            let code = low(first & 0x0f) << 12 | low(second) << 6 | low(third);
            Some((char::from_u32(code).filter(|_| code >= 0x800)?, 3))
        }
        _ => {
            let (character, len) = bstr::decode_utf8(bytes);
            Some((character?, len))
        }
    }
}
