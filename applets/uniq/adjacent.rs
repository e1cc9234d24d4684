//! Finds the groups of neighbouring lines within one chunk.
//!
//! The first and the last group may go on in another chunk, so they are only set aside, for the merger.
//! A draft is: the first group's lines, the finished output for the inner groups, the last group's lines.

use pipebox::buffer::Buffer;
use pipebox::job::{Framing, Job};
use pipebox::simd::{LANES, Level, Simd, scan};
use pipebox::with_simd;

use super::key::Key;
use super::report::{self, COUNT_ROOM, Every, Report, Separators};

pub struct Grouper<'a> {
    pub key: &'a Key,
    pub report: Report,
    pub delimiter: u8,
}

/// Lines with equal keys. The lengths include the delimiter.
#[derive(Clone, Copy, Default)]
pub struct Group {
    pub start: usize,
    pub end: usize,
    pub first_len: usize,
    pub last_len: usize,
    pub count: u64,
}

/// Where a draft holds the chunk's outer groups. They are cut to one line if no other can be printed.
#[derive(Default)]
pub struct Edges {
    pub first: Group,
    /// `None` if the chunk is all one group.
    pub last: Option<Group>,
}

impl Job for Grouper<'_> {
    type Carry = ();
    type Summary = Edges;

    fn framing(&self) -> Framing {
        Framing::Records(self.delimiter)
    }

    fn render(&self, (): &mut (), chunk: &[u8], draft: &mut Buffer<'_>) -> Edges {
        if chunk.last() != Some(&self.delimiter) {
            draft.append(chunk);
            draft.append(&[self.delimiter]);
            return Edges { first: Group::of_copies(0, draft.len(), 1), last: None };
        }
        with_simd!(Level::for_len(chunk.len()), |simd| match self.key.is_whole_line() {
            true => self.group_whole_lines(simd, chunk, draft),
            false => self.group_by_key(simd, chunk, draft),
        })
    }
}

impl Grouper<'_> {
    #[inline(always)]
    fn group_whole_lines<S: Simd>(&self, simd: S, chunk: &[u8], draft: &mut Buffer<'_>) -> Edges {
        let (mut edges, mut start) = (Edges::default(), 0);
        while start < chunk.len() {
            let group = self.identical_lines(simd, chunk, start);
            self.emit(simd, chunk, group, draft, &mut edges);
            start = group.end;
        }
        edges
    }

    #[inline(always)]
    fn group_by_key<S: Simd>(&self, simd: S, chunk: &[u8], draft: &mut Buffer<'_>) -> Edges {
        let mut edges = Edges::default();
        let mut group = self.identical_lines(simd, chunk, 0);
        let key = self.key.locate(simd, chunk, group.first_len - 1);
        let (mut group_key, mut key_len) = (&chunk[key.start..], key.len());
        while group.end < chunk.len() {
            let next = self.identical_lines(simd, chunk, group.end);
            let key = self.key.locate(simd, &chunk[next.start..], next.first_len - 1);
            let next_key = &chunk[next.start + key.start..];
            if key.len() == key_len && self.key.equal(simd, group_key, next_key, key_len) {
                group = Group {
                    end: next.end,
                    last_len: next.last_len,
                    count: group.count + next.count,
                    ..group
                };
            } else {
                self.emit(simd, chunk, group, draft, &mut edges);
                (group, group_key, key_len) = (next, next_key, key.len());
            }
        }
        self.emit(simd, chunk, group, draft, &mut edges);
        edges
    }

    /// The line at `start` and its copies. Within a run the data equals itself shifted by one line, so one
    /// long compare crosses the whole run.
    #[inline(always)]
    fn identical_lines<S: Simd>(&self, simd: S, chunk: &[u8], start: usize) -> Group {
        let rest = &chunk[start..];
        let len = rest.len().min(scan::find(simd, rest, self.delimiter) + 1);
        let same = scan::common_prefix(simd, &rest[len..], rest);
        Group::of_copies(start, len, if same < len { 1 } else { 1 + same / len })
    }

    #[inline(always)]
    fn emit<S: Simd>(&self, simd: S, chunk: &[u8], group: Group, draft: &mut Buffer<'_>, edges: &mut Edges) {
        if group.start == 0 || group.end == chunk.len() {
            return self.set_aside(chunk, group, draft, edges);
        }
        let len = match self.report {
            Report::First(pick) if pick.wants(group.count) => group.first_len,
            Report::Lines(Every::RepeatedButLast, _) if group.count > 1 => {
                group.end - group.start - group.last_len
            }
            Report::Lines(every, _) if every.wants(group.count) => group.end - group.start,
            _ => return,
        };
        let to = draft.spare(COUNT_ROOM + len + 2 * LANES);
        let prefix_len = match self.report {
            Report::First(pick) if pick.counts => report::write_count(group.count, to),
            Report::First(_) | Report::Lines(_, Separators::None) => 0,
            // The merger drops this one if it turns out to come before all output.
            Report::Lines(..) => {
                to[0] = self.delimiter;
                1
            }
        };
        scan::copy_over(simd, &chunk[group.start..], len, &mut to[prefix_len..]);
        draft.advance(prefix_len + len);
    }

    #[cold]
    fn set_aside(&self, chunk: &[u8], group: Group, draft: &mut Buffer<'_>, edges: &mut Edges) {
        let (len, last_len) = match self.report {
            Report::First(_) => (group.first_len, group.first_len),
            Report::Lines(..) => (group.end - group.start, group.last_len),
        };
        let in_draft = Group { start: draft.len(), end: draft.len() + len, last_len, ..group };
        draft.append(&chunk[group.start..][..len]);
        match group.start {
            0 => edges.first = in_draft,
            _ => edges.last = Some(in_draft),
        }
    }
}

impl Group {
    #[inline(always)]
    fn of_copies(start: usize, len: usize, count: usize) -> Self {
        Self { start, end: start + len * count, first_len: len, last_len: len, count: count as u64 }
    }
}
