//! The calls that read and change attributes, none of which follows a symbolic link.

use std::io;
use std::os::fd::{AsRawFd, BorrowedFd};

use pipebox::sys::permissions;
use rustix::fs::{self, AtFlags, CWD, Gid, Mode, Timestamps, Uid, XattrFlags};
use rustix::io::{Errno, retry_on_intr};

use crate::cp::place::Place;

#[derive(Clone, Copy)]
pub enum Handle<'a> {
    Open(BorrowedFd<'a>),
    /// For what cannot be opened: a link, a special file, or a directory that may not be read.
    Named(BorrowedFd<'a>, &'a [u8]),
}

impl<'a> Handle<'a> {
    pub fn named(place: &Place<'a>) -> Self {
        Self::Named(place.directory, place.name)
    }

    pub fn set_times(self, times: &Timestamps) -> Result<(), Errno> {
        retry_on_intr(|| match self {
            Self::Open(file) => fs::futimens(file, times),
            Self::Named(directory, name) => fs::utimensat(directory, name, times, AtFlags::SYMLINK_NOFOLLOW),
        })
    }

    pub fn set_owner(self, user: Option<u32>, group: u32) -> Result<(), Errno> {
        let (user, group) = (user.map(Uid::from_raw_unchecked), Some(Gid::from_raw_unchecked(group)));
        retry_on_intr(|| match self {
            Self::Open(file) => fs::fchown(file, user, group),
            Self::Named(directory, name) => {
                fs::chownat(directory, name, user, group, AtFlags::SYMLINK_NOFOLLOW)
            }
        })
    }

    pub fn set_mode(self, mode: u32) -> io::Result<()> {
        Ok(retry_on_intr(|| match self {
            Self::Open(file) => fs::fchmod(file, Mode::from_raw_mode(mode)),
            Self::Named(directory, name) => permissions::set_without_following(directory, name, mode),
        })?)
    }

    /// The names of the extended attributes, each ended by a NUL.
    pub fn list_xattrs(self) -> Result<Vec<u8>, Errno> {
        fetch(|buffer| {
            self.xattr_call(
                buffer,
                |file, list| fs::flistxattr(file, list),
                |path, list| fs::llistxattr(path, list),
            )
        })
    }

    pub fn get_xattr(self, name: &[u8]) -> Result<Vec<u8>, Errno> {
        fetch(|buffer| {
            self.xattr_call(
                buffer,
                |file, value| fs::fgetxattr(file, name, value),
                |path, value| fs::lgetxattr(path, name, value),
            )
        })
    }

    pub fn set_xattr(self, name: &[u8], value: &[u8]) -> Result<(), Errno> {
        retry_on_intr(|| {
            self.xattr_call(
                value,
                |file, value| fs::fsetxattr(file, name, value, XattrFlags::empty()),
                |path, value| fs::lsetxattr(path, name, value, XattrFlags::empty()),
            )
        })
    }

    pub fn remove_xattr(self, name: &[u8]) -> Result<(), Errno> {
        retry_on_intr(|| {
            self.xattr_call(
                name,
                |file, name| fs::fremovexattr(file, name),
                |path, name| fs::lremovexattr(path, name),
            )
        })
    }

    /// These calls take no directory descriptor, so a name goes through the descriptor's entry in `/proc`.
    fn xattr_call<Argument, T>(
        self,
        argument: Argument,
        on_open: impl FnOnce(BorrowedFd<'_>, Argument) -> Result<T, Errno>,
        on_path: impl FnOnce(&[u8], Argument) -> Result<T, Errno>,
    ) -> Result<T, Errno> {
        match self {
            Self::Open(file) => on_open(file, argument),
            Self::Named(directory, path) if directory.as_raw_fd() == CWD.as_raw_fd() => {
                on_path(path, argument)
            }
            Self::Named(directory, name) => on_path(&message!(path_in_proc(directory), "/", name), argument)
                .map_err(|error| if error == Errno::NOENT { Errno::OPNOTSUPP } else { error }),
        }
    }
}

pub fn path_in_proc(file: BorrowedFd<'_>) -> Vec<u8> {
    format!("/proc/self/fd/{}", file.as_raw_fd()).into_bytes()
}

/// Offers the room that is nearly always enough, and then the most that the kernel ever passes.
fn fetch(call: impl Fn(&mut [u8]) -> Result<usize, Errno>) -> Result<Vec<u8>, Errno> {
    let with_room = |room: &mut [u8]| retry_on_intr(|| call(room)).map(|len| room[..len].to_vec());
    match with_room(&mut [0; 256]) {
        Err(Errno::RANGE) => with_room(&mut vec![0; 64 << 10]),
        fetched => fetched,
    }
}
