//! The job: whole blocks become rows, and a run of repeated blocks becomes one `*`.

use std::sync::Arc;

use pipebox::job::{AdvanceCarry, Chunk, Collector, Flow, Framing, Job};
use pipebox::memory::Buffer;
use pipebox::output::Output;
use pipebox::simd::{Isa, scan};
use pipebox::sys::{IoError, tuning};
use pipebox::with_simd;

use super::renderer::Renderer;

/// A chunk's rows fit the second-level cache beside the chunk.
const OUT_BUF_SIZE: usize = 256 << 10;
const LARGEST_CHUNK: usize = 256 << 10;
/// For a shorter chunk, the interpreter takes less time than preparing the renderer's tables would.
const WORTH_PREPARING: usize = 768;

/// The job that shows blocks as rows.
pub struct Dumper {
    pub renderer: Renderer,
    pub squeezes: bool,
}

/// The job's carry: where the input stands, from one chunk or file to the next.
#[derive(Clone, Default)]
pub struct DumpState {
    /// The offset of the next block.
    pub offset: u64,
    /// Kept only when squeezing.
    last_block: Option<Arc<[u8]>>,
    /// The last block repeated the one before it, so its run has had its `*`.
    in_run: bool,
}

impl Dumper {
    pub fn block_size(&self) -> usize {
        self.renderer.plan.block_size
    }

    /// Appends the output for whole `blocks`, and moves `state` past them.
    pub fn write_blocks(&self, state: &mut DumpState, blocks: &[u8], out_buf: &mut Buffer<'_>) {
        if self.squeezes {
            self.write_squeezed(state, blocks, out_buf);
        } else {
            self.write_rows(blocks.len(), blocks, state.offset, out_buf);
        }
        self.advance_carry(state, blocks);
    }

    fn write_rows(&self, chunk_len: usize, blocks: &[u8], offset: u64, out_buf: &mut Buffer<'_>) {
        if chunk_len >= tuning::shrunk_in_tests(WORTH_PREPARING) {
            return self.renderer.write_rows(Isa::for_len(chunk_len), blocks, offset, out_buf);
        }
        for (index, block) in blocks.chunks(self.block_size()).enumerate() {
            self.renderer.plan.write_row(block, offset.wrapping_add((index * block.len()) as u64), out_buf);
        }
    }

    fn write_squeezed(&self, state: &DumpState, chunk: &[u8], out_buf: &mut Buffer<'_>) {
        let size = self.block_size();
        let isa = Isa::for_len(chunk.len());
        let mut repeats = state.last_block.as_deref() == Some(&chunk[..size]);
        let mut start = 0;
        while start < chunk.len() {
            let rest = &chunk[start..];
            if repeats {
                if start > 0 || !state.in_run {
                    out_buf.append(b"*\n");
                }
                // Comparing the input with itself one block on finds the run: "ababac" and "abac" agree in 3 bytes,
                // so one more block of 2 repeats.
                let same = with_simd!(isa, |simd| scan::common_prefix(simd, &rest[size..], rest));
                start += size + same / size * size;
            } else {
                let len = until_repeat(rest, size);
                self.write_rows(chunk.len(), &rest[..len], state.offset.wrapping_add(start as u64), out_buf);
                start += len;
            }
            repeats = !repeats;
        }
    }
}

/// The length of `blocks` before the first that equals the one before it.
fn until_repeat(blocks: &[u8], size: usize) -> usize {
    /// With a constant size, the comparison is one instruction and not a call.
    fn search<const SIZE: usize>(blocks: &[u8]) -> Option<usize> {
        blocks.as_chunks::<SIZE>().0.windows(2).position(|pair| pair[0] == pair[1])
    }
    let last_new = match size {
        1 => search::<1>(blocks),
        4 => search::<4>(blocks),
        8 => search::<8>(blocks),
        16 => search::<16>(blocks),
        _ => blocks.chunks(size).zip(blocks[size..].chunks(size)).position(|(one, next)| one == next),
    };
    last_new.map_or(blocks.len(), |index| (index + 1) * size)
}

/// A chunk's summary: what it consisted of.
pub enum Rendered {
    WholeBlocks,
    /// The next file may complete it.
    PartOfBlock,
}

impl Job for Dumper {
    type Carry = DumpState;
    type Scratch = ();
    type Summary = Rendered;
    type Error = IoError;

    fn framing(&self) -> Framing {
        Framing::Blocks(self.block_size())
    }

    fn chunk_size(&self) -> usize {
        let rows = OUT_BUF_SIZE / self.renderer.plan.widest_row.max(1);
        rows.max(1).saturating_mul(self.block_size()).min(LARGEST_CHUNK)
    }

    fn may_map(&self) -> bool {
        true
    }

    fn process(
        &self,
        chunk: &Chunk<'_>,
        state: &mut DumpState,
        (): &mut (),
        out_buf: &mut Buffer<'_>,
    ) -> Result<Rendered, IoError> {
        if chunk.len() < self.block_size() {
            return Ok(Rendered::PartOfBlock);
        }
        self.write_blocks(state, chunk, out_buf);
        Ok(Rendered::WholeBlocks)
    }
}

impl AdvanceCarry<DumpState> for Dumper {
    fn advance_carry(&self, state: &mut DumpState, chunk: &[u8]) {
        state.offset = state.offset.wrapping_add(chunk.len() as u64);
        if self.squeezes {
            let mut backwards = chunk.rchunks(self.block_size());
            let last = backwards.next();
            state.in_run = last == backwards.next().or(state.last_block.as_deref());
            state.last_block = last.map(Arc::from);
        }
    }
}

/// The collector, which writes the rows, and leaves a part of a block in the input.
pub struct WriteRows;

impl Collector<Rendered> for WriteRows {
    fn collect(&mut self, chunk: Rendered, out_buf: &[u8], out: &mut Output<'_>) -> Result<Flow, IoError> {
        match chunk {
            Rendered::WholeBlocks => {
                out.write(out_buf)?;
                Ok(Flow::Continue)
            }
            Rendered::PartOfBlock => Ok(Flow::StopBefore),
        }
    }
}
