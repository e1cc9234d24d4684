//! Where a file is: a name in a directory that is held open, and the path that messages give it.

use std::hash::{BuildHasher, RandomState};
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::sync::Arc;

use pipebox::sys::fd;
use rustix::fs::{self, Access, AtFlags, CWD, Mode, OFlags, RenameFlags};
use rustix::io::{Errno, Result, retry_on_intr};

use super::path::{append, split};
use super::problem::REPLACED;
use super::status::{FileId, Status};
use crate::common::cli::message::Part;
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
            Route::Within(trail) => append(trail.path(), self.name),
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

    /// A sibling that nobody can guess.
    pub fn temporary_name(&self) -> Vec<u8> {
        self.sibling(format!(".cp-{:016x}", RandomState::new().hash_one(self.name)).as_bytes())
    }

    /// The same place by way of `name`, while messages give the path as before.
    pub fn by_name(&self, name: &'a [u8]) -> Self {
        Self { name, ..*self }
    }

    pub fn status(&self, follow: bool) -> Result<Status> {
        let flags = if follow { AtFlags::empty() } else { AtFlags::SYMLINK_NOFOLLOW };
        retry_on_intr(|| fs::statat(self.directory, self.name, flags)).map(Status::from)
    }

    pub fn id(&self, follow: bool) -> Option<FileId> {
        self.status(follow).ok().map(|status| status.id)
    }

    pub fn parent_id(&self) -> Option<FileId> {
        self.by_name(&self.sibling(b".")).id(true)
    }

    /// Whether both are one name in one directory, which is more than being one file.
    pub fn is_same_entry(&self, other: &Place<'_>) -> bool {
        self.base_name() == other.base_name() && self.parent_id() == other.parent_id()
    }

    pub fn open(&self, flags: OFlags) -> Result<OwnedFd> {
        open_in(self.directory, self.name, flags, 0)
    }

    /// Opens what is believed to be a regular file. If it is a FIFO by now, that does not block.
    pub fn open_regular(&self, flags: OFlags) -> Result<OwnedFd> {
        match self.open(flags | OFlags::NONBLOCK) {
            // Another process holds a lease, which it has now been asked to give up.
            Err(Errno::AGAIN) => self.open(flags),
            opened => opened,
        }
    }

    /// Some sandboxes refuse the question itself, with `EPERM` or `ENOSYS`.
    pub fn may_write(&self) -> Result<()> {
        retry_on_intr(|| fs::accessat(self.directory, self.name, Access::WRITE_OK, AtFlags::EACCESS))
    }

    /// The reason, if it is known, why no name in this one's directory can change.
    pub fn locked_parent(&self) -> Option<Errno> {
        let refusal = self.by_name(&self.sibling(b".")).may_write().err();
        refusal.filter(|&error| matches!(error, Errno::ACCESS | Errno::ROFS))
    }

    pub fn read_link(&self) -> Result<Vec<u8>> {
        Ok(retry_on_intr(|| fs::readlinkat(self.directory, self.name, Vec::new()))?.into_bytes())
    }

    pub fn remove(&self) -> Result<()> {
        retry_on_intr(|| fs::unlinkat(self.directory, self.name, AtFlags::empty()))
    }

    /// Without `replace`, it fails if `name` is taken.
    pub fn rename_to(&self, name: &[u8], replace: bool) -> Result<()> {
        let Self { directory, name: old, .. } = *self;
        if replace {
            return retry_on_intr(|| fs::renameat(directory, old, directory, name));
        }
        match retry_on_intr(|| fs::renameat_with(directory, old, directory, name, RenameFlags::NOREPLACE)) {
            // NFS lacks that flag. A file system that lacks hard links too leaves no way to be sure.
            Err(Errno::INVAL | Errno::NOSYS | Errno::OPNOTSUPP) => {
                match self.by_name(name).link_to(self, false) {
                    Ok(()) => self.remove(),
                    Err(Errno::EXIST) => Err(Errno::EXIST),
                    Err(_) => self.rename_to(name, true),
                }
            }
            renamed => renamed,
        }
    }

    /// Gives the file at `original` this name too.
    pub fn link_to(&self, original: &Place<'_>, follow: bool) -> Result<()> {
        let flags = if follow { AtFlags::SYMLINK_FOLLOW } else { AtFlags::empty() };
        retry_on_intr(|| fs::linkat(original.directory, original.name, self.directory, self.name, flags))
    }

    /// Lets `make` create this place. With `replace`, a file that has the name loses it in the same instant.
    /// Returns whether one did.
    pub fn create(&self, replace: bool, make: impl Fn(&Place<'_>) -> Result<()>) -> Result<bool> {
        match retry_on_intr(|| make(self)) {
            Err(Errno::EXIST) if replace => {}
            made => return made.map(|()| false),
        }
        let name = self.temporary_name();
        let temporary = self.by_name(&name);
        retry_on_intr(|| make(&temporary))?;
        let renamed = temporary.rename_to(self.name, true);
        // Renaming one link of a file onto another succeeds, and leaves both.
        let _ = temporary.remove();
        renamed.map(|()| true)
    }

    /// Syncs this directory. One that may not be read cannot be synced, and its files are safe either way.
    pub fn sync_directory(&self) -> Result<()> {
        match self.open(OFlags::RDONLY) {
            Err(Errno::ACCESS) => Ok(()),
            opened => sync(opened?),
        }
    }
}

impl Part for Place<'_> {
    fn append_to(&self, message: &mut Vec<u8>) {
        message.extend(quote::always(&self.path()));
    }
}

pub fn open_in(directory: impl AsFd, name: &[u8], flags: OFlags, mode: u32) -> Result<OwnedFd> {
    let (flags, mode) = (flags | OFlags::CLOEXEC | OFlags::NOCTTY, Mode::from_raw_mode(mode));
    fd::move_above_stderr(retry_on_intr(|| fs::openat(&directory, name, flags, mode))?).or(Err(Errno::MFILE))
}

pub fn nofollow_unless(follow: bool) -> OFlags {
    if follow { OFlags::empty() } else { OFlags::NOFOLLOW }
}

pub fn sync(file: impl AsFd) -> Result<()> {
    match retry_on_intr(|| fs::fsync(&file)) {
        // This file system has nothing to sync.
        Err(Errno::INVAL | Errno::OPNOTSUPP) => Ok(()),
        synced => synced,
    }
}

/// The way from an operand to an entry of a tree. Each level holds only its own name.
pub struct Trail {
    pub parent: Option<Arc<Trail>>,
    pub name: Box<[u8]>,
    pub id: FileId,
}

impl Trail {
    pub fn to(place: &Place<'_>, id: FileId) -> Arc<Self> {
        Arc::new(match place.route {
            Route::Operand(path) => Self { parent: None, name: path.into(), id },
            Route::Within(parent) => Self { parent: Some(Arc::clone(parent)), name: place.name.into(), id },
        })
    }

    fn names(&self) -> impl Iterator<Item = &[u8]> {
        let upward = std::iter::successors(Some(self), |trail| trail.parent.as_deref());
        upward.map(|trail| &*trail.name).collect::<Vec<_>>().into_iter().rev()
    }

    pub fn path(&self) -> Vec<u8> {
        self.names().fold(Vec::new(), append)
    }

    /// The entry as a place for messages to name. It leads to no file.
    pub fn label(&self) -> Place<'_> {
        let route = self.parent.as_ref().map_or(Route::Operand(&self.name), Route::Within);
        Place { directory: fs::ABS, name: &self.name, route }
    }

    /// Opens a directory again, by its path. The path may lead anywhere by now, hence the check.
    pub fn reopen(&self) -> Result<OwnedFd> {
        const PATH_MAX: usize = 4096;
        let (mut reached, mut stretch) = (None::<OwnedFd>, Vec::new());
        let open = |from: &Option<OwnedFd>, path: &[u8]| {
            open_in(from.as_ref().map_or(CWD, AsFd::as_fd), path, TO_SEARCH, 0)
        };
        for name in self.names() {
            if !stretch.is_empty() && stretch.len() + 1 + name.len() >= PATH_MAX {
                reached = Some(open(&reached, &std::mem::take(&mut stretch))?);
            }
            stretch = append(stretch, name);
        }
        self.confirm(open(&reached, &stretch)?)
    }

    pub fn confirm(&self, directory: OwnedFd) -> Result<OwnedFd> {
        if Status::of(&directory)?.id == self.id { Ok(directory) } else { Err(REPLACED) }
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
