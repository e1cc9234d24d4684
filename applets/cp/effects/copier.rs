//! One thread's means of copying anything but a directory.

use std::os::fd::OwnedFd;

use pipebox::fs::{Origin, PathAt, Status};
use pipebox::pool::BlockPool;

use super::backup::{Backup, Way};
use super::clearing::{self, Clearance};
use super::content::ContentCopy;
use super::data::DataCopier;
use super::hard_links::{Claim, HardLinks};
use super::link_age::LinkAge;
use super::node;
use super::task::{Occupant, Task};
use crate::common::cli::quote;
use crate::cp::decide;
use crate::cp::options::{Follow, Options, Preserve};
use crate::cp::problem::{Problem, failed};
use crate::cp::report::Report;

/// What all threads know of the links that this run has made.
pub struct Links {
    hard: HardLinks,
    symbolic: LinkAge,
}

impl Links {
    pub fn from_now() -> Self {
        Self { hard: HardLinks::default(), symbolic: LinkAge::from_now() }
    }
}

/// One thread's state for copying files, with references to what all threads share.
pub struct Copier<'s> {
    pub options: &'s Options,
    pub report: &'s Report,
    links: &'s Links,
    pool: &'s BlockPool<'s>,
    data: DataCopier<'s>,
}

impl<'s> Copier<'s> {
    pub fn new(options: &'s Options, report: &'s Report, links: &'s Links, pool: &'s BlockPool<'s>) -> Self {
        Self { options, report, links, pool, data: DataCopier::new(pool) }
    }

    /// A function that makes another copier, for a worker to call on its own thread.
    pub fn factory(&self) -> impl Fn() -> Self + Copy + Send + use<'s> {
        let Self { options, report, links, pool, .. } = *self;
        move || Self::new(options, report, links, pool)
    }

    pub fn bytes_done(&self) -> u64 {
        self.data.bytes_done
    }

    pub fn examine(&self, source: &PathAt<'_>) -> Result<Status, Problem> {
        source.status(self.options.follows(source.is_operand())).map_err(failed("cannot stat", source))
    }

    /// Says whether it copied. `opened` is the source, if that is open.
    pub fn copy(&mut self, task: &Task<'_>, source: &Status, opened: Option<OwnedFd>) -> bool {
        let before = self.bytes_done();
        let copied = self.report.check(self.try_copy(task, source, opened));
        if let Some(progress) = &self.report.progress {
            let count = match copied {
                Some(true) => &progress.copied,
                Some(false) => &progress.skipped,
                None => &progress.failed,
            };
            count.add(1, source.content_size().saturating_sub(self.bytes_done() - before));
        }
        copied == Some(true)
    }

    fn try_copy(
        &mut self,
        task: &Task<'_>,
        source: &Status,
        opened: Option<OwnedFd>,
    ) -> Result<bool, Problem> {
        let (occupant, backup) = match clearing::clear(self.options, self.report, task, source)? {
            Clearance::Proceed(occupant, backup) => (occupant, backup),
            Clearance::UpToDate => {
                self.link_up_to_date(task, source)?;
                return Ok(false);
            }
            Clearance::Skip => return Ok(false),
        };
        if let Some(backup @ Backup { way: Way::Copy(_), .. }) = &backup {
            self.copy_aside(&task.dest, backup)?;
        }
        self.report.verbose(|| {
            let note = |backup: &Backup| message!(" (backup: ", quote::always(&backup.path(&task.dest)), ")");
            message!(task.source, " -> ", task.dest, backup.as_ref().map(note).unwrap_or_default())
        });
        let made = self.make_or_link(task, source, opened, occupant);
        if source.is_symlink() {
            self.links.symbolic.note_new(&task.dest);
        }
        clearing::or_restore(self.report, made, &task.dest, backup)?;
        Ok(true)
    }

    /// Makes the copy, or a hard link to an earlier copy of the same file.
    fn make_or_link(
        &mut self,
        task: &Task<'_>,
        source: &Status,
        opened: Option<OwnedFd>,
        occupant: Occupant,
    ) -> Result<(), Problem> {
        match self.claim(task, source) {
            Some(Claim::Later(first)) => {
                let replaced = node::link_to_copy(self.options, task, &first)?;
                if replaced && !matches!(occupant, Occupant::ToBeReplaced) {
                    self.report.removed(&task.dest);
                }
            }
            Some(Claim::First(first_copy)) => {
                self.make(self.options, task, source, opened, occupant)?;
                first_copy.record(&task.dest);
            }
            None => self.make(self.options, task, source, opened, occupant)?,
        }
        Ok(())
    }

    fn make(
        &mut self,
        options: &Options,
        task: &Task<'_>,
        source: &Status,
        opened: Option<OwnedFd>,
        occupant: Occupant,
    ) -> Result<(), Problem> {
        if !decide::copies_content(options, source) {
            return node::make(
                options,
                self.report,
                task,
                source,
                matches!(occupant, Occupant::ToBeReplaced),
            );
        }
        let link_age = &self.links.symbolic;
        let content = ContentCopy { options, report: self.report, link_age, data: &mut self.data, task };
        content.copy(source, opened, occupant)
    }

    /// Makes a backup as `cp --atomic -RPp` would.
    fn copy_aside(&mut self, file: &PathAt<'_>, backup: &Backup) -> Result<(), Problem> {
        let preserve = Preserve { timestamps: true, ..Preserve::KEPT_BY_WRITING };
        let options = Options {
            preserve,
            follow: Follow::Never,
            recreate_special: true,
            atomic: true,
            ..Options::default()
        };
        let name = file.sibling(&backup.base_name);
        let path = backup.path(file);
        let task = Task::new(*file, PathAt { origin: Origin::Operand(&path), ..file.with_name(&name) });
        let old = file.status(false).map_err(failed("cannot backup", file))?;
        let occupant = if backup.is_simple { Occupant::ToBeReplaced } else { Occupant::None };
        self.make(&options, &task, &old, None, occupant)
    }

    fn claim(&self, task: &Task<'_>, source: &Status) -> Option<Claim<'s>> {
        let keeps_links = decide::keeps_links(self.options, source, task.source.is_operand());
        if keeps_links { Some(self.links.hard.claim(source.id)) } else { None }
    }

    /// A destination that needs no update still becomes one of the hard links that stand for its source.
    fn link_up_to_date(&self, task: &Task<'_>, source: &Status) -> Result<(), Problem> {
        match self.claim(task, source) {
            Some(Claim::First(first_copy)) => first_copy.record(&task.dest),
            Some(Claim::Later(first)) => {
                node::link_to_copy(self.options, task, &first)?;
                self.report.removed(&task.dest);
            }
            None => {}
        }
        self.report.skipped(&task.dest);
        Ok(())
    }
}
