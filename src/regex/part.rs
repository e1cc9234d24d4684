//! Patterns that are searched together, and the choice of an engine for each line.

use std::convert::Infallible;
use std::ops::Range;
use std::sync::OnceLock;

use super::alphabet::{self, Alphabet, Sets, UNSUPPORTED};
use super::ast::{Look, Node};
use super::automaton::{Automaton, Direction, Progress, Table};
use super::backtrack::{self, Membership, Program};
use super::charset::Characters;
use super::fallback::Fallback;
use super::fingerprint::{Findings, Fingerprint, lines_with};
use super::groups::Groups;
use super::parse::Parsed;
use super::plan::Planner;
use super::repeated_set::RepeatedSet;
use super::selection::{self, Selection};
use super::sequence::Sequence;
use super::syntax::{Bounds, Purpose, Scope, SearchError, Syntax};
use crate::simd::Isa;
use crate::simd::byte_ops::ByteSet;
use crate::sys::tuning;

/// How much of a text is looked at to choose a fingerprint.
const SAMPLE: usize = 4 << 10;
/// Less text is searched sooner than a DFA is written out as a table.
const WORTH_A_TABLE: usize = 16 << 10;
/// A line is translated in pieces, which double in length between these, so that an early match saves the rest.
const PIECES: Range<usize> = 256..64 << 10;
/// A longer text has a long line, and is not translated as a whole.
const LONGEST_TRANSLATED: usize = 2 << 20;

/// What judges the lines that a fingerprint leaves open.
pub enum Engine {
    Automaton,
    Backtracker(Program),
    Glibc,
}

/// One or more patterns, as a single alternation.
pub struct Part {
    patterns: Vec<Parsed>,
    pub node: Node,
    pub sets: Sets,
    pub engine: Engine,
    /// A quicker way than the automaton to the matches within a line.
    pub sequence: Option<Sequence>,
    for_groups: OnceLock<Option<Program>>,
    /// `None` if the parser is not sure of the pattern, or the character set hides characters' starts.
    planner: Option<Planner>,
    repeated_set: Option<RepeatedSet>,
}

/// One thread's state for a part.
#[derive(Default)]
pub struct PartCache {
    pub alphabet: Option<Alphabet>,
    pub symbols: Vec<u8>,
    pub automaton: Option<Automaton>,
    /// The table of `automaton`, once it has been asked for. The inner `None` means that it is too large.
    table: Option<Option<Table>>,
    membership: Option<Membership>,
    fallback: Option<Fallback>,
    fingerprint: Option<Fingerprint>,
    findings: Findings,
    /// How many of the last texts the fingerprint has ruled out whole.
    texts_without_hit: usize,
    bytes_seen: usize,
    /// The fingerprint is chosen again once this much has been seen.
    next_plan: usize,
}

/// Whether an automaton gives the result that GNU grep has for `pattern`.
pub fn suits_an_automaton(pattern: &Parsed, syntax: &Syntax, characters: Characters) -> bool {
    // To choose lines, GNU grep has a matcher of its own. It leaves assertions about words to the C library
    // where characters have several bytes.
    let has_word_look = || {
        pattern.node.any(
            &mut |node| matches!(node, Node::Look(look) if !matches!(look, Look::LineStart | Look::LineEnd)),
        )
    };
    let is_grep_alone = syntax.purpose == Purpose::Lines && (characters.is_single_byte() || !has_word_look());
    is_understood(pattern, characters)
        && !pattern.node.has_back_reference()
        && (is_grep_alone || !(pattern.has_odd_repetition || pattern.node.has_unreliable_look()))
}

fn is_understood(pattern: &Parsed, characters: Characters) -> bool {
    !pattern.is_doubtful && (characters.is_single_byte() || characters.is_utf8())
}

impl Part {
    /// Several `patterns` must all suit an automaton.
    pub fn new(patterns: Vec<Parsed>, syntax: Syntax, characters: Characters) -> Self {
        let first = &patterns[0];
        let is_automaton = suits_an_automaton(first, &syntax, characters);
        let is_reliable = is_automaton
            || (is_understood(first, characters)
                && !first.has_odd_repetition
                && !first.node.has_unreliable_look());
        let node = match &patterns[..] {
            [only] => only.node.clone(),
            _ => Node::Alternation(patterns.iter().map(|pattern| pattern.node.clone()).collect()),
        };
        let node = match syntax.bounds {
            Bounds::None if is_automaton && syntax.purpose == Purpose::Lines => node.trimmed(),
            Bounds::None => node,
            Bounds::Word => {
                Node::Concat(vec![Node::Look(Look::NoWordBefore), node, Node::Look(Look::NoWordAfter)])
            }
            Bounds::Line => Node::Concat(vec![Node::Look(Look::LineStart), node, Node::Look(Look::LineEnd)]),
        };
        let sets = Sets::of(&node, syntax, characters);
        let engine = match is_reliable {
            true if is_automaton => Engine::Automaton,
            true => Program::new(&node, &sets).map_or(Engine::Glibc, Engine::Backtracker),
            false => Engine::Glibc,
        };
        let has_planner = syntax.scope == Scope::Line
            && (is_automaton || (is_understood(first, characters) && !first.has_odd_repetition));
        let has_sequence = is_automaton && syntax.purpose == Purpose::Spans;
        let sequence = if has_sequence { Sequence::of(&node, &sets) } else { None };
        let repeated_set = if is_automaton { RepeatedSet::of(&node, &sets) } else { None };
        let planner =
            (has_planner && repeated_set.is_none()).then(|| Planner::new(&node, &sets, is_automaton));
        Self { patterns, node, sets, engine, sequence, for_groups: OnceLock::new(), planner, repeated_set }
    }

    /// The same part, without any quicker engine.
    pub fn by_c_library(self) -> Self {
        Self { engine: Engine::Glibc, sequence: None, planner: None, repeated_set: None, ..self }
    }

    /// Whether a search may need more stack than a worker thread has.
    pub fn is_deep(&self) -> bool {
        // Over repeated back-references, the C library recurses once for each round.
        let recurses = matches!(self.engine, Engine::Glibc) && self.node.has_back_reference();
        recurses || self.patterns.iter().any(|pattern| pattern.is_deep())
    }

    /// See `Regex::lacks_match_and_nul`. It looks only where the last few texts had no hit.
    pub fn lacks_match_and_nul(&self, text: &[u8], cache: &mut PartCache) -> bool {
        const WORTH_LOOKING: usize = 2;
        if cache.texts_without_hit < WORTH_LOOKING {
            return false;
        }
        let terminator = self.sets.syntax.terminator;
        let lacks_both = cache.fingerprint.as_ref().is_some_and(|it| it.lacks_hit_and_nul(text, terminator));
        if lacks_both {
            self.plan_if_due(text, cache);
        } else {
            cache.texts_without_hit = 0;
        }
        lacks_both
    }

    /// Selects, beside those that are selected already, the lines of `text` that match.
    pub fn select(
        &self,
        text: &[u8],
        selection: &mut Selection,
        cache: &mut PartCache,
    ) -> Result<(), SearchError> {
        self.plan_if_due(text, cache);
        let Selection { ends, selected, .. } = &*selection;
        let findings = &mut cache.findings;
        match (&self.repeated_set, &cache.fingerprint) {
            (Some(set), _) => set.scan(text, ends, selection.is_ascii(), findings),
            (None, Some(fingerprint)) => {
                if !fingerprint.scan(text, self.sets.syntax.terminator, ends, selection.is_ascii(), findings)
                {
                    cache.texts_without_hit += 1;
                    return Ok(());
                }
                cache.texts_without_hit = 0;
            }
            (None, None) => {
                findings.certain.clear();
                findings.certain.resize(ends.len(), 0);
                findings.possible.clone_from(ends);
            }
        }
        let mut findings = std::mem::take(findings);
        let Findings { certain, possible } = &mut findings;
        let mut has_possible = false;
        for (possible, selected) in possible.iter_mut().zip(selected) {
            *possible &= !selected;
            has_possible |= *possible != 0;
        }
        if has_possible {
            self.judge(text, ends, certain, possible, cache)?;
        }
        for (selected, certain) in selection.selected.iter_mut().zip(certain) {
            *selected |= *certain;
        }
        cache.findings = findings;
        Ok(())
    }

    fn plan_if_due(&self, text: &[u8], cache: &mut PartCache) {
        /// The text may change its kind, as it does from file to file.
        const MOST_BETWEEN_PLANS: usize = 16 << 20;
        cache.bytes_seen += text.len();
        if let Some(planner) = self.planner.as_ref().filter(|_| cache.bytes_seen >= cache.next_plan) {
            let sample = &text[text.len().saturating_sub(SAMPLE) / 2..][..text.len().min(SAMPLE)];
            cache.fingerprint = planner.plan(&self.sets, sample, !matches!(self.engine, Engine::Automaton));
            cache.next_plan = cache.bytes_seen + (8 * cache.bytes_seen).clamp(SAMPLE, MOST_BETWEEN_PLANS);
        }
    }

    /// Adds to `certain` those of the `possible` lines that match.
    fn judge(
        &self,
        text: &[u8],
        ends: &[u64],
        certain: &mut [u64],
        possible: &mut [u64],
        cache: &mut PartCache,
    ) -> Result<(), SearchError> {
        /// The table is the quicker once this share of the lines is to be judged.
        const ONE_IN: u64 = 6;
        /// The table reads every byte, so lines this long on average first get the chance to match early.
        const LONG_LINE: usize = 1 << 10;
        let suits_table = matches!(self.engine, Engine::Automaton)
            && cache.bytes_seen >= tuning::shrunk_in_tests(WORTH_A_TABLE)
            && text.len() <= LONGEST_TRANSLATED
            && !matches!(cache.table, Some(None));
        let lines = selection::count_bits(ends);
        if suits_table && text.len() as u64 >= lines * tuning::shrunk_in_tests(LONG_LINE) as u64 {
            let Ok(()) = selection::mark_where::<Infallible>(text, ends, possible, certain, |line| {
                Ok(self.matches_early(line, cache))
            });
            for (possible, certain) in possible.iter_mut().zip(&*certain) {
                *possible &= !certain;
            }
        }
        if suits_table && selection::count_bits(possible) * ONE_IN >= lines {
            self.judge_by_table(text, ends, certain, possible, cache);
        }
        selection::mark_where(text, ends, possible, certain, |line| self.is_match(line, cache))
    }

    /// Judges all lines at once, and leaves in `possible` those that it cannot.
    fn judge_by_table(
        &self,
        text: &[u8],
        ends: &[u64],
        certain: &mut [u64],
        possible: &mut [u64],
        cache: &mut PartCache,
    ) {
        self.translate(text, cache);
        self.update_automaton(cache);
        let PartCache { alphabet: Some(alphabet), automaton: Some(automaton), table, symbols, .. } = cache
        else {
            return;
        };
        let Some(table) = table.get_or_insert_with(|| automaton.tabulate(alphabet)) else { return };
        possible.fill(0);
        if alphabet.has_unsupported() {
            lines_with(
                Isa::for_len(text.len()),
                symbols,
                &ByteSet::new(|symbol| symbol == UNSUPPORTED),
                ends,
                possible,
            );
        }
        table.select(symbols, certain);
        for (certain, possible) in certain.iter_mut().zip(possible) {
            *certain &= !*possible;
        }
    }

    /// Puts the symbols of `text` in the cache. Returns whether they may include `UNSUPPORTED`.
    #[inline]
    fn translate(&self, text: &[u8], cache: &mut PartCache) -> bool {
        let alphabet = cache.alphabet.get_or_insert_with(|| Alphabet::new(&self.sets));
        alphabet.translate(text, &self.sets, &mut cache.symbols);
        alphabet.has_unsupported()
    }

    /// Like `translate`, but returns false if only the C library can judge the text.
    #[inline]
    pub fn translate_if_supported(&self, text: &[u8], cache: &mut PartCache) -> bool {
        !(self.translate(text, cache) && cache.symbols.contains(&UNSUPPORTED))
    }

    /// Builds the automaton, or builds it again if the alphabet has grown. Returns whether it did.
    #[inline]
    pub fn update_automaton(&self, cache: &mut PartCache) -> bool {
        let Some(alphabet) = &cache.alphabet else { return false };
        if cache.automaton.as_ref().is_some_and(|automaton| automaton.class_count == alphabet.classes.len()) {
            return false;
        }
        cache.automaton = Automaton::new(&self.node, &self.sets, alphabet, Direction::Forward);
        cache.table = None;
        true
    }

    pub fn is_match(&self, line: &[u8], cache: &mut PartCache) -> Result<bool, SearchError> {
        let verdict = match &self.engine {
            Engine::Automaton => self.run_automaton(line, cache),
            Engine::Backtracker(program) if line.len() < program.least_len => Some(false),
            Engine::Backtracker(program) => self.run_backtracker(program, line, cache),
            Engine::Glibc => None,
        };
        match verdict {
            Some(verdict) => Ok(verdict),
            // The line may be in mapped pages, which must not change under the C library.
            None => self.fallback(cache)?.is_match(&Vec::from(line)),
        }
    }

    /// Whether the automaton finds a match in the first piece of `line`.
    fn matches_early(&self, line: &[u8], cache: &mut PartCache) -> bool {
        let mut end = line.len().min(tuning::shrunk_in_tests(PIECES.start).max(8));
        while !self.sets.characters.is_boundary(line, end) {
            end += 1;
        }
        if !self.translate_if_supported(&line[..end], cache) {
            return false;
        }
        self.update_automaton(cache);
        let Some(automaton) = &mut cache.automaton else { return false };
        let start = automaton.begin();
        matches!(automaton.advance(start, &cache.symbols, false), Progress::Matched)
    }

    /// `None` if only the C library can judge the line.
    fn run_automaton(&self, line: &[u8], cache: &mut PartCache) -> Option<bool> {
        // A later line could start a match, even where the automaton has failed on the first.
        let terminator = self.sets.syntax.terminator;
        if self.sets.syntax.scope == Scope::Multiline && memchr::memchr2(b'\n', terminator, line).is_some() {
            return None;
        }
        let mut piece_len = tuning::shrunk_in_tests(PIECES.start);
        let mut start = 0;
        let mut progress = None;
        loop {
            let mut end = line.len().min(start + piece_len);
            while !self.sets.characters.is_boundary(line, end) {
                end += 1;
            }
            let splits_contraction = self.sets.minds_contractions
                && end < line.len()
                && alphabet::is_in_contraction(line, end, self.sets.characters);
            if splits_contraction || !self.translate_if_supported(&line[start..end], cache) {
                return None;
            }
            // The states of the old automaton mean nothing to the new one.
            if self.update_automaton(cache) && start > 0 {
                start = 0;
                progress = None;
                continue;
            }
            let automaton = cache.automaton.as_mut()?;
            let before = progress.unwrap_or_else(|| automaton.begin());
            match automaton.advance(before, &cache.symbols, end == line.len()) {
                Progress::Matched => return Some(true),
                Progress::Failed => return Some(false),
                running => progress = Some(running),
            }
            start = end;
            piece_len = PIECES.end.min(2 * piece_len);
        }
    }

    fn run_backtracker(&self, program: &Program, line: &[u8], cache: &mut PartCache) -> Option<bool> {
        if !self.translate_if_supported(line, cache) {
            return None;
        }
        self.update_membership(cache);
        backtrack::is_match(program, cache.membership.as_ref()?, &self.sets, line, &cache.symbols)
    }

    #[inline]
    fn update_membership(&self, cache: &mut PartCache) {
        let Some(alphabet) = &cache.alphabet else { return };
        if cache.membership.as_ref().is_none_or(|membership| membership.class_count != alphabet.classes.len())
        {
            cache.membership = Some(Membership::new(&self.sets, alphabet));
        }
    }

    /// The groups of the match `found` in `line`, whose symbols are in the cache. `None` if only the C library can
    /// tell them.
    pub fn backtrack_for_groups(
        &self,
        line: &[u8],
        found: &Range<usize>,
        cache: &mut PartCache,
    ) -> Option<Groups> {
        let program = self.for_groups.get_or_init(|| Program::for_groups(&self.node, &self.sets)).as_ref()?;
        self.update_membership(cache);
        backtrack::groups(program, cache.membership.as_ref()?, &self.sets, line, &cache.symbols, found)
    }

    pub fn fallback<'cache>(
        &self,
        cache: &'cache mut PartCache,
    ) -> Result<&'cache mut Fallback, SearchError> {
        let fallback = match cache.fallback.take() {
            Some(fallback) => fallback,
            None => Fallback::new(&self.patterns, self.sets.syntax, self.sets.characters)?,
        };
        Ok(cache.fallback.insert(fallback))
    }
}
