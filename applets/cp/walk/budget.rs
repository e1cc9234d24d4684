//! How much the limits on this process allow.

use std::iter;
use std::sync::OnceLock;

use pipebox::memory;
use pipebox::sys::fd;

const MOST_OPEN_ANCESTORS: usize = 16;
const MOST_WAITING_DIRECTORIES: usize = 48;
/// The descriptors of a directory and its copy.
const PER_DIRECTORY: usize = 2;
/// The most descriptors that a thread holds while it copies one file.
const PER_THREAD: usize = 8;
/// Several times a stack and a buffer, which leaves enough for the queue and the listings.
const MEMORY_PER_WORKER: usize = 4 << 20;

/// How many directories above the current one stay open. The first tree's answer serves for all.
pub fn open_ancestors() -> usize {
    static COUNT: OnceLock<usize> = OnceLock::new();
    *COUNT.get_or_init(|| spare_descriptors(PER_THREAD, PER_DIRECTORY * MOST_OPEN_ANCESTORS) / PER_DIRECTORY)
}

/// The threads and the queue that memory and descriptors allow.
pub struct Budget {
    pub workers: usize,
    /// The directories that may have files waiting.
    pub waiting_directories: usize,
}

impl Budget {
    /// Call it before there are workers. It also grows the table of descriptors, which would stall for
    /// milliseconds once threads share it.
    pub fn for_workers(wanted: usize) -> Self {
        let fits = |&count: &usize| count == 0 || memory::has_headroom_for_threads(count * MEMORY_PER_WORKER);
        let wanted = iter::successors(Some(wanted), |count| Some(count / 2)).find(fits).unwrap_or(0);
        // The walking thread copies files too.
        let for_walk = 2 * PER_THREAD + PER_DIRECTORY * open_ancestors();
        let most = wanted * PER_THREAD + PER_DIRECTORY * MOST_WAITING_DIRECTORIES.max(wanted);
        let spare = spare_descriptors(for_walk, most);
        let workers = wanted.min(spare / (PER_THREAD + PER_DIRECTORY));
        Self { workers, waiting_directories: (spare - workers * PER_THREAD) / PER_DIRECTORY }
    }
}

/// How many are free besides `reserved`, up to `most`.
fn spare_descriptors(reserved: usize, most: usize) -> usize {
    fd::free_descriptors(reserved + most).saturating_sub(reserved)
}
