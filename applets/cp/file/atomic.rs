//! `--atomic`: a copy is filled, finished and synced out of sight, and only then takes its name.

use std::io;
use std::os::fd::{AsFd, OwnedFd};

use pipebox::sys::fd;
use rustix::fs::{FileType, OFlags, PROC_SUPER_MAGIC, fstatfs, fsync};
use rustix::io::{Errno, retry_on_intr};

use super::{CANNOT_CREATE, End, Source};
use crate::cp::attributes::{Attributes, Handle, path_in_proc};
use crate::cp::entry::{Job, Occupant};
use crate::cp::options::{Insistence, ModeFrom, Preserve};
use crate::cp::place::{Place, TO_SEARCH, errno, open_in, replaced, split};
use crate::cp::report::{Problem, failed};
use crate::cp::session::Copier;
use crate::cp::status::Status;
use crate::cp::{modes, node};

/// What a file keeps when it is written into, and what its replacement must therefore take over.
const KEPT_BY_WRITING: Preserve = Preserve {
    mode: ModeFrom::Source,
    ownership: true,
    timestamps: false,
    links: false,
    xattrs: Some(Insistence::Warn),
};

/// A draft may be in any directory that a link leads to, so nothing is known of a default ACL there.
const MAY_INHERIT_ACL: bool = true;

impl Copier<'_> {
    pub(super) fn create_atomically(
        &mut self,
        job: &Job<'_>,
        source: &Source<'_>,
        occupant: &Occupant,
    ) -> Result<(), Problem> {
        let replace = !matches!(occupant, Occupant::None);
        let follow = !replace && self.writes_through_dangling(&job.dest)?;
        let spot = Spot::find(&job.dest, follow).map_err(failed(CANNOT_CREATE, &job.dest))?;
        let mode = modes::initial(&self.options.preserve, &source.end.status, FileType::RegularFile);
        let (draft, dest) = Draft::create(&spot, mode, &job.dest)?;
        self.fill(&source.end, &dest)?;
        source.attributes.apply(self.session, &dest.made(true, MAY_INHERIT_ACL))?;
        draft.publish(dest, replace)
    }

    pub(super) fn rewrite_atomically(
        &mut self,
        job: &Job<'_>,
        source: &Source<'_>,
        old: End<'_>,
    ) -> Result<(), Problem> {
        let spot = Spot::find(&job.dest, true)
            .and_then(|spot| spot.holding(&old.status))
            .map_err(failed(CANNOT_CREATE, &job.dest))?;
        let handle = Handle::Open(old.file.as_fd());
        let mut kept = Attributes::read(self.report, KEPT_BY_WRITING, &old.status, handle, old.place)
            .without_privileges();
        drop(old);
        let (draft, mut dest) = Draft::create(&spot, kept.status.mode & modes::OWNER, &job.dest)?;
        let group = kept.status.group;
        if dest.status.group != group && Handle::Open(dest.file.as_fd()).set_owner(None, group).is_err() {
            kept.status.mode = modes::for_another_group(kept.status.mode);
        }
        kept.apply(self.session, &dest.made(true, MAY_INHERIT_ACL))?;
        dest = End::new(dest.file, dest.place)?;
        self.fill(&source.end, &dest)?;
        source.attributes.apply(self.session, &dest.made(false, MAY_INHERIT_ACL))?;
        draft.publish(dest, true)
    }
}

/// Whether it is a name like `/dev/stdout`. Whoever holds that descriptor would not see a replacement.
pub fn names_a_descriptor(place: &Place<'_>) -> bool {
    Spot::find(place, true).is_ok_and(|spot| spot.is_in_proc() && spot.place().read_link().is_ok())
}

/// The directory and the name that a copy is to take.
struct Spot {
    directory: OwnedFd,
    name: Vec<u8>,
}

impl Spot {
    /// With `follow`, it is that of the file at the end of any symbolic links outside `/proc`.
    fn find(place: &Place<'_>, follow: bool) -> io::Result<Self> {
        const MOST_LINKS: usize = 40;
        let mut spot = Self::at(place.directory, place.name)?;
        for _ in 0..=MOST_LINKS {
            match follow.then(|| spot.place().read_link()) {
                Some(Ok(target)) if !spot.is_in_proc() => spot = Self::at(&spot.directory, &target)?,
                _ => return Ok(spot),
            }
        }
        Err(Errno::LOOP.into())
    }

    fn at(directory: impl AsFd, path: &[u8]) -> io::Result<Self> {
        if path.ends_with(b"/") {
            return Err(Errno::NOTDIR.into());
        }
        let (parent, name) = split(path);
        Ok(Self { directory: open_in(directory, &message!(parent, "."), TO_SEARCH, 0)?, name: name.to_vec() })
    }

    fn is_in_proc(&self) -> bool {
        fstatfs(&self.directory).is_ok_and(|file_system| file_system.f_type == PROC_SUPER_MAGIC)
    }

    fn holding(self, expected: &Status) -> io::Result<Self> {
        if self.place().status(false)?.is_same_file(expected) { Ok(self) } else { Err(replaced()) }
    }

    fn place(&self) -> Place<'_> {
        Place { directory: self.directory.as_fd(), ..Place::operand(&self.name) }
    }
}

/// A file that does not have its name yet.
struct Draft<'a> {
    spot: Place<'a>,
    /// Only where the file system cannot keep a file without a name. It is removed on drop.
    temporary_name: Option<Vec<u8>>,
}

impl<'a> Draft<'a> {
    fn create(spot: &'a Spot, mode: u32, shown: &'a Place<'a>) -> Result<(Self, End<'a>), Problem> {
        let mut draft = Self { spot: spot.place(), temporary_name: None };
        let can_be_named = |file: &OwnedFd| Place::operand(&path_in_proc(file.as_fd())).status(true).is_ok();
        let nameless = open_in(&spot.directory, b".", OFlags::RDWR | OFlags::TMPFILE, mode);
        let file = match nameless.ok().filter(can_be_named) {
            Some(file) => file,
            None => {
                let name = node::temporary_name(&draft.spot);
                let flags = OFlags::RDWR | OFlags::CREATE | OFlags::EXCL;
                let file =
                    open_in(&spot.directory, &name, flags, mode).map_err(failed(CANNOT_CREATE, shown))?;
                draft.temporary_name = Some(name);
                file
            }
        };
        Ok((draft, End::new(file, shown)?))
    }

    fn publish(self, End { file, place, .. }: End<'_>, replace: bool) -> Result<(), Problem> {
        sync(&file).map_err(failed("error writing", place))?;
        let named = match &self.temporary_name {
            Some(name) => {
                fd::close(file).map_err(failed("failed to close", place))?;
                let draft = self.spot.by_name(name);
                if replace { draft.rename_to(self.spot.name) } else { draft.rename_to_new(self.spot.name) }
            }
            None => {
                let path = path_in_proc(file.as_fd());
                node::create(&self.spot, replace, |new| new.link_to(&Place::operand(&path), true)).map(drop)
            }
        };
        named.map_err(failed(CANNOT_CREATE, place))?;
        sync_directory(&self.spot.by_name(b"."), place)
    }
}

impl Drop for Draft<'_> {
    fn drop(&mut self) {
        if let Some(name) = &self.temporary_name {
            // After `publish` there is nothing to remove.
            let _ = self.spot.by_name(name).remove();
        }
    }
}

/// Makes the name of `entry` last, which is in `directory`.
pub fn sync_directory(directory: &Place<'_>, entry: &Place<'_>) -> Result<(), Problem> {
    match directory.open(OFlags::RDONLY) {
        // A directory that may not be read cannot be synced, and the content is safe either way.
        Err(error) if errno(&error) == Some(Errno::ACCESS) => Ok(()),
        opened => opened.and_then(sync).map_err(failed("cannot sync the directory of", entry)),
    }
}

pub fn sync(file: impl AsFd) -> io::Result<()> {
    match retry_on_intr(|| fsync(&file)) {
        // This file system has nothing to sync.
        Err(Errno::INVAL) => Ok(()),
        synced => Ok(synced?),
    }
}
