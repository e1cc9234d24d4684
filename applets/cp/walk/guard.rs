//! Entering a directory: whether it may be copied at all, and making its copy.

use std::collections::{BTreeMap, BTreeSet};
use std::os::fd::{AsFd, OwnedFd};
use std::sync::Arc;

use pipebox::fs::{FileId, Handle, PathAt, Status, nofollow_unless};
use rustix::fs::{FileType, OFlags};

use super::pair::{OpenPair, Pair};
use crate::cp::decide::modes;
use crate::cp::effects::clearing::{self, Clearance};
use crate::cp::effects::{Attributes, Copier, DestDirectory, Occupant, PendingDirectory, Task};
use crate::cp::problem::{Problem, failed, problem};

/// The directories among the operands so far, each with the path of its copy.
pub type Roots = BTreeMap<FileId, Vec<u8>>;

/// The record that keeps the walk from going round in circles, or through one directory twice.
pub struct CycleGuard<'a> {
    top: &'a Task<'a>,
    roots: &'a mut Roots,
    /// The source directories from the top down to the current one.
    pub ancestors: BTreeSet<FileId>,
    pub top_copy: Option<FileId>,
}

impl<'a> CycleGuard<'a> {
    pub fn new(top: &'a Task<'a>, roots: &'a mut Roots) -> Self {
        Self { top, roots, ancestors: BTreeSet::new(), top_copy: None }
    }

    /// Makes the copy of a directory. Returns both if there is something to list, and if `descend`.
    pub fn enter<'s>(
        &mut self,
        copier: &Copier<'s>,
        task: &Task<'_>,
        source: &Status,
        descend: bool,
    ) -> Option<Arc<OpenPair<'s>>> {
        let Copier { options, report, .. } = *copier;
        let Clearance::Proceed(occupant, backup) =
            report.check(clearing::clear(options, report, task, source))?
        else {
            return None;
        };
        let made = match self.admits(copier, task, source, descend) {
            Ok(true) => make(copier, task, source, occupant),
            Ok(false) => return None,
            Err(problem) => Err(problem),
        };
        let Ok((copy, dest)) = clearing::or_restore(report, made, &task.dest, backup) else { return None };
        if self.top_copy.is_none() {
            self.top_copy = Some(copy.path.id);
            self.roots.entry(source.id).or_insert_with(|| task.dest.path());
        }
        let opened = if descend { report.check(open_source(copier, task)) } else { None };
        let attributes = |handle| Attributes::read(report, options.preserve, source, handle, &task.source);
        let Some((id, opened)) = opened else {
            copy.finish(options, report, &dest, &attributes(Handle::Named(task.source)));
            return None;
        };
        let pair = Pair {
            source: task.source.tree_path(id),
            attributes: attributes(Handle::Open(opened.as_fd())),
            copy,
        };
        Some(OpenPair::new(copier, Arc::new(pair), opened, dest))
    }

    fn admits(
        &self,
        copier: &Copier<'_>,
        task: &Task<'_>,
        source: &Status,
        descend: bool,
    ) -> Result<bool, Problem> {
        let Task { source: top, dest: top_dest, .. } = self.top;
        match self.roots.get(&source.id).map(|path| PathAt::operand(path)) {
            _ if descend && self.top_copy == Some(source.id) => {
                Err(problem!("cannot copy a directory, ", top, ", into itself, ", top_dest))
            }
            Some(earlier) if earlier.is_same_entry(&task.dest) => {
                copier.report.warn(&message!("warning: source directory ", top, " specified more than once"));
                Ok(false)
            }
            Some(earlier) if !copier.options.follows(task.source.is_operand()) => {
                Err(problem!("will not create hard link ", task.dest, " to directory ", earlier))
            }
            _ if self.ancestors.contains(&source.id) => {
                Err(problem!("cannot copy cyclic symbolic link ", task.source))
            }
            _ => Ok(true),
        }
    }
}

/// Also returns its identity, which is taken anew: opening an automount point mounts another directory there.
fn open_source(copier: &Copier<'_>, task: &Task<'_>) -> Result<(FileId, OwnedFd), Problem> {
    let follow = copier.options.follows(task.source.is_operand());
    let flags = OFlags::RDONLY | OFlags::DIRECTORY | nofollow_unless(follow);
    let opened = task.source.open(flags).map_err(failed("cannot access", &task.source))?;
    let status = Status::of(&opened).map_err(failed("cannot access", &task.source))?;
    Ok((status.id, opened))
}

fn make(
    copier: &Copier<'_>,
    task: &Task<'_>,
    source: &Status,
    occupant: Occupant,
) -> Result<(PendingDirectory, DestDirectory), Problem> {
    let mode = modes::initial(&copier.options.preserve, source, FileType::Directory);
    let open = |existing, what| {
        PendingDirectory::new(copier.options, task, existing, mode).map_err(failed(what, &task.dest))
    };
    match &occupant {
        Occupant::Reused(old) if old.is_directory() => open(Some(old), "cannot access"),
        _ => {
            let made = open(None, "cannot create directory")?;
            copier.report.verbose(|| message!(task.source, " -> ", task.dest));
            Ok(made)
        }
    }
}
