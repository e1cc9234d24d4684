//! An applet's output.

use std::io;
use std::ops::Range;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};

use rustix::fs::{FileType, Stat};
use rustix::io::Errno;

use super::sink::Sink;
use crate::memory::Buffer;
use crate::pool::BlockPool;
use crate::simd::{LANES, Simd, SliceWithSlack, scan};
use crate::sys::fd::{self, Descriptor};
use crate::sys::{IoError, tuning};

/// Small writes gather until there is at most this much.
const GATHER: usize = 128 << 10;
/// A write this large is not worth copying into the buffer.
const DIRECT: usize = 32 << 10;

/// A buffered writer, to a descriptor or to memory. Nothing is written on drop: call `flush` or `close`.
///
/// There are two ways to add bytes: [`write`](Self::write) copies them, and [`buffer`](Self::buffer) lends the
/// buffer itself, so that no applet needs one of its own.
#[derive(Debug)]
pub struct Output<'pool> {
    pending: Buffer<'pool>,
    /// The buffer is flushed once it holds this much. In memory, this is the limit.
    flush_at: usize,
    /// `None` if the output stays in memory.
    sink: Option<Sink>,
}

impl<'pool> Output<'pool> {
    /// Standard output. An applet has this in its `Context`.
    pub fn stdout(pool: &'pool BlockPool<'_>) -> Self {
        Self::new(Descriptor::Standard(rustix::stdio::stdout()), pool)
    }

    /// An output to an open descriptor. Its buffer comes from `pool`.
    pub fn new(descriptor: Descriptor, pool: &'pool BlockPool<'_>) -> Self {
        let flush_at = tuning::buffer_size_after(0, GATHER);
        Self { pending: Buffer::from_pool(pool), flush_at, sink: Some(Sink::new(descriptor)) }
    }

    /// An output that keeps what is written, for [`contents`](Self::contents). Once it has about `limit` bytes,
    /// further writes fail with ENOSPC.
    pub fn in_memory(limit: usize) -> Self {
        Self { pending: Buffer::default(), flush_at: limit, sink: None }
    }

    /// Runs `work` with an output in memory that appends to `buffer`, up to about `limit` bytes. So a job can use
    /// code that prints.
    pub fn appending_to<T>(buffer: &mut Buffer<'pool>, limit: usize, work: impl FnOnce(&mut Self) -> T) -> T {
        let mut out = Self { pending: std::mem::take(buffer), flush_at: limit, sink: None };
        let result = work(&mut out);
        *buffer = out.pending;
        result
    }

    /// What has been written and not yet passed on. In memory, that is everything.
    pub fn contents(&self) -> &[u8] {
        &self.pending
    }

    /// Drops the [`contents`](Self::contents).
    pub fn clear(&mut self) {
        self.pending.clear();
    }

    /// The file's status when this was first called.
    pub fn stat(&mut self) -> io::Result<Stat> {
        self.sink.as_mut().ok_or(Errno::BADF)?.stat()
    }

    pub fn file_type(&mut self) -> Option<FileType> {
        self.sink.as_mut()?.file_type()
    }

    /// Whether this is `/dev/null`, so that nobody sees what is written.
    pub fn is_null_device(&mut self) -> bool {
        let Ok(stat) = self.stat() else { return false };
        fd::file_type(&stat) == FileType::CharacterDevice
            && rustix::fs::stat("/dev/null").is_ok_and(|null| fd::same_file(&null, &stat))
    }

    /// The bytes that have left the buffer, whether or not their write succeeded.
    pub fn bytes_offered(&self) -> u64 {
        self.sink.as_ref().map_or(0, |sink| sink.bytes_offered)
    }

    pub(crate) fn is_busy_pipe(&self) -> bool {
        self.sink.as_ref().is_some_and(Sink::is_busy_pipe)
    }

    /// Shrinks a pipe that was enlarged while it was busy. For a caller that has been idle for a while.
    pub fn restore_pipe_size(&mut self) {
        if let Some(sink) = &mut self.sink {
            sink.restore_pipe_size();
        }
    }

    /// Writes all of `bytes`. Short ones wait in the buffer.
    #[inline]
    pub fn write(&mut self, bytes: &[u8]) -> Result<(), IoError> {
        if bytes.len() >= DIRECT || self.pending.len() + bytes.len() >= self.flush_at {
            return self.flush_with(bytes);
        }
        match *bytes {
            // A separator is mostly one byte or none, which is not worth a call.
            [] => {}
            [byte] => self.pending.push(byte),
            _ => self.pending.append(bytes),
        }
        Ok(())
    }

    /// Like a `write` of each, but two long parts go in one call, which wakes a pipe's reader once.
    pub fn write_both(&mut self, first: &[u8], second: &[u8]) -> Result<(), IoError> {
        match &mut self.sink {
            Some(sink) if self.pending.is_empty() && first.len() + second.len() >= DIRECT => {
                sink.write([first, second])
            }
            _ => self.write(first).and_then(|()| self.write(second)),
        }
    }

    /// Like `write`, and quicker for a short line or field, which it copies as whole vectors.
    #[inline(always)]
    pub fn write_with_slack<S: Simd>(&mut self, simd: S, text: SliceWithSlack<'_>) -> Result<(), IoError> {
        if text.len > 2 * LANES || self.pending.len() + text.len >= self.flush_at {
            return self.write(text.exact());
        }
        scan::wild_copy(simd, text.bytes, text.len, self.pending.spare(2 * LANES));
        self.pending.advance(text.len);
        Ok(())
    }

    /// Lends the buffer, to append to. It is flushed first if enough has gathered, so ask again for each line
    /// or batch. What it holds already must stay as it is.
    #[inline]
    pub fn buffer(&mut self) -> Result<&mut Buffer<'pool>, IoError> {
        if self.pending.len() >= self.flush_at {
            self.flush()?;
        }
        Ok(&mut self.pending)
    }

    /// If this is a pipe, splices up to all but the last pipeful of `range`, and returns how much that was.
    ///
    /// Spliced pages are the file's own, and change with it. The caller writes the rest, which pushes them
    /// all out of the pipe before the applet exits.
    pub(crate) fn splice_bulk(&mut self, file: BorrowedFd<'_>, range: Range<u64>) -> Result<u64, IoError> {
        let bulk = self.sink.as_mut().map_or(0, |sink| sink.spliceable(range.end - range.start));
        if bulk == 0 {
            return Ok(0);
        }
        self.flush()?;
        Ok(self.sink.as_mut().map_or(0, |sink| sink.splice(file, range.start, bulk)))
    }

    /// Passes on what waits in the buffer.
    pub fn flush(&mut self) -> Result<(), IoError> {
        self.flush_with(&[])
    }

    /// Writes what has gathered and `more`. Both are dropped even on failure, so that one error is reported once.
    pub fn flush_with(&mut self, more: &[u8]) -> Result<(), IoError> {
        let Some(sink) = &mut self.sink else {
            if self.pending.len() + more.len() > self.flush_at {
                return Err(IoError::Write(Errno::NOSPC.into()));
            }
            self.pending.append(more);
            return Ok(());
        };
        let result = sink.write([&self.pending, more]);
        self.pending.clear();
        self.flush_at = tuning::buffer_size_after(sink.bytes_offered, GATHER);
        result
    }

    /// Flushes, and gives the descriptor back unless it is a standard one.
    pub fn into_file(mut self) -> Result<Option<OwnedFd>, IoError> {
        self.flush()?;
        Ok(match self.sink.map(|sink| sink.descriptor) {
            Some(Descriptor::Opened(file)) => Some(file),
            _ => None,
        })
    }

    /// Flushes and closes, which is where NFS and quotas report a failed write.
    pub fn close(mut self) -> Result<(), IoError> {
        self.flush()?;
        self.sink.map_or(Ok(()), Sink::close).map_err(IoError::Write)
    }
}

/// An output in memory has no descriptor, and every call on the one that this gives fails with EBADF.
impl AsFd for Output<'_> {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.sink.as_ref().map_or(rustix::fs::ABS, |sink| sink.descriptor.as_fd())
    }
}
