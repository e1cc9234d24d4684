//! The LIST of `paste -d`.

use pipebox::sys::locale::{Decoded, Locale};
use pipebox::text::escapes;

use crate::common::cli::{Exit, quote};

/// One character of the list, or none, at the start of a word that is copied whole.
#[derive(Clone, Copy, Debug)]
pub struct Delimiter {
    bytes: [u8; Self::CAPACITY],
    len: usize,
}

impl Delimiter {
    /// More than any character needs.
    pub const CAPACITY: usize = 8;

    pub fn new(character: &[u8]) -> Self {
        let mut bytes = [0; Self::CAPACITY];
        bytes[..character.len()].copy_from_slice(character);
        Self { bytes, len: character.len() }
    }

    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes[..self.len]
    }

    /// Writes it and returns its length. All of `CAPACITY` is overwritten, since a fixed copy is faster.
    #[inline(always)]
    pub fn write(&self, to: &mut [u8]) -> usize {
        to.as_chunks_mut().0[0] = self.bytes;
        self.len
    }
}

/// The delimiters in `list`, of which there is at least one.
pub fn parse(list: &[u8]) -> Result<Vec<Delimiter>, Exit> {
    let mut delimiters = Vec::new();
    let mut rest = list;
    while !rest.is_empty() {
        let is_escaped = rest[0] == b'\\';
        rest = &rest[usize::from(is_escaped)..];
        if rest.is_empty() {
            return Err(fatal!(
                "delimiter list ends with an unescaped backslash: ",
                quote::as_c_if_needed(list)
            ));
        }
        let (character, after) = rest.split_at(character_len(rest));
        delimiters.push(match *character {
            [b'0'] if is_escaped => Delimiter::new(b""),
            [letter] if is_escaped => {
                Delimiter::new(&[escapes::control(letter, b"bfnrtv").unwrap_or(letter)])
            }
            _ => Delimiter::new(character),
        });
        rest = after;
    }
    Ok(if delimiters.is_empty() { vec![Delimiter::new(b"")] } else { delimiters })
}

/// The length of the first character. This loads the locale only for a byte past ASCII.
fn character_len(bytes: &[u8]) -> usize {
    if bytes[0].is_ascii() {
        return 1;
    }
    match Locale::get().decode(bytes) {
        Decoded::Character(_, len) => len,
        _ => 1,
    }
}
