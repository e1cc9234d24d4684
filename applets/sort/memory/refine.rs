//! Sorts a group of records by one word after another. Each run of equal words goes on to its next step.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::word_sort::{self, Record};
use pipebox::simd::Isa;

use super::load::{Loader, PREFETCH_AHEAD};
use super::rank;
use super::text::{DROPPED, Text};
use crate::sort::words::{Depth, Tie, Words};

/// Each word of a key costs a look at all of it. A key that still ties after this many is compared plainly.
const MOST_ROUNDS: u8 = 32;

/// What tells apart the records of a group, which tie in all earlier steps.
#[derive(Clone, Copy, Debug)]
pub enum Step {
    Word {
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

pub struct Refiner<'a> {
    pub text: Text<'a>,
    pub words: Words<'a>,
    pub isa: Isa,
    pub unique: bool,
    /// Set if lines with counts are equal but not identical. Their input order is then needed, and lost.
    pub counts_mislead: AtomicBool,
}

/// What each thread keeps from one bucket to the next.
#[derive(Clone, Default)]
pub struct Desk {
    /// The groups still to sort.
    agenda: Vec<(Range<usize>, Step)>,
    room: Vec<Record>,
}

impl Refiner<'_> {
    pub fn first_step(&self, key: usize) -> Step {
        match key < self.words.order.keys.len() {
            true => Step::Word { key, depth: Depth::default(), round: 0 },
            false if self.unique || !self.words.order.ties_are_identical() => Step::Position,
            false => Step::Done,
        }
    }

    /// The step for records that all have this `word` in `step`.
    #[inline]
    pub fn after(&self, step: Step, word: u64) -> Step {
        match step {
            Step::Word { key, depth, round } => {
                match self.words.after_tie(&self.words.order.keys[key], word, depth) {
                    Tie::EqualKeys => self.first_step(key + 1),
                    Tie::GoesOn(depth) if round < MOST_ROUNDS => Step::Word { key, depth, round: round + 1 },
                    Tie::GoesOn(_) | Tie::Undecided => Step::Rank { key },
                }
            }
            Step::Rank { key } => self.first_step(key + 1),
            Step::Position | Step::Done => Step::Done,
        }
    }

    /// Sorts `records`, which hold the words of `step`. `spare` is as long.
    pub fn finish(&self, records: &mut [Record], spare: &mut [Record], step: Step, desk: &mut Desk) {
        let Desk { agenda, room } = desk;
        let (mut group, mut step) = (0..records.len(), step);
        loop {
            if !matches!(step, Step::Done) {
                word_sort::sort_in_cache(&mut records[group.clone()], room);
                let mut start = group.start;
                for run in records[group].chunk_by(|one, other| one.prefix == other.prefix) {
                    match if run.len() > 1 { self.after(step, run[0].prefix) } else { Step::Done } {
                        Step::Done => {}
                        next => {
                            run.iter()
                                .take(PREFETCH_AHEAD)
                                .for_each(|record| self.text.prefetch(record.line_ref));
                            agenda.push((start..start + run.len(), next));
                        }
                    }
                    start += run.len();
                }
            }
            let Some(next) = agenda.pop() else { return };
            (group, step) = (next.0.clone(), self.load(&mut records[next.0], spare, next.1, 1));
        }
    }

    /// Gives `records` the words of `step`, or of the first later one that may tell them apart, and returns it.
    #[inline]
    pub fn load(&self, records: &mut [Record], spare: &mut [Record], mut step: Step, threads: usize) -> Step {
        loop {
            step = match step {
                Step::Word { key, depth, round } => {
                    let loader =
                        Loader { text: self.text, words: self.words, key: &self.words.order.keys[key] };
                    match loader.load(self.isa, depth, records, threads) {
                        Some(depth) => return Step::Word { key, depth, round },
                        None => self.first_step(key + 1),
                    }
                }
                Step::Rank { key } => {
                    match rank::assign(self.text, self.words.order, key, records, spare, threads) {
                        true => return step,
                        false => self.first_step(key + 1),
                    }
                }
                Step::Position => {
                    self.settle_equal_lines(records);
                    Step::Done
                }
                Step::Done => return step,
            }
        }
    }

    fn settle_equal_lines(&self, records: &mut [Record]) {
        if self.unique {
            let first = records.iter().map(|record| record.line_ref).min().unwrap_or(DROPPED);
            records.iter_mut().for_each(|record| record.line_ref = DROPPED);
            records[0].line_ref = first;
            return;
        }
        records.sort_unstable_by_key(|record| record.line_ref);
        let line = |record: &Record| {
            let (bytes, len) = self.text.line(record.line_ref);
            &bytes[..len]
        };
        if self.text.has_counts && records.iter().any(|record| line(record) != line(&records[0])) {
            self.counts_mislead.store(true, Relaxed);
        }
    }
}
