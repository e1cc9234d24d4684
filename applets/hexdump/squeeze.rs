//! The job: whole blocks become rows, and a run of repeated blocks becomes one `*`.

use std::sync::Arc;

use pipebox::buffer::Buffer;
use pipebox::io_error::IoError;
use pipebox::job::{Collector, Flow, Framing, Job};
use pipebox::output::Output;
use pipebox::simd::{Level, scan};
use pipebox::{tuning, with_simd};

use super::format::Renderer;

/// A chunk's rows fit the second-level cache beside the chunk.
const DRAFT_SIZE: usize = 256 << 10;
const LARGEST_CHUNK: usize = 256 << 10;
/// The interpreter is through a shorter chunk before the renderer would have its tables.
const WORTH_PREPARING: usize = 768;

pub struct Dumper {
    pub renderer: Renderer,
    pub squeezes: bool,
}

/// Where the input stands, from one chunk or file to the next.
#[derive(Clone, Default)]
pub struct Place {
    /// Of the next block.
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

    fn write_rows(&self, chunk_len: usize, blocks: &[u8], offset: u64, draft: &mut Buffer<'_>) {
        if chunk_len >= tuning::scaled(WORTH_PREPARING) {
            return self.renderer.write_rows(Level::for_len(chunk_len), blocks, offset, draft);
        }
        for (index, block) in blocks.chunks(self.block_size()).enumerate() {
            self.renderer.plan.write_row(block, offset.wrapping_add((index * block.len()) as u64), draft);
        }
    }

    fn write_squeezed(&self, place: &Place, chunk: &[u8], draft: &mut Buffer<'_>) {
        let (size, level) = (self.block_size(), Level::for_len(chunk.len()));
        let mut repeats = place.last_block.as_deref() == Some(&chunk[..size]);
        let mut start = 0;
        while start < chunk.len() {
            let rest = &chunk[start..];
            if repeats {
                if start > 0 || !place.in_run {
                    draft.append(b"*\n");
                }
                let same = with_simd!(level, |simd| scan::common_prefix(simd, &rest[size..], rest));
                start += size + same / size * size;
            } else {
                let len = until_repeat(rest, size);
                self.write_rows(chunk.len(), &rest[..len], place.offset.wrapping_add(start as u64), draft);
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

pub enum Chunk {
    WholeBlocks,
    /// The next file may complete it.
    PartOfBlock,
}

impl Job for Dumper {
    type Carry = Place;
    type Summary = Chunk;

    fn framing(&self) -> Framing {
        Framing::Blocks(self.block_size())
    }

    fn chunk_size(&self) -> usize {
        let rows = DRAFT_SIZE / self.renderer.plan.widest_row.max(1);
        rows.max(1).saturating_mul(self.block_size()).min(LARGEST_CHUNK)
    }

    fn skim(&self, place: &mut Place, chunk: &[u8]) {
        place.offset = place.offset.wrapping_add(chunk.len() as u64);
        if self.squeezes {
            let mut backwards = chunk.rchunks(self.block_size());
            let last = backwards.next();
            place.in_run = last == backwards.next().or(place.last_block.as_deref());
            place.last_block = last.map(Arc::from);
        }
    }

    fn render(&self, place: &mut Place, chunk: &[u8], draft: &mut Buffer<'_>) -> Chunk {
        if chunk.len() < self.block_size() {
            return Chunk::PartOfBlock;
        }
        if self.squeezes {
            self.write_squeezed(place, chunk, draft);
        } else {
            self.write_rows(chunk.len(), chunk, place.offset, draft);
        }
        self.skim(place, chunk);
        Chunk::WholeBlocks
    }
}

/// Writes the rows, and leaves a part of a block in the input.
pub struct WriteRows;

impl Collector<Chunk> for WriteRows {
    fn collect(&mut self, chunk: Chunk, draft: &[u8], out: &mut Output<'_>) -> Result<Flow, IoError> {
        match chunk {
            Chunk::WholeBlocks => out.write(draft).map(|()| Flow::Continue),
            Chunk::PartOfBlock => Ok(Flow::StopBefore),
        }
    }
}
