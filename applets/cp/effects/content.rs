//! Copies that have content: opening both ends safely, filling the copy and finishing it.

use std::os::fd::OwnedFd;

use pipebox::sys::{fd, process};
use rustix::fs::{FileType, OFlags};
use rustix::io::Errno;

use super::attributes::Attributes;
use super::data::Mover;
use super::draft::{self, Spot};
use super::end::{CANNOT_CREATE, End};
use super::existing::Existing;
use super::link_age::LinkAge;
use super::task::{Occupant, Task};
use super::{clearing, verify, wording};
use crate::cp::decide::modes;
use crate::cp::files::{Problem, REPLACED, Status, failed, nofollow_unless, open_in, problem};
use crate::cp::options::{Options, Preserve, When};
use crate::cp::report::Report;

/// A draft may be in any directory that a link leads to, so nothing is known of a default ACL there.
const MAY_INHERIT_ACL: bool = true;

pub struct Content<'a, 'pool> {
    pub options: &'a Options,
    pub report: &'a Report,
    pub link_age: &'a LinkAge,
    pub mover: &'a mut Mover<'pool>,
    pub task: &'a Task<'a>,
}

impl<'a> Content<'a, '_> {
    pub fn copy(
        mut self,
        status: &Status,
        opened: Option<OwnedFd>,
        occupant: Occupant,
    ) -> Result<(), Problem> {
        let source = match opened {
            Some(file) => End { file, status: *status, place: self.task.source },
            None => self.open_source(status)?,
        };
        let old = match occupant {
            Occupant::Reused(old) => self.open_existing(&old, &source.status)?,
            Occupant::None | Occupant::Doomed => None,
        };
        let attributes = source.attributes(self.report, self.options.preserve);
        let (dest, is_new) = match old {
            Some((old, true)) => return self.replace_atomically(&source, &attributes, old),
            Some((old, false)) => (old, false),
            None if self.options.atomic => return self.create_atomically(&source, &attributes, occupant),
            None => (self.create(&attributes)?, true),
        };
        let filled = self.fill(&source, &dest);
        if filled.is_err() && is_new && self.options.reflink == When::Always {
            // The failure to clone is what matters, whether or not this works.
            let _ = dest.place.remove();
        }
        filled?;
        attributes.apply(self.report, dest.made(is_new, self.task.may_inherit_acl))?;
        fd::close(dest.file).map_err(failed("failed to close", &dest.place))
    }

    fn open_source(&self, examined: &Status) -> Result<End<'a>, Problem> {
        let place = self.task.source;
        let flags = OFlags::RDONLY | nofollow_unless(self.options.follows(place.is_operand()));
        let opened = if examined.is_regular() { place.open_regular(flags) } else { place.open(flags) };
        let file = opened.map_err(|error| problem!("cannot open ", place, " for reading: ", error))?;
        let source = End::new(file, place)?;
        if source.status.is_same_file(examined) {
            Ok(source)
        } else {
            Err(wording::skipped_as_replaced(&place))
        }
    }

    /// Also says whether a draft is to replace the file. Returns `None` if that has gone, or has been removed
    /// because it cannot be written.
    fn open_existing(&self, examined: &Status, source: &Status) -> Result<Option<(End<'a>, bool)>, Problem> {
        let (options, place) = (self.options, self.task.dest);
        let existing = Existing { place, examined, source, link_age: self.link_age };
        // A reader of our own would keep a FIFO from ever waiting for one.
        let reads_back = options.verify && verify::can_read_back(examined) && !options.attributes_only;
        let access = if reads_back { OFlags::RDWR } else { OFlags::WRONLY };
        let loses_content = examined.is_regular() && !options.attributes_only;
        let is_replaced = loses_content && options.atomic && !draft::names_a_descriptor(&place);
        let opened = match loses_content {
            true if is_replaced => existing.open_to_replace(),
            true => existing.open_emptied(access),
            false => existing.open(access),
        };
        match opened {
            Ok(file) => Ok(Some((End::new(file, place)?, is_replaced))),
            Err(Errno::NOENT) => Ok(None),
            Err(Errno::ACCESS) if reads_back && existing.check_writable().is_ok() => {
                Err(failed("cannot verify", &place)(Errno::ACCESS))
            }
            Err(error) if error == REPLACED || !options.force => Err(failed(CANNOT_CREATE, &place)(error)),
            Err(_) => clearing::remove(self.report, &place, options.atomic).map(|_| None),
        }
    }

    fn create(&self, source: &Attributes) -> Result<End<'a>, Problem> {
        let Task { dest: place, predictable_parent, .. } = *self.task;
        let mode = match predictable_parent {
            Some(parent) if source.mode_is_safe_for(parent) => source.status.mode & 0o777,
            _ => modes::initial(&self.options.preserve, &source.status, FileType::RegularFile),
        };
        let access = if self.options.verify { OFlags::RDWR } else { OFlags::WRONLY };
        let create = |flags| open_in(place.directory, place.name, access | OFlags::CREATE | flags, mode);
        let created = match create(OFlags::EXCL) {
            Err(Errno::EXIST) if self.writes_through_dangling()? => create(OFlags::empty()),
            Err(Errno::ISDIR) if place.name.ends_with(b"/") => Err(Errno::NOTDIR),
            created => created,
        };
        let file = created.map_err(failed(CANNOT_CREATE, &place))?;
        // Each system call that is saved is about a twentieth of a small file's time.
        let Some(parent) = predictable_parent else { return End::new(file, place) };
        let mode = FileType::RegularFile.as_raw_mode() | mode & !self.options.preserve.umask;
        Ok(End { file, status: Status { mode, ..*parent }, place })
    }

    /// For a name that leads to no file. False if it is no link, and a refusal unless POSIX insists.
    fn writes_through_dangling(&self) -> Result<bool, Problem> {
        let place = &self.task.dest;
        match place.read_link() {
            Err(_) => Ok(false),
            Ok(_) if process::posixly_correct() && (place.is_operand() || self.link_age.is_old(place)) => {
                Ok(true)
            }
            Ok(_) => Err(problem!("not writing through dangling symlink ", place)),
        }
    }

    fn create_atomically(
        &mut self,
        source: &End<'_>,
        attributes: &Attributes,
        occupant: Occupant,
    ) -> Result<(), Problem> {
        let (place, replace) = (self.task.dest, !matches!(occupant, Occupant::None));
        let follow = !replace && self.writes_through_dangling()?;
        let spot = Spot::find(&place, follow).map_err(failed(CANNOT_CREATE, &place))?;
        let mode = modes::initial(&self.options.preserve, &source.status, FileType::RegularFile);
        spot.write_draft(place, mode, replace, |draft| {
            self.fill(source, draft)?;
            attributes.apply(self.report, draft.made(true, MAY_INHERIT_ACL))
        })
    }

    /// The draft first becomes what the old file was, and then is treated as that would have been.
    fn replace_atomically(
        &mut self,
        source: &End<'_>,
        attributes: &Attributes,
        old: End<'_>,
    ) -> Result<(), Problem> {
        let place = self.task.dest;
        let spot = Spot::holding(&place, &old.status).map_err(failed(CANNOT_CREATE, &place))?;
        let mut kept = old.attributes(self.report, Preserve::KEPT_BY_WRITING);
        kept.drop_privileges();
        drop(old);
        spot.write_draft(place, kept.status.mode & modes::OWNER, true, |draft| {
            let (_, group) = kept.status.owner;
            if draft.status.owner.1 != group && draft.handle().set_owner(None, group).is_err() {
                kept.status.mode = modes::for_another_group(kept.status.mode);
            }
            kept.apply(self.report, draft.made(true, MAY_INHERIT_ACL))?;
            draft.status = Status::of(&draft.file).map_err(failed("cannot fstat", &place))?;
            self.fill(source, draft)?;
            attributes.apply(self.report, draft.made(false, MAY_INHERIT_ACL))
        })
    }

    fn fill(&mut self, source: &End<'_>, dest: &End<'_>) -> Result<(), Problem> {
        let (options, progress) = (self.options, self.report.progress.as_deref());
        if options.attributes_only {
            return Ok(());
        }
        if options.verify && !verify::can_read_back(&dest.status) {
            return Err(problem!("cannot verify ", dest.place, ": not a regular file or block device"));
        }
        let (methods, sent) = self.mover.copy(options, progress, source, dest)?;
        if options.verify {
            verify::compare(source, dest, sent, self.mover.buffer(), progress)?;
        }
        self.report.debug(|| methods.describe());
        Ok(())
    }
}
