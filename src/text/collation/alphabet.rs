//! The commonest characters of a text beyond ASCII, from a sample.

use crate::sys::locale::{Decoded, Locale};

const PLACES: usize = 64;
const BYTES_AT_A_PLACE: usize = 64;

/// The bytes of each such character in the sample, the commonest first.
pub fn of(locale: Locale, text: &[u8]) -> Vec<&[u8]> {
    let places = text.chunks((text.len() / PLACES).max(BYTES_AT_A_PLACE));
    let mut seen: Vec<&[u8]> = places
        .map(|place| &place[..place.len().min(BYTES_AT_A_PLACE)])
        .filter(|place| !place.is_ascii())
        .flat_map(|place| locale.characters(place))
        .filter(|(_, decoded)| matches!(decoded, Decoded::Character(0x80.., _)))
        .map(|(bytes, _)| bytes)
        .collect();
    seen.sort_unstable();
    let mut copies: Vec<&[&[u8]]> = seen.chunk_by(|one, other| one == other).collect();
    copies.sort_by_key(|copies| std::cmp::Reverse(copies.len()));
    copies.iter().map(|copies| copies[0]).collect()
}
