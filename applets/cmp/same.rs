//! Passes over what two inputs have in common.

use std::os::fd::{AsFd, BorrowedFd};

use pipebox::input::Input;
use pipebox::job::{AdvanceCarry, Chunk, Collector, Driver, Flow, Framing, Job};
use pipebox::memory::Buffer;
use pipebox::output::Output;
use pipebox::simd::{Isa, LANES, Simd, scan};
use pipebox::sys::{IoError, fd};
use pipebox::with_simd;

use crate::common::cli::Context;

/// The count of bytes and lines that have been compared. It is also the collector of [`CompareJob`].
#[derive(Clone, Copy, Default)]
pub struct Progress {
    pub bytes: u64,
    pub newlines: u64,
    pub ends_in_newline: bool,
}

impl Progress {
    /// The bytes that the two start with alike.
    pub fn through_same(one: &[u8], other: &[u8]) -> Self {
        let (len, newlines) = with_simd!(Isa::for_len(one.len()), |simd| count_while_same(simd, one, other));
        Self { bytes: len as u64, newlines, ends_in_newline: one[..len].ends_with(b"\n") }
    }

    pub fn add(&mut self, more: Self) {
        if more.bytes > 0 {
            *self = Self { bytes: self.bytes + more.bytes, newlines: self.newlines + more.newlines, ..more };
        }
    }
}

/// The length of the common start, and the newlines in it.
#[inline(always)]
fn count_while_same<S: Simd>(simd: S, one: &[u8], other: &[u8]) -> (usize, u64) {
    let mut len = 0;
    let mut newlines = 0;
    for (block, other_block) in one.as_chunks::<LANES>().0.iter().zip(other.as_chunks().0) {
        simd.prefetch_ahead(block);
        let vector = simd.load(block);
        if simd.equal(vector, simd.load(other_block)) != u64::MAX {
            break;
        }
        len += LANES;
        newlines += u64::from(simd.matches(vector, b'\n').count_ones());
    }
    let rest = scan::common_prefix(simd, &one[len..], &other[len..]);
    (len + rest, newlines + scan::count(simd, &one[len..][..rest], b'\n') as u64)
}

/// If both are large files, consumes their equal start on threads, up to `limit` and to within a chunk.
///
/// An error only ends this early. The caller reads on, and meets it again on the side that has it.
pub fn skip_bulk(
    [one, other]: &mut [Input<'_>; 2],
    mut limit: u64,
    context: &mut Context<'_>,
) -> Result<Progress, IoError> {
    let (Some(_), Some(extent)) = (one.extent(), other.extent()) else { return Ok(Progress::default()) };
    let job = CompareJob(other.as_fd());
    let mut driver = Driver::new(&job, extent.start, Progress::default());
    let _ = driver.feed_at_most(one, &mut limit, context.pool, &mut context.out);
    let progress = driver.collector;
    other.seek(extent.start + progress.bytes).map_err(IoError::Read)?;
    Ok(progress)
}

/// The job that compares each chunk with this file, at the offset that is the carry.
struct CompareJob<'file>(BorrowedFd<'file>);

impl Job for CompareJob<'_> {
    type Carry = u64;
    type Scratch = ();
    /// `None` unless the whole chunk is the same.
    type Summary = Option<Progress>;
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
        offset: &mut u64,
        (): &mut (),
        out_buf: &mut Buffer<'_>,
    ) -> Result<Option<Progress>, IoError> {
        let spare = &mut out_buf.spare(chunk.len())[..chunk.len()];
        let Ok(len) = fd::read_at(self.0, spare, *offset) else { return Ok(None) };
        self.advance_carry(offset, chunk);
        let same = Progress::through_same(chunk, &spare[..len]);
        Ok(if same.bytes == chunk.len() as u64 { Some(same) } else { None })
    }
}

impl AdvanceCarry<u64> for CompareJob<'_> {
    fn advance_carry(&self, offset: &mut u64, chunk: &[u8]) {
        *offset += chunk.len() as u64;
    }
}

impl Collector<Option<Progress>> for Progress {
    fn collect(&mut self, same: Option<Self>, _: &[u8], _: &mut Output<'_>) -> Result<Flow, IoError> {
        let Some(same) = same else { return Ok(Flow::StopBefore) };
        self.add(same);
        Ok(Flow::Continue)
    }
}
