//! `--atomic`: a copy is filled, finished and synced out of sight, and only then takes its name.

use pipebox::fs::replace::{self, CommitError, Replacement, Step};
use pipebox::fs::{OwnedPathAt, PathAt, REPLACED, Status};
use rustix::io::Errno;

use super::open_file::{CANNOT_CREATE, OpenFile};
use crate::cp::problem::{Problem, failed};

/// What cp's temporary names start with.
pub const TEMPORARY_PREFIX: &str = ".cp-";

/// Whether it is a name like `/dev/stdout`. Whoever holds that descriptor would not see a replacement.
pub fn names_a_descriptor(at: &PathAt<'_>) -> bool {
    OwnedPathAt::resolve(at, true).is_ok_and(|target| target.is_in_proc() && target.at().read_link().is_ok())
}

/// The name at the end of any symbolic links from `at`, which has to be that of the `expected` file.
pub fn resolve_to(at: &PathAt<'_>, expected: &Status) -> Result<OwnedPathAt, Errno> {
    let target = OwnedPathAt::resolve(at, true)?;
    if target.at().status(false)?.is_same_file(expected) { Ok(target) } else { Err(REPLACED) }
}

/// Lets `fill` fill and finish a new file, which then takes the name `target`.
pub fn write(
    target: PathAt<'_>,
    mode: u32,
    overwrite: bool,
    fill: impl FnOnce(&mut OpenFile<'_>) -> Result<(), Problem>,
) -> Result<(), Problem> {
    let options = replace::Options {
        prefix: TEMPORARY_PREFIX,
        mode,
        overwrite,
        backup: None,
        nameless: true,
        sync: true,
    };
    let (replacement, file) = Replacement::begin(target, options).map_err(failed(CANNOT_CREATE, &target))?;
    let mut new = OpenFile::new(file, target)?;
    fill(&mut new)?;
    replacement.commit(new.file).map_err(|CommitError { step, error }| {
        let what = match step {
            Step::Sync => "error writing",
            Step::Close => "failed to close",
            Step::Backup | Step::Rename => CANNOT_CREATE,
            Step::SyncDirectory => "cannot sync the directory of",
        };
        failed(what, &target)(error)
    })
}
