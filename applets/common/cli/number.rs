//! Counts in arguments, as C and coreutils read them. Values past 64 bits saturate.

/// The value of the digits that `text` starts with, if any, and what follows them.
pub fn leading_digits(text: &[u8]) -> (Option<u64>, &[u8]) {
    let (digits, rest) = text.split_at(text.iter().take_while(|byte| byte.is_ascii_digit()).count());
    let value = digits.iter().fold(0, |value, &digit| append_digit(value, digit));
    ((!digits.is_empty()).then_some(value), rest)
}

/// Like `leading_digits`, for an index or a length.
pub fn leading_count(text: &[u8]) -> (Option<usize>, &[u8]) {
    let (value, rest) = leading_digits(text);
    (value.map(saturate), rest)
}

/// The number that `text` starts with as C writes it, in hex after `0x` and in octal after `0`, and what
/// follows it. A number too large saturates.
pub fn leading_c_number(text: &[u8]) -> (Option<u128>, &[u8]) {
    let (radix, mut rest) = match text {
        [b'0', b'x' | b'X', first, ..] if first.is_ascii_hexdigit() => (16, &text[2..]),
        [b'0', ..] => (8, text),
        _ => (10, text),
    };
    let mut value = None;
    while let Some(digit) = rest.first().and_then(|&byte| char::from(byte).to_digit(radix)) {
        value = Some(value.unwrap_or(0_u128).saturating_mul(radix.into()).saturating_add(digit.into()));
        rest = &rest[1..];
    }
    (value, rest)
}

/// `value` with one more decimal digit at its end.
pub fn append_digit(value: u64, ascii_digit: u8) -> u64 {
    value.saturating_mul(10).saturating_add((ascii_digit - b'0').into())
}

/// `value` as an index or a length.
pub fn saturate(value: u64) -> usize {
    usize::try_from(value).unwrap_or(usize::MAX)
}

/// White space as C has it, which includes the vertical tab.
pub fn is_space(byte: u8) -> bool {
    matches!(byte, b'\t'..=b'\r' | b' ')
}

/// Drops the white space that C allows before a number.
pub fn without_leading_space(text: &[u8]) -> &[u8] {
    &text[text.iter().take_while(|&&byte| is_space(byte)).count()..]
}

/// Drops the white space and the plus sign that C allows before a number.
pub fn unsigned(text: &[u8]) -> &[u8] {
    let text = without_leading_space(text);
    text.strip_prefix(b"+").unwrap_or(text)
}

/// A decimal number and nothing else. One that is too large gives `u64::MAX`.
pub fn count(text: &[u8]) -> Option<u64> {
    let (value, rest) = leading_digits(unsigned(text));
    if rest.is_empty() { value } else { None }
}

/// A count with a suffix such as `b` (512), `K` or `KiB` (1024) or `kB` (1000). A suffix alone is one of it.
pub fn size(text: &[u8]) -> Option<u64> {
    size_among(text, b"bkKmMGTPEZYRQ")
}

/// Like `size`, for a suffix that starts with one of `letters`.
pub fn size_among(text: &[u8], letters: &[u8]) -> Option<u64> {
    let (value, suffix) = match leading_digits(unsigned(text)) {
        (Some(value), suffix) => (value, suffix),
        (None, _) if text.is_empty() => return None,
        (None, _) => (1, text),
    };
    let [letter, unit @ ..] = suffix else { return Some(value) };
    let base: u64 = match unit {
        _ if !letters.contains(letter) => return None,
        b"" | b"iB" => 1024,
        b"B" | b"D" => 1000,
        _ => return None,
    };
    let factor = match letter.to_ascii_uppercase() {
        b'B' if unit.is_empty() => 512,
        letter => base.saturating_pow(1 + b"KMGTPEZYRQ".iter().position(|&known| known == letter)? as u32),
    };
    Some(value.saturating_mul(factor))
}
