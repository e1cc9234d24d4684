//! Opening a name in a directory, and the flags that go with it.

use std::os::fd::{AsFd, OwnedFd};

use rustix::fs::{self, Mode, OFlags};
use rustix::io::{Errno, Result, retry_on_intr};

use crate::sys::fd;

/// Opens a directory only to name things in it, which takes no permission to read it.
pub const TO_SEARCH: OFlags = OFlags::PATH.union(OFlags::DIRECTORY);

/// The error for a name that no longer leads to the file that it did a moment ago. No call on files gives EIDRM.
pub const REPLACED: Errno = Errno::IDRM;

/// `openat`, for a descriptor above 2 that closes on exec. `mode` is that of a file that this creates.
pub fn open_in(directory: impl AsFd, name: &[u8], flags: OFlags, mode: u32) -> Result<OwnedFd> {
    above_stderr(open_anywhere(directory, name, flags, mode)?)
}

/// The first half of `open_in`: the descriptor may be one that the parent closed, such as 1.
pub(super) fn open_anywhere(directory: impl AsFd, name: &[u8], flags: OFlags, mode: u32) -> Result<OwnedFd> {
    let flags = flags | OFlags::CLOEXEC | OFlags::NOCTTY;
    retry_on_intr(|| fs::openat(&directory, name, flags, Mode::from_raw_mode(mode)))
}

/// The second half of `open_in`.
pub(super) fn above_stderr(file: OwnedFd) -> Result<OwnedFd> {
    fd::move_above_stderr(file).or(Err(Errno::MFILE))
}

/// `O_NOFOLLOW`, or no flag if a symbolic link is to be followed.
pub fn nofollow_unless(follow: bool) -> OFlags {
    if follow { OFlags::empty() } else { OFlags::NOFOLLOW }
}
