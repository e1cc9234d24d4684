//! Disk space: how much a file system has left, and giving back a part of a file.

use std::io;
use std::ops::Range;
use std::os::fd::AsFd;

use rustix::fs::{self, FallocateFlags, StatFs};
use rustix::io::Errno;
use rustix::process::{Resource, geteuid, getrlimit};

use super::magic;

/// The bytes that this user may still store on the file system, quotas aside. `u64::MAX` if it does not say.
pub fn available(file_system: &StatFs) -> u64 {
    if file_system.f_blocks == 0 {
        return u64::MAX;
    }
    let blocks = if geteuid().is_root() { file_system.f_bfree } else { file_system.f_bavail };
    (blocks as u64).saturating_mul(file_system.f_frsize as u64)
}

/// Like [`available`], for the file system that holds `file`.
pub fn available_beside(file: impl AsFd) -> u64 {
    fs::fstatfs(file).map_or(u64::MAX, |file_system| available(&file_system))
}

/// Whether the file system keeps its files in memory.
pub fn is_in_memory(file_system: &StatFs) -> bool {
    matches!(file_system.f_type as u32, magic::TMPFS | magic::RAMFS)
}

/// Whether `error` says that a disk or a quota is full.
pub fn is_exhaustion(error: &io::Error) -> bool {
    matches!(Errno::from_io_error(error), Some(Errno::NOSPC | Errno::DQUOT))
}

/// The largest file that `ulimit -f` allows.
pub fn file_size_limit() -> u64 {
    getrlimit(Resource::Fsize).current.unwrap_or(u64::MAX)
}

/// Frees the blocks in `range`, which then reads as zeros. Returns false if the file system cannot.
pub fn punch_hole(file: impl AsFd, range: Range<u64>) -> bool {
    let flags = FallocateFlags::PUNCH_HOLE | FallocateFlags::KEEP_SIZE;
    fs::fallocate(file, flags, range.start, range.end - range.start).is_ok()
}
