//! C's backslash escapes, of which each tool knows its own subset.

/// The byte that a backslash and `letter` stand for, if `letter` is among the tool's `known` ones.
///
/// `control(b't', b"nt")` is a tab, and `control(b'a', b"nt")` is `None`.
pub fn control(letter: u8, known: &[u8]) -> Option<u8> {
    let byte = match letter {
        b'a' => 0x07,
        b'b' => 0x08,
        b'f' => 0x0c,
        b'n' => b'\n',
        b'r' => b'\r',
        b't' => b'\t',
        b'v' => 0x0b,
        _ => return None,
    };
    known.contains(&letter).then_some(byte)
}

/// The letters of all the escapes that [`control`] knows.
pub const ALL: &[u8] = b"abfnrtv";

/// The letter that stands for `byte` after a backslash, or 0 if none does: `letter(b'\t')` is `b't'`.
///
/// It has no branch, so that loops over it vectorise: each comparison gives a mask of all ones or none.
#[inline(always)]
pub fn letter(byte: u8) -> u8 {
    let letter_if = |value: u8, letter: u8| u8::from(byte == value).wrapping_neg() & letter;
    (letter_if(0x07, b'a') | letter_if(0x08, b'b') | letter_if(b'\t', b't') | letter_if(b'\n', b'n'))
        | (letter_if(0x0b, b'v') | letter_if(0x0c, b'f') | letter_if(b'\r', b'r'))
}

/// The three octal digits that stand for `byte` after a backslash: `octal(0x1b)` is `*b"033"`.
#[inline(always)]
pub fn octal(byte: u8) -> [u8; 3] {
    [b'0' + (byte >> 6), b'0' + (byte >> 3 & 7), b'0' + (byte & 7)]
}
