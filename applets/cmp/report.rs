//! How cmp words a difference.

use pipebox::memory::Buffer;
use pipebox::sys::locale::Locale;
use pipebox::sys::process::env;

use super::options::{Options, Report};
use super::same::Progress;
use crate::common::decimal;

/// Appends the line that names the first difference, which is `bytes`, after the `same` ones.
pub fn append_first(options: &Options<'_>, same: Progress, bytes: [u8; 2], to: &mut Buffer<'_>) {
    let unit = if options.shows_bytes || has_locale_for_messages() { "byte " } else { "char " };
    let [one, other] = options.names;
    to.append(&message!(one, " ", other, " differ: ", unit, same.bytes + 1, ", line ", same.newlines + 1));
    if options.shows_bytes {
        to.append(b" is");
        for byte in bytes {
            append_octal(byte, to);
            append_spelled(byte, to);
        }
    }
    to.push(b'\n');
}

/// POSIX prescribes "char" for its own locale only.
fn has_locale_for_messages() -> bool {
    let named = ["LC_ALL", "LC_MESSAGES", "LANG"].into_iter().filter_map(env).find(|name| !name.is_empty());
    named.is_some_and(|name| name != b"C" && name != b"POSIX") && Locale::get().is_as_asked
}

/// Appends a line of `-l`, whose first column is `width` wide.
pub fn append_row(
    byte_number: u64,
    width: usize,
    [one, other]: [u8; 2],
    shows_bytes: bool,
    to: &mut Buffer<'_>,
) {
    let len = decimal::write_padded(byte_number, width, to.spare(decimal::LONGEST));
    to.advance(len);
    append_octal(one, to);
    if shows_bytes {
        let end = to.len() + " M-^X".len();
        append_spelled(one, to);
        while to.len() < end {
            to.push(b' ');
        }
    }
    append_octal(other, to);
    if shows_bytes {
        append_spelled(other, to);
    }
    to.push(b'\n');
}

/// Appends ` %3o`.
fn append_octal(byte: u8, to: &mut Buffer<'_>) {
    let digit = |shift: u8| if byte >> shift == 0 { b' ' } else { b'0' + (byte >> shift & 7) };
    to.append(&[b' ', digit(6), digit(3), b'0' + (byte & 7)]);
}

/// Appends a space and the byte as `cat -v` shows it.
fn append_spelled(byte: u8, to: &mut Buffer<'_>) {
    to.append(if byte.is_ascii() { b" " } else { b" M-" });
    match byte & 0x7f {
        control if control.is_ascii_control() => to.append(&[b'^', control ^ 0x40]),
        printable => to.push(printable),
    }
}

/// The message for a file that is the start of the other.
pub fn early_end(name: &[u8], same: Progress, report: Report) -> Vec<u8> {
    let line = match (same.bytes, report) {
        (0, _) => return message!("EOF on ", name, " which is empty"),
        (_, Report::First) if same.ends_in_newline => message!(", line ", same.newlines),
        (_, Report::First) => message!(", in line ", same.newlines + 1),
        _ => Vec::new(),
    };
    message!("EOF on ", name, " after byte ", same.bytes, line)
}
