//! How large buffers are, and how many threads work. None of this changes a byte of output.

use std::ffi::OsString;
use std::fs::File;
use std::io::Write;
use std::num::NonZero;
use std::sync::LazyLock;
use std::thread;

use crate::sys::process::env;

/// Whether the `PIPEBOX_TEST_*` variables are read. Only the builds that `cargo test` makes have this feature.
const HAS_TEST_SWITCHES: bool = cfg!(feature = "test-switches");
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

/// The `usual` size of a buffer or a threshold. Only in tests is it ever anything else.
///
/// There, `PIPEBOX_TEST_CHUNK` names what 256 KiB shrinks to, so that a few bytes of input meet every path and
/// every chunk edge.
#[inline]
pub fn shrunk_in_tests(usual: usize) -> usize {
    static CHUNK: LazyLock<Option<usize>> = LazyLock::new(|| positive_number("PIPEBOX_TEST_CHUNK"));
    if !HAS_TEST_SWITCHES {
        return usual;
    }
    CHUNK.map_or(usual, |chunk| (usual.saturating_mul(chunk) >> 18).clamp(1, usual.max(1)))
}

/// How much of a buffer of size `most` to use, after `moved` bytes have gone through it.
///
/// The first touch of each page costs a fault, which measured as much as several reads or writes. A short
/// run is quicker with more calls on fewer pages.
pub(crate) fn buffer_size_after(moved: u64, most: usize) -> usize {
    const LEAST: u64 = 16 << 10;
    (moved / 16).max(LEAST).next_power_of_two().min(most as u64) as usize
}

/// The way in which the workers get at a large file's bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Access {
    Mmap,
    Pread,
}

/// The way that `PIPEBOX_TEST_LOAD` forces, so that tests meet both.
pub(crate) fn forced_access() -> Option<Access> {
    if !HAS_TEST_SWITCHES {
        return None;
    }
    match env("PIPEBOX_TEST_LOAD")?.as_slice() {
        b"map" => Some(Access::Mmap),
        b"read" => Some(Access::Pread),
        _ => None,
    }
}

/// Appends `path` as a line to the file that `PIPEBOX_TEST_PATHS` names, so that a test knows which code it met.
pub(crate) fn note_path(path: &str) {
    static LOG: LazyLock<Option<OsString>> = LazyLock::new(|| std::env::var_os("PIPEBOX_TEST_PATHS"));
    if HAS_TEST_SWITCHES && let Some(name) = &*LOG {
        // A test that needs the line fails without it.
        let log = File::options().append(true).open(name);
        _ = log.and_then(|mut log| log.write_all(format!("{path}\n").as_bytes()));
    }
}

fn positive_number(variable: &str) -> Option<usize> {
    str::from_utf8(&env(variable)?).ok()?.parse().ok().filter(|&number| number > 0)
}
