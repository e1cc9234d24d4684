//! The search for the matches within one text, by the quickest engine that can take it.

use std::ops::Range;

use super::alphabet::Alphabet;
use super::automaton::{Automaton, Direction};
use super::groups::Groups;
use super::part::{Engine, Part, PartCache};
use super::sequence::{Matches, Streams};
use super::syntax::SearchError;
use super::window::Window;
use crate::simd::LANES;
use crate::sys::tuning;

/// In a shorter line, trying each start is quicker than first finding the true ones.
const WORTH_GOING_BACKWARD: usize = 24;
/// A longer text is translated a window at a time. Its symbols and streams would take twice its size.
const LONGEST_TRANSLATED: usize = 8 << 20;

/// The engine that a text has been prepared for.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Prepared {
    Sequence,
    Automaton,
    /// The automaton, on one window of the text at a time.
    Windows,
    #[default]
    Glibc,
}

/// Which matches a caller needs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wanted {
    NonEmpty,
    All,
}

/// One thread's state for the matches of one part.
#[derive(Default)]
pub struct Finder {
    pub cache: PartCache,
    prepared: Prepared,
    streams: Streams,
    /// The automaton of the pattern turned round, and the starts of matches that it has found in the text.
    backward: Option<Automaton>,
    starts: Vec<u8>,
    /// For a text in windows: a bit for each start, the part whose symbols are in the cache, and the symbols of the
    /// last match.
    start_bits: Vec<u64>,
    window: Range<usize>,
    match_symbols: Vec<u8>,
    /// Those of the last match, once `find_groups` has been called.
    pub groups: Groups,
}

impl Finder {
    /// Prepares for `text` if the part is a sequence that can take it, and returns whether it is.
    #[inline]
    fn prepare_sequence(&mut self, part: &Part, text: &[u8]) -> bool {
        let Some(sequence) = part.sequence.as_ref().filter(|sequence| sequence.fits(text.len())) else {
            return false;
        };
        if is_for_windows(text) || !part.translate_if_supported(text, &mut self.cache) {
            return false;
        }
        let Some(alphabet) = &self.cache.alphabet else { return false };
        sequence.prepare(&self.cache.symbols, None, &part.sets, alphabet, &mut self.streams);
        self.prepared = Prepared::Sequence;
        true
    }

    /// The matches in `text`, which may be many lines, and the place for their groups. `None` unless the part is a
    /// sequence that can take the text.
    #[inline]
    pub fn sequence_matches<'a>(
        &'a mut self,
        part: &'a Part,
        text: &[u8],
    ) -> Option<(Matches<'a>, &'a mut Groups)> {
        if !self.prepare_sequence(part, text) {
            return None;
        }
        Some((part.sequence.as_ref()?.matches(&self.streams), &mut self.groups))
    }

    /// Must be called for each line, before it is searched.
    pub fn prepare(&mut self, part: &Part, line: &[u8], wanted: Wanted) {
        if self.prepare_sequence(part, line) {
            return;
        }
        self.prepared = Prepared::Glibc;
        if !matches!(part.engine, Engine::Automaton) {
            return;
        } else if is_for_windows(line) {
            return self.prepare_windows(part, line);
        } else if !part.translate_if_supported(line, &mut self.cache) {
            return;
        }
        part.update_automaton(&mut self.cache);
        let PartCache { alphabet: Some(alphabet), automaton: Some(_), symbols, .. } = &self.cache else {
            return;
        };
        self.starts.clear();
        if wanted == Wanted::All || line.len() >= tuning::shrunk_in_tests(WORTH_GOING_BACKWARD) {
            let Some(backward) = updated_backward(&mut self.backward, part, alphabet) else { return };
            self.starts.resize(line.len() + 1, 0);
            let starts = &mut self.starts[..];
            backward.mark_starts(&symbols[..], |at, is_start| starts[at] = is_start.into());
        }
        self.prepared = Prepared::Automaton;
    }

    #[cold]
    fn prepare_windows(&mut self, part: &Part, text: &[u8]) {
        let PartCache { alphabet, symbols, .. } = &mut self.cache;
        let alphabet = alphabet.get_or_insert_with(|| Alphabet::new(&part.sets));
        let mut window = Window { text, sets: &part.sets, alphabet, range: &mut self.window, symbols };
        if !window.learn() {
            return;
        }
        let Some(backward) = updated_backward(&mut self.backward, part, window.alphabet) else { return };
        // Only the pages that get a bit take memory.
        self.start_bits = vec![0; text.len() / LANES + 1];
        backward.mark_starts(window, |at, is_start| {
            if is_start {
                self.start_bits[at / LANES] |= 1 << (at % LANES);
            }
        });
        part.update_automaton(&mut self.cache);
        if self.cache.automaton.is_some() {
            self.prepared = Prepared::Windows;
        }
    }

    #[inline(never)]
    fn find_in_windows(&mut self, part: &Part, text: &[u8], from: usize) -> Option<Range<usize>> {
        let mut index = from / LANES;
        let mut starts = self.start_bits.get(index)? & u64::MAX << (from % LANES);
        while starts == 0 {
            index += 1;
            starts = *self.start_bits.get(index)?;
        }
        let start = index * LANES + starts.trailing_zeros() as usize;
        let PartCache { alphabet, automaton, symbols, .. } = &mut self.cache;
        let window =
            Window { text, sets: &part.sets, alphabet: alphabet.as_mut()?, range: &mut self.window, symbols };
        Some(start..automaton.as_mut()?.longest_at(window, start))
    }

    /// The groups of a match, from a window that holds little else. `None` if only the C library can tell them.
    #[inline(never)]
    fn groups_in_window(&mut self, part: &Part, text: &[u8], found: &Range<usize>) -> Option<Groups> {
        let PartCache { alphabet, symbols, .. } = &mut self.cache;
        let alphabet = alphabet.as_mut()?;
        let mut range = 0..0;
        Window { text, sets: &part.sets, alphabet, range: &mut range, symbols: &mut self.match_symbols }
            .cover(found.clone());
        let within = found.start - range.start..found.end - range.start;
        let mut groups = Groups::default();
        if let Some(sequence) = part.sequence.as_ref().filter(|sequence| sequence.fits(range.len())) {
            sequence.prepare(&self.match_symbols, Some(within.end), &part.sets, alphabet, &mut self.streams);
            sequence.matches(&self.streams).find(within.start, &mut groups)?;
        } else {
            std::mem::swap(symbols, &mut self.match_symbols);
            let backtracked = part.backtrack_for_groups(&text[range.clone()], &within, &mut self.cache);
            std::mem::swap(&mut self.cache.symbols, &mut self.match_symbols);
            groups = backtracked?;
        }
        groups.move_by(range.start);
        Some(groups)
    }

    /// The first match from `from` on that is not empty, at its longest.
    #[inline]
    pub fn find_non_empty(
        &mut self,
        part: &Part,
        text: &[u8],
        mut from: usize,
    ) -> Result<Option<Range<usize>>, SearchError> {
        match (self.prepared, &mut self.cache) {
            (Prepared::Sequence | Prepared::Windows, _) => loop {
                match self.find(part, text, from)? {
                    Some(found) if found.is_empty() => from = found.end + 1,
                    found => return Ok(found),
                }
            },
            (
                Prepared::Automaton,
                PartCache { automaton: Some(automaton), alphabet: Some(alphabet), symbols, .. },
            ) => Ok(automaton.find_non_empty(symbols, &self.starts, from, alphabet)),
            (_, cache) => part.fallback(cache)?.find_non_empty(text, from),
        }
    }

    /// The first match from `from` on, at its longest. The text must have been prepared for all matches.
    #[inline]
    pub fn find(
        &mut self,
        part: &Part,
        text: &[u8],
        from: usize,
    ) -> Result<Option<Range<usize>>, SearchError> {
        match (self.prepared, &part.sequence, &mut self.cache) {
            (Prepared::Sequence, Some(sequence), _) => {
                Ok(sequence.matches(&self.streams).find(from, &mut self.groups))
            }
            (Prepared::Automaton, _, PartCache { automaton: Some(automaton), symbols, .. }) => {
                Ok(automaton.find(symbols, &self.starts, from))
            }
            (Prepared::Windows, ..) => Ok(self.find_in_windows(part, text, from)),
            (_, _, cache) => part.fallback(cache)?.find(text, from, &mut self.groups),
        }
    }

    /// Sets `groups` to those of the match that `find` has just given.
    #[inline]
    pub fn find_groups(&mut self, part: &Part, text: &[u8], found: &Range<usize>) -> Result<(), SearchError> {
        let groups = match self.prepared {
            Prepared::Automaton => part.backtrack_for_groups(text, found, &mut self.cache),
            Prepared::Windows => self.groups_in_window(part, text, found),
            // These have found them on the way.
            Prepared::Sequence | Prepared::Glibc => return Ok(()),
        };
        match groups {
            Some(groups) => self.groups = groups,
            None => _ = part.fallback(&mut self.cache)?.find(text, found.start, &mut self.groups)?,
        }
        Ok(())
    }
}

#[inline]
fn is_for_windows(text: &[u8]) -> bool {
    text.len() > tuning::shrunk_in_tests(LONGEST_TRANSLATED)
}

/// The backward automaton, built again if the alphabet has grown.
#[inline]
fn updated_backward<'a>(
    backward: &'a mut Option<Automaton>,
    part: &Part,
    alphabet: &Alphabet,
) -> Option<&'a mut Automaton> {
    if backward.as_ref().is_none_or(|backward| backward.class_count != alphabet.classes.len()) {
        *backward = Automaton::new(&part.node, &part.sets, alphabet, Direction::Backward);
    }
    backward.as_mut()
}
