//! Copies that have content: opening both ends safely, filling the copy and finishing it.

use std::os::fd::OwnedFd;

use pipebox::fs::{OwnedPathAt, REPLACED, Status, nofollow_unless, open_in};
use pipebox::sys::{fd, process};
use rustix::fs::{FileType, OFlags};
use rustix::io::Errno;

use super::attributes::Attributes;
use super::data::DataCopier;
use super::existing::Existing;
use super::link_age::LinkAge;
use super::open_file::{CANNOT_CREATE, OpenFile};
use super::task::{Occupant, Task};
use super::{atomic, clearing, verify, wording};
use crate::cp::decide::modes;
use crate::cp::options::{Options, Preserve, When};
use crate::cp::problem::{Problem, failed, problem};
use crate::cp::report::Report;

/// An atomic copy may be in any directory that a link leads to, so nothing is known of a default ACL there.
const MAY_INHERIT_ACL: bool = true;

/// The copy of one file's content, with all that it needs.
pub struct ContentCopy<'a, 'pool> {
    pub options: &'a Options,
    pub report: &'a Report,
    pub link_age: &'a LinkAge,
    pub data: &'a mut DataCopier<'pool>,
    pub task: &'a Task<'a>,
}

impl<'a> ContentCopy<'a, '_> {
    pub fn copy(
        mut self,
        status: &Status,
        opened: Option<OwnedFd>,
        occupant: Occupant,
    ) -> Result<(), Problem> {
        let source = match opened {
            Some(file) => OpenFile { file, status: *status, at: self.task.source },
            None => self.open_source(status)?,
        };
        let old = match occupant {
            Occupant::Reused(old) => self.open_existing(&old, &source.status)?,
            Occupant::None | Occupant::ToBeReplaced => None,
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
            let _ = dest.at.remove();
        }
        filled?;
        attributes.apply(self.report, dest.pending(is_new, self.task.may_inherit_acl))?;
        fd::close(dest.file).map_err(failed("failed to close", &dest.at))
    }

    fn open_source(&self, examined: &Status) -> Result<OpenFile<'a>, Problem> {
        let at = self.task.source;
        let flags = OFlags::RDONLY | nofollow_unless(self.options.follows(at.is_operand()));
        let opened = if examined.is_regular() { at.open_regular(flags) } else { at.open(flags) };
        let file = opened.map_err(|error| problem!("cannot open ", at, " for reading: ", error))?;
        let source = OpenFile::new(file, at)?;
        if source.status.is_same_file(examined) { Ok(source) } else { Err(wording::skipped_as_replaced(&at)) }
    }

    /// Also says whether an atomic copy is to replace the file. Returns `None` if that has gone, or has been removed
    /// because it cannot be written.
    fn open_existing(
        &self,
        examined: &Status,
        source: &Status,
    ) -> Result<Option<(OpenFile<'a>, bool)>, Problem> {
        let options = self.options;
        let at = self.task.dest;
        let existing = Existing { at, examined, source, link_age: self.link_age };
        // A reader of our own would keep a FIFO from ever waiting for one.
        let reads_back = options.verify && verify::can_read_back(examined) && !options.attributes_only;
        let access = if reads_back { OFlags::RDWR } else { OFlags::WRONLY };
        let loses_content = examined.is_regular() && !options.attributes_only;
        let is_replaced = loses_content && options.atomic && !atomic::names_a_descriptor(&at);
        let opened = if is_replaced {
            existing.open_to_replace()
        } else if loses_content {
            existing.open_emptied(access)
        } else {
            existing.open(access)
        };
        match opened {
            Ok(file) => Ok(Some((OpenFile::new(file, at)?, is_replaced))),
            Err(Errno::NOENT) => Ok(None),
            Err(Errno::ACCESS) if reads_back && existing.check_writable().is_ok() => {
                Err(failed("cannot verify", &at)(Errno::ACCESS))
            }
            Err(error) if error == REPLACED || !options.force => Err(failed(CANNOT_CREATE, &at)(error)),
            Err(_) => {
                clearing::remove(self.report, &at, options.atomic)?;
                Ok(None)
            }
        }
    }

    fn create(&self, source: &Attributes) -> Result<OpenFile<'a>, Problem> {
        let Task { dest: at, predictable_parent, .. } = *self.task;
        let mode = match predictable_parent {
            Some(parent) if source.mode_is_safe_for(parent) => source.status.mode & 0o777,
            _ => modes::initial(&self.options.preserve, &source.status, FileType::RegularFile),
        };
        let access = if self.options.verify { OFlags::RDWR } else { OFlags::WRONLY };
        let create = |flags| open_in(at.directory, at.name, access | OFlags::CREATE | flags, mode);
        let created = match create(OFlags::EXCL) {
            Err(Errno::EXIST) if self.writes_through_dangling()? => create(OFlags::empty()),
            Err(Errno::ISDIR) if at.name.ends_with(b"/") => Err(Errno::NOTDIR),
            created => created,
        };
        let file = created.map_err(failed(CANNOT_CREATE, &at))?;
        // Each system call that is saved is about a twentieth of a small file's time.
        let Some(parent) = predictable_parent else { return OpenFile::new(file, at) };
        let mode = FileType::RegularFile.as_raw_mode() | mode & !self.options.preserve.umask;
        Ok(OpenFile { file, status: Status { mode, ..*parent }, at })
    }

    /// For a name that leads to no file. False if it is no link, and a refusal unless POSIX insists.
    fn writes_through_dangling(&self) -> Result<bool, Problem> {
        let at = &self.task.dest;
        match at.read_link() {
            Err(_) => Ok(false),
            Ok(_) if process::posixly_correct() && (at.is_operand() || self.link_age.is_old(at)) => Ok(true),
            Ok(_) => Err(problem!("not writing through dangling symlink ", at)),
        }
    }

    fn create_atomically(
        &mut self,
        source: &OpenFile<'_>,
        attributes: &Attributes,
        occupant: Occupant,
    ) -> Result<(), Problem> {
        let at = self.task.dest;
        let overwrite = !matches!(occupant, Occupant::None);
        let follow = !overwrite && self.writes_through_dangling()?;
        let target = OwnedPathAt::resolve(&at, follow).map_err(failed(CANNOT_CREATE, &at))?;
        let mode = modes::initial(&self.options.preserve, &source.status, FileType::RegularFile);
        atomic::write(target.at(), mode, overwrite, |new| {
            self.fill(source, new)?;
            attributes.apply(self.report, new.pending(true, MAY_INHERIT_ACL))
        })
    }

    /// The new file first becomes what the old file was, and then is treated as that would have been.
    fn replace_atomically(
        &mut self,
        source: &OpenFile<'_>,
        attributes: &Attributes,
        old: OpenFile<'_>,
    ) -> Result<(), Problem> {
        let at = self.task.dest;
        let target = atomic::resolve_to(&at, &old.status).map_err(failed(CANNOT_CREATE, &at))?;
        let mut kept = old.attributes(self.report, Preserve::KEPT_BY_WRITING);
        kept.drop_privileges();
        drop(old);
        atomic::write(target.at(), kept.status.mode & modes::OWNER, true, |new| {
            let (_, group) = kept.status.owner;
            if new.status.owner.1 != group && new.handle().set_owner(None, group).is_err() {
                kept.status.mode = modes::for_another_group(kept.status.mode);
            }
            kept.apply(self.report, new.pending(true, MAY_INHERIT_ACL))?;
            new.status = Status::of(&new.file).map_err(failed("cannot fstat", &at))?;
            self.fill(source, new)?;
            attributes.apply(self.report, new.pending(false, MAY_INHERIT_ACL))
        })
    }

    fn fill(&mut self, source: &OpenFile<'_>, dest: &OpenFile<'_>) -> Result<(), Problem> {
        let options = self.options;
        let progress = self.report.progress.as_deref();
        if options.attributes_only {
            return Ok(());
        }
        if options.verify && !verify::can_read_back(&dest.status) {
            return Err(problem!("cannot verify ", dest.at, ": not a regular file or block device"));
        }
        let (methods, sent) = self.data.copy(options, progress, source, dest)?;
        if options.verify {
            verify::compare(source, dest, sent, self.data.buffer(), progress)?;
        }
        self.report.debug(|| methods.describe());
        Ok(())
    }
}
