//! Names relative to an open directory, and the `*at` system calls on them.

use std::os::fd::{BorrowedFd, OwnedFd};
use std::sync::Arc;

use rustix::fs::{self, Access, AtFlags, CWD, OFlags, RenameFlags};
use rustix::io::{Errno, Result, retry_on_intr};

use super::open::open_in;
use super::path::{append, split};
use super::status::{FileId, Status};
use super::tree_path::TreePath;

/// A name relative to an open directory, with the path that messages give it.
///
/// Holding the directory keeps a call from being led elsewhere when an ancestor is renamed, and lets it reach
/// files whose paths are longer than `PATH_MAX`.
#[derive(Clone, Copy)]
pub struct PathAt<'a> {
    /// What `name` is relative to.
    pub directory: BorrowedFd<'a>,
    /// One component within a tree. An operand's may have several.
    pub name: &'a [u8],
    /// Where the path for messages comes from.
    pub origin: Origin<'a>,
}

/// How the user would get to a [`PathAt`].
#[derive(Clone, Copy)]
pub enum Origin<'a> {
    /// By this whole path.
    Operand(&'a [u8]),
    /// By the path of this directory, and then the name.
    Within(&'a Arc<TreePath>),
}

impl<'a> PathAt<'a> {
    /// A path relative to the working directory.
    pub fn operand(path: &'a [u8]) -> Self {
        Self::new(CWD, path)
    }

    /// A name in `directory`, which messages give as it is.
    pub fn new(directory: BorrowedFd<'a>, name: &'a [u8]) -> Self {
        Self { directory, name, origin: Origin::Operand(name) }
    }

    /// `path`, only for messages to name. It leads to no file.
    pub fn label(path: &'a TreePath) -> Self {
        let origin = path.parent.as_ref().map_or(Origin::Operand(&path.name), Origin::Within);
        Self { directory: fs::ABS, name: &path.name, origin }
    }

    /// Whether it was named by the user, and not found in a tree.
    pub fn is_operand(&self) -> bool {
        matches!(self.origin, Origin::Operand(_))
    }

    /// The path for messages.
    pub fn path(&self) -> Vec<u8> {
        match self.origin {
            Origin::Operand(path) => path.to_vec(),
            Origin::Within(parent) => append(parent.to_bytes(), self.name),
        }
    }

    /// The path in a form that outlives the directory's descriptor. `id` is that of the file.
    pub fn tree_path(&self, id: FileId) -> Arc<TreePath> {
        Arc::new(match self.origin {
            Origin::Operand(path) => TreePath { parent: None, name: path.into(), id },
            Origin::Within(parent) => {
                TreePath { parent: Some(Arc::clone(parent)), name: self.name.into(), id }
            }
        })
    }

    /// The last component, without the slashes after it.
    pub fn base_name(&self) -> &'a [u8] {
        split(self.name).1
    }

    /// The name, from the same descriptor, of another entry of the directory that holds this one.
    pub fn sibling(&self, base_name: &[u8]) -> Vec<u8> {
        [split(self.name).0, base_name].concat()
    }

    /// Another name from the same descriptor. An operand keeps its path for messages.
    pub fn with_name(&self, name: &'a [u8]) -> Self {
        Self { name, ..*self }
    }

    /// `stat` with `follow`, and else `lstat`.
    pub fn status(&self, follow: bool) -> Result<Status> {
        let flags = if follow { AtFlags::empty() } else { AtFlags::SYMLINK_NOFOLLOW };
        retry_on_intr(|| fs::statat(self.directory, self.name, flags)).map(Status::from)
    }

    /// The file's identity, if it has a status.
    pub fn id(&self, follow: bool) -> Option<FileId> {
        self.status(follow).ok().map(|status| status.id)
    }

    /// The identity of the directory that holds the last component.
    pub fn parent_id(&self) -> Option<FileId> {
        self.with_name(&self.sibling(b".")).id(true)
    }

    /// Whether both are one name in one directory, which is more than being one file.
    pub fn is_same_entry(&self, other: &PathAt<'_>) -> bool {
        self.base_name() == other.base_name() && self.parent_id() == other.parent_id()
    }

    /// Opens a file that exists, as [`open_in`] does.
    pub fn open(&self, flags: OFlags) -> Result<OwnedFd> {
        open_in(self.directory, self.name, flags, 0)
    }

    /// Opens what is believed to be a regular file, with `O_NONBLOCK` in case it is a FIFO by now.
    pub fn open_regular(&self, flags: OFlags) -> Result<OwnedFd> {
        match self.open(flags | OFlags::NONBLOCK) {
            // Another process holds a lease, which it has now been asked to give up.
            Err(Errno::AGAIN) => self.open(flags),
            opened => opened,
        }
    }

    /// `faccessat` for writing. Some sandboxes refuse the call itself, with EPERM or ENOSYS.
    pub fn may_write(&self) -> Result<()> {
        retry_on_intr(|| fs::accessat(self.directory, self.name, Access::WRITE_OK, AtFlags::EACCESS))
    }

    /// Fails with EACCES or EROFS if it is known that no name in this one's directory can change.
    pub fn may_write_parent(&self) -> Result<()> {
        match self.with_name(&self.sibling(b".")).may_write() {
            Err(error @ (Errno::ACCESS | Errno::ROFS)) => Err(error),
            _ => Ok(()),
        }
    }

    /// The target of a symbolic link.
    pub fn read_link(&self) -> Result<Vec<u8>> {
        Ok(retry_on_intr(|| fs::readlinkat(self.directory, self.name, Vec::new()))?.into_bytes())
    }

    /// Unlinks anything but a directory.
    pub fn remove(&self) -> Result<()> {
        retry_on_intr(|| fs::unlinkat(self.directory, self.name, AtFlags::empty()))
    }

    /// Renames the file. Without `overwrite`, it fails with EEXIST if the name `to` is taken.
    pub fn rename_to(&self, to: &PathAt<'_>, overwrite: bool) -> Result<()> {
        let Self { directory, name, .. } = *self;
        if overwrite {
            return retry_on_intr(|| fs::renameat(directory, name, to.directory, to.name));
        }
        match retry_on_intr(|| {
            fs::renameat_with(directory, name, to.directory, to.name, RenameFlags::NOREPLACE)
        }) {
            // NFS lacks RENAME_NOREPLACE. A file system that lacks hard links too leaves no way to be sure.
            Err(Errno::INVAL | Errno::NOSYS | Errno::OPNOTSUPP) => match to.link_to(self, false) {
                Ok(()) => self.remove(),
                Err(Errno::EXIST) => Err(Errno::EXIST),
                Err(_) => self.rename_to(to, true),
            },
            renamed => renamed,
        }
    }

    /// Makes this name a hard link to the file at `original`.
    pub fn link_to(&self, original: &PathAt<'_>, follow: bool) -> Result<()> {
        let flags = if follow { AtFlags::SYMLINK_FOLLOW } else { AtFlags::empty() };
        retry_on_intr(|| fs::linkat(original.directory, original.name, self.directory, self.name, flags))
    }
}
