//! One line of a dump from `hexdump -C`, plain `hexdump` or `xxd`.

use bstr::ByteSlice;

use crate::common::cli::quote;

/// Leaves room for any row below the largest file offset.
const LARGEST_OFFSET: u64 = i64::MAX as u64 - (1 << 20);
/// How many digits plain `hexdump` fills its offsets to, and `od` too.
const PLAIN_DIGITS: usize = 7;
pub const USUAL_ROW: usize = 16;
/// How many spaces a tab counts for in a gap.
const TAB: usize = 8;

pub enum Line {
    Blank,
    Star,
    Row(Offset, Layout),
    /// Only an offset.
    End(Offset),
}

#[derive(Clone, Copy)]
pub struct Layout {
    pub style: Style,
    /// How many bytes the text column stands for, if there is one and it tells.
    pub text_len: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Style {
    /// `00000000  61 62  |ab|`
    Bytes,
    /// `0000000 6261`
    Words,
    /// `00000000: 6162  ab`
    Xxd,
}

#[derive(Clone, Copy)]
pub struct Offset {
    pub value: u64,
    pub digits: usize,
}

/// What is wrong with a line.
type Problem = Vec<u8>;

/// Reads `text`, and puts the bytes of a row in `bytes`.
pub fn parse(text: &[u8], bytes: &mut Vec<u8>) -> Result<Line, Problem> {
    let cleaned = (!text.is_ascii() || text.find_byte(0x1b).is_some()).then(|| clean(text));
    let text = cleaned.as_deref().unwrap_or(text).trim_ascii();
    match text {
        b"" => return Ok(Line::Blank),
        b"*" => return Ok(Line::Star),
        _ => {}
    }
    let (offset, rest) = Offset::parse(text)?;
    bytes.clear();
    let layout = match rest {
        [] => return Ok(Line::End(offset)),
        [b':', groups @ ..] => Layout { style: Style::Xxd, text_len: read_xxd(groups, bytes)? },
        groups => read_hexdump(offset, groups, bytes)?,
    };
    if bytes.is_empty() {
        return Err(message!("no bytes follow the offset"));
    }
    Ok(Line::Row(offset, layout))
}

/// Undoes what terminals, web pages and joined files add: colours, other kinds of space, and marks.
fn clean(text: &[u8]) -> Vec<u8> {
    let (mut cleaned, mut rest) = (Vec::new(), text);
    while let (character, len @ 1..) = bstr::decode_utf8(rest) {
        if let Some(codes) = rest.strip_prefix(b"\x1b[")
            && let [b'm', after @ ..] = codes.trim_start_with(|code| matches!(code, '0'..='9' | ';'))
        {
            rest = after;
            continue;
        }
        match character {
            Some('\u{feff}' | '\u{200b}') => {}
            Some(space) if space.is_whitespace() && !space.is_ascii() => cleaned.push(b' '),
            _ => cleaned.extend_from_slice(&rest[..len]),
        }
        rest = &rest[len..];
    }
    cleaned
}

impl Offset {
    fn parse(text: &[u8]) -> Result<(Self, &[u8]), Problem> {
        let unprefixed = text.strip_prefix(b"0x").or(text.strip_prefix(b"0X")).unwrap_or(text);
        let (digits, rest) =
            unprefixed.split_at(unprefixed.iter().take_while(|&&byte| nibble(byte) < 16).count());
        if digits.is_empty() || rest.first().is_some_and(|&next| next != b':' && !is_blank(next)) {
            return Err(message!(shown(first_word(text)), " is not an offset in hex"));
        }
        let value =
            digits.iter().fold(0_u64, |value, &digit| value.saturating_mul(16) | u64::from(nibble(digit)));
        if value > LARGEST_OFFSET {
            return Err(message!("offset ", shown(digits), " is too large"));
        }
        Ok((Self { value, digits: digits.len() }, rest))
    }

    /// Names the radix in which `next` would follow a row of `len` bytes at this offset, if the tools that
    /// write such rows can use it: `od` has octal or decimal offsets, and `xxd -d` decimal ones.
    pub fn other_radix(self, next: Self, len: u64, style: Style) -> Option<&'static str> {
        let radixes: &[_] = match style {
            Style::Xxd => &[("decimal", 10)],
            _ if self.digits == PLAIN_DIGITS => &[("octal", 8), ("decimal", 10)],
            _ => &[],
        };
        radixes.iter().find_map(|&(name, radix)| {
            let reread = |offset: Self| u64::from_str_radix(&format!("{:x}", offset.value), radix).ok();
            (reread(self)? + len == reread(next)?).then_some(name)
        })
    }

    /// Whether it has as many digits as the tools write. People type fewer.
    pub fn is_full_width(self) -> bool {
        self.digits >= PLAIN_DIGITS
    }

    fn is_as_in_plain_hexdump(self) -> bool {
        self.digits == PLAIN_DIGITS.max((u64::BITS - self.value.leading_zeros()).div_ceil(4) as usize)
    }
}

/// Groups of one width, up to the `|` of the text column if there is one.
fn read_hexdump(offset: Offset, text: &[u8], bytes: &mut Vec<u8>) -> Result<Layout, Problem> {
    let bar = text.find_byte(b'|');
    let mut groups = Groups(&text[..bar.unwrap_or(text.len())]);
    let column = bar.map(|bar| &text[bar + 1..]).map(|column| column.strip_suffix(b"|").unwrap_or(column));
    let width = first_word(groups.0.trim_ascii_start()).len();
    // The first two gaps set the pattern. The middle of a row of `hexdump -C` has one blank more.
    let widest_gap = Groups(groups.0).take(2).map(|(gap, _)| gap + 1).max().unwrap_or(0);
    while let Some((gap, group)) = groups.next_after_plain_bytes(width, bytes) {
        if gap > widest_gap {
            return Err(message!(
                shown(group),
                " stands apart, and may be data or text; put text between | and |"
            ));
        }
        if group.len() != width || !matches!(width, 2 | 4) || !decode(group, bytes) {
            let expected = if width == 4 { "a word of four" } else { "a byte of two" };
            return Err(message!(shown(group), " is not ", expected, " hex digits"));
        }
    }
    if width != 4 {
        check_for_joined_lines(column.unwrap_or_default(), bytes.len())?;
        return Ok(Layout { style: Style::Bytes, text_len: column.map(<[u8]>::len) });
    }
    if !offset.is_as_in_plain_hexdump() || column.is_some() {
        return Err(message!(
            "the order of the bytes is unclear; separate them, or put a colon after the offset"
        ));
    }
    bytes.chunks_exact_mut(2).for_each(<[u8]>::reverse);
    Ok(Layout { style: Style::Words, text_len: None })
}

/// Groups with one space between them, up to the wider gap before the text column. Only the last may be
/// narrower than the first. Gives the number of bytes that the text stands for, if it tells.
fn read_xxd(text: &[u8], bytes: &mut Vec<u8>) -> Result<Option<usize>, Problem> {
    let (mut groups, mut width) = (Groups(text), 0);
    loop {
        let rest = groups.0.trim_ascii_start();
        let is_padded = groups.0.len() - rest.len() > 2;
        let Some((gap, group)) = groups.next() else { return Ok(None) };
        if bytes.is_empty() {
            width = group.len();
        } else if gap > 1 {
            if is_text_of(rest, bytes) {
                return Ok(Some(bytes.len()));
            }
            check_stale_text(rest, is_padded, width, bytes)?;
            // Spaces at its ends are lost, so a text that is not too long tells nothing.
            return Ok((rest.len() > bytes.len()).then_some(rest.len()));
        } else if is_text_of(rest, bytes) {
            // A web page has made one space of the gap.
            return match rest.split_str(" ").all(is_hex_group) {
                true => Err(message!(shown(rest), " may be data or text; put two spaces before text")),
                false => Ok(Some(bytes.len())),
            };
        } else if group.len() > width || !(2 * bytes.len()).is_multiple_of(width) {
            return Err(message!(
                shown(group),
                " does not fit the groups before it; make them one width, and put two spaces before text"
            ));
        }
        if !decode(group, bytes) {
            return Err(message!(shown(group), " is not pairs of hex digits"));
        }
    }
}

/// The text need not match, since people edit the hex alone. But it can show that the row is not xxd's usual.
fn check_stale_text(text: &[u8], is_padded: bool, width: usize, bytes: &[u8]) -> Result<(), Problem> {
    check_for_joined_lines(text, bytes.len())?;
    let may_be_bits = width.is_multiple_of(8) && bytes.iter().all(|byte| byte & !0x11 == 0);
    if may_be_bits && text.len() <= bytes.len() / 4 {
        return Err(message!("the groups are bits, as from xxd -b; dump without -b"));
    }
    let first = first_word(text);
    let is_out_of_place = text.len() > bytes.len() || (!is_padded && bytes.len() < USUAL_ROW);
    if is_out_of_place && first.len() <= width && is_hex_group(first) {
        return Err(message!(shown(first), " may be data or text; put one space between groups of data"));
    }
    let swapped: Vec<u8> = bytes.chunks(width / 2).flat_map(|group| group.iter().rev()).copied().collect();
    if width > 2 && is_text_of(text, &swapped) {
        return Err(message!("the groups are little-endian, as from xxd -e; dump without -e"));
    }
    Ok(())
}

/// Refuses a text column that runs on into an offset or a `*`, or for too long to be text and a remark.
fn check_for_joined_lines(text: &[u8], row_len: usize) -> Result<(), Problem> {
    let room = row_len.max(USUAL_ROW);
    let has_offset = || text.windows(PLAIN_DIGITS).any(|digits| digits.iter().all(u8::is_ascii_hexdigit));
    if text.len() > room && (text.ends_with(b"*") || has_offset() || text.chars().count() > 2 * room) {
        return Err(message!("the text column is too long for the row; a line break may be missing"));
    }
    Ok(())
}

/// Whether `text` is how a text column shows `bytes`, apart from case and spaces.
fn is_text_of(text: &[u8], bytes: &[u8]) -> bool {
    let column = bytes.iter().map(|&byte| if matches!(byte, b' '..=b'~') { byte } else { b'.' });
    let letters = |byte: u8| (byte != b' ').then_some(byte.to_ascii_lowercase());
    text.len() <= bytes.len() && column.filter_map(letters).eq(text.iter().copied().filter_map(letters))
}

/// The words of a text, each with the width of the gap before it.
struct Groups<'text>(&'text [u8]);

impl<'text> Groups<'text> {
    /// Like `next`, but first appends the single bytes, one space apart, that most of a dump consists of.
    #[inline]
    fn next_after_plain_bytes(&mut self, width: usize, bytes: &mut Vec<u8>) -> Option<(usize, &'text [u8])> {
        while let (2, &[b' ', high, low, b' ', ..]) = (width, self.0)
            && nibble(high) | nibble(low) < 16
        {
            bytes.push(nibble(high) << 4 | nibble(low));
            self.0 = &self.0[3..];
        }
        self.next()
    }
}

impl<'text> Iterator for Groups<'text> {
    type Item = (usize, &'text [u8]);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let (blanks, rest) = self.0.split_at(self.0.iter().position(|&byte| !is_blank(byte))?);
        let word = first_word(rest);
        self.0 = &rest[word.len()..];
        Some((blanks.iter().map(|&blank| if blank == b'\t' { TAB } else { 1 }).sum(), word))
    }
}

fn is_blank(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t')
}

fn first_word(text: &[u8]) -> &[u8] {
    &text[..text.iter().position(|&byte| is_blank(byte)).unwrap_or(text.len())]
}

fn is_hex_group(group: &[u8]) -> bool {
    group.len().is_multiple_of(2) && group.iter().all(u8::is_ascii_hexdigit)
}

/// Appends the bytes of `group`, and says whether it was all pairs of hex digits.
#[inline]
fn decode(group: &[u8], bytes: &mut Vec<u8>) -> bool {
    let (pairs, odd) = group.as_chunks();
    let mut seen = 0;
    for &[high, low] in pairs {
        seen |= nibble(high) | nibble(low);
        bytes.push(nibble(high) << 4 | nibble(low));
    }
    odd.is_empty() && seen < 16
}

/// The value of a hex digit, or more than 15.
#[inline]
fn nibble(byte: u8) -> u8 {
    static VALUES: [u8; 256] = {
        let (mut values, mut value) = ([u8::MAX; 256], 0);
        while value < 16 {
            values[b"0123456789abcdef"[value] as usize] = value as u8;
            values[b"0123456789ABCDEF"[value] as usize] = value as u8;
            value += 1;
        }
        values
    };
    VALUES[usize::from(byte)]
}

/// The start of `text`, quoted for a diagnostic.
fn shown(text: &[u8]) -> Vec<u8> {
    const LONGEST: usize = 24;
    if text.len() > LONGEST { quote::value(&message!(text[..LONGEST], "...")) } else { quote::value(text) }
}
