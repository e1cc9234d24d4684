//! The calls that read and change attributes, none of which follows a symbolic link.

use std::os::fd::{AsRawFd, BorrowedFd};

use rustix::fs::{self, AtFlags, CWD, Timestamps, XattrFlags};
use rustix::io::{Errno, Result, retry_on_intr};

use super::path_at::PathAt;
use super::{path, permissions};

/// A file whose times, owner, mode and extended attributes can be read and set.
#[derive(Clone, Copy)]
pub enum Handle<'a> {
    Open(BorrowedFd<'a>),
    /// For what cannot be opened: a link, a special file, or a directory that may not be read.
    Named(PathAt<'a>),
}

impl Handle<'_> {
    pub fn set_times(self, times: &Timestamps) -> Result<()> {
        retry_on_intr(|| match self {
            Self::Open(file) => fs::futimens(file, times),
            Self::Named(at) => fs::utimensat(at.directory, at.name, times, AtFlags::SYMLINK_NOFOLLOW),
        })
    }

    /// With no `user`, only the group changes.
    pub fn set_owner(self, user: Option<u32>, group: u32) -> Result<()> {
        match self {
            Self::Open(file) => permissions::set_owner(file, user, group),
            Self::Named(at) => permissions::set_owner_at(at.directory, at.name, user, group),
        }
    }

    pub fn set_mode(self, mode: u32) -> Result<()> {
        match self {
            Self::Open(file) => permissions::set_mode(file, mode),
            Self::Named(at) => permissions::set_mode_at(at.directory, at.name, mode),
        }
    }

    /// The names of the extended attributes, each ended by a NUL.
    pub fn list_xattrs(self) -> Result<Vec<u8>> {
        fetch(|list| match self {
            Self::Open(file) => fs::flistxattr(file, list),
            Self::Named(at) => by_path(at, |path| fs::llistxattr(path, list)),
        })
    }

    pub fn get_xattr(self, name: &[u8]) -> Result<Vec<u8>> {
        fetch(|value| match self {
            Self::Open(file) => fs::fgetxattr(file, name, value),
            Self::Named(at) => by_path(at, |path| fs::lgetxattr(path, name, value)),
        })
    }

    pub fn set_xattr(self, name: &[u8], value: &[u8]) -> Result<()> {
        retry_on_intr(|| match self {
            Self::Open(file) => fs::fsetxattr(file, name, value, XattrFlags::empty()),
            Self::Named(at) => by_path(at, |path| fs::lsetxattr(path, name, value, XattrFlags::empty())),
        })
    }

    pub fn remove_xattr(self, name: &[u8]) -> Result<()> {
        retry_on_intr(|| match self {
            Self::Open(file) => fs::fremovexattr(file, name),
            Self::Named(at) => by_path(at, |path| fs::lremovexattr(path, name)),
        })
    }
}

/// The `l*xattr` calls take no directory descriptor, so a name goes through the descriptor's entry in `/proc`.
/// Without `/proc`, this fails with EOPNOTSUPP, as for a file that cannot have extended attributes.
fn by_path<T>(at: PathAt<'_>, call: impl FnOnce(&[u8]) -> Result<T>) -> Result<T> {
    if at.directory.as_raw_fd() == CWD.as_raw_fd() {
        return call(at.name);
    }
    let path = path::append(path::in_proc(at.directory), at.name);
    match call(&path) {
        Err(Errno::NOENT | Errno::ACCESS) if PathAt::operand(&path).status(false).is_err() => {
            Err(Errno::OPNOTSUPP)
        }
        result => result,
    }
}

/// Calls with a buffer that is nearly always enough, and after ERANGE with one of `XATTR_SIZE_MAX`.
fn fetch(call: impl Fn(&mut [u8]) -> Result<usize>) -> Result<Vec<u8>> {
    let fetch_into = |buffer: &mut [u8]| {
        let len = retry_on_intr(|| call(buffer))?;
        Ok(buffer[..len].to_vec())
    };
    match fetch_into(&mut [0; 256]) {
        Err(Errno::RANGE) => fetch_into(&mut vec![0; 64 << 10]),
        fetched => fetched,
    }
}
