//! Turns one input's line ends into delimiters, each in its turn. That is `paste -s`, and `paste - -` too.

use pipebox::buffer::Buffer;
use pipebox::input::Input;
use pipebox::io_error::IoError;
use pipebox::job::{Framing, Job, Run, WriteDrafts};
use pipebox::simd::scan::{self, BATCH};
use pipebox::simd::sift::{Sift, room};
use pipebox::simd::{LANES, Level, first_lanes};
use pipebox::{records, with_simd};

use super::delimiters::Delimiter;
use crate::common::cli::Context;

pub struct Joiner<'a> {
    pub delimiters: &'a [Delimiter],
    pub line_end: u8,
    /// Whether a line end that is the input's last byte becomes nothing.
    pub drops_last_end: bool,
}

#[derive(Clone, Copy, Default)]
pub struct Turn {
    /// The index of the next delimiter.
    pub next: usize,
    pub is_in_line: bool,
    /// The last byte ended a line. It becomes a delimiter only if more follows.
    is_due: bool,
}

impl Joiner<'_> {
    /// Says where the input left off, even if it failed.
    pub fn join(&self, input: &mut Input<'_>, context: &mut Context<'_>) -> (Turn, Result<(), IoError>) {
        let mut run = Run { job: self, carry: Turn::default(), collector: WriteDrafts };
        let fed = run.feed(input, context.pool, &mut context.out);
        (run.carry, fed)
    }

    /// The chunk without a last line end that has to wait. Also says whether one waited for this chunk.
    fn body<'chunk>(&self, turn: &mut Turn, chunk: &'chunk [u8]) -> (&'chunk [u8], bool) {
        let was_due = turn.is_due;
        turn.is_in_line = !chunk.ends_with(&[self.line_end]);
        turn.is_due = self.drops_last_end && !turn.is_in_line;
        (&chunk[..chunk.len() - usize::from(turn.is_due)], was_due)
    }

    #[inline(always)]
    fn take_delimiter(&self, next: &mut usize) -> &Delimiter {
        let delimiter = &self.delimiters[*next];
        *next = if *next + 1 == self.delimiters.len() { 0 } else { *next + 1 };
        delimiter
    }

    /// Puts `byte`, or nothing, for every line end.
    #[inline(always)]
    fn join_alike<S: Sift>(&self, simd: S, byte: Option<u8>, body: &[u8], draft: &mut Buffer<'_>) {
        let (to, mut len) = (draft.spare(body.len() + LANES), 0);
        for block in body.chunks(LANES) {
            simd.prefetch_ahead(block);
            let (vector, to) = (simd.load_padded(block), room(&mut to[len..]));
            let ends = simd.matches(vector, self.line_end);
            len += match byte {
                Some(byte) => {
                    simd.store(simd.replace(vector, ends, byte), to);
                    block.len()
                }
                None => simd.compress(vector, !ends & first_lanes(block.len()), to),
            };
        }
        draft.advance(len);
    }

    #[inline(always)]
    fn join_in_turn<S: Sift>(&self, simd: S, next: &mut usize, body: &[u8], draft: &mut Buffer<'_>) {
        let mut list = [0; BATCH + LANES];
        for batch in body.chunks(BATCH) {
            let (to, mut copied, mut len) = (draft.spare(batch.len() * Delimiter::ROOM + 2 * LANES), 0, 0);
            let ends = scan::positions_of(simd, batch, self.line_end, &mut list);
            for end in ends.iter().map(|&end| usize::from(end)) {
                scan::copy_over(simd, &batch[copied..], end - copied, &mut to[len..]);
                len += end - copied;
                len += self.take_delimiter(next).write(&mut to[len..]);
                copied = end + 1;
            }
            draft.advance(len);
            draft.append(&batch[copied..]);
        }
    }
}

impl Job for Joiner<'_> {
    type Carry = Turn;
    type Summary = ();

    fn framing(&self) -> Framing {
        Framing::Blocks(1)
    }

    fn skim(&self, turn: &mut Turn, chunk: &[u8]) {
        let (body, was_due) = self.body(turn, chunk);
        let ends = if self.delimiters.len() > 1 { records::count(body, self.line_end) as usize } else { 0 };
        turn.next = (turn.next + usize::from(was_due) + ends) % self.delimiters.len();
    }

    fn render(&self, turn: &mut Turn, chunk: &[u8], draft: &mut Buffer<'_>) {
        let (body, was_due) = self.body(turn, chunk);
        if was_due {
            draft.append(self.take_delimiter(&mut turn.next).as_bytes());
        }
        with_simd!(Level::for_len(chunk.len()), |simd| match self.delimiters {
            [only] if only.as_bytes().len() <= 1 => {
                self.join_alike(simd, only.as_bytes().first().copied(), body, draft)
            }
            _ => self.join_in_turn(simd, &mut turn.next, body, draft),
        });
    }
}
