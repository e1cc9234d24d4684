//! Takes in the new lines, counts all, and prints.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use pipebox::job::{Collector, Flow};
use pipebox::memory::LineStore;
use pipebox::output::Output;
use pipebox::sys::IoError;

use super::dedup::{DedupJob, LookUps};
use super::seen::Seen;
use crate::common::line_table::Fingerprint;
use crate::uniq::report::{Pick, write_line};

const PREFETCH_AHEAD: usize = 16;

/// The collector, which alone adds to the lines seen.
pub struct Tally<'a, 'key> {
    job: &'a DedupJob<'key>,
    pick: Pick,
    store: LineStore,
    /// For each group, unless it is printed at once.
    counts: Vec<u64>,
}

impl<'a, 'key> Tally<'a, 'key> {
    pub fn new(job: &'a DedupJob<'key>, pick: Pick) -> Self {
        Self { job, pick, store: LineStore::default(), counts: Vec::new() }
    }

    /// Returns whether the line is to be printed now.
    #[inline]
    fn add(&mut self, seen: &mut Seen<'_>, fingerprint: &Fingerprint, line: &[u8]) -> bool {
        match seen.add(fingerprint, line, &mut self.store) {
            found if self.pick.is_immediate() => return found.is_none(),
            Some(group) => self.counts[group] += 1,
            None => self.counts.push(1),
        }
        false
    }

    /// Prints the groups that had to wait for their counts: all, or the `top` largest.
    pub fn finish(self, top: Option<usize>, out: &mut Output<'_>) -> Result<(), IoError> {
        let seen = self.job.seen();
        let write =
            |group: usize| self.pick.write(seen.lines[group], self.counts[group], self.job.terminator, out);
        let Some(top) = top else { return (0..self.counts.len()).try_for_each(write) };
        // The greatest in the heap is the weakest: the smallest count, and of those the last seen.
        let mut best = BinaryHeap::new();
        for (group, &count) in self.counts.iter().enumerate().filter(|(_, count)| self.pick.wants(**count)) {
            let rank = (Reverse(count), group);
            if best.len() < top {
                best.push(rank);
            } else if let Some(mut weakest) = best.peek_mut().filter(|weakest| rank < **weakest) {
                *weakest = rank;
            }
        }
        best.into_sorted_vec().into_iter().map(|(_, group)| group).try_for_each(write)
    }
}

impl Collector<LookUps> for Tally<'_, '_> {
    fn collect(&mut self, look_ups: LookUps, out_buf: &[u8], out: &mut Output<'_>) -> Result<Flow, IoError> {
        look_ups.groups.iter().for_each(|&group| self.counts[group as usize] += 1);
        if look_ups.others.is_empty() {
            return Ok(Flow::Continue);
        }
        let mut seen = self.job.seen();
        let mut start = 0;
        let mut printed = Vec::<Range<usize>>::new();
        for (index, (fingerprint, len)) in look_ups.others.iter().enumerate() {
            if let Some((later, _)) = look_ups.others.get(index + PREFETCH_AHEAD) {
                seen.table.finder().prefetch(*later);
            }
            let end = start + len + 1;
            if self.add(&mut seen, fingerprint, &out_buf[start..end - 1]) {
                match printed.last_mut() {
                    Some(last) if last.end == start => last.end = end,
                    _ => printed.push(start..end),
                }
            }
            start = end;
        }
        // The other threads can look lines up while these are written.
        drop(seen);
        for lines in printed {
            out.write(&out_buf[lines])?;
        }
        Ok(Flow::Continue)
    }

    fn take_long_line(&mut self, line: &[u8], out: &mut Output<'_>) -> Result<bool, IoError> {
        let line = line.strip_suffix(&[self.job.terminator]).unwrap_or(line);
        if self.add(&mut self.job.seen(), &self.job.fingerprint_of_line(line), line) {
            write_line(line, self.job.terminator, out)?;
        }
        Ok(true)
    }
}
