//! Reads the input into memory, and spills it as sorted runs whenever it outgrows the budget.

use super::batch::Batch;
use super::budget::Budget;
use super::inputs;
use super::memory::Sorter;
use super::opener::Body;
use super::runs::{RunStore, SortedRun};
use crate::common::cli::Exit;

/// Where runs take memory too, a batch is spilled in this many parts, each freed before the next is written.
const PARTS_IN_TMPFS: usize = 8;

/// All the input, once it has been read.
pub enum Loaded<'a> {
    InMemory(Batch<'a>),
    InRuns {
        runs: Vec<SortedRun<'a>>,
        /// The memory that the last run had, and so the merge may have.
        budget: usize,
        /// Of each run.
        longest_lines: Vec<usize>,
    },
}

/// The reader of the inputs.
pub struct Spiller<'a> {
    sorter: Sorter<'a>,
    batch: Batch<'a>,
    budget: Budget,
    runs: Vec<SortedRun<'a>>,
    /// The limit at the last spill.
    last_limit: usize,
    longest_lines: Vec<usize>,
}

impl<'a> Spiller<'a> {
    /// `memory` is the size from `-S`.
    pub fn new(sorter: Sorter<'a>, memory: Option<u64>) -> Self {
        Self {
            sorter,
            batch: Batch::new(sorter),
            budget: Budget::new(memory),
            runs: Vec::new(),
            last_limit: 0,
            longest_lines: Vec::new(),
        }
    }

    pub fn read(&mut self, body: &mut Body<'_>, name: &[u8], store: &mut RunStore<'a>) -> Result<(), Exit> {
        loop {
            let limit = self.budget.limit(self.batch.usage());
            if self.batch.lines() > 0 && self.batch.cost() >= limit {
                self.spill(limit, store)?;
                continue;
            }
            let before = self.batch.usage().text;
            let has_more =
                self.batch.read(body, limit).map_err(|error| inputs::failure("read failed", name, error))?;
            self.sorter.count(self.batch.usage().text - before);
            if !has_more {
                self.batch.end_line();
                return Ok(());
            }
        }
    }

    pub fn finish(mut self, store: &mut RunStore<'a>) -> Result<Loaded<'a>, Exit> {
        if self.runs.is_empty() {
            return Ok(Loaded::InMemory(self.batch));
        }
        while self.batch.lines() > 0 {
            let limit = self.budget.limit(self.batch.usage());
            self.spill(limit, store)?;
        }
        Ok(Loaded::InRuns { runs: self.runs, budget: self.last_limit, longest_lines: self.longest_lines })
    }

    fn spill(&mut self, limit: usize, store: &mut RunStore<'a>) -> Result<(), Exit> {
        self.sorter.progress.inspect(|progress| progress.begin_run());
        self.budget.release();
        self.last_limit = limit;
        let is_automatic = self.budget.is_automatic();
        let most_text =
            if is_automatic && store.is_in_memory() { limit / PARTS_IN_TMPFS } else { usize::MAX };
        let run = store.write(|emit| {
            self.longest_lines.push(self.batch.sort(limit, most_text, emit)?);
            Ok(())
        })?;
        self.runs.push(run);
        self.sorter.progress.inspect(|progress| progress.end_run());
        if is_automatic {
            self.batch.shrink();
        }
        Ok(())
    }
}
