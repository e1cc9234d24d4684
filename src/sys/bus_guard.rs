//! Survives the SIGBUS that comes from touching a mapped page past a file's new end, or on a bad disk.
//!
//! The handler puts zero pages in place of the whole mapping and notes that it did. Whoever holds the
//! mapping then throws away what was computed from it.

use std::ffi::{c_int, c_void};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::{mem, ptr};

use rustix::mm::{MapFlags, ProtFlags, mmap_anonymous};

/// A fixed table, since a signal handler may neither lock nor allocate.
static SLOTS: [Slot; 128] = [const { Slot::unused() }; 128];
static PREVIOUS_ACTION: OnceLock<Option<libc::sigaction>> = OnceLock::new();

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
        let (start, len) = (self.start.load(SeqCst), self.len.load(SeqCst));
        // Another thread may have reused the slot between the two loads.
        (address.wrapping_sub(start) < len && self.start.load(SeqCst) == start).then_some((start, len))
    }
}

/// Watches one mapping until dropped.
#[derive(Debug)]
pub struct BusGuard(&'static Slot);

impl BusGuard {
    /// `None` if the mapping cannot be protected, and so must not be touched.
    ///
    /// # Safety
    /// `mapping` is a whole read-only mapping that starts on a page and outlives the guard.
    pub unsafe fn watch(mapping: &[u8]) -> Option<Self> {
        PREVIOUS_ACTION.get_or_init(install_handler).as_ref()?;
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

/// Whether this thread blocks SIGBUS. The kernel then kills the process whatever the handler.
pub fn is_blocked() -> bool {
    // SAFETY: a zeroed set is valid, and a null new set only reads the mask.
    unsafe {
        let mut blocked: libc::sigset_t = mem::zeroed();
        libc::pthread_sigmask(libc::SIG_BLOCK, ptr::null(), &mut blocked);
        libc::sigismember(&blocked, libc::SIGBUS) == 1
    }
}

fn install_handler() -> Option<libc::sigaction> {
    // SAFETY: zeroed actions are valid, and the handler is async-signal-safe.
    unsafe {
        let (mut action, mut previous): (libc::sigaction, libc::sigaction) = mem::zeroed();
        action.sa_sigaction = on_bus_error as *const () as usize;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
        (libc::sigaction(libc::SIGBUS, &action, &mut previous) == 0).then_some(previous)
    }
}

extern "C" fn on_bus_error(signal: c_int, info: *mut libc::siginfo_t, context: *mut c_void) {
    // SAFETY: the kernel passes a valid `info`. It holds an address when the code is positive.
    let address = unsafe { ((*info).si_code > 0).then(|| (*info).si_addr().addr()) };
    for slot in &SLOTS {
        if let Some((start, len)) = address.and_then(|address| slot.around(address)) {
            slot.tripped.store(true, SeqCst);
            let (at, flags) = (ptr::with_exposed_provenance_mut(start), MapFlags::PRIVATE | MapFlags::FIXED);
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
    type WithInfo = extern "C" fn(c_int, *mut libc::siginfo_t, *mut c_void);
    let previous = PREVIOUS_ACTION.get().copied().flatten();
    let (handler, flags) =
        previous.map_or((libc::SIG_DFL, 0), |action| (action.sa_sigaction, action.sa_flags));
    // SAFETY: a handler has the signature that its flags say; `signal` and `raise` are async-signal-safe.
    unsafe {
        match handler {
            libc::SIG_IGN if (*info).si_code <= 0 => {}
            libc::SIG_DFL | libc::SIG_IGN => {
                libc::signal(signal, libc::SIG_DFL);
                libc::raise(signal);
            }
            _ if flags & libc::SA_SIGINFO != 0 => {
                mem::transmute::<usize, WithInfo>(handler)(signal, info, context)
            }
            _ => mem::transmute::<usize, extern "C" fn(c_int)>(handler)(signal),
        }
    }
}
