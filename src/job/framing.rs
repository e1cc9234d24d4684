//! Where input may be cut into chunks.

use memchr::{memchr, memrchr};

/// The longest sequence that the C library reads as one UTF-8 character.
const LONGEST_CHARACTER: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Framing {
    /// After any multiple of this many bytes. `Blocks(1)` cuts anywhere.
    Blocks(usize),
    /// After this delimiter.
    Records(u8),
    /// Anywhere but inside a UTF-8 character.
    Utf8,
}

impl Framing {
    /// The length of the chunk that `bytes` start with: up to about `size`, or else one whole unit.
    /// `None` if more must be read first. An earlier call found no end in the first `searched` bytes.
    pub(super) fn first_chunk(self, bytes: &[u8], searched: usize, size: usize) -> Option<usize> {
        let len = match self {
            Self::Blocks(block) => bytes.len().min(size.max(block)) / block * block,
            Self::Records(delimiter) => {
                let limit = size.clamp(searched, bytes.len().max(searched)).min(bytes.len());
                let last_within = memrchr(delimiter, &bytes[searched..limit]).map(|index| searched + index);
                last_within.or_else(|| Some(limit + memchr(delimiter, &bytes[limit..])?))? + 1
            }
            Self::Utf8 => {
                let bytes = &bytes[..bytes.len().min(size.max(LONGEST_CHARACTER))];
                let last = bytes.iter().rev().take(LONGEST_CHARACTER - 1).position(|&byte| !continues(byte));
                match last.map(|after| bytes.len() - 1 - after) {
                    Some(lead) if bytes[lead].leading_ones() as usize > bytes.len() - lead => lead,
                    _ => bytes.len(),
                }
            }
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

    /// The first place in `bytes` where a chunk can end, given that they start on the spacing.
    /// Two threads find the same place without knowing what lies before it.
    pub(super) fn first_cut(self, bytes: &[u8]) -> Option<usize> {
        match self {
            Self::Blocks(_) => Some(0),
            Self::Records(delimiter) => Some(memchr(delimiter, bytes)? + 1),
            Self::Utf8 => bytes.iter().position(|&byte| !continues(byte)),
        }
    }
}

fn continues(byte: u8) -> bool {
    byte & 0xc0 == 0x80
}
