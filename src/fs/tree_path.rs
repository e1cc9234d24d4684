//! The path from an operand down to an entry of its tree, at any depth.

use std::iter;
use std::os::fd::{AsFd, OwnedFd};
use std::sync::Arc;

use rustix::fs::CWD;
use rustix::io::{Errno, Result};

use super::open::{REPLACED, TO_SEARCH, open_in};
use super::path::append;
use super::status::{FileId, Status};

const PATH_MAX: usize = 4096;

/// A path as a linked list of names, so that the entries of a tree share their ancestors' part.
pub struct TreePath {
    /// `None` for the operand at the top.
    pub parent: Option<Arc<TreePath>>,
    /// One component. The operand's may have several, or be empty for the working directory.
    pub name: Box<[u8]>,
    /// The file that the path led to when it was made.
    pub id: FileId,
}

impl TreePath {
    /// From the top down.
    fn names(&self) -> impl Iterator<Item = &[u8]> {
        let upward = iter::successors(Some(self), |path| path.parent.as_deref());
        upward.map(|path| &*path.name).collect::<Vec<_>>().into_iter().rev()
    }

    /// The whole path, which may be longer than `PATH_MAX`.
    pub fn to_bytes(&self) -> Vec<u8> {
        self.names().fold(Vec::new(), append)
    }

    /// Opens this directory again with [`TO_SEARCH`], if it is the `..` of `child`. That is one step at any depth.
    pub fn reopen_from(&self, child: &OwnedFd) -> Option<OwnedFd> {
        open_in(child, b"..", TO_SEARCH, 0).and_then(|parent| self.confirm(parent)).ok()
    }

    /// Like `reopen_from`, by the path. Fails with [`REPLACED`] if that leads elsewhere by now.
    pub fn reopen(&self) -> Result<OwnedFd> {
        match self.open_in_steps(PATH_MAX) {
            // One call follows only 40 symbolic links.
            Err(Errno::LOOP) => self.confirm(self.open_in_steps(0)?),
            opened => self.confirm(opened?),
        }
    }

    /// Each call takes as many names as stay under `limit` bytes, and at least one.
    fn open_in_steps(&self, limit: usize) -> Result<OwnedFd> {
        let open = |from: &Option<OwnedFd>, step: &[u8]| {
            let step = if step.is_empty() { b"." } else { step };
            open_in(from.as_ref().map_or(CWD, AsFd::as_fd), step, TO_SEARCH, 0)
        };
        let mut reached = None;
        let mut step = Vec::new();
        for name in self.names() {
            if !step.is_empty() && step.len() + 1 + name.len() >= limit {
                reached = Some(open(&reached, &step)?);
                step.clear();
            }
            step = append(step, name);
        }
        open(&reached, &step)
    }

    fn confirm(&self, directory: OwnedFd) -> Result<OwnedFd> {
        if Status::of(&directory)?.id == self.id { Ok(directory) } else { Err(REPLACED) }
    }
}

/// Frees the ancestors in a loop, since the default would recurse as deep as the tree.
impl Drop for TreePath {
    fn drop(&mut self) {
        let mut next = self.parent.take();
        while let Some(mut path) = next.and_then(Arc::into_inner) {
            next = path.parent.take();
        }
    }
}
