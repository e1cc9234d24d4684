//! Lines of bytes with punctuation between them: `48:69`, `48-69`, `\x48\x69`, `0x48, 0x69`, and C's arrays of those.

use bstr::ByteSlice;

use super::hex::{self, nibble, shown, without_0x};

/// What may stand around and between the items of an array or a string.
const PUNCTUATION: &[u8] = b" \t,;{}[]()\"'";
/// In an array of these, an item is several bytes in an order that the text does not tell.
const WIDE_TYPES: [&str; 13] = [
    "short", "int", "long", "int16_t", "int32_t", "int64_t", "uint16_t", "uint32_t", "uint64_t", "u16",
    "u32", "u64", "wchar_t",
];

/// Reads a line of an array or a string, and appends its bytes to `bytes`. After a failure, they are those read so far.
///
/// If the line is such as `unsigned int name_len = 81;`, this gives that number.
pub fn parse_source(text: &[u8], bytes: &mut Vec<u8>) -> Result<Option<u64>, Vec<u8>> {
    let comment = [text.find("/*"), text.find("//"), text.find(" #")].into_iter().flatten().min();
    let (code, comment) = text.split_at(comment.unwrap_or(text.len()));
    if comment.starts_with(b"/*") && !comment.trim_ascii_end().ends_with(b"*/") {
        return Err(message!(shown(comment), " must end with its line; move the comment there"));
    }
    let length = match code.split_once_str("=") {
        Some((declared, value)) => parse_declaration(declared, value.trim_ascii(), bytes)?,
        None => parse_items(code, bytes).map(|()| None)?,
    };
    match comment.strip_prefix(b"/*").and_then(|comment| comment.split_once_str("*/")) {
        Some((_, after)) if after.find("0x").or(after.find("\\x")).is_some() => {
            Err(message!("bytes follow the comment ", shown(comment), "; move it to the end of the line"))
        }
        _ => Ok(length),
    }
}

fn parse_declaration(declared: &[u8], value: &[u8], bytes: &mut Vec<u8>) -> Result<Option<u64>, Vec<u8>> {
    let declared = declared.trim_ascii().to_ascii_lowercase();
    let length = value.strip_suffix(b";").and_then(|digits| digits.to_str().ok()?.parse().ok());
    if let Some(length) = length.filter(|_| declared.ends_with(b"_len")) {
        return Ok(Some(length));
    }
    let is_word = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_';
    let opens =
        matches!(value, [] | [b'{' | b'[' | b'(' | b'"' | b'\'', ..] | [b'b' | b'B', b'"' | b'\'', ..]);
    if !opens || !declared.first().is_some_and(|first| is_word(first) && !first.is_ascii_digit()) {
        return Err(message!(shown(&declared), " is not declared as an array of bytes"));
    }
    let is_wide = |word: &&[u8]| WIDE_TYPES.iter().any(|wide| wide.as_bytes() == *word);
    if let Some(wide) = declared.split(|byte| !is_word(byte)).find(is_wide) {
        return Err(message!(
            "the items are ",
            shown(wide),
            ", and not bytes; if they are, delete the declaration"
        ));
    }
    parse_items(value, bytes).map(|()| None)
}

/// `48:69:0a` or `48-69-0a`, which may end in its separator where it goes on in the next line.
pub fn parse_joined(text: &[u8], bytes: &mut Vec<u8>) -> Result<(), Vec<u8>> {
    let text = text.trim_ascii_end();
    let separator = if text.get(2) == Some(&b'-') { b'-' } else { b':' };
    for item in text.strip_suffix(&[separator]).unwrap_or(text).split(|&byte| byte == separator) {
        if item.len() != 2 || !hex::decode(item, bytes) {
            return Err(message!(shown(item), " is not a byte of two hex digits"));
        }
    }
    Ok(())
}

/// `0x48, 0x69` or `b"\x48\x69"`.
fn parse_items(text: &[u8], bytes: &mut Vec<u8>) -> Result<(), Vec<u8>> {
    let text = if let [b'b' | b'B', b'"' | b'\'', ..] = text { &text[1..] } else { text };
    // Within quotes, a space or a comma would be a byte itself.
    let mut is_quoted = false;
    let is_punctuation = |byte: &u8| {
        let is_quote = matches!(byte, b'"' | b'\'');
        is_quoted ^= is_quote;
        is_quote || (!is_quoted && PUNCTUATION.contains(byte))
    };
    for item in text.split(is_punctuation).filter(|item| !matches!(item, [] | [b'\\' | b'+'])) {
        match without_0x(item) {
            Some(&[digit]) if nibble(digit) < 16 => bytes.push(nibble(digit)),
            Some(digits) if digits.len() == 2 && hex::decode(digits, bytes) => {}
            Some(_) => return Err(message!(shown(item), " is not a byte such as 0x48")),
            None => {
                for escape in item.chunks(4) {
                    if !matches!(escape, [b'\\', b'x' | b'X', _, _]) || !hex::decode(&escape[2..], bytes) {
                        return Err(message!(shown(escape), " is not a byte such as 0x48 or \\x48"));
                    }
                }
            }
        }
    }
    Ok(())
}
