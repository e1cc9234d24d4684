//! The patterns, from the arguments and from files.

use std::collections::HashSet;
use std::io::Read;

use foldhash::fast::FixedState;
use pipebox::regex::{self, CompileError, Regex, Syntax};
use pipebox::sys::{IoError, process};

use crate::common::cli::{Context, Exit, operands};

/// A list this long is not searched for repeats. Those matter only for the messages about a pattern, and for `-P`.
const MOST_DEDUPLICATED: usize = 1000;

/// All patterns, in the order in which they were given.
#[derive(Default)]
pub struct Patterns {
    sources: Vec<Source>,
}

/// One argument or file.
struct Source {
    /// Patterns, each with a newline after it.
    text: Vec<u8>,
    file: Option<Vec<u8>>,
}

impl Patterns {
    pub fn add_argument(&mut self, text: &[u8]) {
        self.sources.push(Source { text: [text, b"\n"].concat(), file: None });
    }

    pub fn add_file(&mut self, name: &[u8], context: &mut Context<'_>) -> Result<(), Exit> {
        let mut text = read_file(name, context)?;
        if text.last().is_some_and(|&last| last != b'\n') {
            text.push(b'\n');
        }
        self.sources.push(Source { text, file: Some(name.to_vec()) });
        Ok(())
    }

    /// Whether `-e` or `-f` has been given, even for an empty file.
    pub fn was_given(&self) -> bool {
        !self.sources.is_empty()
    }

    /// Each pattern.
    pub fn list(&self) -> Vec<&[u8]> {
        let mut list: Vec<&[u8]> = self.sources.iter().flat_map(Source::patterns).collect();
        if (2..=MOST_DEDUPLICATED).contains(&list.len()) {
            let mut seen = HashSet::with_hasher(FixedState::default());
            list.retain(|&pattern| seen.insert(pattern));
        }
        list
    }

    /// If there are several patterns, and all are fixed strings but for their escapes, takes those out and returns
    /// true. A long list of them is then searched far sooner. Like GNU grep, it warns of no stray backslash there.
    pub fn unescape_if_all_fixed(&mut self, syntax: &Syntax) -> bool {
        let has_escape = self.sources.iter().any(|source| source.text.contains(&b'\\'));
        if !has_escape || self.list().len() < 2 {
            return false;
        }
        let unescaped: Option<Vec<_>> =
            self.sources.iter().map(|source| regex::unescaped(&source.text, syntax)).collect();
        let Some(unescaped) = unescaped else { return false };
        for (source, text) in self.sources.iter_mut().zip(unescaped) {
            source.text = text;
        }
        true
    }

    /// Compiles `list`, which came from [`Self::list`].
    pub fn compile<'a>(&self, list: &[&'a [u8]], syntax: Syntax) -> Result<Regex<'a>, Exit> {
        Regex::new(list, syntax).map_err(|errors| {
            let describe = |error: CompileError| {
                let origin = error.pattern.and_then(|index| self.origin_of(list[index]));
                message!(origin.unwrap_or_default(), error.message)
            };
            Exit::Error(
                errors
                    .into_iter()
                    .map(describe)
                    .collect::<Vec<_>>()
                    .join(&message!("\n", process::name(), ": ")[..]),
            )
        })
    }

    /// `FILE:LINE: ` for the first place that has `pattern`, if that is in a file.
    fn origin_of(&self, pattern: &[u8]) -> Option<Vec<u8>> {
        let line_in = |source: &Source| source.patterns().position(|other| other == pattern);
        let (source, index) = self.sources.iter().find_map(|source| Some((source, line_in(source)?)))?;
        Some(message!(source.file.as_ref()?, ":", index + 1, ": "))
    }
}

impl Source {
    fn patterns(&self) -> impl Iterator<Item = &[u8]> {
        let mut start = 0;
        memchr::memchr_iter(b'\n', &self.text)
            .map(move |end| &self.text[std::mem::replace(&mut start, end + 1)..end])
    }
}

/// All of a file that an option names. `-` is standard input.
pub fn read_file(name: &[u8], context: &mut Context<'_>) -> Result<Vec<u8>, Exit> {
    let mut text = Vec::new();
    let read = operands::open(name, context)
        .and_then(|mut input| input.read_to_end(&mut text).map_err(IoError::Read));
    match read {
        Ok(_) => Ok(text),
        Err(IoError::Read(error)) => Err(fatal!(name, ": ", error)),
        Err(error) => Err(error.into()),
    }
}
