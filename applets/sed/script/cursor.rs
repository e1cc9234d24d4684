//! Reads one piece of a script byte by byte, and knows where an error is.

use std::borrow::Cow;

use pipebox::regex::Characters;

use crate::common::cli::{Exit, number};

/// One piece of a script: an argument, or a file's content.
pub struct Script<'a> {
    pub text: Cow<'a, [u8]>,
    /// The name of the file that it is from.
    pub file: Option<&'a [u8]>,
}

/// A position in a piece of a script.
#[derive(Clone, Copy, Default)]
pub struct Cursor<'a> {
    text: &'a [u8],
    /// How many bytes have been taken.
    pub taken: usize,
    file: Option<&'a [u8]>,
    /// Its number among the pieces that are arguments, from 1.
    expression: usize,
}

impl<'a> Cursor<'a> {
    pub fn new(script: &'a Script<'_>, expression: usize) -> Self {
        Self { text: &script.text, taken: 0, file: script.file, expression }
    }

    fn place_at(&self, character: usize) -> Vec<u8> {
        match self.file {
            Some(name) => {
                message!(
                    "file ",
                    name,
                    " line ",
                    (pipebox::lines::count(&self.text[..self.taken], b'\n') + 1)
                )
            }
            None => message!("-e expression #", self.expression, ", char ", character),
        }
    }

    /// The place, as a message gives it once the piece has been read.
    pub fn rough_place(&self) -> Vec<u8> {
        self.place_at(0)
    }

    /// An error at the last byte taken.
    pub fn error(&self, problem: impl AsRef<[u8]>) -> Exit {
        fatal!(self.place_at(self.taken), ": ", problem.as_ref())
    }

    pub fn peek(&self) -> Option<u8> {
        self.text.get(self.taken).copied()
    }

    pub fn take(&mut self) -> Option<u8> {
        let byte = self.peek()?;
        self.taken += 1;
        Some(byte)
    }

    pub fn take_if(&mut self, wanted: u8) -> bool {
        let is_there = self.peek() == Some(wanted);
        self.taken += usize::from(is_there);
        is_there
    }

    pub fn take_while(&mut self, test: impl Fn(u8) -> bool) -> &'a [u8] {
        let rest = &self.text[self.taken..];
        let len = rest.iter().position(|&byte| !test(byte)).unwrap_or(rest.len());
        self.taken += len;
        &rest[..len]
    }

    pub fn take_character(&mut self) -> Option<&'a [u8]> {
        let character = take_character(&mut &self.text[self.taken..])?;
        self.taken += character.len();
        Some(character)
    }

    /// Passes over blanks, and returns the byte after them without taking it.
    pub fn skip_blanks(&mut self) -> Option<u8> {
        self.take_while(is_blank);
        self.peek()
    }

    pub fn take_after_blanks(&mut self) -> Option<u8> {
        self.skip_blanks();
        self.take()
    }

    /// The number after any blanks, if there is one. A huge one is `u64::MAX`.
    pub fn take_number(&mut self) -> Option<u64> {
        self.skip_blanks();
        number::leading_digits(self.take_while(|byte| byte.is_ascii_digit())).0
    }

    pub fn take_label(&mut self) -> &'a [u8] {
        self.skip_blanks();
        self.take_while(|byte| !is_blank(byte) && !b"\n;}#".contains(&byte))
    }

    /// Takes the rest of the line and its newline, and returns it without that or any blanks before it.
    pub fn take_line(&mut self) -> &'a [u8] {
        self.skip_blanks();
        let line = self.take_while(|byte| byte != b'\n');
        self.take();
        line
    }

    /// Takes a pattern or a replacement, through its `delimiter`. An escaped delimiter loses its backslash.
    /// `None` if the line ends first.
    pub fn take_delimited(&mut self, delimiter: u8, is_pattern: bool) -> Option<Vec<u8>> {
        let mut text = Vec::new();
        loop {
            match self.take_character_in_line()? {
                &[byte] if byte == delimiter => return Some(text),
                b"\\" => match self.take_character()? {
                    // In `\c[` and `\c/`, the last character only names a control character.
                    b"c" if is_pattern && delimiter != b'c' && self.peek() != Some(b'\\') => {
                        text.extend([b"\\c", self.take_character_in_line()?].concat());
                    }
                    b"&" if !is_pattern => text.extend(b"\\&"),
                    &[byte] if byte == delimiter || byte == b'\n' => text.push(byte),
                    escaped => text.extend([b"\\", escaped].concat()),
                },
                b"[" if is_pattern => {
                    let start = self.taken - 1;
                    self.take_bracket()?;
                    text.extend(&self.text[start..self.taken]);
                }
                character => text.extend(character),
            }
        }
    }

    fn take_character_in_line(&mut self) -> Option<&'a [u8]> {
        if self.peek() == Some(b'\n') { None } else { self.take_character() }
    }

    /// Takes the rest of a bracket, in which a delimiter needs no backslash. `None` if the line ends first.
    fn take_bracket(&mut self) -> Option<()> {
        self.take_if(b'^');
        self.take_if(b']');
        loop {
            match (self.take_character_in_line()?, self.peek()) {
                (b"]", _) => return Some(()),
                (b"[", Some(kind @ (b':' | b'.' | b'='))) => {
                    self.take();
                    while !(self.take_character_in_line()? == [kind] && self.take_if(b']')) {}
                }
                _ => {}
            }
        }
    }
}

fn is_blank(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t')
}

/// Takes a whole character off `text`, since in some character sets its later bytes may look like a delimiter.
pub fn take_character<'a>(text: &mut &'a [u8]) -> Option<&'a [u8]> {
    let len = if text.first()?.is_ascii() { 1 } else { Characters::of_locale().first(text).1 };
    text.split_off(..len)
}
