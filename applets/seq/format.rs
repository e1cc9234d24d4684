//! The FORMAT of `-f`: one conversion, with text around it.

use bstr::ByteSlice;
use pipebox::sys::long_double::Conversion;

use crate::common::cli::values::until_directive;
use crate::common::cli::{Exit, number, quote};

/// A parsed FORMAT, with `%%` undone in the text around its conversion.
pub struct Format {
    pub prefix: Vec<u8>,
    pub conversion: Conversion,
    pub suffix: Vec<u8>,
}

impl From<Conversion> for Format {
    fn from(conversion: Conversion) -> Self {
        Self { prefix: Vec::new(), conversion, suffix: Vec::new() }
    }
}

impl Format {
    pub fn parse(text: &[u8]) -> Result<Self, Exit> {
        let mistake = |what: &[u8]| fatal!("format ", quote::value(text), " ", what);
        let (prefix, Some(rest)) = until_directive(text) else { return Err(mistake(b"has no % directive")) };
        let (flags, rest) = rest.split_at(rest.find_not_byteset(Conversion::FLAGS).unwrap_or(rest.len()));
        let (width, mut rest) = number::leading_digits(rest);
        let mut precision = None;
        if let Some(digits) = rest.strip_prefix(b".") {
            (precision, rest) = number::leading_digits(digits);
            precision.get_or_insert(0);
        }
        let [letter, rest @ ..] = rest.strip_prefix(b"L").unwrap_or(rest) else {
            return Err(mistake(b"ends in %"));
        };
        if !Conversion::LETTERS.contains(letter) {
            return Err(mistake(&message!("has unknown %", [*letter], " directive")));
        }
        let (suffix, None) = until_directive(rest) else { return Err(mistake(b"has too many % directives")) };
        let width = width.map_or(0, number::saturate);
        let precision = precision.map(number::saturate);
        let conversion = Conversion { flags: flags.to_vec(), width, precision, letter: *letter };
        Ok(Self { prefix, conversion, suffix })
    }
}
