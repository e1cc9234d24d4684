//! The search for the matches within one text, by the quickest engine that can take it.

use std::ops::Range;

use super::automaton::{Automaton, Direction};
use super::groups::Groups;
use super::part::{Engine, Part, PartCache};
use super::sequence::{Matches, Streams};
use super::syntax::SearchError;
use crate::sys::tuning;

/// In a shorter line, trying each start is quicker than first finding the true ones.
const WORTH_GOING_BACKWARD: usize = 24;

/// The engine that a text has been prepared for.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Prepared {
    Sequence,
    Automaton,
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
        if !part.translate_if_supported(text, &mut self.cache) {
            return false;
        }
        let Some(alphabet) = &self.cache.alphabet else { return false };
        sequence.prepare(&self.cache.symbols, &part.sets, alphabet, &mut self.streams);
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
        if !matches!(part.engine, Engine::Automaton) || !part.translate_if_supported(line, &mut self.cache) {
            return;
        }
        part.update_automaton(&mut self.cache);
        let PartCache { alphabet: Some(alphabet), automaton: Some(_), symbols, .. } = &self.cache else {
            return;
        };
        self.starts.clear();
        if wanted == Wanted::All || line.len() >= tuning::shrunk_in_tests(WORTH_GOING_BACKWARD) {
            if self.backward.as_ref().is_none_or(|backward| backward.class_count != alphabet.classes.len()) {
                self.backward = Automaton::new(&part.node, &part.sets, alphabet, Direction::Backward);
            }
            let Some(backward) = &mut self.backward else { return };
            backward.mark_starts(symbols, &mut self.starts);
        }
        self.prepared = Prepared::Automaton;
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
            (Prepared::Sequence, _) => loop {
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
            (_, _, cache) => part.fallback(cache)?.find(text, from, &mut self.groups),
        }
    }

    /// Sets `groups` to those of the match that `find` has just given.
    #[inline]
    pub fn find_groups(&mut self, part: &Part, text: &[u8], found: &Range<usize>) -> Result<(), SearchError> {
        // The other engines have found them on the way.
        if self.prepared != Prepared::Automaton {
            return Ok(());
        }
        match part.backtrack_for_groups(text, found, &mut self.cache) {
            Some(groups) => self.groups = groups,
            None => _ = part.fallback(&mut self.cache)?.find(text, found.start, &mut self.groups)?,
        }
        Ok(())
    }
}
