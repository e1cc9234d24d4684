//! Pairs each source operand with its destination, and remembers what the earlier ones did.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};

use super::entry::{History, Job};
use super::options::{Operands, Options};
use super::parents::Parents;
use super::place::{self, Place, Route, TO_SEARCH};
use super::report::problem;
use super::session::{Copier, Session};
use super::status::{FileId, Status};
use super::tree::{self, Roots};
use crate::common::cli::{Failure, quote};

pub struct Plan<'a> {
    sources: Vec<&'a [u8]>,
    target: Target<'a>,
}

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
    pub fn new(operands: Operands<'a>, options: &mut Options) -> Result<Self, Failure> {
        let Operands { mut names, parents, .. } = operands;
        let open =
            |path| Ok(Target::Directory { path, directory: Place::operand(path).open(TO_SEARCH)?, parents });
        let refuse = |what: &str, path, error: io::Error| fatal!(what, quote::always(path), ": ", error);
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
                names.iter_mut().for_each(|name| *name = place::without_trailing_slashes(name));
                target
            }
            target => target,
        };
        Ok(Self { sources: names, target })
    }

    pub fn sources(&self) -> &[&'a [u8]] {
        &self.sources
    }

    pub fn carry_out(&self, session: &Session<'_>) {
        let mut run = Run { copier: session.copier(), past: Past::default() };
        for &source in &self.sources {
            match &self.target {
                Target::Name(dest) => run.copy(source, Place::operand(dest)),
                Target::Directory { path, directory, parents: false } => {
                    run.copy_into(source, path, directory.as_fd())
                }
                Target::Directory { path, directory, parents: true } => {
                    run.copy_with_parents(source, path, directory.as_fd());
                }
            }
        }
    }
}

/// `cp --force --backup FILE FILE` copies a regular file to its backup name.
fn backup_in_place_of(path: Vec<u8>, options: &mut Options) -> Result<Vec<u8>, Failure> {
    let file = Place::operand(&path);
    let applies = options.force && file.status(true).is_ok_and(|status| status.is_regular());
    let Some(backups) = options.backups.take_if(|_| applies) else { return Ok(path) };
    let (name, _) = backups.next_name(&file).map_err(|error| fatal!("cannot backup ", file, ": ", error))?;
    Ok(file.sibling(&name))
}

#[derive(Default)]
struct Past<'a> {
    /// The operands that named a file, by its identity and the last component.
    files: BTreeMap<(FileId, &'a [u8]), Vec<&'a [u8]>>,
    roots: Roots,
    /// The paths that were copied to.
    copies: BTreeSet<Vec<u8>>,
}

struct Run<'a, 's> {
    copier: Copier<'s>,
    past: Past<'a>,
}

impl<'a> Run<'a, '_> {
    fn copy_into(&mut self, source: &'a [u8], target: &[u8], directory: BorrowedFd<'_>) {
        let name = match place::split(source).1 {
            // The copy stays inside the target.
            b".." | b"" => b".",
            name => name,
        };
        self.copy(source, Place { directory, name, route: Route::Operand(&place::join(target, name)) });
    }

    fn copy_with_parents(&mut self, source: &'a [u8], target: &[u8], directory: BorrowedFd<'_>) {
        let session = self.copier.session;
        let made = Parents::make(session, source, target, directory);
        let Some((_parents, innermost)) = session.report.check(made) else { return };
        let path = place::join(target, place::without_trailing_slashes(source));
        let name = Some(place::split(source).1).filter(|name| !name.is_empty()).unwrap_or(b".");
        let directory = innermost.as_ref().map_or(directory, AsFd::as_fd);
        self.copy(source, Place { directory, name, route: Route::Operand(&path) });
    }

    fn copy(&mut self, path: &'a [u8], dest: Place<'_>) {
        let Copier { report, options, .. } = self.copier;
        let source = Place::operand(path);
        let examined = self.copier.examine_source(&source).and_then(|status| match status.is_directory() {
            true if !options.recursive => Err(problem!("-r not specified; omitting directory ", source)),
            _ => Ok(status),
        });
        let Some(status) = report.check(examined) else { return };
        if !status.is_directory() && options.backups.is_none() && self.is_repeat(path, &status) {
            return report.warn(&message!("warning: source file ", source, " specified more than once"));
        }
        let dest_path = dest.path();
        let history = if self.past.copies.contains(&dest_path) { History::Copied } else { History::Nothing };
        let job = Job { source, dest, history, may_inherit_acl: true, predictable_parent: None };
        let copied = match status.is_directory() {
            true => tree::copy(&mut self.copier, &job, &status, &mut self.past.roots),
            false => self.copier.copy_leaf(&job, &status, None),
        };
        if copied {
            self.past.copies.insert(dest_path);
        }
    }

    fn is_repeat(&mut self, path: &'a [u8], status: &Status) -> bool {
        let source = Place::operand(path);
        let namesakes = self.past.files.entry((status.id, source.base_name())).or_default();
        let is_repeat = namesakes.iter().any(|earlier| Place::operand(earlier).is_same_entry(&source));
        namesakes.push(path);
        is_repeat
    }
}
