//! An applet's output.

use std::io;
use std::os::fd::{AsFd, BorrowedFd};

use rustix::fs::{FileType, Stat, fstat};
use rustix::io::Errno;

use super::staging::Staging;
use crate::buffer::Buffer;
use crate::fault::Fault;
use crate::pool::BlockPool;
use crate::sys::fd::{self, Descriptor};

/// Small writes gather until there is this much.
const GATHER: usize = 128 << 10;
/// A write this large is not worth copying into the buffer.
const DIRECT: usize = 32 << 10;
/// A pipe that has carried this much is worth widening and staging.
const BUSY_PIPE: u64 = 512 << 10;

/// Writes in large blocks. Nothing is written on drop: call `flush` or `close`.
#[derive(Debug)]
pub struct Output<'pool> {
    pending: Buffer<'pool>,
    sink: Sink,
}

#[derive(Debug)]
struct Sink {
    descriptor: Descriptor,
    stat: Option<Stat>,
    bytes_offered: u64,
    staging: Option<Staging>,
}

impl<'pool> Output<'pool> {
    pub fn stdout(pool: &'pool BlockPool<'_>) -> Self {
        Self::new(Descriptor::Standard(rustix::stdio::stdout()), pool)
    }

    pub fn new(descriptor: Descriptor, pool: &'pool BlockPool<'_>) -> Self {
        let sink = Sink { descriptor, stat: None, bytes_offered: 0, staging: None };
        Self { pending: Buffer::from_pool(pool), sink }
    }

    /// The file's status when this was first called.
    pub fn stat(&mut self) -> io::Result<Stat> {
        self.sink.stat()
    }

    pub fn file_type(&mut self) -> Option<FileType> {
        self.sink.file_type()
    }

    /// The bytes that have left the buffer, whether or not their write succeeded.
    pub fn bytes_offered(&self) -> u64 {
        self.sink.bytes_offered
    }

    pub fn has_pending(&self) -> bool {
        !self.pending.is_empty()
    }

    #[inline]
    pub fn write(&mut self, bytes: &[u8]) -> Result<(), Fault> {
        if bytes.len() >= DIRECT || self.pending.len() + bytes.len() > GATHER {
            self.flush()?;
        }
        if bytes.len() >= DIRECT {
            return self.sink.write(bytes);
        }
        self.pending.append(bytes);
        Ok(())
    }

    /// Reads once from `source` into the buffer, and returns how much came.
    pub(crate) fn fill_from(&mut self, source: BorrowedFd<'_>, limit: usize) -> Result<usize, Fault> {
        if self.pending.len() >= GATHER {
            self.flush()?;
        }
        let count = fd::read(source, &mut self.pending.spare(limit)[..limit]).map_err(Fault::Read)?;
        self.pending.advance(count);
        Ok(count)
    }

    /// Writes what has gathered. It is dropped even on failure, so that one error is reported once.
    pub fn flush(&mut self) -> Result<(), Fault> {
        let result = self.sink.write(&self.pending);
        self.pending.clear();
        result
    }

    pub fn close(mut self) -> Result<(), Fault> {
        self.flush()?;
        let closed = match self.sink.descriptor {
            Descriptor::Opened(file) => fd::close(file),
            // A closed standard output is no fault while nothing is written to it.
            Descriptor::Standard(_) => fd::close_stdout().or_else(|error| {
                if Errno::from_io_error(&error) == Some(Errno::BADF) { Ok(()) } else { Err(error) }
            }),
        };
        closed.map_err(Fault::Write)
    }
}

impl AsFd for Output<'_> {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.sink.descriptor.as_fd()
    }
}

impl Sink {
    fn stat(&mut self) -> io::Result<Stat> {
        match self.stat {
            Some(stat) => Ok(stat),
            None => Ok(*self.stat.insert(fstat(&self.descriptor)?)),
        }
    }

    fn file_type(&mut self) -> Option<FileType> {
        self.stat().ok().as_ref().map(fd::file_type)
    }

    fn write(&mut self, mut bytes: &[u8]) -> Result<(), Fault> {
        let was_quiet = self.bytes_offered < BUSY_PIPE;
        self.bytes_offered += bytes.len() as u64;
        if was_quiet && self.bytes_offered >= BUSY_PIPE && self.file_type() == Some(FileType::Fifo) {
            fd::widen_pipe(&self.descriptor);
            self.staging = Staging::new();
        }
        if bytes.len() >= DIRECT
            && let Some(staging) = &self.staging
        {
            bytes = &bytes[staging.send(bytes, self.descriptor.as_fd())..];
            if !bytes.is_empty() {
                self.staging = None;
            }
        }
        fd::write_all(self.descriptor.as_fd(), bytes).map_err(Fault::Write)
    }
}
