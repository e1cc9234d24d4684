//! All the files as one stream of blocks: `-s`, `-n`, blocks that span files, and holes.

use pipebox::fs::holes;
use pipebox::input::Input;
use pipebox::job::Driver;
use pipebox::memory;
use pipebox::sys::IoError;
use rustix::io::Errno;

use super::squeeze::{DumpState, Dumper, WriteRows};
use crate::common::cli::number::saturate;
use crate::common::cli::{Context, Exit};

/// The part of the stream that is still to be shown.
#[derive(Clone, Copy)]
pub struct Window {
    pub skip: u64,
    pub length: u64,
}

impl Window {
    pub const ALL: Self = Self { skip: 0, length: u64::MAX };
}

/// The inputs so far, as one stream of blocks.
struct Stream<'job> {
    driver: Driver<'job, Dumper, WriteRows>,
    window: Window,
    /// The start of a block that waits for the rest.
    partial: Vec<u8>,
}

/// Dumps the files with these names, or standard input if there are none.
pub fn dump(dumper: &Dumper, window: Window, names: &[&[u8]], context: &mut Context<'_>) -> Result<(), Exit> {
    let driver = Driver::new(dumper, DumpState::default(), WriteRows);
    let mut stream = Stream { driver, window, partial: Vec::new() };
    let result = stream.add_files(names, context);
    // After a failure, all that was read is shown, but no closing offset says that the dump is whole.
    let plan = &dumper.renderer.plan;
    if !stream.partial.is_empty() && !matches!(result, Err(Exit::Io(_))) {
        plan.write_row(&stream.partial, stream.driver.carry.offset, context.out.buffer()?);
    }
    let end = stream.driver.carry.offset.wrapping_add(stream.partial.len() as u64);
    if result.is_ok() && end != 0 {
        plan.write_closing(end, context.out.buffer()?);
    }
    result
}

impl Stream<'_> {
    fn add_files(&mut self, names: &[&[u8]], context: &mut Context<'_>) -> Result<(), Exit> {
        let name_the_file = |name: &[u8], error| match error {
            IoError::Read(error) if !memory::is_exhaustion(&error) => fatal!(name, ": ", error),
            error => error.into(),
        };
        if names.is_empty() && self.window.length > 0 {
            let input = Input::stdin(context.pool).map_err(IoError::Read);
            let added = input.and_then(|mut input| self.add(&mut input, context));
            return added.map_err(|error| name_the_file(b"stdin", error));
        }
        let mut failures = 0;
        for &name in names {
            if self.window.length == 0 {
                break;
            }
            match Input::open_after(name, context.pool, &mut context.out) {
                Ok(mut input) => {
                    self.add_named(&mut input, context).map_err(|error| name_the_file(name, error))?;
                }
                Err(IoError::Read(error)) => {
                    context.error(&message!(name, ": ", error))?;
                    failures += 1;
                }
                Err(error) => return Err(error.into()),
            }
        }
        if failures > 0 && failures == names.len() {
            return Err(fatal!("all input file arguments failed"));
        }
        Ok(())
    }

    /// A named regular file that is shorter than what is to be skipped only takes its size off that.
    fn add_named(&mut self, input: &mut Input<'_>, context: &mut Context<'_>) -> Result<(), IoError> {
        match input.size() {
            // Files in /proc claim to be empty.
            Some(0) => self.skip_by_reading(input, context)?,
            Some(size) if size < self.window.skip => self.count_skipped(size),
            _ => return self.add(input, context),
        }
        if self.window.skip == 0 { self.add(input, context) } else { Ok(()) }
    }

    fn skip_by_reading(&mut self, input: &mut Input<'_>, context: &mut Context<'_>) -> Result<(), IoError> {
        while self.window.skip > 0
            && let count @ 1.. = input.read_more(saturate(self.window.skip), &mut context.out)?
        {
            input.consume(count);
            self.count_skipped(count as u64);
        }
        Ok(())
    }

    fn count_skipped(&mut self, count: u64) {
        self.window.skip -= count;
        self.driver.carry.offset += count;
    }

    fn add(&mut self, input: &mut Input<'_>, context: &mut Context<'_>) -> Result<(), IoError> {
        if self.window.skip > 0 {
            match input.seek(self.window.skip) {
                Ok(()) => self.count_skipped(self.window.skip),
                Err(error) if Errno::from_io_error(&error) == Some(Errno::SPIPE) => {
                    self.skip_by_reading(input, context)?;
                }
                Err(error) => return Err(IoError::Read(error)),
            }
        }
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
        while self.window.length > 0
            && let Some(position) = input.position()
        {
            let hole = holes::next(&*input, position);
            input.seek(position).map_err(IoError::Read)?;
            let Some(hole) = hole else { break };
            self.read(input, hole.start - position, context)?;
            if input.position() != Some(hole.start) {
                break;
            }
            let len = self.window.length.min(hole.end - hole.start);
            self.add_zeros(len, context)?;
            input.seek(hole.start + len).map_err(IoError::Read)?;
        }
        Ok(())
    }

    fn add_zeros(&mut self, mut count: u64, context: &mut Context<'_>) -> Result<(), IoError> {
        self.window.length -= count;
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

    /// Reads up to `limit` bytes, and no further than the window.
    fn read(&mut self, input: &mut Input<'_>, limit: u64, context: &mut Context<'_>) -> Result<(), IoError> {
        let allowed = limit.min(self.window.length);
        let mut left = allowed;
        while !self.partial.is_empty() && left > 0 && input.read_more(saturate(left), &mut context.out)? > 0 {
            left -= self.take_buffered(input);
            self.write_if_complete(context)?;
        }
        let result = self.driver.feed_at_most(input, &mut left, context.pool, &mut context.out);
        left -= self.take_buffered(input);
        self.window.length -= allowed - left;
        result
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
