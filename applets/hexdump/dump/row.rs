//! One line, read in one dialect.

use bstr::ByteSlice;

use super::column::{self, Bare, FULL_OFFSET, USUAL_ROW};
use super::dialect::{Column, Dialect, Groups, Mark, Offsets, Source};
use super::hex::{self, Words, first_word, is_pairs, nibble, shown, without_0x};
use super::list;

/// The most bytes that xxd puts in a row.
const LONGEST_WITH_TEXT: usize = 256;

/// A line that has been understood.
#[derive(Clone, Copy)]
pub enum Line {
    Row(Row),
    /// Only an offset.
    End(Offset),
    /// The start or the end of an array, with no bytes.
    Punctuation,
    /// The number of bytes that an array is said to have.
    Length(u64),
}

/// The form that a row was found to have. Its bytes are kept apart.
#[derive(Clone, Copy)]
pub struct Row {
    pub dialect: &'static Dialect,
    pub offset: Option<Offset>,
    pub has_text: bool,
}

/// An offset as it is written.
#[derive(Clone, Copy)]
pub struct Offset {
    as_hex: u64,
    pub digits: usize,
}

/// Why a line is no row.
pub enum Mismatch {
    /// It does not even start like one of this dialect.
    Foreign,
    Damaged(Vec<u8>),
    /// All its bytes are good, but the text column does not go with them.
    Column(Vec<u8>),
}

impl From<Vec<u8>> for Mismatch {
    fn from(problem: Vec<u8>) -> Self {
        Self::Damaged(problem)
    }
}

/// What is known of a line before it is read.
#[derive(Clone, Copy)]
pub struct Expected {
    pub dialect: &'static Dialect,
    /// The user has named the dialect, so its offsets may have any width and spacing.
    pub is_named: bool,
    /// The length of the row before.
    pub len: Option<usize>,
}

/// Reads `text`, and puts the bytes of a row in `bytes`. After a mismatch, they are those read so far.
pub fn parse(text: &[u8], expected: Expected, bytes: &mut Vec<u8>) -> Result<Line, Mismatch> {
    bytes.clear();
    let dialect = expected.dialect;
    if dialect.is_list() {
        return parse_list(text, expected, bytes);
    }
    let mut offset = None;
    let mut body = text;
    if let Some(form) = &dialect.offsets {
        let (found, rest) = Offset::parse(text)?;
        if rest.trim_ascii_start().is_empty() {
            return Ok(Line::End(found));
        }
        let is_prefixed = without_0x(text).is_some();
        body = after_mark(rest, form.mark, expected).ok_or(Mismatch::Foreign)?;
        let is_usual = found.is_as_wide_as(form) && (is_prefixed || form.mark != Mark::Address);
        if !is_usual && !expected.is_named {
            return Err(Mismatch::Foreign);
        }
        offset = Some(found);
    } else if !is_shaped_as_plain_hex(text, expected) {
        return Err(Mismatch::Foreign);
    }
    let has_text = match dialect.column {
        Column::AfterBlanks(blanks) => {
            let is_typed =
                offset.is_some_and(|offset| offset.digits < FULL_OFFSET) && dialect.source == Source::Person;
            read_up_to_blanks(body, blanks, is_typed, expected, bytes)?
        }
        _ => read_up_to_mark(body, dialect, bytes)?,
    };
    if bytes.is_empty() {
        return Err(message!("the row has no bytes").into());
    }
    Ok(Line::Row(Row { dialect, offset, has_text }))
}

fn parse_list(text: &[u8], expected: Expected, bytes: &mut Vec<u8>) -> Result<Line, Mismatch> {
    // An offset such as `0x10` or `10:` reads as one byte of a list, and so one is no sign of a list.
    let is_in_list = expected.is_named || expected.len.is_some();
    let declares_array = || expected.dialect.groups == Groups::Items && text.contains_str("] =");
    let length = match expected.dialect.groups {
        Groups::Joined => list::parse_joined(text, bytes).map(|()| None),
        _ => list::parse_source(text, bytes),
    };
    match length {
        Err(problem) if is_in_list || bytes.len() > 1 || declares_array() => Err(problem.into()),
        Err(_) => Err(Mismatch::Foreign),
        Ok(_) if !is_in_list && matches!(text.trim_ascii_end(), [_, _, b':']) => Err(Mismatch::Foreign),
        Ok(Some(len)) => Ok(Line::Length(len)),
        Ok(_) if bytes.is_empty() => Ok(Line::Punctuation),
        Ok(_) => Ok(Line::Row(Row { dialect: expected.dialect, offset: None, has_text: false })),
    }
}

/// What follows the mark that `rest` starts with, if it is this dialect's.
fn after_mark(mut rest: &[u8], mark: Mark, expected: Expected) -> Option<&[u8]> {
    let is_gdb = expected.dialect.groups == Groups::PrefixedBytes;
    if is_gdb && rest.trim_ascii_start().starts_with(b"<") {
        rest = &rest[rest.rfind(">:")? + 1..];
    }
    match (mark, rest) {
        (Mark::Colon | Mark::Address, [b':', body @ ..]) => {
            (!is_gdb || without_0x(body.trim_ascii_start()).is_some()).then_some(body)
        }
        (Mark::Colon | Mark::Address, _) | (_, [b':', ..]) => None,
        (Mark::OneSpace, _) if !expected.is_named => (Words(rest).next()?.0 == 1).then_some(rest),
        _ => Some(rest),
    }
}

/// `10  41 42` is not, since its first word is set apart as an offset.
fn is_shaped_as_plain_hex(text: &[u8], expected: Expected) -> bool {
    let later_words = || Words(text).skip(1);
    if expected.dialect.groups == Groups::OneRun {
        return later_words().next().is_none_or(|(_, word)| word.starts_with(b"#"));
    }
    let mut spacings = later_words().take_while(|(_, word)| is_pairs(word)).map(|(spacing, _)| spacing);
    expected.is_named || spacings.next().unwrap_or(0) <= spacings.next().unwrap_or(1)
}

impl Offset {
    fn parse(text: &[u8]) -> Result<(Self, &[u8]), Vec<u8>> {
        let unprefixed = without_0x(text).unwrap_or(text);
        let (digits, rest) =
            unprefixed.split_at(unprefixed.iter().take_while(|&&byte| nibble(byte) < 16).count());
        if digits.is_empty() || rest.first().is_some_and(|&next| next != b':' && !next.is_ascii_whitespace())
        {
            return Err(message!(shown(first_word(text)), " is neither an offset nor bytes in hex"));
        }
        let append = |value: u64, &digit: &u8| Some(value.checked_mul(16)? | u64::from(nibble(digit)));
        let as_hex = digits
            .iter()
            .try_fold(0, append)
            .ok_or_else(|| message!("offset ", shown(digits), " is too large"))?;
        Ok((Self { as_hex, digits: digits.len() }, rest))
    }

    /// `None` if it has a digit that `radix` lacks.
    pub fn value(self, radix: u32) -> Option<u64> {
        if radix == 16 {
            return Some(self.as_hex);
        }
        let mut digits = (0..16).rev().map(|power| self.as_hex >> (4 * power) & 15);
        digits.try_fold(0, |value, digit| (digit < radix.into()).then(|| value * u64::from(radix) + digit))
    }

    /// Whether it is filled with zeros as `form` is, or too large to need any.
    pub fn is_as_wide_as(self, form: &Offsets) -> bool {
        let needed = (u64::BITS - self.as_hex.leading_zeros()).div_ceil(4) as usize;
        form.digits.contains(&self.digits) || (self.digits > *form.digits.end() && self.digits == needed)
    }
}

/// Reads groups up to a remark or the mark that opens the text column, and says whether there is one.
fn read_up_to_mark(body: &[u8], dialect: &Dialect, bytes: &mut Vec<u8>) -> Result<bool, Mismatch> {
    let open = if let Column::Between(open, _) = dialect.column { open } else { b'#' };
    let (groups, rest) = body.split_at(memchr::memchr2(open, b'#', body).unwrap_or(body.len()));
    // A `#` that touches a digit is a slip of the hand, and no remark.
    let is_slip = rest.starts_with(b"#") && !groups.last().is_some_and(u8::is_ascii_whitespace);
    let mut words = Words(if is_slip { body } else { groups });
    // The first two spacings set the pattern. The middle of a row of `hexdump -C` has one blank more.
    let widest_spacing = words.take(2).map(|(spacing, _)| spacing + 1).max().unwrap_or(0);
    while let Some((spacing, group)) = words.next() {
        if spacing > widest_spacing {
            return Err(message!(
                shown(group),
                " stands apart, and may be data or text; put # before a remark"
            )
            .into());
        }
        decode(group, dialect.groups, bytes)?;
        if dialect.groups == Groups::Bytes {
            words.take_plain_bytes(bytes);
        }
    }
    let (Column::Between(_, close), Some(text)) = (dialect.column, rest.strip_prefix(&[open])) else {
        return Ok(false);
    };
    column::check_enclosed(text, close, bytes, || !body.contains_str("  ")).map_err(Mismatch::Column)?;
    Ok(true)
}

/// Reads groups up to this many `blanks`, and says whether a text column follows.
fn read_up_to_blanks(
    body: &[u8],
    blanks: usize,
    is_typed: bool,
    expected: Expected,
    bytes: &mut Vec<u8>,
) -> Result<bool, Mismatch> {
    let mut words = Words(body);
    let group_digits = first_word(body.trim_ascii_start()).len();
    let mut last_digits = group_digits;
    loop {
        let text = words.0.trim_ascii_start();
        let blanks_before = words.0.len() - text.len();
        let Some((spacing, group)) = words.next() else { return Ok(false) };
        if bytes.is_empty() {
            // The spacing after the offset may have any width.
        } else if spacing >= blanks {
            let width = |len: usize| 2 * len + (2 * len).div_ceil(group_digits);
            let padding = width(expected.len.unwrap_or(USUAL_ROW)).saturating_sub(width(bytes.len()));
            let extra_blanks = blanks_before.saturating_sub(blanks);
            let column = Bare { text, extra_blanks, padding, group_digits, is_typed };
            column.check(bytes).map_err(Mismatch::Column)?;
            return Ok(true);
        } else if bytes.len() <= LONGEST_WITH_TEXT && column::shows(text.trim_ascii_end(), bytes) {
            // A web page has made one space of the blanks before the text.
            return match Words(text).all(|(_, word)| is_pairs(word)) {
                true => {
                    Err(message!(shown(text), " may be data or text; put more spaces before text").into())
                }
                false => Ok(true),
            };
        } else if group == b"#" && is_typed {
            return Ok(false);
        } else if (group.len() > group_digits || last_digits < group_digits) && is_pairs(group) {
            let advice = "make them one width, and put more spaces before text";
            return Err(message!(shown(group), " does not fit the groups before it; ", advice).into());
        }
        decode(group, expected.dialect.groups, bytes)?;
        last_digits = group.len();
    }
}

/// Appends the bytes of one group.
#[inline]
fn decode(group: &[u8], kind: Groups, bytes: &mut Vec<u8>) -> Result<(), Vec<u8>> {
    let digits = match kind {
        Groups::Bytes => Some(group).filter(|digits| digits.len() == 2),
        Groups::PrefixedBytes => without_0x(group).filter(|digits| digits.len() == 2),
        Groups::Words => Some(group).filter(|digits| digits.len() == 4),
        Groups::Runs | Groups::OneRun | Groups::Joined | Groups::Items => Some(group),
    };
    if digits.is_some_and(|digits| hex::decode(digits, bytes)) {
        if let (Groups::Words, [.., high, low]) = (kind, &mut bytes[..]) {
            std::mem::swap(high, low);
        }
        return Ok(());
    }
    let problem = match kind {
        Groups::Bytes if is_pairs(group) => {
            " leaves the order of the bytes unclear; separate them, put a colon after the offset, \
             or give --from=plain if there is no offset"
        }
        Groups::Bytes => " is not a byte of two hex digits",
        Groups::PrefixedBytes => " is not a byte as x/xb shows it",
        Groups::Words => " is not a word of four hex digits",
        Groups::Runs | Groups::OneRun | Groups::Joined | Groups::Items => " is not pairs of hex digits",
    };
    Err(message!(shown(group), problem))
}
