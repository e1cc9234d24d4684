//! Entering a directory: whether it may be copied at all, and making its copy.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::sync::Arc;

use rustix::fs::{FileType, OFlags};

use super::directory::{OpenPair, Opened, Pair, Unfinished};
use crate::cp::attributes::Handle;
use crate::cp::entry::{Job, Occupant};
use crate::cp::modes;
use crate::cp::place::{Place, Trail, nofollow_unless};
use crate::cp::report::{Problem, failed, problem};
use crate::cp::session::Copier;
use crate::cp::status::{FileId, Status};

/// The directories among the operands so far, each with the path of its copy.
pub type Roots = BTreeMap<FileId, Vec<u8>>;

/// Keeps the walk from going round in circles, or through one directory twice.
pub struct Guard<'a> {
    top: &'a Job<'a>,
    roots: &'a mut Roots,
    /// The source directories from the top down to the current one.
    pub ancestors: BTreeSet<FileId>,
    pub top_copy: Option<FileId>,
}

impl<'a> Guard<'a> {
    pub fn new(top: &'a Job<'a>, roots: &'a mut Roots) -> Self {
        Self { top, roots, ancestors: BTreeSet::new(), top_copy: None }
    }

    /// Makes the copy of a directory. Returns both if there is something to list, and if `descend`.
    pub fn enter<'s>(
        &mut self,
        copier: &Copier<'s>,
        job: &Job<'_>,
        source: &Status,
        descend: bool,
    ) -> Option<Arc<OpenPair<'s>>> {
        let made = copier.with_way_cleared(job, source, |occupant| {
            match self.admits(copier, job, source, descend)? {
                true => make(copier, job, source, occupant).map(Some),
                false => Ok(None),
            }
        });
        let (copy, dest) = copier.report.check(made)??;
        if self.top_copy.is_none() {
            self.top_copy = Some(copy.trail.id);
            self.roots.entry(source.id).or_insert_with(|| job.dest.path());
        }
        let opened =
            descend.then(|| open_source(copier, &job.source).map_err(failed("cannot access", &job.source)));
        let opened = opened.and_then(|opened| copier.report.check(opened));
        let Some((opened, id)) = opened else {
            let attributes = copier.attributes_of(source, Handle::named(&job.source), &job.source);
            copier.report.check(copy.finish(copier.session, &dest, &attributes));
            return None;
        };
        let attributes = copier.attributes_of(source, Handle::Open(opened.as_fd()), &job.source);
        let pair = Pair { source: Trail::to(&job.source, id), attributes, copy };
        Some(OpenPair::new(copier.session, Arc::new(pair), opened, dest))
    }

    fn admits(
        &self,
        copier: &Copier<'_>,
        job: &Job<'_>,
        source: &Status,
        descend: bool,
    ) -> Result<bool, Problem> {
        let Job { source: top_source, dest: top_dest, .. } = self.top;
        if descend && self.top_copy == Some(source.id) {
            return Err(problem!("cannot copy a directory, ", top_source, ", into itself, ", top_dest));
        }
        match self.roots.get(&source.id).map(|path| Place::operand(path)) {
            Some(earlier) if earlier.is_same_entry(&job.dest) => {
                copier.report.warn(&message!(
                    "warning: source directory ",
                    top_source,
                    " specified more than once"
                ));
                return Ok(false);
            }
            Some(earlier) if !copier.options.follows(job.source.is_operand()) => {
                return Err(problem!("will not create hard link ", job.dest, " to directory ", earlier));
            }
            _ => {}
        }
        if self.ancestors.contains(&source.id) {
            return Err(problem!("cannot copy cyclic symbolic link ", job.source));
        }
        Ok(true)
    }
}

fn make(
    copier: &Copier<'_>,
    job: &Job<'_>,
    source: &Status,
    occupant: &Occupant,
) -> Result<(Unfinished, Opened), Problem> {
    let Job { dest, .. } = job;
    let preserve = &copier.options.preserve;
    match occupant {
        Occupant::Reused(old) if old.is_directory() => {
            Unfinished::find(dest, old, preserve).map_err(failed("cannot access", dest))
        }
        _ => {
            let made =
                Unfinished::create(dest, modes::initial(preserve, source, FileType::Directory), preserve)
                    .map_err(failed("cannot create directory", dest))?;
            copier.report.verbose(|| message!(job.source, " -> ", dest));
            Ok(made)
        }
    }
}

/// Its identity is taken anew, because opening an automount point mounts another directory there.
fn open_source(copier: &Copier<'_>, place: &Place<'_>) -> io::Result<(OwnedFd, FileId)> {
    let follow = copier.options.follows(place.is_operand());
    let directory = place.open(OFlags::RDONLY | OFlags::DIRECTORY | nofollow_unless(follow))?;
    let id = Status::of(&directory)?.id;
    Ok((directory, id))
}
