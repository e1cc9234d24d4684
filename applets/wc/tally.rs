//! Counts one input: each chunk by itself, and then the words and lines that cross chunk boundaries.

use std::ops::{Index, IndexMut};

use pipebox::input::Input;
use pipebox::job::{Chunk, Collector, Driver, Flow, Framing, Job};
use pipebox::lines;
use pipebox::memory::Buffer;
use pipebox::output::Output;
use pipebox::sys::IoError;

use super::width::{self, Widths};
use super::words::{Alphabet, Words};
use crate::common::cli::Context;

/// A thing that wc counts. They are in the order of printing.
#[derive(Clone, Copy)]
pub enum Column {
    Lines,
    Words,
    Characters,
    Bytes,
    Width,
}

const COLUMNS: [Column; 5] = [Column::Lines, Column::Words, Column::Characters, Column::Bytes, Column::Width];

/// The set of columns to print.
#[derive(Clone, Copy, Default)]
pub struct Wanted([bool; COLUMNS.len()]);

impl Wanted {
    pub fn add(&mut self, column: Column) {
        self.0[column as usize] = true;
    }

    fn has(self, column: Column) -> bool {
        self.0[column as usize]
    }

    pub fn columns(self) -> impl Iterator<Item = Column> {
        COLUMNS.into_iter().filter(move |&column| self.has(column))
    }
}

/// A number for each column.
#[derive(Default)]
pub struct Counts([u64; COLUMNS.len()]);

impl Index<Column> for Counts {
    type Output = u64;

    fn index(&self, column: Column) -> &u64 {
        &self.0[column as usize]
    }
}

impl IndexMut<Column> for Counts {
    fn index_mut(&mut self, column: Column) -> &mut u64 {
        &mut self.0[column as usize]
    }
}

impl Counts {
    pub fn add(&mut self, more: &Self) {
        for column in COLUMNS {
            self[column] = match column {
                Column::Width => self[column].max(more[column]),
                _ => self[column].saturating_add(more[column]),
            };
        }
    }
}

/// The job that counts one chunk.
pub struct Counter {
    wanted: Wanted,
    /// `None` if no wanted column depends on the locale.
    alphabet: Option<Alphabet>,
}

/// The summary of a chunk, counted as if nothing came before it.
pub struct ChunkCounts {
    bytes: u64,
    words: Words,
    widths: Widths,
}

/// The collector, which adds up the chunks.
#[derive(Default)]
struct Sum {
    counts: Counts,
    /// Whether the last chunk ended inside a word.
    in_word: bool,
    /// The screen column at which it ended.
    column: u64,
}

impl Counter {
    pub fn new(wanted: Wanted) -> Self {
        let needs_locale =
            wanted.has(Column::Words) || wanted.has(Column::Characters) || wanted.has(Column::Width);
        Self { wanted, alphabet: needs_locale.then(Alphabet::of_locale) }
    }

    /// What was counted, even if reading failed part of the way.
    pub fn count(&self, input: &mut Input<'_>, context: &mut Context<'_>) -> (Counts, Result<(), IoError>) {
        let mut driver = Driver::new(self, (), Sum::default());
        let only_bytes = self.wanted.columns().all(|column| match column {
            Column::Characters => self.alphabet.as_ref().is_some_and(Alphabet::is_single_byte),
            column => matches!(column, Column::Bytes),
        });
        if only_bytes
            && let Some(extent) = input.extent()
            && input.seek(extent.end).is_ok()
        {
            let counts = &mut driver.collector.counts;
            counts[Column::Bytes] = extent.end - extent.start;
            counts[Column::Characters] = counts[Column::Bytes];
        }
        let result = driver.feed(input, context.pool, &mut context.out);
        (driver.collector.counts, result)
    }
}

impl Job for Counter {
    type Carry = ();
    type Scratch = ();
    type Summary = ChunkCounts;
    type Error = IoError;

    fn framing(&self) -> Framing {
        self.alphabet.as_ref().map_or(Framing::Blocks(1), |alphabet| Framing::characters(alphabet.locale))
    }

    /// With no output buffer beside it, a larger chunk fits the cache.
    fn chunk_size(&self) -> usize {
        256 << 10
    }

    fn largest_chunk_size(&self) -> usize {
        1 << 20
    }

    fn may_map(&self) -> bool {
        true
    }

    fn process(
        &self,
        chunk: &Chunk<'_>,
        (): &mut (),
        (): &mut (),
        _: &mut Buffer<'_>,
    ) -> Result<ChunkCounts, IoError> {
        let wants = |column| self.wanted.has(column);
        let words = match &self.alphabet {
            Some(alphabet) if wants(Column::Words) || wants(Column::Characters) => alphabet.count(chunk),
            _ if wants(Column::Lines) => Words { lines: lines::count(chunk, b'\n'), ..Words::default() },
            _ => Words::default(),
        };
        let widths = match &self.alphabet {
            Some(alphabet) if wants(Column::Width) => width::measure(chunk, alphabet.locale),
            _ => Widths::default(),
        };
        Ok(ChunkCounts { bytes: chunk.len() as u64, words, widths })
    }
}

impl Collector<ChunkCounts> for Sum {
    fn collect(&mut self, chunk: ChunkCounts, _: &[u8], _: &mut Output<'_>) -> Result<Flow, IoError> {
        let ChunkCounts { bytes, words, widths } = chunk;
        let continued_word = u64::from(self.in_word && words.starts_in_word);
        let widest = widths.widest_from(&mut self.column);
        self.counts.add(&Counts([
            words.lines,
            words.words.saturating_sub(continued_word),
            words.characters,
            bytes,
            widest,
        ]));
        self.in_word = words.ends_in_word;
        Ok(Flow::Continue)
    }
}
