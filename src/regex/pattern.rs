//! A single pattern, for a text that may hold terminators, with its groups and its empty matches.
//!
//! A script may have thousands of patterns and a few bytes of input. So no engine is built before it is needed, and
//! the C library, which starts soonest, takes the first few kilobytes.

use std::ops::Range;
use std::sync::OnceLock;

use memchr::{memchr, memrchr};

use super::charset::Characters;
use super::check::{compile_with_glibc, parse_all};
use super::fallback::Fallback;
use super::finder::{Finder, Wanted};
use super::groups::Groups;
use super::literal::Literal;
use super::parse::Parsed;
use super::part::{self, Engine, Part, PartCache};
use super::selection::Selection;
use super::sequence::Matches;
use super::syntax::{Scope, SearchError, Syntax};
use crate::simd::SliceWithSlack;
use crate::sys::tuning;

/// The C library has searched this much by the time that another engine would have been built.
const WORTH_AN_ENGINE: usize = 2 << 10;
/// What each search counts for, besides its bytes.
const SEARCH_COST: usize = 16;

/// A compiled pattern.
pub struct Pattern {
    parsed: Parsed,
    syntax: Syntax,
    characters: Characters,
    group_count: usize,
    /// What it matches, if that is a fixed string. Else `required` may be one that all its matches hold.
    literal: Option<Literal>,
    required: Option<Literal>,
    /// Whether the C library is kept to, whatever the amount of text.
    keeps_to_glibc: bool,
    /// For the matches in one text, for those in many lines, and for selecting lines.
    in_text: OnceLock<Box<Part>>,
    in_lines: OnceLock<Box<Part>>,
    selecting: OnceLock<Box<Part>>,
}

/// One thread's working memory for one [`Pattern`]. It has no effect on the results.
#[derive(Default)]
pub struct PatternCache {
    bytes_seen: usize,
    fallback: Option<Fallback>,
    in_text: Option<Box<Finder>>,
    in_lines: Option<Box<Finder>>,
    selecting: Option<Box<PartCache>>,
    groups: Groups,
}

impl Pattern {
    /// The scope of `syntax` is not `Line`. The error is in the C library's words.
    pub fn new(text: &[u8], syntax: Syntax) -> Result<Self, Vec<u8>> {
        let characters = Characters::of_locale();
        let parsed = parse_all([(0, &text)].into_iter(), &syntax, characters)
            .map_err(|errors| errors.into_iter().flat_map(|error| error.message).collect::<Vec<u8>>())?
            .swap_remove(0);
        let is_understood = !parsed.is_doubtful && !parsed.has_odd_repetition;
        let literal = if is_understood { Literal::of(&parsed.node, &syntax, characters) } else { None };
        let may_require = is_understood && literal.is_none();
        Ok(Self {
            group_count: match is_understood {
                true => parsed.group_count,
                false => compile_with_glibc(&parsed, &syntax, characters)?.group_count(),
            },
            literal,
            required: if may_require {
                Literal::required_by(&parsed.node, &syntax, characters)
            } else {
                None
            },
            parsed,
            syntax,
            characters,
            keeps_to_glibc: false,
            in_text: OnceLock::new(),
            in_lines: OnceLock::new(),
            selecting: OnceLock::new(),
        })
    }

    /// The same pattern, for the C library alone. This is slow, and defines what `new` must give.
    pub fn by_c_library(self) -> Self {
        Self { literal: None, required: None, keeps_to_glibc: true, ..self }
    }

    /// Whether it has a bracket like `[:space:]`, which is nearly always a class without its outer brackets.
    pub fn has_bare_class(&self) -> bool {
        self.parsed.has_bare_class
    }

    pub fn group_count(&self) -> usize {
        self.group_count
    }

    /// The string that it matches, if it is no more than that.
    pub fn fixed_string(&self) -> Option<&[u8]> {
        self.literal.as_ref()?.unanchored()
    }

    /// Whether a search may need more stack than a worker thread has, so that it must stay on the main thread.
    pub fn is_deep(&self) -> bool {
        self.parsed.is_deep() || (self.parsed.node.has_back_reference() && self.in_text().is_deep())
    }

    fn in_text(&self) -> &Part {
        self.in_text
            .get_or_init(|| Box::new(Part::new(vec![self.parsed.clone()], self.syntax, self.characters)))
    }

    fn for_lines(&self, parsed: Parsed) -> Box<Part> {
        Box::new(Part::new(vec![parsed], Syntax { scope: Scope::Line, ..self.syntax }, self.characters))
    }

    fn selecting(&self) -> &Part {
        self.selecting.get_or_init(|| {
            let mut parsed = self.parsed.clone();
            if part::suits_an_automaton(&parsed, &self.syntax, self.characters) {
                parsed.node = parsed.node.trimmed();
            }
            self.for_lines(parsed)
        })
    }

    /// Whether `text` is a line that the C library might get, and is known not to match. To fail, that library
    /// takes time in the square of the length.
    #[inline]
    fn is_failure_for_glibc(&self, text: &[u8], cache: &mut PatternCache) -> Result<bool, SearchError> {
        const SHORT_LINE: usize = 80;
        let may_get_it = || match self.in_text.get() {
            Some(part) => part.sets.minds_contractions && !text.is_ascii(),
            None => true,
        };
        let is_line = || memchr(self.syntax.terminator, text).is_none();
        if text.len() <= tuning::shrunk_in_tests(SHORT_LINE).max(8)
            || !may_get_it()
            || !is_line()
            || !self.takes_lines()
        {
            return Ok(false);
        }
        Ok(!self.selecting().is_match(text, cache.selecting.get_or_insert_default())?)
    }

    /// Whether it can take many lines at once, and does that sooner than one by one.
    pub fn takes_lines(&self) -> bool {
        let suits_an_automaton = || part::suits_an_automaton(&self.parsed, &self.syntax, self.characters);
        self.syntax.scope == Scope::Text && !self.keeps_to_glibc && suits_an_automaton()
    }

    /// Whether `text` is for the C library, since there has been too little so far for anything else.
    #[inline]
    fn is_for_glibc(&self, text: &[u8], cache: &mut PatternCache) -> bool {
        cache.bytes_seen = cache.bytes_seen.saturating_add(text.len() + SEARCH_COST);
        let is_early =
            || cache.bytes_seen < tuning::shrunk_in_tests(WORTH_AN_ENGINE) && !self.parsed.is_deep();
        // The C library lets an anchor in mid-pattern match at a newline, which no other engine does.
        let is_reliable = || !(self.parsed.node.has_look() && text.contains(&b'\n'));
        self.keeps_to_glibc
            || (cfg!(target_env = "gnu") && cache.in_text.is_none() && is_early() && is_reliable())
            || self.has_nul_anchors(text)
    }

    /// Whether `^` and `$` must match at NULs within `text`, which the C library cannot be asked for.
    #[inline]
    fn has_nul_anchors(&self, text: &[u8]) -> bool {
        self.syntax.scope == Scope::Multiline && self.syntax.terminator == 0 && text.contains(&0)
    }

    /// Whether `text` lacks a string that a match needs. Most of a long script's patterns then never get an engine.
    fn rules_out(&self, text: SliceWithSlack<'_>) -> bool {
        self.required.as_ref().is_some_and(|required| required.find(text, 0).is_none())
    }

    #[inline(always)]
    pub fn is_match(&self, text: SliceWithSlack<'_>, cache: &mut PatternCache) -> Result<bool, SearchError> {
        match &self.literal {
            Some(literal) => Ok(literal.find(text, 0).is_some()),
            None if self.rules_out(text) => Ok(false),
            None => self.is_match_by_engine(text.exact(), cache),
        }
    }

    fn is_match_by_engine(&self, text: &[u8], cache: &mut PatternCache) -> Result<bool, SearchError> {
        if self.is_failure_for_glibc(text, cache)? {
            return Ok(false);
        } else if self.is_for_glibc(text, cache) {
            return Ok(self.search_by_glibc(text, cache)?.find(0)?.is_some());
        }
        self.in_text().is_match(text, &mut cache.in_text.get_or_insert_default().cache)
    }

    /// Sets `selection` to the lines of `text` that match. Each has its terminator, and the pattern takes lines.
    pub fn select(
        &self,
        text: &[u8],
        cache: &mut PatternCache,
        selection: &mut Selection,
    ) -> Result<(), SearchError> {
        selection.reset(text, self.syntax.terminator);
        self.selecting().select(text, selection, cache.selecting.get_or_insert_default())
    }

    /// Starts a search for the matches in `text`.
    #[inline(always)]
    pub fn search<'a>(
        &'a self,
        text: SliceWithSlack<'a>,
        cache: &'a mut PatternCache,
    ) -> Result<Search<'a>, SearchError> {
        match &self.literal {
            Some(literal) => Ok(Search { text, engine: Searcher::Literal(literal, &mut cache.groups) }),
            None if self.rules_out(text) => Ok(Search { text, engine: Searcher::Nothing(&mut cache.groups) }),
            None => Ok(Search { text, ..self.search_by_engine(text.exact(), cache)? }),
        }
    }

    fn search_by_engine<'a>(
        &'a self,
        text: &'a [u8],
        cache: &'a mut PatternCache,
    ) -> Result<Search<'a>, SearchError> {
        if self.is_failure_for_glibc(text, cache)? {
            return Ok(Search { text: text.into(), engine: Searcher::Nothing(&mut cache.groups) });
        } else if self.is_for_glibc(text, cache) {
            return self.search_by_glibc(text, cache);
        }
        let part = self.in_text();
        let finder = cache.in_text.get_or_insert_default();
        // The C library is slow to fail, and preparing reads all of a long text.
        let may_fail_sooner = matches!(part.engine, Engine::Backtracker(_)) || text.len() > WORTH_AN_ENGINE;
        if may_fail_sooner
            && !matches!(part.engine, Engine::Glibc)
            && !part.is_match(text, &mut finder.cache)?
        {
            return Ok(Search { text: text.into(), engine: Searcher::Nothing(&mut cache.groups) });
        }
        finder.prepare(part, text, Wanted::All);
        Ok(Search { text: text.into(), engine: Searcher::Part(part, finder) })
    }

    fn search_by_glibc<'a>(
        &self,
        text: &'a [u8],
        cache: &'a mut PatternCache,
    ) -> Result<Search<'a>, SearchError> {
        let fallback = match cache.fallback.take() {
            Some(fallback) => fallback,
            None => Fallback::new(std::slice::from_ref(&self.parsed), self.syntax, self.characters)?,
        };
        let fallback = cache.fallback.insert(fallback);
        let engine = match self.has_nul_anchors(text) {
            true => Searcher::BetweenNuls(fallback, &mut cache.groups),
            false => Searcher::Glibc(fallback, &mut cache.groups),
        };
        Ok(Search { text: text.into(), engine })
    }

    /// Starts one search for the matches in all the lines of `text`, each of which has its terminator. It may also
    /// find an empty one after the last. `None` if the lines must be searched one by one.
    pub fn search_lines<'a>(&'a self, text: &'a [u8], cache: &'a mut PatternCache) -> Option<Search<'a>> {
        if self.syntax.scope != Scope::Text || self.keeps_to_glibc {
            return None;
        }
        if let Some(literal) = &self.literal
            && literal.unanchored().is_some_and(|string| !string.contains(&self.syntax.terminator))
        {
            return Some(Search { text: text.into(), engine: Searcher::Literal(literal, &mut cache.groups) });
        }
        let part = self.in_lines.get_or_init(|| self.for_lines(self.parsed.clone()));
        let (matches, groups) = cache.in_lines.get_or_insert_default().sequence_matches(part, text)?;
        Some(Search { text: text.into(), engine: Searcher::Sequence(matches, groups) })
    }
}

/// A search of one text, in progress.
pub struct Search<'a> {
    text: SliceWithSlack<'a>,
    engine: Searcher<'a>,
}

/// What a search runs on, with the groups of its last match.
enum Searcher<'a> {
    /// It is known that nothing matches.
    Nothing(&'a mut Groups),
    Literal(&'a Literal, &'a mut Groups),
    Sequence(Matches<'a>, &'a mut Groups),
    Part(&'a Part, &'a mut Finder),
    Glibc(&'a mut Fallback, &'a mut Groups),
    /// The C library, on each stretch between two NULs by itself.
    BetweenNuls(&'a mut Fallback, &'a mut Groups),
}

impl<'a> Search<'a> {
    #[inline(always)]
    pub fn text(&self) -> SliceWithSlack<'a> {
        self.text
    }

    /// The first match that starts at `from` or later, at its longest. It may be empty. `from` is past the last match's start.
    #[inline(always)]
    pub fn find(&mut self, from: usize) -> Result<Option<Range<usize>>, SearchError> {
        match &mut self.engine {
            _ if from > self.text.len => Ok(None),
            Searcher::Nothing(_) => Ok(None),
            Searcher::Literal(literal, _) => Ok(literal.find(self.text, from)),
            Searcher::Sequence(matches, groups) => Ok(matches.find(from, groups)),
            Searcher::Part(part, finder) => finder.find(part, self.text.exact(), from),
            Searcher::Glibc(fallback, groups) => fallback.find(self.text.exact(), from, groups),
            Searcher::BetweenNuls(fallback, groups) => {
                find_between_nuls(fallback, self.text.exact(), from, groups)
            }
        }
    }

    /// The groups from 1 on of the match that `find` has just given.
    #[inline(always)]
    pub fn groups(&mut self, found: &Range<usize>) -> Result<&Groups, SearchError> {
        match &mut self.engine {
            Searcher::Part(part, finder) => {
                finder.find_groups(part, self.text.exact(), found)?;
                Ok(&finder.groups)
            }
            Searcher::Nothing(groups)
            | Searcher::Literal(_, groups)
            | Searcher::Sequence(_, groups)
            | Searcher::Glibc(_, groups)
            | Searcher::BetweenNuls(_, groups) => Ok(groups),
        }
    }
}

#[cold]
fn find_between_nuls(
    fallback: &mut Fallback,
    text: &[u8],
    mut from: usize,
    groups: &mut Groups,
) -> Result<Option<Range<usize>>, SearchError> {
    let mut start = memrchr(0, &text[..from]).map_or(0, |nul| nul + 1);
    while from <= text.len() {
        let end = memchr(0, &text[from..]).map_or(text.len(), |len| from + len);
        if let Some(found) = fallback.find(&text[start..end], from - start, groups)? {
            groups.move_by(start);
            return Ok(Some(start + found.start..start + found.end));
        }
        start = end + 1;
        from = start;
    }
    Ok(None)
}
