//! What comes along when a dump is copied from a terminal, a web page or a mail.

use std::borrow::Cow;

use bstr::ByteSlice;

use super::hex::{Words, is_digits, is_pairs, without_0x};

/// `line` without colours, indentation and `> ` quoting, and with plain spaces for all other kinds.
pub fn clean(line: &[u8]) -> Cow<'_, [u8]> {
    let margin =
        |line: &[u8]| line.iter().take_while(|&&byte| byte == b'>' || byte.is_ascii_whitespace()).count();
    if line.is_ascii() && line.find_byte(0x1b).is_none() {
        return line[margin(line)..].into();
    }
    let mut cleaned = Vec::new();
    let mut rest = line;
    while let (character, len @ 1..) = bstr::decode_utf8(rest) {
        if let Some(codes) = rest.strip_prefix(b"\x1b[")
            && let [b'm' | b'K', after @ ..] = codes.trim_start_with(|code| matches!(code, '0'..='9' | ';'))
        {
            rest = after;
            continue;
        }
        match character {
            Some('\u{feff}' | '\u{200b}' | '\x1a') => {}
            Some(space) if space.is_whitespace() && !space.is_ascii() => cleaned.push(b' '),
            _ => cleaned.extend_from_slice(&rest[..len]),
        }
        rest = &rest[len..];
    }
    cleaned.split_off(margin(&cleaned)).into()
}

/// A blank line, a comment or a code fence.
pub fn is_filler(line: &[u8]) -> bool {
    matches!(line, [] | [b'#', ..] | [b'`', b'`', b'`', ..] | [b'~', b'~', b'~', ..] | [0x1a])
}

/// Such as `$ xxd f`, `[me@host src]$` and `(gdb) x/8xb p`. A damaged row is none, whatever its text holds.
pub fn is_prompt(line: &[u8]) -> bool {
    const ENDS: [char; 7] = ['$', '#', '%', '>', '❯', '➜', '➤'];
    const MOST_WORDS: usize = 4;
    let is_of_a_row = |word: &[u8]| {
        let word = word.trim_end_with(|last| last == ':' || ENDS.contains(&last));
        is_digits(without_0x(word).unwrap_or(word))
    };
    let words = Words(line).map(|(_, word)| word).take(MOST_WORDS);
    words.take_while(|word| !is_of_a_row(word) && *word != b">").any(|word| {
        matches!(word, b"(gdb)" | b"(lldb)")
            || word.chars().next_back().is_some_and(|last| ENDS.contains(&last))
    })
}

/// What tcpdump and tshark say about a packet or a capture. Any line that `follows_one` may go on with it.
pub fn is_packet_line(line: &[u8], follows_one: bool) -> bool {
    const SIGNS: [&str; 10] = [
        " > ",
        " → ",
        ", length ",
        " bytes):",
        "tcpdump: ",
        "reading from file ",
        "listening on ",
        " packet ",
        " packets ",
        "^C",
    ];
    let mut words = Words(line).map(|(_, word)| word);
    let first = words.next().unwrap_or_default();
    let is_group = |word: &[u8]| word.len() <= 4 && is_pairs(word);
    let is_of_a_row = without_0x(first).is_some()
        || (first.len() <= "0x0000:".len() && words.next().is_some_and(is_group))
        || (first.len() >= 4 && is_digits(first.strip_suffix(b":").unwrap_or(first)));
    let has_time = || matches!(first, [b'0'..=b'2', _, b':', _, _, b':', _, _, b'.', ..]);
    !is_of_a_row && (follows_one || has_time() || SIGNS.iter().any(|sign| line.contains_str(sign)))
}
