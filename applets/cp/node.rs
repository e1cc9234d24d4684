//! Copies that have no content: hard links, symbolic links, FIFOs, sockets and devices.

use std::hash::{BuildHasher, RandomState};
use std::io;

use rustix::fs::{self, FileType, Mode};
use rustix::io::{Errno, retry_on_intr};

use super::attributes::{Handle, Made};
use super::entry::{Job, Occupant};
use super::hard_links::FirstCopy;
use super::modes;
use super::options::{Product, Update};
use super::place::{Place, errno, replaced};
use super::report::{Problem, failed, problem};
use super::session::Copier;
use super::status::Status;
use crate::common::cli::quote;

impl Copier<'_> {
    pub fn make_node(&self, job: &Job<'_>, source: &Status, occupant: &Occupant) -> Result<(), Problem> {
        let Job { dest, .. } = job;
        let doomed = matches!(occupant, Occupant::Doomed);
        let kind = match self.options.product {
            Product::HardLink => return self.link_to_source(job, doomed),
            Product::Symlink => self.symlink_to_source(job, doomed).map(|()| FileType::Symlink)?,
            Product::Copy if source.is_symlink() => {
                self.copy_symlink(job, occupant).map(|()| FileType::Symlink)?
            }
            Product::Copy => self.make_special(dest, source, doomed).map(|()| source.kind())?,
        };
        if self.options.preserve.is_nothing() {
            return Ok(());
        }
        let status = dest.status(false).map_err(failed("cannot stat", dest))?;
        if status.kind() != kind {
            return Err(failed("cannot set the attributes of", dest)(replaced()));
        }
        let mut attributes = self.attributes_of(source, Handle::named(&job.source), &job.source);
        if self.options.product == Product::Symlink {
            // The link is no copy of the source, and so stays its maker's.
            (attributes.status.user, attributes.status.group) = (status.user, status.group);
        }
        let made = Made {
            handle: Handle::named(dest),
            place: dest,
            status,
            is_new: true,
            may_have_acl: job.may_inherit_acl,
        };
        attributes.apply(self.session, &made)
    }

    fn link_to_source(&self, job: &Job<'_>, doomed: bool) -> Result<(), Problem> {
        let Job { source, dest, .. } = job;
        let follow = self.options.follows(source.is_operand());
        let replace = doomed || self.options.force || self.options.ask;
        create(dest, replace, |new| new.link_to(source, follow))
            .map(drop)
            .map_err(|error| problem!("cannot create hard link ", dest, " to ", source, ": ", error))
    }

    pub fn link_to_first_copy(&self, first: &FirstCopy, job: &Job<'_>) -> Result<Creation, Problem> {
        let follow = self.options.follows(job.source.is_operand());
        create(&job.dest, true, |new| first.link_as(new, follow)).map_err(|error| {
            problem!("cannot create hard link ", job.dest, " to ", quote::always(&first.path()), ": ", error)
        })
    }

    fn symlink_to_source(&self, job: &Job<'_>, doomed: bool) -> Result<(), Problem> {
        let Job { source, dest, .. } = job;
        let target = source.path();
        if !target.starts_with(b"/")
            && let (Ok(current), Ok(parent)) = (Place::operand(b".").status(true), dest.parent_id())
            && current.id != parent
        {
            let name = quote::if_needed(&dest.path());
            return Err(problem!(name, ": can make relative symbolic links only in current directory"));
        }
        symlink(&target, dest, doomed || self.options.force)
            .map_err(|error| problem!("cannot create symbolic link ", dest, " to ", source, ": ", error))
    }

    fn copy_symlink(&self, job: &Job<'_>, occupant: &Occupant) -> Result<(), Problem> {
        let Job { source, dest, .. } = job;
        let target = source.read_link().map_err(failed("cannot read symbolic link", source))?;
        let is_up_to_date =
            || self.options.update == Update::Older && dest.read_link().is_ok_and(|old| old == target);
        symlink(&target, dest, matches!(occupant, Occupant::Doomed) || self.options.force)
            .or_else(|error| if is_up_to_date() { Ok(()) } else { Err(error) })
            .map_err(failed("cannot create symbolic link", dest))
    }

    fn make_special(&self, dest: &Place<'_>, source: &Status, doomed: bool) -> Result<(), Problem> {
        let kind = source.kind();
        let mode = Mode::from_raw_mode(modes::initial(&self.options.preserve, source, kind));
        let what = if kind == FileType::Fifo { "cannot create fifo" } else { "cannot create special file" };
        create(dest, doomed, |new| {
            Ok(retry_on_intr(|| fs::mknodat(new.directory, new.name, kind, mode, source.special_device))?)
        })
        .map(drop)
        .map_err(failed(what, dest))
    }
}

fn symlink(target: &[u8], place: &Place<'_>, replace: bool) -> io::Result<()> {
    create(place, replace, |new| Ok(retry_on_intr(|| fs::symlinkat(target, new.directory, new.name))?))
        .map(drop)
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Creation {
    New,
    Replacement,
}

/// Lets `make` create `place`. With `replace`, a file that has the name loses it in the same instant.
pub fn create(
    place: &Place<'_>,
    replace: bool,
    make: impl Fn(&Place<'_>) -> io::Result<()>,
) -> io::Result<Creation> {
    match make(place) {
        Err(error) if replace && errno(&error) == Some(Errno::EXIST) => {}
        made => return made.map(|()| Creation::New),
    }
    let name = temporary_name(place);
    let temporary = place.by_name(&name);
    make(&temporary)?;
    let renamed = temporary.rename_to(place.name);
    // Renaming one link of a file onto another succeeds, and leaves both.
    let _ = temporary.remove();
    renamed.map(|()| Creation::Replacement)
}

/// A name next to `place` that nobody can guess.
pub fn temporary_name(place: &Place<'_>) -> Vec<u8> {
    place.sibling(format!(".cp-{:016x}", RandomState::new().hash_one(place.name)).as_bytes())
}
