//! Clears the way for a copy: looks at the destination, has `decide` decide, and carries that out.

use pipebox::fs::{PathAt, Status};
use rustix::io::Errno;

use super::backup::{Backup, Way};
use super::task::{History, Occupant, Task};
use super::{facts, wording};
use crate::cp::decide::{self, Action, Refusal};
use crate::cp::options::{Options, Update};
use crate::cp::problem::{Problem, failed};
use crate::cp::report::Report;

/// Whether a copy goes ahead, and what was done to its destination for that.
pub enum Clearance {
    Proceed(Occupant, Option<Backup>),
    UpToDate,
    Skip,
}

pub fn clear(
    options: &Options,
    report: &Report,
    task: &Task<'_>,
    source: &Status,
) -> Result<Clearance, Problem> {
    let go = |occupant| Clearance::Proceed(occupant, None);
    let dest = &task.dest;
    if task.history == History::MadeParent {
        return Ok(go(Occupant::None));
    }
    let old = match dest.status(decide::looks_through_symlink(options, source)) {
        Ok(old) => old,
        Err(Errno::NOENT) if task.history == History::Copied && dest.read_link().is_ok() => {
            return Err(wording::refusal(Refusal::ThroughJustCreatedSymlink, task));
        }
        Err(Errno::NOENT) => return Ok(go(Occupant::None)),
        // A link that leads in a circle cannot be opened either, and will then be removed.
        Err(Errno::LOOP) if options.force => {
            let link = dest.status(false).map_err(failed("cannot stat", dest))?;
            return Ok(go(Occupant::Reused(link)));
        }
        Err(error) => return Err(failed("cannot stat", dest)(error)),
    };
    let decision = decide::decide(options, &facts::gather(options, task, source, &old));
    if decision.ask && !report.ask(&wording::question(options, dest, &old)) {
        report.skipped(dest);
        return Err(Problem::Known);
    }
    let defers = options.atomic && !source.is_directory();
    match decision.action {
        Action::Reuse => Ok(go(Occupant::Reused(old))),
        Action::Remove => remove(report, dest, defers).map(go),
        Action::BackUp => {
            let way = if defers { Way::Link(old.id) } else { Way::Rename };
            let backup = match &options.backups {
                Some(backups) => Backup::make(backups, dest, way).map_err(failed("cannot backup", dest))?,
                None => None,
            };
            Ok(Clearance::Proceed(if defers { Occupant::ToBeReplaced } else { Occupant::None }, backup))
        }
        Action::Keep if options.update == Update::Older => Ok(Clearance::UpToDate),
        Action::Keep => {
            report.skipped(dest);
            Ok(Clearance::Skip)
        }
        Action::Nothing => Ok(Clearance::Skip),
        Action::Refuse(refusal) => Err(wording::refusal(refusal, task)),
    }
}

/// With `defers`, the file stays until its replacement takes the name. If it could not go, that is said now.
pub(super) fn remove(report: &Report, dest: &PathAt<'_>, defers: bool) -> Result<Occupant, Problem> {
    let removed = if defers { dest.may_write_parent() } else { dest.remove() };
    match removed {
        Ok(()) | Err(Errno::NOENT) => report.removed(dest),
        Err(error) => return Err(failed("cannot remove", dest)(error)),
    }
    Ok(if defers { Occupant::ToBeReplaced } else { Occupant::None })
}

/// After a failure, reports it and puts back what was backed up.
pub fn or_restore<T>(
    report: &Report,
    made: Result<T, Problem>,
    dest: &PathAt<'_>,
    backup: Option<Backup>,
) -> Result<T, Problem> {
    let made = report.check(made);
    if let (None, Some(backup)) = (&made, backup) {
        backup.undo(dest, report);
    }
    made.ok_or(Problem::Known)
}
