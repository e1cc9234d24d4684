//! An applet's output.

use std::io;
use std::ops::Range;
use std::os::fd::{AsFd, BorrowedFd};

use rustix::fs::{FileType, Stat, fstat};
use rustix::io::Errno;
use rustix::pipe::{SpliceFlags, splice};

use super::kernel_copy;
use super::staging::Staging;
use crate::buffer::Buffer;
use crate::io_error::IoError;
use crate::pool::BlockPool;
use crate::sys::fd::{self, Descriptor};
use crate::tuning;

/// Small writes gather until there is at most this much.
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

    pub(crate) fn has_pending(&self) -> bool {
        !self.pending.is_empty()
    }

    #[inline]
    pub fn write(&mut self, bytes: &[u8]) -> Result<(), IoError> {
        if bytes.len() >= DIRECT || self.pending.len() + bytes.len() >= self.gather_size() {
            return self.flush_with(bytes);
        }
        self.pending.append(bytes);
        Ok(())
    }

    #[inline]
    fn gather_size(&self) -> usize {
        tuning::earned_buffer(self.sink.bytes_offered, GATHER)
    }

    /// Reads once from `source` into the buffer, and returns how much came.
    pub(crate) fn fill_from(&mut self, source: BorrowedFd<'_>, limit: usize) -> Result<usize, IoError> {
        if self.pending.len() >= self.gather_size() {
            self.flush()?;
        }
        let count = fd::read(source, &mut self.pending.spare(limit)[..limit]).map_err(IoError::Read)?;
        self.pending.advance(count);
        Ok(count)
    }

    /// If this is a pipe, splices up to all but the last pipeful of `range`, and returns how much that was.
    ///
    /// Spliced pages are the file's own, and change with it. The caller writes the rest, which pushes them
    /// all out of the pipe before the applet exits.
    pub(crate) fn splice_bulk(&mut self, file: BorrowedFd<'_>, range: Range<u64>) -> Result<u64, IoError> {
        if self.file_type() != Some(FileType::Fifo) {
            return Ok(0);
        }
        let bulk = (range.end - range.start).saturating_sub(fd::widen_pipe(&*self) as u64);
        if bulk == 0 {
            return Ok(0);
        }
        self.flush()?;
        self.sink.offer(bulk);
        let fill = |private: BorrowedFd<'_>, done: u64, most: usize| {
            splice(file, Some(&mut (range.start + done)), private, None, most, SpliceFlags::empty())
        };
        let sent = self.sink.send_staged(bulk, fill);
        Ok(sent + kernel_copy::file_to_pipe(file, range.start + sent, self.as_fd(), bulk - sent))
    }

    pub fn flush(&mut self) -> Result<(), IoError> {
        self.flush_with(&[])
    }

    /// What has gathered is dropped even on failure, so that one error is reported once.
    fn flush_with(&mut self, more: &[u8]) -> Result<(), IoError> {
        let result = self.sink.write([&self.pending, more]);
        self.pending.clear();
        result
    }

    pub fn close(mut self) -> Result<(), IoError> {
        self.flush()?;
        let closed = match self.sink.descriptor {
            Descriptor::Opened(file) => fd::close(file),
            // A closed standard output is no fault while nothing is written to it.
            Descriptor::Standard(_) => fd::close_stdout().or_else(|error| {
                if Errno::from_io_error(&error) == Some(Errno::BADF) { Ok(()) } else { Err(error) }
            }),
        };
        closed.map_err(IoError::Write)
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

    /// Both parts go in one call, which wakes a pipe's reader once.
    fn write(&mut self, parts: [&[u8]; 2]) -> Result<(), IoError> {
        let len = parts[0].len() + parts[1].len();
        self.offer(len as u64);
        let fill = |private: BorrowedFd<'_>, done: u64, most: usize| {
            write_some(private, parts, done as usize..done as usize + most)
        };
        let mut done = if len >= DIRECT { self.send_staged(len as u64, fill) as usize } else { 0 };
        let output = self.descriptor.as_fd();
        while done < len {
            done += fd::persist_in_writing(output, || write_some(output, parts, done..len))
                .map_err(IoError::Write)?;
        }
        Ok(())
    }

    fn offer(&mut self, len: u64) {
        let was_quiet = self.bytes_offered < BUSY_PIPE;
        self.bytes_offered += len;
        if was_quiet && self.bytes_offered >= BUSY_PIPE && self.file_type() == Some(FileType::Fifo) {
            fd::widen_pipe(&self.descriptor);
            self.staging = Staging::new();
        }
    }

    fn send_staged(
        &mut self,
        len: u64,
        fill: impl Fn(BorrowedFd<'_>, u64, usize) -> Result<usize, Errno>,
    ) -> u64 {
        let sent =
            self.staging.as_ref().map_or(0, |staging| staging.send(len, self.descriptor.as_fd(), fill));
        if sent < len {
            self.staging = None;
        }
        sent
    }
}

/// One write of `range`, which indexes the two parts as if they were joined.
fn write_some(to: BorrowedFd<'_>, [first, second]: [&[u8]; 2], range: Range<usize>) -> Result<usize, Errno> {
    let in_first = &first[range.start.min(first.len())..range.end.min(first.len())];
    let in_second = &second[range.start.saturating_sub(first.len())..range.end.saturating_sub(first.len())];
    match (in_first, in_second) {
        (only, []) | ([], only) => rustix::io::write(to, only),
        _ => rustix::io::writev(to, &[in_first, in_second].map(io::IoSlice::new)),
    }
}
