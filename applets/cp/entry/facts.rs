//! Finds out what a decision needs, and no more: most facts cost a system call.

use rustix::fs::{OFlags, fstatfs};

use super::{History, Job};
use crate::cp::decide::{self, Aliases, Facts, Kinship, Left};
use crate::cp::options::{Options, Update};
use crate::cp::place::Place;
use crate::cp::status::Status;

const SECOND: i128 = 1_000_000_000;
/// Those of ext3, exFAT, UDF and NTFS.
const COARSE_STEPS: [i128; 4] = [SECOND, SECOND / 100, 1000, 100];

pub fn gather(options: &Options, job: &Job<'_>, source: &Status, dest: &Status) -> Facts {
    let left = || match job.dest.status(false) {
        Ok(entry) if entry.id != dest.id => Left::Symlink,
        _ => Left::File,
    };
    let follows = options.follows(job.source.is_operand());
    Facts {
        follows,
        source: *source,
        dest: *dest,
        aliases: decide::may_be_aliases(follows, source, dest).then(|| aliases(follows, job, source, dest)),
        dest_is_current: options.update == Update::Older && is_current(options, &job.dest, source, dest),
        earlier_operand: (job.history == History::Copied).then(left),
        source_is_dots: matches!(job.source.base_name(), b"." | b".."),
        source_is_backup: (options.backups.as_ref())
            .is_some_and(|backups| backups.would_replace(&job.source, source, &job.dest)),
    }
}

fn aliases(follows: bool, job: &Job<'_>, source: &Status, dest: &Status) -> Aliases {
    let entry =
        |place: &Place<'_>, seen: &Status| if follows { place.status(false).unwrap_or(*seen) } else { *seen };
    let (source_entry, dest_entry) = (entry(&job.source, source), entry(&job.dest, dest));
    let target = |place: &Place<'_>| place.status(true).ok().map(|status| status.id);
    Aliases {
        source_is_symlink: source_entry.is_symlink(),
        dest_is_symlink: dest_entry.is_symlink(),
        kinship: match source_entry.id == dest_entry.id {
            false => Kinship::DifferentFiles,
            true if job.source.is_same_entry(&job.dest) => Kinship::SameEntry,
            true => Kinship::HardLinks,
        },
        same_target: source.id == dest.id
            || target(&job.source).is_some_and(|id| target(&job.dest) == Some(id)),
    }
}

/// A time that an earlier run preserved may have been rounded down, which does not make the copy older.
fn is_current(options: &Options, place: &Place<'_>, source: &Status, dest: &Status) -> bool {
    decide::is_current(source, dest, 1)
        || options.preserve.timestamps
            && decide::is_current(source, dest, 2 * SECOND)
            && decide::is_current(source, dest, time_resolution(place, dest))
}

/// In nanoseconds. Times of change are the system's own, so they show how many digits are kept.
fn time_resolution(place: &Place<'_>, status: &Status) -> i128 {
    const FAT: u64 = 0x4d44;
    let file_system = place.open(OFlags::PATH).and_then(|file| Ok(fstatfs(file)?));
    if file_system.is_ok_and(|file_system| file_system.f_type as u64 == FAT) {
        return 2 * SECOND;
    }
    let parent = place.by_name(&place.sibling(b".")).status(true).unwrap_or(*status);
    let times = [status.accessed, status.modified, status.changed, parent.changed];
    let fits = |step: &i128| times.iter().all(|time| i128::from(time.tv_nsec) % step == 0);
    COARSE_STEPS.into_iter().find(fits).unwrap_or(1)
}
