//! An applet's output.

use std::io;
use std::ops::Range;
use std::os::fd::{AsFd, BorrowedFd};

use rustix::fs::{FileType, Stat, fstat};
use rustix::io::Errno;
use rustix::pipe::{SpliceFlags, fcntl_getpipe_size, splice};

use super::staging::Staging;
use crate::buffer::Buffer;
use crate::io_error::IoError;
use crate::pool::BlockPool;
use crate::sys::fd::{self, Descriptor};
use crate::sys::pipe_width::{PipeWidth, WIDEST_PIPE};
use crate::tuning;

/// Small writes gather until there is at most this much.
const GATHER: usize = 128 << 10;
/// A write this large is not worth copying into the buffer.
const DIRECT: usize = 32 << 10;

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
    width: PipeWidth,
    staging: Option<Staging>,
}

impl<'pool> Output<'pool> {
    pub fn stdout(pool: &'pool BlockPool<'_>) -> Self {
        Self::new(Descriptor::Standard(rustix::stdio::stdout()), pool)
    }

    pub fn new(descriptor: Descriptor, pool: &'pool BlockPool<'_>) -> Self {
        let sink =
            Sink { descriptor, stat: None, bytes_offered: 0, width: PipeWidth::default(), staging: None };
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

    pub(crate) fn is_busy_pipe(&self) -> bool {
        self.sink.width.is_busy()
    }

    /// Gives back the pipe memory that a busy output took. For a caller that has been idle for a while.
    pub fn rest(&mut self) {
        self.sink.staging = None;
        self.sink.width.give_back(self.sink.descriptor.as_fd());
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

    /// Has `read` put up to `limit` bytes into the buffer, and returns how many came.
    pub(crate) fn fill_by(
        &mut self,
        limit: usize,
        read: impl FnOnce(&mut [u8]) -> io::Result<usize>,
    ) -> Result<usize, IoError> {
        if self.pending.len() >= self.gather_size() {
            self.flush()?;
        }
        let count = read(&mut self.pending.spare(limit)[..limit]).map_err(IoError::Read)?;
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
        let pipeful = fcntl_getpipe_size(&*self).map_or(u64::MAX, |size| WIDEST_PIPE.max(size as u64));
        let bulk = (range.end - range.start).saturating_sub(pipeful);
        if bulk > 0 {
            self.flush()?;
        }
        let sent = self.sink.send(bulk, |pipe, done, most| {
            splice(file, Some(&mut (range.start + done)), pipe, None, most, SpliceFlags::empty())
        });
        self.sink.bytes_offered += sent.0;
        // Which side failed shows when the caller goes on with `read` and `write`.
        Ok(sent.0)
    }

    pub fn flush(&mut self) -> Result<(), IoError> {
        self.flush_with(&[])
    }

    /// Writes what has gathered and `more`. Both are dropped even on failure, so that one error is reported once.
    pub fn flush_with(&mut self, more: &[u8]) -> Result<(), IoError> {
        let result = self.sink.write([&self.pending, more]);
        self.pending.clear();
        result
    }

    pub fn close(mut self) -> Result<(), IoError> {
        self.flush()?;
        self.sink.width.give_back(self.sink.descriptor.as_fd());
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
        self.bytes_offered += len as u64;
        let write = |to: BorrowedFd<'_>, done: u64, most: usize| {
            write_some(to, parts, done as usize..done as usize + most)
        };
        self.send(len as u64, write).1.map_err(IoError::Write)
    }

    /// Sends `len` bytes, and returns how many went. `put(to, done, most)` sends up to `most` from `done` on.
    fn send(
        &mut self,
        len: u64,
        put: impl Fn(BorrowedFd<'_>, u64, usize) -> Result<usize, Errno>,
    ) -> (u64, io::Result<()>) {
        let mut done = 0;
        while done < len {
            let most = (len - done).min(WIDEST_PIPE) as usize;
            let count = match self.send_once(most, |to, most| put(to, done, most)) {
                Ok(count) => count as u64,
                Err(error) => return (done, Err(error)),
            };
            done += count;
            self.note_carried(count, done);
        }
        (done, Ok(()))
    }

    fn send_once(
        &mut self,
        most: usize,
        put: impl Fn(BorrowedFd<'_>, usize) -> Result<usize, Errno>,
    ) -> io::Result<usize> {
        let output = self.descriptor.as_fd();
        if most >= DIRECT
            && let Some(staging) = self.staging.take()
            && let (count @ 1.., staging) = staging.send(most, output, &put)
        {
            self.staging = staging;
            return Ok(count);
        }
        fd::persist_in_writing(output, || put(output, most))
    }

    fn note_carried(&mut self, count: u64, in_this_send: u64) {
        // A short run need not ask what its output is.
        let is_long = self.bytes_offered.max(in_this_send) > GATHER as u64;
        if is_long && self.file_type() == Some(FileType::Fifo) {
            let was_busy = self.width.is_busy();
            self.width.carried(self.descriptor.as_fd(), count);
            if self.width.is_busy() && !was_busy {
                self.staging = Staging::new();
            }
        }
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
