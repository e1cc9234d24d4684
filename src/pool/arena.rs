//! The bump allocator.

use core::alloc::Layout;
use core::cell::Cell;
use core::marker::PhantomData;
use core::mem::MaybeUninit;
use core::ptr::{self, NonNull};
use core::slice;

use super::{Exhausted, Owned};

/// An allocator that hands out aligned pieces of one slice, and takes them back all at once.
///
/// Pieces carry no header. They are taken from the end of the slice towards its start, because rounding an
/// address down is cheaper than rounding it up. A request for no bytes always succeeds and uses none, and
/// one that does not fit leaves the arena as it was.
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
    base: *mut MaybeUninit<u8>,
    capacity: usize,
    /// The bytes from here on are lent out. Between `base` and `base + capacity`.
    top: Cell<*mut MaybeUninit<u8>>,
    /// The most that was in use at any reset. Use only grows between resets, so allocation need not track it.
    earlier_peak: usize,
    memory: PhantomData<&'memory mut [MaybeUninit<u8>]>,
}

// SAFETY: the arena stands for a `&mut` slice of bytes. It never reads or drops the values in them, and
// cannot move while a piece is lent out.
unsafe impl Send for Arena<'_> {}

#[expect(clippy::mut_from_ref, reason = "every call lends different bytes")]
impl<'memory> Arena<'memory> {
    /// An empty arena over `memory`.
    pub const fn new(memory: &'memory mut [MaybeUninit<u8>]) -> Self {
        let capacity = memory.len();
        let range = memory.as_mut_ptr_range();
        Self { base: range.start, capacity, top: Cell::new(range.end), earlier_peak: 0, memory: PhantomData }
    }

    /// Uninitialised bytes of the given size and alignment.
    #[inline]
    pub fn alloc_layout(&self, layout: Layout) -> Result<&mut [MaybeUninit<u8>], Exhausted> {
        let start = match layout.size() {
            0 => ptr::without_provenance_mut(layout.align()),
            _ => self.bump(layout)?,
        };
        // SAFETY: the slice is empty, or lies within the memory and below everything lent since the last reset.
        Ok(unsafe { slice::from_raw_parts_mut(start, layout.size()) })
    }

    /// Moves `top` down past a piece with this layout, and returns it.
    #[inline]
    fn bump(&self, layout: Layout) -> Result<*mut MaybeUninit<u8>, Exhausted> {
        let top = self.top.get();
        let (unaligned, wrapped) = top.addr().overflowing_sub(layout.size());
        let start = top.with_addr(unaligned & layout.align().wrapping_neg());
        if wrapped || start < self.base {
            return Err(self.exhausted(layout));
        }
        self.top.set(start);
        Ok(start)
    }

    #[cold]
    fn exhausted(&self, layout: Layout) -> Exhausted {
        let padding = self.top.get().addr().wrapping_sub(layout.size()) & (layout.align() - 1);
        // A layout's size and alignment together always fit in a `usize`.
        Exhausted { needed: layout.size() + padding, free: self.free() }
    }

    /// A copy of `bytes` in the arena.
    #[inline]
    pub fn copy_bytes(&self, bytes: &[u8]) -> Result<&mut [u8], Exhausted> {
        let copy = self.bump(Layout::for_value(bytes))?.cast::<u8>();
        // SAFETY: `copy` is as long as `bytes`, belongs to this call alone, and is filled before it is lent.
        unsafe {
            copy.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
            Ok(slice::from_raw_parts_mut(copy, bytes.len()))
        }
    }

    /// Moves `value` into the arena. It is dropped with the handle, or at once if it does not fit.
    ///
    /// ```
    /// # let mut memory = [core::mem::MaybeUninit::uninit(); 64];
    /// # let arena = pipebox::pool::Arena::new(&mut memory);
    /// let mut count = arena.alloc(41_u32)?;
    /// *count += 1;
    /// assert_eq!(*count, 42);
    /// # Ok::<(), pipebox::pool::Exhausted>(())
    /// ```
    #[inline]
    pub fn alloc<T>(&self, value: T) -> Result<Owned<'_, T>, Exhausted> {
        let slot = NonNull::from_mut(self.alloc_layout(Layout::new::<T>())?).cast::<T>();
        // SAFETY: the memory suits a `T`, and is this call's alone for as long as `self` is borrowed.
        unsafe {
            slot.write(value);
            Ok(Owned::from_raw(slot))
        }
    }

    /// A run of `len` items that lie end to end, each made by `item` from its index.
    ///
    /// ```
    /// # let mut memory = [core::mem::MaybeUninit::uninit(); 64];
    /// # let arena = pipebox::pool::Arena::new(&mut memory);
    /// let squares = arena.alloc_run(10, |index| (index * index) as u8)?;
    /// assert_eq!((squares[7], arena.used()), (49, 10));
    /// # Ok::<(), pipebox::pool::Exhausted>(())
    /// ```
    #[inline]
    pub fn alloc_run<T>(
        &self,
        len: usize,
        mut item: impl FnMut(usize) -> T,
    ) -> Result<Owned<'_, [T]>, Exhausted> {
        self.try_alloc_run(len, |index| Ok(item(index)))
    }

    /// Like [`alloc_run`](Self::alloc_run), for items that can fail, such as those that allocate in turn.
    ///
    /// If `item` fails or panics, the items made so far are dropped. Their bytes stay in use until a reset.
    ///
    /// ```
    /// # let mut memory = [core::mem::MaybeUninit::uninit(); 128];
    /// # let arena = pipebox::pool::Arena::new(&mut memory);
    /// let rows = arena.try_alloc_run(3, |row| arena.alloc_run(row + 1, |_| 0_u8))?;
    /// assert_eq!(rows[2].len(), 3);
    /// # Ok::<(), pipebox::pool::Exhausted>(())
    /// ```
    #[inline]
    pub fn try_alloc_run<T, E: From<Exhausted>>(
        &self,
        len: usize,
        mut item: impl FnMut(usize) -> Result<T, E>,
    ) -> Result<Owned<'_, [T]>, E> {
        let layout = Layout::array::<T>(len)
            .map_err(|_| Exhausted { needed: size_of::<T>().saturating_mul(len), free: self.free() })?;
        let first = NonNull::from_mut(self.alloc_layout(layout)?).cast::<T>();
        // SAFETY: the run is aligned, and empty so far.
        let mut run = unsafe { Owned::from_raw(NonNull::slice_from_raw_parts(first, 0)) };
        for index in 0..len {
            let value = item(index)?;
            // SAFETY: the run holds `index` items, and has capacity for `len` that no other call can reach.
            unsafe { run.push_unchecked(value) };
        }
        Ok(run)
    }

    /// Takes back every piece. Nothing is dropped here: each handle has already dropped its own value.
    ///
    /// ```
    /// # let mut memory = [core::mem::MaybeUninit::uninit(); 64];
    /// # let mut arena = pipebox::pool::Arena::new(&mut memory);
    /// arena.copy_bytes(b"first frame")?;
    /// arena.reset();
    /// arena.copy_bytes(b"second")?;
    /// assert_eq!((arena.used(), arena.high_water_mark(), arena.capacity()), (6, 11, 64));
    /// # Ok::<(), pipebox::pool::Exhausted>(())
    /// ```
    ///
    /// The compiler refuses a reset while a handle lives:
    ///
    /// ```compile_fail,E0502
    /// # let mut memory = [core::mem::MaybeUninit::uninit(); 64];
    /// # let mut arena = pipebox::pool::Arena::new(&mut memory);
    /// let handle = arena.alloc(1).unwrap();
    /// arena.reset();
    /// ```
    #[inline]
    pub fn reset(&mut self) {
        self.earlier_peak = self.high_water_mark();
        self.top.set(self.base.wrapping_add(self.capacity));
    }

    /// The length of the memory, in bytes.
    #[inline]
    pub const fn capacity(&self) -> usize {
        self.capacity
    }

    /// The bytes handed out since the last reset, with padding.
    #[inline]
    pub fn used(&self) -> usize {
        self.capacity - self.free()
    }

    /// The most bytes that were ever in use at once. A reset does not lower it.
    #[inline]
    pub fn high_water_mark(&self) -> usize {
        self.earlier_peak.max(self.used())
    }

    #[inline]
    fn free(&self) -> usize {
        self.top.get().addr() - self.base.addr()
    }
}
