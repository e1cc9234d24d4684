//! The buffered reader.

use std::io::{self, BufRead, Read};

use bstr::{BStr, ByteSlice};

use crate::memory::Buffer;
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
    searched: Searched,
    /// The most that one read asks for, so that a grown buffer holds little more than its long line.
    read_size: usize,
    /// A read returned 0. A terminal would wait for more if asked again.
    ended: bool,
}

/// How far a search got before an error stopped it, so that a retry does not start again.
#[derive(Debug, Default)]
struct Searched {
    terminator: u8,
    /// This many of the buffered bytes hold no terminator.
    len: usize,
}

impl<'pool, R: Read> Reader<'pool, R> {
    /// A reader of `source` that reads up to one `block` at a time.
    pub fn new(source: R, block: Block<'pool>) -> Self {
        let read_size = block.len();
        Self::with_buffer(source, block.into(), read_size)
    }

    #[doc(hidden)]
    pub fn with_buffer(source: R, buffer: Buffer<'pool>, read_size: usize) -> Self {
        Self {
            source,
            buffer,
            start: 0,
            searched: Searched::default(),
            read_size: read_size.max(1),
            ended: false,
        }
    }

    /// The next line with its terminator, which only the last line can lack. `None` at the end.
    #[inline]
    pub fn next_line(&mut self, terminator: u8) -> io::Result<Option<&BStr>> {
        self.lend_through(terminator, memchr::memchr)
    }

    /// All the whole lines that have arrived, at least one, as a single slice. `None` at the end.
    pub fn next_lines(&mut self, terminator: u8) -> io::Result<Option<&BStr>> {
        self.lend_through(terminator, memchr::memrchr)
    }

    /// Reads until `find` finds the terminator, and lends everything up to and including it.
    #[inline]
    fn lend_through(
        &mut self,
        terminator: u8,
        find: impl Fn(u8, &[u8]) -> Option<usize>,
    ) -> io::Result<Option<&BStr>> {
        let len = self.fill_line(0, terminator, find, |reader| reader.read_more(usize::MAX))?;
        Ok(self.lend(len).map(ByteSlice::as_bstr))
    }

    /// Calls `read_more` until `find` finds a terminator among the buffered bytes from `from` on. Returns the
    /// length of the buffered bytes through that terminator, or all of them if the input ends first.
    ///
    /// Every way of reading lines comes down to this loop.
    #[inline]
    pub(super) fn fill_line<Error>(
        &mut self,
        from: usize,
        terminator: u8,
        find: impl Fn(u8, &[u8]) -> Option<usize>,
        mut read_more: impl FnMut(&mut Self) -> Result<usize, Error>,
    ) -> Result<usize, Error> {
        let earlier = std::mem::take(&mut self.searched);
        let mut searched = if earlier.terminator == terminator { earlier.len.max(from) } else { from };
        loop {
            if let Some(index) = find(terminator, &self.buffered()[searched..]) {
                return Ok(searched + index + 1);
            }
            searched = self.buffered().len();
            match read_more(self) {
                Ok(0) => return Ok(searched),
                Ok(_) => {}
                Err(error) => {
                    if from == 0 {
                        self.searched = Searched { terminator, len: searched };
                    }
                    return Err(error);
                }
            }
        }
    }

    /// Consumes the first `len` buffered bytes, and lends them unless there are none.
    #[inline]
    pub(super) fn lend(&mut self, len: usize) -> Option<&[u8]> {
        self.start += len;
        (len > 0).then(|| self.last_lent(len))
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

    pub(super) fn buffered_mut(&mut self) -> &mut [u8] {
        self.searched.len = 0;
        &mut self.buffer[self.start..]
    }

    pub(super) fn push(&mut self, byte: u8) {
        self.buffer.push(byte);
    }

    /// Adds one read of at most `limit` bytes, which is not 0, to what is buffered. Returns 0 at the end.
    pub(super) fn read_more(&mut self, limit: usize) -> io::Result<usize> {
        // Moving no more than was consumed keeps the time linear when a caller holds much back.
        if self.start >= self.buffered().len() {
            self.discard_consumed();
        }
        while !self.ended {
            // A buffer that got no pool block starts with enough for a whole read.
            let least = if self.buffer.capacity() == 0 { self.read_size.min(limit) } else { 1 };
            let spare = self.buffer.try_spare(least)?;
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
        let has_slack = self.buffer.capacity() > self.read_size.saturating_add(COPY_ALIGNMENT);
        let padding = if has_slack { self.buffered().len().wrapping_neg() % COPY_ALIGNMENT } else { 0 };
        let discarded = self.start.saturating_sub(padding);
        self.buffer.discard_front(discarded);
        self.start -= discarded;
    }

    pub(super) fn source(&self) -> &R {
        &self.source
    }

    pub(super) fn source_mut(&mut self) -> &mut R {
        &mut self.source
    }

    pub(super) fn has_ended(&self) -> bool {
        self.ended
    }

    /// Forgets what is buffered and that the end was seen, because the source has moved.
    pub(super) fn restart(&mut self) {
        self.buffer.clear();
        self.start = 0;
        self.searched.len = 0;
        self.ended = false;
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
        self.searched.len = self.searched.len.saturating_sub(count);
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
        let line = [&[b'x'; 999][..], b"\n"].concat();
        let looked_at = Cell::new(0);
        let mut reader = Reader::with_buffer(Hesitant(&line, false), Buffer::default(), 64);
        let find = |terminator, bytes: &[u8]| {
            looked_at.set(looked_at.get() + bytes.len());
            memchr::memchr(terminator, bytes)
        };
        while reader.lend_through(b'\n', find).is_err() {}
        assert_eq!(looked_at.get(), line.len());
    }

    #[test]
    fn a_retry_may_follow_a_read_or_ask_for_another_terminator() {
        let mut reader = Reader::with_buffer(Hesitant(b"a,bc\nd", false), Buffer::default(), 64);
        (0..4).for_each(|_| assert!(reader.next_line(b'\n').is_err()));
        assert_eq!(reader.next_line(b',').unwrap().unwrap(), "a,");
        assert!(reader.next_line(b'\n').is_err());
        reader.consume(2);
        assert_eq!(reader.next_line(b'\n').unwrap().unwrap(), "\n");
    }
}
