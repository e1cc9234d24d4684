//! Finds out what a decision needs, and no more: most facts cost a system call.

use pipebox::fs::{PathAt, Status, file_system_type, magic};
use rustix::fs::OFlags;

use super::task::{History, Task};
use crate::cp::decide::{self, Aliases, EarlierCopy, Facts, Relation};
use crate::cp::options::{Backups, Options, Update};

const SECOND: i128 = 1_000_000_000;
/// The resolutions of times on ext3, exFAT, UDF and NTFS.
const COARSE_STEPS: [i128; 4] = [SECOND, SECOND / 100, 1000, 100];

pub fn gather(options: &Options, task: &Task<'_>, source: &Status, dest: &Status) -> Facts {
    let left = || match task.dest.status(false) {
        Ok(entry) if entry.id != dest.id => EarlierCopy::Symlink,
        _ => EarlierCopy::File,
    };
    let name = task.source.base_name();
    let is_backup = |backups: &Backups| {
        name.strip_suffix(&*backups.suffix) == Some(task.dest.base_name())
            && task.dest.with_name(&task.dest.sibling(name)).id(true) == Some(source.id)
    };
    let follows = options.follows(task.source.is_operand());
    Facts {
        follows,
        source: *source,
        dest: *dest,
        aliases: decide::may_be_aliases(follows, source, dest).then(|| aliases(follows, task, source, dest)),
        dest_is_current: options.update == Update::Older && is_current(options, &task.dest, source, dest),
        earlier_operand: (task.history == History::Copied).then(left),
        source_is_dots: matches!(name, b"." | b".."),
        source_is_backup: options.backups.as_ref().is_some_and(is_backup),
    }
}

fn aliases(follows: bool, task: &Task<'_>, source: &Status, dest: &Status) -> Aliases {
    let entry =
        |at: &PathAt<'_>, seen: &Status| if follows { at.status(false).unwrap_or(*seen) } else { *seen };
    let source_entry = entry(&task.source, source);
    let dest_entry = entry(&task.dest, dest);
    Aliases {
        source_is_symlink: source_entry.is_symlink(),
        dest_is_symlink: dest_entry.is_symlink(),
        relation: match source_entry.id == dest_entry.id {
            false => Relation::DifferentFiles,
            true if task.source.is_same_entry(&task.dest) => Relation::SameEntry,
            true => Relation::HardLinks,
        },
        same_target: source.id == dest.id
            || task.source.id(true).is_some_and(|id| task.dest.id(true) == Some(id)),
    }
}

/// A time that an earlier run preserved may have been rounded down, which does not make the copy older.
fn is_current(options: &Options, at: &PathAt<'_>, source: &Status, dest: &Status) -> bool {
    decide::is_current(source, dest, 1)
        || options.preserve.timestamps
            && decide::is_current(source, dest, 2 * SECOND)
            && decide::is_current(source, dest, time_resolution(at, dest))
}

/// In nanoseconds. A ctime is the system's own, so it shows how many digits are kept.
fn time_resolution(at: &PathAt<'_>, status: &Status) -> i128 {
    if at.open(OFlags::PATH).ok().and_then(file_system_type) == Some(magic::FAT) {
        return 2 * SECOND;
    }
    let parent = at.with_name(&at.sibling(b".")).status(true).unwrap_or(*status);
    let times = [status.accessed, status.modified, status.changed, parent.changed];
    let fits = |step: &i128| times.iter().all(|time| i128::from(time.tv_nsec) % step == 0);
    COARSE_STEPS.into_iter().find(fits).unwrap_or(1)
}
