//! CSV read a byte at a time. The fuzz target uses it too.

/// The fields as they stand, and the line ending, which a last record may lack.
pub type Record<'a> = (Vec<&'a [u8]>, &'a [u8]);

/// The records, up to any quote that is not closed, and then that quote's line.
pub fn records<'a>(text: &'a [u8], delimiter: &[u8], terminator: u8) -> (Vec<Record<'a>>, Option<usize>) {
    let ending_len = |at: usize| match text[at..] {
        [b'\r', ..] if terminator == b'\n' => {
            let returns = text[at..].iter().take_while(|&&byte| byte == b'\r').count();
            returns + usize::from(text.get(at + returns) == Some(&b'\n'))
        }
        [byte, ..] => usize::from(byte == terminator),
        [] => 0,
    };
    let line_of = |end: usize| 1 + (0..end).filter(|&at| ending_len(at) == 1).count();
    let ends_field = |at: usize| at == text.len() || ending_len(at) > 0 || text[at..].starts_with(delimiter);
    let mut records = Vec::new();
    let mut fields = Vec::new();
    let mut at = 0;
    while at < text.len() || !fields.is_empty() {
        let start = at;
        while text.get(at) == Some(&b' ') && !ends_field(at) {
            at += 1;
        }
        // A doubled quote closes and opens again.
        while text.get(at) == Some(&b'"') {
            match text[at + 1..].iter().position(|&byte| byte == b'"') {
                Some(len) => at += len + 2,
                None => return (records, Some(line_of(start))),
            }
        }
        if !ends_field(at) && (start..at).any(|inside| ending_len(inside) > 0) {
            return (records, Some(line_of(start)));
        }
        while !ends_field(at) {
            at += 1;
        }
        fields.push(&text[start..at]);
        if text[at..].starts_with(delimiter) {
            at += delimiter.len();
        } else {
            records.push((std::mem::take(&mut fields), &text[at..at + ending_len(at)]));
            at += ending_len(at);
        }
    }
    (records, None)
}

/// A field's value, and its runs of bytes outside the quotes.
pub fn unquote(field: &[u8]) -> (Vec<u8>, [&[u8]; 2]) {
    let spaces = field.iter().take_while(|&&byte| byte == b' ').count();
    if field.get(spaces) != Some(&b'"') {
        return (field.to_vec(), [field, b""]);
    }
    let mut value = Vec::new();
    let mut rest = &field[spaces + 1..];
    let after = loop {
        rest = match rest {
            [b'"', b'"', later @ ..] => {
                value.push(b'"');
                later
            }
            [b'"', after @ ..] | after @ [] => break after,
            [byte, later @ ..] => {
                value.push(*byte);
                later
            }
        };
    };
    if after.iter().any(|&byte| byte != b' ') {
        value.extend(after);
    }
    (value, [&field[..spaces], after])
}

/// `field` as it must be printed if the output has a `new_delimiter`.
pub fn protected(field: &[u8], new_delimiter: Option<&[u8]>) -> Vec<u8> {
    let (value, outside) = unquote(field);
    let holds = |new: &[u8]| outside.iter().any(|run| run.windows(new.len()).any(|window| window == new));
    if !new_delimiter.is_some_and(holds) {
        return field.to_vec();
    }
    let doubled = value.into_iter().flat_map(|byte| vec![byte; 1 + usize::from(byte == b'"')]);
    [b'"'].into_iter().chain(doubled).chain([b'"']).collect()
}
