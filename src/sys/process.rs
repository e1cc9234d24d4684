//! The process: its entry point, name, environment and end.

use std::ffi::{CStr, c_char};
use std::io;
use std::os::unix::ffi::OsStringExt;
use std::sync::OnceLock;

/// Defines the C `main` of a `#![no_main]` binary, which calls `fn(&[&'static [u8]]) -> !`.
///
/// Rust's own start-up code would ignore SIGPIPE and reopen closed standard descriptors; a drop-in must
/// keep what its parent gave it.
#[macro_export]
#[doc(hidden)]
macro_rules! entry_point {
    ($run:path) => {
        #[cfg(not(test))]
        #[global_allocator]
        static ALLOCATOR: $crate::sys::memory::ExitWhenExhausted = $crate::sys::memory::ExitWhenExhausted;

        #[cfg_attr(not(test), unsafe(export_name = "main"))]
        #[cfg_attr(test, allow(dead_code))]
        extern "C" fn c_main(count: std::ffi::c_int, values: *const *const std::ffi::c_char) -> ! {
            // SAFETY: the C runtime passes `count` strings that last as long as the process.
            let arguments = unsafe { $crate::sys::process::arguments(count as usize, values) };
            $run(&arguments)
        }
    };
}

/// # Safety
/// `values` points to `count` C strings that are never changed or freed.
pub unsafe fn arguments(count: usize, values: *const *const c_char) -> Vec<&'static [u8]> {
    // SAFETY: the caller's promise.
    (0..count).map(|index| unsafe { CStr::from_ptr(*values.add(index)) }.to_bytes()).collect()
}

static NAME: OnceLock<&'static [u8]> = OnceLock::new();

/// Sets the name that diagnostics start with.
pub fn set_name(name: &'static [u8]) {
    NAME.get_or_init(|| name);
}

pub fn name() -> &'static [u8] {
    NAME.get().copied().unwrap_or(b"pipebox")
}

pub fn env(variable: &str) -> Option<Vec<u8>> {
    std::env::var_os(variable).map(OsStringExt::into_vec)
}

pub fn posixly_correct() -> bool {
    env("POSIXLY_CORRECT").is_some()
}

/// Ends the process at once. Nothing is flushed: C's streams are never used.
pub fn exit(status: u8) -> ! {
    // SAFETY: `_exit` has no preconditions.
    unsafe { libc::_exit(status.into()) }
}

/// Does what a write to a pipe without a reader would: dies of SIGPIPE, or returns if that is ignored.
pub fn raise_broken_pipe() {
    // SAFETY: `raise` has no preconditions.
    unsafe { libc::raise(libc::SIGPIPE) };
}

/// The C library's words for an error, without the "(os error N)" that Rust adds.
pub fn error_text(error: &io::Error) -> String {
    let mut text = error.to_string();
    if error.raw_os_error().is_some() {
        text.truncate(text.rfind(" (os error").unwrap_or(text.len()));
    }
    text
}
