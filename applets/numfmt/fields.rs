//! Splitting a line into fields.

use bstr::ByteSlice;
use pipebox::sys::locale::{Charset, Locale};
use pipebox::text::fields::next_character;

use super::number::without_blanks;

/// What parts the fields.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Delimiter<'a> {
    /// The first blank after each word, which is printed as a space. Further blanks belong to the next field.
    Blank,
    /// A character, or a byte that is none.
    Character(&'a [u8]),
    /// Each line is one field.
    Nothing,
}

impl<'a> Delimiter<'a> {
    /// The first field of `line`, and what follows its delimiter if it has one.
    #[inline(always)]
    pub fn split(self, locale: Locale, line: &[u8]) -> (&[u8], Option<&[u8]>) {
        let mut at = 0;
        match self {
            Self::Blank => {
                at = line.len() - without_blanks(locale, line).len();
                loop {
                    at += line[at..].iter().take_while(|byte| byte.is_ascii_graphic()).count();
                    if at == line.len() {
                        break;
                    }
                    match next_character(locale, &line[at..]) {
                        (len, true) => return (&line[..at], Some(&line[at + len..])),
                        (len, false) => at += len,
                    }
                }
            }
            Self::Character(&[byte])
                if (byte.is_ascii() && locale.charset == Charset::Utf8)
                    || locale.charset == Charset::SingleByte =>
            {
                if let Some(at) = line.find_byte(byte) {
                    return (&line[..at], Some(&line[at + 1..]));
                }
            }
            // It could be taken for a part of another character.
            Self::Character(delimiter) => {
                for (bytes, _) in locale.characters(line) {
                    if bytes == delimiter {
                        return (&line[..at], Some(&line[at + bytes.len()..]));
                    }
                    at += bytes.len();
                }
            }
            Self::Nothing => {}
        }
        (line, None)
    }

    /// What is printed between two fields.
    pub fn output(self) -> &'a [u8] {
        if let Self::Character(delimiter) = self { delimiter } else { b" " }
    }
}
