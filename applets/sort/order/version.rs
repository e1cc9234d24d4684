//! `-V`: text with numbers in it, ordered as Debian orders versions, with a file's suffixes set aside.

use std::cmp::Ordering;

use pipebox::text::bytes;

/// Stands for the end of a run of text, which comes after `~` and before all else.
pub const END_OF_TEXT: u8 = 2;

pub fn compare(one: &[u8], other: &[u8]) -> Ordering {
    (class(one).cmp(&class(other)))
        .then_with(|| compare_parts(stem(one), stem(other)))
        .then_with(|| compare_parts(one, other))
}

/// From 1: the empty name, `.`, `..`, hidden names, and the rest.
pub fn class(name: &[u8]) -> u8 {
    match name {
        b"" => 1,
        b"." => 2,
        b".." => 3,
        [b'.', ..] => 4,
        _ => 5,
    }
}

/// All but suffixes such as `.tar.gz`. The first byte starts none.
pub fn stem(mut name: &[u8]) -> &[u8] {
    while let Some(dot @ 1..) = name.iter().rposition(|&byte| !byte.is_ascii_alphanumeric() && byte != b'~')
        && let [b'.', b'A'..=b'Z' | b'a'..=b'z' | b'~', ..] = name[dot..]
    {
        name = &name[..dot];
    }
    name
}

/// The rank of a byte that is no digit, from 1: `~`, the end, the letters, and the rest.
fn rank(byte: u8) -> u8 {
    const LETTERS: u8 = END_OF_TEXT + 1;
    const OTHERS: u8 = LETTERS + 52;
    match byte {
        b'~' => 1,
        b'A'..=b'Z' => LETTERS + (byte - b'A'),
        b'a'..=b'z' => LETTERS + 26 + (byte - b'a'),
        ..=b'9' => OTHERS + byte,
        b':'..=b'@' => OTHERS + (byte - 10),
        b'['..=b'`' => OTHERS + (byte - 36),
        b'{'.. => OTHERS + (byte - 62),
    }
}

/// Takes the next byte, and gives its rank. Before a number, and at the end, it takes nothing.
#[inline(always)]
pub fn take_rank(rest: &mut &[u8]) -> u8 {
    match **rest {
        [] | [b'0'..=b'9', ..] => END_OF_TEXT,
        [byte, ..] => {
            *rest = &rest[1..];
            rank(byte)
        }
    }
}

/// Takes a number, which may be empty, and gives it without its leading zeros.
#[inline(always)]
pub fn take_number<'a>(rest: &mut &'a [u8]) -> &'a [u8] {
    let (number, after) = rest.split_at(rest.iter().take_while(|byte| byte.is_ascii_digit()).count());
    *rest = after;
    &number[number.iter().take_while(|&&digit| digit == b'0').count()..]
}

fn compare_parts(one: &[u8], other: &[u8]) -> Ordering {
    // What both start with does not matter, except for the start of a number.
    let same = &one[..bytes::common_prefix(one, other)];
    let start = same.iter().rposition(|byte| !byte.is_ascii_digit()).map_or(0, |last| last + 1);
    let mut one = &one[start..];
    let mut other = &other[start..];
    while !(one.is_empty() && other.is_empty()) {
        let order = match [take_rank(&mut one), take_rank(&mut other)] {
            [END_OF_TEXT, END_OF_TEXT] => {
                let [number, other_number] = [take_number(&mut one), take_number(&mut other)];
                (number.len(), number).cmp(&(other_number.len(), other_number))
            }
            [rank, other_rank] => rank.cmp(&other_rank),
        };
        if order.is_ne() {
            return order;
        }
    }
    Ordering::Equal
}
