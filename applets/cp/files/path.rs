//! Paths as bytes.

use std::os::fd::{AsFd, AsRawFd};

use crate::common::cli::base_name;

pub fn join(directory: &[u8], name: &[u8]) -> Vec<u8> {
    append(directory.to_vec(), name)
}

pub fn append(mut path: Vec<u8>, name: &[u8]) -> Vec<u8> {
    path.truncate(without_trailing_slashes(&path).len());
    if !path.is_empty() && !path.ends_with(b"/") && !name.starts_with(b"/") {
        path.push(b'/');
    }
    path.extend_from_slice(name);
    path
}

/// The root keeps its one slash.
pub fn without_trailing_slashes(path: &[u8]) -> &[u8] {
    &path[..path.iter().rposition(|&byte| byte != b'/').map_or(path.len().min(1), |last| last + 1)]
}

/// What leads up to the last component, and that component.
pub fn split(path: &[u8]) -> (&[u8], &[u8]) {
    let path = without_trailing_slashes(path);
    path.split_at(path.len() - base_name(path).len())
}

/// A path to an open file. `/proc` may be missing or unreadable, so each use needs a way on without it.
pub fn in_proc(file: impl AsFd) -> Vec<u8> {
    format!("/proc/self/fd/{}", file.as_fd().as_raw_fd()).into_bytes()
}
