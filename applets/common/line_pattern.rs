//! A basic regular expression that picks lines, as nl and csplit take it.

use pipebox::regex::{Cache, Dialect, LONGEST_TEXT, Purpose, Ranges, Regex, SearchError, Selection, Syntax};

use crate::common::cli::Exit;

/// A compiled pattern, with its working memory.
pub struct LinePattern<'a> {
    regex: Regex<'a>,
    cache: Cache,
}

impl<'a> LinePattern<'a> {
    /// The error is the reason why `text` is no regular expression.
    pub fn new(text: &'a [u8]) -> Result<Self, Vec<u8>> {
        let syntax = Syntax {
            ranges: Ranges::CodePoints,
            purpose: Purpose::Lines,
            ..Syntax::new(Dialect::PosixBasic)
        };
        match Regex::new(&[text], syntax) {
            Ok(regex) => Ok(Self { regex, cache: Cache::default() }),
            Err(errors) => Err(errors.into_iter().flat_map(|error| error.message).collect()),
        }
    }

    /// Whether one line, without its newline, matches.
    pub fn is_match(&mut self, line: &[u8]) -> Result<bool, Exit> {
        if line.len() > LONGEST_TEXT {
            return Err(failure(SearchError::TooLong));
        }
        self.regex.is_match(line, &mut self.cache).map_err(failure)
    }

    /// Sets `selection` to the lines of `text` that match. Each has its newline.
    pub fn select(&mut self, text: &[u8], selection: &mut Selection) -> Result<(), Exit> {
        self.regex.select(text, &mut self.cache, selection).map_err(failure)
    }
}

fn failure(error: SearchError) -> Exit {
    match error {
        SearchError::OutOfMemory => fatal!(error.message()),
        _ => fatal!("error in regular expression search: ", error.message()),
    }
}
