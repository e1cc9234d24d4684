//! The bump allocator.

use core::alloc::Layout;
use core::cell::Cell;
use core::marker::PhantomData;
use core::mem::MaybeUninit;
use core::ptr::NonNull;
use core::slice;

use super::Exhausted;

/// Hands out aligned pieces of one slice, front to back.
///
/// ```
/// use core::mem::MaybeUninit;
/// use pipebox::pool::Arena;
///
/// let mut memory = [MaybeUninit::uninit(); 8];
/// let arena = Arena::new(&mut memory);
/// assert_eq!(arena.copy_bytes(b"hello")?, b"hello");
/// assert_eq!(arena.copy_bytes(b"world").unwrap_err().free, 3);
/// # Ok::<(), pipebox::pool::Exhausted>(())
/// ```
#[derive(Debug)]
pub struct Arena<'memory> {
    base: NonNull<MaybeUninit<u8>>,
    capacity: usize,
    /// Bytes before this offset are lent out. At most `capacity`.
    used: Cell<usize>,
    memory: PhantomData<&'memory mut [MaybeUninit<u8>]>,
}

// SAFETY: the arena stands for a `&mut` slice of bytes, and cannot move while a piece is lent out.
unsafe impl Send for Arena<'_> {}

#[expect(clippy::mut_from_ref, reason = "every call lends different bytes")]
impl<'memory> Arena<'memory> {
    /// An empty arena over `memory`.
    pub const fn new(memory: &'memory mut [MaybeUninit<u8>]) -> Self {
        let capacity = memory.len();
        Self { base: NonNull::from_mut(memory).cast(), capacity, used: Cell::new(0), memory: PhantomData }
    }

    /// Uninitialised bytes of the given size and alignment.
    #[inline]
    pub fn alloc_layout(&self, layout: Layout) -> Result<&mut [MaybeUninit<u8>], Exhausted> {
        let used = self.used.get();
        let padding = (self.base.addr().get() + used).wrapping_neg() & (layout.align() - 1);
        let (needed, free) = (padding + layout.size(), self.capacity - used);
        if needed > free {
            return Err(Exhausted { needed, free });
        }
        self.used.set(used + needed);
        // SAFETY: the range lies within the memory, and past everything lent before.
        Ok(unsafe { slice::from_raw_parts_mut(self.base.as_ptr().add(used + padding), layout.size()) })
    }

    /// A copy of `bytes` in the arena.
    #[inline]
    pub fn copy_bytes(&self, bytes: &[u8]) -> Result<&mut [u8], Exhausted> {
        let copy = self.alloc_layout(Layout::for_value(bytes))?.as_mut_ptr().cast::<u8>();
        // SAFETY: `copy` has room for `bytes`, belongs to this call alone, and is filled before it is lent.
        unsafe {
            copy.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
            Ok(slice::from_raw_parts_mut(copy, bytes.len()))
        }
    }
}
