//! Fixed-size blocks.

use core::marker::PhantomData;
use core::ops::{Deref, DerefMut};
use core::ptr::NonNull;
use core::slice;
use core::sync::atomic::{AtomicU8, Ordering};

use super::Exhausted;

/// A pool that lends equal blocks of one slice, to any number of threads.
///
/// Blocks lie end to end from the start of the slice, so they are as aligned as the slice and the block
/// size both are. One bit for each block follows them. A block keeps whatever it last held.
///
/// ```
/// use pipebox::pool::BlockPool;
///
/// let mut memory = [0; BlockPool::memory_needed(16, 1)];
/// let pool = BlockPool::new(&mut memory, 16);
/// let block = pool.take()?;
/// assert!(pool.take().is_err());
/// drop(block);
/// assert_eq!(pool.take()?.len(), 16);
/// # Ok::<(), pipebox::pool::Exhausted>(())
/// ```
#[derive(Debug)]
pub struct BlockPool<'memory> {
    base: NonNull<u8>,
    block_size: usize,
    count: usize,
    /// Bit `i` is set while block `i` is lent out.
    taken: &'memory [AtomicU8],
    memory: PhantomData<&'memory mut [u8]>,
}

// SAFETY: the pool stands for a `&mut [u8]`, and the atomic bits give each block one owner at a time.
unsafe impl Send for BlockPool<'_> {}
// SAFETY: as for `Send`.
unsafe impl Sync for BlockPool<'_> {}

impl<'memory> BlockPool<'memory> {
    /// The length of a slice that holds `count` blocks, or `usize::MAX` if none could.
    pub const fn memory_needed(block_size: usize, count: usize) -> usize {
        block_size.saturating_mul(count).saturating_add(count.div_ceil(8))
    }

    /// A pool of as many blocks as fit in `memory`.
    pub fn new(memory: &'memory mut [u8], block_size: usize) -> Self {
        let fitting = memory.len() as u128 * 8 / (block_size as u128 * 8 + 1);
        let count = usize::try_from(fitting).unwrap_or(usize::MAX);
        let (blocks, rest) = memory.split_at_mut(block_size * count);
        let bits = &mut rest[..count.div_ceil(8)];
        bits.fill(0);
        // SAFETY: `AtomicU8` has the layout of `u8`, and these bytes are borrowed exclusively.
        let taken = unsafe { slice::from_raw_parts(bits.as_mut_ptr().cast::<AtomicU8>(), bits.len()) };
        Self { base: NonNull::from_mut(blocks).cast(), block_size, count, taken, memory: PhantomData }
    }

    /// Lends a free block.
    pub fn take(&self) -> Result<Block<'_>, Exhausted> {
        for (group, bits) in self.taken.iter().enumerate() {
            let set_lowest_clear = |old: u8| {
                let lowest = old.trailing_ones() as usize;
                (lowest < 8 && group * 8 + lowest < self.count).then(|| old | 1 << lowest)
            };
            if let Ok(old) = bits.fetch_update(Ordering::Acquire, Ordering::Relaxed, set_lowest_clear) {
                let lowest = old.trailing_ones() as usize;
                // SAFETY: the block is one of `count`, and setting its bit made it ours alone.
                let start = unsafe { self.base.add((group * 8 + lowest) * self.block_size) };
                return Ok(Block { start, len: self.block_size, bits, bit: 1 << lowest });
            }
        }
        Err(Exhausted { needed: self.block_size, free: 0 })
    }
}

/// One block of a [`BlockPool`], to which it returns when dropped.
#[derive(Debug)]
pub struct Block<'pool> {
    start: NonNull<u8>,
    len: usize,
    bits: &'pool AtomicU8,
    bit: u8,
}

// SAFETY: a block stands for a `&mut [u8]`.
unsafe impl Send for Block<'_> {}
// SAFETY: as for `Send`.
unsafe impl Sync for Block<'_> {}

impl Deref for Block<'_> {
    type Target = [u8];

    #[inline]
    fn deref(&self) -> &[u8] {
        // SAFETY: the handle owns these initialised bytes until it is dropped.
        unsafe { slice::from_raw_parts(self.start.as_ptr(), self.len) }
    }
}

impl DerefMut for Block<'_> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [u8] {
        // SAFETY: the handle owns these initialised bytes until it is dropped.
        unsafe { slice::from_raw_parts_mut(self.start.as_ptr(), self.len) }
    }
}

impl Drop for Block<'_> {
    fn drop(&mut self) {
        self.bits.fetch_and(!self.bit, Ordering::Release);
    }
}
