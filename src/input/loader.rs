//! The mmap loader.

use std::io;
use std::ops::Range;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};
use std::sync::{Arc, Mutex};

use memmap2::{Mmap, MmapOptions};
use rustix::fs::{FileType, Stat, fstat};

use crate::memory::Buffer;
use crate::sys::bus_guard::{self, BusGuard};
use crate::sys::fd::{self, file_type};
use crate::sys::mutex::lock;
use crate::sys::tuning;

/// Smaller files are quicker to read. This also leaves out `/proc` and `/sys`, whose sizes are made up.
const SMALLEST_FILE: u64 = 1 << 20;
/// Mapped pages count as resident, so only about this much stays mapped at a time. Each unmapping interrupts
/// every thread's core, which is most of the cost of smaller windows.
const WINDOW: usize = 8 << 20;
/// The page cache's largest page. The kernel maps one in a single step, if a window holds all of it.
pub(crate) const LARGEST_PAGE: u64 = 2 << 20;

/// Lends ranges of a large regular file, and withholds what was computed from them if the file changed.
///
/// [`with_range`](Self::with_range) reads each range into a buffer. [`with_mapped_range`](Self::with_mapped_range)
/// saves that copy and lends the page cache itself, through a moving window.
///
/// The loader neither uses nor moves the file's offset. Read on from where it stops, since the file may
/// also have grown:
///
/// ```
/// use std::io::{Seek, SeekFrom, Write};
/// use pipebox::input::{Loader, Reader};
/// use pipebox::pool::BlockPool;
///
/// # let mut file = tempfile::tempfile()?;
/// # file.write_all(&b"a line\n".repeat(500_000))?;
/// let count_lines = |bytes: &[u8]| bytes.iter().filter(|&&byte| byte == b'\n').count();
/// let (mut lines, mut offset) = (0, 0);
/// if let Some(mut loader) = Loader::new(&file)? {
///     while offset < loader.size() {
///         let end = loader.size().min(offset + (1 << 20));
///         let Some(count) = loader.with_range(offset..end, count_lines) else { break };
///         (lines, offset) = (lines + count, end);
///     }
/// }
///
/// file.seek(SeekFrom::Start(offset))?;
/// let mut memory = vec![0; 1 << 17];
/// let pool = BlockPool::new(&mut memory, 1 << 16);
/// let mut reader = Reader::new(&file, pool.take()?);
/// while let Some(chunk) = reader.next_lines(b'\n')? {
///     lines += count_lines(chunk);
/// }
/// assert_eq!(lines, 500_000);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Loader<'file> {
    file: BorrowedFd<'file>,
    original: Stat,
    /// The latest. Threads share it, so that each page is mapped once.
    window: Mutex<Option<Arc<Window>>>,
    copy: Buffer<'static>,
}

/// The part of the file that is mapped.
#[derive(Debug)]
struct Window {
    // Declared first, so that it is dropped while the mapping still stands.
    guard: BusGuard,
    mapping: Mmap,
    range: Range<u64>,
}

impl<'file> Loader<'file> {
    /// A loader for `file`, or `None` for what is better read: a pipe, a device or a small file.
    pub fn new(file: &'file impl AsFd) -> io::Result<Option<Self>> {
        let stat = fstat(file)?;
        let suits = file_type(&stat) == FileType::RegularFile && stat.st_size as u64 >= SMALLEST_FILE;
        Ok(suits.then(|| Self::of_any_size(file.as_fd(), stat)))
    }

    pub(crate) fn of_any_size(file: BorrowedFd<'file>, original: Stat) -> Self {
        Self { file, original, window: Mutex::default(), copy: Buffer::default() }
    }

    /// The file's size when the loader was made.
    pub fn size(&self) -> u64 {
        self.original.st_size as u64
    }

    /// Runs `work` on a copy of the bytes in `range` and returns its result, if the file has not changed.
    ///
    /// `None` means that a reader must take over: the file has changed since the loader was made, or the
    /// range is not within it, or could not be read or held in memory. `work` may have run by then, so it
    /// should do nothing that cannot be thrown away.
    pub fn with_range<T>(&mut self, range: Range<u64>, work: impl FnOnce(&[u8]) -> T) -> Option<T> {
        let len = self.len_within(&range)?;
        if len == 0 {
            return Some(work(&[]));
        }
        let bytes = &mut self.copy.try_spare(len).ok()?[..len];
        if fd::read_at_unchecked(self.file, bytes, range.start).ok()? < len {
            return None;
        }
        let result = work(bytes);
        self.is_unchanged().then_some(result)
    }

    /// Like [`with_range`](Self::with_range), but lends the file's own pages.
    ///
    /// A mapped file can shrink under its reader, which would die of SIGBUS. So the first call installs a
    /// handler, which shows zeros in place of the lost pages and passes on signals that are not its own. Each
    /// call checks that first: it returns `None`, and does not run `work`, if the program has installed another
    /// handler or the calling thread blocks SIGBUS. Neither may change while `work` runs, and a thread to which
    /// `work` passes the bytes must not block SIGBUS.
    ///
    /// ```
    /// # use std::io::Write;
    /// # let mut file = tempfile::tempfile()?;
    /// # file.write_all(&[7; 1 << 20])?;
    /// let mut loader = pipebox::input::Loader::new(&file)?.unwrap();
    /// // SAFETY: the file has no name, and this program has finished writing to it.
    /// let sum = unsafe { loader.with_mapped_range(10..13, |bytes| bytes.iter().sum::<u8>()) };
    /// assert_eq!(sum, Some(21));
    /// # Ok::<(), std::io::Error>(())
    /// ```
    ///
    /// # Safety
    ///
    /// The bytes change when the file does, though Rust takes those behind a `&[u8]` to be constant. Either
    /// nothing may write to the file or truncate it while `work` runs, or the memory safety of `work` must not
    /// depend on two looks at one byte agreeing. That rules out, for one, checking the bytes as UTF-8 and
    /// then using them as a `str`.
    pub unsafe fn with_mapped_range<T>(
        &mut self,
        range: Range<u64>,
        work: impl FnOnce(&[u8]) -> T,
    ) -> Option<T> {
        // SAFETY: the caller's promise.
        unsafe { self.lend_mapped(range, work) }
    }

    /// `with_mapped_range`, for several threads at once.
    ///
    /// # Safety
    /// As for `with_mapped_range`.
    pub(crate) unsafe fn lend_mapped<T>(
        &self,
        range: Range<u64>,
        work: impl FnOnce(&[u8]) -> T,
    ) -> Option<T> {
        let len = self.len_within(&range)?;
        if len == 0 {
            return Some(work(&[]));
        }
        if !bus_guard::is_armed() {
            return None;
        }
        let window = self.window_on(&range)?;
        let start = (range.start - window.range.start) as usize;
        let result = work(&window.mapping[start..][..len]);
        (!window.guard.tripped() && self.is_unchanged()).then_some(result)
    }

    fn window_on(&self, range: &Range<u64>) -> Option<Arc<Window>> {
        let serves = |window: &Arc<Window>| {
            window.range.start <= range.start && range.end <= window.range.end && !window.guard.tripped()
        };
        let mut latest = lock(&self.window);
        *latest = latest.take().filter(serves).or_else(|| self.map(range).map(Arc::new));
        latest.clone()
    }

    fn len_within(&self, range: &Range<u64>) -> Option<usize> {
        usize::try_from(range.end.checked_sub(range.start)?).ok().filter(|_| range.end <= self.size())
    }

    pub(crate) fn unmap(&self) {
        *lock(&self.window) = None;
    }

    fn map(&self, wanted: &Range<u64>) -> Option<Window> {
        let start = wanted.start - wanted.start % LARGEST_PAGE;
        let range =
            start..wanted.end.next_multiple_of(tuning::shrunk_in_tests(WINDOW) as u64).min(self.size());
        let len = usize::try_from(range.end - start).ok()?;
        // SAFETY: another process may change or remove these bytes. The guard keeps them readable, and
        // the caller of `with_mapped_range` answers for their changing.
        let mapping = unsafe { MmapOptions::new().offset(start).len(len).map(self.file.as_raw_fd()) }.ok()?;
        // SAFETY: the mapping starts on a page, and `Window` drops the guard first.
        let guard = unsafe { BusGuard::watch(&mapping) }?;
        Some(Window { guard, mapping, range })
    }

    /// Compares size and ctime. Truncation within the last page raises no SIGBUS, so the size is checked.
    /// Truncation followed by growth keeps the size, so ctime is checked.
    fn is_unchanged(&self) -> bool {
        let stamp = |stat: &Stat| (stat.st_size, stat.st_ctime, stat.st_ctime_nsec);
        fstat(self.file).is_ok_and(|now| stamp(&now) == stamp(&self.original))
    }
}
