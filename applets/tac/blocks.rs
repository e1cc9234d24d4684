//! Goes through a source a block at a time, from its end.
//!
//! A record that crosses the end of a block is read again, forward, once its start has been found. So no
//! record is held, however long, unless a pattern has to see it.

use std::convert::Infallible;
use std::ops::{ControlFlow, Range};

use memchr::memmem::FinderRev;
use pipebox::memory;
use pipebox::memory::Buffer;
use pipebox::output::Output;
use pipebox::pool::BlockPool;
use pipebox::sys::regex::{Regex, SearchError};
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

pub enum Separator<'a> {
    Byte(u8),
    Text(&'a [u8]),
    Pattern(Regex),
}

struct Printer<'a, 'pool> {
    source: &'a Source<'a>,
    starts_record: bool,
    out: &'a mut Output<'pool>,
    /// All from this cut on has been printed.
    printed_from: u64,
    room: Buffer<'a>,
}

pub fn print(
    source: &Source<'_>,
    separator: &mut Separator<'_>,
    starts_record: bool,
    pool: &BlockPool<'_>,
    out: &mut Output<'_>,
) -> Result<(), Exit> {
    let mut printer =
        Printer { source, starts_record, out, printed_from: source.len, room: Buffer::default() };
    match separator {
        Separator::Byte(byte) => printer.split_at_byte(*byte, pool)?,
        Separator::Text(text) => printer.split_at_text(text, pool)?,
        Separator::Pattern(regex) => printer.split_at_pattern(regex, pool)?,
    }
    Ok(printer.print(0, 0..0, b"")?)
}

impl Printer<'_, '_> {
    /// Prints the record that starts at the last cut of the block at `start`, then those that are `whole` in it.
    fn print(&mut self, start: u64, whole: Range<usize>, out_buf: &[u8]) -> Result<(), IoError> {
        for piece in (start + whole.end as u64..self.printed_from).step_by(BLOCK) {
            let piece = piece..self.printed_from.min(piece + BLOCK as u64);
            self.out.write(self.source.get(piece, &mut self.room)?)?;
        }
        self.printed_from = start + whole.start as u64;
        self.out.write(out_buf)
    }

    /// Only here does no block depend on the one after it, so that threads can share them.
    fn split_at_byte(&mut self, separator: u8, pool: &BlockPool<'_>) -> Result<(), IoError> {
        let (source, starts_record, size) =
            (self.source, self.starts_record, tuning::shrunk_in_tests(BLOCK) as u64);
        let count = source.len.div_ceil(size);
        let is_shared = count >= BLOCKS_WORTH_THREADS && memory::has_headroom_for_threads(64 * BLOCK);
        let threads = if is_shared { tuning::threads().min(MOST_THREADS) } else { 1 };
        let buffers = |count| (0..count).map(|_| Buffer::from_pool(pool)).collect();
        let task = |room: &mut Buffer<'_>, index: u64, out_buf: &mut Buffer<'_>| {
            let start = (count - 1 - index) * size;
            let block = source.get(start..source.len.min(start + size), room)?;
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
                outcome = reversed.and_then(|(start, whole)| {
                    whole.map_or(Ok(()), |whole| self.print(start, whole, out_buf))
                });
                if outcome.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            },
        );
        outcome
    }

    fn split_at_text(&mut self, separator: &[u8], pool: &BlockPool<'_>) -> Result<(), IoError> {
        let (mut room, mut out_buf) = (Buffer::from_pool(pool), Buffer::from_pool(pool));
        let (finder, overlap) = (FinderRev::new(separator), separator.len() as u64 - 1);
        let find_last =
            |text: &[u8]| Ok::<_, Infallible>(finder.rfind(text).map(|at| at..at + separator.len()));
        let mut end = self.source.len;
        while end > overlap {
            let start = end.saturating_sub(tuning::shrunk_in_tests(BLOCK) as u64 + overlap);
            let block = self.source.get(start..end, &mut room)?;
            out_buf.clear();
            // One that ends within the overlap may start before the block.
            end = start + overlap;
            if let Ok(Some((whole, first))) =
                reverse::at_matches(block, find_last, self.starts_record, &mut out_buf)
            {
                end = end.min(start + first as u64);
                self.print(start, whole, &out_buf)?;
            }
        }
        Ok(())
    }

    /// A match may reach as far as the next separator, so a block always ends there, and grows until it has one.
    fn split_at_pattern(&mut self, regex: &mut Regex, pool: &BlockPool<'_>) -> Result<(), Exit> {
        let (mut room, mut out_buf) = (Buffer::from_pool(pool), Buffer::from_pool(pool));
        let usual = tuning::shrunk_in_tests(BLOCK) + CONTEXT;
        // No match starts in the last `searched` bytes before `end`.
        let (mut end, mut size, mut searched) = (self.source.len, usual, 0);
        while (searched as u64) < end {
            let start = end.saturating_sub(size as u64);
            let block = self.source.get(start..end, &mut room)?;
            let (context, len) = (if start > 0 { CONTEXT } else { 0 }, (end - start) as usize);
            // A grown block gives up after one block's worth of records, so that its output buffer stays small.
            let mut lowest = None;
            let find_last = |text: &[u8]| {
                let found =
                    regex.find_last(text, lowest.unwrap_or(context)..text.len().min(len - searched))?;
                lowest =
                    lowest.or(found.as_ref().map(|found| found.start.saturating_sub(usual).max(context)));
                Ok(found)
            };
            out_buf.clear();
            match reverse::at_matches(block, find_last, self.starts_record, &mut out_buf) {
                Ok(Some((whole, first))) => {
                    self.print(start, whole, &out_buf)?;
                    (end, size, searched) = (start + first as u64, usual, 0);
                }
                Ok(None) if size < Regex::LONGEST_TEXT || start == 0 => {
                    (size, searched) = ((size + usual.max(size / 4)).min(Regex::LONGEST_TEXT), len - context)
                }
                Ok(None) | Err(SearchError::TooLong) => return Err(fatal!("record too large")),
                Err(SearchError::OutOfMemory) => memory::exhausted(),
            }
        }
        Ok(())
    }
}
