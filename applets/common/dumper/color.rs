//! Which colour a conversion gets: by the rules of hexdump's `_L[...]`, or by the class of its byte.

use bstr::ByteSlice;

use super::field::little_endian;
use crate::common::cli::number::is_space;

/// The escape sequence that turns a colour on.
pub type Color = &'static [u8];

pub const RESET: Color = b"\x1b[0m";
const LONGEST: usize = "\x1b[1;30m".len();

/// The way that a conversion's colour is chosen.
pub enum Coloring {
    Plain,
    ByClass,
    /// The first that applies wins.
    Rules(Vec<Rule>),
}

/// One rule of an `_L[...]`: `[!]COLOR[:VALUE][@START[-END]]`.
pub struct Rule {
    pub color: Color,
    pub negated: bool,
    pub value: Option<Value>,
    pub span: Option<Span>,
}

/// What a rule wants the conversion's bytes to be.
pub enum Value {
    Number(u64),
    Text(Vec<u8>),
}

/// A range of offsets in the input. One that is longer than the conversion is divided into parts of that size.
#[derive(Clone, Copy)]
pub struct Span {
    pub start: u64,
    pub len: u64,
}

impl Coloring {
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

impl Span {
    pub fn last_part(self, size: u64) -> Self {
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
