//! One part, while it is written.

use std::io;
use std::os::fd::{AsFd, OwnedFd};

use pipebox::input::Input;
use pipebox::output::{Output, kernel_copy};
use pipebox::sys::{IoError, fd, tuning};

use super::filter::Filter;
use crate::common::cli::{Exit, number, quote};

/// The least to copy with `copy_file_range`. Less is quicker to read with its neighbours.
pub const WORTH_THE_KERNEL: usize = 256 << 10;

/// One output of split, by its name.
pub struct Part<'a> {
    pub name: Vec<u8>,
    pub sink: Sink<'a>,
}

/// Where a part's bytes go.
pub enum Sink<'a> {
    /// A regular file. It was opened here, so no one shares its offset.
    File(OwnedFd),
    /// A FIFO or a device that had the part's name.
    Stream(OwnedFd),
    Filter(Filter<'a>),
    /// A regular file whose descriptor was needed for another.
    Closed,
}

impl Part<'_> {
    pub fn failed(&self, error: io::Error) -> Exit {
        fatal!(quote::if_needed(&self.name), ": ", error)
    }

    pub fn is_listening(&self) -> bool {
        !matches!(&self.sink, Sink::Filter(filter) if !filter.is_listening())
    }

    pub fn write(&mut self, bytes: &[u8]) -> Result<(), Exit> {
        let written = match &mut self.sink {
            Sink::File(file) | Sink::Stream(file) => fd::write_all(file.as_fd(), bytes),
            Sink::Filter(filter) => filter.write(bytes),
            Sink::Closed => Err(rustix::io::Errno::BADF.into()),
        };
        written.map_err(|error| self.failed(error))
    }

    /// Adds the next `len` bytes of `input`, or all that are left.
    pub fn copy(&mut self, input: &mut Input<'_>, mut len: u64, out: &mut Output<'_>) -> Result<(), Exit> {
        let mut may_use_kernel = input.size().is_some();
        while len > 0 {
            if let Sink::File(file) = &self.sink
                && input.buffered().is_empty()
                && len >= tuning::shrunk_in_tests(WORTH_THE_KERNEL) as u64
                && may_use_kernel
            {
                may_use_kernel = false;
                len -= kernel_copy::offload(input.as_fd(), file.as_fd(), len);
                len -= kernel_copy::send(input.as_fd(), file.as_fd(), len);
                continue;
            }
            if !self.is_listening()
                && let Some(extent) = input.extent()
            {
                return Ok(input
                    .seek(extent.end.min(extent.start.saturating_add(len)))
                    .map_err(IoError::Read)?);
            }
            let count = input.fill(out)?.len().min(number::saturate(len));
            if count == 0 {
                break;
            }
            self.write(&input.buffered()[..count])?;
            input.consume(count);
            len -= count as u64;
        }
        Ok(())
    }

    /// Closes the file, or waits for the filter.
    pub fn close(&mut self) -> Result<(), Exit> {
        match std::mem::replace(&mut self.sink, Sink::Closed) {
            Sink::File(file) | Sink::Stream(file) => fd::close(file).map_err(|error| self.failed(error)),
            Sink::Filter(filter) => filter.finish(&self.name),
            Sink::Closed => Ok(()),
        }
    }
}
