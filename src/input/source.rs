//! An applet's input: a descriptor, what kind of file it is, and a reader over it.

use std::io::{self, BufRead};
use std::ops::Range;
use std::os::fd::{AsFd, BorrowedFd};

use rustix::event::PollFlags;
use rustix::fs::{self, FileType, OFlags, SeekFrom, Stat};

use super::Reader;
use super::file::File;
use crate::buffer::Buffer;
use crate::io_error::IoError;
use crate::output::Output;
use crate::pool::BlockPool;
use crate::sys::fd::{self, Descriptor};
use crate::sys::pipe_width::{IDLE_TIME, PipeWidth};
use crate::tuning;

/// The largest read that stays in the cache.
const LARGEST_READ: usize = 128 << 10;
/// Files in `/proc` claim to be empty, and those in `/sys` to be one page long.
const LARGEST_MADE_UP_SIZE: usize = 64 << 10;

#[derive(Debug)]
#[doc(hidden)]
pub struct Input<'pool> {
    reader: Reader<'pool, File>,
    bytes_read: u64,
    width: PipeWidth,
}

impl<'pool> Input<'pool> {
    pub fn stdin(pool: &'pool BlockPool<'_>) -> io::Result<Self> {
        Self::new(Descriptor::Standard(rustix::stdio::stdin()), pool)
    }

    pub fn open(path: &[u8], pool: &'pool BlockPool<'_>) -> io::Result<Self> {
        Self::new(Descriptor::Opened(fd::open(path, OFlags::RDONLY)?), pool)
    }

    /// Like `open`, but first flushes `out` if the open would wait, as that of a FIFO does.
    pub fn open_after(
        path: &[u8],
        pool: &'pool BlockPool<'_>,
        out: &mut Output<'_>,
    ) -> Result<Self, IoError> {
        if out.has_pending()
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

    pub fn new(descriptor: Descriptor, pool: &'pool BlockPool<'_>) -> io::Result<Self> {
        let reader = Reader::with_buffer(File::new(descriptor)?, Buffer::from_pool(pool), LARGEST_READ);
        Ok(Self { reader, bytes_read: 0, width: PipeWidth::default() })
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

    pub fn consume(&mut self, count: usize) {
        self.reader.consume(count);
    }

    /// Frees the room of what was consumed now, and not only once that is more than what is buffered.
    pub fn discard_consumed(&mut self) {
        self.reader.discard_consumed();
    }

    /// Adds one read of at most `limit` bytes, which is not 0, to what is buffered. Returns 0 at the end.
    ///
    /// `out` is flushed first if the read might wait, which keeps a live pipeline live.
    pub fn read_more(&mut self, limit: usize, out: &mut Output<'_>) -> Result<usize, IoError> {
        self.before_read(out)?;
        self.read_more_now(limit)
    }

    /// Like `read_more`, for an input that [never waits](Self::never_waits).
    pub fn read_more_now(&mut self, limit: usize) -> Result<usize, IoError> {
        let count = self.reader.read_more(limit.min(self.read_size())).map_err(IoError::Read)?;
        self.after_read(count);
        Ok(count)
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

    /// The next record, with its delimiter if it has one. This cannot flush an output before it waits.
    pub fn next_record(&mut self, delimiter: u8) -> io::Result<Option<&[u8]>> {
        Ok(self.reader.next_line(delimiter)?.map(AsRef::as_ref))
    }

    /// Takes what is buffered, or else reads once, straight into `to`. Returns 0 at the end.
    pub fn read_to(&mut self, to: &mut [u8]) -> io::Result<usize> {
        if !self.buffered().is_empty() || self.has_ended() {
            return io::Read::read(self, to);
        }
        if self.width.is_busy() && !fd::is_readable_within(self.as_fd(), IDLE_TIME) {
            self.rest();
        }
        self.reader.source().read_once(to).inspect(|&count| self.after_read(count))
    }

    /// Reads once, past the empty buffer, straight into `out`. Returns 0 at the end.
    pub(crate) fn read_into(&mut self, limit: usize, out: &mut Output<'_>) -> Result<usize, IoError> {
        if self.has_ended() {
            return Ok(0);
        }
        self.before_read(out)?;
        let count = out.fill_by(limit.min(self.read_size()), |room| self.reader.source().read_once(room))?;
        self.after_read(count);
        Ok(count)
    }

    fn read_size(&self) -> usize {
        tuning::scaled(tuning::earned_buffer(self.bytes_read, LARGEST_READ))
    }

    /// Files that claim to be empty include /proc/kmsg, which does.
    pub fn never_waits(&self) -> bool {
        self.size().is_some_and(|size| size > 0)
    }

    fn before_read(&mut self, out: &mut Output<'_>) -> Result<(), IoError> {
        if self.never_waits() {
            return Ok(());
        }
        out.flush()?;
        let source = self.reader.source().as_fd();
        let is_wide = self.width.is_busy() || out.is_busy_pipe();
        if is_wide && !self.reader.has_ended() && !fd::is_readable_within(source, IDLE_TIME) {
            self.rest();
            out.rest();
        }
        Ok(())
    }

    /// Gives back the pipe memory that a busy input took. For a caller that has been idle for a while.
    pub fn rest(&mut self) {
        self.width.give_back(self.reader.source().as_fd());
    }

    fn after_read(&mut self, count: usize) {
        self.bytes_read += count as u64;
        if self.file_type() == FileType::Fifo {
            self.width.carried(self.reader.source().as_fd(), count as u64);
        }
    }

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
                fs::seek(self, SeekFrom::Start(offset)).ok().and(Some(end))?
            }
            _ => self.size().filter(|&size| size > tuning::scaled(LARGEST_MADE_UP_SIZE) as u64)?,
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
    pub fn give_back(&mut self) {
        let unread = self.buffered().len() as i64;
        if unread > 0 && fs::seek(&*self, SeekFrom::Current(-unread)).is_ok() {
            self.reader.restart();
        }
    }
}

impl AsFd for Input<'_> {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.reader.source().as_fd()
    }
}

/// For a decoder to read through. Unlike `read_more`, this cannot flush an output before it waits.
impl io::Read for Input<'_> {
    fn read(&mut self, destination: &mut [u8]) -> io::Result<usize> {
        self.reader.read(destination)
    }
}
