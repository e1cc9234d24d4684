//! One source and one destination: look at both, have `decide` decide, and carry that out.

mod facts;
mod wording;

use std::io;
use std::os::fd::OwnedFd;

use rustix::io::Errno;

use super::attributes::{Attributes, Handle};
use super::backup::{Backup, Way};
use super::decide::{self, Action, Refusal};
use super::hard_links::Claim;
use super::node::Creation;
use super::options::Update;
use super::place::{Place, errno};
use super::report::{Problem, failed};
use super::session::Copier;
use super::status::Status;

#[derive(Clone, Copy)]
pub struct Job<'a> {
    pub source: Place<'a>,
    pub dest: Place<'a>,
    pub history: History,
    /// The destination's directory may have a default ACL.
    pub may_inherit_acl: bool,
    /// The destination's directory, if a new file there is sure to get its owner and group, and the mode
    /// that is asked for less the umask.
    pub predictable_parent: Option<&'a Status>,
}

/// What this run has done at a destination so far.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum History {
    Nothing,
    /// It made the directory, so nothing is there.
    MadeParent,
    /// It copied an earlier operand there.
    Copied,
}

/// What has the destination's name once the way is cleared.
#[derive(Clone, Copy)]
pub enum Occupant {
    None,
    /// To be written into.
    Reused(Status),
    /// As good as removed, but `--atomic` leaves it until its replacement is whole.
    Doomed,
}

/// A destination that is ready for the copy.
struct Cleared {
    occupant: Occupant,
    backup: Option<Backup>,
}

enum Verdict {
    Go(Cleared),
    UpToDate,
    Skip,
}

impl<'s> Copier<'s> {
    pub fn examine_source(&self, source: &Place<'_>) -> Result<Status, Problem> {
        source.status(self.options.follows(source.is_operand())).map_err(failed("cannot stat", source))
    }

    pub fn attributes_of(&self, status: &Status, file: Handle<'_>, place: &Place<'_>) -> Attributes {
        Attributes::read(self.report, self.options.preserve, status, file, place)
    }

    /// Copies anything but a directory, and says whether it did. `opened` is the source, if that is open.
    pub fn copy_leaf(&mut self, job: &Job<'_>, source: &Status, opened: Option<OwnedFd>) -> bool {
        let before = self.mover.bytes_done;
        let copied = self.try_leaf(job, source, opened);
        if let Some(progress) = &self.report.progress {
            let count = match copied {
                Ok(true) => &progress.copied,
                Ok(false) => &progress.skipped,
                Err(_) => &progress.failed,
            };
            count.add(1, source.content_size().saturating_sub(self.mover.bytes_done - before));
        }
        self.report.check(copied).unwrap_or(false)
    }

    fn try_leaf(&mut self, job: &Job<'_>, source: &Status, opened: Option<OwnedFd>) -> Result<bool, Problem> {
        let cleared = match self.clear_way(job, source)? {
            Verdict::Go(cleared) => cleared,
            Verdict::UpToDate => return self.keep_in_step(job, source).map(|()| false),
            Verdict::Skip => return Ok(false),
        };
        self.report.verbose(|| match &cleared.backup {
            Some(backup) => {
                message!(job.source, " -> ", job.dest, " (backup: ", backup.quoted_path(&job.dest), ")")
            }
            None => message!(job.source, " -> ", job.dest),
        });
        let link_age = &self.session.link_age;
        let make = || self.make_leaf(job, source, opened, &cleared.occupant);
        let made = if source.is_symlink() { link_age.making(&job.dest, make) } else { make() };
        self.or_restore(made, job, cleared).map(|()| true)
    }

    fn make_leaf(
        &mut self,
        job: &Job<'_>,
        source: &Status,
        opened: Option<OwnedFd>,
        occupant: &Occupant,
    ) -> Result<(), Problem> {
        let reservation = match self.claim(job, source) {
            Some(Claim::Later(first)) => {
                let creation = self.link_to_first_copy(&first, job)?;
                if creation == Creation::Replacement && !matches!(occupant, Occupant::Doomed) {
                    self.note_removal(&job.dest);
                }
                return Ok(());
            }
            Some(Claim::First(reservation)) => Some(reservation),
            None => None,
        };
        match decide::copies_content(self.options, source) {
            true => self.copy_file(job, source, opened, occupant)?,
            false => self.make_node(job, source, occupant)?,
        }
        if let Some(reservation) = reservation {
            reservation.fulfil(&job.dest);
        }
        Ok(())
    }

    fn claim(&self, job: &Job<'_>, source: &Status) -> Option<Claim<'s>> {
        decide::keeps_links(self.options, source, job.source.is_operand())
            .then(|| self.session.hard_links.claim(source.id))
    }

    /// A destination that needs no update still takes its place among the links of its source.
    fn keep_in_step(&self, job: &Job<'_>, source: &Status) -> Result<(), Problem> {
        match self.claim(job, source) {
            Some(Claim::First(reservation)) => reservation.fulfil(&job.dest),
            Some(Claim::Later(first)) => {
                self.link_to_first_copy(&first, job)?;
                self.note_removal(&job.dest);
            }
            None => {}
        }
        self.note_skip(&job.dest);
        Ok(())
    }

    /// Clears the way for a directory, and lets `make` make it.
    pub fn with_way_cleared<T>(
        &self,
        job: &Job<'_>,
        source: &Status,
        make: impl FnOnce(&Occupant) -> Result<Option<T>, Problem>,
    ) -> Result<Option<T>, Problem> {
        match self.clear_way(job, source)? {
            Verdict::Go(cleared) => self.or_restore(make(&cleared.occupant), job, cleared),
            Verdict::UpToDate | Verdict::Skip => Ok(None),
        }
    }

    /// After a failure, reports it and puts back what was backed up.
    fn or_restore<T>(&self, made: Result<T, Problem>, job: &Job<'_>, cleared: Cleared) -> Result<T, Problem> {
        self.report.check(made).ok_or_else(|| {
            if let Some(backup) = cleared.backup {
                backup.undo(&job.dest, self.report);
            }
            Problem::Known
        })
    }

    fn clear_way(&self, job: &Job<'_>, source: &Status) -> Result<Verdict, Problem> {
        let go = |occupant| Ok(Verdict::Go(Cleared { occupant, backup: None }));
        if job.history == History::MadeParent {
            return go(Occupant::None);
        }
        let looks_through = decide::looks_through_symlink(self.options, source);
        let dest = match job.dest.status(looks_through) {
            Ok(dest) => dest,
            Err(error) => return self.unexamined(job, error).and_then(go),
        };
        let decision = decide::decide(self.options, &facts::gather(self.options, job, source, &dest));
        if decision.ask && !self.report.ask(&wording::question(self.options, &job.dest, &dest)) {
            self.note_skip(&job.dest);
            return Err(Problem::Known);
        }
        let defers = self.options.atomic && !source.is_directory();
        match decision.action {
            Action::Reuse => go(Occupant::Reused(dest)),
            Action::Remove => go(self.remove(&job.dest, defers)?),
            Action::BackUp => self.back_up(&job.dest, defers).map(Verdict::Go),
            Action::Keep if self.options.update == Update::Older => Ok(Verdict::UpToDate),
            Action::Keep => {
                self.note_skip(&job.dest);
                Ok(Verdict::Skip)
            }
            Action::Nothing => Ok(Verdict::Skip),
            Action::Refuse(refusal) => Err(wording::refusal(refusal, job)),
        }
    }

    /// What is at a destination that `stat` fails on.
    fn unexamined(&self, job: &Job<'_>, error: io::Error) -> Result<Occupant, Problem> {
        match errno(&error) {
            Some(Errno::NOENT) if job.history == History::Copied && job.dest.read_link().is_ok() => {
                Err(wording::refusal(Refusal::ThroughJustCreatedSymlink, job))
            }
            Some(Errno::NOENT) => Ok(Occupant::None),
            // A link that leads in a circle cannot be opened either, and will then be removed.
            Some(Errno::LOOP) if self.options.force => {
                job.dest.status(false).map(Occupant::Reused).map_err(failed("cannot stat", &job.dest))
            }
            _ => Err(failed("cannot stat", &job.dest)(error)),
        }
    }

    /// With `defers`, the file stays until its replacement takes the name.
    pub fn remove(&self, dest: &Place<'_>, defers: bool) -> Result<Occupant, Problem> {
        if !defers
            && let Err(error) = dest.remove()
            && errno(&error) != Some(Errno::NOENT)
        {
            return Err(failed("cannot remove", dest)(error));
        }
        self.note_removal(dest);
        Ok(if defers { Occupant::Doomed } else { Occupant::None })
    }

    fn back_up(&self, dest: &Place<'_>, defers: bool) -> Result<Cleared, Problem> {
        let (way, occupant) =
            if defers { (Way::Link, Occupant::Doomed) } else { (Way::Rename, Occupant::None) };
        let backup = self.options.backups.as_ref().map_or(Ok(None), |backups| backups.make(dest, way))?;
        Ok(Cleared { occupant, backup })
    }

    fn note_removal(&self, dest: &Place<'_>) {
        self.report.verbose(|| message!("removed ", dest));
    }

    fn note_skip(&self, dest: &Place<'_>) {
        self.report.debug(|| message!("skipped ", dest));
    }
}
