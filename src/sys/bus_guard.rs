//! Survives the SIGBUS that comes from touching a mapped page past a file's new end, or on a bad disk.
//!
//! The handler maps zero pages over the whole mapping and notes that it did. Whoever holds the
//! mapping then throws away what was computed from it.

use std::ffi::{c_int, c_void};
use std::sync::Once;
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicUsize, Ordering::SeqCst};
use std::{mem, ptr};

use rustix::mm::{MapFlags, ProtFlags, mmap_anonymous};

/// A fixed table, since a signal handler may neither lock nor allocate.
static SLOTS: [Slot; 128] = [const { Slot::unused() }; 128];
/// The handler that gets the signals that are not ours, and its flags.
static OTHER_HANDLER: AtomicUsize = AtomicUsize::new(libc::SIG_DFL);
static OTHER_FLAGS: AtomicI32 = AtomicI32::new(0);

/// One entry in the table of watched mappings.
#[derive(Debug)]
struct Slot {
    claimed: AtomicBool,
    tripped: AtomicBool,
    start: AtomicUsize,
    /// Set last and cleared first: the slot covers nothing while this is 0.
    len: AtomicUsize,
}

impl Slot {
    const fn unused() -> Self {
        Self {
            claimed: AtomicBool::new(false),
            tripped: AtomicBool::new(false),
            start: AtomicUsize::new(0),
            len: AtomicUsize::new(0),
        }
    }

    /// The start and length of the watched mapping, if `address` is in it.
    fn around(&self, address: usize) -> Option<(usize, usize)> {
        let start = self.start.load(SeqCst);
        let len = self.len.load(SeqCst);
        // Another thread may have reused the slot between the two loads.
        (address.wrapping_sub(start) < len && self.start.load(SeqCst) == start).then_some((start, len))
    }
}

/// A guard that watches one mapping for SIGBUS until it is dropped.
#[derive(Debug)]
pub struct BusGuard(&'static Slot);

impl BusGuard {
    /// `None` if too many mappings are watched already. A thread must ask [`is_armed`] before it touches one.
    ///
    /// # Safety
    /// `mapping` is a whole read-only mapping that starts on a page and outlives the guard.
    pub unsafe fn watch(mapping: &[u8]) -> Option<Self> {
        let slot = SLOTS.iter().find(|slot| !slot.claimed.swap(true, SeqCst))?;
        slot.tripped.store(false, SeqCst);
        slot.start.store(mapping.as_ptr().expose_provenance(), SeqCst);
        slot.len.store(mapping.len(), SeqCst);
        Some(Self(slot))
    }

    pub fn tripped(&self) -> bool {
        self.0.tripped.load(SeqCst)
    }
}

impl Drop for BusGuard {
    fn drop(&mut self) {
        self.0.len.store(0, SeqCst);
        self.0.claimed.store(false, SeqCst);
    }
}

/// Installs the handler if need be, and says whether a SIGBUS on this thread would now reach it.
///
/// The program may change the handler or a thread's mask at any time, so this is asked before each use.
pub fn is_armed() -> bool {
    static FIRST_USE: Once = Once::new();
    if is_blocked() {
        return false;
    }
    FIRST_USE.call_once(take_over);
    // A later handler may pass signals on to ours, so ours cannot pass them on to it.
    retake_if_reset() == own_handler()
}

/// Whether this thread blocks SIGBUS. The kernel then kills the process whatever the handler.
fn is_blocked() -> bool {
    // SAFETY: a zeroed set is valid, and a null new set only reads the mask.
    unsafe {
        let mut blocked: libc::sigset_t = mem::zeroed();
        libc::pthread_sigmask(libc::SIG_BLOCK, ptr::null(), &mut blocked);
        libc::sigismember(&blocked, libc::SIGBUS) == 1
    }
}

fn own_handler() -> usize {
    on_bus_error as *const () as usize
}

fn current_action() -> libc::sigaction {
    // SAFETY: a zeroed action is valid, and a null new one only reads.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        libc::sigaction(libc::SIGBUS, ptr::null(), &mut action);
        action
    }
}

fn take_over() {
    let other = current_action();
    if other.sa_sigaction == own_handler() {
        return;
    }
    OTHER_FLAGS.store(other.sa_flags, SeqCst);
    OTHER_HANDLER.store(other.sa_sigaction, SeqCst);
    // SAFETY: a zeroed action is valid, and the handler is async-signal-safe.
    unsafe {
        let mut action: libc::sigaction = mem::zeroed();
        action.sa_sigaction = own_handler();
        action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
        libc::sigaction(libc::SIGBUS, &action, ptr::null_mut());
    }
}

/// A handler that is done with the signal, as Rust's own is after one, resets it and so removes ours too.
/// Returns the handler that is installed afterwards.
fn retake_if_reset() -> usize {
    match current_action().sa_sigaction {
        libc::SIG_DFL | libc::SIG_IGN => {
            take_over();
            own_handler()
        }
        handler => handler,
    }
}

extern "C" fn on_bus_error(signal: c_int, info: *mut libc::siginfo_t, context: *mut c_void) {
    // SAFETY: the kernel passes a valid `info`. It holds an address when the code is positive.
    let address = unsafe { ((*info).si_code > 0).then(|| (*info).si_addr().addr()) };
    for slot in &SLOTS {
        if let Some((start, len)) = address.and_then(|address| slot.around(address)) {
            slot.tripped.store(true, SeqCst);
            let at = ptr::with_exposed_provenance_mut(start);
            let flags = MapFlags::PRIVATE | MapFlags::FIXED;
            // SAFETY: the range is a watched mapping, which the faulting thread keeps alive.
            if unsafe { mmap_anonymous(at, len, ProtFlags::READ, flags) }.is_ok() {
                return;
            }
        }
    }
    // SAFETY: these are the arguments that the kernel gave.
    unsafe { pass_on(signal, info, context) }
}

/// Treats a signal that is not ours as it would have been treated without the handler.
unsafe fn pass_on(signal: c_int, info: *mut libc::siginfo_t, context: *mut c_void) {
    /// A handler that was installed with SA_SIGINFO.
    type WithInfo = extern "C" fn(c_int, *mut libc::siginfo_t, *mut c_void);
    let handler = OTHER_HANDLER.load(SeqCst);
    let flags = OTHER_FLAGS.load(SeqCst);
    if flags & libc::SA_RESETHAND != 0 && handler != libc::SIG_IGN {
        OTHER_HANDLER.store(libc::SIG_DFL, SeqCst);
    }
    // SAFETY: a handler has the signature that its flags say; `signal` and `raise` are async-signal-safe.
    unsafe {
        match handler {
            libc::SIG_IGN if (*info).si_code <= 0 => {}
            libc::SIG_DFL | libc::SIG_IGN => {
                libc::signal(signal, libc::SIG_DFL);
                libc::raise(signal);
                return;
            }
            _ if flags & libc::SA_SIGINFO != 0 => {
                mem::transmute::<usize, WithInfo>(handler)(signal, info, context)
            }
            _ => mem::transmute::<usize, extern "C" fn(c_int)>(handler)(signal),
        }
    }
    retake_if_reset();
}
