//! Merges sorted streams of lines through a tree of losers. Of equal lines, the earlier stream's come first.

use std::io::{self, Read};
use std::mem;
use std::os::fd::AsFd;

use pipebox::input::Reader;
use pipebox::memory::Buffer;
use pipebox::output::behind;
use pipebox::simd::byte_ops::ByteOps;
use pipebox::simd::{LANES, SliceWithSlack, scan};
use pipebox::sys::{fd, tuning};
use pipebox::with_simd;

use super::inputs;
use super::memory::{Emit, Sorter};
use super::opener::Body;
use super::prefixes::{KeyPrefixes, KeyScratch, Line};
use crate::common::cli::Exit;

/// What the streams' buffers may take beyond the budget.
pub const ALLOWANCE: usize = 16 << 20;
const READ_SIZE: usize = 64 << 10;
/// A very wide merge reads less at a time, to stay within the allowance, but never less than this.
const LEAST_READ_SIZE: usize = 4 << 10;
const OUT_BUF_SIZE: usize = 256 << 10;

/// How many runs can be merged at once within `budget` and the allowance, given the longest line of each.
pub fn widest_within(budget: usize, mut longest_lines: Vec<usize>) -> usize {
    /// The output buffers and the last line may each hold the longest too.
    const OTHER_LINES: usize = behind::OUT_BUFS + 1;
    longest_lines.sort_unstable_by(|one, other| other.cmp(one));
    let [first, second, others @ ..] = &longest_lines[..] else { return 2 };
    // Two runs are merged whatever that takes. Then those with short lines add little, and save many passes.
    let needed = (OTHER_LINES + 1) * first + second;
    let mut left = budget.saturating_add(ALLOWANCE).saturating_sub(needed).max(ALLOWANCE / 4);
    let fits =
        |longest: &&usize| left.checked_sub(*longest + 2 * READ_SIZE).map(|less| left = less).is_some();
    2 + others.iter().take_while(fits).count()
}

/// One input of a merge.
pub struct Stream<'a> {
    reader: Reader<'static, Box<dyn Read + Send + 'a>>,
    /// As a diagnostic shows it.
    name: Vec<u8>,
    /// How much of the lines last lent is not yet merged. The very last line may lack its terminator.
    left: usize,
    /// The length and the prefix of the first of those, once they are known. That line may be long, and wait long.
    head: Option<(usize, u64)>,
}

impl<'a> Stream<'a> {
    /// A stream that is one of `width` in its merge.
    pub fn new(source: Box<dyn Read + Send + 'a>, name: Vec<u8>, width: usize) -> Self {
        let share = (ALLOWANCE / 2 / width).clamp(LEAST_READ_SIZE, READ_SIZE);
        let read_size = tuning::shrunk_in_tests(1 << share.ilog2());
        let mut buffer = Buffer::default();
        buffer.spare(2 * read_size);
        Self { reader: Reader::with_buffer(source, buffer, read_size), name, left: 0, head: None }
    }

    /// Like `new`, for an input that may make the merge wait.
    pub fn of_input(body: Body<'a>, name: Vec<u8>, width: usize) -> Self {
        Self::new(Box::new(LiveInput { body, has_warned: false }), name, width)
    }
}

/// An input that fails with `WouldBlock` once before each read that would wait, so that output can go first.
struct LiveInput<'pool> {
    body: Body<'pool>,
    has_warned: bool,
}

impl Read for LiveInput<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Body { input, encoder, .. } = &self.body;
        let has_more =
            !input.buffered().is_empty() || encoder.as_ref().is_some_and(|encoder| encoder.is_ready());
        let is_ready = || input.never_waits() || has_more || fd::is_readable(input.as_fd());
        if !mem::take(&mut self.has_warned) && !is_ready() {
            self.has_warned = true;
            return Err(io::ErrorKind::WouldBlock.into());
        }
        self.body.read(buffer)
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
enum Stall {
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
    /// Whether the streams' prefixes were made with the locale's weights.
    has_weights: bool,
}

impl<'a> Merger<'a> {
    /// A merge that emits at most `most_lines`.
    pub fn new(sorter: Sorter<'a>, streams: Vec<Stream<'a>>, most_lines: usize) -> Self {
        Self { sorter, streams, last: None, lines_left: most_lines, has_weights: false }
    }

    /// Merges to the end, or until the streams' buffers take more than `most_buffered` bytes. All that has
    /// been merged is emitted before each read that waits.
    pub fn run(&mut self, most_buffered: usize, emit: &mut Emit<'_>) -> Result<Outcome, Exit> {
        let mut outcome = Outcome::Done;
        let may_share = self.sorter.most_threads != Some(1);
        let fill = |out_buf: &mut Buffer<'_>| {
            while out_buf.len() < tuning::shrunk_in_tests(OUT_BUF_SIZE) {
                match self.refill(most_buffered)? {
                    Some(Stall::WouldBlock) => return Ok(true),
                    Some(Stall::OverLimit) => {
                        outcome = Outcome::OverLimit;
                        return Ok(false);
                    }
                    None if self.streams.is_empty() || self.lines_left == 0 => return Ok(false),
                    None => {}
                }
                let isa = self.sorter.order.isa_for(self.streams[0].left);
                let heads = with_simd!(isa, |simd| self.merge_buffered(simd, out_buf));
                for (stream, (left, head)) in self.streams.iter_mut().zip(heads) {
                    stream.left = left;
                    stream.head = (left > 0).then_some(head);
                }
            }
            Ok(true)
        };
        behind::fill_and_emit(&mut Buffer::default(), may_share, fill, emit)?;
        Ok(outcome)
    }

    /// Gives each stream at least one line, and drops those that have ended.
    fn refill(&mut self, most_buffered: usize) -> Result<Option<Stall>, Exit> {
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
                    return Ok(Some(Stall::WouldBlock));
                }
                Err(error) => return Err(inputs::named_failure("read failed", &stream.name, error)),
            }
            let has_grown = stream.reader.capacity() > capacity;
            if has_grown
                && self.streams.iter().map(|stream| stream.reader.capacity()).sum::<usize>() > most_buffered
            {
                return Ok(Some(Stall::OverLimit));
            }
        }
        Ok(None)
    }

    /// Merges until a stream needs more or the output buffer is full. Returns the `left` and the `head` of each.
    #[inline(always)]
    fn merge_buffered<S: ByteOps>(
        &mut self,
        simd: S,
        out_buf: &mut Buffer<'_>,
    ) -> Vec<(usize, (usize, u64))> {
        let sample = self.streams[0].reader.last_lent(self.streams[0].left);
        let prefixes = KeyPrefixes::new(self.sorter.order, sample.len(), sample);
        let are_heads_valid =
            mem::replace(&mut self.has_weights, prefixes.has_weights()) == prefixes.has_weights();
        let terminator = self.sorter.terminator;
        let mut scratch = KeyScratch::default();
        let mut heads = Vec::with_capacity(self.streams.len());
        for stream in &self.streams {
            let lines = stream.reader.last_lent(stream.left);
            heads.push(match stream.head.filter(|_| are_heads_valid) {
                Some((len, prefix)) => Line { text: SliceWithSlack { bytes: lines, len }, prefix },
                None => prefixes.line(simd, lines, scan::find(simd, lines, terminator), &mut scratch),
            });
        }
        let mut tree = Tree::new(simd, &prefixes, &heads);
        let mut last = None;
        if let Some(text) = &self.last {
            last = Some(prefixes.line(simd, text, text.len(), &mut scratch));
        }
        let most = tuning::shrunk_in_tests(OUT_BUF_SIZE);
        let mut lines_left = self.lines_left;
        while out_buf.len() < most && lines_left > 0 {
            let line = heads[tree.winner];
            if !matches!(&last, Some(last) if prefixes.compare(simd, last, &line).is_eq()) {
                let to = out_buf.spare(line.text.len + 1 + 2 * LANES);
                scan::wild_copy(simd, line.text.bytes, line.text.len, to);
                to[line.text.len] = terminator;
                out_buf.advance(line.text.len + 1);
                last = self.sorter.unique.then_some(line);
                lines_left -= 1;
            }
            let rest = line.text.bytes.get(line.text.len + 1..).unwrap_or_default();
            heads[tree.winner] = prefixes.line(simd, rest, scan::find(simd, rest, terminator), &mut scratch);
            if rest.is_empty() {
                break;
            }
            tree.replay(simd, &prefixes, &heads);
        }
        self.last = last.map(|line| line.text.exact().to_vec());
        self.lines_left = lines_left;
        heads.iter().map(|head| (head.text.bytes.len(), (head.text.len, head.prefix))).collect()
    }
}

/// A tournament tree of losers, whose winner is the stream with the lowest line.
struct Tree {
    winner: usize,
    /// The loser of each match, level by level from index 1. The streams are the leaves after these.
    losers: Vec<usize>,
    /// How often in a row the winner has won. From `STREAK` on, only the runner-up is compared with it.
    streak: usize,
    runner_up: usize,
}

const STREAK: usize = 6;

/// Whether the line of stream `one` comes before that of `other`. Ties go to the earlier stream.
#[inline(always)]
fn beats<S: ByteOps>(
    simd: S,
    prefixes: &KeyPrefixes<'_>,
    heads: &[Line<'_>],
    one: usize,
    other: usize,
) -> bool {
    // This is `order.then(one.cmp(&other)).is_lt()` without a branch: -1 is always less, and 0 is less only
    // than 1.
    (prefixes.compare(simd, &heads[one], &heads[other]) as i8) < i8::from(one < other)
}

impl Tree {
    #[inline(always)]
    fn new<S: ByteOps>(simd: S, prefixes: &KeyPrefixes<'_>, heads: &[Line<'_>]) -> Self {
        let count = heads.len();
        let mut losers = vec![0; heads.len()];
        let mut winners: Vec<usize> = (0..count).chain(0..count).collect();
        for node in (1..count).rev() {
            let one = winners[2 * node];
            let other = winners[2 * node + 1];
            (winners[node], losers[node]) =
                if beats(simd, prefixes, heads, one, other) { (one, other) } else { (other, one) };
        }
        Self { winner: winners[1], losers, streak: 0, runner_up: 0 }
    }

    /// Finds the next winner, once the last one's line has changed.
    #[inline(always)]
    fn replay<S: ByteOps>(&mut self, simd: S, prefixes: &KeyPrefixes<'_>, heads: &[Line<'_>]) {
        let last = self.winner;
        let leaf = heads.len() + self.winner;
        if self.streak == STREAK && beats(simd, prefixes, heads, last, self.runner_up) {
            return;
        }
        let path = (1..=leaf.ilog2()).map(|height| leaf >> height);
        for node in path.clone() {
            if beats(simd, prefixes, heads, self.losers[node], self.winner) {
                std::mem::swap(&mut self.losers[node], &mut self.winner);
            }
        }
        // One more, or else 0. A product needs no branch.
        self.streak = usize::from(self.winner == last && heads.len() > 2) * (self.streak + 1);
        if self.streak == STREAK {
            self.runner_up = self.losers[leaf / 2];
            for node in path.skip(1) {
                if beats(simd, prefixes, heads, self.losers[node], self.runner_up) {
                    self.runner_up = self.losers[node];
                }
            }
        }
    }
}
