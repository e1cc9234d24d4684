//! The handle of a value in an arena.

use core::fmt;
use core::marker::PhantomData;
use core::mem::ManuallyDrop;
use core::ops::{Deref, DerefMut};
use core::ptr::NonNull;

/// A value or a run of values in an [`Arena`](super::Arena), dropped once, when this handle is.
///
/// It is to an arena what `Box` is to the heap, except that the bytes come back only with a reset. It crosses
/// threads only if its value may:
///
/// ```compile_fail,E0277
/// # let mut memory = [core::mem::MaybeUninit::uninit(); 64];
/// # let arena = pipebox::pool::Arena::new(&mut memory);
/// let shared = arena.alloc(std::rc::Rc::new(1)).unwrap();
/// std::thread::scope(|scope| _ = scope.spawn(|| drop(shared)));
/// ```
pub struct Owned<'arena, T: ?Sized> {
    value: NonNull<T>,
    owns: PhantomData<(&'arena (), T)>,
}

// SAFETY: the handle owns its `T`, and never touches the arena.
unsafe impl<T: ?Sized + Send> Send for Owned<'_, T> {}
// SAFETY: a shared handle gives nothing but `&T`.
unsafe impl<T: ?Sized + Sync> Sync for Owned<'_, T> {}

impl<'arena, T: ?Sized> Owned<'arena, T> {
    /// # Safety
    ///
    /// `value` points to a valid `T` that nothing else uses or drops, in memory that lasts for `'arena`.
    pub(super) unsafe fn from_raw(value: NonNull<T>) -> Self {
        Self { value, owns: PhantomData }
    }

    /// Gives up the handle for a reference that lasts until the arena is reset. The value is never dropped.
    ///
    /// ```
    /// # let mut memory = [core::mem::MaybeUninit::uninit(); 64];
    /// # let arena = pipebox::pool::Arena::new(&mut memory);
    /// use pipebox::pool::{BlockPool, Owned};
    ///
    /// let bytes = Owned::leak(arena.alloc_run(BlockPool::memory_needed(16, 2), |_| 0)?);
    /// assert_eq!(BlockPool::new(bytes, 16).take()?.len(), 16);
    /// # Ok::<(), pipebox::pool::Exhausted>(())
    /// ```
    pub fn leak(handle: Self) -> &'arena mut T {
        // SAFETY: the value is valid for `'arena`, and its only handle ends here without dropping it.
        unsafe { ManuallyDrop::new(handle).value.as_mut() }
    }
}

impl<T> Owned<'_, [T]> {
    /// # Safety
    ///
    /// The memory that this run was given has capacity for one more item.
    pub(super) unsafe fn push_unchecked(&mut self, item: T) {
        let first = self.value.cast::<T>();
        let len = self.value.len();
        // SAFETY: the caller promises the capacity.
        unsafe { first.add(len).write(item) };
        self.value = NonNull::slice_from_raw_parts(first, len + 1);
    }
}

impl<T: ?Sized> Deref for Owned<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: the handle owns a valid value until it is dropped.
        unsafe { self.value.as_ref() }
    }
}

impl<T: ?Sized> DerefMut for Owned<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: the handle owns a valid value until it is dropped.
        unsafe { self.value.as_mut() }
    }
}

impl<T: ?Sized> Drop for Owned<'_, T> {
    fn drop(&mut self) {
        // SAFETY: the value is valid, and this is its only handle. If one item of a run panics, the others are
        // still dropped, and none twice.
        unsafe { self.value.drop_in_place() }
    }
}

impl<T: ?Sized + fmt::Debug> fmt::Debug for Owned<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        T::fmt(self, f)
    }
}
