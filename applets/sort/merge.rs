//! Merges sorted streams of lines through a tree of losers. Of equal lines, the earlier stream's come first.

use std::io::{self, Read};
use std::mem;
use std::os::fd::AsFd;

use pipebox::input::{Input, Reader};
use pipebox::memory::Buffer;
use pipebox::output::behind;
use pipebox::simd::{LANES, Simd, scan};
use pipebox::sys::{fd, tuning};
use pipebox::with_simd;

use super::memory::{Emit, Sorter};
use super::words::{Line, Words};
use crate::common::cli::Exit;

/// What the streams' buffers may take beyond the budget.
pub const ALLOWANCE: usize = 16 << 20;
const READ_SIZE: usize = 64 << 10;
/// A very wide merge reads less at a time, to stay within the allowance, but never less than this.
const LEAST_READ_SIZE: usize = 4 << 10;
const OUT_BUF_SIZE: usize = 256 << 10;

/// How many streams can each hold a line of this length, within `budget` and the allowance.
pub fn widest_within(budget: usize, longest_line: usize) -> usize {
    /// The output buffers and the last line may each hold one too.
    const OTHER_LINES: usize = behind::OUT_BUFS + 1;
    (budget.saturating_add(ALLOWANCE) / (longest_line + 2 * READ_SIZE)).saturating_sub(OTHER_LINES)
}

/// One input of a merge.
pub struct Stream<'a> {
    reader: Reader<'static, Box<dyn Read + Send + 'a>>,
    /// As a diagnostic shows it.
    name: Vec<u8>,
    /// How much of the lines last lent is not yet merged. The very last line may lack its terminator.
    left: usize,
}

impl<'a> Stream<'a> {
    /// A stream that is one of `width` in its merge.
    pub fn new(source: Box<dyn Read + Send + 'a>, name: Vec<u8>, width: usize) -> Self {
        let share = (ALLOWANCE / 2 / width).clamp(LEAST_READ_SIZE, READ_SIZE);
        let read_size = tuning::shrunk_in_tests(1 << share.ilog2());
        let mut buffer = Buffer::default();
        buffer.spare(2 * read_size);
        Self { reader: Reader::with_buffer(source, buffer, read_size), name, left: 0 }
    }

    /// Like `new`, for an input that may make the merge wait.
    pub fn of_input(input: Input<'a>, name: Vec<u8>, width: usize) -> Self {
        Self::new(Box::new(LiveInput { input, has_warned: false }), name, width)
    }
}

/// An input that fails with `WouldBlock` once before each read that would wait, so that output can go first.
struct LiveInput<'pool> {
    input: Input<'pool>,
    has_warned: bool,
}

impl Read for LiveInput<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let input = &self.input;
        let is_ready =
            || input.never_waits() || !input.buffered().is_empty() || fd::is_readable(input.as_fd());
        if !mem::take(&mut self.has_warned) && !is_ready() {
            self.has_warned = true;
            return Err(io::ErrorKind::WouldBlock.into());
        }
        self.input.read_to(buffer)
    }
}

/// How a call of [`Merger::run`] ended.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Done,
    /// Long lines have made the buffers outgrow the limit. Nothing is lost, and the merge can go on.
    OverLimit,
}

/// Why the streams cannot all offer a line now.
enum Holdup {
    WouldBlock,
    OverLimit,
}

/// A merge in progress.
pub struct Merger<'a> {
    sorter: Sorter<'a>,
    /// Those that have not ended.
    pub streams: Vec<Stream<'a>>,
    /// Under `-u`, the line last taken.
    last: Option<Vec<u8>>,
    lines_left: usize,
}

impl<'a> Merger<'a> {
    /// A merge that emits at most `most_lines`.
    pub fn new(sorter: Sorter<'a>, streams: Vec<Stream<'a>>, most_lines: usize) -> Self {
        Self { sorter, streams, last: None, lines_left: most_lines }
    }

    /// Merges to the end, or until the streams' buffers take more than `most_buffered` bytes. All that has
    /// been merged is emitted before each read that waits.
    pub fn run(&mut self, most_buffered: usize, emit: &mut Emit<'_>) -> Result<Outcome, Exit> {
        let mut outcome = Outcome::Done;
        let may_share = self.sorter.most_threads != Some(1);
        let fill = |out_buf: &mut Buffer<'_>| {
            while out_buf.len() < tuning::shrunk_in_tests(OUT_BUF_SIZE) {
                match self.refill(most_buffered)? {
                    Some(Holdup::WouldBlock) => return Ok(true),
                    Some(Holdup::OverLimit) => {
                        outcome = Outcome::OverLimit;
                        return Ok(false);
                    }
                    None if self.streams.is_empty() || self.lines_left == 0 => return Ok(false),
                    None => {}
                }
                let level = self.sorter.order.isa_for(self.streams[0].left);
                let left = with_simd!(level, |simd| self.merge_buffered(simd, out_buf));
                self.streams.iter_mut().zip(left).for_each(|(stream, left)| stream.left = left);
            }
            Ok(true)
        };
        behind::fill_and_emit(&mut Buffer::default(), may_share, fill, emit)?;
        Ok(outcome)
    }

    /// Gives each stream at least one line, and drops those that have ended.
    fn refill(&mut self, most_buffered: usize) -> Result<Option<Holdup>, Exit> {
        let mut index = 0;
        while let Some(stream) = self.streams.get_mut(index) {
            if stream.left > 0 {
                index += 1;
                continue;
            }
            let capacity = stream.reader.capacity();
            match stream.reader.next_lines(self.sorter.terminator) {
                Ok(Some(lines)) => stream.left = lines.len(),
                Ok(None) => {
                    self.streams.remove(index);
                    continue;
                }
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => {
                    return Ok(Some(Holdup::WouldBlock));
                }
                Err(error) => return Err(fatal!("read failed: ", stream.name, ": ", error)),
            }
            let has_grown = stream.reader.capacity() > capacity;
            if has_grown
                && self.streams.iter().map(|stream| stream.reader.capacity()).sum::<usize>() > most_buffered
            {
                return Ok(Some(Holdup::OverLimit));
            }
        }
        Ok(None)
    }

    /// Merges until a stream needs more or the output buffer is full. Returns what is left of each.
    #[inline(always)]
    fn merge_buffered<S: Simd>(&mut self, simd: S, out_buf: &mut Buffer<'_>) -> Vec<usize> {
        let (words, terminator, mut room) =
            (Words::new(self.sorter.order, 0), self.sorter.terminator, Vec::new());
        let mut heads = Vec::with_capacity(self.streams.len());
        for stream in &self.streams {
            let lines = stream.reader.last_lent(stream.left);
            heads.push(words.line(simd, lines, scan::find(simd, lines, terminator), &mut room));
        }
        let mut tree = Tree::new(simd, &words, &heads);
        let mut last = None;
        if let Some(text) = &self.last {
            last = Some(words.line(simd, text, text.len(), &mut room));
        }
        let (most, mut lines_left) = (tuning::shrunk_in_tests(OUT_BUF_SIZE), self.lines_left);
        while out_buf.len() < most && lines_left > 0 {
            let line = heads[tree.winner];
            if !matches!(&last, Some(last) if words.compare(simd, last, &line).is_eq()) {
                let to = out_buf.spare(line.text.len + 1 + 2 * LANES);
                scan::wild_copy(simd, line.text.bytes, line.text.len, to);
                to[line.text.len] = terminator;
                out_buf.advance(line.text.len + 1);
                (last, lines_left) = (self.sorter.unique.then_some(line), lines_left - 1);
            }
            let rest = line.text.bytes.get(line.text.len + 1..).unwrap_or_default();
            heads[tree.winner] = words.line(simd, rest, scan::find(simd, rest, terminator), &mut room);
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
