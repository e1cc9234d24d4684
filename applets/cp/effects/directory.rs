//! Making a directory's copy, and finishing it once everything in it is done.

use std::os::fd::{AsFd, OwnedFd};
use std::sync::Arc;

use pipebox::fs::xattrs::{DEFAULT_ACL, is_absent};
use pipebox::fs::{
    Handle, Origin, PathAt, REPLACED, Status, TO_SEARCH, TreePath, file_system_type, magic, nofollow_unless,
    open_in, path, sync,
};
use rustix::fs::{Mode, OFlags, mkdirat};
use rustix::io::{Errno, retry_on_intr};
use rustix::process::{getegid, geteuid};

use super::attributes::{Attributes, PendingFile};
use super::task::{History, Task};
use crate::cp::decide::modes::OWNER;
use crate::cp::options::Options;
use crate::cp::problem::failed;
use crate::cp::report::Report;

/// The file systems that give a new file the mode that is asked for.
/// FAT, FUSE and servers may force another.
const KEEP_ASKED_MODE: [u32; 6] =
    [magic::EXT4, magic::XFS, magic::BTRFS, magic::F2FS, magic::TMPFS, magic::OVERLAYFS];

/// A destination directory. One that may not be read can still be filled.
pub struct DestDirectory {
    pub fd: OwnedFd,
    /// For one that may not be read, a path to it in `/proc`: its descriptor cannot change attributes.
    path: Option<Vec<u8>>,
}

impl DestDirectory {
    pub fn new(parent: impl AsFd, name: &[u8], follow: bool) -> Result<Self, Errno> {
        let open = |flags| open_in(&parent, name, flags | OFlags::DIRECTORY | nofollow_unless(follow), 0);
        match open(OFlags::RDONLY) {
            // The slash leads through the link, and unlike a dot it needs no permission to search.
            Err(Errno::ACCESS) => {
                let fd = open(TO_SEARCH)?;
                Ok(Self { path: Some(message!(path::in_proc(&fd), "/")), fd })
            }
            opened => Ok(Self { fd: opened?, path: None }),
        }
    }

    fn handle(&self) -> Handle<'_> {
        self.path.as_ref().map_or(Handle::Open(self.fd.as_fd()), |path| Handle::Named(PathAt::operand(path)))
    }
}

/// The copy of a directory, before it has its attributes.
pub struct PendingDirectory {
    pub path: Arc<TreePath>,
    /// As it was created or found.
    pub status: Status,
    pub is_new: bool,
    /// New files in it may come with an ACL that has to be removed.
    passes_on_acl: bool,
    /// New files in it get its owner and group, and the mode that is asked for less the umask.
    is_predictable: bool,
}

impl PendingDirectory {
    /// Opens the destination if it is the directory `existing`, and else creates it with `mode`.
    pub fn new(
        options: &Options,
        task: &Task<'_>,
        existing: Option<&Status>,
        mode: u32,
    ) -> Result<(Self, DestDirectory), Errno> {
        let at = &task.dest;
        let is_new = existing.is_none();
        if is_new {
            retry_on_intr(|| mkdirat(at.directory, at.name, Mode::from_raw_mode(mode)))?;
        }
        let opened = DestDirectory::new(at.directory, at.name, !is_new)?;
        let status = Status::of(&opened.fd)?;
        match existing {
            // Whatever links were followed, they have to end at the directory that was examined.
            Some(examined) if !status.is_same_file(examined) => return Err(REPLACED),
            None if status.mode & OWNER != OWNER => opened.handle().set_mode(status.permissions() | OWNER)?,
            _ => {}
        }
        let passes_on_acl = (!is_new || task.may_inherit_acl)
            && !options.preserve.is_nothing()
            && !opened.handle().get_xattr(DEFAULT_ACL).is_err_and(is_absent);
        let is_own = || status.owner == (geteuid().as_raw(), getegid().as_raw());
        let keeps_asked_mode =
            || file_system_type(&opened.fd).is_some_and(|kind| KEEP_ASKED_MODE.contains(&kind));
        let is_predictable = match task.history {
            History::MadeParent => task.predictable_parent.is_some_and(|parent| parent.owner == status.owner),
            _ => is_new && !passes_on_acl && is_own() && keeps_asked_mode(),
        };
        Ok((Self { path: at.tree_path(status.id), status, is_new, passes_on_acl, is_predictable }, opened))
    }

    /// The task of copying `source` into this directory.
    pub fn task<'a>(&'a self, opened: &'a DestDirectory, source: PathAt<'a>) -> Task<'a> {
        Task {
            source,
            dest: PathAt {
                directory: opened.fd.as_fd(),
                name: source.name,
                origin: Origin::Within(&self.path),
            },
            history: if self.is_new { History::MadeParent } else { History::Nothing },
            may_inherit_acl: self.passes_on_acl,
            predictable_parent: if self.is_predictable { Some(&self.status) } else { None },
        }
    }

    pub fn finish(
        &self,
        options: &Options,
        report: &Report,
        opened: &DestDirectory,
        attributes: &Attributes,
    ) {
        let Self { status, is_new, passes_on_acl, .. } = *self;
        let at = PathAt::label(&self.path);
        if is_new && options.atomic {
            let sync = |name| sync::directory(&PathAt::new(opened.fd.as_fd(), name));
            let synced = [&b"."[..], b".."].into_iter().try_for_each(sync);
            report.check(synced.map_err(failed("cannot sync the directory of", &at)));
        }
        let mode = Some(status.permissions() | if is_new { OWNER } else { 0 });
        // A new directory that inherited an ACL has the default one too.
        let made = PendingFile {
            is_new,
            mode,
            ..PendingFile::new(opened.handle(), at, status, !is_new || passes_on_acl)
        };
        report.check(attributes.apply(report, made));
    }
}
