//! A long list of fixed strings: a hash set where they must be whole lines, and else Aho-Corasick's automaton.

use std::borrow::Cow;
use std::collections::HashSet;
use std::ops::Range;

use aho_corasick::automaton::{Automaton, OverlappingState};
use aho_corasick::nfa::contiguous::NFA;
use aho_corasick::{Input, MatchKind};
use foldhash::fast::RandomState;

use super::charset::Characters;
use super::syntax::{Bounds, Syntax};
use crate::simd::SliceWithSlack;
use crate::text::bytes;

/// The strings, in upper case if case is ignored.
pub struct Strings<'a> {
    syntax: Syntax,
    characters: Characters,
    index: Index<'a>,
}

/// How the strings are looked up.
enum Index<'a> {
    /// The short ones are held as numbers, which saves following a pointer to compare them.
    Lines { short: HashSet<u128, RandomState>, long: HashSet<Cow<'a, [u8]>, RandomState> },
    /// With the length of the longest.
    Anywhere(Box<NFA>, usize),
}

/// A line in upper case.
#[derive(Debug, Default)]
pub struct Folded {
    bytes: Vec<u8>,
    /// Each position from which `bytes` are out of step with the line by a new amount, and that position in the
    /// line. It is mostly empty, since few characters change their length with their case.
    shifts: Vec<(usize, usize)>,
}

impl Folded {
    fn set(&mut self, line: &[u8], characters: Characters) {
        self.bytes.clear();
        self.shifts.clear();
        let mut at = 0;
        while at < line.len() {
            let (unit, len) = characters.first(&line[at..]);
            let start = self.bytes.len();
            characters.encode(characters.upper(unit), &mut self.bytes);
            at += len;
            if self.bytes.len() - start != len {
                self.shifts.push((self.bytes.len(), at));
            }
        }
    }

    /// The position in the line of `position` in `bytes`.
    fn to_line(&self, position: usize) -> usize {
        let (folded, original) =
            self.shifts[..self.shifts.partition_point(|shift| shift.0 <= position)].last().unwrap_or(&(0, 0));
        original + (position - folded)
    }

    fn to_folded(&self, position: usize) -> usize {
        let (folded, original) =
            self.shifts[..self.shifts.partition_point(|shift| shift.1 <= position)].last().unwrap_or(&(0, 0));
        folded + (position - original)
    }
}

impl<'a> Strings<'a> {
    /// `None` if they are too many for the automaton.
    pub fn new(strings: &[&'a [u8]], syntax: Syntax, characters: Characters) -> Option<Self> {
        let mut folded = Folded::default();
        let keys = strings.iter().map(|&string| {
            if !syntax.ignores_case {
                return string.into();
            }
            folded.set(string, characters);
            Cow::from(folded.bytes.clone())
        });
        let index = if syntax.bounds == Bounds::Line {
            let mut short = HashSet::default();
            short.reserve(strings.iter().filter(|string| string.len() < size_of::<u128>()).count());
            let mut long = HashSet::default();
            for key in keys {
                match as_number(key[..].into()) {
                    Some(number) => short.insert(number),
                    None => long.insert(key),
                };
            }
            Index::Lines { short, long }
        } else {
            let automaton =
                NFA::builder().match_kind(MatchKind::Standard).prefilter(false).build(keys).ok()?;
            let longest = automaton.max_pattern_len();
            Index::Anywhere(Box::new(automaton), longest)
        };
        Some(Self { syntax, characters, index })
    }

    /// Must be called for each line, before `is_match` or `find`.
    #[inline]
    pub fn prepare(&self, line: &[u8], folded: &mut Folded) {
        if self.syntax.ignores_case {
            folded.set(line, self.characters);
        }
    }

    #[inline(always)]
    pub fn is_match(&self, line: SliceWithSlack<'_>, folded: &Folded) -> bool {
        let text = if self.syntax.ignores_case { folded.bytes[..].into() } else { line };
        match &self.index {
            Index::Lines { short, long } => match as_number(text) {
                Some(number) => short.contains(&number),
                None => long.contains(text.exact()),
            },
            Index::Anywhere(automaton, _) => self.occurrences(automaton, text.exact(), 0).next().is_some(),
        }
    }

    /// The first string that starts at `from` or later and is not empty, and of those that start there the longest.
    pub fn find(&self, line: &[u8], folded: &Folded, from: usize) -> Option<Range<usize>> {
        let Index::Anywhere(automaton, longest) = &self.index else {
            return (from == 0 && !line.is_empty() && self.is_match(line.into(), folded))
                .then_some(0..line.len());
        };
        let (text, from) =
            if self.syntax.ignores_case { (&folded.bytes[..], folded.to_folded(from)) } else { (line, from) };
        let first = self.occurrences(automaton, text, from).find(|found| !found.is_empty())?;
        // Another string may start no later and end after it, but not beyond the longest's reach.
        let mut best = first.clone();
        let mut state = OverlappingState::start();
        let near = Input::new(text)
            .range(first.end.saturating_sub(*longest).max(from)..text.len().min(first.start + longest));
        while automaton.try_find_overlapping(&near, &mut state).is_ok()
            && let Some(found) = state.get_match().map(|found| found.range())
        {
            let is_better = found.start < best.start || (found.start == best.start && found.end > best.end);
            if is_better && !found.is_empty() && self.is_well_placed(text, &found) {
                best = found;
            }
        }
        Some(if self.syntax.ignores_case {
            folded.to_line(best.start)..folded.to_line(best.end)
        } else {
            best
        })
    }

    /// All the strings in `text` from `from` on that count, by their ends.
    fn occurrences(&self, automaton: &NFA, text: &[u8], from: usize) -> impl Iterator<Item = Range<usize>> {
        let input = Input::new(text).range(from..);
        let mut state = OverlappingState::start();
        let all = std::iter::from_fn(move || {
            automaton.try_find_overlapping(&input, &mut state).ok()?;
            Some(state.get_match()?.range())
        });
        all.filter(move |found| self.is_well_placed(text, found))
    }

    /// Whether `found` is whole characters, and a whole word if it must be.
    fn is_well_placed(&self, text: &[u8], found: &Range<usize>) -> bool {
        let characters = self.characters;
        let is_word =
            || characters.has_no_word_before(text, found.start) && characters.has_no_word_at(text, found.end);
        characters.is_boundary(text, found.start)
            && characters.is_boundary(text, found.end)
            && (self.syntax.bounds != Bounds::Word || is_word())
    }
}

/// A text of fewer than 16 bytes as a number: those bytes, and above them a 1. So `ab` is 0x01_62_61.
#[inline(always)]
fn as_number(text: SliceWithSlack<'_>) -> Option<u128> {
    if text.len >= size_of::<u128>() {
        return None;
    }
    let mark = 1 << (8 * text.len);
    Some(u128::from_le_bytes(bytes::first_padded(text.bytes)) & (mark - 1) | mark)
}
