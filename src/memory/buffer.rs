//! The byte buffer under the reader, the output and the workers.

use std::ops::{Deref, DerefMut};
use std::ptr::NonNull;
use std::sync::LazyLock;
use std::{io, slice};

use super::exhaustion::exhausted;
use super::pages::Pages;
use crate::pool::{Block, BlockPool};
use crate::simd::SliceWithSlack;

/// A pool without blocks. A buffer from it takes pages of its own, and leaves the blocks of others alone.
pub static EMPTY_POOL: LazyLock<BlockPool<'static>> = LazyLock::new(|| BlockPool::new(&mut [], 1));

/// A byte vector that starts in a pool block and moves to pages of its own if it outgrows it.
///
/// Its spare capacity is initialised memory, so safe code can store a whole vector there and keep only a part:
/// write into [`spare`](Self::spare), and then [`advance`](Self::advance) over what is wanted.
#[derive(Debug)]
pub struct Buffer<'pool> {
    /// The bytes of `owner`, kept here so that no access asks what kind that is.
    storage: NonNull<[u8]>,
    /// At most the length of `storage`.
    len: usize,
    owner: Owner<'pool>,
}

// SAFETY: it stands for a `Box<[u8]>`.
unsafe impl Send for Buffer<'_> {}
// SAFETY: as for `Send`.
unsafe impl Sync for Buffer<'_> {}

/// The holder of a buffer's memory. Moving it does not move that memory.
#[derive(Debug)]
enum Owner<'pool> {
    None,
    Pool { _block: Block<'pool> },
    Kernel(Pages),
}

impl Default for Buffer<'_> {
    fn default() -> Self {
        Self { storage: NonNull::from(&mut [][..]), len: 0, owner: Owner::None }
    }
}

impl<'pool> From<Block<'pool>> for Buffer<'pool> {
    fn from(mut block: Block<'pool>) -> Self {
        Self { storage: NonNull::from(&mut *block), len: 0, owner: Owner::Pool { _block: block } }
    }
}

impl<'pool> Buffer<'pool> {
    /// An empty buffer in a block of `pool`, or with no capacity yet if all blocks are taken.
    pub fn from_pool(pool: &'pool BlockPool<'_>) -> Self {
        pool.take().map(Self::from).unwrap_or_default()
    }

    #[inline]
    pub fn capacity(&self) -> usize {
        self.storage.len()
    }

    /// All the capacity after the contents, which is at least `at_least` bytes.
    #[inline]
    pub fn try_spare(&mut self, at_least: usize) -> io::Result<&mut [u8]> {
        if self.capacity() - self.len < at_least {
            self.grow(self.len.saturating_add(at_least))?;
        }
        // SAFETY: the storage is this buffer's own and initialised, and `len` lies within it.
        Ok(unsafe { self.storage.as_mut().get_unchecked_mut(self.len..) })
    }

    /// Like `try_spare`, but ends the process with a message if memory has run out.
    #[inline]
    pub fn spare(&mut self, at_least: usize) -> &mut [u8] {
        self.try_spare(at_least).unwrap_or_else(|_| exhausted())
    }

    /// Adds the first `count` bytes of the spare capacity to the contents.
    #[inline]
    pub fn advance(&mut self, count: usize) {
        assert!(count <= self.capacity() - self.len);
        self.len += count;
    }

    /// Adds `bytes` at the end, and grows as needed.
    #[inline]
    pub fn append(&mut self, bytes: &[u8]) {
        self.spare(bytes.len())[..bytes.len()].copy_from_slice(bytes);
        self.len += bytes.len();
    }

    /// Like `append`, and quicker for up to `N` bytes, since it copies just so many where the slack allows.
    #[inline(always)]
    pub fn append_with_slack<const N: usize>(&mut self, text: SliceWithSlack<'_>) {
        match text.bytes.first_chunk::<N>() {
            Some(start) if text.len <= N => {
                self.spare(N)[..N].copy_from_slice(start);
                self.len += text.len;
            }
            _ => self.append(text.exact()),
        }
    }

    /// The contents, with the spare capacity as their slack.
    #[inline(always)]
    pub fn with_slack(&self) -> SliceWithSlack<'_> {
        // SAFETY: the storage is this buffer's own and initialised.
        SliceWithSlack { bytes: unsafe { self.storage.as_ref() }, len: self.len }
    }

    /// Adds one byte at the end.
    #[inline]
    pub fn push(&mut self, byte: u8) {
        self.spare(1)[0] = byte;
        self.len += 1;
    }

    #[inline]
    pub fn truncate(&mut self, len: usize) {
        self.len = self.len.min(len);
    }

    #[inline]
    pub fn clear(&mut self) {
        self.len = 0;
    }

    /// Drops the first `count` bytes and moves the rest to the front.
    pub fn discard_front(&mut self, count: usize) {
        if count > 0 {
            self.copy_within(count.., 0);
            self.len -= count;
        }
    }

    /// Frees the spare capacity, if there is much.
    pub fn release_spare(&mut self) {
        const WORTH_RELEASING: usize = 8 << 20;
        if self.capacity() - self.len > WORTH_RELEASING {
            self.shrink_to_fit();
        }
    }

    /// Frees all the spare capacity. If `mremap` or `mmap` fails, the buffer stays as it is.
    pub fn shrink_to_fit(&mut self) {
        let _ = self.resize_storage(self.len);
    }

    /// Doubles, to keep growth linear, unless a memory cap allows only a smaller step.
    #[cold]
    fn grow(&mut self, needed: usize) -> io::Result<()> {
        let capacity = self.capacity();
        self.resize_storage(needed.max(capacity.saturating_mul(2)))
            .or_else(|_| self.resize_storage(needed.max(capacity + capacity / 8)))
    }

    /// `capacity` is at least the length.
    fn resize_storage(&mut self, capacity: usize) -> io::Result<()> {
        if let Owner::Kernel(pages) = &mut self.owner {
            pages.resize(capacity)?;
            pages.prefer_huge();
            self.storage = NonNull::from(&mut **pages);
            return Ok(());
        }
        let mut pages = Pages::new(capacity)?;
        pages.prefer_huge();
        pages[..self.len].copy_from_slice(self);
        self.storage = NonNull::from(&mut *pages);
        self.owner = Owner::Kernel(pages);
        Ok(())
    }
}

impl Deref for Buffer<'_> {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        // SAFETY: the storage is this buffer's own and initialised, and `len` lies within it.
        unsafe { slice::from_raw_parts(self.storage.cast().as_ptr(), self.len) }
    }
}

impl DerefMut for Buffer<'_> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [u8] {
        // SAFETY: as in `deref`.
        unsafe { slice::from_raw_parts_mut(self.storage.cast().as_ptr(), self.len) }
    }
}
