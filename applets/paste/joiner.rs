//! Turns one input's terminators into delimiters, each in its turn. That is `paste -s`, and `paste - -` too.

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

/// The job that joins the lines of one input.
pub struct Joiner<'a> {
    pub delimiters: &'a [Delimiter],
    pub terminator: u8,
    /// Whether a terminator that is the input's last byte becomes nothing.
    pub drops_last_terminator: bool,
}

/// The job's carry: where the input stands in its line and in the list of delimiters.
#[derive(Clone, Copy, Default)]
pub struct JoinState {
    /// The index of the next delimiter.
    pub next: usize,
    pub is_in_line: bool,
    /// The last byte ended a line. It becomes a delimiter only if more follows.
    has_pending_terminator: bool,
}

impl Joiner<'_> {
    /// Joins all of `input`. Returns where it left off, even if it failed.
    pub fn join(&self, input: &mut Input<'_>, context: &mut Context<'_>) -> (JoinState, Result<(), IoError>) {
        let mut driver = Driver::new(self, JoinState::default(), WriteOutput);
        let fed = driver.feed(input, context.pool, &mut context.out);
        (driver.carry, fed)
    }

    /// The chunk without a last terminator that has to wait. Also says whether one waited for this chunk.
    fn body<'chunk>(&self, state: &mut JoinState, chunk: &'chunk [u8]) -> (&'chunk [u8], bool) {
        let had_pending = state.has_pending_terminator;
        state.is_in_line = !chunk.ends_with(&[self.terminator]);
        state.has_pending_terminator = self.drops_last_terminator && !state.is_in_line;
        (&chunk[..chunk.len() - usize::from(state.has_pending_terminator)], had_pending)
    }

    #[inline(always)]
    fn take_delimiter(&self, next: &mut usize) -> &Delimiter {
        let delimiter = &self.delimiters[*next];
        *next = if *next + 1 == self.delimiters.len() { 0 } else { *next + 1 };
        delimiter
    }

    /// Puts `byte`, or nothing, for every terminator.
    #[inline(always)]
    fn join_with_byte<S: ByteOps>(&self, simd: S, byte: Option<u8>, body: &[u8], out_buf: &mut Buffer<'_>) {
        let to = out_buf.spare(body.len() + LANES);
        let mut len = 0;
        for block in body.chunks(LANES) {
            simd.prefetch_ahead(block);
            let vector = simd.load_padded(block);
            let to = first_vector_mut(&mut to[len..]);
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

    /// Puts the next delimiter of the list for each terminator.
    #[inline(always)]
    fn join_with_list<S: ByteOps>(&self, simd: S, next: &mut usize, body: &[u8], out_buf: &mut Buffer<'_>) {
        let mut list = [0; BATCH + LANES];
        for batch in body.chunks(BATCH) {
            let to = out_buf.spare(batch.len() * Delimiter::CAPACITY + 2 * LANES);
            let mut copied = 0;
            let mut len = 0;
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
    type Carry = JoinState;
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
        state: &mut JoinState,
        (): &mut (),
        out_buf: &mut Buffer<'_>,
    ) -> Result<(), IoError> {
        let (body, had_pending) = self.body(state, chunk);
        if had_pending {
            out_buf.append(self.take_delimiter(&mut state.next).as_bytes());
        }
        with_simd!(Isa::for_len(chunk.len()), |simd| match self.delimiters {
            [only] if only.as_bytes().len() <= 1 => {
                self.join_with_byte(simd, only.as_bytes().first().copied(), body, out_buf)
            }
            _ => self.join_with_list(simd, &mut state.next, body, out_buf),
        });
        Ok(())
    }
}

impl AdvanceCarry<JoinState> for Joiner<'_> {
    fn advance_carry(&self, state: &mut JoinState, chunk: &[u8]) {
        let (body, had_pending) = self.body(state, chunk);
        let ends = if self.delimiters.len() > 1 { lines::count(body, self.terminator) as usize } else { 0 };
        state.next = (state.next + usize::from(had_pending) + ends) % self.delimiters.len();
    }
}
