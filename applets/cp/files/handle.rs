//! The calls that read and change attributes, none of which follows a symbolic link.

use std::os::fd::{AsRawFd, BorrowedFd};

use pipebox::fs::permissions;
use rustix::fs::{self, AtFlags, CWD, Timestamps, XattrFlags};
use rustix::io::{Errno, Result, retry_on_intr};

use super::path;
use super::place::Place;

#[derive(Clone, Copy)]
pub enum Handle<'a> {
    Open(BorrowedFd<'a>),
    /// For what cannot be opened: a link, a special file, or a directory that may not be read.
    Named(Place<'a>),
}

impl Handle<'_> {
    pub fn set_times(self, times: &Timestamps) -> Result<()> {
        retry_on_intr(|| match self {
            Self::Open(file) => fs::futimens(file, times),
            Self::Named(at) => fs::utimensat(at.directory, at.name, times, AtFlags::SYMLINK_NOFOLLOW),
        })
    }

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

/// These calls take no directory descriptor, so a name goes through the descriptor's entry in `/proc`.
/// Without that, the file counts as one that cannot have extended attributes.
fn by_path<T>(place: Place<'_>, call: impl FnOnce(&[u8]) -> Result<T>) -> Result<T> {
    if place.directory.as_raw_fd() == CWD.as_raw_fd() {
        return call(place.name);
    }
    let path = path::append(path::in_proc(place.directory), place.name);
    match call(&path) {
        Err(Errno::NOENT | Errno::ACCESS) if Place::operand(&path).status(false).is_err() => {
            Err(Errno::OPNOTSUPP)
        }
        result => result,
    }
}

/// Offers the room that is nearly always enough, and then the most that the kernel ever passes.
fn fetch(call: impl Fn(&mut [u8]) -> Result<usize>) -> Result<Vec<u8>> {
    let with_room = |room: &mut [u8]| retry_on_intr(|| call(room)).map(|len| room[..len].to_vec());
    match with_room(&mut [0; 256]) {
        Err(Errno::RANGE) => with_room(&mut vec![0; 64 << 10]),
        fetched => fetched,
    }
}
