//! Patterns such as `^\s*$`, which ask that a line have no character outside one set.

use super::alphabet::Sets;
use super::ast::{Look, Node};
use super::contractions;
use super::fingerprint::{Findings, lines_with};
use super::selection::move_to_ends;
use crate::simd::byte_ops::{ByteOps, ByteSet};
use crate::simd::{Isa, LANES, Simd};
use crate::with_simd;

/// A set that is repeated from the start of a line to its end.
pub struct RepeatedSet {
    /// The characters of one byte that it lacks.
    outsiders: ByteSet,
    /// Whether a line needs at least one character.
    needs_one: bool,
    is_multibyte: bool,
    /// Whether an outsider may be taken as part of a contraction with a longer character.
    minds_contractions: bool,
}

impl RepeatedSet {
    pub fn of(node: &Node, sets: &Sets) -> Option<Self> {
        let [
            Node::Look(Look::LineStart),
            Node::Repeat { node, min: min @ 0..=1, max: None },
            Node::Look(Look::LineEnd),
        ] = node.steps()[..]
        else {
            return None;
        };
        let Node::Set(set) = &**node else { return None };
        if sets.minds_contractions && contractions::has_plain_pairs() {
            return None;
        }
        let members = &sets.plain_members[sets.index_of(set)];
        let is_outsider = |byte: u8| {
            usize::from(byte) < sets.characters.plain_bytes()
                && byte != sets.syntax.terminator
                && !members[usize::from(byte)]
        };
        Some(Self {
            outsiders: ByteSet::new(is_outsider),
            needs_one: *min == 1,
            is_multibyte: !sets.characters.is_single_byte(),
            minds_contractions: sets.minds_contractions,
        })
    }

    /// `text` is whole lines, and `ends` has their terminators.
    pub fn scan(&self, text: &[u8], ends: &[u64], is_ascii: bool, found: &mut Findings) {
        let Findings { certain, possible } = found;
        certain.resize(ends.len(), 0);
        possible.clear();
        possible.resize(ends.len(), 0);
        // At first, `certain` holds the lines that are ruled out, and `possible` those with a longer character.
        with_simd!(Isa::for_len(text.len()), |simd| {
            let mut end_before = 1;
            for ((ruled_out, &ends), block) in certain.iter_mut().zip(ends).zip(text.chunks(LANES)) {
                // A terminator just after another ends an empty line: ends 0b0110 give 0b0100.
                let empty = if self.needs_one { ends & (ends << 1 | end_before) } else { 0 };
                *ruled_out = simd.members(simd.load_padded(block), &self.outsiders) | empty;
                end_before = ends >> (LANES - 1);
            }
        });
        move_to_ends(certain, ends);
        if self.is_multibyte && !is_ascii {
            lines_with(
                Isa::for_len(text.len()),
                text,
                &ByteSet::new(|byte| !byte.is_ascii()),
                ends,
                possible,
            );
        }
        for ((certain, possible), ends) in certain.iter_mut().zip(possible).zip(ends) {
            let ruled_out = *certain;
            *certain = ends & !ruled_out & !*possible;
            if !self.minds_contractions {
                *possible &= !ruled_out;
            }
        }
    }
}
