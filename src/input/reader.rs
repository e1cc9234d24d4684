//! The buffered reader.

use std::io::{self, BufRead, Read};

use bstr::{BStr, ByteSlice};

use crate::buffer::Buffer;
use crate::pool::Block;
use crate::sys::fd::COPY_ALIGNMENT;

/// Lends the lines of a stream from one buffer, with no copy and no allocation for each.
///
/// The buffer is a pool block. A line that does not fit moves it to memory of its own, so a line may have
/// any length, and takes time linear in that length. If memory runs out, the error's kind is
/// [`OutOfMemory`](io::ErrorKind::OutOfMemory). After any error, nothing that was read is lost and the
/// call can be repeated. Interrupted reads are retried.
///
/// ```
/// use pipebox::input::Reader;
/// use pipebox::pool::BlockPool;
///
/// let mut memory = vec![0; BlockPool::memory_needed(4096, 1)];
/// let pool = BlockPool::new(&mut memory, 4096);
/// let mut reader = Reader::new(&b"one\ntwo\nthree"[..], pool.take()?);
///
/// assert_eq!(reader.next_line(b'\n')?.unwrap(), "one\n");
/// assert_eq!(reader.next_lines(b'\n')?.unwrap(), "two\n");
/// assert_eq!(reader.next_line(b'\n')?.unwrap(), "three");
/// assert_eq!(reader.next_line(b'\n')?, None);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Reader<'pool, R> {
    source: R,
    buffer: Buffer<'pool>,
    /// The bytes before this index have been lent and may be overwritten. At most `buffer.len()`.
    start: usize,
    /// A delimiter, and how many of the buffered bytes a search that an error cut short found free of it.
    searched: (u8, usize),
    /// The most that one read asks for, so that a grown buffer holds little more than its long line.
    read_size: usize,
    /// A read returned 0. A terminal would wait for more if asked again.
    ended: bool,
}

impl<'pool, R: Read> Reader<'pool, R> {
    /// A reader of `source` that reads up to one `block` at a time.
    pub fn new(source: R, block: Block<'pool>) -> Self {
        let read_size = block.len();
        Self::with_buffer(source, block.into(), read_size)
    }

    #[doc(hidden)]
    pub fn with_buffer(source: R, buffer: Buffer<'pool>, read_size: usize) -> Self {
        Self { source, buffer, start: 0, searched: (0, 0), read_size: read_size.max(1), ended: false }
    }

    /// The next line with its delimiter, which only the last line can lack. `None` at the end.
    #[inline]
    pub fn next_line(&mut self, delimiter: u8) -> io::Result<Option<&BStr>> {
        self.lend_through(delimiter, memchr::memchr)
    }

    /// All the whole lines that have arrived, at least one, as a single slice. `None` at the end.
    pub fn next_lines(&mut self, delimiter: u8) -> io::Result<Option<&BStr>> {
        self.lend_through(delimiter, memchr::memrchr)
    }

    /// Reads until `find` finds the delimiter, and lends everything up to and including it.
    #[inline]
    fn lend_through(
        &mut self,
        delimiter: u8,
        find: impl Fn(u8, &[u8]) -> Option<usize>,
    ) -> io::Result<Option<&BStr>> {
        let (sought, searched) = std::mem::take(&mut self.searched);
        let mut searched = if sought == delimiter { searched } else { 0 };
        let len = loop {
            if let Some(index) = find(delimiter, &self.buffered()[searched..]) {
                break searched + index + 1;
            }
            searched = self.buffered().len();
            if self.read_more(usize::MAX).inspect_err(|_| self.searched = (delimiter, searched))? == 0 {
                break searched;
            }
        };
        self.start += len;
        Ok((len > 0).then(|| self.buffer[self.start - len..self.start].as_bstr()))
    }

    /// The last `len` of the bytes that the last call lent.
    #[doc(hidden)]
    #[inline]
    pub fn last_lent(&self, len: usize) -> &[u8] {
        &self.buffer[self.start - len..self.start]
    }

    /// The memory that the buffer takes.
    #[doc(hidden)]
    pub fn capacity(&self) -> usize {
        self.buffer.capacity()
    }

    /// The bytes that have been read and not yet consumed.
    #[inline]
    pub(super) fn buffered(&self) -> &[u8] {
        &self.buffer[self.start..]
    }

    /// Adds one read of at most `limit` bytes, which is not 0, to what is buffered. Returns 0 at the end.
    pub(super) fn read_more(&mut self, limit: usize) -> io::Result<usize> {
        // Moving no more than was consumed keeps the time linear when a caller holds much back.
        if self.start >= self.buffered().len() {
            self.discard_consumed();
        }
        while !self.ended {
            let spare = self.buffer.try_spare(1)?;
            let wanted = spare.len().min(self.read_size).min(limit);
            match self.source.read(&mut spare[..wanted]) {
                Ok(0) => self.ended = true,
                Ok(count) => {
                    self.buffer.advance(count);
                    return Ok(count);
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        Ok(0)
    }

    /// A few consumed bytes may stay, so that the next read starts on a boundary.
    pub(super) fn discard_consumed(&mut self) {
        let is_roomy = self.buffer.capacity() > self.read_size.saturating_add(COPY_ALIGNMENT);
        let padding = if is_roomy { self.buffered().len().wrapping_neg() % COPY_ALIGNMENT } else { 0 };
        let discarded = self.start.saturating_sub(padding);
        self.buffer.discard_front(discarded);
        self.start -= discarded;
    }

    pub(super) fn source(&self) -> &R {
        &self.source
    }

    pub(super) fn has_ended(&self) -> bool {
        self.ended
    }

    /// Forgets what is buffered and that the end was seen, because the source has moved.
    pub(super) fn restart(&mut self) {
        self.buffer.clear();
        (self.start, self.searched.1, self.ended) = (0, 0, false);
    }
}

impl<R: Read> Read for Reader<'_, R> {
    fn read(&mut self, destination: &mut [u8]) -> io::Result<usize> {
        let count = self.fill_buf()?.read(destination)?;
        self.consume(count);
        Ok(count)
    }
}

impl<R: Read> BufRead for Reader<'_, R> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.buffered().is_empty() {
            self.read_more(usize::MAX)?;
        }
        Ok(self.buffered())
    }

    fn consume(&mut self, count: usize) {
        self.start += count.min(self.buffered().len());
        self.searched.1 = self.searched.1.saturating_sub(count);
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use super::*;

    /// Gives one byte at a time, and is not ready before each.
    struct Hesitant<'a>(&'a [u8], bool);

    impl Read for Hesitant<'_> {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            self.1 = !self.1;
            if self.1 { Err(io::ErrorKind::WouldBlock.into()) } else { self.0.read(&mut buffer[..1]) }
        }
    }

    #[test]
    fn retries_search_each_byte_once() {
        let (line, looked_at) = ([&[b'x'; 999][..], b"\n"].concat(), Cell::new(0));
        let mut reader = Reader::with_buffer(Hesitant(&line, false), Buffer::default(), 64);
        let find = |delimiter, bytes: &[u8]| {
            looked_at.set(looked_at.get() + bytes.len());
            memchr::memchr(delimiter, bytes)
        };
        while reader.lend_through(b'\n', find).is_err() {}
        assert_eq!(looked_at.get(), line.len());
    }

    #[test]
    fn a_retry_may_follow_a_read_or_ask_for_another_delimiter() {
        let mut reader = Reader::with_buffer(Hesitant(b"a,bc\nd", false), Buffer::default(), 64);
        (0..4).for_each(|_| assert!(reader.next_line(b'\n').is_err()));
        assert_eq!(reader.next_line(b',').unwrap().unwrap(), "a,");
        assert!(reader.next_line(b'\n').is_err());
        reader.consume(2);
        assert_eq!(reader.next_line(b'\n').unwrap().unwrap(), "\n");
    }
}
