//! The LIST of `paste -d`.

use pipebox::sys::locale::{Decoded, Locale};

use crate::common::cli::{Exit, quote};

/// The bytes of one character, or none, at the start of a word that is copied whole.
#[derive(Clone, Copy, Debug)]
pub struct Delimiter {
    bytes: [u8; Self::ROOM],
    len: usize,
}

impl Delimiter {
    /// More than any character needs.
    pub const ROOM: usize = 8;

    pub fn new(character: &[u8]) -> Self {
        let mut bytes = [0; Self::ROOM];
        bytes[..character.len()].copy_from_slice(character);
        Self { bytes, len: character.len() }
    }

    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes[..self.len]
    }

    /// Returns its length, and scribbles on the rest of its `ROOM`.
    #[inline(always)]
    pub fn write(&self, to: &mut [u8]) -> usize {
        to.as_chunks_mut().0[0] = self.bytes;
        self.len
    }
}

/// At least one delimiter.
pub fn parse(list: &[u8]) -> Result<Vec<Delimiter>, Exit> {
    let (mut delimiters, mut rest) = (Vec::new(), list);
    while !rest.is_empty() {
        let escaped = rest.strip_prefix(b"\\");
        rest = escaped.unwrap_or(rest);
        if rest.is_empty() {
            return Err(fatal!(
                "delimiter list ends with an unescaped backslash: ",
                quote::as_c_if_needed(list)
            ));
        }
        let (character, after) = rest.split_at(character_len(rest));
        delimiters.push(Delimiter::new(match (escaped, character) {
            (Some(_), b"0") => b"",
            (Some(_), b"b") => b"\x08",
            (Some(_), b"f") => b"\x0c",
            (Some(_), b"n") => b"\n",
            (Some(_), b"r") => b"\r",
            (Some(_), b"t") => b"\t",
            (Some(_), b"v") => b"\x0b",
            _ => character,
        }));
        rest = after;
    }
    Ok(if delimiters.is_empty() { vec![Delimiter::new(b"")] } else { delimiters })
}

/// Loads the locale only for a byte past ASCII.
fn character_len(bytes: &[u8]) -> usize {
    match (!bytes[0].is_ascii()).then(|| Locale::get().decode(bytes)) {
        Some(Decoded::Character(_, len)) => len,
        _ => 1,
    }
}
