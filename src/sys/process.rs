//! The process: its entry point, name, environment and end.

use std::ffi::{CStr, c_char};
use std::io;
use std::os::unix::ffi::OsStringExt;
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::sync::OnceLock;

use crate::fs::path::base_name;

/// Defines the C `main` of a `#![no_main]` binary, which calls `fn(&[&'static [u8]]) -> !`.
///
/// Rust's own start-up code would ignore SIGPIPE and reopen closed standard descriptors; a drop-in must
/// keep what its parent gave it.
#[macro_export]
#[doc(hidden)]
macro_rules! entry_point {
    ($run:path) => {
        // The standard library needs an unwinder. Loading the shared one would cost a fifth of a short run.
        #[cfg(target_env = "gnu")]
        #[link(name = "gcc_eh", kind = "static", modifiers = "+whole-archive,-bundle")]
        unsafe extern "C" {}

        #[cfg(not(test))]
        #[global_allocator]
        static ALLOCATOR: $crate::memory::ExitWhenExhausted = $crate::memory::ExitWhenExhausted;

        #[cfg_attr(not(test), unsafe(export_name = "main"))]
        #[cfg_attr(test, allow(dead_code))]
        extern "C" fn c_main(count: std::ffi::c_int, values: *const *const std::ffi::c_char) -> ! {
            // SAFETY: the C runtime passes `count` strings that last as long as the process.
            let arguments = unsafe { $crate::sys::process::arguments(count as usize, values) };
            $run(&arguments)
        }
    };
}

/// The arguments of C's `main`, as bytes.
///
/// # Safety
/// `values` points to `count` C strings that are never changed or freed.
pub unsafe fn arguments(count: usize, values: *const *const c_char) -> Vec<&'static [u8]> {
    // SAFETY: the caller's promise.
    (0..count).map(|index| unsafe { CStr::from_ptr(*values.add(index)) }.to_bytes()).collect()
}

/// The path that was executed (AT_EXECFN). rustix gives none in a static binary.
pub fn executed_path() -> &'static [u8] {
    // SAFETY: `getauxval` has no preconditions.
    let path = unsafe { libc::getauxval(libc::AT_EXECFN) } as *const c_char;
    // SAFETY: this entry is a C string that lasts as long as the process.
    if path.is_null() { b"" } else { unsafe { CStr::from_ptr(path) }.to_bytes() }
}

static IDENTITY: OnceLock<(&'static [u8], u8)> = OnceLock::new();

/// Sets `argv[0]` as diagnostics show it, and the exit status that stands for a failure.
pub fn set_identity(called_as: &'static [u8], failure_status: u8) {
    IDENTITY.get_or_init(|| (called_as, failure_status));
}

pub fn called_as() -> &'static [u8] {
    IDENTITY.get().map_or(b"pipebox", |identity| identity.0)
}

/// What diagnostics start with.
pub fn name() -> &'static [u8] {
    base_name(called_as())
}

pub fn failure_status() -> u8 {
    IDENTITY.get().map_or(1, |identity| identity.1)
}

pub fn env(variable: &str) -> Option<Vec<u8>> {
    std::env::var_os(variable).map(OsStringExt::into_vec)
}

pub fn posixly_correct() -> bool {
    env("POSIXLY_CORRECT").is_some()
}

/// Prints `message` after the program's name, and exits with the failure status. It allocates nothing, so it also
/// works without memory and in a signal handler.
#[cold]
pub fn exit_with_error(message: &[u8]) -> ! {
    for part in [name(), b": ", message, b"\n"] {
        let _ = super::fd::write_all(rustix::stdio::stderr(), part);
    }
    exit(failure_status())
}

/// Removes the temporary files and ends the process. Nothing is flushed: C's streams are never used.
pub fn exit(status: u8) -> ! {
    super::termination::before_exit();
    // SAFETY: `_exit` has no preconditions.
    unsafe { libc::_exit(status.into()) }
}

pub fn ignore(signal: rustix::process::Signal) {
    // SAFETY: no handler is installed.
    unsafe { libc::signal(signal.as_raw(), libc::SIG_IGN) };
}

/// Does what a write to a pipe without a reader would: dies of SIGPIPE, or returns if that is ignored.
pub fn raise_broken_pipe() {
    // SAFETY: `raise` has no preconditions.
    unsafe { libc::raise(libc::SIGPIPE) };
}

/// Runs `work` with a write to a pipe without a reader giving EPIPE, and no SIGPIPE.
pub fn ignoring_broken_pipes<T>(work: impl FnOnce() -> T) -> T {
    // SAFETY: the disposition that is put back is the default, "ignore", or a handler that takes just the signal.
    let before = unsafe { libc::signal(libc::SIGPIPE, libc::SIG_IGN) };
    let result = work();
    // SAFETY: as above.
    unsafe { libc::signal(libc::SIGPIPE, before) };
    result
}

/// Has `command` inherit an ignored SIGPIPE, which Rust would set back to the default action.
pub fn pass_on_ignored_sigpipe(command: &mut Command) {
    // SAFETY: a zeroed action is valid, and with no new one `sigaction` only reads.
    let is_ignored = unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        libc::sigaction(libc::SIGPIPE, std::ptr::null(), &mut action);
        action.sa_sigaction == libc::SIG_IGN
    };
    if is_ignored {
        let ignore_again = || {
            ignore(rustix::process::Signal::PIPE);
            Ok(())
        };
        // SAFETY: the closure only calls `signal`, which is async-signal-safe.
        unsafe { command.pre_exec(ignore_again) };
    }
}

/// Lets `wait` tell how a child ended. Where the parent ignores SIGCHLD, the kernel would discard that.
pub fn keep_child_statuses() {
    // SAFETY: the default disposition is no handler.
    unsafe { libc::signal(libc::SIGCHLD, libc::SIG_DFL) };
}

/// The text of `strerror` for an error, without the "(os error N)" that Rust adds.
pub fn error_text(error: &io::Error) -> String {
    let mut text = error.to_string();
    if error.raw_os_error().is_some() {
        text.truncate(text.rfind(" (os error").unwrap_or(text.len()));
    }
    text
}
