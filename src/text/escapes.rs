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
