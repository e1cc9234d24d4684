//! How much memory this process may count on.

use std::fs;
use std::path::Path;

use rustix::process::{Resource, getrlimit};

/// All that the machine has, in bytes.
pub fn physical() -> u64 {
    // SAFETY: `sysconf` has no preconditions.
    let pages = unsafe { libc::sysconf(libc::_SC_PHYS_PAGES) };
    u64::try_from(pages).unwrap_or(0).saturating_mul(rustix::param::page_size() as u64)
}

/// What can be had without swapping, and within the limits of the process's control groups and `ulimit -m`.
pub fn available() -> u64 {
    let free =
        figure(Path::new("/proc/meminfo"), "MemAvailable:").map_or_else(|| physical() / 2, |kib| kib << 10);
    let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let rooms = groups.lines().filter_map(room_in_group);
    rooms.chain(getrlimit(Resource::Rss).current).fold(free, u64::min)
}

/// The least room in the group that a line of `/proc/self/cgroup` names, and in those above it.
fn room_in_group(line: &str) -> Option<u64> {
    let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
    let (root, limits, in_use): (_, &[&str], _) = match controllers {
        "" => ("/sys/fs/cgroup", &["memory.max", "memory.high"], "anon "),
        _ if controllers.split(',').any(|name| name == "memory") => {
            ("/sys/fs/cgroup/memory", &["memory.limit_in_bytes"], "total_rss ")
        }
        _ => return None,
    };
    let room = |group: &Path| {
        let folder = Path::new(root).join(group.strip_prefix("/").ok()?);
        let limit = limits.iter().filter_map(|name| figure(&folder.join(name), "")).min()?;
        // The page cache counts against the limit too, but gives way.
        Some(limit.saturating_sub(figure(&folder.join("memory.stat"), in_use).unwrap_or(0)))
    };
    Path::new(group).ancestors().filter_map(room).min()
}

/// What `ulimit -v` and `ulimit -d` still allow, if they are set.
pub fn address_space_left() -> Option<u64> {
    let left = |(resource, label)| {
        let limit = getrlimit(resource).current?;
        Some(
            figure(Path::new("/proc/self/status"), label)
                .map_or(limit / 2, |kib| limit.saturating_sub(kib << 10)),
        )
    };
    [(Resource::As, "VmSize:"), (Resource::Data, "VmData:")].into_iter().filter_map(left).min()
}

/// The number after `label` at the start of a line.
fn figure(file: &Path, label: &str) -> Option<u64> {
    let text = fs::read(file).ok()?;
    let line = text.split(|&byte| byte == b'\n').find_map(|line| line.strip_prefix(label.as_bytes()))?;
    str::from_utf8(line).ok()?.split_whitespace().next()?.parse().ok()
}
