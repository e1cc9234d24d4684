//! The interface to all engines: patterns in, and selected lines or spans out.

use std::ops::{ControlFlow, Range};

use super::charset::Characters;
use super::check::{TOO_BIG, compile_with_glibc, parse_all};
use super::fallback::leftmost_longest;
use super::finder::{Finder, Wanted};
use super::glibc::GlibcPattern;
use super::literal;
use super::parse;
use super::part::{self, Part};
use super::pcre::{Pcre, PcreState};
use super::selection::{self, Selection};
use super::strings::{Folded, Strings};
use super::syntax::{CompileError, Dialect, SearchError, Syntax};
use crate::simd::{LANES, SliceWithSlack};

/// Fixed strings with more bytes than this, or more distinct ones, are not given to an automaton. Its states and
/// its alphabet would grow too many.
const MOST_STRING_BYTES: usize = 1 << 10;
const MOST_NON_ASCII_BYTES: usize = 96;

/// Compiled patterns, of which a line must match one.
pub struct Regex<'a> {
    terminator: u8,
    strings: Option<Strings<'a>>,
    perl: Option<Pcre>,
    parts: Vec<Part>,
    /// Doubts about the patterns, in GNU grep's words.
    pub warnings: Vec<Vec<u8>>,
}

/// One thread's working memory for one [`Regex`]. It has no effect on the results.
#[derive(Default)]
pub struct Cache {
    parts: Vec<Finder>,
    folded: Folded,
    perl: Option<PcreState>,
    /// The next match of the fixed strings and of each part in the line that is being searched, once it is known.
    upcoming: Vec<Option<Range<usize>>>,
}

impl<'a> Regex<'a> {
    /// Returns an error for each pattern that is refused.
    pub fn new(patterns: &[&'a [u8]], syntax: Syntax) -> Result<Self, Vec<CompileError>> {
        let characters = Characters::of_locale();
        let refuse = |message: &[u8]| vec![CompileError { pattern: None, message: message.to_vec() }];
        let mut regex = Self {
            terminator: syntax.terminator,
            strings: None,
            perl: None,
            parts: Vec::new(),
            warnings: Vec::new(),
        };
        if syntax.dialect == Dialect::Perl {
            regex.perl = match patterns {
                [] => None,
                [pattern] => {
                    Some(Pcre::new(pattern, &syntax, characters).map_err(|message| refuse(&message))?)
                }
                _ => return Err(refuse(b"the -P option only supports a single pattern")),
            };
            return Ok(regex);
        }
        let is_plain = |pattern: &[u8]| literal::is_plain(pattern, syntax.dialect);
        let plain: Vec<&[u8]> = patterns.iter().copied().filter(|pattern| is_plain(pattern)).collect();
        if needs_a_list(&plain, characters) {
            regex.strings = Some(Strings::new(&plain, syntax, characters).ok_or_else(|| refuse(TOO_BIG))?);
        }
        let others =
            patterns.iter().enumerate().filter(|(_, pattern)| regex.strings.is_none() || !is_plain(pattern));
        let parsed = parse_all(others, &syntax, characters)?;
        for pattern in &parsed {
            regex
                .warnings
                .extend(pattern.warnings.iter().map(|warning| [b"warning: ", &warning[..]].concat()));
            if pattern.has_bare_class && matches!(syntax.dialect, Dialect::Basic | Dialect::Extended) {
                regex.warnings.push(b"character class syntax is [[:space:]], not [:space:]".into());
                return Err(regex.warnings.iter().flat_map(|message| refuse(message)).collect());
            }
        }
        let (together, apart): (Vec<_>, Vec<_>) =
            parsed.into_iter().partition(|pattern| part::suits_an_automaton(pattern, &syntax, characters));
        let groups = Some(together)
            .filter(|together| !together.is_empty())
            .into_iter()
            .chain(apart.into_iter().map(|one| vec![one]));
        regex.parts = groups.map(|patterns| Part::new(patterns, syntax, characters)).collect();
        Ok(regex)
    }

    /// The same patterns, for the C library alone. This is slow, and defines what `new` must give.
    pub fn by_c_library(patterns: &[&'a [u8]], syntax: Syntax) -> Result<Self, Vec<CompileError>> {
        let characters = Characters::of_locale();
        let parsed = parse_all(patterns.iter().enumerate(), &syntax, characters)?;
        let parts =
            parsed.into_iter().map(|pattern| Part::new(vec![pattern], syntax, characters).by_c_library());
        Ok(Self {
            terminator: syntax.terminator,
            strings: None,
            perl: None,
            parts: parts.collect(),
            warnings: Vec::new(),
        })
    }

    /// Whether a search may need more stack than a worker thread has, so that it must stay on the main thread.
    pub fn is_deep(&self) -> bool {
        self.parts.iter().any(Part::is_deep)
    }

    /// Whether `select` gives its text to no other library's matcher, but at most a copy. Only then may the text
    /// change during the call.
    pub fn selects_in_safe_code(&self) -> bool {
        self.strings.is_none() && self.perl.is_none()
    }

    /// Whether one pass shows that the lines of `text` have no match and no NUL. False proves nothing. Where matches
    /// are rare, this saves `select` the search for the lines.
    pub fn lacks_match_and_nul(&self, text: &[u8], cache: &mut Cache) -> bool {
        match (&self.strings, &self.parts[..], &mut cache.parts[..]) {
            (None, [part], [finder]) => part.lacks_match_and_nul(text, &mut finder.cache),
            _ => false,
        }
    }

    /// Sets `selection` to the lines of `text` that match. Every line of `text` has its terminator.
    pub fn select(
        &self,
        text: &[u8],
        cache: &mut Cache,
        selection: &mut Selection,
    ) -> Result<(), SearchError> {
        selection.reset(text, self.terminator);
        cache.parts.resize_with(self.parts.len(), Finder::default);
        let is_ascii = selection.is_ascii();
        let Selection { ends, selected, .. } = selection;
        if let Some(perl) = &self.perl {
            let code = perl.code(is_ascii);
            let state = cache.perl.get_or_insert_with(|| PcreState::new(perl));
            selection::mark_where(text, ends, ends, selected, |line| {
                Ok(code.search(line, 0, state)?.is_some())
            })?;
        } else if let Some(strings) = &self.strings {
            let _ = selection::for_each_line(ends, ends, |range, _| {
                let line = SliceWithSlack::from(text).part(range.clone());
                strings.prepare(line.exact(), &mut cache.folded);
                selected[range.end / LANES] |=
                    u64::from(strings.is_match(line, &cache.folded)) << (range.end % LANES);
                ControlFlow::<()>::Continue(())
            });
        }
        self.parts
            .iter()
            .zip(&mut cache.parts)
            .try_for_each(|(part, finder)| part.select(text, selection, &mut finder.cache))
    }

    /// Whether one line, without its terminator, matches. For many lines, `select` is far quicker.
    pub fn is_match(&self, line: &[u8], cache: &mut Cache) -> Result<bool, SearchError> {
        cache.parts.resize_with(self.parts.len(), Finder::default);
        for (part, finder) in self.parts.iter().zip(&mut cache.parts) {
            if part.is_match(line, &mut finder.cache)? {
                return Ok(true);
            }
        }
        if let Some(perl) = &self.perl {
            return Ok(perl
                .code(false)
                .search(line, 0, cache.perl.get_or_insert_with(|| PcreState::new(perl)))?
                .is_some());
        }
        let Some(strings) = &self.strings else { return Ok(false) };
        strings.prepare(line, &mut cache.folded);
        Ok(strings.is_match(line.into(), &cache.folded))
    }

    /// Calls `visit` with each match in one line that is not empty: the leftmost, at its longest, and then the
    /// same in the rest of the line. The regex must have been compiled for spans.
    pub fn for_each_span<Error: From<SearchError>>(
        &self,
        line: &[u8],
        cache: &mut Cache,
        mut visit: impl FnMut(Range<usize>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.prepare(line, cache);
        let mut from = 0;
        while from < line.len()
            && let Some(found) = self.find(line, from, cache)?
        {
            from = found.end;
            visit(found)?;
        }
        Ok(())
    }

    /// The same for each line of `text`, all of which have their terminator. The spans are within `text`.
    #[inline]
    pub fn for_each_span_in_lines<Error: From<SearchError>>(
        &self,
        text: &[u8],
        cache: &mut Cache,
        mut visit: impl FnMut(Range<usize>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        cache.parts.resize_with(self.parts.len(), Finder::default);
        if let (None, [part], [finder]) = (&self.strings, &self.parts[..], &mut cache.parts[..])
            && let Some((mut matches, groups)) = finder.sequence_matches(part, text)
        {
            let mut from = 0;
            while let Some(found) = matches.find(from, groups) {
                from = found.end.max(found.start + 1);
                if !found.is_empty() {
                    visit(found)?;
                }
            }
            return Ok(());
        }
        let ends = memchr::memchr_iter(self.terminator, text);
        let mut start = 0;
        if let Some(perl) = &self.perl {
            let code = perl.code(text.is_ascii());
            let state = cache.perl.get_or_insert_with(|| PcreState::new(perl));
            for end in ends {
                let line = &text[start..end];
                let mut from = 0;
                while from < line.len()
                    && let Some(found) = code.find(line, from, state)?
                {
                    from = found.end;
                    visit(start + found.start..start + found.end)?;
                }
                start = end + 1;
            }
            return Ok(());
        }
        for end in ends {
            self.for_each_span(&text[start..end], cache, |span| visit(start + span.start..start + span.end))?;
            start = end + 1;
        }
        Ok(())
    }

    fn prepare(&self, line: &[u8], cache: &mut Cache) {
        cache.parts.resize_with(self.parts.len(), Finder::default);
        for (part, finder) in self.parts.iter().zip(&mut cache.parts) {
            finder.prepare(part, line, Wanted::NonEmpty);
        }
        if let Some(strings) = &self.strings {
            strings.prepare(line, &mut cache.folded);
        }
        cache.upcoming.clear();
    }

    fn find(&self, line: &[u8], from: usize, cache: &mut Cache) -> Result<Option<Range<usize>>, SearchError> {
        if let Some(perl) = &self.perl {
            return perl.code(false).find(line, from, cache.perl.get_or_insert_with(|| PcreState::new(perl)));
        }
        if let (None, [only]) = (&self.strings, &self.parts[..]) {
            return cache.parts[0].find_non_empty(only, line, from);
        }
        // A match that is still ahead is kept, so that no engine searches the same bytes for each of another's.
        let is_first = cache.upcoming.is_empty();
        cache.upcoming.resize(self.parts.len() + 1, None);
        let mut best = None;
        for (index, upcoming) in cache.upcoming.iter_mut().enumerate() {
            if is_first || upcoming.as_ref().is_some_and(|found| found.start < from) {
                *upcoming = match self.parts.get(index) {
                    Some(part) => cache.parts[index].find_non_empty(part, line, from)?,
                    None => self.strings.as_ref().and_then(|strings| strings.find(line, &cache.folded, from)),
                };
            }
            best = leftmost_longest(best, upcoming.clone());
        }
        Ok(best)
    }
}

/// Whether these fixed strings are better looked up in a list than given to an automaton.
fn needs_a_list(strings: &[&[u8]], characters: Characters) -> bool {
    let non_ascii = || strings.iter().copied().flatten().filter(|byte| !byte.is_ascii()).count();
    let has_automata = characters.is_single_byte() || characters.is_utf8();
    strings.iter().map(|string| string.len() + 1).sum::<usize>() > MOST_STRING_BYTES
        || (strings.len() > 1 && non_ascii() > MOST_NON_ASCII_BYTES)
        || (!has_automata && !strings.is_empty())
}

/// One pattern that is searched from the end of a text, across lines, by the C library.
pub struct BackwardRegex(GlibcPattern);

impl BackwardRegex {
    pub fn new(pattern: &[u8], syntax: Syntax) -> Result<Self, Vec<u8>> {
        let characters = Characters::of_locale();
        compile_with_glibc(&parse::parse(pattern, &syntax, characters), &syntax, characters).map(Self)
    }

    /// The longest match at the last of `starts` that has one. The rest of `text` is its context.
    pub fn find_last(
        &mut self,
        text: &[u8],
        starts: Range<usize>,
    ) -> Result<Option<Range<usize>>, SearchError> {
        self.0.find_last(text, starts)
    }
}
