//! Copies that have content: opening both ends safely, filling the copy and finishing it.

mod atomic;
mod data;
mod existing;
mod verify;

use std::io;
use std::os::fd::{AsFd, OwnedFd};

use pipebox::sys::{fd, process};
use rustix::fs::{FileType, OFlags};
use rustix::io::Errno;

use super::attributes::{Attributes, Handle, Made};
use super::entry::{Job, Occupant};
use super::modes;
use super::options::When;
use super::place::{Place, errno, nofollow_unless, open_in, replaced};
use super::report::{Problem, failed, problem};
use super::session::Copier;
use super::status::Status;
pub use atomic::sync_directory;
pub use data::Mover;
use existing::Fate;

const CANNOT_CREATE: &str = "cannot create regular file";

/// One open end of a copy.
struct End<'a> {
    file: OwnedFd,
    status: Status,
    place: &'a Place<'a>,
}

impl<'a> End<'a> {
    fn new(file: OwnedFd, place: &'a Place<'a>) -> Result<Self, Problem> {
        Ok(Self { status: Status::of(&file).map_err(failed("cannot fstat", place))?, file, place })
    }

    fn made(&self, is_new: bool, may_inherit_acl: bool) -> Made<'_> {
        let may_have_acl = !is_new || may_inherit_acl;
        Made {
            handle: Handle::Open(self.file.as_fd()),
            place: self.place,
            status: self.status,
            is_new,
            may_have_acl,
        }
    }
}

struct Source<'a> {
    end: End<'a>,
    attributes: Attributes,
}

/// Opens what is believed to be a regular file. If it is a FIFO by now, that does not block.
pub fn open_regular(place: &Place<'_>, follow: bool) -> io::Result<OwnedFd> {
    open_without_blocking(place, OFlags::RDONLY | nofollow_unless(follow))
}

fn open_without_blocking(place: &Place<'_>, flags: OFlags) -> io::Result<OwnedFd> {
    match place.open(flags | OFlags::NONBLOCK) {
        // Another process holds a lease, which it has now been asked to give up.
        Err(error) if errno(&error) == Some(Errno::AGAIN) => place.open(flags),
        opened => opened,
    }
}

pub fn skipped_as_replaced(source: &Place<'_>) -> Problem {
    problem!("skipping file ", source, ", as ", replaced())
}

impl Copier<'_> {
    pub fn copy_file(
        &mut self,
        job: &Job<'_>,
        status: &Status,
        opened: Option<OwnedFd>,
        occupant: &Occupant,
    ) -> Result<(), Problem> {
        let source = match opened {
            Some(file) => End { file, status: *status, place: &job.source },
            None => self.open_source(&job.source, status)?,
        };
        let old = match occupant {
            Occupant::Reused(old) => {
                let fate = self.fate_of(&job.dest, old);
                self.open_existing(&job.dest, old, &source.status, fate)?.map(|old| (old, fate))
            }
            Occupant::None | Occupant::Doomed => None,
        };
        let attributes = self.attributes_of(&source.status, Handle::Open(source.file.as_fd()), source.place);
        let source = Source { end: source, attributes };
        match old {
            Some((old, Fate::Replaced)) => self.rewrite_atomically(job, &source, old),
            Some((old, _)) => self.write_directly(job, &source, old, false),
            None if self.options.atomic => self.create_atomically(job, &source, occupant),
            None => self.write_directly(job, &source, self.create(job, &source)?, true),
        }
    }

    fn fate_of(&self, place: &Place<'_>, old: &Status) -> Fate {
        if !old.is_regular() || self.options.attributes_only {
            Fate::Kept
        } else if self.options.atomic && !atomic::names_a_descriptor(place) {
            Fate::Replaced
        } else {
            Fate::Rewritten
        }
    }

    fn open_source<'a>(&self, place: &'a Place<'a>, examined: &Status) -> Result<End<'a>, Problem> {
        let follow = self.options.follows(place.is_operand());
        let opened = match examined.is_regular() {
            true => open_regular(place, follow),
            false => place.open(OFlags::RDONLY | nofollow_unless(follow)),
        };
        let file = opened.map_err(|error| problem!("cannot open ", place, " for reading: ", error))?;
        let source = End::new(file, place)?;
        if source.status.is_same_file(examined) { Ok(source) } else { Err(skipped_as_replaced(place)) }
    }

    fn access_mode(&self) -> OFlags {
        if self.options.verify { OFlags::RDWR } else { OFlags::WRONLY }
    }

    fn create<'a>(&self, job: &'a Job<'a>, source: &Source<'_>) -> Result<End<'a>, Problem> {
        let place = &job.dest;
        let mode = match job.predictable_parent {
            Some(parent) if source.attributes.mode_is_safe_for(parent) => source.end.status.mode & 0o777,
            _ => modes::initial(&self.options.preserve, &source.end.status, FileType::RegularFile),
        };
        let create =
            |flags| open_in(place.directory, place.name, self.access_mode() | OFlags::CREATE | flags, mode);
        let created = match create(OFlags::EXCL) {
            Err(error) if errno(&error) == Some(Errno::EXIST) && self.writes_through_dangling(place)? => {
                create(OFlags::empty())
            }
            Err(error) if errno(&error) == Some(Errno::ISDIR) && place.name.ends_with(b"/") => {
                Err(Errno::NOTDIR.into())
            }
            created => created,
        };
        let file = created.map_err(failed(CANNOT_CREATE, place))?;
        // Each system call that is saved is about a twentieth of a small file's time.
        let Some(parent) = job.predictable_parent else { return End::new(file, place) };
        let mode = FileType::RegularFile.as_raw_mode() | mode & !self.session.umask;
        Ok(End { file, status: Status { mode, ..*parent }, place })
    }

    /// For a name that leads to no file. False if it is no link, and a refusal unless POSIX insists.
    fn writes_through_dangling(&self, place: &Place<'_>) -> Result<bool, Problem> {
        if place.read_link().is_err() {
            Ok(false)
        } else if process::posixly_correct() && (place.is_operand() || self.session.link_age.is_old(place)) {
            Ok(true)
        } else {
            Err(problem!("not writing through dangling symlink ", place))
        }
    }

    fn write_directly(
        &mut self,
        job: &Job<'_>,
        source: &Source<'_>,
        dest: End<'_>,
        is_new: bool,
    ) -> Result<(), Problem> {
        let filled = self.fill(&source.end, &dest);
        if filled.is_err() && is_new && self.options.reflink == When::Always {
            // The failure to clone is what matters, whether or not this works.
            let _ = dest.place.remove();
        }
        filled?;
        source.attributes.apply(self.session, &dest.made(is_new, job.may_inherit_acl))?;
        fd::close(dest.file).map_err(failed("failed to close", dest.place))
    }

    fn fill(&mut self, source: &End<'_>, dest: &End<'_>) -> Result<(), Problem> {
        let mut methods = data::Methods::untried(self.options);
        if !self.options.attributes_only {
            if self.options.verify && !verify::can_read_back(&dest.status) {
                return Err(problem!("cannot verify ", dest.place, ": not a regular file or block device"));
            }
            let sent = self.mover.copy(self.session, source, dest, &mut methods)?;
            if self.options.verify {
                let len = sent.as_ref().map_or(source.status.size, |sent| sent.len);
                let compare = |step: &mut dyn FnMut(u64)| {
                    verify::compare(source, dest, sent, self.mover.buffer(), step)
                };
                match &self.report.progress {
                    Some(progress) => progress.verifying(len, compare)?,
                    None => compare(&mut |_| ())?,
                }
            }
        }
        self.report.debug(|| methods.describe());
        Ok(())
    }
}
