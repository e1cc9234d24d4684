//! A name that keeps its directory open.

use std::os::fd::{AsFd, OwnedFd};
use std::sync::Arc;

use rustix::io::{Errno, Result};

use super::magic;
use super::open::{TO_SEARCH, open_in};
use super::path;
use super::path_at::{Origin, PathAt};
use super::status::file_system_type;
use super::tree_path::TreePath;

/// A [`PathAt`] that owns its parts, and so can be kept, or sent to another thread. Its name is one component.
#[derive(Clone)]
pub struct OwnedPathAt {
    directory: Arc<OwnedFd>,
    name: Box<[u8]>,
    origin: OwnedOrigin,
}

/// The owned form of an [`Origin`].
#[derive(Clone)]
enum OwnedOrigin {
    Operand(Vec<u8>),
    Within(Arc<TreePath>),
}

impl OwnedPathAt {
    /// The entry `name` of the open `directory`, whose path is `parent`.
    pub(super) fn within(directory: Arc<OwnedFd>, parent: Arc<TreePath>, name: Box<[u8]>) -> Self {
        Self { directory, name, origin: OwnedOrigin::Within(parent) }
    }

    /// Opens the directory that holds `at`, which need not exist itself. Messages give the path of `at`.
    ///
    /// With `follow`, the result names what is at the end of any symbolic links, except those in `/proc`.
    pub fn resolve(at: &PathAt<'_>, follow: bool) -> Result<Self> {
        let mut resolved = Self::open_parent(at, at.path())?;
        if !follow {
            return Ok(resolved);
        }
        for _ in 0..=super::path::MOST_LINKS {
            let link = resolved.at();
            match link.read_link() {
                Ok(target) if !resolved.is_in_proc() => {
                    resolved = Self::open_parent(&link.with_name(&target), link.path())?;
                }
                _ => return Ok(resolved),
            }
        }
        Err(Errno::LOOP)
    }

    fn open_parent(at: &PathAt<'_>, shown: Vec<u8>) -> Result<Self> {
        if at.name.ends_with(b"/") {
            return Err(Errno::NOTDIR);
        }
        let (parent, name) = path::split(at.name);
        let directory = open_in(at.directory, &[parent, b"."].concat(), TO_SEARCH, 0)?;
        Ok(Self { directory: Arc::new(directory), name: name.into(), origin: OwnedOrigin::Operand(shown) })
    }

    /// Borrows it, for the calls on the file and for its path.
    pub fn at(&self) -> PathAt<'_> {
        let origin = match &self.origin {
            OwnedOrigin::Operand(path) => Origin::Operand(path),
            OwnedOrigin::Within(parent) => Origin::Within(parent),
        };
        PathAt { directory: self.directory.as_fd(), name: &self.name, origin }
    }

    /// Whether the directory is in `/proc`, where a symbolic link stands for an open file and not for a path.
    pub fn is_in_proc(&self) -> bool {
        file_system_type(&self.directory) == Some(magic::PROC)
    }
}
