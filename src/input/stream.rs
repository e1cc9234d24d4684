//! An applet's input: a descriptor, what kind of file it is, and a reader over it.

use std::io::{self, BufRead, Read};
use std::ops::Range;
use std::os::fd::{AsFd, BorrowedFd};

use rustix::event::PollFlags;
use rustix::fs::{self, FileType, OFlags, SeekFrom, Stat};

use super::Reader;
use super::source::{LARGEST_READ, Source};
use crate::memory::Buffer;
use crate::output::Output;
use crate::pool::BlockPool;
use crate::sys::fd::{self, Descriptor};
use crate::sys::{IoError, tuning};

/// Files in `/proc` claim to be empty, and those in `/sys` to be one page long.
const LARGEST_MADE_UP_SIZE: usize = 64 << 10;

/// An applet's open file, with a buffer of bytes that have been read and not yet consumed.
///
/// Each call that may wait for input takes the applet's [`Output`], and flushes it first. That keeps a
/// pipeline such as `tail -f log | uniq` live.
#[derive(Debug)]
#[cfg_attr(not(toolkit_docs), doc(hidden))]
pub struct Input<'pool> {
    reader: Reader<'pool, Source>,
}

impl<'pool> Input<'pool> {
    /// Standard input, which is not closed on drop.
    pub fn stdin(pool: &'pool BlockPool<'_>) -> io::Result<Self> {
        Self::new(Descriptor::Standard(rustix::stdio::stdin()), pool)
    }

    /// Opens a file by its path. `-` is not special here.
    pub fn open(path: &[u8], pool: &'pool BlockPool<'_>) -> io::Result<Self> {
        Self::new(Descriptor::Opened(fd::open(path, OFlags::RDONLY)?), pool)
    }

    /// Like `open`, but first flushes `out` if the open would wait, as that of a FIFO does.
    pub fn open_after(
        path: &[u8],
        pool: &'pool BlockPool<'_>,
        out: &mut Output<'_>,
    ) -> Result<Self, IoError> {
        if !out.contents().is_empty()
            && let Ok(opened) = fd::open(path, OFlags::RDONLY | OFlags::NONBLOCK)
        {
            let input = Self::new(Descriptor::Opened(opened), pool).map_err(IoError::Read)?;
            if input.file_type() != FileType::RegularFile {
                out.flush()?;
                input.start_blocking().map_err(IoError::Read)?;
            }
            return Ok(input);
        }
        out.flush()?;
        Self::open(path, pool).map_err(IoError::Read)
    }

    fn start_blocking(&self) -> io::Result<()> {
        if self.file_type() == FileType::Fifo {
            // Until a writer has come, a read would say "end" while poll waits.
            fd::wait(self.as_fd(), PollFlags::IN)?;
        }
        Ok(fs::fcntl_setfl(self, OFlags::empty())?)
    }

    /// An input on an open descriptor. Its buffer comes from `pool`.
    pub fn new(descriptor: Descriptor, pool: &'pool BlockPool<'_>) -> io::Result<Self> {
        let reader = Reader::with_buffer(Source::new(descriptor)?, Buffer::from_pool(pool), LARGEST_READ);
        Ok(Self { reader })
    }

    /// The file's status when it was opened.
    pub fn stat(&self) -> &Stat {
        &self.reader.source().stat
    }

    pub fn file_type(&self) -> FileType {
        fd::file_type(self.stat())
    }

    /// A regular file's size when it was opened. Only a hint: files grow, shrink and lie.
    pub fn size(&self) -> Option<u64> {
        (self.file_type() == FileType::RegularFile).then_some(self.stat().st_size as u64)
    }

    /// The bytes that have been read and not yet consumed.
    #[inline]
    pub fn buffered(&self) -> &[u8] {
        self.reader.buffered()
    }

    /// The same, to change.
    pub fn buffered_mut(&mut self) -> &mut [u8] {
        self.reader.buffered_mut()
    }

    /// Adds a byte as if it had been read, such as the terminator that the last line lacks.
    pub fn push(&mut self, byte: u8) {
        self.reader.push(byte);
    }

    /// Drops the first `count` buffered bytes.
    #[inline]
    pub fn consume(&mut self, count: usize) {
        self.reader.consume(count);
    }

    /// Frees the space of what was consumed now, and not only once that is more than what is buffered.
    pub fn discard_consumed(&mut self) {
        self.reader.discard_consumed();
    }

    /// Adds one read of at most `limit` bytes, which is not 0, to what is buffered. Returns 0 at the end.
    pub fn read_more(&mut self, limit: usize, out: &mut Output<'_>) -> Result<usize, IoError> {
        read_more(&mut self.reader, limit, out)
    }

    /// Like `read_more`, but asks for `len` bytes even at the start, where reads are otherwise small.
    pub fn read_block(&mut self, len: usize, out: &mut Output<'_>) -> Result<usize, IoError> {
        if !self.has_ended() {
            self.reader.source_mut().prepare_to_wait(out)?;
        }
        self.reader.read_more(len).map_err(IoError::Read)
    }

    /// Like `read_more`, for an input that [never waits](Self::never_waits).
    pub fn read_more_now(&mut self, limit: usize) -> Result<usize, IoError> {
        read_more_now(&mut self.reader, limit)
    }

    /// What is buffered, after one read if nothing was. Empty at the end.
    pub fn fill(&mut self, out: &mut Output<'_>) -> Result<&[u8], IoError> {
        if self.buffered().is_empty() {
            self.read_more(usize::MAX, out)?;
        }
        Ok(self.buffered())
    }

    /// Reads until at least `len` bytes are buffered, and returns false if the input ends first.
    pub fn fill_to(&mut self, len: usize, out: &mut Output<'_>) -> Result<bool, IoError> {
        while self.buffered().len() < len {
            if self.read_more(usize::MAX, out)? == 0 {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Reads until the line that starts `from` bytes into the buffered ones is whole. Returns where it ends, past
    /// its terminator if it has one. That is `from` at the end of the input. Nothing is consumed.
    pub fn fill_line(&mut self, from: usize, terminator: u8, out: &mut Output<'_>) -> Result<usize, IoError> {
        self.reader.fill_line(from, terminator, memchr::memchr, |reader| read_more(reader, usize::MAX, out))
    }

    /// Like `fill_line` for the first buffered line, but reads only while `wants_more` holds for the start of that
    /// line. So a caller that needs no more than the start never holds a long line.
    pub fn fill_line_while(
        &mut self,
        terminator: u8,
        wants_more: impl Fn(&[u8]) -> bool,
        out: &mut Output<'_>,
    ) -> Result<usize, IoError> {
        self.reader.fill_line(0, terminator, memchr::memchr, |reader| {
            if wants_more(reader.buffered()) { read_more(reader, usize::MAX, out) } else { Ok(0) }
        })
    }

    /// Consumes and lends the next line, with its terminator if it has one. `None` at the end.
    pub fn next_line(&mut self, terminator: u8, out: &mut Output<'_>) -> Result<Option<&[u8]>, IoError> {
        let len = self.fill_line(0, terminator, out)?;
        Ok(self.reader.lend(len))
    }

    /// Takes what is buffered, or else reads once, straight into `to`. Returns 0 at the end. It flushes nothing.
    pub fn read_to(&mut self, to: &mut [u8]) -> io::Result<usize> {
        if !self.buffered().is_empty() || self.has_ended() {
            return self.reader.read(to);
        }
        let source = self.reader.source_mut();
        source.restore_pipe_size_if_idle();
        source.read(to)
    }

    /// Reads once, past the empty buffer, straight into `out`. Returns 0 at the end.
    pub(crate) fn read_into(&mut self, limit: usize, out: &mut Output<'_>) -> Result<usize, IoError> {
        if self.has_ended() {
            return Ok(0);
        }
        let source = self.reader.source_mut();
        source.prepare_to_wait(out)?;
        let wanted = limit.min(source.read_size());
        let buffer = out.buffer()?;
        let count = source.read(&mut buffer.spare(wanted)[..wanted]).map_err(IoError::Read)?;
        buffer.advance(count);
        Ok(count)
    }

    /// True if a read cannot block, which is so for most regular files.
    pub fn never_waits(&self) -> bool {
        self.reader.source().never_waits()
    }

    /// Shrinks a pipe that was enlarged while it was busy. For a caller that has been idle for a while.
    pub fn restore_pipe_size(&mut self) {
        self.reader.source_mut().restore_pipe_size();
    }

    /// Whether a read has returned 0. Bytes may still be buffered.
    pub fn has_ended(&self) -> bool {
        self.reader.has_ended()
    }

    /// Lets the next read ask again after one that found the end.
    pub fn forget_end(&mut self) {
        if self.buffered().is_empty() {
            self.reader.restart();
        }
    }

    /// The offset of the first byte not yet consumed, in a regular file or a disk.
    pub fn position(&self) -> Option<u64> {
        if !matches!(self.file_type(), FileType::RegularFile | FileType::BlockDevice) {
            return None;
        }
        fs::tell(self).ok()?.checked_sub(self.buffered().len() as u64)
    }

    /// From the position to the end, in a disk or in a file large enough for its size to be believed.
    pub fn extent(&self) -> Option<Range<u64>> {
        let end = match self.file_type() {
            FileType::BlockDevice => {
                let offset = fs::tell(self).ok()?;
                let end = fs::seek(self, SeekFrom::End(0)).ok()?;
                fs::seek(self, SeekFrom::Start(offset)).ok()?;
                end
            }
            _ => self.size().filter(|&size| size > tuning::shrunk_in_tests(LARGEST_MADE_UP_SIZE) as u64)?,
        };
        self.position().map(|start| start..end.max(start))
    }

    /// Consumes `count` bytes, or all that are left.
    pub fn skip(&mut self, mut count: u64, out: &mut Output<'_>) -> Result<(), IoError> {
        let can_seek = self.buffered().is_empty() && self.file_type() != FileType::Directory;
        if can_seek
            && i64::try_from(count).is_ok_and(|count| fs::seek(&*self, SeekFrom::Current(count)).is_ok())
        {
            return Ok(());
        }
        // The count may be more than any file can hold.
        if let Some(extent) = self.extent() {
            let jump = count.min(extent.end - extent.start);
            self.seek(extent.start + jump).map_err(IoError::Read)?;
            count -= jump;
        }
        while count > 0
            && let len @ 1.. = count.min(self.fill(out)?.len() as u64)
        {
            self.consume(len as usize);
            count -= len;
        }
        Ok(())
    }

    /// Goes on from `offset`, even if the end has been seen.
    pub fn seek(&mut self, offset: u64) -> io::Result<()> {
        fs::seek(&*self, SeekFrom::Start(offset))?;
        self.reader.restart();
        Ok(())
    }

    /// Moves a seekable input back to the first byte not consumed, for the next program that shares it.
    pub fn seek_back_unread(&mut self) {
        let unread = self.buffered().len() as i64;
        if unread > 0 && fs::seek(&*self, SeekFrom::Current(-unread)).is_ok() {
            self.reader.restart();
        }
    }
}

fn read_more(reader: &mut Reader<'_, Source>, limit: usize, out: &mut Output<'_>) -> Result<usize, IoError> {
    if reader.has_ended() {
        return Ok(0);
    }
    reader.source_mut().prepare_to_wait(out)?;
    read_more_now(reader, limit)
}

fn read_more_now(reader: &mut Reader<'_, Source>, limit: usize) -> Result<usize, IoError> {
    reader.read_more(limit.min(reader.source().read_size())).map_err(IoError::Read)
}

impl AsFd for Input<'_> {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.reader.source().as_fd()
    }
}

/// For a decoder to read through. Unlike `read_more`, this cannot flush an output before it waits.
impl Read for Input<'_> {
    fn read(&mut self, destination: &mut [u8]) -> io::Result<usize> {
        self.reader.read(destination)
    }
}
