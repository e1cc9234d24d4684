//! Underlines the part of each line that each key used.

use std::ops::Range;

use pipebox::sys::locale::{Decoded, Locale};
use pipebox::sys::long_double::LongDouble;

use crate::sort::order::key::{Key, Kind};
use crate::sort::order::{Order, number};

/// `lines` end in `terminator`.
pub fn annotate(order: &Order, lines: &[u8], terminator: u8) -> Vec<u8> {
    let mut shown = Vec::new();
    for line in lines.split_inclusive(|&byte| byte == terminator).map(|line| &line[..line.len() - 1]) {
        shown.extend(line.iter().map(|&byte| if byte == b'\t' { b'>' } else { byte }));
        shown.push(b'\n');
        for key in &order.keys {
            let used = used_part(order, key, line);
            shown.extend(b" ".repeat(width(&line[..used.start])));
            match width(&line[used]) {
                0 => shown.extend(b"^ no match for key"),
                width => shown.extend(b"_".repeat(width)),
            }
            shown.push(b'\n');
        }
    }
    shown
}

fn used_part(order: &Order, key: &Key, line: &[u8]) -> Range<usize> {
    let range = order.locate(key, line);
    let text = order.fields.without_blanks(&line[range.clone()]);
    let len = match key.kind {
        Kind::Text | Kind::Random | Kind::Version => return range,
        Kind::Month => order.months.find(text).1,
        Kind::Float => LongDouble::parse(text).len,
        Kind::Decimal | Kind::Size => match text.split_at(order.punctuation.len_before_unit(text)) {
            (digits, _) if !digits.iter().any(u8::is_ascii_digit) => 0,
            (digits, suffix) => {
                digits.len() + usize::from(key.kind == Kind::Size && number::power_of(suffix) > 0)
            }
        },
    };
    let start = range.end - text.len();
    start..start + len
}

/// A tab is shown as one character, and a byte that is none takes a column.
fn width(mut text: &[u8]) -> usize {
    let locale = Locale::get();
    let mut columns = 0;
    while !text.is_empty() {
        let (len, more) = match locale.decode(text) {
            Decoded::Character(0x09, len) => (len, 1),
            Decoded::Character(..0x20 | 0x7f..0xa0 | 0x2028 | 0x2029, len) => (len, 0),
            Decoded::Character(character, len) if locale.is_printable(character) => {
                (len, locale.width(character))
            }
            Decoded::Character(_, len) => (len, 1),
            Decoded::Invalid => (1, 1),
            Decoded::Incomplete => (text.len(), 1),
        };
        text = &text[len..];
        columns += more;
    }
    columns
}
