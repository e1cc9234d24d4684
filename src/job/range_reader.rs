//! How a worker gets at a range of a file: through the loader, or by reading it.
//!
//! Neither always wins. Mapping saves a copy, but where the page cache holds the file in small pages, as it
//! does a log written a line at a time, setting up and tearing down the mapping costs more than that copy.

use std::hint::black_box;
use std::ops::Range;
use std::os::fd::BorrowedFd;
use std::time::Instant;

use crate::input::{LARGEST_PAGE, Loader};
use crate::memory;
use crate::memory::Buffer;
use crate::sys::fd;
use crate::sys::tuning::{self, Access};

/// Finding out takes up to a millisecond, which mapping does not win back on less than this.
const WORTH_TRYING_BOTH: u64 = 64 << 20;
const READ_SAMPLE: u64 = 128 << 10;
/// Under a cap on memory: two of the loader's windows, and enough for the job beside them.
const HEADROOM_TO_MAP: usize = 32 << 20;

/// One thread's way to the bytes of a file.
pub struct RangeReader<'file, 'pool> {
    file: BorrowedFd<'file>,
    loader: &'file Loader<'file>,
    buffer: Buffer<'pool>,
    access: Access,
}

impl<'file, 'pool> RangeReader<'file, 'pool> {
    pub fn new(file: BorrowedFd<'file>, loader: &'file Loader<'file>, buffer: Buffer<'pool>) -> Self {
        Self { file, loader, buffer, access: Access::Pread }
    }

    pub fn with_access(self, access: Access) -> Self {
        Self { access, ..self }
    }

    /// The quicker way to get at the file from `origin` on, by timing both on a sample.
    pub fn quicker_access(&mut self, origin: u64) -> Access {
        if let Some(forced) = tuning::forced_access() {
            return forced;
        }
        let may_pay = self.loader.size() - origin >= WORTH_TRYING_BOTH
            && memory::has_headroom_for_threads(HEADROOM_TO_MAP);
        if may_pay && self.mapping_wins(origin) == Some(true) { Access::Mmap } else { Access::Pread }
    }

    /// `None` if the sample is not cached, or could not be read.
    fn mapping_wins(&mut self, origin: u64) -> Option<bool> {
        // Past what the kernel has read ahead, so that a file that is not in the cache shows as such.
        let sample = (origin + WORTH_TRYING_BOTH / 2).next_multiple_of(LARGEST_PAGE);
        self.read(origin..origin + READ_SAMPLE)?;
        let start = Instant::now();
        let bytes = &mut self.buffer.try_spare(READ_SAMPLE as usize).ok()?[..READ_SAMPLE as usize];
        // A cold file is read, which overlaps better with the disk.
        if !fd::read_if_cached(self.file, bytes, sample) {
            return None;
        }
        let reading = start.elapsed();
        let touch_each_page =
            |bytes: &[u8]| black_box(bytes.iter().step_by(4096).fold(0, |all, byte| all | byte));
        self.map(sample..sample + LARGEST_PAGE, touch_each_page)?;
        self.loader.unmap();
        let mapping = start.elapsed() - reading;
        // Mapped bytes must still be fetched from memory, which is most of what the copy costs.
        Some(mapping * 3 < reading * (LARGEST_PAGE / READ_SAMPLE) as u32)
    }

    /// `work`'s result on `range`, or `None` if that is not all there. The serial path finds out why.
    pub fn with_range<T>(&mut self, range: Range<u64>, work: impl FnOnce(&[u8]) -> T) -> Option<T> {
        match self.access {
            Access::Mmap => self.map(range, work),
            Access::Pread => self.read(range).map(work),
        }
    }

    fn map<T>(&mut self, range: Range<u64>, work: impl FnOnce(&[u8]) -> T) -> Option<T> {
        // SAFETY: A job gets them only if its `may_map` promises to do nothing but index them.
        unsafe { self.loader.lend_mapped(range, work) }
    }

    fn read(&mut self, range: Range<u64>) -> Option<&[u8]> {
        let padding = range.start as usize % fd::COPY_ALIGNMENT;
        let len = (range.end - range.start) as usize;
        let bytes = &mut self.buffer.try_spare(padding + len).ok()?[padding..][..len];
        (fd::read_at(self.file, bytes, range.start).ok()? == len).then_some(bytes)
    }
}
