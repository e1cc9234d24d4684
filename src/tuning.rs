//! How work is cut up and spread. None of this changes a byte of output.

use std::ffi::OsString;
use std::fs::File;
use std::io::Write;
use std::num::NonZero;
use std::sync::LazyLock;
use std::thread;

use crate::sys::process::env;

/// More threads than this only queue for the one output.
const MOST_THREADS_BY_DEFAULT: usize = 8;
const MOST_THREADS: usize = 64;

/// `PIPEBOX_THREADS`, or else what the CPU affinity and the cgroup quota allow.
pub fn threads() -> usize {
    static THREADS: LazyLock<usize> = LazyLock::new(|| match positive_number("PIPEBOX_THREADS") {
        Some(asked) => asked.min(MOST_THREADS),
        None => thread::available_parallelism().map_or(1, NonZero::get).min(MOST_THREADS_BY_DEFAULT),
    });
    *THREADS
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

/// Appends `path` as a line to the file that `PIPEBOX_TEST_PATHS` names, so that a test knows which code it met.
pub(crate) fn note_path(path: &str) {
    static LOG: LazyLock<Option<OsString>> = LazyLock::new(|| std::env::var_os("PIPEBOX_TEST_PATHS"));
    if let Some(Ok(mut log)) = LOG.as_ref().map(|name| File::options().append(true).open(name)) {
        // A test that needs the line fails without it.
        _ = log.write_all(format!("{path}\n").as_bytes());
    }
}

fn positive_number(variable: &str) -> Option<usize> {
    str::from_utf8(&env(variable)?).ok()?.parse().ok().filter(|&number| number > 0)
}
