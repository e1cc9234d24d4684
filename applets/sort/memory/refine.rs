//! Sorts a group of records by one prefix after another. Those with equal prefixes go on to their next step.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use pipebox::memory::SortRecord;
use pipebox::simd::Isa;

use super::load::{PREFETCH_AHEAD, PrefixLoader};
use super::text::{DROPPED, Text};
use super::{prefix_sort, rank};
use crate::sort::order::key::Key;
use crate::sort::prefixes::{Depth, KeyPrefixes, Tie};

/// Each prefix of a key costs a look at all of it. A key that still ties after this many is compared plainly.
const MOST_ROUNDS: u8 = 32;
/// Keys that still tie after this many get relative prefixes, where they can.
const ROUNDS_BEFORE_RELATIVE: u8 = 2;

/// What tells apart the records of a group, which tie in all earlier steps.
#[derive(Clone, Copy, Debug)]
pub enum Step {
    /// The prefix of this key at `depth`, after `round` earlier ones.
    Prefix {
        key: usize,
        depth: Depth,
        round: u8,
    },
    /// The plain comparison of this key.
    Rank {
        key: usize,
    },
    /// The lines are equal, and keep their input order.
    Position,
    Done,
}

/// The sorter of buckets, which all threads share.
pub struct Refiner<'a> {
    pub text: Text<'a>,
    pub prefixes: KeyPrefixes<'a>,
    pub isa: Isa,
    pub unique: bool,
    /// Set if lines with counts are equal but not identical. Their input order is then needed, and lost.
    pub counts_mislead: AtomicBool,
}

/// The working memory that each thread keeps from one bucket to the next.
#[derive(Clone, Default)]
pub struct Scratch {
    /// The groups still to sort.
    stack: Vec<(Range<usize>, Step)>,
    /// A copy of the group that is being sorted.
    copy: Vec<SortRecord>,
}

impl Refiner<'_> {
    pub fn first_step(&self, key: usize) -> Step {
        if key < self.prefixes.order.keys.len() {
            Step::Prefix { key, depth: Depth::default(), round: 0 }
        } else if self.unique || !self.prefixes.order.ties_are_identical() {
            Step::Position
        } else {
            Step::Done
        }
    }

    /// The step for `count` records that all have this `prefix` in `step`.
    #[inline]
    pub fn after(&self, step: Step, prefix: u64, count: usize) -> Step {
        match step {
            Step::Prefix { key, depth, round } => {
                let tie = match &self.prefixes.order.keys[key] {
                    key if self.is_relative(key, round) => {
                        self.prefixes.after_relative_tie(key, prefix, depth)
                    }
                    key => self.prefixes.after_tie(key, prefix, depth),
                };
                match tie {
                    Tie::EqualKeys => self.first_step(key + 1),
                    // The plain comparison would look at each key about log2(count) times.
                    Tie::GoesOn(next)
                        if round < MOST_ROUNDS && depth.wasted_prefixes() < count.ilog2() as usize =>
                    {
                        Step::Prefix { key, depth: next, round: round + 1 }
                    }
                    Tie::GoesOn(_) | Tie::Undecided => Step::Rank { key },
                }
            }
            Step::Rank { key } => self.first_step(key + 1),
            Step::Position | Step::Done => Step::Done,
        }
    }

    #[inline]
    fn is_relative(&self, key: &Key, round: u8) -> bool {
        round >= ROUNDS_BEFORE_RELATIVE && self.prefixes.can_relate(key)
    }

    /// Sorts `records`, which hold the prefixes of `step`. `aux` is as long.
    pub fn finish(
        &self,
        records: &mut [SortRecord],
        aux: &mut [SortRecord],
        mut step: Step,
        scratch: &mut Scratch,
    ) {
        let Scratch { stack, copy } = scratch;
        let mut group = 0..records.len();

        loop {
            if !matches!(step, Step::Done) {
                prefix_sort::sort_in_cache(&mut records[group.clone()], copy);
                let mut start = group.start;
                for ties in records[group].chunk_by(|one, other| one.prefix == other.prefix) {
                    let next = if ties.len() > 1 {
                        self.after(step, ties[0].prefix, ties.len())
                    } else {
                        Step::Done
                    };
                    if !matches!(next, Step::Done) {
                        ties.iter()
                            .take(PREFETCH_AHEAD)
                            .for_each(|record| self.text.prefetch(record.line_ref));
                        stack.push((start..start + ties.len(), next));
                    }
                    start += ties.len();
                }
            }
            let Some((next_group, next_step)) = stack.pop() else { return };
            step = self.load(&mut records[next_group.clone()], aux, next_step, 1);
            group = next_group;
        }
    }

    /// Gives `records` the prefixes of `step`, or of the first later one that may tell them apart, and
    /// returns it.
    #[inline]
    pub fn load(
        &self,
        records: &mut [SortRecord],
        aux: &mut [SortRecord],
        mut step: Step,
        threads: usize,
    ) -> Step {
        loop {
            step = match step {
                Step::Prefix { key, depth, round } => {
                    let loader = PrefixLoader {
                        text: self.text,
                        prefixes: self.prefixes,
                        key: &self.prefixes.order.keys[key],
                    };
                    if self.is_relative(loader.key, round) {
                        loader.load_relative(self.isa, depth, records, threads);
                        return step;
                    }
                    match loader.load(self.isa, depth, records, threads) {
                        Some(depth) => return Step::Prefix { key, depth, round },
                        None => self.first_step(key + 1),
                    }
                }
                Step::Rank { key } => {
                    if rank::assign(self.text, self.prefixes.order, key, records, aux, threads) {
                        return step;
                    }
                    self.first_step(key + 1)
                }
                Step::Position => {
                    self.settle_equal_lines(records);
                    Step::Done
                }
                Step::Done => return step,
            }
        }
    }

    /// Puts equal lines into their input order, or under `-u` drops all but the first.
    fn settle_equal_lines(&self, records: &mut [SortRecord]) {
        if self.unique {
            let first = records.iter().map(|record| record.line_ref).min().unwrap_or(DROPPED);
            records.iter_mut().for_each(|record| record.line_ref = DROPPED);
            records[0].line_ref = first;
            return;
        }
        records.sort_unstable_by_key(|record| record.line_ref);
        let line = |record: &SortRecord| {
            let (bytes, len) = self.text.line(record.line_ref);
            &bytes[..len]
        };
        if self.text.has_counts && records.iter().any(|record| line(record) != line(&records[0])) {
            self.counts_mislead.store(true, Relaxed);
        }
    }
}
