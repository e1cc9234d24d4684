//! Merges sorted streams of lines through a tree of losers. Of equal lines, the earlier stream's come first.

use std::io::Read;

use pipebox::buffer::Buffer;
use pipebox::input::Reader;
use pipebox::output::behind;
use pipebox::simd::{LANES, Simd, scan};
use pipebox::{tuning, with_simd};

use super::memory::{Emit, Sorter};
use super::words::{Line, Words};
use crate::common::cli::Failure;

pub const READ_SIZE: usize = 64 << 10;
const DRAFT: usize = 256 << 10;

pub struct Stream<'a> {
    reader: Reader<'static, Box<dyn Read + Send + 'a>>,
    /// As a diagnostic shows it.
    name: Vec<u8>,
    /// How much of the lines last lent is not yet merged. The very last line may lack its delimiter.
    left: usize,
}

impl<'a> Stream<'a> {
    pub fn new(source: Box<dyn Read + Send + 'a>, name: Vec<u8>) -> Self {
        let mut buffer = Buffer::default();
        buffer.spare(tuning::scaled(2 * READ_SIZE));
        Self { reader: Reader::with_buffer(source, buffer, tuning::scaled(READ_SIZE)), name, left: 0 }
    }

    /// Leaves nothing only at the end.
    fn refill(&mut self, delimiter: u8) -> Result<(), Failure> {
        if self.left == 0 {
            let lines = self
                .reader
                .next_lines(delimiter)
                .map_err(|error| fatal!("read failed: ", self.name, ": ", error))?;
            self.left = lines.map_or(0, |lines| lines.len());
        }
        Ok(())
    }
}

struct Merger<'a, 'streams> {
    sorter: Sorter<'a>,
    streams: Vec<Stream<'streams>>,
    /// Under `-u`, the line last taken.
    last: Option<Vec<u8>>,
    lines_left: usize,
}

/// Emits at most `most_lines`.
pub fn merge(
    sorter: Sorter<'_>,
    streams: Vec<Stream<'_>>,
    most_lines: usize,
    emit: &mut Emit<'_>,
) -> Result<(), Failure> {
    let mut merger = Merger { sorter, streams, last: None, lines_left: most_lines };
    behind::fill_and_emit(
        &mut Buffer::default(),
        sorter.most_threads != Some(1),
        |draft| merger.fill(draft),
        emit,
    )
}

impl Merger<'_, '_> {
    /// Returns whether there may be more.
    fn fill(&mut self, draft: &mut Buffer<'_>) -> Result<bool, Failure> {
        while draft.len() < tuning::scaled(DRAFT) {
            self.streams.iter_mut().try_for_each(|stream| stream.refill(self.sorter.delimiter))?;
            self.streams.retain(|stream| stream.left > 0);
            if self.streams.is_empty() || self.lines_left == 0 {
                return Ok(false);
            }
            let level = self.sorter.order.level_for(self.streams[0].left);
            let left = with_simd!(level, |simd| self.merge_buffered(simd, draft));
            self.streams.iter_mut().zip(left).for_each(|(stream, left)| stream.left = left);
        }
        Ok(true)
    }

    /// Merges until a stream needs more or the draft is full. Returns what is left of each.
    #[inline(always)]
    fn merge_buffered<S: Simd>(&mut self, simd: S, draft: &mut Buffer<'_>) -> Vec<usize> {
        let (words, delimiter, mut room) =
            (Words::new(self.sorter.order, 0), self.sorter.delimiter, Vec::new());
        let mut heads = Vec::with_capacity(self.streams.len());
        for stream in &self.streams {
            let lines = stream.reader.last_lent(stream.left);
            heads.push(words.line(simd, lines, scan::find(simd, lines, delimiter), &mut room));
        }
        let mut tree = Tree::new(simd, &words, &heads);
        let mut last = None;
        if let Some(text) = &self.last {
            last = Some(words.line(simd, text, text.len(), &mut room));
        }
        let (most, mut lines_left) = (tuning::scaled(DRAFT), self.lines_left);
        while draft.len() < most && lines_left > 0 {
            let line = heads[tree.winner];
            if !matches!(&last, Some(last) if words.compare(simd, last, &line).is_eq()) {
                let to = draft.spare(line.text.len + 1 + 2 * LANES);
                scan::copy_over(simd, line.text.bytes, line.text.len, to);
                to[line.text.len] = delimiter;
                draft.advance(line.text.len + 1);
                (last, lines_left) = (self.sorter.unique.then_some(line), lines_left - 1);
            }
            let rest = line.text.bytes.get(line.text.len + 1..).unwrap_or_default();
            heads[tree.winner] = words.line(simd, rest, scan::find(simd, rest, delimiter), &mut room);
            if rest.is_empty() {
                break;
            }
            tree.replay(simd, &words, &heads);
        }
        (self.last, self.lines_left) = (last.map(|line| line.text.exact().to_vec()), lines_left);
        heads.iter().map(|head| head.text.bytes.len()).collect()
    }
}

struct Tree {
    winner: usize,
    /// The loser of each match, level by level from index 1. The streams are the leaves after these.
    losers: Vec<usize>,
    /// How often in a row the winner has won. From `STREAK` on, only the runner-up is compared with it.
    streak: usize,
    runner_up: usize,
}

const STREAK: usize = 6;

#[inline(always)]
fn beats<S: Simd>(simd: S, words: &Words<'_>, heads: &[Line<'_>], one: usize, other: usize) -> bool {
    (words.compare(simd, &heads[one], &heads[other]) as i8) < i8::from(one < other)
}

impl Tree {
    #[inline(always)]
    fn new<S: Simd>(simd: S, words: &Words<'_>, heads: &[Line<'_>]) -> Self {
        let (count, mut losers) = (heads.len(), vec![0; heads.len()]);
        let mut winners: Vec<usize> = (0..count).chain(0..count).collect();
        for node in (1..count).rev() {
            let (one, other) = (winners[2 * node], winners[2 * node + 1]);
            (winners[node], losers[node]) =
                if beats(simd, words, heads, one, other) { (one, other) } else { (other, one) };
        }
        Self { winner: winners[1], losers, streak: 0, runner_up: 0 }
    }

    /// Finds the next winner, once the last one's line has changed.
    #[inline(always)]
    fn replay<S: Simd>(&mut self, simd: S, words: &Words<'_>, heads: &[Line<'_>]) {
        let (last, leaf) = (self.winner, heads.len() + self.winner);
        if self.streak == STREAK && beats(simd, words, heads, last, self.runner_up) {
            return;
        }
        let path = (1..=leaf.ilog2()).map(|level| leaf >> level);
        for node in path.clone() {
            if beats(simd, words, heads, self.losers[node], self.winner) {
                std::mem::swap(&mut self.losers[node], &mut self.winner);
            }
        }
        self.streak = usize::from(self.winner == last && heads.len() > 2) * (self.streak + 1);
        if self.streak == STREAK {
            self.runner_up = self.losers[leaf / 2];
            for node in path.skip(1) {
                if beats(simd, words, heads, self.losers[node], self.runner_up) {
                    self.runner_up = self.losers[node];
                }
            }
        }
    }
}
