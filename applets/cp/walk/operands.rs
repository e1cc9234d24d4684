//! Pairs each source operand with its destination, and remembers what the earlier ones did.

use std::collections::{BTreeMap, BTreeSet};
use std::os::fd::{AsFd, OwnedFd};

use pipebox::fs::{FileId, Origin, PathAt, Status, TO_SEARCH, path};
use rustix::io::Errno;

use super::guard::Roots;
use super::parents::Parents;
use super::tree;
use crate::common::cli::{Exit, quote};
use crate::cp::effects::backup::{Backup, Way};
use crate::cp::effects::{Copier, History, Task};
use crate::cp::options::{Operands, Options};
use crate::cp::problem::problem;

/// The source operands, and where they go.
pub struct Plan<'a> {
    pub sources: Vec<&'a [u8]>,
    target: Target<'a>,
}

/// Where the sources are copied to.
enum Target<'a> {
    /// The one source is copied to this very name.
    Name(Vec<u8>),
    Directory {
        path: &'a [u8],
        directory: OwnedFd,
        parents: bool,
    },
}

impl<'a> Plan<'a> {
    pub fn new(operands: Operands<'a>, options: &mut Options) -> Result<Self, Exit> {
        let Operands { mut names, parents, .. } = operands;
        let open =
            |path| Ok(Target::Directory { path, directory: PathAt::operand(path).open(TO_SEARCH)?, parents });
        let refuse = |what: &str, path, error: Errno| fatal!(what, quote::always(path), ": ", error);
        let target = match (operands.target_directory, operands.no_target_directory, &names[..]) {
            (.., []) => return Err(usage!("missing file operand")),
            (None, _, [only]) => {
                return Err(usage!("missing destination file operand after ", quote::always(only)));
            }
            (Some(_), true, _) => {
                return Err(fatal!("cannot combine --target-directory (-t) and --no-target-directory (-T)"));
            }
            (Some(path), false, _) => open(path).map_err(|error| refuse("target directory ", path, error))?,
            (None, true, [_, _, extra, ..]) => return Err(usage!("extra operand ", quote::always(extra))),
            (None, true, [_, dest]) => Target::Name(dest.to_vec()),
            (None, false, [_, dest]) => open(dest).unwrap_or_else(|_| Target::Name(dest.to_vec())),
            (None, false, [.., last]) => open(last).map_err(|error| refuse("target ", last, error))?,
        };
        if operands.target_directory.is_none() {
            names.pop();
        }
        let target = match target {
            Target::Name(_) if parents => {
                return Err(usage!("with --parents, the destination must be a directory"));
            }
            Target::Name(dest) if dest == names[0] => Target::Name(backup_in_place_of(dest, options)?),
            Target::Directory { .. } if operands.strip_trailing_slashes => {
                names.iter_mut().for_each(|name| *name = path::without_trailing_slashes(name));
                target
            }
            target => target,
        };
        Ok(Self { sources: names, target })
    }

    pub fn carry_out(&self, copier: Copier<'_>) {
        let mut session =
            Session { copier, files: BTreeMap::new(), roots: Roots::new(), copies: BTreeSet::new() };
        for &source in &self.sources {
            match &self.target {
                Target::Name(dest) => session.copy(source, PathAt::operand(dest)),
                Target::Directory { path, directory, parents } => {
                    let target =
                        PathAt { directory: directory.as_fd(), name: b".", origin: Origin::Operand(path) };
                    if *parents {
                        session.copy_with_parents(source, &target)
                    } else {
                        session.copy_into(source, &target)
                    }
                }
            }
        }
    }
}

/// `cp --force --backup FILE FILE` copies a regular file to its backup name.
fn backup_in_place_of(path: Vec<u8>, options: &mut Options) -> Result<Vec<u8>, Exit> {
    let file = PathAt::operand(&path);
    let applies = options.force && file.status(true).is_ok_and(|status| status.is_regular());
    if !applies {
        return Ok(path);
    }
    let Some(backups) = options.backups.take() else { return Ok(path) };
    let backup = Backup::next(&backups, &file, Way::Rename);
    Ok(backup.map_err(|error| fatal!("cannot backup ", file, ": ", error))?.path(&file))
}

/// The copy of all operands, with what the earlier ones have done.
struct Session<'a, 's> {
    copier: Copier<'s>,
    /// The operands that named a file, by its identity and the last component.
    files: BTreeMap<(FileId, &'a [u8]), Vec<&'a [u8]>>,
    roots: Roots,
    /// The paths that were copied to.
    copies: BTreeSet<Vec<u8>>,
}

impl<'a> Session<'a, '_> {
    fn copy_into(&mut self, source: &'a [u8], target: &PathAt<'_>) {
        // The copy stays inside the target.
        let name = match path::split(source).1 {
            b".." | b"" => b".",
            name => name,
        };
        self.copy(
            source,
            PathAt { name, origin: Origin::Operand(&path::append(target.path(), name)), ..*target },
        );
    }

    fn copy_with_parents(&mut self, source: &'a [u8], target: &PathAt<'_>) {
        let mut parents = Parents::new(self.copier.options, self.copier.report);
        let Some(innermost) = self.copier.report.check(parents.make(source, target)) else { return };
        let path = path::append(target.path(), path::without_trailing_slashes(source));
        let name = match path::split(source).1 {
            b"" => b".",
            name => name,
        };
        let directory = innermost.as_ref().map_or(target.directory, AsFd::as_fd);
        self.copy(source, PathAt { directory, name, origin: Origin::Operand(&path) });
    }

    fn copy(&mut self, path: &'a [u8], dest: PathAt<'_>) {
        let Copier { report, options, .. } = self.copier;
        let source = PathAt::operand(path);
        let examined = self.copier.examine(&source).and_then(|status| match status.is_directory() {
            true if !options.recursive => Err(problem!("-r not specified; omitting directory ", source)),
            _ => Ok(status),
        });
        let Some(status) = report.check(examined) else { return };
        if !status.is_directory() && options.backups.is_none() && self.is_repeat(path, &status) {
            return report.warn(&message!("warning: source file ", source, " specified more than once"));
        }
        let dest_path = dest.path();
        let history = if self.copies.contains(&dest_path) { History::Copied } else { History::Nothing };
        let task = Task { history, ..Task::new(source, dest) };
        let copied = if status.is_directory() {
            tree::copy(&mut self.copier, &task, &status, &mut self.roots)
        } else {
            self.copier.copy(&task, &status, None)
        };
        if copied {
            self.copies.insert(dest_path);
        }
    }

    fn is_repeat(&mut self, path: &'a [u8], status: &Status) -> bool {
        let source = PathAt::operand(path);
        let namesakes = self.files.entry((status.id, source.base_name())).or_default();
        let is_repeat = namesakes.iter().any(|earlier| PathAt::operand(earlier).is_same_entry(&source));
        namesakes.push(path);
        is_repeat
    }
}
