//! Runs a simple program one command at a time over a whole chunk, in place of one line at a time.
//!
//! That gives the same result if each command maps a line to at most one line, and at most the last one prints.

use std::ops::ControlFlow;

use bstr::ByteSlice;
use pipebox::memory::Buffer;
use pipebox::regex::{Characters, Pattern, PatternCache, SearchError, Selection};
use pipebox::simd::SliceWithSlack;

use super::script::{Action, PatternRef, Piece, Printing, Program, Substitution, Transliteration};
use super::skip::MOST_PATTERNS;
use super::space::USUAL_LINE;
use super::stateless::{Reach, Stateless};
use super::substitute::{self, Text};

/// Most of the parts between two matches are no longer.
const USUAL_PART: usize = 64;
/// Where one line in so many matches, searching them all is quicker than first selecting them.
const DENSE_ONE_IN: u64 = 8;
/// The chunks after such a one are taken to be like it.
const CHUNKS_LIKE_A_DENSE_ONE: u8 = 15;

/// One command, as a function of whole lines.
enum Pass<'a> {
    /// Keeps the lines that match the pattern, or with `is_negated` the others.
    Keep {
        pattern: usize,
        is_negated: bool,
    },
    Substitute {
        reach: Reach,
        pattern: usize,
        substitution: &'a Substitution,
    },
    Transliterate(&'a Transliteration),
    /// For `s/a/b/g`.
    ReplaceByte(Box<Transliteration>),
}

/// A program as passes.
pub struct Passes<'a> {
    program: &'a Program,
    /// `None` if it prints nothing.
    passes: Option<Vec<Pass<'a>>>,
}

/// One thread's working memory.
#[derive(Default)]
pub struct PassScratch {
    /// The results of the last pass, and of the next.
    texts: [Buffer<'static>; 2],
    selection: Selection,
    /// For each pass, how many more chunks are searched without selecting their lines first.
    dense_chunks: Vec<u8>,
}

impl<'a> Passes<'a> {
    /// `None` if the program needs the interpreter.
    pub fn of(program: &'a Program, stateless: &Stateless<'a>) -> Option<Self> {
        let terminator = program.settings.terminator;
        let has_no_effect = |&&(reach, action): &&(Reach, &Action)| {
            reach == Reach::All && matches!(action, Action::Block(_) | Action::EndOfBlock | Action::Label(_))
        };
        let mut commands = stateless.commands.iter().filter(|command| !has_no_effect(command)).peekable();
        let mut passes = Vec::new();
        let mut prints = !program.settings.is_quiet;
        while let Some(&(reach, action)) = commands.next() {
            let may_print = !prints && commands.peek().is_none();
            let keep = match reach {
                Reach::All => None,
                Reach::Matching { pattern, is_negated } => Some(Pass::Keep { pattern, is_negated }),
            };
            match (reach, action) {
                (Reach::All, Action::Delete) => return Some(Self { program, passes: None }),
                (Reach::Matching { pattern, is_negated }, Action::Delete) => {
                    passes.push(Pass::Keep { pattern, is_negated: !is_negated });
                }
                (Reach::All, Action::Transliterate(map)) if !map.involves(terminator) => {
                    passes.push(Pass::Transliterate(map))
                }
                (_, Action::Print) if may_print => {
                    passes.extend(keep);
                    prints = true;
                }
                (_, Action::Substitute(substitution)) if keeps_one_line(substitution, terminator) => {
                    let PatternRef::Index(pattern) = substitution.pattern else { return None };
                    if substitution.printing == Printing::Never {
                        passes.push(substituting(reach, pattern, substitution, program));
                    } else if may_print {
                        passes.extend(keep);
                        passes.push(Pass::Keep { pattern, is_negated: false });
                        passes.push(substituting(Reach::All, pattern, substitution, program));
                        prints = true;
                    } else {
                        return None;
                    }
                }
                _ => return None,
            }
        }
        let takes_lines = program.patterns.iter().all(|pattern| pattern.compiled.takes_lines());
        (takes_lines && program.patterns.len().max(passes.len()) <= MOST_PATTERNS)
            .then(|| Self { program, passes: prints.then_some(passes) })
    }

    /// Whether the output is no longer than the input, and little work.
    pub fn are_light(&self) -> bool {
        self.passes.iter().flatten().all(|pass| matches!(pass, Pass::Keep { .. } | Pass::ReplaceByte(_)))
    }

    /// Appends the result for the lines of `chunk` to `to`. Returns false if some pass has made more than `limit`
    /// bytes, and then the result has no meaning.
    pub fn run(
        &self,
        chunk: &[u8],
        limit: usize,
        caches: &mut [PatternCache],
        scratch: &mut PassScratch,
        to: &mut Buffer<'_>,
    ) -> Result<bool, SearchError> {
        let Some(passes) = &self.passes else { return Ok(true) };
        let PassScratch { texts: [last, next], selection, dense_chunks } = scratch;
        dense_chunks.resize(passes.len(), 0);
        if passes.is_empty() {
            to.append(chunk);
        }
        for (index, (pass, dense_chunks)) in passes.iter().zip(dense_chunks).enumerate() {
            let text = if index == 0 { chunk } else { &last[..] };
            let mut run = PassRun { program: self.program, limit, caches, selection, dense_chunks };
            next.clear();
            if index + 1 == passes.len() {
                run.apply(pass, text, to)?;
            } else {
                run.apply(pass, text, next)?;
            }
            if next.len().max(to.len()) > limit {
                return Ok(false);
            }
            std::mem::swap(last, next);
        }
        Ok(true)
    }
}

/// Whether the result for a line is one line, and does not depend on a count of matches.
fn keeps_one_line(substitution: &Substitution, terminator: u8) -> bool {
    substitution.occurrence.unwrap_or(1) == 1
        && substitution.replacement.iter().all(|piece| !piece.text.contains(&terminator))
}

fn substituting<'a>(
    reach: Reach,
    pattern: usize,
    substitution: &'a Substitution,
    program: &Program,
) -> Pass<'a> {
    let from = program.patterns[pattern].compiled.fixed_string();
    if let (Reach::All, true, Some(&[from])) = (reach, substitution.is_global, from)
        && let [Piece { text, group: None, case: None, first_case: None }] = &substitution.replacement[..]
        && from != program.settings.terminator
        && text.len() == 1
        && (from.is_ascii() || Characters::of_locale().is_single_byte())
        && let Some(map) = Transliteration::new(&[from], text)
    {
        return Pass::ReplaceByte(Box::new(map));
    }
    Pass::Substitute { reach, pattern, substitution }
}

/// What one pass over one chunk works with.
struct PassRun<'a> {
    program: &'a Program,
    limit: usize,
    caches: &'a mut [PatternCache],
    selection: &'a mut Selection,
    dense_chunks: &'a mut u8,
}

impl PassRun<'_> {
    fn apply(&mut self, pass: &Pass<'_>, text: &[u8], to: &mut Buffer<'_>) -> Result<(), SearchError> {
        match *pass {
            _ if text.is_empty() => {}
            Pass::Keep { pattern, is_negated } => {
                self.select(pattern, is_negated, text)?;
                let _ = self.selection.for_each_run(|run| {
                    to.append_with_slack::<USUAL_LINE>(SliceWithSlack::from(text).part(run));
                    ControlFlow::<()>::Continue(())
                });
            }
            Pass::Substitute { reach, pattern, substitution } => {
                self.substitute(reach, pattern, substitution, text, to)?
            }
            Pass::Transliterate(map) => map.apply(text, to),
            Pass::ReplaceByte(ref map) => map.apply(text, to),
        }
        Ok(())
    }

    fn select(&mut self, pattern: usize, is_negated: bool, text: &[u8]) -> Result<(), SearchError> {
        self.program.patterns[pattern].compiled.select(text, &mut self.caches[pattern], self.selection)?;
        if is_negated {
            self.selection.invert();
        }
        Ok(())
    }

    fn substitute(
        &mut self,
        reach: Reach,
        pattern: usize,
        substitution: &Substitution,
        text: &[u8],
        to: &mut Buffer<'_>,
    ) -> Result<(), SearchError> {
        let compiled = &self.program.patterns[pattern].compiled;
        let replacer = Replacer {
            compiled,
            substitution,
            terminator: self.program.settings.terminator,
            limit: self.limit,
        };
        if *self.dense_chunks > 0 && replacer.replace_at_once(text, &mut self.caches[pattern], to)? {
            *self.dense_chunks -= 1;
            return Ok(());
        }
        *self.dense_chunks = 0;
        match reach {
            Reach::Matching { pattern, is_negated } => self.select(pattern, is_negated, text)?,
            Reach::All => {
                self.select(pattern, false, text)?;
                let is_dense = self.selection.count() * DENSE_ONE_IN >= self.selection.line_count();
                if is_dense && replacer.replace_at_once(text, &mut self.caches[pattern], to)? {
                    *self.dense_chunks = CHUNKS_LIKE_A_DENSE_ONE;
                    return Ok(());
                }
            }
        }
        let cache = &mut self.caches[pattern];
        let mut copied = 0;
        let flow = self.selection.for_each_run(|run| {
            to.append(&text[copied..run.start]);
            copied = run.end;
            replacer.replace(&text[run], cache, to).map_or_else(ControlFlow::Break, ControlFlow::Continue)
        });
        to.append(&text[copied..]);
        flow.break_value().map_or(Ok(()), Err)
    }
}

/// A substitution in whole lines.
struct Replacer<'a> {
    compiled: &'a Pattern,
    substitution: &'a Substitution,
    terminator: u8,
    limit: usize,
}

impl Replacer<'_> {
    /// Appends the result for `lines` to `to`, if one search can take them all. Returns whether it has.
    fn replace_at_once(
        &self,
        lines: &[u8],
        cache: &mut PatternCache,
        to: &mut Buffer<'_>,
    ) -> Result<bool, SearchError> {
        let Some(search) = self.compiled.search_lines(lines, cache) else { return Ok(false) };
        let kind = Text::Lines { terminator: self.terminator, limit: self.limit };
        if !substitute::apply::<USUAL_PART>(self.substitution, search, kind, to)? {
            to.append(lines);
        }
        Ok(true)
    }

    fn replace(
        &self,
        lines: &[u8],
        cache: &mut PatternCache,
        to: &mut Buffer<'_>,
    ) -> Result<(), SearchError> {
        if self.replace_at_once(lines, cache, to)? {
            return Ok(());
        }
        for line in lines[..lines.len() - 1].split_str(&[self.terminator]) {
            if to.len() > self.limit {
                break;
            }
            let search = self.compiled.search(line.into(), cache)?;
            if !substitute::apply::<USUAL_PART>(self.substitution, search, Text::One, to)? {
                to.append(line);
            }
            to.push(self.terminator);
        }
        Ok(())
    }
}
