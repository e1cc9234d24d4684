//! What happens when memory runs out: a message and a failing status, where Rust would abort.

use std::alloc::{GlobalAlloc, Layout, System};
use std::io;

use crate::sys::process;

/// The error for a buffer that could not grow. It has no errno, which tells it from an ENOMEM that a read returned.
pub(super) fn out_of_memory() -> io::Error {
    io::ErrorKind::OutOfMemory.into()
}

/// Whether `error` says that a buffer could not grow.
pub fn is_exhaustion(error: &io::Error) -> bool {
    error.kind() == io::ErrorKind::OutOfMemory && error.raw_os_error().is_none()
}

/// Says that memory ran out, without allocating, and exits.
#[cold]
pub fn exhausted() -> ! {
    process::exit_with_error(b"memory exhausted")
}

/// The system allocator, except that a failure is a message and an exit status where Rust would abort.
pub struct ExitWhenExhausted;

fn or_exit(memory: *mut u8) -> *mut u8 {
    if memory.is_null() { exhausted() } else { memory }
}

// SAFETY: every call goes to `System` unchanged.
unsafe impl GlobalAlloc for ExitWhenExhausted {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promises are those that `System` needs.
        or_exit(unsafe { System.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: as in `alloc`.
        or_exit(unsafe { System.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: as in `alloc`.
        or_exit(unsafe { System.realloc(memory, layout, size) })
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        // SAFETY: as in `alloc`.
        unsafe { System.dealloc(memory, layout) }
    }
}
