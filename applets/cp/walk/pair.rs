//! A source directory and its copy, for as long as anything in them is left to do.

use std::os::fd::{AsFd, OwnedFd};
use std::sync::Arc;

use pipebox::fs::{Origin, PathAt, TreePath};

use crate::cp::effects::{Attributes, Copier, DestDirectory, PendingDirectory, Task};
use crate::cp::options::Options;
use crate::cp::problem::{Problem, failed};
use crate::cp::report::Report;

/// A source directory and its copy, without descriptors.
pub struct Pair {
    pub source: Arc<TreePath>,
    pub attributes: Attributes,
    pub copy: PendingDirectory,
}

/// A pair with its descriptors. The last one to be dropped finishes the copy, on whichever thread that is.
pub struct OpenPair<'s> {
    options: &'s Options,
    report: &'s Report,
    /// Only `drop` takes it.
    pair: Option<Arc<Pair>>,
    pub source: OwnedFd,
    dest: DestDirectory,
}

impl<'s> OpenPair<'s> {
    pub fn new(copier: &Copier<'s>, pair: Arc<Pair>, source: OwnedFd, dest: DestDirectory) -> Arc<Self> {
        Arc::new(Self { options: copier.options, report: copier.report, pair: Some(pair), source, dest })
    }

    /// Opens `pair` again: upward from a pair in it, or else by its paths.
    pub fn reopen(copier: &Copier<'s>, pair: Arc<Pair>, child: Option<&Self>) -> Result<Arc<Self>, Problem> {
        let reach = |path: &TreePath, child: Option<&OwnedFd>| match child
            .and_then(|child| path.reopen_from(child))
        {
            Some(directory) => Ok(directory),
            None => path.reopen(),
        };
        let source = reach(&pair.source, child.map(|child| &child.source))
            .map_err(failed("cannot return to", &PathAt::label(&pair.source)))?;
        let dest = reach(&pair.copy.path, child.map(|child| &child.dest.fd))
            .and_then(|directory| DestDirectory::new(directory, b".", false))
            .map_err(failed("cannot return to", &PathAt::label(&pair.copy.path)))?;
        Ok(Self::new(copier, pair, source, dest))
    }

    pub fn pair(&self) -> &Arc<Pair> {
        self.pair.as_ref().expect("present until dropped")
    }

    pub fn task<'a>(&'a self, name: &'a [u8]) -> Task<'a> {
        let Pair { source, copy, .. } = &**self.pair();
        copy.task(&self.dest, PathAt { directory: self.source.as_fd(), name, origin: Origin::Within(source) })
    }
}

impl Drop for OpenPair<'_> {
    fn drop(&mut self) {
        if let Some(pair) = self.pair.take().and_then(Arc::into_inner) {
            pair.copy.finish(self.options, self.report, &self.dest, &pair.attributes);
        }
    }
}
