//! tr's work on one chunk, and on the run of equal bytes that spans a chunk boundary.

use pipebox::job::{Chunk, Collector, Flow, Framing, Job};
use pipebox::memory::Buffer;
use pipebox::output::Output;
use pipebox::simd::byte_ops::{ByteMap, ByteOps, ByteSet, first_vector_mut};
use pipebox::simd::{Isa, LANES, first_lanes};
use pipebox::sys::IoError;
use pipebox::with_simd;

use super::plan::{Change, Plan};

/// How much is changed before it is squeezed, so that it is still in the first-level cache.
const BATCH: usize = 4096;

/// A [`Change`], in the tables that the vector code reads.
enum Step {
    Copy,
    Delete(ByteSet),
    Translate(ByteMap),
}

/// tr's job.
pub struct Filter {
    step: Step,
    squeezed: Option<ByteSet>,
}

impl Filter {
    pub fn new(plan: &Plan) -> Self {
        let set = |members: [bool; 256]| ByteSet::new(|byte| members[usize::from(byte)]);
        let step = match plan.change {
            Change::None => Step::Copy,
            Change::Delete(members) => Step::Delete(set(members)),
            Change::Translate(images) => Step::Translate(ByteMap::new(images)),
        };
        Self { step, squeezed: plan.squeezed.map(set) }
    }

    /// Returns how much it wrote. `to` is a vector longer than `from`.
    #[inline(always)]
    fn change<S: ByteOps>(&self, simd: S, from: &[u8], to: &mut [u8]) -> usize {
        match &self.step {
            Step::Copy => to[..from.len()].copy_from_slice(from),
            Step::Translate(map) => {
                for (block, to) in from.chunks(LANES).zip(to.as_chunks_mut().0) {
                    simd.prefetch_ahead(block);
                    simd.store(simd.translate(simd.load_padded(block), map), to);
                }
            }
            Step::Delete(set) => {
                let mut len = 0;
                for block in from.chunks(LANES) {
                    simd.prefetch_ahead(block);
                    let vector = simd.load_padded(block);
                    let kept = !simd.members(vector, set) & first_lanes(block.len());
                    len += simd.compress(vector, kept, first_vector_mut(&mut to[len..]));
                }
                return len;
            }
        }
        from.len()
    }

    /// A byte in `set` is dropped if it equals the one before it, which a second load one byte back shows:
    /// "aabbb" against "?aabb" is equal in lanes 1, 3 and 4, which leaves "ab".
    #[inline(always)]
    fn change_and_squeeze<S: ByteOps>(&self, simd: S, set: &ByteSet, chunk: &[u8], to: &mut [u8]) -> usize {
        // The batch starts at the second vector, just after the byte that was written last.
        let mut changed = [0; LANES + BATCH + LANES];
        let mut len = 0;
        for batch in chunk.chunks(BATCH) {
            let count = self.change(simd, batch, &mut changed[LANES..]);
            // If nothing has been written, any byte that differs from the first will do.
            changed[LANES - 1] = to[..len].last().copied().unwrap_or(!changed[LANES]);
            for at in (LANES..LANES + count).step_by(LANES) {
                let vector = simd.load_padded(&changed[at..]);
                let before = simd.load_padded(&changed[at - 1..]);
                let repeats = simd.equal(vector, before) & simd.members(vector, set);
                len += simd.compress(
                    vector,
                    !repeats & first_lanes(LANES + count - at),
                    first_vector_mut(&mut to[len..]),
                );
            }
        }
        len
    }
}

impl Job for Filter {
    type Carry = ();
    type Scratch = ();
    type Summary = ();
    type Error = IoError;

    fn framing(&self) -> Framing {
        Framing::Blocks(1)
    }

    fn largest_chunk_size(&self) -> usize {
        512 << 10
    }

    fn may_map(&self) -> bool {
        true
    }

    fn process(
        &self,
        chunk: &Chunk<'_>,
        (): &mut (),
        (): &mut (),
        out_buf: &mut Buffer<'_>,
    ) -> Result<(), IoError> {
        let to = out_buf.spare(chunk.len() + LANES);
        let len = with_simd!(Isa::for_len(chunk.len()), |simd| match &self.squeezed {
            Some(set) => self.change_and_squeeze(simd, set, chunk, to),
            None => self.change(simd, chunk, to),
        });
        out_buf.advance(len);
        Ok(())
    }
}

/// The collector, which drops a first byte that only goes on with the squeezed run before it.
pub struct Joiner<'filter> {
    squeezed: Option<&'filter ByteSet>,
    /// The last byte written, if it is one to squeeze.
    running: Option<u8>,
}

impl<'filter> Joiner<'filter> {
    pub fn new(filter: &'filter Filter) -> Self {
        Self { squeezed: filter.squeezed.as_ref(), running: None }
    }
}

impl Collector<()> for Joiner<'_> {
    fn collect(&mut self, (): (), out_buf: &[u8], out: &mut Output<'_>) -> Result<Flow, IoError> {
        if let (Some(&first), Some(&last)) = (out_buf.first(), out_buf.last()) {
            out.write(&out_buf[usize::from(self.running == Some(first))..])?;
            let is_squeezed = self.squeezed.is_some_and(|set| set.contains(last));
            self.running = if is_squeezed { Some(last) } else { None };
        }
        Ok(Flow::Continue)
    }
}
