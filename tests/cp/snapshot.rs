//! All that a copy can get right or wrong about a tree, as lines that can be compared.

use std::collections::HashMap;
use std::fs::{self, File, Metadata};
use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use rustix::fs::{SeekFrom, lgetxattr, llistxattr, seek};
use rustix::io::Errno;

/// Tests set times of change before this, and times of access after `FUTURE`, where reading leaves them
/// alone. Any time in between is "now".
pub const PAST: i64 = 1_200_000_000;
pub const FUTURE: i64 = 4_000_000_000;

/// One line for each file at or below `top`, in the order of their paths.
pub fn take(top: &Path) -> Vec<String> {
    let mut lines = Vec::new();
    let mut first_names = HashMap::new();
    let mut pending = vec![top.to_owned()];
    while let Some(path) = pending.pop() {
        let metadata = path.symlink_metadata().unwrap();
        let name = path.strip_prefix(top).unwrap();
        let first_name: &PathBuf =
            first_names.entry((metadata.dev(), metadata.ino())).or_insert_with(|| name.to_owned());
        lines.push(format!(
            "{name:?} = {first_name:?} {} {}",
            attributes(&path, &metadata),
            content(&path, &metadata)
        ));
        if metadata.is_dir() {
            let mut children: Vec<_> =
                fs::read_dir(&path).unwrap().map(|entry| entry.unwrap().path()).collect();
            children.sort_by(|one, other| other.cmp(one));
            pending.extend(children);
        }
    }
    lines
}

fn attributes(path: &Path, metadata: &Metadata) -> String {
    let time = |seconds, nanoseconds| match seconds {
        PAST..FUTURE => "now".to_owned(),
        _ => format!("{seconds}.{nanoseconds:09}"),
    };
    let modified = time(metadata.mtime(), metadata.mtime_nsec());
    let accessed = time(metadata.atime(), metadata.atime_nsec());
    let mode = metadata.mode();
    let user = metadata.uid();
    let group = metadata.gid();
    let device = metadata.rdev();
    format!("{mode:o} {user}:{group} {device} {modified} {accessed} {:?}", xattrs(path))
}

fn xattrs(path: &Path) -> Vec<String> {
    let mut names = [0; 4096];
    let mut value = [0; 4096];
    let len = match llistxattr(path, &mut names) {
        Err(Errno::OPNOTSUPP) => 0,
        listed => listed.unwrap(),
    };
    let names = names[..len].split(|&byte| byte == 0).filter(|name| !name.is_empty());
    let describe = |name: &[u8]| {
        let len = lgetxattr(path, name, &mut value).unwrap();
        format!("{}={}", name.escape_ascii(), value[..len].escape_ascii())
    };
    let mut xattrs: Vec<String> = names.map(describe).collect();
    xattrs.sort();
    xattrs
}

fn content(path: &Path, metadata: &Metadata) -> String {
    if metadata.is_symlink() {
        format!("-> {:?}", path.read_link().unwrap())
    } else if metadata.is_file() {
        let hash = BuildHasherDefault::<DefaultHasher>::new().hash_one(fs::read(path).unwrap());
        format!(
            "{} links, {} bytes, hash {hash:x}, data at {:?}",
            metadata.nlink(),
            metadata.len(),
            extents(path)
        )
    } else {
        String::new()
    }
}

/// The stretches of a file that are not holes.
pub fn extents(path: &Path) -> Vec<(u64, u64)> {
    let file = File::open(path).unwrap();
    let mut extents = Vec::new();
    let mut end = 0;
    while let Ok(start) = seek(&file, SeekFrom::Data(end)) {
        end = seek(&file, SeekFrom::Hole(start)).unwrap();
        extents.push((start, end));
    }
    extents
}

/// Shows only the lines that differ.
#[track_caller]
pub fn assert_same(expected: &[String], found: &[String], context: &str) {
    let only_in = |one: &[String], other: &[String]| -> String {
        one.iter().filter(|line| !other.contains(line)).take(8).map(|line| format!("  {line}\n")).collect()
    };
    assert!(
        expected == found,
        "{context}\nexpected:\n{}found:\n{}",
        only_in(expected, found),
        only_in(found, expected)
    );
}
