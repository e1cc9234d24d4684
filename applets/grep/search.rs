//! The search of one file, block by block. This defines the result, which `bulk` only reaches sooner.

use std::io;

use memchr::{memrchr, memrchr2};
use pipebox::input::Input;
use pipebox::output::Output;
use pipebox::pool::BlockPool;
use pipebox::regex::Dialect;
use pipebox::sys::{IoError, tuning};

use super::binary::{self, BLOCK_SIZE};
use super::bulk::Bulk;
use super::command::BinaryFiles;
use super::context_lines::Groups;
use super::matcher::{Matcher, Scratch, SearchFailure};
use super::options::Report;
use super::printer::{Position, Printer, Printing};

/// Less of a file than this stays on one thread.
pub const WORTH_THREADS: usize = 6 << 20;

/// The settings of a search that differ from file to file.
#[derive(Clone, Copy)]
pub struct FileSettings<'a> {
    pub name: &'a [u8],
    pub shows_name: bool,
    /// Whether an earlier file has had a group of lines, so that this one's first needs a separator.
    pub follows_a_group: bool,
    /// Memory for threads. `None` keeps the search on this one.
    pub pool: Option<&'a BlockPool<'a>>,
}

/// What the search of a file has found.
pub struct Outcome {
    pub selected: u64,
    /// Whether lines were not printed since they are not text, and that is to be said.
    pub is_binary_match: bool,
    /// Whether a group of lines with their context has been printed.
    pub has_group: bool,
    /// The error that ended the reading early.
    pub read_error: Option<io::Error>,
    /// If `-m` has ended it: how many bytes were read through the last selected line.
    pub stopped_after: Option<u64>,
}

/// One file's search in progress.
struct Search<'a> {
    matcher: &'a Matcher<'a>,
    printer: &'a Printer<'a>,
    groups: Option<Groups<'a>>,
    /// Of the first line that has not been searched.
    position: Position,
    /// Whether a NUL would make the file binary, and whether one has.
    minds_nul: bool,
    is_binary: bool,
    outcome: Outcome,
}

/// Searches `input`, and prints its lines. It leaves counts, names and messages to the caller.
pub fn search(
    matcher: &Matcher<'_>,
    printer: &Printer<'_>,
    input: &mut Input<'_>,
    settings: FileSettings<'_>,
    scratch: &mut Scratch,
    out: &mut Output<'_>,
) -> Result<Outcome, SearchFailure> {
    let options = &matcher.options;
    let lengths = options.context.filter(|_| options.report == Report::Lines);
    let mut search = Search {
        matcher,
        printer,
        groups: lengths.map(|lengths| Groups::new(matcher, printer, lengths, settings.follows_a_group)),
        position: Position::default(),
        minds_nul: options.binary_files != BinaryFiles::AsText && options.syntax.terminator != 0,
        is_binary: false,
        outcome: Outcome {
            selected: 0,
            is_binary_match: false,
            has_group: false,
            read_error: None,
            stopped_after: None,
        },
    };
    match search.run(input, settings.pool, scratch, out) {
        Err(SearchFailure::Io(IoError::Read(error))) => search.outcome.read_error = Some(error),
        result => result?,
    }
    let has_group = search.groups.as_ref().is_some_and(|groups| groups.has_printed);
    let has_withheld = search.groups.is_some_and(|groups| groups.printing == Printing::Withheld);
    let is_binary_match =
        (search.outcome.is_binary_match || has_withheld) && options.binary_files == BinaryFiles::Report;
    Ok(Outcome { is_binary_match, has_group, ..search.outcome })
}

impl Search<'_> {
    fn run(
        &mut self,
        input: &mut Input<'_>,
        mut pool: Option<&BlockPool<'_>>,
        scratch: &mut Scratch,
        out: &mut Output<'_>,
    ) -> Result<(), SearchFailure> {
        let terminator = self.matcher.options.syntax.terminator;
        loop {
            let is_first = self.position.offset == 0 && input.buffered().is_empty();
            let old_len = input.buffered().len();
            let has_ended = self.read_block(input, out)?;
            let fresh = &input.buffered()[old_len..];
            if self.minds_nul
                && !self.is_binary
                && (binary::has_nul(fresh) || (is_first && binary::has_hole_ahead(input)))
            {
                self.is_binary = true;
                if self.matcher.options.binary_files == BinaryFiles::WithoutMatch {
                    self.outcome.selected = 0;
                    return Ok(());
                }
            }
            let last_end =
                if self.is_binary { memrchr2(terminator, 0, fresh) } else { memrchr(terminator, fresh) };
            let end = last_end.map(|last| old_len + last + 1);
            let has_unterminated_line = has_ended && end.unwrap_or(self.held_len()) < input.buffered().len();
            // GNU grep takes that line by itself, which shows in the context of a line that is withheld.
            if let Some(end) = end
                && (!has_unterminated_line || self.groups.is_some())
            {
                self.search_buffered(input, end, scratch, out)?;
            }
            if has_unterminated_line && !self.is_done() {
                input.push(terminator);
                self.search_buffered(input, input.buffered().len(), scratch, out)?;
            }
            if has_ended || self.is_done() {
                return Ok(());
            }
            if let Some(pool) = pool.take() {
                self.search_bulk(input, pool, out)?;
            }
        }
    }

    fn held_len(&self) -> usize {
        self.groups.as_ref().map_or(0, |groups| groups.held_len)
    }

    /// Reads the next block of a file, or what has arrived of a stream. Returns whether the input has ended.
    fn read_block(&self, input: &mut Input<'_>, out: &mut Output<'_>) -> Result<bool, IoError> {
        if !input.never_waits() {
            return Ok(input.read_block(BLOCK_SIZE, out)? == 0);
        }
        let read_so_far = self.position.offset + (input.buffered().len() - self.held_len()) as u64;
        let mut missing = BLOCK_SIZE - (read_so_far % BLOCK_SIZE as u64) as usize;
        let wanted = missing;
        while missing > 0 {
            match input.read_block(missing, out) {
                Ok(0) => return Ok(true),
                Ok(count) => {
                    missing -= count;
                    if missing > 0 && is_true_size(read_so_far + (wanted - missing) as u64, input) {
                        return Ok(true);
                    }
                }
                // What came before the error is searched first. The next read meets it again.
                Err(_) if missing < wanted => break,
                Err(error) => return Err(error),
            }
        }
        Ok(false)
    }

    /// How many selected lines end the search.
    fn limit(&self) -> u64 {
        let options = &self.matcher.options;
        match options.report {
            Report::Count => options.max_count,
            _ if self.searches_up_to_max_count() => options.max_count,
            _ => options.max_count.min(1),
        }
    }

    /// Whether the file is searched as if its lines were printed. With `-m`, GNU grep does so even where the first
    /// selected line decides, and then says that a binary file matches.
    fn searches_up_to_max_count(&self) -> bool {
        let options = &self.matcher.options;
        match options.report {
            Report::Lines => true,
            Report::Count | Report::Quiet => false,
            Report::NameIfSelected | Report::NameUnlessSelected | Report::Discarded => {
                options.max_count != u64::MAX
            }
        }
    }

    fn is_done(&self) -> bool {
        let has_pending = !self.is_binary && self.groups.as_ref().is_some_and(|groups| groups.pending > 0);
        let has_binary_match = self.is_binary && self.outcome.is_binary_match && self.outcome.selected > 0;
        (self.outcome.selected >= self.limit() && !has_pending) || has_binary_match
    }

    /// Searches, prints and consumes the buffered lines up to `end`.
    fn search_buffered(
        &mut self,
        input: &mut Input<'_>,
        end: usize,
        scratch: &mut Scratch,
        out: &mut Output<'_>,
    ) -> Result<(), SearchFailure> {
        let options = &self.matcher.options;
        if self.groups.is_none() && self.matcher.may_pass_over(&input.buffered()[..end], scratch) {
            self.position.offset += end as u64;
            input.consume(end);
            return Ok(());
        }
        let start = self.held_len();
        let mut is_all_nul = false;
        if self.is_binary {
            // A NUL then ends a line too.
            let text = &mut input.buffered_mut()[start..end];
            is_all_nul = text.len() > 1 && text.iter().all(|&byte| byte == 0);
            text.iter_mut()
                .for_each(|byte| *byte = if *byte == 0 { options.syntax.terminator } else { *byte });
        }
        let text = &input.buffered()[start..end];
        self.matcher.select(text, scratch)?;
        let selected = self.count_selected(scratch);
        if self.is_binary && self.searches_up_to_max_count() {
            self.outcome.is_binary_match |= selected > 0;
        } else if let Some(groups) = &mut self.groups {
            groups.print(&input.buffered()[..end], self.position, scratch, out)?;
        } else if options.report == Report::Lines && selected > 0 {
            self.outcome.is_binary_match |=
                self.printer.print_selected(text, self.position, scratch, out)? == Printing::Withheld;
        }
        self.position.offset += text.len() as u64;
        if options.format.line_numbers || self.groups.is_some() {
            self.position.lines += scratch.selection.line_count();
        }
        if self.is_binary {
            self.groups.iter_mut().for_each(|groups| groups.held_len = 0);
        }
        if is_all_nul && selected == 0 {
            binary::skip_hole(input);
        }
        input.consume(end - self.held_len());
        Ok(())
    }

    /// Leaves no more lines selected than `-m` still allows, and returns their number.
    fn count_selected(&mut self, scratch: &mut Scratch) -> u64 {
        let allowed = self.matcher.options.max_count - self.outcome.selected;
        let mut selected = scratch.selection.count();
        if selected >= allowed {
            let end = scratch.selection.keep_first(allowed);
            self.outcome.stopped_after.get_or_insert(self.position.offset + end as u64);
            selected = allowed;
        }
        self.outcome.selected += selected;
        selected
    }

    /// Has threads take what they can of a large file.
    fn search_bulk(
        &mut self,
        input: &mut Input<'_>,
        pool: &BlockPool<'_>,
        out: &mut Output<'_>,
    ) -> Result<(), IoError> {
        let is_large = input.size().is_some_and(|size| size >= tuning::shrunk_in_tests(WORTH_THREADS) as u64);
        if !is_large || self.is_binary || self.groups.is_some() || !self.matcher.may_use_threads() {
            return Ok(());
        }
        let Some(origin) = input.position() else { return Ok(()) };
        let options = &self.matcher.options;
        let prints_every_match = options.report == Report::Lines
            && options.format.only_matching
            && !options.inverts
            && options.max_count == u64::MAX;
        let bulk = Bulk {
            matcher: self.matcher,
            printer: self.printer,
            start: self.position,
            minds_nul: self.minds_nul,
            selects_all: options.syntax.dialect == Dialect::Perl
                && prints_every_match
                && self.outcome.selected > 0,
        };
        let tally = bulk.run(input, self.limit() - self.outcome.selected, pool, out)?;
        self.position.offset += tally.bytes;
        self.position.lines += tally.lines;
        self.outcome.selected += tally.selected;
        self.outcome.is_binary_match |= tally.has_withheld;
        input.seek(origin + tally.bytes).map_err(IoError::Read)
    }
}

/// Whether a read that came short after `len` bytes in all has met the end, so that no read of 0 need confirm it.
///
/// It has if the file gave just that size. A made-up size, and a read that is cut short, are whole sectors.
fn is_true_size(len: u64, input: &Input<'_>) -> bool {
    input.size() == Some(len) && !len.is_multiple_of(512)
}
