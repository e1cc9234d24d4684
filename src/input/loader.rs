//! The mmap loader.

use std::io;
use std::ops::Range;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};

use memmap2::{Mmap, MmapOptions};
use rustix::fs::{FileType, Stat, fstat};

use crate::sys::bus_guard::{self, BusGuard};
use crate::sys::fd::file_type;

/// Smaller files are quicker to read. This also leaves out `/proc` and `/sys`, whose sizes are made up.
const SMALLEST_FILE: u64 = 1 << 20;
/// Mapped pages count as resident, so only about this much stays mapped at a time. Windows end on
/// multiples of it, which lets the kernel map the largest pages whole.
const WINDOW: u64 = 2 << 20;

/// Lends ranges of a large regular file from the page cache, through a moving window.
///
/// A mapped file can shrink under its reader, which then sees zeros that were never in it, or dies of
/// SIGBUS. The loader checks the file after each use and withholds the result if it changed. To survive
/// until then, it installs a SIGBUS handler on first use, which passes on signals that are not its own.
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
    window: Option<Window>,
}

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
        Self { file, original, window: None }
    }

    /// The file's size when the loader was made.
    pub fn size(&self) -> u64 {
        self.original.st_size as u64
    }

    /// Runs `work` on the bytes in `range` and returns its result, if those were the file's bytes.
    ///
    /// `None` means that the range must be read instead: the file has changed since the loader was made,
    /// or the range is not within it, or it could not be mapped or paged in. `work` may have run on wrong
    /// or changing bytes by then, so it should do nothing that cannot be thrown away.
    pub fn with_range<T>(&mut self, range: Range<u64>, work: impl FnOnce(&[u8]) -> T) -> Option<T> {
        if range.start > range.end || range.end > self.size() {
            return None;
        }
        if range.is_empty() {
            return Some(work(&[]));
        }
        let covers = |window: &Window| window.range.start <= range.start && range.end <= window.range.end;
        let window = self.window.take().filter(covers).or_else(|| self.map(&range))?;
        let start = (range.start - window.range.start) as usize;
        let result = work(&window.mapping[start..][..(range.end - range.start) as usize]);
        let intact = !window.guard.tripped() && self.is_unchanged();
        self.window = intact.then_some(window);
        intact.then_some(result)
    }

    pub(crate) fn unmap(&mut self) {
        self.window = None;
    }

    fn map(&self, wanted: &Range<u64>) -> Option<Window> {
        if bus_guard::is_blocked() {
            return None;
        }
        let start = wanted.start - wanted.start % rustix::param::page_size() as u64;
        let range = start..wanted.end.next_multiple_of(WINDOW).min(self.size());
        let len = usize::try_from(range.end - start).ok()?;
        // SAFETY: another process may change or remove these bytes. The guard keeps them readable, any
        // value is a valid `u8`, and `with_range` discards what was computed from a file that changed.
        let mapping = unsafe { MmapOptions::new().offset(start).len(len).map(self.file.as_raw_fd()) }.ok()?;
        // SAFETY: the mapping starts on a page, and `Window` drops the guard first.
        let guard = unsafe { BusGuard::watch(&mapping) }?;
        Some(Window { guard, mapping, range })
    }

    /// The size shows a cut inside the last page, which raises no signal. The time shows one that grew back.
    fn is_unchanged(&self) -> bool {
        let stamp = |stat: &Stat| (stat.st_size, stat.st_ctime, stat.st_ctime_nsec);
        fstat(self.file).is_ok_and(|now| stamp(&now) == stamp(&self.original))
    }
}
