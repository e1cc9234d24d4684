//! The byte buffer under the reader, the output and the workers.

use std::io;
use std::ops::{Deref, DerefMut};

use crate::pool::{Block, BlockPool};
use crate::sys::memory::{self, Pages};

/// A byte vector that starts in a pool block and moves to pages of its own if it outgrows it.
///
/// Its spare room is initialised memory, so safe code can store a whole vector there and keep only a part.
#[derive(Debug, Default)]
pub struct Buffer<'pool> {
    storage: Storage<'pool>,
    len: usize,
}

#[derive(Debug, Default)]
enum Storage<'pool> {
    #[default]
    None,
    Pooled(Block<'pool>),
    Own(Pages),
}

impl<'pool> From<Block<'pool>> for Buffer<'pool> {
    fn from(block: Block<'pool>) -> Self {
        Self { storage: Storage::Pooled(block), len: 0 }
    }
}

impl<'pool> Buffer<'pool> {
    /// An empty buffer in a block of `pool`, or with no room yet if all blocks are taken.
    pub fn from_pool(pool: &'pool BlockPool<'_>) -> Self {
        pool.take().map(Self::from).unwrap_or_default()
    }

    #[inline]
    fn storage(&self) -> &[u8] {
        match &self.storage {
            Storage::None => &[],
            Storage::Pooled(block) => block,
            Storage::Own(pages) => pages,
        }
    }

    #[inline]
    fn storage_mut(&mut self) -> &mut [u8] {
        match &mut self.storage {
            Storage::None => &mut [],
            Storage::Pooled(block) => block,
            Storage::Own(pages) => pages,
        }
    }

    #[inline]
    pub fn capacity(&self) -> usize {
        self.storage().len()
    }

    /// All the room after the contents, which is at least `at_least` bytes.
    #[inline]
    pub fn try_spare(&mut self, at_least: usize) -> io::Result<&mut [u8]> {
        if self.capacity() - self.len < at_least {
            self.grow(self.len.saturating_add(at_least))?;
        }
        let len = self.len;
        Ok(&mut self.storage_mut()[len..])
    }

    /// Like `try_spare`, but ends the process with a message if memory has run out.
    #[inline]
    pub fn spare(&mut self, at_least: usize) -> &mut [u8] {
        self.try_spare(at_least).unwrap_or_else(|_| memory::exhausted())
    }

    /// Adds the first `count` bytes of the spare room to the contents.
    #[inline]
    pub fn advance(&mut self, count: usize) {
        debug_assert!(count <= self.capacity() - self.len);
        self.len += count;
    }

    #[inline]
    pub fn append(&mut self, bytes: &[u8]) {
        self.spare(bytes.len())[..bytes.len()].copy_from_slice(bytes);
        self.len += bytes.len();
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

    /// Gives back the room after the contents, if there is much.
    pub fn release_spare(&mut self) {
        const WORTH_RELEASING: usize = 8 << 20;
        if self.capacity() - self.len > WORTH_RELEASING {
            self.shrink_to_fit();
        }
    }

    /// Gives back all the room after the contents. A refusal leaves the buffer as it is.
    pub fn shrink_to_fit(&mut self) {
        let _ = self.resize_storage(self.len);
    }

    /// Doubles, to keep growth linear, unless a memory cap leaves room only for a smaller step.
    #[cold]
    fn grow(&mut self, needed: usize) -> io::Result<()> {
        let capacity = self.capacity();
        self.resize_storage(needed.max(capacity.saturating_mul(2)))
            .or_else(|_| self.resize_storage(needed.max(capacity + capacity / 8)))
    }

    fn resize_storage(&mut self, capacity: usize) -> io::Result<()> {
        if let Storage::Own(pages) = &mut self.storage {
            return pages.resize(capacity).map(|()| pages.prefer_huge());
        }
        let mut pages = Pages::new(capacity)?;
        pages.prefer_huge();
        pages[..self.len].copy_from_slice(self);
        self.storage = Storage::Own(pages);
        Ok(())
    }
}

impl Deref for Buffer<'_> {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        &self.storage()[..self.len]
    }
}

impl DerefMut for Buffer<'_> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [u8] {
        let len = self.len;
        &mut self.storage_mut()[..len]
    }
}
