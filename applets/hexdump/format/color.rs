//! Which colour a conversion gets: by the `_L[...]` after it, or by the class of its byte.

use bstr::ByteSlice;

use super::conversion::{Conversion, bad_byte_count, bad_conversion};
use super::field::little_endian;
use crate::common::cli::Exit;
use crate::common::cli::number::{is_space, leading_c_number, leading_digits};

/// The escape sequence that turns a colour on.
pub type Color = &'static [u8];

pub const RESET: Color = b"\x1b[0m";
const LONGEST: usize = "\x1b[1;30m".len();

const NAMES: [(&str, Color); 22] = [
    ("black", b"\x1b[30m"),
    ("blink", b"\x1b[5m"),
    ("blue", b"\x1b[34m"),
    ("bold", b"\x1b[1m"),
    ("brown", b"\x1b[33m"),
    ("cyan", b"\x1b[36m"),
    ("darkgray", b"\x1b[1;30m"),
    ("gray", b"\x1b[37m"),
    ("green", b"\x1b[32m"),
    ("halfbright", b"\x1b[2m"),
    ("lightblue", b"\x1b[1;34m"),
    ("lightcyan", b"\x1b[1;36m"),
    ("lightgray", b"\x1b[37m"),
    ("lightgreen", b"\x1b[1;32m"),
    ("lightmagenta", b"\x1b[1;35m"),
    ("lightred", b"\x1b[1;31m"),
    ("magenta", b"\x1b[35m"),
    ("red", b"\x1b[31m"),
    ("reset", RESET),
    ("reverse", b"\x1b[7m"),
    ("white", b"\x1b[1;37m"),
    ("yellow", b"\x1b[1;33m"),
];

/// The way that a conversion's colour is chosen.
pub enum Coloring {
    Plain,
    ByClass,
    /// The first that applies wins.
    Rules(Vec<Rule>),
}

/// One rule of an `_L[...]`: `[!]COLOR[:VALUE][@START[-END]]`.
pub struct Rule {
    color: Color,
    negated: bool,
    value: Option<Value>,
    span: Option<Span>,
}

/// What a rule wants the conversion's bytes to be.
enum Value {
    Number(u64),
    Text(Vec<u8>),
}

/// A range of offsets in the input. One that is longer than the conversion is divided into parts of that size.
#[derive(Clone, Copy)]
struct Span {
    start: u64,
    len: u64,
}

impl Coloring {
    /// Reads the `_L[...]` that `text` may start with, and returns the rest.
    pub fn parse<'text>(
        text: &'text [u8],
        conversion: &Conversion,
        colors_wanted: &dyn Fn() -> bool,
    ) -> Result<(Self, &'text [u8]), Exit> {
        if !text.starts_with(b"_L") {
            return Ok((Self::Plain, text));
        }
        let close = text.rfind_byte(b']').ok_or_else(|| bad_conversion(b"_L"))?;
        let mut rules = Vec::new();
        if colors_wanted() {
            let open = text[..close].find_byte(b'[').ok_or_else(|| bad_conversion(&text[close..]))?;
            rules = parse_rules(&text[open + 1..close], conversion.size as u64)?;
        }
        Ok((if rules.is_empty() { Self::Plain } else { Self::Rules(rules) }, &text[close + 1..]))
    }

    /// The most that this adds to a conversion's text.
    pub fn widest(&self) -> usize {
        if matches!(self, Self::Plain) { 0 } else { LONGEST + RESET.len() }
    }

    pub fn depends_on_offset(&self) -> bool {
        matches!(self, Self::Rules(rules) if rules.iter().any(|rule| rule.span.is_some()))
    }

    /// The colour of `subject`, which is at `offset` in the input.
    #[inline]
    pub fn color(&self, subject: Subject<'_>, offset: u64) -> Option<Color> {
        match (self, subject) {
            (Self::ByClass, Subject::Bytes(&[byte])) => Some(class_color(byte)),
            (Self::Plain | Self::ByClass, _) => None,
            (Self::Rules(rules), _) => {
                rules.iter().find(|rule| rule.applies(subject, offset)).map(|rule| rule.color)
            }
        }
    }
}

/// What a conversion shows.
#[derive(Clone, Copy)]
pub enum Subject<'block> {
    Offset,
    Bytes(&'block [u8]),
    /// The zeros that fill a short last block.
    Padding(&'block [u8]),
}

/// From the terminal's own palette, so that they suit its background.
fn class_color(byte: u8) -> Color {
    match byte {
        0 => b"\x1b[90m",
        _ if is_space(byte) => b"\x1b[32m",
        b'!'..=b'~' => b"\x1b[36m",
        _ if byte.is_ascii() => b"\x1b[35m",
        _ => b"\x1b[33m",
    }
}

/// The rules for a conversion of `size` bytes. One unknown colour cancels them all, without a word.
fn parse_rules(mut text: &[u8], size: u64) -> Result<Vec<Rule>, Exit> {
    let mut rules = Vec::new();
    while !text.is_empty() {
        let negated = skip(&mut text, b"!");
        let name = take_until(&mut text, b":@,");
        let Some(&(_, color)) = NAMES.iter().find(|(known, _)| known.as_bytes() == name) else {
            return Ok(Vec::new());
        };
        let value = if skip(&mut text, b":") { Some(take_value(&mut text)) } else { None };
        let span = if skip(&mut text, b"@") { Some(take_span(&mut text, size)?) } else { None };
        let last_part = span.map_or(size, |span| span.last_part(size).len);
        if matches!(&value, Some(Value::Text(text)) if text.len() as u64 != last_part) {
            return Err(bad_byte_count(b"_L"));
        }
        rules.push(Rule { color, negated, value, span });
        skip(&mut text, b",");
    }
    Ok(rules)
}

/// Takes `prefix` off `text`, and says whether it was there.
fn skip(text: &mut &[u8], prefix: &[u8]) -> bool {
    let Some(rest) = text.strip_prefix(prefix) else { return false };
    *text = rest;
    true
}

fn take_until<'text>(text: &mut &'text [u8], ends: &[u8]) -> &'text [u8] {
    text.split_off(..text.find_byteset(ends).unwrap_or(text.len())).unwrap_or_default()
}

fn take_value(text: &mut &[u8]) -> Value {
    if text.starts_with(b"0") {
        let (number, rest) = leading_c_number(text);
        *text = rest;
        return Value::Number(number.and_then(|number| number.try_into().ok()).unwrap_or(u64::MAX));
    }
    // The last `@` starts a span, unless nothing follows it.
    let whole = &text[..text.find_byte(b',').unwrap_or(text.len())];
    let span_start = if whole.ends_with(b"@") { None } else { whole.rfind_byte(b'@') };
    let value = &whole[..span_start.unwrap_or(whole.len())];
    *text = &text[value.len()..];
    Value::Text(value.to_vec())
}

fn take_span(text: &mut &[u8], size: u64) -> Result<Span, Exit> {
    let take_number = |text: &mut &[u8]| {
        let (number, rest) = leading_digits(text);
        *text = rest;
        number.unwrap_or(0)
    };
    let start = take_number(text);
    if !skip(text, b"-") {
        return Ok(Span { start, len: size });
    }
    let last = take_number(text).checked_sub(start).ok_or_else(|| bad_byte_count(b"_L"))?;
    Ok(Span { start, len: last.saturating_add(1) })
}

impl Span {
    fn last_part(self, size: u64) -> Self {
        let before = self.len.saturating_sub(1).checked_div(size).unwrap_or(0) * size;
        Self { start: self.start + before, len: self.len - before }
    }

    /// The part of this span that lies wholly in the conversion's `bytes`, which are at `offset`.
    fn part_of(self, bytes: &[u8], offset: u64) -> Option<&[u8]> {
        let size = bytes.len() as u64;
        let into_span = offset.checked_sub(self.start);
        if size == 0 {
            let is_inside = into_span.is_some_and(|into| into < self.len.max(1));
            return if is_inside { Some(bytes) } else { None };
        }
        let last = self.last_part(size);
        if offset < last.start && into_span.is_some_and(|into| into % size == 0) {
            return Some(bytes);
        }
        let start = usize::try_from(last.start.checked_sub(offset)?).ok()?;
        bytes.get(start..)?.get(..last.len as usize)
    }
}

impl Rule {
    fn applies(&self, subject: Subject<'_>, offset: u64) -> bool {
        let bytes = match subject {
            Subject::Offset => &[],
            Subject::Bytes(bytes) | Subject::Padding(bytes) => bytes,
        };
        let Some(part) = self.span.map_or(Some(bytes), |span| span.part_of(bytes, offset)) else {
            return false;
        };
        let matches = match (&self.value, subject) {
            (None, _) => return true,
            (Some(Value::Number(number)), Subject::Offset) => *number == offset,
            (Some(Value::Number(number)), _) => part.len() <= 8 && *number == little_endian(part),
            (Some(Value::Text(_)), Subject::Offset) => false,
            (Some(Value::Text(text)), _) => part.split_str(b"\0").next() == Some(text),
        };
        matches != self.negated
    }
}
