//! All that is the same for every file: the options, the compiled patterns and the colours.

use pipebox::regex::{Cache, Purpose, Regex, SearchError, Selection, Syntax};
use pipebox::sys::IoError;

use super::colors::Colors;
use super::options::{Options, Report};
use super::patterns::Patterns;
use crate::common::cli::{Exit, message};

/// What to look for, and how to print it. Threads share it.
pub struct Matcher<'a> {
    pub options: Options<'a>,
    pub colors: Colors,
    /// Chooses the lines.
    lines: Regex<'a>,
    /// Finds the matches within a line, where the output needs them.
    pub spans: Option<Regex<'a>>,
}

/// One thread's working memory.
#[derive(Default)]
pub struct Scratch {
    lines: Cache,
    pub spans: Cache,
    pub selection: Selection,
}

/// Why the search of a file stops early.
pub enum SearchFailure {
    Io(IoError),
    Search(SearchError),
}

impl From<IoError> for SearchFailure {
    fn from(error: IoError) -> Self {
        Self::Io(error)
    }
}

impl From<SearchError> for SearchFailure {
    fn from(error: SearchError) -> Self {
        Self::Search(error)
    }
}

impl<'a> Matcher<'a> {
    /// Compiles `list`, which is from `patterns`, and prints any warnings.
    pub fn new(options: Options<'a>, patterns: &Patterns, list: &[&'a [u8]]) -> Result<Self, Exit> {
        let prints_lines = options.report == Report::Lines;
        let colors = Colors::choose(options.color, options.inverts);
        let lines = patterns.compile(list, Syntax { purpose: Purpose::Lines, ..options.syntax })?;
        for warning in &lines.warnings {
            message::print(warning);
        }
        let needs_spans = prints_lines && (options.format.only_matching || colors.paint_lines());
        let spans = needs_spans.then(|| patterns.compile(list, options.syntax)).transpose()?;
        Ok(Self { options, colors, lines, spans })
    }

    pub fn may_use_threads(&self) -> bool {
        !self.lines.is_deep()
    }

    /// Whether the text may be mapped pages, which another process can change.
    pub fn may_map(&self) -> bool {
        self.spans.is_none() && self.lines.selects_in_safe_code()
    }

    /// Whether a quick look shows that the lines of `text` have no NUL, and need neither printing nor counting.
    pub fn may_pass_over(&self, text: &[u8], scratch: &mut Scratch) -> bool {
        !self.options.inverts
            && !self.options.format.line_numbers
            && self.lines.lacks_match_and_nul(text, &mut scratch.lines)
    }

    /// Sets `scratch.selection` to the selected lines of `text`, all of whose lines have their terminator.
    pub fn select(&self, text: &[u8], scratch: &mut Scratch) -> Result<(), SearchError> {
        self.lines.select(text, &mut scratch.lines, &mut scratch.selection)?;
        if self.options.inverts {
            scratch.selection.invert();
        }
        Ok(())
    }
}
