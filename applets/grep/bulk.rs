//! The bulk of a large file, on threads. It takes only plain stretches, and leaves the rest to the serial search.
//!
//! Whether a line is printed depends on a NUL anywhere in the block where it ends, also after it. So the output
//! for a block is held until all of that block has been seen.

use memchr::memrchr;
use pipebox::input::Input;
use pipebox::job::{AdvanceCarry, Chunk, Collector, Driver, Flow, Framing, Job};
use pipebox::lines;
use pipebox::memory::Buffer;
use pipebox::output::Output;
use pipebox::pool::BlockPool;
use pipebox::sys::IoError;

use super::binary::BLOCK_SIZE;
use super::matcher::{Matcher, Scratch};
use super::options::Report;
use super::printer::{Position, Printer, Printing};

/// A chunk with more output than this is left to the serial search, which holds none of it.
const MOST_OUTPUT: usize = 2 << 20;

/// What some lines add up to.
#[derive(Clone, Copy, Default)]
pub struct Tally {
    pub bytes: u64,
    /// Only under `-n`.
    pub lines: u64,
    pub selected: u64,
    pub has_withheld: bool,
}

impl Tally {
    fn add(&mut self, other: Self) {
        self.bytes += other.bytes;
        self.lines += other.lines;
        self.selected += other.selected;
        self.has_withheld |= other.has_withheld;
    }
}

/// The search of one file's chunks.
pub struct Bulk<'a> {
    pub matcher: &'a Matcher<'a>,
    pub printer: &'a Printer<'a>,
    /// Where the input stands.
    pub start: Position,
    pub minds_nul: bool,
    /// Whether every line counts as selected, since only its matches are printed and no count matters any more.
    /// That saves a Perl pattern its first search of each line.
    pub selects_all: bool,
}

/// What one chunk has.
pub struct Searched {
    /// Its lines that end in a block which ends in the chunk, and the length of their output. `None` if no block does.
    settled: Option<(Tally, usize)>,
    /// Its other lines.
    unsettled: Tally,
}

impl Bulk<'_> {
    /// Searches and prints lines, of which fewer than `limit` are selected. The caller goes on just after them,
    /// and must first move the input there.
    pub fn run(
        &self,
        input: &mut Input<'_>,
        limit: u64,
        pool: &BlockPool<'_>,
        out: &mut Output<'_>,
    ) -> Result<Tally, IoError> {
        let settler = Settler {
            limit,
            settled: Tally::default(),
            unsettled: Tally::default(),
            held: Buffer::default(),
        };
        let mut driver = Driver::new(self, self.start.lines, settler);
        match driver.feed(input, pool, out) {
            // The serial search meets a read error again.
            Ok(()) | Err(IoError::Read(_)) => Ok(driver.collector.settled),
            Err(error) => Err(error),
        }
    }

    /// `None` if the text is left to the serial search, which meets any trouble again.
    fn search(
        &self,
        text: &[u8],
        start: Position,
        scratch: &mut Scratch,
        out: &mut Output<'_>,
    ) -> Option<Tally> {
        if text.is_empty() || self.matcher.may_pass_over(text, scratch) {
            return Some(Tally { bytes: text.len() as u64, ..Tally::default() });
        }
        if self.selects_all {
            scratch.selection.select_all(text, self.matcher.options.syntax.terminator);
        } else {
            self.matcher.select(text, scratch).ok()?;
        }
        if self.minds_nul && scratch.selection.has_nul() {
            return None;
        }
        let selected = scratch.selection.count();
        let is_printed = selected > 0 && self.matcher.options.report == Report::Lines;
        let has_withheld =
            is_printed && self.printer.print_selected(text, start, scratch, out).ok()? == Printing::Withheld;
        let lines = if self.matcher.options.format.line_numbers { scratch.selection.line_count() } else { 0 };
        Some(Tally { bytes: text.len() as u64, lines, selected, has_withheld })
    }

    fn search_chunk(
        &self,
        chunk: &Chunk<'_>,
        lines: &mut u64,
        scratch: &mut Scratch,
        out: &mut Output<'_>,
    ) -> Option<Searched> {
        let offset = self.start.offset + chunk.offset;
        let past_block = ((offset + chunk.len() as u64) % BLOCK_SIZE as u64) as usize;
        let settled_len = match chunk.len().checked_sub(past_block) {
            _ if !self.minds_nul => Some(chunk.len()),
            Some(end) => Some(
                memrchr(self.matcher.options.syntax.terminator, &chunk[..end]).map_or(0, |last| last + 1),
            ),
            None => None,
        };
        let (first, second) = chunk.split_at(settled_len.unwrap_or(0));
        let settled = self.search(first, Position { offset, lines: *lines }, scratch, out)?;
        let output_len = out.contents().len();
        *lines += settled.lines;
        let unsettled =
            self.search(second, Position { offset: offset + settled.bytes, lines: *lines }, scratch, out)?;
        *lines += unsettled.lines;
        Some(Searched { settled: settled_len.map(|_| (settled, output_len)), unsettled })
    }
}

impl Job for Bulk<'_> {
    /// The lines before the chunk, under `-n`.
    type Carry = u64;
    type Scratch = Scratch;
    /// `None` if the chunk is left to the serial search.
    type Summary = Option<Searched>;
    type Error = IoError;

    fn framing(&self) -> Framing {
        Framing::Lines(self.matcher.options.syntax.terminator)
    }

    fn largest_chunk_size(&self) -> usize {
        // Numbers and names could swell the output of a wide chunk past its limit.
        if self.may_map() && !self.printer.has_prefix { 4 * self.chunk_size() } else { self.chunk_size() }
    }

    fn may_map(&self) -> bool {
        self.matcher.may_map()
    }

    fn process(
        &self,
        chunk: &Chunk<'_>,
        lines: &mut u64,
        scratch: &mut Scratch,
        out_buf: &mut Buffer<'_>,
    ) -> Result<Option<Searched>, IoError> {
        if chunk.last() != Some(&self.matcher.options.syntax.terminator) {
            return Ok(None);
        }
        Ok(Output::appending_to(out_buf, MOST_OUTPUT, |out| self.search_chunk(chunk, lines, scratch, out)))
    }
}

impl AdvanceCarry<u64> for Bulk<'_> {
    fn is_carry_constant(&self) -> bool {
        !self.matcher.options.format.line_numbers
    }

    fn advance_carry(&self, count: &mut u64, chunk: &[u8]) {
        *count += lines::count(chunk, self.matcher.options.syntax.terminator);
    }
}

/// The collector, which writes the output for each block once it is known to have no NUL.
struct Settler {
    limit: u64,
    /// What has been written.
    settled: Tally,
    /// What follows that, and its output.
    unsettled: Tally,
    held: Buffer<'static>,
}

impl Collector<Option<Searched>> for Settler {
    fn collect(
        &mut self,
        searched: Option<Searched>,
        mut out_buf: &[u8],
        out: &mut Output<'_>,
    ) -> Result<Flow, IoError> {
        let Some(searched) = searched else { return Ok(Flow::StopBefore) };
        if let Some((tally, output_len)) = searched.settled {
            self.unsettled.add(tally);
            if self.settled.selected + self.unsettled.selected >= self.limit {
                return Ok(Flow::StopBefore);
            }
            self.settled.add(std::mem::take(&mut self.unsettled));
            out.write_both(&self.held, &out_buf[..output_len])?;
            self.held.clear();
            out_buf = &out_buf[output_len..];
        }
        self.unsettled.add(searched.unsettled);
        self.held.append(out_buf);
        Ok(Flow::Continue)
    }
}
