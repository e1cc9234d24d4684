//! The memory limits of the control groups that hold this process.

use std::ffi::OsString;
use std::fs;
use std::os::unix::ffi::OsStringExt;
use std::path::{Component, Path, PathBuf};

use bstr::ByteSlice;

/// The two interfaces of control groups. A system may mount both.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Version {
    One,
    Two,
}

/// The directory of a control group that can limit memory.
#[derive(Debug)]
pub(super) struct Group {
    version: Version,
    directory: PathBuf,
}

/// A mount of a hierarchy of control groups.
struct Mount {
    version: Version,
    /// The group that the mount point shows. In a container this is often not the hierarchy's top.
    root: PathBuf,
    point: PathBuf,
}

impl Group {
    /// The process's own groups, and those above them that a mount shows. `top` is `/`, except in tests.
    pub(super) fn all_under(top: &Path) -> Vec<Self> {
        let read = |name: &str| fs::read(top.join(name)).unwrap_or_default();
        let mounts: Vec<Mount> = read("proc/self/mountinfo").lines().filter_map(Mount::parse).collect();
        let mut groups = Vec::new();
        for (version, path) in read("proc/self/cgroup").lines().filter_map(parse_membership) {
            let mut showing = mounts.iter().filter(|mount| mount.shows(version, &path)).peekable();
            let usual = showing.peek().is_none().then(|| Mount::usual(version));
            for mount in showing.chain(&usual) {
                let point = top.join(mount.point.strip_prefix("/").unwrap_or(&mount.point));
                let within = path.strip_prefix(&mount.root).into_iter().flat_map(Path::ancestors);
                let visible = within.filter(|group| !leaves_its_start(group));
                groups.extend(visible.map(|group| Self { version, directory: point.join(group) }));
            }
        }
        groups
    }

    /// The bytes that the group's limit still allows, if it has one.
    ///
    /// The page cache counts against the limit too, but gives way. Shared memory and files in tmpfs do not.
    pub(super) fn headroom(&self) -> Option<u64> {
        let read = |name: &str| fs::read(self.directory.join(name)).unwrap_or_default();
        let stat = read("memory.stat");
        let (limits, uses) = match self.version {
            Version::One => (
                // The second takes in the limits of groups that no mount shows.
                [figure(&read("memory.limit_in_bytes"), ""), figure(&stat, "hierarchical_memory_limit ")],
                ["total_rss ", "total_shmem "],
            ),
            Version::Two => {
                ([figure(&read("memory.max"), ""), figure(&read("memory.high"), "")], ["anon ", "shmem "])
            }
        };
        let limit = limits.into_iter().flatten().min()?;
        Some(uses.iter().filter_map(|label| figure(&stat, label)).fold(limit, u64::saturating_sub))
    }
}

impl Mount {
    /// Reads a line of `mountinfo`, such as `40 36 0:36 /docker/1f /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory`.
    fn parse(line: &[u8]) -> Option<Self> {
        let (mount, file_system) = line.split_once_str(" - ")?;
        let mut file_system = file_system.split_str(" ");
        let version = match file_system.next()? {
            b"cgroup2" => Version::Two,
            b"cgroup" if lists_memory(file_system.nth(1)?) => Version::One,
            _ => return None,
        };
        let mut paths = mount.split_str(" ").skip(3).map(unescape);
        Some(Self { version, root: paths.next()?, point: paths.next()? })
    }

    /// Where systems mount the hierarchy, for when `mountinfo` does not say.
    fn usual(version: Version) -> Self {
        let point = match version {
            Version::One => "/sys/fs/cgroup/memory",
            Version::Two => "/sys/fs/cgroup",
        };
        Self { version, root: "/".into(), point: point.into() }
    }

    fn shows(&self, version: Version, group: &Path) -> bool {
        self.version == version && group.strip_prefix(&self.root).is_ok_and(|rest| !leaves_its_start(rest))
    }
}

/// Reads a line of `/proc/self/cgroup`, such as `4:memory:/jobs/7`, if its hierarchy can limit memory.
fn parse_membership(line: &[u8]) -> Option<(Version, PathBuf)> {
    let (_, rest) = line.split_once_str(":")?;
    let (controllers, path) = rest.split_once_str(":")?;
    let version = match controllers {
        b"" => Version::Two,
        _ if lists_memory(controllers) => Version::One,
        _ => return None,
    };
    Some((version, OsString::from_vec(path.to_vec()).into()))
}

fn lists_memory(names: &[u8]) -> bool {
    names.split_str(",").any(|name| name == b"memory")
}

/// Whether `path` has a `..`, as that of a group outside the process's cgroup namespace does.
fn leaves_its_start(path: &Path) -> bool {
    path.components().any(|component| component == Component::ParentDir)
}

/// Undoes the octal escapes of `mountinfo`, such as `\040` for a space.
fn unescape(mut field: &[u8]) -> PathBuf {
    let mut path = Vec::new();
    loop {
        field = match field {
            [b'\\', high @ b'0'..=b'3', middle @ b'0'..=b'7', low @ b'0'..=b'7', rest @ ..] => {
                path.push((high - b'0') << 6 | (middle - b'0') << 3 | (low - b'0'));
                rest
            }
            [byte, rest @ ..] => {
                path.push(*byte);
                rest
            }
            [] => return OsString::from_vec(path).into(),
        }
    }
}

/// The number after `label` at the start of a line of `text`.
pub(super) fn figure(text: &[u8], label: &str) -> Option<u64> {
    let rest = text.lines().find_map(|line| line.strip_prefix(label.as_bytes()))?;
    str::from_utf8(rest).ok()?.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use std::ffi::OsStr;
    use std::os::unix::ffi::OsStrExt;

    use super::*;

    /// The least headroom in a made-up tree of these files.
    fn headroom(membership: &[u8], mounts: &[u8], files: &[(&[u8], &str)]) -> Option<u64> {
        let top = tempfile::tempdir().unwrap();
        let write = |name: &[u8], content: &[u8]| {
            let path = top.path().join(OsStr::from_bytes(name));
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, content).unwrap();
        };
        write(b"proc/self/cgroup", membership);
        write(b"proc/self/mountinfo", mounts);
        for (name, content) in files {
            write(name, content.as_bytes());
        }
        Group::all_under(top.path()).iter().filter_map(Group::headroom).min()
    }

    #[test]
    fn the_tightest_group_counts_with_its_tmpfs_and_without_its_page_cache() {
        let files: &[(&[u8], _)] = &[
            (b"sys/fs/cgroup/job/step/memory.max", "max\n"),
            (b"sys/fs/cgroup/job/step/memory.high", "950\n"),
            (b"sys/fs/cgroup/job/memory.max", "1000\n"),
            (b"sys/fs/cgroup/job/memory.stat", "anon 100\nfile 800\nshmem 200\nanon_thp 50\n"),
        ];
        let mounts = b"1 2 0:3 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw\n";
        assert_eq!(headroom(b"0::/job/step\n", mounts, files), Some(700));
        assert_eq!(headroom(b"0::/job/step\n", b"", files), Some(700));
        assert_eq!(headroom(b"0::/other\n", mounts, files), None);
    }

    #[test]
    fn a_parent_that_no_mount_shows_counts() {
        let files: &[(&[u8], _)] = &[
            (b"sys/fs/cgroup/memory/memory.limit_in_bytes", "9223372036854771712\n"),
            (
                b"sys/fs/cgroup/memory/memory.stat",
                "hierarchical_memory_limit 500\ntotal_rss 30\ntotal_shmem 20\n",
            ),
        ];
        let mounts = b"1 2 0:3 /pod/box /sys/fs/cgroup/memory ro - cgroup cgroup rw,memory\n";
        assert_eq!(headroom(b"5:cpu:/\n4:memory:/pod/box\n", mounts, files), Some(450));
    }

    #[test]
    fn a_mount_may_start_below_the_top() {
        let files: &[(&[u8], _)] = &[
            (b"cg/job/memory.limit_in_bytes", "300\n"),
            (b"cg/box/job/memory.limit_in_bytes", "1\n"),
            (b"cpu/job/memory.limit_in_bytes", "2\n"),
        ];
        let mounts =
            b"1 2 0:3 /box /cg rw - cgroup none rw,cpuset,memory\n3 2 0:4 /box /cpu rw - cgroup none rw,cpu\n";
        assert_eq!(headroom(b"4:cpuset,memory:/box/job\n", mounts, files), Some(300));
    }

    #[test]
    fn mount_points_and_names_are_any_bytes() {
        let files: &[(&[u8], _)] = &[(b"mnt/my groups/caf\xe9:1/memory.max", "400\n")];
        let mounts = b"9 2 0:9 / /\xff rw - ext4 a rw\n1 2 0:3 / /mnt/my\\040groups rw - cgroup2 none rw\n";
        assert_eq!(headroom(b"0::/caf\xe9:1\n", mounts, files), Some(400));
    }
}
