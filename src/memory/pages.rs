//! Memory that comes straight from `mmap`, as bytes or as an array of zeros.

use std::ffi::c_void;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut, Range};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::Duration;
use std::{io, ptr, slice};

use rustix::mm::{self, Advice, MapFlags, MremapFlags, ProtFlags};

use super::exhaustion::{exhausted, out_of_memory};

/// Zeroed pages, which take no memory until they are touched and grow without being copied.
///
/// memmap2 would ask the C library for the page size first, which costs a short run two faults.
#[derive(Debug)]
pub struct Pages {
    start: *mut c_void,
    len: usize,
}

// SAFETY: it stands for a `Box<[u8]>`.
unsafe impl Send for Pages {}
// SAFETY: as for `Send`.
unsafe impl Sync for Pages {}

impl Pages {
    pub fn new(len: usize) -> io::Result<Self> {
        let len = whole_pages(len)?;
        let access = ProtFlags::READ | ProtFlags::WRITE;
        // SAFETY: the kernel picks an address that is not in use.
        let start = unsafe { mm::mmap_anonymous(ptr::null_mut(), len, access, MapFlags::PRIVATE) };
        Ok(Self { start: start.map_err(|_| out_of_memory())?, len })
    }

    /// Asks for pages of 2 MiB (MADV_HUGEPAGE) if there are enough to fill. Faults and TLB misses of small ones
    /// would be most of the time that a large array takes. If `madvise` fails, that only costs speed.
    pub fn prefer_huge(&self) {
        static ARE_SLOW: AtomicBool = AtomicBool::new(false);
        if ARE_SLOW.load(Relaxed) || !wants_huge_pages(self.len, rustix::param::page_size) {
            return;
        }
        self.advise(0..self.len, Advice::LinuxHugepage);
        if self.has_slow_huge_pages() {
            ARE_SLOW.store(true, Relaxed);
            self.advise(0..self.len, Advice::LinuxNoHugepage);
        }
    }

    /// Times the first touch of a few huge pages. A virtual machine may give its host all large blocks that have been
    /// free for a second or two, and getting one back takes fifty times as long. Small pages are mostly still at hand.
    ///
    /// They are taken from the middle on, which is the next part to be used also in a buffer that has just doubled.
    fn has_slow_huge_pages(&self) -> bool {
        let middle = (self.len / 2).next_multiple_of(HUGE_PAGE);
        (0..(self.len / WORTH_A_SAMPLE).min(MOST_SAMPLES)).any(|index| {
            let start = middle + index * HUGE_PAGE;
            let before = thread_cpu_time();
            self.advise(start..start + HUGE_PAGE, Advice::LinuxPopulateWrite);
            thread_cpu_time().saturating_sub(before) > SLOW_HUGE_PAGE
        })
    }

    /// For advice that changes no byte. Returns whether the kernel took it.
    fn advise(&self, range: Range<usize>, advice: Advice) -> bool {
        assert!(range.end <= self.len);
        // SAFETY: the range is within the mapping, and the callers in this file give only such advice.
        unsafe { mm::madvise(self.start.add(range.start), range.len(), advice) }.is_ok()
    }

    /// Takes all the page faults now, with MADV_POPULATE_WRITE if the kernel has it.
    pub fn populate(&mut self) {
        if !self.advise(0..self.len, Advice::LinuxPopulateWrite) {
            touch(self);
        }
    }

    pub fn resize(&mut self, len: usize) -> io::Result<()> {
        let len = whole_pages(len)?;
        // SAFETY: `&mut self` rules out borrows of the old address.
        let start = unsafe { mm::mremap(self.start, self.len, len, MremapFlags::MAYMOVE) };
        self.start = start.map_err(|_| out_of_memory())?;
        self.len = len;
        Ok(())
    }
}

impl Drop for Pages {
    fn drop(&mut self) {
        // SAFETY: the mapping is this value's own, and no borrow of it is left.
        let _ = unsafe { mm::munmap(self.start, self.len) };
    }
}

const HUGE_PAGE: usize = 2 << 20;
const WORTH_HUGE_PAGES: usize = 2 * HUGE_PAGE;
/// One huge page is timed for so much of a mapping. Clearing it takes a tenth of what counts as slow.
const WORTH_A_SAMPLE: usize = 12 << 20;
const MOST_SAMPLES: usize = 3;
const SLOW_HUGE_PAGE: Duration = Duration::from_micros(1500);

/// Unlike the clock, this stands still while another thread has the core.
fn thread_cpu_time() -> Duration {
    // SAFETY: a `timespec` is integers, and the pointer is valid for the call.
    let time = unsafe {
        let mut time = std::mem::zeroed();
        libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut time);
        time
    };
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

/// Whether a mapping of `len` bytes should ask for huge pages.
///
/// They are 2 MiB only where base pages are 4 KiB. With 64 KiB pages, one touch would cost 512 MiB.
fn wants_huge_pages(len: usize, page_size: impl FnOnce() -> usize) -> bool {
    len >= WORTH_HUGE_PAGES && page_size() == 4 << 10
}

/// The kernel aligns a mapping for huge pages only if its length is a multiple of theirs.
fn whole_pages(len: usize) -> io::Result<usize> {
    len.max(1)
        .checked_next_multiple_of(if len < WORTH_HUGE_PAGES { 4096 } else { HUGE_PAGE })
        .ok_or_else(out_of_memory)
}

impl Deref for Pages {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        // SAFETY: the mapping is that long, and started as zeros.
        unsafe { slice::from_raw_parts(self.start.cast(), self.len) }
    }
}

impl DerefMut for Pages {
    #[inline]
    fn deref_mut(&mut self) -> &mut [u8] {
        // SAFETY: as in `deref`.
        unsafe { slice::from_raw_parts_mut(self.start.cast(), self.len) }
    }
}

/// A type for which all zero bits are a value, and that needs no drop.
///
/// # Safety
/// That is so, and its alignment is at most that of a page.
pub unsafe trait Zeroable {}

// SAFETY: it is an integer.
unsafe impl Zeroable for AtomicU64 {}
// SAFETY: it is an integer.
unsafe impl Zeroable for u64 {}
// SAFETY: they are integers.
unsafe impl<const N: usize> Zeroable for [u8; N] {}

/// What sort orders: the start of a line's key, and where the line is. It is here so that it can be [`Zeroable`].
#[derive(Clone, Copy, Debug, Default)]
pub struct SortRecord {
    pub prefix: u64,
    pub line_ref: u64,
}

// SAFETY: it is two integers.
unsafe impl Zeroable for SortRecord {}

/// An array that takes no memory until it is touched, and gives all of it back when dropped.
#[derive(Debug)]
pub struct Zeroed<T> {
    pages: Pages,
    len: usize,
    items: PhantomData<T>,
}

impl<T: Zeroable> Zeroed<T> {
    /// Ends the process with a message if memory has run out.
    pub fn new(len: usize) -> Self {
        let pages = Pages::new(len.saturating_mul(size_of::<T>())).unwrap_or_else(|_| exhausted());
        pages.prefer_huge();
        Self { pages, len, items: PhantomData }
    }

    /// For an array that is read before it is written. Each page would otherwise fault twice, and the second
    /// time interrupt all other threads.
    pub fn touched(len: usize) -> Self {
        let mut array = Self::new(len);
        array.pages.populate();
        array
    }
}

impl<T: Zeroable> Deref for Zeroed<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        // SAFETY: the pages hold `len` items, which started as zeros.
        unsafe { slice::from_raw_parts(self.pages.as_ptr().cast(), self.len) }
    }
}

impl<T: Zeroable> DerefMut for Zeroed<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: as in `deref`.
        unsafe { slice::from_raw_parts_mut(self.pages.as_mut_ptr().cast(), self.len) }
    }
}

/// Takes the page faults of `bytes` now, by writing a zero into each page.
pub fn touch(bytes: &mut [u8]) {
    bytes.iter_mut().step_by(4096).for_each(|byte| *byte = 0);
}

/// Starts loading `items[index]` into the cache. The index may be out of bounds.
#[inline(always)]
pub fn prefetch<T>(_items: &[T], _index: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch is only a hint, and never faults.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(_items.as_ptr().wrapping_add(_index).cast());
    }
}

#[test]
fn huge_pages_are_wanted_only_where_they_are_two_mebibytes() {
    let wanted = [4 << 10, 16 << 10, 64 << 10].map(|page_size| wants_huge_pages(1 << 30, || page_size));
    assert_eq!(wanted, [true, false, false]);
    assert!(!wants_huge_pages(3 << 20, || 4 << 10));
}
