//! Goes through a source a block at a time, from its end.
//!
//! A record that crosses the end of a block is read again, forward, once its start has been found. So no
//! record is held, however long, unless a pattern has to see it.

use std::ops::{ControlFlow, Range};

use memchr::memmem::FinderRev;
use pipebox::memory;
use pipebox::memory::Buffer;
use pipebox::output::Output;
use pipebox::pool::BlockPool;
use pipebox::regex::{BackwardRegex, LONGEST_TEXT, SearchError};
use pipebox::sys::{IoError, parallel, tuning};

use super::reverse;
use super::source::Source;
use crate::common::cli::Exit;

const BLOCK: usize = 128 << 10;
/// Fewer blocks are done sooner than threads start.
const BLOCKS_WORTH_THREADS: u64 = 48;
/// More would only queue for the output.
const MOST_THREADS: usize = 8;
/// What a pattern is shown of the text before a match: the longest character.
const CONTEXT: usize = 6;

/// What stands between two records.
pub enum Separator<'a> {
    Byte(u8),
    Text(&'a [u8]),
    Pattern(BackwardRegex),
}

/// The state of one source's reversal.
struct Printer<'a, 'pool> {
    source: &'a Source<'a>,
    starts_record: bool,
    out: &'a mut Output<'pool>,
    /// All from this boundary on has been printed.
    printed_from: u64,
    scratch: Buffer<'a>,
}

pub fn print(
    source: &Source<'_>,
    separator: &mut Separator<'_>,
    starts_record: bool,
    pool: &BlockPool<'_>,
    out: &mut Output<'_>,
) -> Result<(), Exit> {
    let mut printer =
        Printer { source, starts_record, out, printed_from: source.len, scratch: Buffer::default() };
    match separator {
        Separator::Byte(byte) => printer.split_at_byte(*byte, pool)?,
        Separator::Text(text) => printer.split_at_text(text, pool)?,
        Separator::Pattern(regex) => printer.split_at_pattern(regex, pool)?,
    }
    Ok(printer.print_from(0)?)
}

impl Printer<'_, '_> {
    /// Prints the record from `boundary` to what has been printed, which may lie in several blocks.
    fn print_from(&mut self, boundary: u64) -> Result<(), IoError> {
        for piece in (boundary..self.printed_from).step_by(BLOCK) {
            let piece = piece..self.printed_from.min(piece + BLOCK as u64);
            self.out.write(self.source.get(piece, &mut self.scratch)?)?;
        }
        self.printed_from = boundary;
        Ok(())
    }

    /// Prints the record that starts at the last boundary of the block at `start`, then the `reversed` records
    /// that lie `whole` in it.
    fn print_block(&mut self, start: u64, whole: Range<usize>, reversed: &[u8]) -> Result<(), IoError> {
        self.print_from(start + whole.end as u64)?;
        self.printed_from = start + whole.start as u64;
        self.out.write(reversed)
    }

    /// Prints a record for each separator that `find_last` finds in ever shorter prefixes of the `block` at
    /// `start`. Returns where the block's first separator starts, if it has one.
    fn print_at_matches(
        &mut self,
        start: u64,
        block: &[u8],
        mut find_last: impl FnMut(&[u8]) -> Result<Option<Range<usize>>, Exit>,
    ) -> Result<Option<usize>, Exit> {
        let starts_record = self.starts_record;
        let boundary_at = |found: &Range<usize>| if starts_record { found.start } else { found.end };
        let Some(mut found) = find_last(block)? else { return Ok(None) };
        self.print_from(start + boundary_at(&found) as u64)?;
        while let Some(earlier) = find_last(&block[..found.start])? {
            self.out.write(&block[boundary_at(&earlier)..boundary_at(&found)])?;
            found = earlier;
        }
        self.printed_from = start + boundary_at(&found) as u64;
        Ok(Some(found.start))
    }

    /// Only here does no block depend on the one after it, so that threads can share them.
    fn split_at_byte(&mut self, separator: u8, pool: &BlockPool<'_>) -> Result<(), IoError> {
        let source = self.source;
        let starts_record = self.starts_record;
        let size = tuning::shrunk_in_tests(BLOCK) as u64;
        let count = source.len.div_ceil(size);
        let is_shared = count >= BLOCKS_WORTH_THREADS && memory::has_headroom_for_threads(64 * BLOCK);
        let threads = if is_shared { tuning::threads().min(MOST_THREADS) } else { 1 };
        let buffers = |count| (0..count).map(|_| Buffer::from_pool(pool)).collect();
        let task = |scratch: &mut Buffer<'_>, index: u64, out_buf: &mut Buffer<'_>| {
            let start = (count - 1 - index) * size;
            let block = source.get(start..source.len.min(start + size), scratch)?;
            out_buf.clear();
            Ok((start, reverse::at_byte(block, separator, starts_record, out_buf)))
        };
        let mut outcome = Ok(());
        parallel::in_order(
            0..count,
            buffers(threads),
            buffers(2 * threads - 1),
            task,
            |reversed, out_buf| {
                outcome = match reversed {
                    Ok((start, Some(whole))) => self.print_block(start, whole, out_buf),
                    Ok((_, None)) => Ok(()),
                    Err(error) => Err(error),
                };
                if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            },
        );
        outcome
    }

    fn split_at_text(&mut self, separator: &[u8], pool: &BlockPool<'_>) -> Result<(), Exit> {
        let mut scratch = Buffer::from_pool(pool);
        let finder = FinderRev::new(separator);
        let find_last = |text: &[u8]| Ok(finder.rfind(text).map(|at| at..at + separator.len()));
        let overlap = separator.len() as u64 - 1;
        let mut end = self.source.len;
        while end > overlap {
            let start = end.saturating_sub(tuning::shrunk_in_tests(BLOCK) as u64 + overlap);
            let block = self.source.get(start..end, &mut scratch)?;
            // A separator that ends within the overlap may start before the block.
            end = start + overlap;
            if let Some(first) = self.print_at_matches(start, block, find_last)? {
                end = end.min(start + first as u64);
            }
        }
        Ok(())
    }

    /// A match may reach as far as the next separator, so a block always ends there, and grows until it has one.
    fn split_at_pattern(&mut self, regex: &mut BackwardRegex, pool: &BlockPool<'_>) -> Result<(), Exit> {
        let mut scratch = Buffer::from_pool(pool);
        let usual = tuning::shrunk_in_tests(BLOCK) + CONTEXT;
        let mut end = self.source.len;
        let mut size = usual;
        // No match starts in the last `searched` bytes before `end`.
        let mut searched = 0;
        while (searched as u64) < end {
            let start = end.saturating_sub(size as u64);
            let block = self.source.get(start..end, &mut scratch)?;
            let context = if start > 0 { CONTEXT } else { 0 };
            let len = (end - start) as usize;
            // In a grown block, the search stops one usual block before its first match.
            let mut lowest = None;
            let find_last = |text: &[u8]| {
                let starts = lowest.unwrap_or(context)..text.len().min(len - searched);
                let found = regex.find_last(text, starts).map_err(search_failed)?;
                if lowest.is_none()
                    && let Some(found) = &found
                {
                    lowest = Some(found.start.saturating_sub(usual).max(context));
                }
                Ok(found)
            };
            if let Some(first) = self.print_at_matches(start, block, find_last)? {
                end = start + first as u64;
                size = usual;
                searched = 0;
            } else if size < LONGEST_TEXT || start == 0 {
                size = (size + usual.max(size / 4)).min(LONGEST_TEXT);
                searched = len - context;
            } else {
                return Err(search_failed(SearchError::TooLong));
            }
        }
        Ok(())
    }
}

fn search_failed(error: SearchError) -> Exit {
    match error {
        SearchError::TooLong => fatal!("record too large"),
        other => fatal!(other.message()),
    }
}
