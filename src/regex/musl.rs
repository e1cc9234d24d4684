//! What stands in for the module `glibc` with musl, which has only POSIX's `regcomp` and `regexec`.
//!
//! Patterns are respelled for those. A search that they cannot do is an error, and so is one that they are known to
//! get wrong: musl misses matches of back-references, and always finds a word's edge at the ends of the text.

use std::ffi::{CStr, CString, c_int};
use std::mem;
use std::ops::Range;

use super::charset::Characters;
use super::groups::Groups;
use super::syntax::{Conformance, Dialect, Scope, SearchError, Syntax};

/// The same limit as with glibc.
pub const LONGEST_TEXT: usize = c_int::MAX as usize - 1;

/// One pattern, compiled by musl. It has the name of the type that it stands in for.
#[derive(Debug)]
pub struct GlibcPattern {
    compiled: Box<libc::regex_t>,
    spelling: Spelling,
    /// Whether `^` and `$` match at a newline within the text.
    has_newline_anchors: bool,
    characters: Characters,
    groups: Groups,
}

// SAFETY: it owns all that it points to, and the library keeps nothing of it for a thread.
unsafe impl Send for GlibcPattern {}

/// A pattern as musl reads it, and what it has that musl treats otherwise than glibc.
#[derive(Debug, Default)]
struct Spelling {
    text: Vec<u8>,
    /// Why it cannot be sought, although its syntax can be checked.
    refusal: Option<&'static str>,
    group_count: usize,
    has_anchor: bool,
    has_word_edge: bool,
    has_negated_bracket: bool,
}

impl Spelling {
    fn new(mut rest: &[u8], syntax: &Syntax) -> Self {
        let dialect = syntax.dialect;
        let is_strict = matches!(dialect, Dialect::Sed { conformance: Conformance::Posix, .. });
        let plain_operators: &[u8] = match dialect {
            _ if dialect.is_extended() => b"+?|(){}",
            Dialect::Emacs => b"+?",
            _ => b"",
        };
        let escaped_operators: &[u8] = match dialect {
            _ if dialect.is_extended() => b"",
            Dialect::Emacs => b"|()",
            _ if is_strict => b"(){}",
            _ => b"+?|(){}",
        };
        let mut spelling = Self::default();
        while !rest.is_empty() {
            let (is_escaped, byte) = match *rest {
                [b'\\', byte, ..] => (true, byte),
                _ => (false, rest[0]),
            };
            let mut len = 1 + usize::from(is_escaped);
            match (is_escaped, byte) {
                (false, b'[') => len = spelling.add_bracket(rest),
                (false, b'.') if dialect == Dialect::Emacs => spelling.text.extend(b"[^\n]"),
                (true, b'1'..=b'9') => {
                    spelling.refusal = Some("with musl, a back-reference cannot be used here");
                    spelling.text.extend([b'\\', byte]);
                }
                (true, b'`' | b'\'' | b'B') if !is_strict => {
                    spelling.refusal = Some(r"with musl, \B, \` and \' cannot be used here");
                    spelling.text.push(byte);
                }
                (true, b'<' | b'>' | b'b' | b'w' | b'W' | b's' | b'S') if !is_strict => {
                    spelling.has_word_edge |= b"<>b".contains(&byte);
                    spelling.text.extend([b'\\', byte]);
                }
                (true, b'.' | b'*' | b'[' | b'^' | b'$' | b'\\') => spelling.text.extend([b'\\', byte]),
                (_, b'+' | b'?' | b'|' | b'(' | b')' | b'{' | b'}') => {
                    let is_operator =
                        if is_escaped { escaped_operators } else { plain_operators }.contains(&byte);
                    spelling.group_count += usize::from(is_operator && byte == b'(');
                    spelling.text.extend((is_operator != dialect.is_extended()).then_some(b'\\'));
                    spelling.text.push(byte);
                }
                // Without its backslash, since musl has more escapes, such as `\d`.
                _ => {
                    spelling.has_anchor |= matches!(byte, b'^' | b'$');
                    spelling.text.push(byte);
                }
            }
            rest = &rest[len..];
        }
        spelling
    }

    /// Adds the bracket that `text` starts with, and gives its length. In musl's locales, `[.a.]` and `[=a=]` are `a`.
    fn add_bracket(&mut self, text: &[u8]) -> usize {
        let first = if text.starts_with(b"[^") { 2 } else { 1 };
        self.has_negated_bracket |= first == 2;
        self.text.extend(&text[..first]);
        let mut at = first;
        while at < text.len() {
            let element_len = match text[at..] {
                [b'[', kind @ (b':' | b'.' | b'='), ref rest @ ..] => {
                    rest.windows(2).position(|pair| pair == [kind, b']']).map_or(1, |len| len + 4)
                }
                _ => 1,
            };
            let element = &text[at..at + element_len];
            self.text.extend(match element {
                [b'[', b'.' | b'=', name @ .., _, _] if is_ordinary_character(name) => name,
                _ => element,
            });
            at += element_len;
            if element == b"]" && at > first + 1 {
                break;
            }
        }
        at
    }
}

fn is_ordinary_character(name: &[u8]) -> bool {
    str::from_utf8(name).is_ok_and(|name| name.chars().count() == 1 && !"[]^-".contains(name))
}

impl GlibcPattern {
    /// The error is in the library's words. A fixed string must have been escaped as a basic expression.
    pub fn new(pattern: &[u8], syntax: &Syntax) -> Result<Self, Vec<u8>> {
        let characters = Characters::of_locale();
        let mut spelling = Spelling::new(pattern, syntax);
        let text = CString::new(&spelling.text[..]).map_err(|_| "a NUL is not supported here with musl")?;
        // REG_NEWLINE also keeps `.` and negated brackets from a newline, which only sed's M wants.
        let spans_lines = syntax.dialect == Dialect::Emacs && spelling.has_anchor;
        if spans_lines && spelling.has_negated_bracket {
            spelling.refusal = Some("with musl, [^...] cannot be used beside ^ or $ here");
        }
        let has_newline_anchors =
            spans_lines || (syntax.scope == Scope::Multiline && syntax.terminator == b'\n');
        let flags = flag_if(syntax.dialect.is_extended(), libc::REG_EXTENDED)
            | flag_if(syntax.ignores_case, libc::REG_ICASE)
            | flag_if(has_newline_anchors, libc::REG_NEWLINE);
        // SAFETY: zeros are a valid `regex_t`, the text is a C string, and a complaint is cut to fit with its NUL.
        unsafe {
            let mut compiled: Box<libc::regex_t> = Box::new(mem::zeroed());
            let error = libc::regcomp(&mut *compiled, text.as_ptr(), flags);
            if error != 0 {
                let mut complaint = [0; 128];
                libc::regerror(error, &*compiled, complaint.as_mut_ptr(), complaint.len());
                return Err(CStr::from_ptr(complaint.as_ptr()).to_bytes().into());
            }
            Ok(Self { compiled, spelling, has_newline_anchors, characters, groups: Groups::default() })
        }
    }

    /// The first match that starts at `from` or later, at its longest.
    pub fn find(&mut self, text: &[u8], from: usize) -> Result<Option<Range<usize>>, SearchError> {
        self.search(text, from, true)
    }

    /// The end of the longest match that starts at `start`. Unless `ends_line`, `$` does not match at the end.
    pub fn longest_at(
        &mut self,
        text: &[u8],
        start: usize,
        ends_line: bool,
    ) -> Result<Option<usize>, SearchError> {
        Ok(self.search(text, start, ends_line)?.filter(|found| found.start == start).map(|found| found.end))
    }

    /// The longest match at the last of `starts` that has one. musl searches only forward, so it is given ever longer
    /// ends of `text`.
    pub fn find_last(
        &mut self,
        text: &[u8],
        starts: Range<usize>,
    ) -> Result<Option<Range<usize>>, SearchError> {
        let mut len = 16;
        loop {
            let first = starts.end.saturating_sub(len).max(starts.start);
            let mut from = first;
            let mut last = None;
            while from < starts.end
                && let Some(found) = self.search(text, from, true)?.filter(|found| found.start < starts.end)
            {
                from = found.start + 1;
                last = Some(found);
            }
            if last.is_some() || first == starts.start {
                return Ok(last);
            }
            len *= 2;
        }
    }

    /// How many groups the pattern has.
    pub fn group_count(&self) -> usize {
        self.spelling.group_count
    }

    /// Those of the last match.
    pub fn groups(&self) -> Groups {
        self.groups
    }

    /// `regexec` stops at an invalid byte, which nothing matches. So it gets each valid stretch by itself.
    fn search(
        &mut self,
        text: &[u8],
        mut from: usize,
        ends_line: bool,
    ) -> Result<Option<Range<usize>>, SearchError> {
        loop {
            let rest = &text[from..];
            let invalid = if self.characters.is_utf8() { str::from_utf8(rest).err() } else { None };
            let end = invalid.map_or(text.len(), |invalid| from + invalid.valid_up_to());
            let found = self.search_stretch(text, from..end, ends_line)?;
            if found.is_some() || end == text.len() {
                return Ok(found);
            }
            from = end + 1;
        }
    }

    fn search_stretch(
        &mut self,
        text: &[u8],
        stretch: Range<usize>,
        ends_line: bool,
    ) -> Result<Option<Range<usize>>, SearchError> {
        let Range { start, end } = stretch;
        let unsure_of_words = SearchError::Unsupported(r"with musl, \b, \< and \> cannot be used here");
        if let Some(refusal) = self.spelling.refusal {
            return Err(SearchError::Unsupported(refusal));
        } else if self.spelling.has_word_edge && !self.characters.has_no_word_before(text, start) {
            return Err(unsure_of_words);
        }
        let copy = CString::new(&text[start..end]).map_err(|_| {
            SearchError::Unsupported("with musl, this pattern cannot be sought in text with a NUL")
        })?;
        let starts_line = start == 0 || (self.has_newline_anchors && text[start - 1] == b'\n');
        let flags = flag_if(!starts_line, libc::REG_NOTBOL)
            | flag_if(!ends_line || end < text.len(), libc::REG_NOTEOL);
        let mut spans = [libc::regmatch_t { rm_so: -1, rm_eo: -1 }; Groups::COUNT];
        // SAFETY: the pattern is compiled, the text is a C string, and the count is that of the spans.
        match unsafe { libc::regexec(&*self.compiled, copy.as_ptr(), spans.len(), spans.as_mut_ptr(), flags) }
        {
            0 => self.groups = Groups::default(),
            libc::REG_NOMATCH => return Ok(None),
            _ => return Err(SearchError::OutOfMemory),
        }
        for (number, span) in spans.iter().enumerate().filter(|(_, span)| span.rm_so >= 0) {
            self.groups.set(number, start + span.rm_so as usize..start + span.rm_eo as usize);
        }
        let is_at_false_edge = |found: &Range<usize>| {
            (found.start == start && self.characters.has_no_word_at(text, start))
                || (found.end == end && self.characters.has_no_word_before(text, end))
        };
        match self.groups.get(0) {
            Some(found) if self.spelling.has_word_edge && is_at_false_edge(&found) => Err(unsure_of_words),
            found => Ok(found),
        }
    }
}

fn flag_if(is_wanted: bool, flag: c_int) -> c_int {
    if is_wanted { flag } else { 0 }
}

impl Drop for GlibcPattern {
    fn drop(&mut self) {
        // SAFETY: the pattern is compiled, and is not used again.
        unsafe { libc::regfree(&mut *self.compiled) }
    }
}
