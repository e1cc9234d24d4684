//! Writes a chunk's groups into its output buffer.
//!
//! The first and the last group may go on in another chunk, so they are only set aside, for the merger. An
//! output buffer is: the first group's lines, the finished output for the inner groups, the last group's
//! lines.

use std::ops::Range;

use pipebox::memory::Buffer;
use pipebox::simd::{LANES, Simd, scan};

use super::report::{self, Every, LONGEST_COUNT, Report, Separators};

/// Neighbouring lines with equal keys. The lengths include the terminator.
#[derive(Clone, Copy, Default)]
pub struct Group {
    pub start: usize,
    pub end: usize,
    pub first_len: usize,
    pub last_len: usize,
    pub count: u64,
}

impl Group {
    #[inline(always)]
    pub fn of_copies(start: usize, len: usize, count: usize) -> Self {
        Self { start, end: start + len * count, first_len: len, last_len: len, count: count as u64 }
    }
}

/// The summary of a chunk: where its output buffer holds its first and last group. Each is only one line if
/// no other can be printed.
#[derive(Default)]
pub struct Edges {
    pub first: Group,
    /// `None` if the chunk is all one group.
    pub last: Option<Group>,
}

/// The writer of one chunk's output buffer.
pub struct GroupWriter<'a, 'pool> {
    report: Report,
    terminator: u8,
    chunk: &'a [u8],
    out_buf: &'a mut Buffer<'pool>,
    /// Output that is a range of the chunk as it stands, and may yet grow before it is copied.
    waiting: Range<usize>,
    pub edges: Edges,
}

impl<'a, 'pool> GroupWriter<'a, 'pool> {
    #[inline(always)]
    pub fn new(report: Report, terminator: u8, chunk: &'a [u8], out_buf: &'a mut Buffer<'pool>) -> Self {
        Self { report, terminator, chunk, out_buf, waiting: 0..0, edges: Edges::default() }
    }

    #[inline(always)]
    pub fn add<S: Simd>(&mut self, simd: S, group: Group) {
        if group.start == 0 || group.end == self.chunk.len() {
            return self.set_aside(group);
        }
        let (len, has_prefix) = match self.report {
            Report::First(pick) if pick.wants(group.count) => (group.first_len, pick.counts),
            Report::Lines(every, separators) if every.wants(group.count) => {
                let left_out = if every == Every::RepeatedButLast { group.last_len } else { 0 };
                (group.end - group.start - left_out, separators != Separators::None)
            }
            _ => return,
        };
        if has_prefix {
            let to = self.out_buf.spare(LONGEST_COUNT + len + 2 * LANES);
            let prefix_len = if let Report::First(_) = self.report {
                report::write_count(group.count, to)
            } else {
                // The merger drops a separator that turns out to come before all output.
                to[0] = self.terminator;
                1
            };
            scan::wild_copy(simd, &self.chunk[group.start..], len, &mut to[prefix_len..]);
            self.out_buf.advance(prefix_len + len);
        } else if group.start == self.waiting.end {
            self.waiting.end += len;
        } else {
            let done = std::mem::replace(&mut self.waiting, group.start..group.start + len);
            scan::wild_copy(
                simd,
                &self.chunk[done.start..],
                done.len(),
                self.out_buf.spare(done.len() + 2 * LANES),
            );
            self.out_buf.advance(done.len());
        }
    }

    #[inline(always)]
    fn set_aside(&mut self, group: Group) {
        self.out_buf.append(&self.chunk[std::mem::take(&mut self.waiting)]);
        let (len, last_len) = match self.report {
            Report::First(_) => (group.first_len, group.first_len),
            Report::Lines(..) => (group.end - group.start, group.last_len),
        };
        let in_out_buf =
            Group { start: self.out_buf.len(), end: self.out_buf.len() + len, last_len, ..group };
        self.out_buf.append(&self.chunk[group.start..][..len]);
        match group.start {
            0 => self.edges.first = in_out_buf,
            _ => self.edges.last = Some(in_out_buf),
        }
    }
}
