//! Giving a name a new file in one step: the file is filled beside its target, and then renamed over it.
//!
//! A reader sees the old file or the whole new one. Other hard links keep the old content; see
//! [`exchange`](super::exchange) for the policy that keeps the inode.
//!
//! ```
//! use std::os::fd::AsFd;
//!
//! use pipebox::fs::PathAt;
//! use pipebox::fs::replace::{Options, Replacement};
//!
//! # let directory = tempfile::tempdir().unwrap();
//! # let path = directory.path().join("notes");
//! # let name = path.as_os_str().as_encoded_bytes();
//! let (replacement, file) = Replacement::begin(PathAt::operand(name), Options::default()).unwrap();
//! pipebox::sys::fd::write_all(file.as_fd(), b"new\n").unwrap();
//! replacement.commit(file).unwrap();
//! assert_eq!(std::fs::read(path).unwrap(), b"new\n");
//! ```

use std::io;
use std::os::fd::OwnedFd;

use rustix::fs::OFlags;
use rustix::io::{Errno, retry_on_intr};

use super::open::open_in;
use super::path_at::PathAt;
use super::temporary::{TempName, USUAL_PREFIX};
use super::{path, sync};
use crate::sys::fd;
use crate::sys::termination::Deferral;

/// How to replace a file. The default is the quickest way, and leaves a private file.
#[derive(Clone, Copy)]
pub struct Options<'a> {
    /// What the temporary name starts with.
    pub prefix: &'a str,
    /// The mode that the new file is created with, less the umask.
    pub mode: u32,
    /// Whether a file that has the target's name loses it. If not, the commit fails with EEXIST.
    pub overwrite: bool,
    /// The name that the old file gets just before the new one takes its own. A file of that name is lost.
    pub backup: Option<PathAt<'a>>,
    /// Whether the new file has no name until the commit, where `O_TMPFILE` allows that. Then not even SIGKILL
    /// leaves it behind. This costs five more system calls.
    pub nameless: bool,
    /// Whether the file and its directory are synced, so that a commit survives a power cut.
    pub sync: bool,
}

impl Default for Options<'_> {
    fn default() -> Self {
        Self {
            prefix: USUAL_PREFIX,
            mode: 0o600,
            overwrite: true,
            backup: None,
            nameless: false,
            sync: false,
        }
    }
}

/// A new file that is to take the target's name.
///
/// Until its commit, the target is untouched. The new file is removed if this is dropped, if the process exits,
/// and on any signal that can be caught.
pub struct Replacement<'a> {
    target: PathAt<'a>,
    options: Options<'a>,
    /// `None` if the file is nameless.
    name: Option<TempName<'a>>,
}

/// Why a commit failed.
#[derive(Debug)]
pub struct CommitError {
    /// What was being done.
    pub step: Step,
    /// The system's reason.
    pub error: io::Error,
}

/// A step of a commit. Only after a failure of the last does the target have the new content.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// Syncing the new file.
    Sync,
    /// Closing it, which is where NFS and quotas report a failed write.
    Close,
    /// Renaming the old file.
    Backup,
    /// Linking or renaming the new file.
    Rename,
    /// Syncing the directory.
    SyncDirectory,
}

impl Step {
    fn failed(self, error: impl Into<io::Error>) -> CommitError {
        CommitError { step: self, error: error.into() }
    }
}

impl<'a> Replacement<'a> {
    /// Creates an empty file beside `target`. Also returns a descriptor to read and write it, and to set its
    /// attributes by. A target that is a symbolic link is not followed: see [`OwnedPathAt::resolve`].
    ///
    /// [`OwnedPathAt::resolve`]: super::OwnedPathAt::resolve
    pub fn begin(target: PathAt<'a>, options: Options<'a>) -> Result<(Self, OwnedFd), Errno> {
        let mut replacement = Self { target, options, name: None };
        // Naming a nameless file takes `/proc`, a file system with hard links and a sandbox that allows them.
        // So an empty file tries that first.
        if options.nameless
            && let Ok(trial) =
                replacement.open_nameless().and_then(|file| replacement.give_temporary_name(&file))
        {
            trial.remove()?;
            let file = replacement.open_nameless()?;
            return Ok((replacement, file));
        }
        let (name, file) = TempName::create_file(target.directory, &replacement.stem(), options.mode)?;
        replacement.name = Some(name);
        Ok((replacement, file))
    }

    /// Closes `file`, which is the descriptor from `begin`, and gives the file the target's name.
    pub fn commit(mut self, file: OwnedFd) -> Result<(), CommitError> {
        let Options { overwrite, backup, .. } = self.options;
        self.sync(&file)?;
        if self.name.is_none() {
            // `linkat` cannot overwrite, so that takes a temporary name first.
            if overwrite || backup.is_some() {
                self.name =
                    Some(self.give_temporary_name(&file).map_err(|error| Step::Rename.failed(error))?);
            } else {
                link(&self.target, &file).map_err(|error| Step::Rename.failed(error))?;
            }
            // Without a journal, the disk still says that it has no links, and a power cut would drop it.
            self.sync(&file)?;
        }
        fd::close(file).map_err(|error| Step::Close.failed(error))?;
        if let Some(name) = self.name.take() {
            self.rename(name)?;
        }
        if self.options.sync {
            let parent = self.target.sibling(b".");
            sync::directory(&self.target.with_name(&parent))
                .map_err(|error| Step::SyncDirectory.failed(error))?;
        }
        Ok(())
    }

    fn rename(&self, name: TempName<'_>) -> Result<(), CommitError> {
        let rename = || {
            name.rename_to(&self.target, self.options.overwrite).map_err(|error| Step::Rename.failed(error))
        };
        let Some(backup) = &self.options.backup else { return rename() };
        // Between the two renames, no file has the target's name.
        let _deferral = Deferral::begin();
        self.target.rename_to(backup, true).map_err(|error| Step::Backup.failed(error))?;
        let renamed = rename();
        if renamed.is_err() {
            // If this fails too, the old content is safe in the backup.
            let _ = backup.rename_to(&self.target, true);
        }
        renamed
    }

    fn sync(&self, file: &OwnedFd) -> Result<(), CommitError> {
        if self.options.sync { sync::file(file).map_err(|error| Step::Sync.failed(error)) } else { Ok(()) }
    }

    fn stem(&self) -> Vec<u8> {
        self.target.sibling(self.options.prefix.as_bytes())
    }

    fn open_nameless(&self) -> Result<OwnedFd, Errno> {
        let flags = OFlags::RDWR | OFlags::TMPFILE;
        open_in(self.target.directory, &self.target.sibling(b"."), flags, self.options.mode)
    }

    fn give_temporary_name(&self, file: &OwnedFd) -> Result<TempName<'a>, Errno> {
        let (name, ()) = TempName::create(self.target.directory, &self.stem(), |new| link(new, file))?;
        Ok(name)
    }
}

/// Gives a nameless file the name `new`.
fn link(new: &PathAt<'_>, file: &OwnedFd) -> Result<(), Errno> {
    new.link_to(&PathAt::operand(&path::in_proc(file)), true)
}

/// Has `make` create a link or a special file at `target`, and returns whether that replaced another file.
///
/// `make` must fail with EEXIST if its name is taken. With `overwrite`, it is then called again for a temporary
/// name that starts with `prefix`, which is renamed over the target.
pub fn create_node(
    target: &PathAt<'_>,
    prefix: &str,
    overwrite: bool,
    make: impl Fn(&PathAt<'_>) -> Result<(), Errno>,
) -> Result<bool, Errno> {
    match retry_on_intr(|| make(target)) {
        Ok(()) => return Ok(false),
        Err(Errno::EXIST) if overwrite => {}
        Err(error) => return Err(error),
    }
    let make = |new: &PathAt<'_>| retry_on_intr(|| make(&target.with_name(new.name)));
    let (name, ()) = TempName::create(target.directory, &target.sibling(prefix.as_bytes()), make)?;
    // Renaming one link of a file onto another succeeds and leaves both, so `name` is still removed on drop.
    name.at().rename_to(target, true)?;
    Ok(true)
}
