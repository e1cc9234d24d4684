//! How much more memory this process may count on.

use std::fs;
use std::path::Path;
use std::sync::LazyLock;

use pipebox::memory::limits::physical;
use rustix::process::{Resource, getrlimit};

use super::cgroup::{Group, figure};

/// How many more bytes can be had now, without swapping and within the limits of the process's control groups.
pub fn available() -> u64 {
    static GROUPS: LazyLock<Vec<Group>> = LazyLock::new(|| Group::all_under(Path::new("/")));
    let free = kibibytes_in("/proc/meminfo", "MemAvailable:").unwrap_or_else(|| physical() / 2);
    GROUPS.iter().filter_map(Group::headroom).fold(free, u64::min)
}

/// What `ulimit -m` asks for, if it is set. The kernel does not enforce it.
pub fn resident_limit() -> Option<u64> {
    getrlimit(Resource::Rss).current
}

/// What `ulimit -v` and `ulimit -d` still allow, if they are set.
pub fn address_space_left() -> Option<u64> {
    let left = |(resource, label): (Resource, &str)| {
        let limit = getrlimit(resource).current?;
        Some(kibibytes_in("/proc/self/status", label).map_or(limit / 2, |used| limit.saturating_sub(used)))
    };
    [(Resource::As, "VmSize:"), (Resource::Data, "VmData:")].into_iter().filter_map(left).min()
}

/// The figure after `label` in `file`, which gives it in KiB, as bytes.
fn kibibytes_in(file: &str, label: &str) -> Option<u64> {
    Some(figure(&fs::read(file).ok()?, label)? << 10)
}
