//! The open file under an applet's input.

use std::io;
use std::os::fd::{AsFd, BorrowedFd};

use rustix::fs::{self, FileType, Stat};

use crate::output::Output;
use crate::sys::fd::{self, Descriptor};
use crate::sys::pipe_capacity::{IDLE_TIME, PipeCapacity};
use crate::sys::{IoError, tuning};

/// The largest read that stays in the cache.
pub(super) const LARGEST_READ: usize = 128 << 10;

/// A file whose reads drop the zeros that the kernel can return if it is truncated during the read.
/// If it is a pipe, it is enlarged while it is busy.
#[derive(Debug)]
pub(super) struct Source {
    descriptor: Descriptor,
    /// As it was opened.
    pub stat: Stat,
    bytes_read: u64,
    pipe: PipeCapacity,
}

impl Source {
    pub fn new(descriptor: Descriptor) -> io::Result<Self> {
        let stat = match fs::fstat(&descriptor) {
            // A closed standard input is a file of no known type, whose first read reports it.
            // SAFETY: a `Stat` is all integers.
            Err(rustix::io::Errno::BADF) => unsafe { std::mem::zeroed() },
            stat => stat?,
        };
        Ok(Self { descriptor, stat, bytes_read: 0, pipe: PipeCapacity::default() })
    }

    /// True if a read cannot block: a regular file of nonzero size. Size 0 is excluded because `/proc/kmsg`
    /// reports 0 and blocks.
    pub fn never_waits(&self) -> bool {
        fd::file_type(&self.stat) == FileType::RegularFile && self.stat.st_size > 0
    }

    /// How much the next read should ask for.
    pub fn read_size(&self) -> usize {
        tuning::shrunk_in_tests(tuning::buffer_size_after(self.bytes_read, LARGEST_READ))
    }

    /// Prepares for a read that may wait: flushes `out`, and shrinks both pipes if the wait is long.
    pub fn prepare_to_wait(&mut self, out: &mut Output<'_>) -> Result<(), IoError> {
        if self.never_waits() {
            return Ok(());
        }
        out.flush()?;
        if (self.pipe.is_busy() || out.is_busy_pipe()) && !fd::is_readable_within(self.as_fd(), IDLE_TIME) {
            self.restore_pipe_size();
            out.restore_pipe_size();
        }
        Ok(())
    }

    /// Shrinks an enlarged pipe if nothing comes through it for a while.
    pub fn restore_pipe_size_if_idle(&mut self) {
        if self.pipe.is_busy() && !fd::is_readable_within(self.as_fd(), IDLE_TIME) {
            self.restore_pipe_size();
        }
    }

    pub fn restore_pipe_size(&mut self) {
        self.pipe.restore(self.descriptor.as_fd());
    }

    /// How many of the `bytes` that a read of this regular file has just returned are real data.
    fn real_len(&self, bytes: &[u8]) -> usize {
        fd::len_before_truncation(self.as_fd(), bytes, |size| {
            if size == self.stat.st_size as u64 {
                return None;
            }
            let end = fs::tell(self).ok()?;
            Some(end.saturating_sub(bytes.len() as u64))
        })
    }
}

impl AsFd for Source {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.descriptor.as_fd()
    }
}

impl io::Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut count = fd::read(self.as_fd(), buffer)?;
        match fd::file_type(&self.stat) {
            FileType::RegularFile => count = self.real_len(&buffer[..count]),
            FileType::Fifo => self.pipe.note_traffic(self.descriptor.as_fd(), count as u64),
            _ => {}
        }
        self.bytes_read += count as u64;
        Ok(count)
    }
}
