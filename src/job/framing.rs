//! Where a chunk may end.

use memchr::{memchr, memrchr};

use crate::sys::locale::{Charset, Decoded, Locale};

/// The longest sequence that the C library reads as one UTF-8 character.
const LONGEST_CHARACTER: usize = 6;

/// The rule for the boundaries between chunks.
#[derive(Clone, Copy, Debug)]
pub enum Framing {
    /// After any multiple of this many bytes. `Blocks(1)` allows a boundary anywhere.
    Blocks(usize),
    /// After this terminator. A chunk is then whole lines, and at least one, however long.
    Lines(u8),
    /// Anywhere but inside a UTF-8 character.
    Utf8,
    /// Anywhere but inside a character of GBK or the like. Only decoding from the start finds those, so this
    /// keeps a job on one thread.
    Multibyte(Locale),
}

impl Framing {
    /// Anywhere but inside a character of `locale`.
    pub fn characters(locale: Locale) -> Self {
        match locale.charset {
            Charset::SingleByte => Self::Blocks(1),
            Charset::Utf8 => Self::Utf8,
            Charset::OtherMultiByte => Self::Multibyte(locale),
        }
    }

    /// The length of the chunk that `bytes` start with: up to about `size`, or else one whole unit.
    /// `None` if more must be read first. An earlier call found no boundary in the first `searched` bytes.
    pub(super) fn first_chunk(self, bytes: &[u8], searched: usize, size: usize) -> Option<usize> {
        let len = match self {
            Self::Blocks(block) => bytes.len().min(size.max(block)) / block * block,
            Self::Lines(terminator) => whole_lines(bytes, searched, size, terminator),
            Self::Utf8 => whole_utf8(&bytes[..bytes.len().min(size.max(LONGEST_CHARACTER))]),
            Self::Multibyte(locale) => whole_characters(bytes, size, locale),
        };
        (len > 0).then_some(len)
    }

    /// The nearest size to `size` that chunks can be spaced by.
    pub(super) fn spacing(self, size: usize) -> usize {
        match self {
            Self::Blocks(block) => size.max(block) / block * block,
            _ => size,
        }
    }

    /// The first boundary in `bytes`, given that they start at a multiple of the spacing.
    /// Two threads find the same one without knowing what lies before it.
    pub(super) fn first_boundary(self, bytes: &[u8]) -> Option<usize> {
        match self {
            Self::Blocks(_) => Some(0),
            Self::Lines(terminator) => Some(memchr(terminator, bytes)? + 1),
            Self::Utf8 => bytes.iter().position(|&byte| !is_continuation(byte)),
            Self::Multibyte(_) => None,
        }
    }
}

/// The length of the lines that end within `size` bytes, or else of the first line, or else 0.
fn whole_lines(bytes: &[u8], searched: usize, size: usize, terminator: u8) -> usize {
    let limit = size.max(searched).min(bytes.len());
    if let Some(index) = memrchr(terminator, &bytes[searched..limit]) {
        return searched + index + 1;
    }
    memchr(terminator, &bytes[limit..]).map_or(0, |index| limit + index + 1)
}

/// The length of `bytes` without a last character that is not yet whole.
fn whole_utf8(bytes: &[u8]) -> usize {
    let near_end = bytes.len().saturating_sub(LONGEST_CHARACTER - 1)..bytes.len();
    match near_end.rev().find(|&index| !is_continuation(bytes[index])) {
        Some(lead) if bytes[lead].leading_ones() as usize > bytes.len() - lead => lead,
        _ => bytes.len(),
    }
}

/// The length of the whole characters that start within the first `size` of `bytes`.
fn whole_characters(bytes: &[u8], size: usize, locale: Locale) -> usize {
    let mut len = 0;
    while len < bytes.len().min(size) {
        len += match locale.decode(&bytes[len..]) {
            Decoded::Character(_, len) => len,
            Decoded::Invalid => 1,
            Decoded::Incomplete => break,
        };
    }
    len
}

fn is_continuation(byte: u8) -> bool {
    byte & 0xc0 == 0x80
}
