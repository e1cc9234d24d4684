//! A row's text column. It is never data, and may be stale, since people edit the hex alone. But its
//! length shows whether the row has lost or gained bytes.

use bstr::ByteSlice;

use super::hex::{Words, first_word, is_pairs, shown};

pub const USUAL_ROW: usize = 16;
/// How many digits the offsets of hexdump and od have at the least. People type fewer.
pub const FULL_OFFSET: usize = 7;
const REMARK_STARTS: [&str; 4] = ["#", "//", "<-", ";"];

/// Checks the `text` after an opening mark. `is_squeezed` says that no run of blanks is left in its line.
pub fn check_enclosed(
    text: &[u8],
    close: u8,
    bytes: &[u8],
    is_squeezed: impl Fn() -> bool,
) -> Result<(), Vec<u8>> {
    let text = text.trim_ascii_end();
    let inner = text.strip_suffix(&[close]);
    let fits = match (inner, text.split_at_checked(bytes.len())) {
        (Some(inner), _) if inner.len() == bytes.len() && inner.is_ascii() => true,
        (Some(inner), _) => {
            let may_have_shrunk =
                !inner.is_ascii() || inner.contains(&b'\t') || (inner.contains(&b' ') && is_squeezed());
            may_have_shrunk && inner.chars().count() <= bytes.len()
        }
        (None, Some((_, [mark, b' ' | b'\t', remark @ ..]))) => *mark == close && !holds_a_row(remark),
        // The line has been truncated.
        (None, _) => text.len() <= bytes.len(),
    };
    if fits { Ok(()) } else { Err(mismatch(inner.unwrap_or(text), bytes)) }
}

/// A text column that only blanks set apart, so that the spaces at its ends cannot be told from those around it.
pub struct Bare<'row> {
    pub text: &'row [u8],
    /// How many more blanks stand before it than a full row has.
    pub extra_blanks: usize,
    /// How many of those a program would have put in place of the bytes that the row lacks.
    pub padding: usize,
    pub group_digits: usize,
    /// Words after a typed row need not be a column at all.
    pub is_typed: bool,
}

impl Bare<'_> {
    pub fn check(&self, bytes: &[u8]) -> Result<(), Vec<u8>> {
        let text = self.text.trim_ascii_end();
        let is_intact = self.text.len() == bytes.len()
            && self.text.iter().zip(bytes).all(|(&shown, &byte)| shown == as_text(byte));
        if is_intact || shows(text, bytes) && (self.has_len_of(self.text, bytes) || text.contains(&b'\t')) {
            return Ok(());
        }
        if has_run_on(text, bytes) {
            return Err(mismatch(text, bytes));
        }
        self.check_for_other_groups(text, bytes)?;
        let is_enclosed = || matches!(text, [b'|', inner @ .., b'|'] if inner.len() == bytes.len());
        let before_remark = || {
            let start = REMARK_STARTS.iter().filter_map(|start| text.rfind([" ", start].concat())).max();
            start.filter(|&start| !holds_a_row(&text[start..])).map(|start| text[..start].trim_ascii_end())
        };
        let fits = self.has_len_of(self.text, bytes)
            || is_enclosed()
            || before_remark().is_some_and(|text| self.has_len_of(text, bytes))
            || self.is_remark(text, bytes);
        let spaces = self.extra_blanks.min(bytes.iter().take_while(|&&byte| byte == b' ').count());
        if fits { Ok(()) } else { Err(mismatch(&[&bytes[..spaces], text].concat(), bytes)) }
    }

    fn has_len_of(&self, text: &[u8], bytes: &[u8]) -> bool {
        let trimmed = text.trim_ascii_end();
        // Where Wireshark parts the hex in the middle, it parts the text too.
        let middle = usize::from(
            self.group_digits == 2 && text.len() == bytes.len() + 1 && text.get(8) == Some(&b' '),
        );
        let Some(missing) = bytes.len().checked_sub(trimmed.chars().count() - middle) else { return false };
        let is_space = |byte: &&u8| **byte == b' ';
        let spaces_before = bytes.iter().take_while(is_space).count();
        let spaces_after = bytes.iter().rev().take_while(is_space).count();
        if spaces_before > missing && spaces_before == self.extra_blanks {
            // The row's spaces are there, before a text that is too long to include them.
            return false;
        }
        // Where a space has been edited, only the text's position in the line tells of it.
        let most_after = spaces_after.max(text.len() - trimmed.len());
        let mut before_by_position =
            [self.extra_blanks].into_iter().chain(self.extra_blanks.checked_sub(self.padding));
        !trimmed.is_ascii()
            || [0, spaces_before + spaces_after].contains(&missing)
            || before_by_position.any(|before| (before..=before + most_after).contains(&missing))
    }

    /// A column that bytes have been taken from or added to still starts or ends like them.
    fn is_remark(&self, text: &[u8], bytes: &[u8]) -> bool {
        let is_marked = REMARK_STARTS.iter().any(|start| text.starts_with_str(start));
        let [first, last] = [bytes.first(), bytes.last()].map(|byte| byte.map(|&byte| as_text(byte)));
        let is_like_the_bytes = text.first() == first.as_ref() || text.last() == last.as_ref();
        let is_prose = self.is_typed && !text.starts_with_str("|") && !text[0].is_ascii_digit();
        match text {
            [b'#', b' ', ..] if self.is_typed => true,
            _ => (is_marked || is_prose) && !is_like_the_bytes && !holds_a_row(text),
        }
    }

    /// Text that does not show the bytes can reveal that they have been misread.
    fn check_for_other_groups(&self, text: &[u8], bytes: &[u8]) -> Result<(), Vec<u8>> {
        let may_be_bits = self.group_digits.is_multiple_of(8) && bytes.iter().all(|byte| byte & !0x11 == 0);
        if may_be_bits && text.len() <= bytes.len() / 4 {
            return Err(message!("the groups are bits, as from xxd -b; dump without -b"));
        }
        let first = first_word(text);
        let is_padded = self.extra_blanks >= self.padding && (self.padding > 0 || !self.is_typed);
        let is_in_position = is_padded || bytes.len() >= USUAL_ROW;
        let is_all_groups = || Words(text).all(|(_, word)| is_pairs(word));
        if first.len() <= self.group_digits
            && is_pairs(first)
            && (!is_in_position || (text.len() > bytes.len() && is_all_groups()))
        {
            return Err(message!(shown(first), " may be data or text; put one space between groups of data"));
        }
        let swapped: Vec<u8> =
            bytes.chunks(self.group_digits / 2).flat_map(|group| group.iter().rev()).copied().collect();
        if shows(text, &swapped) {
            return Err(message!("the groups are little-endian, as from xxd -e; dump without -e"));
        }
        Ok(())
    }
}

/// Whether `text` is how a column shows `bytes`, apart from case and blanks. tcpdump has a dot for a space.
#[inline]
pub fn shows(text: &[u8], bytes: &[u8]) -> bool {
    let letter = |byte: u8| (!byte.is_ascii_whitespace()).then_some(byte.to_ascii_lowercase());
    let matches = |space: u8| {
        let column = bytes.iter().map(|&byte| if byte == b' ' { space } else { as_text(byte) });
        column.filter_map(letter).eq(text.iter().copied().filter_map(letter))
    };
    text.len() <= bytes.len() && (matches(b' ') || matches(b'.'))
}

fn as_text(byte: u8) -> u8 {
    if matches!(byte, b' '..=b'~') { byte } else { b'.' }
}

/// Whether the line after this one has run into `text`.
fn holds_a_row(text: &[u8]) -> bool {
    text.ends_with(b"*") || text.windows(FULL_OFFSET).any(|digits| digits.iter().all(u8::is_ascii_hexdigit))
}

fn has_run_on(text: &[u8], bytes: &[u8]) -> bool {
    text.len() > bytes.len().max(USUAL_ROW) && holds_a_row(&text[bytes.len()..])
}

fn mismatch(text: &[u8], bytes: &[u8]) -> Vec<u8> {
    let advice = match has_run_on(text, bytes) {
        true => "a line break may be missing",
        false => "if that is meant, delete the text",
    };
    message!(
        "the text column has length ",
        text.chars().count(),
        ", but the row has length ",
        bytes.len(),
        "; ",
        advice
    )
}
