//! `-V`: text with numbers in it, ordered as Debian orders versions, with a file's suffixes set aside.

use std::cmp::Ordering;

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
pub fn rank(byte: u8) -> u8 {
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

/// Takes a run of text and the number after it, without its leading zeros. Either may be empty.
pub fn take_part<'a>(rest: &mut &'a [u8]) -> (&'a [u8], &'a [u8]) {
    let mut take = |belongs: fn(&u8) -> bool| {
        rest.split_off(..rest.iter().take_while(|byte| belongs(byte)).count()).unwrap_or_default()
    };
    let text = take(|byte| !byte.is_ascii_digit());
    take(|&byte| byte == b'0');
    (text, take(u8::is_ascii_digit))
}

pub fn ranks(text: &[u8]) -> impl Iterator<Item = u8> {
    text.iter().map(|&byte| rank(byte)).chain([END_OF_TEXT])
}

fn compare_parts(mut one: &[u8], mut other: &[u8]) -> Ordering {
    while !(one.is_empty() && other.is_empty()) {
        let (text, number) = take_part(&mut one);
        let (other_text, other_number) = take_part(&mut other);
        let order = ranks(text).cmp(ranks(other_text));
        let order = order.then_with(|| (number.len(), number).cmp(&(other_number.len(), other_number)));
        if order.is_ne() {
            return order;
        }
    }
    Ordering::Equal
}
