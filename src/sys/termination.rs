//! The end of the process: files to remove first, and critical sections that a signal must not interrupt.
//!
//! The first use installs a handler for each signal that would end the process. The handler removes the
//! listed files and then lets the signal have its usual effect. Signals that the parent ignores stay ignored.

use std::collections::BTreeSet;
use std::ffi::{CStr, CString, c_int};
use std::os::fd::{AsRawFd, BorrowedFd, RawFd};
use std::sync::atomic::{AtomicI32, AtomicUsize, Ordering::SeqCst};
use std::sync::{Mutex, Once};
use std::{mem, ptr, thread};

use super::mutex::lock;

/// How many [`Deferral`]s exist, plus `ENDING` once a signal has started to end the process.
static STATE: AtomicUsize = AtomicUsize::new(0);
const ENDING: usize = 1 << (usize::BITS - 1);
/// A signal that has arrived and not yet had its effect, or 0.
static PENDING: AtomicI32 = AtomicI32::new(0);
/// Each file as a directory and a name. It is locked only under a `Deferral`, so the handler finds it unlocked.
static FILES: Mutex<BTreeSet<(RawFd, CString)>> = Mutex::new(BTreeSet::new());
static HANDLERS: Once = Once::new();

/// The signals that end a process, without those that report its own faults and the real-time ones.
const SIGNALS: [c_int; 14] = [
    libc::SIGHUP,
    libc::SIGINT,
    libc::SIGQUIT,
    libc::SIGUSR1,
    libc::SIGUSR2,
    libc::SIGPIPE,
    libc::SIGALRM,
    libc::SIGTERM,
    libc::SIGXCPU,
    libc::SIGXFSZ,
    libc::SIGVTALRM,
    libc::SIGPROF,
    libc::SIGPOLL,
    libc::SIGPWR,
];

/// A guard that puts off death by a signal until it is dropped, whichever thread the signal reaches.
#[derive(Debug)]
pub struct Deferral(());

impl Deferral {
    /// Starts to defer signals. If one is already ending the process, this never returns.
    pub fn begin() -> Self {
        HANDLERS.call_once(install_handlers);
        if STATE.fetch_add(1, SeqCst) & ENDING != 0 {
            loop {
                thread::park();
            }
        }
        Self(())
    }

    /// Lists a file for removal when the process ends. `directory` must stay open until it is unlisted.
    pub(crate) fn list_for_removal(&self, directory: BorrowedFd<'_>, name: &CStr) {
        let file = (directory.as_raw_fd(), name.to_owned());
        lock(&FILES).insert(file);
    }

    /// Undoes `list_for_removal`.
    pub(crate) fn unlist(&self, directory: BorrowedFd<'_>, name: &CStr) {
        let file = (directory.as_raw_fd(), name.to_owned());
        lock(&FILES).remove(&file);
    }
}

impl Drop for Deferral {
    fn drop(&mut self) {
        STATE.fetch_sub(1, SeqCst);
        end_if_signalled();
    }
}

/// Removes the listed files, for a process that is about to exit.
pub(super) fn before_exit() {
    if HANDLERS.is_completed() {
        let _deferral = Deferral::begin();
        remove_listed_files();
    }
}

fn install_handlers() {
    for signal in SIGNALS.into_iter().chain(libc::SIGRTMIN()..=libc::SIGRTMAX()) {
        // SAFETY: a zeroed action is valid, a null one is not used, and the handler is async-signal-safe.
        unsafe {
            let mut action: libc::sigaction = mem::zeroed();
            libc::sigaction(signal, ptr::null(), &mut action);
            if action.sa_sigaction == libc::SIG_DFL {
                action.sa_sigaction = on_signal as *const () as usize;
                action.sa_flags = libc::SA_RESTART;
                libc::sigaction(signal, &action, ptr::null_mut());
            }
        }
    }
}

extern "C" fn on_signal(signal: c_int) {
    PENDING.store(signal, SeqCst);
    end_if_signalled();
}

/// Ends the process by the pending signal, if there is one and nothing defers it.
fn end_if_signalled() {
    let signal = PENDING.load(SeqCst);
    if signal == 0 || STATE.compare_exchange(0, ENDING, SeqCst, SeqCst).is_err() {
        return;
    }
    remove_listed_files();
    // SAFETY: both calls are async-signal-safe. Within the handler, the signal arrives when that returns.
    unsafe {
        libc::signal(signal, libc::SIG_DFL);
        libc::raise(signal);
    }
}

/// Neither allocates nor waits, since it runs in the handler and when memory has run out.
fn remove_listed_files() {
    let Ok(files) = FILES.try_lock() else { return };
    for (directory, name) in files.iter() {
        // SAFETY: the name is a C string.
        unsafe { libc::unlinkat(*directory, name.as_ptr(), 0) };
    }
}
