//! The ways in which coreutils quotes text in a diagnostic.

use pipebox::sys::locale::{Charset, Decoded, Locale};

/// A file name as a shell would need it, bare if it can be. For a name that stands before a colon.
pub fn if_needed(name: &[u8]) -> Vec<u8> {
    let is_special = |(index, (unit, printable)): (usize, (&[u8], bool))| match unit {
        b"#" | b"~" => index == 0,
        b"{" | b"}" => name.len() == 1,
        [byte] if b" !\"$&'()*:;<=>?[\\^`|".contains(byte) => true,
        _ => !printable,
    };
    if name.is_empty() || characters(name).enumerate().any(is_special) { always(name) } else { name.to_vec() }
}

/// A file name in shell quotes. For a name within a sentence.
pub fn always(name: &[u8]) -> Vec<u8> {
    let suits_double_quotes = |(index, (unit, printable)): (usize, (&[u8], bool))| match unit {
        b"#" | b"~" => index == 0,
        [byte] if b"!\"$&()*;<=>?[\\^`{|}".contains(byte) => false,
        _ => printable,
    };
    if name.contains(&b'\'') && characters(name).enumerate().all(suits_double_quotes) {
        return message!("\"", name, "\"");
    }
    let mut in_escapes = false;
    let mut quoted = b"'".to_vec();
    for (unit, printable) in characters(name) {
        match (unit, printable, in_escapes) {
            (b"'", ..) => quoted.extend(b"'\\'"),
            (_, true, true) => quoted.extend(b"''"),
            (_, false, false) => quoted.extend(b"'$'"),
            _ => {}
        }
        append(unit, printable, &mut quoted);
        in_escapes = !printable;
    }
    quoted.push(b'\'');
    quoted
}

/// Anything but a file name: in the locale's quotation marks, with C escapes.
pub fn value(text: &[u8]) -> Vec<u8> {
    let (open, close) = if Locale::get().charset == Charset::Utf8 { ("‘", "’") } else { ("'", "'") };
    enclose(open, text, close)
}

fn enclose(open: &str, text: &[u8], close: &str) -> Vec<u8> {
    let mut quoted = open.as_bytes().to_vec();
    for (unit, printable) in characters(text) {
        if unit == b"\\" || unit == close.as_bytes() {
            quoted.push(b'\\');
        }
        append(unit, printable, &mut quoted);
    }
    message!(quoted, close)
}

/// As a C string, but bare if it has nothing worse than backslashes.
pub fn as_c_if_needed(text: &[u8]) -> Vec<u8> {
    if characters(text).all(|(unit, printable)| printable && unit != b":" && unit != b"\"") {
        return text.to_vec();
    }
    enclose("\"", text, "\"")
}

/// Each character's bytes, or a byte that is none, and whether it is printable. ASCII does not load the locale.
fn characters(mut text: &[u8]) -> impl Iterator<Item = (&[u8], bool)> {
    std::iter::from_fn(move || {
        let (len, printable) = match *text.first()? {
            ascii @ 0..0x80 => (1, matches!(ascii, b' '..=b'~')),
            _ => match Locale::get().decode(text) {
                Decoded::Character(character, len) => (len, Locale::get().is_printable(character)),
                Decoded::Invalid | Decoded::Incomplete => (1, false),
            },
        };
        Some((text.split_off(..len)?, printable))
    })
}

/// Appends one character: as it is if it is `printable`, and otherwise as C escapes such as `\t` and `\377`.
fn append(unit: &[u8], printable: bool, quoted: &mut Vec<u8>) {
    for &byte in unit {
        match byte {
            _ if printable => quoted.push(byte),
            7..=13 => quoted.extend([b'\\', b"abtnvfr"[usize::from(byte - 7)]]),
            _ => quoted.extend([b'\\', b'0' + (byte >> 6), b'0' + (byte >> 3 & 7), b'0' + (byte & 7)]),
        }
    }
}
