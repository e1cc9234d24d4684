//! Several files as one stream of blocks: a limit on its length, blocks that span files, and holes.

use pipebox::fs::holes;
use pipebox::input::Input;
use pipebox::job::Driver;
use pipebox::output::Output;
use pipebox::sys::IoError;

use super::squeeze::{DumpState, Dumper, WriteRows};
use crate::common::cli::Context;
use crate::common::cli::number::saturate;

/// The inputs so far, as one stream of blocks.
pub struct Stream<'job> {
    driver: Driver<'job, Dumper, WriteRows>,
    /// How many more bytes may be shown.
    left: u64,
    /// The start of a block that waits for the rest.
    partial: Vec<u8>,
}

impl<'job> Stream<'job> {
    /// A stream that shows at most `limit` bytes.
    pub fn new(dumper: &'job Dumper, limit: u64) -> Self {
        Self {
            driver: Driver::new(dumper, DumpState::default(), WriteRows),
            left: limit,
            partial: Vec::new(),
        }
    }

    /// Whether the limit allows more input.
    pub fn wants_more(&self) -> bool {
        self.left > 0
    }

    /// Moves the offset past bytes that were skipped before the first block.
    pub fn count_skipped(&mut self, count: u64) {
        self.driver.carry.offset += count;
    }

    /// The bytes after the last whole block, which have not been shown, and their offset.
    pub fn partial_block(&self) -> (&[u8], u64) {
        (&self.partial, self.driver.carry.offset)
    }

    /// The offset after all that has been added.
    pub fn end(&self) -> u64 {
        self.driver.carry.offset.wrapping_add(self.partial.len() as u64)
    }

    /// Shows the whole blocks of the rest of `input`. After a read error, the stream can take another input.
    pub fn add(&mut self, input: &mut Input<'_>, context: &mut Context<'_>) -> Result<(), IoError> {
        if self.driver.job.block_size() == 0 {
            return Ok(());
        }
        let allocated = (input.stat().st_blocks as u64).saturating_mul(512);
        if self.driver.job.squeezes && input.size().is_some_and(|size| allocated < size) {
            self.read_around_holes(input, context)?;
        }
        self.read(input, u64::MAX, context)
    }

    /// Goes as far as the end of the last hole.
    fn read_around_holes(&mut self, input: &mut Input<'_>, context: &mut Context<'_>) -> Result<(), IoError> {
        while self.left > 0
            && let Some(position) = input.position()
        {
            let hole = holes::next(&*input, position);
            input.seek(position).map_err(IoError::Read)?;
            let Some(hole) = hole else { break };
            self.read(input, hole.start - position, context)?;
            if input.position() != Some(hole.start) {
                break;
            }
            let len = self.left.min(hole.end - hole.start);
            self.add_zeros(len, context)?;
            input.seek(hole.start + len).map_err(IoError::Read)?;
        }
        Ok(())
    }

    fn add_zeros(&mut self, mut count: u64, context: &mut Context<'_>) -> Result<(), IoError> {
        self.left -= count;
        // A block that ends in zeros, a block of zeros, and its `*`. Further ones print nothing.
        for _ in 0..3 {
            let taken = self.missing().min(saturate(count));
            self.partial.resize(self.partial.len() + taken, 0);
            count -= taken as u64;
            self.write_if_complete(context)?;
        }
        let left_over = count % self.driver.job.block_size() as u64;
        self.driver.carry.offset = self.driver.carry.offset.wrapping_add(count - left_over);
        self.partial.resize(self.partial.len() + left_over as usize, 0);
        Ok(())
    }

    /// Reads up to `limit` bytes, and no more than may be shown.
    fn read(&mut self, input: &mut Input<'_>, limit: u64, context: &mut Context<'_>) -> Result<(), IoError> {
        let allowed = limit.min(self.left);
        let mut left = allowed;
        let result = self
            .complete_partial(input, &mut left, context)
            .and_then(|()| self.driver.feed_at_most(input, &mut left, context.pool, &mut context.out));
        left -= self.take_buffered(input);
        self.left -= allowed - left;
        result
    }

    /// Reads until no block is partial, and takes what it consumes off `left`.
    fn complete_partial(
        &mut self,
        input: &mut Input<'_>,
        left: &mut u64,
        context: &mut Context<'_>,
    ) -> Result<(), IoError> {
        while !self.partial.is_empty() && *left > 0 && input.read_more(saturate(*left), &mut context.out)? > 0
        {
            *left -= self.take_buffered(input);
            self.write_if_complete(context)?;
        }
        Ok(())
    }

    /// Moves what `input` has buffered into the partial block, as far as it fits.
    fn take_buffered(&mut self, input: &mut Input<'_>) -> u64 {
        let count = input.buffered().len().min(self.missing());
        self.partial.extend_from_slice(&input.buffered()[..count]);
        input.consume(count);
        count as u64
    }

    fn missing(&self) -> usize {
        self.driver.job.block_size() - self.partial.len()
    }

    fn write_if_complete(&mut self, context: &mut Context<'_>) -> Result<(), IoError> {
        if self.missing() > 0 {
            return Ok(());
        }
        self.driver.job.write_blocks(&mut self.driver.carry, &self.partial, context.out.buffer()?);
        self.partial.clear();
        Ok(())
    }
}

/// Reads and drops `count` bytes, or all that are left, and takes them off `count`. No read goes further.
pub fn skip_by_reading(input: &mut Input<'_>, count: &mut u64, out: &mut Output<'_>) -> Result<(), IoError> {
    while *count > 0
        && let len @ 1.. = input.read_more(saturate(*count), out)?
    {
        input.consume(len);
        *count -= len as u64;
    }
    Ok(())
}
