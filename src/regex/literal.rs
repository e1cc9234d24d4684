//! Patterns that are only fixed strings.

use super::charset::Characters;
use super::syntax::{Dialect, Syntax};

fn is_operator(byte: u8, dialect: Dialect) -> bool {
    match byte {
        b'$' | b'*' | b'.' | b'[' | b'\\' | b'^' => true,
        b'(' | b'{' | b'|' => dialect == Dialect::Extended,
        b'+' | b'?' => matches!(dialect, Dialect::Extended | Dialect::Emacs),
        _ => false,
    }
}

/// Whether `text` has no operator in this dialect, so that it is a fixed string.
pub fn is_plain(text: &[u8], dialect: Dialect) -> bool {
    dialect == Dialect::Fixed || !text.iter().any(|&byte| is_operator(byte, dialect))
}

/// The fixed strings that the basic or extended patterns in `lines` stand for, if they have no operator.
/// `a\.b` gives `a.b`, and `a.b` gives `None`.
pub fn unescaped(lines: &[u8], syntax: &Syntax) -> Option<Vec<u8>> {
    let characters = Characters::of_locale();
    // In other character sets, a backslash may be the second byte of a character.
    let is_readable = characters.is_single_byte() || characters.is_utf8();
    if !is_readable || !matches!(syntax.dialect, Dialect::Basic | Dialect::Extended) {
        return None;
    }
    let mut strings = Vec::with_capacity(lines.len());
    let mut bytes = lines.iter().copied();
    while let Some(byte) = bytes.next() {
        if !is_operator(byte, syntax.dialect) {
            strings.push(byte);
            continue;
        } else if byte != b'\\' {
            return None;
        }
        match bytes.next()? {
            b'\n' | b'1'..=b'9' | b'w' | b'W' | b's' | b'S' | b'b' | b'B' | b'<' | b'>' | b'`' | b'\'' => {
                return None;
            }
            b'(' | b')' | b'{' | b'|' | b'+' | b'?' if syntax.dialect == Dialect::Basic => return None,
            escaped => strings.push(escaped),
        }
    }
    Some(strings)
}
