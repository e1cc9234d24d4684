//! Where a file is: a name in a directory that is held open, and the path that messages give it.

use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::sync::Arc;

use pipebox::sys::fd;
use rustix::fs::{self, Access, AtFlags, CWD, Mode, OFlags, RenameFlags};
use rustix::io::{Errno, retry_on_intr};

use super::status::{FileId, Status};
use crate::common::cli::failure::Part;
use crate::common::cli::quote;

/// Opens a directory only to name things in it, which takes no permission to read it.
pub const TO_SEARCH: OFlags = OFlags::PATH.union(OFlags::DIRECTORY);

/// In a message, a place stands for its quoted path.
#[derive(Clone, Copy)]
pub struct Place<'a> {
    pub directory: BorrowedFd<'a>,
    /// One component within a tree. An operand's may have several.
    pub name: &'a [u8],
    pub route: Route<'a>,
}

/// How the user would get to a place.
#[derive(Clone, Copy)]
pub enum Route<'a> {
    Operand(&'a [u8]),
    Within(&'a Arc<Trail>),
}

impl<'a> Place<'a> {
    pub fn operand(path: &'a [u8]) -> Self {
        Self { directory: CWD, name: path, route: Route::Operand(path) }
    }

    pub fn is_operand(&self) -> bool {
        matches!(self.route, Route::Operand(_))
    }

    pub fn path(&self) -> Vec<u8> {
        match self.route {
            Route::Operand(path) => path.to_vec(),
            Route::Within(trail) => join(&trail.path(), self.name),
        }
    }

    /// The last component, without the slashes after it.
    pub fn base_name(&self) -> &'a [u8] {
        split(self.name).1
    }

    /// The name, from the same descriptor, of another entry of the directory that holds this one.
    pub fn sibling(&self, base_name: &[u8]) -> Vec<u8> {
        [split(self.name).0, base_name].concat()
    }

    /// The same place by way of `name`, while messages give the path as before.
    pub fn by_name(&self, name: &'a [u8]) -> Self {
        Self { name, ..*self }
    }

    pub fn status(&self, follow: bool) -> io::Result<Status> {
        let flags = if follow { AtFlags::empty() } else { AtFlags::SYMLINK_NOFOLLOW };
        Ok(retry_on_intr(|| fs::statat(self.directory, self.name, flags))?.into())
    }

    pub fn parent_id(&self) -> io::Result<FileId> {
        Ok(self.by_name(&self.sibling(b".")).status(true)?.id)
    }

    /// Whether both are one name in one directory, which is more than being one file.
    pub fn is_same_entry(&self, other: &Place<'_>) -> bool {
        self.base_name() == other.base_name() && self.parent_id().ok() == other.parent_id().ok()
    }

    pub fn open(&self, flags: OFlags) -> io::Result<OwnedFd> {
        open_in(self.directory, self.name, flags, 0)
    }

    pub fn check_writable(&self) -> io::Result<()> {
        Ok(retry_on_intr(|| fs::accessat(self.directory, self.name, Access::WRITE_OK, AtFlags::EACCESS))?)
    }

    pub fn remove(&self) -> io::Result<()> {
        Ok(retry_on_intr(|| fs::unlinkat(self.directory, self.name, AtFlags::empty()))?)
    }

    pub fn rename_to(&self, name: &[u8]) -> io::Result<()> {
        Ok(retry_on_intr(|| fs::renameat(self.directory, self.name, self.directory, name))?)
    }

    /// Fails if `name` is taken.
    pub fn rename_to_new(&self, name: &[u8]) -> io::Result<()> {
        let Self { directory, name: old, .. } = *self;
        match retry_on_intr(|| fs::renameat_with(directory, old, directory, name, RenameFlags::NOREPLACE)) {
            Err(Errno::INVAL | Errno::NOSYS) => {}
            renamed => return Ok(renamed?),
        }
        // NFS lacks that flag. A file system that lacks hard links too leaves no way to be sure.
        match self.by_name(name).link_to(self, false) {
            Ok(()) => self.remove(),
            Err(error) if errno(&error) == Some(Errno::EXIST) => Err(error),
            Err(_) => self.rename_to(name),
        }
    }

    pub fn read_link(&self) -> io::Result<Vec<u8>> {
        Ok(retry_on_intr(|| fs::readlinkat(self.directory, self.name, Vec::new()))?.into_bytes())
    }

    /// Gives the file at `original` this name too.
    pub fn link_to(&self, original: &Place<'_>, follow: bool) -> io::Result<()> {
        let flags = if follow { AtFlags::SYMLINK_FOLLOW } else { AtFlags::empty() };
        Ok(retry_on_intr(|| fs::linkat(original.directory, original.name, self.directory, self.name, flags))?)
    }
}

impl Part for Place<'_> {
    fn append_to(&self, message: &mut Vec<u8>) {
        message.extend(quote::always(&self.path()));
    }
}

pub fn open_in(directory: impl AsFd, name: &[u8], flags: OFlags, mode: u32) -> io::Result<OwnedFd> {
    let (flags, mode) = (flags | OFlags::CLOEXEC | OFlags::NOCTTY, Mode::from_raw_mode(mode));
    fd::off_standard(retry_on_intr(|| fs::openat(&directory, name, flags, mode))?)
}

pub fn nofollow_unless(follow: bool) -> OFlags {
    if follow { OFlags::empty() } else { OFlags::NOFOLLOW }
}

pub fn errno(error: &io::Error) -> Option<Errno> {
    Errno::from_io_error(error)
}

/// The way from an operand to a directory of a tree. Each level holds only its own name.
pub struct Trail {
    parent: Option<Arc<Trail>>,
    name: Box<[u8]>,
    pub id: FileId,
}

impl Trail {
    pub fn to(directory: &Place<'_>, id: FileId) -> Arc<Self> {
        Arc::new(match directory.route {
            Route::Operand(path) => Self { parent: None, name: path.into(), id },
            Route::Within(parent) => {
                Self { parent: Some(Arc::clone(parent)), name: directory.name.into(), id }
            }
        })
    }

    /// The directory as a place for messages to name. It leads to no file.
    pub fn label(&self) -> Place<'_> {
        let route = self.parent.as_ref().map_or(Route::Operand(&self.name), Route::Within);
        Place { directory: fs::ABS, name: &self.name, route }
    }

    fn names(&self) -> impl Iterator<Item = &[u8]> {
        let upward = std::iter::successors(Some(self), |trail| trail.parent.as_deref());
        upward.map(|trail| &*trail.name).collect::<Vec<_>>().into_iter().rev()
    }

    pub fn path(&self) -> Vec<u8> {
        self.names().fold(Vec::new(), |mut path, name| {
            append(&mut path, name);
            path
        })
    }

    /// Opens the directory again, by its path. The path may lead anywhere by now, hence the check.
    pub fn reopen(&self) -> io::Result<OwnedFd> {
        const PATH_MAX: usize = 4096;
        let (mut reached, mut stretch) = (None::<OwnedFd>, Vec::new());
        let open = |from: &Option<OwnedFd>, path: &[u8]| {
            open_in(from.as_ref().map_or(CWD, AsFd::as_fd), path, TO_SEARCH, 0)
        };
        for name in self.names() {
            if !stretch.is_empty() && stretch.len() + 1 + name.len() >= PATH_MAX {
                reached = Some(open(&reached, &std::mem::take(&mut stretch))?);
            }
            append(&mut stretch, name);
        }
        self.confirm(open(&reached, &stretch)?)
    }

    pub fn confirm(&self, directory: OwnedFd) -> io::Result<OwnedFd> {
        if Status::of(&directory)?.id == self.id { Ok(directory) } else { Err(replaced()) }
    }
}

/// One level at a time, since the default would recurse as deep as the tree.
impl Drop for Trail {
    fn drop(&mut self) {
        let mut next = self.parent.take();
        while let Some(mut trail) = next.and_then(Arc::into_inner) {
            next = trail.parent.take();
        }
    }
}

/// A name no longer leads to the file that it did a moment ago.
pub fn replaced() -> io::Error {
    io::Error::other("it was replaced while being copied")
}

pub fn join(directory: &[u8], name: &[u8]) -> Vec<u8> {
    let mut path = directory.to_vec();
    append(&mut path, name);
    path
}

fn append(path: &mut Vec<u8>, name: &[u8]) {
    path.truncate(without_trailing_slashes(path).len());
    if !path.is_empty() && !path.ends_with(b"/") && !name.starts_with(b"/") {
        path.push(b'/');
    }
    path.extend_from_slice(name);
}

/// The root keeps its one slash.
pub fn without_trailing_slashes(mut path: &[u8]) -> &[u8] {
    while let [rest @ .., b'/'] = path
        && !rest.is_empty()
    {
        path = rest;
    }
    path
}

/// What leads up to the last component, and that component.
pub fn split(path: &[u8]) -> (&[u8], &[u8]) {
    let path = without_trailing_slashes(path);
    path.split_at(path.len() - crate::common::cli::base_name(path).len())
}
