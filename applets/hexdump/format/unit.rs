//! The outer syntax of a format: units such as `16/1 "%02x "`.

use bstr::ByteSlice;

use crate::common::cli::Exit;
use crate::common::cli::number::{is_space, leading_count, without_leading_space};

/// One `-e` argument, or one line of a `-f` file. Every format is applied to every block.
pub struct Format {
    pub(super) units: Vec<Unit>,
    pub(super) highlighted: bool,
}

pub(super) struct Unit {
    pub iterations: Option<usize>,
    /// 0 if there is none.
    pub byte_count: usize,
    /// What stood between the quotes, with its escapes replaced.
    pub text: Vec<u8>,
}

impl Format {
    pub fn parse(source: &[u8]) -> Result<Self, Exit> {
        let (mut units, mut rest) = (Vec::new(), without_leading_space(source));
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
        rest.split_off_first().filter(|&&byte| byte == b'/' || is_space(byte))?;
        rest = without_leading_space(rest);
    }
    let (byte_count, mut rest) =
        leading_count(without_leading_space(rest.strip_prefix(b"/").unwrap_or(rest)));
    if byte_count.is_some() {
        rest.split_off_first().filter(|&&byte| is_space(byte))?;
    }
    let (quoted, rest) = without_leading_space(rest).strip_prefix(b"\"")?.split_once_str("\"")?;
    Some((Unit { iterations, byte_count: byte_count.unwrap_or(0), text: unescape(quoted) }, rest))
}

/// util-linux shortens the text for each escape without moving the ordinary characters after it, so that
/// `\tab` becomes a tab and `ta`. Formats in use are written around that, so it is kept.
fn unescape(quoted: &[u8]) -> Vec<u8> {
    let (mut text, mut rest) = (Vec::new(), quoted);
    while let Some(&byte) = rest.split_off_first() {
        if byte != b'\\' {
            text.push(quoted[text.len()]);
        } else if let Some(&letter) = rest.split_off_first() {
            text.push(b"abtnvfr".find_byte(letter).map_or(letter, |index| 7 + index as u8));
        }
    }
    text
}
