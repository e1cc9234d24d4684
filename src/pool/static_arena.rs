//! An arena's memory in a `static`.

use core::cell::UnsafeCell;
use core::mem::MaybeUninit;
use core::sync::atomic::{AtomicBool, Ordering};

use super::Arena;

/// `BYTES` bytes, aligned to 8, that can stand in a `static` and become an [`Arena`] once.
///
/// It needs no `unsafe` and no `static mut`, and takes no space in flash.
///
/// ```
/// use pipebox::pool::StaticArena;
///
/// static POOL: StaticArena<1024> = StaticArena::new();
///
/// let arena = POOL.take().unwrap();
/// assert_eq!(arena.capacity(), 1024);
/// assert!(POOL.take().is_none());
/// ```
#[derive(Debug)]
#[repr(C, align(8))]
pub struct StaticArena<const BYTES: usize> {
    memory: UnsafeCell<[MaybeUninit<u8>; BYTES]>,
    taken: AtomicBool,
}

// SAFETY: `taken` lets only one caller ever reach the memory.
unsafe impl<const BYTES: usize> Sync for StaticArena<BYTES> {}

impl<const BYTES: usize> StaticArena<BYTES> {
    /// Memory that has not been taken.
    pub const fn new() -> Self {
        Self { memory: UnsafeCell::new([MaybeUninit::uninit(); BYTES]), taken: AtomicBool::new(false) }
    }

    /// The arena for the first caller, and `None` for all others.
    pub fn take(&self) -> Option<Arena<'_>> {
        if self.taken.swap(true, Ordering::Relaxed) {
            return None;
        }
        // SAFETY: `taken` is never cleared, so this is the only reference ever made to the memory.
        Some(Arena::new(unsafe { &mut *self.memory.get() }))
    }
}

impl<const BYTES: usize> Default for StaticArena<BYTES> {
    fn default() -> Self {
        Self::new()
    }
}
