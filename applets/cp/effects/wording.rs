//! Refusals and prompts, in words.

use pipebox::fs::{PathAt, REPLACED, Status};
use rustix::process::geteuid;

use super::task::Task;
use crate::cp::decide::Refusal;
use crate::cp::options::Options;
use crate::cp::problem::{Problem, problem, reason};

pub fn refusal(refusal: Refusal, Task { source, dest, .. }: &Task<'_>) -> Problem {
    match refusal {
        Refusal::SameFile => problem!(source, " and ", dest, " are the same file"),
        Refusal::NotReplacing => problem!("not replacing ", dest),
        Refusal::DirectoryOntoFile => {
            problem!("cannot overwrite non-directory ", dest, " with directory ", source)
        }
        Refusal::FileOntoDirectory => {
            problem!("cannot overwrite directory ", dest, " with non-directory ", source)
        }
        Refusal::JustCreated => problem!("will not overwrite just-created ", dest, " with ", source),
        Refusal::ThroughJustCreatedSymlink => {
            problem!("will not copy ", source, " through just-created symlink ", dest)
        }
        Refusal::BackupWouldDestroySource => {
            problem!("backing up ", dest, " might destroy source;  ", source, " not copied")
        }
    }
}

pub fn skipped_as_replaced(source: &PathAt<'_>) -> Problem {
    problem!("skipping file ", source, ", as ", reason(REPLACED))
}

pub fn question(options: &Options, dest: &PathAt<'_>, status: &Status) -> Vec<u8> {
    let is_writable = status.is_symlink() || geteuid().is_root() || dest.may_write().is_ok();
    let octal = format!("{:04o}", status.permissions());
    let letters = mode_letters(status.mode);
    if is_writable {
        message!("overwrite ", dest)
    } else if options.force || options.remove_destination {
        message!("replace ", dest, ", overriding mode ", octal, " (", letters, ")")
    } else {
        message!("unwritable ", dest, " (mode ", octal, ", ", letters, "); try anyway")
    }
}

/// The permissions as `ls` shows them: 0o5750 gives `rwsr-x--T`.
fn mode_letters(mode: u32) -> Vec<u8> {
    let class = |(shift, special, execute): (u32, u32, &[u8; 4])| {
        let has = |bit: u32| usize::from(mode >> shift & bit != 0);
        [b"-r"[has(4)], b"-w"[has(2)], execute[has(1) + 2 * usize::from(mode & special != 0)]]
    };
    [(6, 0o4000, b"-xSs"), (3, 0o2000, b"-xSs"), (0, 0o1000, b"-xTt")].into_iter().flat_map(class).collect()
}
