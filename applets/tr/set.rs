//! The language of tr's sets.

use pipebox::sys::byte_class;
use pipebox::sys::locale::Locale;
use pipebox::text::escapes;

use crate::common::cli::{Exit, number, quote};

/// A byte of a set's text. One that was written with a backslash has no special meaning.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Symbol {
    Plain(u8),
    Escaped(u8),
}

use Symbol::{Escaped, Plain};

impl Symbol {
    fn byte(&self) -> u8 {
        let (Plain(byte) | Escaped(byte)) = *self;
        byte
    }
}

/// The syntax that an element was written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A byte, a range, or a repeat with a count.
    Listed,
    Upper,
    Lower,
    OtherClass,
    Equivalence,
    /// `[c*]`, whose count depends on the other set.
    Filler,
}

/// One item of a set. It stands for each of `bytes` in turn, `times` over.
#[derive(Clone, Debug)]
pub struct Element {
    pub kind: Kind,
    pub bytes: Vec<u8>,
    pub times: u64,
}

/// SET1 or SET2, as its elements in order.
#[derive(Clone, Debug)]
pub struct Set(pub Vec<Element>);

/// An element and how many symbols spell it, or `None` if the symbols start with another syntax.
type Parsed = Option<(Element, usize)>;

/// The symbols of `text`, and warnings about its escapes.
pub fn unescape(mut text: &[u8]) -> (Vec<Symbol>, Vec<Vec<u8>>) {
    let mut symbols = Vec::new();
    let mut warnings = Vec::new();
    let octal = |digits: &[u8]| Escaped(digits.iter().fold(0, |value, digit| value * 8 + (digit - b'0')));
    loop {
        let (symbol, len) = match *text {
            [] => return (symbols, warnings),
            [b'\\'] => {
                warnings.push(message!("an unescaped backslash at end of string is not portable"));
                (Plain(b'\\'), 1)
            }
            [b'\\', b'4'..=b'7', b'0'..=b'7', b'0'..=b'7', ..] => {
                warnings.push(message!(
                    "the ambiguous octal escape ",
                    text[..4],
                    " is being\n\tinterpreted as the 2-byte sequence \\0",
                    text[1..3],
                    ", ",
                    text[3..4]
                ));
                (octal(&text[1..3]), 3)
            }
            [b'\\', b'0'..=b'7', ..] => {
                let digits =
                    text[1..].iter().take(3).take_while(|digit| matches!(digit, b'0'..=b'7')).count();
                (octal(&text[1..=digits]), 1 + digits)
            }
            [b'\\', letter, ..] => (Escaped(escapes::control(letter, escapes::ALL).unwrap_or(letter)), 2),
            [byte, ..] => (Plain(byte), 1),
        };
        symbols.push(symbol);
        text = &text[len..];
    }
}

impl Element {
    pub fn once(kind: Kind, bytes: Vec<u8>) -> Self {
        Self { kind, bytes, times: 1 }
    }

    pub fn is_class(&self) -> bool {
        matches!(self.kind, Kind::Upper | Kind::Lower | Kind::OtherClass)
    }
}

impl Set {
    pub fn parse(mut symbols: &[Symbol], ascii_classes: bool) -> Result<Self, Exit> {
        let mut elements = Vec::new();
        while !symbols.is_empty() {
            let (element, len) = match named(symbols, ascii_classes)? {
                Some(parsed) => parsed,
                None => match repeat(symbols)? {
                    Some(parsed) => parsed,
                    None => range_or_byte(symbols)?,
                },
            };
            elements.push(element);
            symbols = &symbols[len..];
        }
        Ok(Self(elements))
    }

    pub fn count(&self, kind: Kind) -> usize {
        self.0.iter().filter(|element| element.kind == kind).count()
    }

    pub fn length(&self) -> Result<u64, Exit> {
        let lengths = self.0.iter().map(|element| element.bytes.len() as u64 * element.times);
        let length = lengths.fold(0, u64::saturating_add);
        if length == u64::MAX { Err(fatal!("too many characters in set")) } else { Ok(length) }
    }

    pub fn members(&self) -> [bool; 256] {
        let mut members = [false; 256];
        for element in self.0.iter().filter(|element| element.times > 0) {
            element.bytes.iter().for_each(|&byte| members[usize::from(byte)] = true);
        }
        members
    }
}

/// `[:class:]` or `[=c=]`.
fn named(symbols: &[Symbol], ascii_classes: bool) -> Result<Parsed, Exit> {
    let [Plain(b'['), mark @ Plain(b':' | b'='), rest @ ..] = symbols else { return Ok(None) };
    let Some(len) = rest.windows(2).position(|pair| pair == [*mark, Plain(b']')]) else { return Ok(None) };
    let name: Vec<u8> = rest[..len].iter().map(Symbol::byte).collect();
    let element = match (mark.byte(), &name[..]) {
        (b':', []) => return Err(fatal!("missing character class name '[::]'")),
        (b':', _) => class(&name, ascii_classes),
        (_, []) => return Err(fatal!("missing equivalence class character '[==]'")),
        (_, &[byte]) => Some(Element::once(Kind::Equivalence, vec![byte])),
        _ => None,
    };
    // `[:*3]` repeats a colon, even if `:]` comes later.
    let after_count = rest.iter().skip(1).find(|symbol| !matches!(symbol, Plain(b'0'..=b'9')));
    match element {
        Some(element) => Ok(Some((element, len + 4))),
        None if rest[0] == Plain(b'*') && after_count == Some(&Plain(b']')) => Ok(None),
        None if *mark == Plain(b':') => {
            Err(fatal!("invalid character class ", quote::value(&legible(&name))))
        }
        None => Err(fatal!(legible(&name), ": equivalence class operand must be a single character")),
    }
}

fn class(name: &[u8], only_ascii: bool) -> Option<Element> {
    let kind = match name {
        b"upper" => Kind::Upper,
        b"lower" => Kind::Lower,
        _ => Kind::OtherClass,
    };
    let mut members = byte_class::members(Locale::get(), name)?;
    members.retain(|byte| !only_ascii || byte.is_ascii());
    Some(Element::once(kind, members))
}

/// `[c*n]` or `[c*]`.
fn repeat(symbols: &[Symbol]) -> Result<Parsed, Exit> {
    let [Plain(b'['), repeated, Plain(b'*'), rest @ ..] = symbols else { return Ok(None) };
    let mut plain = rest.iter().take_while(|symbol| matches!(symbol, Plain(_)));
    let Some(len) = plain.position(|symbol| *symbol == Plain(b']')) else { return Ok(None) };
    let text: Vec<u8> = rest[..len].iter().map(Symbol::byte).collect();
    let Some(times) = repeat_count(&text) else {
        return Err(fatal!("invalid repeat count ", quote::value(&legible(&text)), " in [c*n] construct"));
    };
    let kind = if times == 0 { Kind::Filler } else { Kind::Listed };
    Ok(Some((Element { kind, bytes: vec![repeated.byte()], times }, len + 4)))
}

fn repeat_count(text: &[u8]) -> Option<u64> {
    let count = match text {
        [] => Some(0),
        [b'0', ..] => u64::from_str_radix(str::from_utf8(text).ok()?, 8).ok(),
        _ => number::count(text),
    };
    count.filter(|&count| count < u64::MAX)
}

fn range_or_byte(symbols: &[Symbol]) -> Result<(Element, usize), Exit> {
    let (first, last, len) = match symbols {
        [first, Plain(b'-'), last, ..] => (first.byte(), last.byte(), 3),
        _ => (symbols[0].byte(), symbols[0].byte(), 1),
    };
    if first > last {
        let first = printable(first);
        let last = printable(last);
        return Err(fatal!(
            "range-endpoints of '",
            first,
            "-",
            last,
            "' are in reverse collating sequence order"
        ));
    }
    Ok((Element::once(Kind::Listed, (first..=last).collect()), len))
}

/// `byte` for a diagnostic: itself, or an octal escape.
fn printable(byte: u8) -> Vec<u8> {
    if Locale::get().is_printable_byte(byte) { vec![byte] } else { message!("\\", escapes::octal(byte)) }
}

/// `text` for a diagnostic, with C escapes for its control characters.
fn legible(text: &[u8]) -> Vec<u8> {
    let spell = |&byte: &u8| match escapes::letter(byte) {
        0 => printable(byte),
        letter => vec![b'\\', letter],
    };
    text.iter().flat_map(spell).collect()
}
