//! Turns one input's line ends into delimiters, each in its turn. That is `paste -s`, and `paste - -` too.

use pipebox::input::Input;
use pipebox::job::{AdvanceCarry, Chunk, Driver, Framing, Job, WriteOutput};
use pipebox::memory::Buffer;
use pipebox::simd::byte_ops::{ByteOps, first_vector_mut};
use pipebox::simd::scan::{self, BATCH};
use pipebox::simd::{Isa, LANES, first_lanes};
use pipebox::sys::IoError;
use pipebox::{lines, with_simd};

use super::delimiters::Delimiter;
use crate::common::cli::Context;

pub struct Joiner<'a> {
    pub delimiters: &'a [Delimiter],
    pub terminator: u8,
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
        let mut driver = Driver::new(self, Turn::default(), WriteOutput);
        let fed = driver.feed(input, context.pool, &mut context.out);
        (driver.carry, fed)
    }

    /// The chunk without a last line end that has to wait. Also says whether one waited for this chunk.
    fn body<'chunk>(&self, turn: &mut Turn, chunk: &'chunk [u8]) -> (&'chunk [u8], bool) {
        let was_due = turn.is_due;
        turn.is_in_line = !chunk.ends_with(&[self.terminator]);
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
    fn join_alike<S: ByteOps>(&self, simd: S, byte: Option<u8>, body: &[u8], out_buf: &mut Buffer<'_>) {
        let (to, mut len) = (out_buf.spare(body.len() + LANES), 0);
        for block in body.chunks(LANES) {
            simd.prefetch_ahead(block);
            let (vector, to) = (simd.load_padded(block), first_vector_mut(&mut to[len..]));
            let ends = simd.matches(vector, self.terminator);
            len += match byte {
                Some(byte) => {
                    simd.store(simd.replace(vector, ends, byte), to);
                    block.len()
                }
                None => simd.compress(vector, !ends & first_lanes(block.len()), to),
            };
        }
        out_buf.advance(len);
    }

    #[inline(always)]
    fn join_in_turn<S: ByteOps>(&self, simd: S, next: &mut usize, body: &[u8], out_buf: &mut Buffer<'_>) {
        let mut list = [0; BATCH + LANES];
        for batch in body.chunks(BATCH) {
            let (to, mut copied, mut len) = (out_buf.spare(batch.len() * Delimiter::ROOM + 2 * LANES), 0, 0);
            let ends = scan::positions_of(simd, batch, self.terminator, &mut list);
            for end in ends.iter().map(|&end| usize::from(end)) {
                scan::wild_copy(simd, &batch[copied..], end - copied, &mut to[len..]);
                len += end - copied;
                len += self.take_delimiter(next).write(&mut to[len..]);
                copied = end + 1;
            }
            out_buf.advance(len);
            out_buf.append(&batch[copied..]);
        }
    }
}

impl Job for Joiner<'_> {
    type Carry = Turn;
    type Scratch = ();
    type Summary = ();
    type Error = IoError;

    fn framing(&self) -> Framing {
        Framing::Blocks(1)
    }

    fn may_map(&self) -> bool {
        true
    }

    fn process(
        &self,
        chunk: &Chunk<'_>,
        turn: &mut Turn,
        (): &mut (),
        out_buf: &mut Buffer<'_>,
    ) -> Result<(), IoError> {
        let (body, was_due) = self.body(turn, chunk);
        if was_due {
            out_buf.append(self.take_delimiter(&mut turn.next).as_bytes());
        }
        with_simd!(Isa::for_len(chunk.len()), |simd| match self.delimiters {
            [only] if only.as_bytes().len() <= 1 => {
                self.join_alike(simd, only.as_bytes().first().copied(), body, out_buf)
            }
            _ => self.join_in_turn(simd, &mut turn.next, body, out_buf),
        });
        Ok(())
    }
}

impl AdvanceCarry<Turn> for Joiner<'_> {
    fn advance_carry(&self, turn: &mut Turn, chunk: &[u8]) {
        let (body, was_due) = self.body(turn, chunk);
        let ends = if self.delimiters.len() > 1 { lines::count(body, self.terminator) as usize } else { 0 };
        turn.next = (turn.next + usize::from(was_due) + ends) % self.delimiters.len();
    }
}
