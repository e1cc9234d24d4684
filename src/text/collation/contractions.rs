//! A UTF-8 locale's collating elements of several characters, such as `ch` in Czech, by their first character.

use crate::sys::collate::{Element, Sequences, Tables};

/// An index of those elements. The C library's tables mix them with thousands of single characters.
#[derive(Debug, Default)]
pub struct Contractions {
    /// In the order of the first characters, and for each in the tables' order of preference.
    by_first: Vec<(char, Sequences)>,
    /// The characters that some element goes on after, in order.
    inner: Vec<char>,
}

impl Contractions {
    /// Adds the `sequences` that follow the byte `first`, if they are longer than one character.
    #[inline]
    pub fn add(&mut self, first: u8, sequences: Sequences) {
        let (low, _) = sequences.bounds();
        if low.len() >= first.leading_ones().max(1) as usize {
            let element = [&[first], low].concat();
            let mut characters = bstr::ByteSlice::chars(&element[..]);
            characters.next_back();
            self.by_first.extend(characters.clone().next().map(|character| (character, sequences)));
            self.inner.extend(characters);
        }
    }

    /// Must be called after the last `add`.
    pub fn finish(&mut self) {
        self.by_first.sort_by_key(|&(first, _)| first);
        self.inner.sort_unstable();
        self.inner.dedup();
    }

    /// Whether an element may go on after `character`.
    pub fn is_inner(&self, character: char) -> bool {
        self.inner.binary_search(&character).is_ok()
    }

    /// The one that `bytes` start with, and its length.
    pub fn find(&self, tables: Tables, bytes: &[u8]) -> Option<(Element, usize)> {
        let character = bstr::decode_utf8(bytes).0?;
        let candidates = &self.by_first[self.by_first.partition_point(|&(first, _)| first < character)..];
        let mut candidates = candidates.iter().take_while(|&&(first, _)| first == character);
        candidates.find_map(|&(_, sequences)| tables.element_in(sequences, bytes))
    }
}
