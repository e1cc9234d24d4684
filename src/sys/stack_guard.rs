//! Turns a stack overflow inside the C library into a message and a failing status.
//!
//! Its matcher recurses without end on some patterns with repeated back-references.

use std::cell::Cell;
use std::ffi::c_int;
use std::{mem, ptr};

use super::process;

/// Enough for the kernel's signal frame with the widest vector registers.
const HANDLER_STACK: usize = 64 << 10;

thread_local! {
    static IS_PREPARED: Cell<bool> = const { Cell::new(false) };
    static IS_GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// Runs `work`, in which a SIGSEGV is taken for a stack overflow. Anywhere else it stays fatal.
pub fn exiting_on_overflow<T>(work: impl FnOnce() -> T) -> T {
    if !IS_PREPARED.replace(true) {
        install();
    }
    IS_GUARDED.set(true);
    let result = work();
    IS_GUARDED.set(false);
    result
}

#[cold]
fn install() {
    let memory = vec![0_u8; HANDLER_STACK].leak();
    let stack = libc::stack_t { ss_sp: memory.as_mut_ptr().cast(), ss_flags: 0, ss_size: memory.len() };
    // SAFETY: the handler's stack is never freed, and a zeroed `sigaction` has an empty mask.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        action.sa_sigaction = on_fault as extern "C" fn(c_int) as usize;
        // If the handler returns, the fault recurs and takes its default action.
        action.sa_flags = libc::SA_ONSTACK | libc::SA_RESETHAND;
        libc::sigaltstack(&stack, ptr::null_mut());
        libc::sigaction(libc::SIGSEGV, &action, ptr::null_mut());
    }
}

extern "C" fn on_fault(_: c_int) {
    if IS_GUARDED.get() {
        process::exit_with_error(b"stack overflow");
    }
}
