//! One field's quotes: taking them off, and putting them on.

use std::borrow::Cow;

use bstr::ByteSlice;

/// A field that opens with a quote, in three parts without that quote and the one that closes it.
struct QuotedField<'a> {
    leading_spaces: &'a [u8],
    /// With its quotes still doubled.
    inside: &'a [u8],
    has_doubled_quotes: bool,
    after: &'a [u8],
}

impl<'a> QuotedField<'a> {
    #[inline]
    fn parse(field: &'a [u8]) -> Option<Self> {
        let (leading_spaces, rest) = field.split_at(field.iter().position(|&byte| byte != b' ')?);
        let rest = rest.strip_prefix(b"\"")?;
        let mut from = 0;
        loop {
            let quote = rest[from..].find_byte(b'"').map_or(rest.len(), |index| from + index);
            let after = rest.get(quote + 1..).unwrap_or_default();
            if !after.starts_with(b"\"") {
                return Some(Self {
                    leading_spaces,
                    inside: &rest[..quote],
                    has_doubled_quotes: from > 0,
                    after,
                });
            }
            from = quote + 2;
        }
    }
}

/// What `field` stands for: itself if it is bare, and otherwise its text without the quotes and the spaces around them.
///
/// It is borrowed unless the field has doubled quotes, or text after its closing quote.
#[inline]
pub fn value(field: &[u8]) -> Cow<'_, [u8]> {
    let Some(parts) = QuotedField::parse(field) else { return Cow::Borrowed(field) };
    let after = if parts.after.iter().all(|&byte| byte == b' ') { &[] } else { parts.after };
    if !parts.has_doubled_quotes && after.is_empty() {
        return Cow::Borrowed(parts.inside);
    }
    let mut value = parts.inside.replace("\"\"", "\"");
    value.extend_from_slice(after);
    Cow::Owned(value)
}

/// Whether `field` has `delimiter` outside its quotes, and so would be split at it.
#[inline]
pub fn has_unquoted(field: &[u8], delimiter: &[u8]) -> bool {
    let has_it =
        |text: &[u8]| text.contains(&delimiter[0]) && (delimiter.len() == 1 || text.contains_str(delimiter));
    has_it(field)
        && QuotedField::parse(field).is_none_or(|parts| has_it(parts.leading_spaces) || has_it(parts.after))
}

/// The field with the same value that is wholly in quotes.
pub fn quoted(field: &[u8]) -> Vec<u8> {
    [b"\"", &value(field).replace("\"", "\"\"")[..], b"\""].concat()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_is_copied_only_if_it_is_not_in_one_piece() {
        let borrowed =
            [("", ""), (" a ", " a "), ("5\" disk", "5\" disk"), ("\"\"", ""), ("  \" a,b\" ", " a,b")];
        for (field, expected) in borrowed {
            assert!(
                matches!(value(field.as_bytes()), Cow::Borrowed(found) if found == expected.as_bytes()),
                "{field}"
            );
        }
        for (field, expected) in [("\"\"\"\"", "\""), ("\"a \"\"b\"\"\"", "a \"b\""), ("\"a\" b\"", "a b\"")]
        {
            assert_eq!(value(field.as_bytes()), expected.as_bytes());
        }
    }
}
