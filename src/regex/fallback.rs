//! Searching a line with the C library alone, for whole words and whole lines too. This defines the result.

use std::ops::Range;

use super::charset::Characters;
use super::glibc::GlibcPattern;
use super::groups::Groups;
use super::parse::Parsed;
use super::syntax::{Bounds, SearchError, Syntax};

/// Patterns as the C library has compiled them, for one thread.
pub struct Fallback {
    patterns: Vec<GlibcPattern>,
    bounds: Bounds,
    characters: Characters,
}

impl Fallback {
    pub fn new(patterns: &[Parsed], syntax: Syntax, characters: Characters) -> Result<Self, SearchError> {
        let compile = |pattern: &Parsed| {
            if pattern.is_too_big_for_glibc() {
                return Err(SearchError::TooBig);
            }
            // The syntax has been checked, which leaves only this way to fail.
            GlibcPattern::new(&pattern.text_for_glibc(&syntax, characters), &syntax)
                .map_err(|_| SearchError::OutOfMemory)
        };
        let patterns = patterns.iter().map(compile).collect::<Result<_, _>>()?;
        Ok(Self { patterns, bounds: syntax.bounds, characters })
    }

    pub fn is_match(&mut self, line: &[u8]) -> Result<bool, SearchError> {
        for index in 0..self.patterns.len() {
            if self.first_match(index, line, 0, 0)?.is_some() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The first match from `from` on that is not empty, at its longest.
    pub fn find_non_empty(&mut self, line: &[u8], from: usize) -> Result<Option<Range<usize>>, SearchError> {
        let mut best = None;
        for index in 0..self.patterns.len() {
            best = leftmost_longest(best, self.first_match(index, line, from, 1)?);
        }
        Ok(best)
    }

    /// For a single pattern: the first match from `from` on, at its longest, whose groups it puts in `groups`.
    pub fn find(
        &mut self,
        text: &[u8],
        from: usize,
        groups: &mut Groups,
    ) -> Result<Option<Range<usize>>, SearchError> {
        let found = self.first_match(0, text, from, 0)?;
        if found.is_some() {
            *groups = self.patterns[0].groups();
        }
        Ok(found)
    }

    /// The first match of one pattern that keeps to the bounds and has at least `least` bytes.
    fn first_match(
        &mut self,
        index: usize,
        line: &[u8],
        mut from: usize,
        least: usize,
    ) -> Result<Option<Range<usize>>, SearchError> {
        let pattern = &mut self.patterns[index];
        if self.bounds == Bounds::Line {
            let is_whole =
                from == 0 && line.len() >= least && pattern.longest_at(line, 0, true)? == Some(line.len());
            return Ok(is_whole.then_some(0..line.len()));
        }
        while let Some(found) = pattern.find(line, from)? {
            let end = if self.bounds == Bounds::Word {
                longest_word(pattern, line, &found, self.characters)?
            } else {
                Some(found.end)
            };
            // The C library can match an invalid byte of the pattern inside a character.
            let is_whole = |end: usize| {
                self.characters.is_boundary(line, found.start) && self.characters.is_boundary(line, end)
            };
            if let Some(end) = end.filter(|&end| end >= found.start + least && is_whole(end)) {
                return Ok(Some(found.start..end));
            } else if found.start == line.len() {
                break;
            }
            from = found.start + self.characters.first(&line[found.start..]).1;
        }
        Ok(None)
    }
}

/// The end of the longest match that starts where `found` does, and has no word character on either side.
fn longest_word(
    pattern: &mut GlibcPattern,
    line: &[u8],
    found: &Range<usize>,
    characters: Characters,
) -> Result<Option<usize>, SearchError> {
    if !characters.has_no_word_before(line, found.start) {
        return Ok(None);
    }
    let mut end = found.end;
    while !characters.has_no_word_at(line, end) {
        if end == found.start {
            return Ok(None);
        }
        let shorter = &line[..characters.start_of(line, end - 1).max(found.start)];
        let Some(earlier) = pattern.longest_at(shorter, found.start, false)? else { return Ok(None) };
        end = earlier;
    }
    Ok(Some(end))
}

/// Of two matches, the one that starts first, or else the longer.
pub fn leftmost_longest(one: Option<Range<usize>>, other: Option<Range<usize>>) -> Option<Range<usize>> {
    one.into_iter().chain(other).min_by_key(|found| (found.start, std::cmp::Reverse(found.end)))
}
