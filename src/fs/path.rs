//! Paths as bytes. Nothing here touches a file.

use std::os::fd::{AsFd, AsRawFd};

/// The kernel's limit on the symbolic links in one path.
pub const MOST_LINKS: usize = 40;

/// What follows the last slash.
pub fn base_name(path: &[u8]) -> &[u8] {
    path.rsplit(|&byte| byte == b'/').next().unwrap_or(path)
}

/// Adds `name` to `path`, with one slash between them: `a//` and `b` give `a/b`. An empty path gets no slash.
pub fn append(mut path: Vec<u8>, name: &[u8]) -> Vec<u8> {
    path.truncate(without_trailing_slashes(&path).len());
    if !path.is_empty() && !path.ends_with(b"/") && !name.starts_with(b"/") {
        path.push(b'/');
    }
    path.extend_from_slice(name);
    path
}

/// `path` without the slashes that end it. The root keeps its one slash.
pub fn without_trailing_slashes(path: &[u8]) -> &[u8] {
    match path.iter().rposition(|&byte| byte != b'/') {
        Some(last) => &path[..=last],
        None => &path[..path.len().min(1)],
    }
}

/// What leads up to the last component, and that component: `a/b/` gives `a/` and `b`.
pub fn split(path: &[u8]) -> (&[u8], &[u8]) {
    let path = without_trailing_slashes(path);
    path.split_at(path.len() - base_name(path).len())
}

/// A path to an open file. `/proc` may be missing or unreadable, so each use needs a fallback.
pub fn in_proc(file: impl AsFd) -> Vec<u8> {
    format!("/proc/self/fd/{}", file.as_fd().as_raw_fd()).into_bytes()
}
