//! `fsync`, without the failures that lose nothing.

use std::os::fd::AsFd;

use rustix::fs::{OFlags, fsync};
use rustix::io::{Errno, Result, retry_on_intr};

use super::path_at::PathAt;

/// Waits until `file` is on its device.
pub fn file(file: impl AsFd) -> Result<()> {
    match retry_on_intr(|| fsync(&file)) {
        // This file system has nothing to sync.
        Err(Errno::INVAL | Errno::OPNOTSUPP) => Ok(()),
        synced => synced,
    }
}

/// Syncs a directory's entries. One that may not be read cannot be synced, and its files are safe either way.
pub fn directory(at: &PathAt<'_>) -> Result<()> {
    match at.open(OFlags::RDONLY) {
        Err(Errno::ACCESS) => Ok(()),
        opened => file(opened?),
    }
}
