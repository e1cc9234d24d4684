//! The symbols of a very long text, a window at a time, so that they take no memory beside it.

use std::ops::Range;

use super::alphabet::{Alphabet, Sets, UNSUPPORTED};
use super::automaton::Symbols;
use crate::sys::tuning;

const WINDOW: usize = 32 << 10;

/// A text, of which one part has been translated.
pub struct Window<'a> {
    pub text: &'a [u8],
    pub sets: &'a Sets,
    pub alphabet: &'a mut Alphabet,
    /// The part, and its symbols.
    pub range: &'a mut Range<usize>,
    pub symbols: &'a mut Vec<u8>,
}

impl Window<'_> {
    /// Passes over the whole text, after which the alphabet has all its classes. Returns false if only the C
    /// library can judge the text.
    pub fn learn(&mut self) -> bool {
        (0..self.text.len()).step_by(tuning::shrunk_in_tests(WINDOW)).all(|at| {
            self.move_to(at);
            !(self.alphabet.has_unsupported() && self.symbols.contains(&UNSUPPORTED))
        })
    }

    /// Translates `range`, with one character more on each side, so that assertions and contractions see their
    /// neighbours.
    pub fn cover(&mut self, range: Range<usize>) {
        let characters = self.sets.characters;
        let start = range.start.checked_sub(1).map_or(0, |before| characters.start_of(self.text, before));
        let mut end = self.text.len().min(range.end + 1);
        while !characters.is_boundary(self.text, end) {
            end += 1;
        }
        self.alphabet.translate(&self.text[start..end], self.sets, self.symbols);
        *self.range = start..end;
    }

    #[cold]
    fn move_to(&mut self, at: usize) {
        let len = tuning::shrunk_in_tests(WINDOW);
        let start = at - at % len;
        self.cover(start..start + len);
    }
}

impl Symbols for Window<'_> {
    fn len(&self) -> usize {
        self.text.len()
    }

    #[inline(always)]
    fn at(&mut self, index: usize) -> u8 {
        if !self.range.contains(&index) {
            self.move_to(index);
        }
        self.symbols[index - self.range.start]
    }
}
