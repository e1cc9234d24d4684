//! What the bytes of a text say about its encoding.

use bstr::ByteSlice;
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

/// How much of the start is looked at to recognise UTF-16 without a mark.
pub const SAMPLE: usize = 1024;

/// Byte-order marks. That of UTF-32LE starts like that of UTF-16LE, so it comes first.
const MARKS: [(&[u8], &str); 5] = [
    (b"\xef\xbb\xbf", "UTF-8"),
    (b"\xff\xfe\0\0", "UTF-32LE"),
    (b"\0\0\xfe\xff", "UTF-32BE"),
    (b"\xff\xfe", "UTF-16LE"),
    (b"\xfe\xff", "UTF-16BE"),
];

/// The mark that `start` begins with, and the name of its encoding.
pub fn byte_order_mark(start: &[u8]) -> Option<(&'static [u8], &'static str)> {
    MARKS.into_iter().find(|(mark, _)| start.starts_with(mark))
}

/// The byte order of `start`, if it is UTF-16 without a mark.
///
/// Text has no NUL, while in UTF-16 every space, digit, comma and line end has one, always on the same side.
pub fn unmarked_utf16(start: &[u8]) -> Option<&'static Encoding> {
    let (units, _) = start[..start.len().min(SAMPLE)].as_chunks::<2>();
    let is_latin = |unit: &[u8; 2], low: usize| is_text(unit[low]) && unit[1 - low] == 0;
    let latin = |low: usize| units.iter().filter(|unit| is_latin(unit, low)).count();
    // Other scripts have few NULs, but every line end is still a whole unit.
    let ends_lines = |low: usize| {
        let mut ends = units.iter().filter(|unit| unit[low] == b'\n').peekable();
        ends.peek().is_some() && ends.all(|unit| unit[1 - low] == 0)
    };
    let is_plain = |low: usize| {
        let starts_latin =
            units.first_chunk::<4>().is_some_and(|first| first.iter().all(|unit| is_latin(unit, low)));
        let has_enough_nuls = if !starts_latin && reads_as_bytes(units, low) {
            latin(low) * 4 > units.len() * 3
        } else {
            latin(low) * 8 >= units.len() || ends_lines(low)
        };
        has_enough_nuls && latin(low) > 4 * latin(1 - low)
    };
    if units.contains(&[0, 0]) || starts_with_a_line_of_utf8(start) {
        None
    } else if is_plain(0) {
        Some(UTF_16LE)
    } else if is_plain(1) {
        Some(UTF_16BE)
    } else {
        None
    }
}

/// Whether `units` would be text as single bytes too, with a stray NUL here and there. `low` is the index of their
/// low bytes as UTF-16, in which two letters of ASCII are mostly one Chinese character.
fn reads_as_bytes(units: &[[u8; 2]], low: usize) -> bool {
    let bytes = units.as_flattened();
    let is_utf8 = str::from_utf8(bytes).err().is_none_or(|error| error.error_len().is_none());
    // One in five Chinese characters is such a pair, but most of the hiragana are.
    let is_ascii_pair = |unit: &&[u8; 2]| {
        let is_hiragana = unit[1 - low] == 0x30 && unit[low] > 0x40;
        unit.iter().all(|byte| (b' '..=b'~').contains(byte)) && !is_hiragana
    };
    let without_nul = || units.iter().filter(|unit| !unit.contains(&0));
    (is_utf8 && bytes.iter().all(|&byte| byte == 0 || is_text(byte)))
        || without_nul().filter(is_ascii_pair).count() * 2 >= without_nul().count().max(1)
}

fn starts_with_a_line_of_utf8(start: &[u8]) -> bool {
    let line = start.split_once_str("\n").and_then(|(line, _)| str::from_utf8(line).ok());
    line.is_some_and(|line| !line.is_empty() && line.bytes().all(is_text))
}

/// Whether the last bytes of a UTF-16 file are lines of ASCII that another program has added.
pub fn ends_in_ascii(end: &[u8]) -> bool {
    // Every second byte of Gurmukhi and Gujarati is that of a newline, and of other scripts few are.
    matches!(end, [.., before, _, b'\n'] if *before != b'\n')
        && end.is_ascii()
        && end.iter().copied().all(is_text)
}

fn is_text(byte: u8) -> bool {
    matches!(byte, b'\t' | b'\n' | b'\r' | b' '..)
}

pub fn is_unmarked_utf32(start: &[u8]) -> bool {
    let (units, _) = start[..start.len().min(SAMPLE)].as_chunks::<4>();
    let all_are_characters =
        |value: fn([u8; 4]) -> u32| units.iter().all(|&unit| (9..0x2_0000).contains(&value(unit)));
    units.len() > 1 && (all_are_characters(u32::from_le_bytes) || all_are_characters(u32::from_be_bytes))
}
