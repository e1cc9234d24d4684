//! The command `y`: a map from characters to characters.

use std::collections::HashMap;

use foldhash::fast::FixedState;
use pipebox::memory::Buffer;
use pipebox::regex::{Characters, Unit};
use pipebox::simd::byte_ops::{ByteMap, ByteOps, first_vector_mut};
use pipebox::simd::{Isa, LANES, Simd};
use pipebox::with_simd;

/// The characters that `y` replaces, and what it replaces them with.
pub struct Transliteration {
    /// In the order of the script.
    pub pairs: Vec<(Vec<u8>, Vec<u8>)>,
    map: Map,
}

/// How the pairs are looked up.
enum Map {
    /// Each character in them is one byte that is part of no other.
    Bytes(Box<ByteMap>),
    /// The index of each character's pair.
    Characters(HashMap<Unit, usize, FixedState>),
}

impl Transliteration {
    /// `None` unless the two have the same number of characters.
    pub fn new(from: &[u8], to: &[u8]) -> Option<Self> {
        let characters = Characters::of_locale();
        let (from, to) = (split(from, characters), split(to, characters));
        if from.len() != to.len() {
            return None;
        }
        let mut pairs: Vec<(Vec<u8>, Vec<u8>)> = from.into_iter().zip(to).collect();
        let is_bytewise = characters.is_single_byte()
            || (characters.is_utf8() && pairs.iter().all(|(from, to)| from.is_ascii() && to.len() == 1));
        // Of two pairs for one character, the last holds in a single-byte locale, and elsewhere the first.
        let mut by_precedence: Vec<_> = pairs.iter().enumerate().collect();
        if !characters.is_single_byte() {
            by_precedence.reverse();
        }
        let map = if is_bytewise {
            let mut images: [u8; 256] = std::array::from_fn(|byte| byte as u8);
            by_precedence.iter().for_each(|(_, (from, to))| images[usize::from(from[0])] = to[0]);
            if characters.is_single_byte() {
                let changed = (0..=u8::MAX).zip(images).filter(|(from, to)| from != to);
                pairs = changed.map(|(from, to)| (vec![from], vec![to])).collect();
            }
            Map::Bytes(Box::new(ByteMap::new(images)))
        } else {
            Map::Characters(
                by_precedence.iter().map(|(index, (from, _))| (characters.first(from).0, *index)).collect(),
            )
        };
        Some(Self { pairs, map })
    }

    /// Whether `byte` is among its characters, on either side.
    pub fn involves(&self, byte: u8) -> bool {
        self.pairs.iter().any(|(from, to)| *from == [byte] || *to == [byte])
    }

    /// Appends the result for `text` to `to`.
    pub fn apply(&self, mut text: &[u8], to: &mut Buffer<'_>) {
        match &self.map {
            Map::Bytes(map) => {
                let spare = to.spare(text.len() + LANES);
                with_simd!(Isa::for_len(text.len()), |simd| {
                    for start in (0..text.len()).step_by(LANES) {
                        let vector = simd.translate(simd.load_padded(&text[start..]), map);
                        simd.store(vector, first_vector_mut(&mut spare[start..]));
                    }
                });
                to.advance(text.len());
            }
            Map::Characters(indexes) => {
                let characters = Characters::of_locale();
                let mut at = 0;
                while at < text.len() {
                    let (unit, len) = characters.first(&text[at..]);
                    at += len;
                    if let Some(&index) = indexes.get(&unit) {
                        to.append(&text[..at - len]);
                        to.append(&self.pairs[index].1);
                        text = &text[at..];
                        at = 0;
                    }
                }
                to.append(text);
            }
        }
    }
}

fn split(mut text: &[u8], characters: Characters) -> Vec<Vec<u8>> {
    let mut all = Vec::new();
    while !text.is_empty() {
        let (character, rest) = text.split_at(characters.first(text).1);
        all.push(character.to_vec());
        text = rest;
    }
    all
}
