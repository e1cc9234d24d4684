//! Finds the groups of neighbouring lines within one chunk.

use pipebox::buffer::Buffer;
use pipebox::job::{Framing, Job};
use pipebox::simd::{Level, Simd, scan};
use pipebox::with_simd;

use super::drafter::{Drafter, Edges, Group};
use super::key::Key;
use super::report::{Pick, Report};

pub struct Grouper<'a> {
    pub key: &'a Key,
    pub report: Report,
    pub delimiter: u8,
}

const PLAIN: Pick = Pick { counts: false, drops_single: false, drops_repeated: false };
const COUNTED: Pick = Pick { counts: true, ..PLAIN };

impl Job for Grouper<'_> {
    type Carry = ();
    type Summary = Edges;

    fn framing(&self) -> Framing {
        Framing::Records(self.delimiter)
    }

    fn widest_chunk(&self) -> usize {
        // Counts can make a draft six times as long as its chunk.
        if matches!(self.report, Report::First(Pick { counts: true, .. })) { 256 << 10 } else { 512 << 10 }
    }

    fn render(&self, (): &mut (), chunk: &[u8], draft: &mut Buffer<'_>) -> Edges {
        if chunk.last() != Some(&self.delimiter) {
            draft.append(chunk);
            draft.append(&[self.delimiter]);
            return Edges { first: Group::of_copies(0, draft.len(), 1), last: None };
        }
        with_simd!(Level::for_len(chunk.len()), |simd| match self.report {
            _ if !self.key.is_whole_line() => self.group_by_key(simd, chunk, draft),
            // As constants, the two common reports get loops without the tests for the others.
            Report::First(PLAIN) => self.group_whole_lines(simd, Report::First(PLAIN), chunk, draft),
            Report::First(COUNTED) => self.group_whole_lines(simd, Report::First(COUNTED), chunk, draft),
            report => self.group_whole_lines(simd, report, chunk, draft),
        })
    }
}

impl Grouper<'_> {
    #[inline(always)]
    fn group_whole_lines<S: Simd>(
        &self,
        simd: S,
        report: Report,
        chunk: &[u8],
        draft: &mut Buffer<'_>,
    ) -> Edges {
        let (delimiter, mut start) = (self.delimiter, 0);
        let mut drafter = Drafter::new(report, delimiter, chunk, draft);
        while start < chunk.len() {
            let group = identical_lines(simd, chunk, start, delimiter);
            drafter.add(simd, group);
            start = group.end;
        }
        drafter.edges
    }

    #[inline(always)]
    fn group_by_key<S: Simd>(&self, simd: S, chunk: &[u8], draft: &mut Buffer<'_>) -> Edges {
        let mut drafter = Drafter::new(self.report, self.delimiter, chunk, draft);
        let mut group = identical_lines(simd, chunk, 0, self.delimiter);
        let key = self.key.locate(simd, chunk, group.first_len - 1);
        let (mut group_key, mut key_len) = (&chunk[key.start..], key.len());
        while group.end < chunk.len() {
            let next = identical_lines(simd, chunk, group.end, self.delimiter);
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
                drafter.add(simd, group);
                (group, group_key, key_len) = (next, next_key, key.len());
            }
        }
        drafter.add(simd, group);
        drafter.edges
    }
}

/// The line at `start` and its copies. Within a run the data equals itself shifted by one line, so one long
/// compare crosses the whole run.
#[inline(always)]
fn identical_lines<S: Simd>(simd: S, chunk: &[u8], start: usize, delimiter: u8) -> Group {
    let rest = &chunk[start..];
    if let Some(len) = scan::line_unlike_next(simd, rest, delimiter) {
        return Group::of_copies(start, len, 1);
    }
    let len = rest.len().min(scan::find(simd, rest, delimiter) + 1);
    let same = scan::common_prefix(simd, &rest[len..], rest);
    Group::of_copies(start, len, if same < len { 1 } else { 1 + same / len })
}
