//! The descriptor under an output.

use std::io;
use std::ops::Range;
use std::os::fd::{AsFd, BorrowedFd};

use rustix::fs::{FileType, Stat, fstat};
use rustix::io::Errno;
use rustix::pipe::{SpliceFlags, fcntl_getpipe_size, splice};

use super::staging::Staging;
use crate::sys::IoError;
use crate::sys::fd::{self, Descriptor};
use crate::sys::pipe_capacity::{LARGEST_PIPE, PipeCapacity};

/// Up to this much output, it is not worth asking whether the file is a pipe.
const SHORT_RUN: u64 = 128 << 10;
/// A smaller write goes straight to the pipe.
const WORTH_STAGING: usize = 32 << 10;

/// A descriptor that is written without a buffer. If it is a pipe, it is enlarged while it is busy.
#[derive(Debug)]
pub(super) struct Sink {
    pub descriptor: Descriptor,
    stat: Option<Stat>,
    /// The bytes that it has been given, whether or not their write succeeded.
    pub bytes_offered: u64,
    pipe: PipeCapacity,
    staging: Option<Staging>,
}

impl Sink {
    pub fn new(descriptor: Descriptor) -> Self {
        Self { descriptor, stat: None, bytes_offered: 0, pipe: PipeCapacity::default(), staging: None }
    }

    pub fn is_busy_pipe(&self) -> bool {
        self.pipe.is_busy()
    }

    pub fn restore_pipe_size(&mut self) {
        self.staging = None;
        self.pipe.restore(self.descriptor.as_fd());
    }

    /// How much of `len` bytes may be spliced: all but the last pipeful, and nothing unless this is a pipe.
    pub fn spliceable(&mut self, len: u64) -> u64 {
        if self.file_type() != Some(FileType::Fifo) {
            return 0;
        }
        let pipeful =
            fcntl_getpipe_size(&self.descriptor).map_or(u64::MAX, |size| LARGEST_PIPE.max(size as u64));
        len.saturating_sub(pipeful)
    }

    /// Splices `len` bytes of `file` from `start` on, and returns how many went. After an error, the caller goes
    /// on with `read` and `write`, which show the side that failed.
    pub fn splice(&mut self, file: BorrowedFd<'_>, start: u64, len: u64) -> u64 {
        let (sent, _) = self.send(len, |pipe, done, most| {
            splice(file, Some(&mut (start + done)), pipe, None, most, SpliceFlags::empty())
        });
        self.bytes_offered += sent;
        sent
    }

    pub fn close(mut self) -> io::Result<()> {
        self.pipe.restore(self.descriptor.as_fd());
        match self.descriptor {
            Descriptor::Opened(file) => fd::close(file),
            Descriptor::Standard(_) => match fd::close_stdout() {
                // A closed standard output is no fault while nothing is written to it.
                Err(error) if Errno::from_io_error(&error) == Some(Errno::BADF) => Ok(()),
                closed => closed,
            },
        }
    }

    pub fn stat(&mut self) -> io::Result<Stat> {
        match self.stat {
            Some(stat) => Ok(stat),
            None => Ok(*self.stat.insert(fstat(&self.descriptor)?)),
        }
    }

    pub fn file_type(&mut self) -> Option<FileType> {
        self.stat().ok().as_ref().map(fd::file_type)
    }

    /// Both parts go in one call, which wakes a pipe's reader once.
    pub fn write(&mut self, parts: [&[u8]; 2]) -> Result<(), IoError> {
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
            let most = (len - done).min(LARGEST_PIPE) as usize;
            let count = match self.send_once(most, |to, most| put(to, done, most)) {
                Ok(count) => count as u64,
                Err(error) => return (done, Err(error)),
            };
            done += count;
            self.note_traffic(count, done);
        }
        (done, Ok(()))
    }

    fn send_once(
        &mut self,
        most: usize,
        put: impl Fn(BorrowedFd<'_>, usize) -> Result<usize, Errno>,
    ) -> io::Result<usize> {
        let output = self.descriptor.as_fd();
        if most >= WORTH_STAGING
            && let Some(staging) = self.staging.take()
            && let (count @ 1.., staging) = staging.send(most, output, &put)
        {
            self.staging = staging;
            return Ok(count);
        }
        fd::retry_write(output, || put(output, most))
    }

    fn note_traffic(&mut self, count: u64, in_this_send: u64) {
        // A short run need not ask what its output is.
        let is_long = self.bytes_offered.max(in_this_send) > SHORT_RUN;
        if is_long && self.file_type() == Some(FileType::Fifo) {
            let was_busy = self.pipe.is_busy();
            self.pipe.note_traffic(self.descriptor.as_fd(), count);
            if self.pipe.is_busy() && !was_busy {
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
