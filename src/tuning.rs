//! How work is cut up and spread. None of this changes a byte of output.

use std::num::NonZero;
use std::sync::LazyLock;
use std::thread;

use crate::sys::process::env;

/// More threads than this only queue for the one output.
const MOST_THREADS_BY_DEFAULT: usize = 8;
const MOST_THREADS: usize = 64;

/// `PIPEBOX_THREADS`, or else what the CPU affinity, the cgroup quota and OpenMP's variables allow.
pub fn threads() -> usize {
    static THREADS: LazyLock<usize> = LazyLock::new(|| match positive_number("PIPEBOX_THREADS") {
        Some(asked) => asked.min(MOST_THREADS),
        None => {
            let cores = thread::available_parallelism().map_or(1, NonZero::get);
            let bounds = ["OMP_NUM_THREADS", "OMP_THREAD_LIMIT"].into_iter().filter_map(openmp_bound);
            bounds.fold(cores.min(MOST_THREADS_BY_DEFAULT), usize::min)
        }
    });
    *THREADS
}

/// The first number in one of OpenMP's variables, which may hold a list such as `4,2`. Clusters set these.
fn openmp_bound(variable: &str) -> Option<usize> {
    let list = env(variable)?;
    let first = list.split(|&byte| byte == b',').next()?;
    str::from_utf8(first.trim_ascii()).ok()?.parse().ok().filter(|&number| number > 0)
}

/// The usual size of a buffer or threshold, or a scaled-down one under `PIPEBOX_TEST_CHUNK`.
///
/// That variable names what a 256 KiB chunk shrinks to, so that tests meet every path and every chunk
/// edge with a few bytes of input.
pub fn scaled(usual: usize) -> usize {
    static CHUNK: LazyLock<Option<usize>> = LazyLock::new(|| positive_number("PIPEBOX_TEST_CHUNK"));
    CHUNK.map_or(usual, |chunk| (usual.saturating_mul(chunk) >> 18).clamp(1, usual.max(1)))
}

/// How much of a buffer of size `most` to use, after `moved` bytes have gone through it.
///
/// The first touch of each page costs a fault, which measured as much as several reads or writes. A short
/// run is quicker with more calls on fewer pages.
pub(crate) fn earned_buffer(moved: u64, most: usize) -> usize {
    const LEAST: u64 = 16 << 10;
    (moved / 16).max(LEAST).next_power_of_two().min(most as u64) as usize
}

/// How the workers get at a large file's bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Load {
    Map,
    Read,
}

/// The way that `PIPEBOX_TEST_LOAD` forces, so that tests meet both.
pub(crate) fn forced_load() -> Option<Load> {
    match env("PIPEBOX_TEST_LOAD")?.as_slice() {
        b"map" => Some(Load::Map),
        b"read" => Some(Load::Read),
        _ => None,
    }
}

fn positive_number(variable: &str) -> Option<usize> {
    str::from_utf8(&env(variable)?).ok()?.parse().ok().filter(|&number| number > 0)
}
