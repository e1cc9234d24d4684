//! The outer syntax of a format: units such as `16/1 "%02x "`.

use bstr::ByteSlice;
use pipebox::text::escapes;

use crate::common::cli::Exit;
use crate::common::cli::number::{is_space, leading_count, without_leading_space};

/// One `-e` argument, or one line of a `-f` file. Every format is applied to every block.
pub struct Format {
    pub(super) units: Vec<Unit>,
    pub(super) highlighted: bool,
}

/// One `ITERATIONS/BYTES "TEXT"` of a format.
pub(super) struct Unit {
    pub iterations: Option<usize>,
    /// 0 if there is none.
    pub byte_count: usize,
    /// What stood between the quotes, with its escapes replaced.
    pub text: Vec<u8>,
}

impl Format {
    pub fn parse(source: &[u8]) -> Result<Self, Exit> {
        let mut units = Vec::new();
        let mut rest = without_leading_space(source);
        while !rest.is_empty() {
            let (unit, after) = first_unit(rest).ok_or_else(|| fatal!("bad format {", source, "}"))?;
            units.push(unit);
            rest = without_leading_space(after);
        }
        Ok(Self { units, highlighted: false })
    }

    /// Colours each one-byte conversion by the class of its byte.
    pub fn highlight(&mut self) {
        self.highlighted = true;
    }
}

fn first_unit(text: &[u8]) -> Option<(Unit, &[u8])> {
    let (iterations, mut rest) = leading_count(text);
    if iterations.is_some() {
        let &separator = rest.split_off_first()?;
        if separator != b'/' && !is_space(separator) {
            return None;
        }
        rest = without_leading_space(rest);
    }
    let (byte_count, rest) = leading_count(without_leading_space(rest.strip_prefix(b"/").unwrap_or(rest)));
    if byte_count.is_some() && !rest.first().is_some_and(|&byte| is_space(byte)) {
        return None;
    }
    let (quoted, rest) = without_leading_space(rest).strip_prefix(b"\"")?.split_once_str("\"")?;
    Some((Unit { iterations, byte_count: byte_count.unwrap_or(0), text: unescape(quoted) }, rest))
}

/// util-linux shortens the text for each escape without moving the ordinary characters after it, so that
/// `\tab` becomes a tab and `ta`. Formats in use are written around that, so it is kept.
fn unescape(quoted: &[u8]) -> Vec<u8> {
    let mut text = Vec::new();
    let mut rest = quoted;
    while let Some(&byte) = rest.split_off_first() {
        if byte != b'\\' {
            text.push(quoted[text.len()]);
        } else if let Some(&letter) = rest.split_off_first() {
            text.push(escapes::control(letter, escapes::ALL).unwrap_or(letter));
        }
    }
    text
}
