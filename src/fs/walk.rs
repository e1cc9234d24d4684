//! A walk over all that is below a directory.
//!
//! The walk is a loop over a stack of directories, of which only the deepest few are open. So its depth is
//! limited by neither the call stack, `PATH_MAX`, nor the number of descriptors: two free ones are enough.
//!
//! ```
//! use pipebox::fs::walk::{Options, Walk};
//!
//! let walk = Walk::below(b"src", Options::default()).filter_entries(|entry| entry.at().name != b"simd");
//! let paths: Vec<_> = walk.map(|entry| entry.unwrap().at().path()).collect();
//! assert!(paths.contains(&b"src/fs/walk.rs".to_vec()));
//! assert!(!paths.iter().any(|path| path.starts_with(b"src/simd")));
//! ```

use std::collections::{BTreeSet, VecDeque};
use std::os::fd::{AsFd, OwnedFd};
use std::sync::{Arc, LazyLock};
use std::{io, iter};

use rustix::fs::{CWD, FileType, OFlags};
use rustix::io::Errno;

use super::listing::{DirEntry, Listing, Order};
use super::open::{REPLACED, nofollow_unless};
use super::owned_path_at::OwnedPathAt;
use super::path_at::{Origin, PathAt};
use super::status::{FileId, Status};
use super::tree_path::TreePath;
use crate::sys::fd;

/// A quarter of the descriptors that are free when the first walk starts, and at most 8.
static USUAL_OPEN_ANCESTORS: LazyLock<usize> = LazyLock::new(|| fd::free_descriptors(32) / 4);

/// How to walk.
#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    /// Whether every symbolic link in the tree stands for its target. The top is followed in any case.
    pub follow_symlinks: bool,
    /// Whether directories are opened with `O_NOATIME`, where that is allowed.
    pub keep_access_times: bool,
    /// How many directories above the current one stay open, which saves opening them again.
    ///
    /// `None` counts the free descriptors, by taking them for an instant. Give a number if other threads may be
    /// opening files when the walk is created.
    pub open_ancestors: Option<usize>,
}

/// A file or directory that a walk has found. Any thread may open it, whatever the walk has done since.
///
/// It keeps its directory open, so hold only as many entries as there are descriptors for.
pub struct Entry {
    path: OwnedPathAt,
    /// Its type, from `d_type` where that is enough. A link that is followed has the type of its target, or
    /// stays `Symlink` if it has none. It is `Unknown` only if `stat` was needed and failed.
    pub kind: FileType,
    /// 1 for an entry of the top directory.
    pub depth: usize,
}

impl Entry {
    /// Its directory and name, to open it by, and its path.
    pub fn at(&self) -> PathAt<'_> {
        self.path.at()
    }
}

/// A directory whose entries are missing from the walk, in whole or in part.
#[derive(Debug)]
pub struct Error {
    /// As the user would see it.
    pub path: Vec<u8>,
    /// What went wrong.
    pub kind: ErrorKind,
}

/// Why a directory's entries are missing.
#[derive(Debug)]
pub enum ErrorKind {
    /// It could not be opened, or not be opened again on the way back from a subdirectory.
    Open(io::Error),
    /// `getdents` failed.
    Read(io::Error),
    /// It is one of its own ancestors.
    Loop,
}

impl Error {
    fn new(path: Vec<u8>, kind: ErrorKind) -> Self {
        Self { path: if path.is_empty() { b".".into() } else { path }, kind }
    }
}

/// An iterator over a tree: depth first, each directory just before its entries, and those in [`Order::Gnu`].
///
/// It goes on after an error.
pub struct Walk {
    options: Options,
    open_ancestors: usize,
    /// The directory to enter before the next entry is taken.
    pending: Option<Pending>,
    /// The upper directories, whose descriptors are closed and whose listings are all read.
    closed: Vec<Frame>,
    /// The directories below those, down to the one that is being listed.
    open: VecDeque<(Frame, Arc<OwnedFd>)>,
    /// The identities of all directories in `closed` and `open`.
    ancestors: BTreeSet<FileId>,
}

/// A directory that has not been opened yet.
enum Pending {
    Top(Vec<u8>),
    Subdirectory(OwnedPathAt),
}

/// A directory on the walk's stack.
struct Frame {
    path: Arc<TreePath>,
    listing: Listing,
}

impl Walk {
    /// A walk over the entries of `top` and all below them. `top` itself is no item.
    ///
    /// An empty `top` is the working directory, with no `./` before the paths.
    pub fn below(top: &[u8], options: Options) -> Self {
        Self {
            options,
            open_ancestors: options.open_ancestors.unwrap_or_else(|| *USUAL_OPEN_ANCESTORS),
            pending: Some(Pending::Top(top.to_vec())),
            closed: Vec::new(),
            open: VecDeque::new(),
            ancestors: BTreeSet::new(),
        }
    }

    /// If the last item was a directory, leaves it unopened.
    pub fn skip_directory(&mut self) {
        self.pending = None;
    }

    /// Leaves out the entries that `keep` refuses, and all that is below them.
    pub fn filter_entries(
        mut self,
        mut keep: impl FnMut(&Entry) -> bool,
    ) -> impl Iterator<Item = Result<Entry, Error>> {
        iter::from_fn(move || {
            loop {
                match self.next()? {
                    Ok(entry) if !keep(&entry) => self.skip_directory(),
                    item => return Some(item),
                }
            }
        })
    }

    fn descend(&mut self, pending: &Pending) -> Result<(), Error> {
        let at = match pending {
            Pending::Top(top) if top.is_empty() => {
                PathAt { directory: CWD, name: b".", origin: Origin::Operand(top) }
            }
            Pending::Top(top) => PathAt::operand(top),
            Pending::Subdirectory(path) => path.at(),
        };
        let cannot_open = |error: Errno| Error::new(at.path(), ErrorKind::Open(error.into()));
        let directory = match self.open_directory(&at) {
            Err(Errno::MFILE | Errno::NFILE) => {
                self.open_ancestors = 0;
                self.close_ancestors();
                self.open_directory(&at)
            }
            opened => opened,
        };
        let directory = directory.map_err(cannot_open)?;
        let id = Status::of(&directory).map_err(cannot_open)?.id;
        if !self.ancestors.insert(id) {
            return Err(Error::new(at.path(), ErrorKind::Loop));
        }
        let frame = Frame { path: at.tree_path(id), listing: Listing::new(Order::Gnu) };
        self.open.push_back((frame, Arc::new(directory)));
        self.close_ancestors();
        Ok(())
    }

    fn open_directory(&self, at: &PathAt<'_>) -> Result<OwnedFd, Errno> {
        let follow = self.options.follow_symlinks || at.is_operand();
        let flags = OFlags::RDONLY | OFlags::DIRECTORY | nofollow_unless(follow);
        if self.options.keep_access_times
            && let Ok(directory) = at.open(flags | OFlags::NOATIME)
        {
            return Ok(directory);
        }
        at.open(flags)
    }

    /// Closes the uppermost directories, until only the allowed number is open.
    fn close_ancestors(&mut self) {
        while self.open.len().saturating_sub(1) > self.open_ancestors
            && let Some((mut frame, directory)) = self.open.pop_front()
        {
            frame.listing.read_rest(directory.as_fd());
            self.closed.push(frame);
        }
    }

    /// Opens a closed directory by its path, or gives it up.
    fn reopen(&mut self, frame: Frame) -> Result<(), Error> {
        let error = match frame.path.reopen() {
            Ok(directory) => {
                self.open.push_back((frame, Arc::new(directory)));
                return Ok(());
            }
            Err(REPLACED) => io::Error::other("it was replaced while being read"),
            Err(error) => error.into(),
        };
        self.ancestors.remove(&frame.path.id);
        if frame.listing.is_finished() {
            return Ok(());
        }
        Err(Error::new(frame.path.to_bytes(), ErrorKind::Open(error)))
    }

    /// Leaves the current directory, whose entries have all been taken.
    fn ascend(&mut self) {
        let Some((done, child)) = self.open.pop_back() else { return };
        self.ancestors.remove(&done.path.id);
        if self.open.is_empty()
            && let Some(parent) = self.closed.pop()
        {
            match parent.path.reopen_from(&child) {
                Some(directory) => self.open.push_back((parent, Arc::new(directory))),
                // `reopen` will go by the path. That may take two descriptors, so the child is closed first.
                None => self.closed.push(parent),
            }
        }
    }

    fn try_next(&mut self) -> Result<Option<Entry>, Error> {
        if let Some(pending) = self.pending.take() {
            self.descend(&pending)?;
        }
        loop {
            let depth = self.closed.len() + self.open.len();
            let Some((frame, directory)) = self.open.back_mut() else {
                let Some(frame) = self.closed.pop() else { return Ok(None) };
                self.reopen(frame)?;
                continue;
            };
            let cannot_read = |error: Errno| Error::new(frame.path.to_bytes(), ErrorKind::Read(error.into()));
            let Some(DirEntry { name, kind, .. }) =
                frame.listing.next(directory.as_fd()).map_err(cannot_read)?
            else {
                self.ascend();
                continue;
            };
            let path = OwnedPathAt::within(Arc::clone(directory), Arc::clone(&frame.path), name);
            let kind = true_kind(&path.at(), kind, self.options.follow_symlinks);
            if kind == FileType::Directory {
                self.pending = Some(Pending::Subdirectory(path.clone()));
            }
            return Ok(Some(Entry { path, kind, depth }));
        }
    }
}

impl Iterator for Walk {
    type Item = Result<Entry, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        self.try_next().transpose()
    }
}

/// The type of an entry whose `d_type` is `listed`. This calls `stat` only if it has to.
fn true_kind(at: &PathAt<'_>, listed: FileType, follow: bool) -> FileType {
    let mut kind = listed;
    if kind == FileType::Unknown {
        kind = at.status(false).map_or(kind, |status| status.kind());
    }
    if kind == FileType::Symlink && follow {
        kind = at.status(true).map_or(kind, |status| status.kind());
    }
    kind
}
