//! The size of the memory, and whether the caps on it leave enough for threads.

use rustix::process::{Resource, getrlimit};

use super::pages::Pages;

/// All that the machine has, in bytes.
pub fn physical() -> u64 {
    // SAFETY: `sysconf` has no preconditions.
    let pages = unsafe { libc::sysconf(libc::_SC_PHYS_PAGES) };
    u64::try_from(pages).unwrap_or(0).saturating_mul(rustix::param::page_size() as u64)
}

/// Whether `len` more bytes fit under the caps on memory, as they always do without one.
///
/// Under a cap this also keeps threads from reserving 64 MiB each for a malloc arena of their own.
pub fn has_headroom_for_threads(len: usize) -> bool {
    if [Resource::As, Resource::Data].into_iter().all(|resource| getrlimit(resource).current.is_none()) {
        return true;
    }
    #[cfg(target_env = "gnu")]
    // SAFETY: `mallopt` has no preconditions.
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, 1);
    }
    Pages::new(len).is_ok()
}
