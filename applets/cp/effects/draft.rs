//! `--atomic`: a copy is filled, finished and synced out of sight, and only then takes its name.

use std::os::fd::{AsFd, OwnedFd};

use pipebox::sys::fd;
use rustix::fs::{OFlags, PROC_SUPER_MAGIC};
use rustix::io::Errno;

use super::end::{CANNOT_CREATE, End};
use crate::cp::files::{
    Place, Problem, REPLACED, Status, TO_SEARCH, failed, file_system, open_in, path, sync,
};

/// Whether it is a name like `/dev/stdout`. Whoever holds that descriptor would not see a replacement.
pub fn names_a_descriptor(place: &Place<'_>) -> bool {
    Spot::find(place, true).is_ok_and(|spot| spot.is_in_proc() && spot.place().read_link().is_ok())
}

/// The directory and the name that a copy is to take.
pub struct Spot {
    directory: OwnedFd,
    name: Vec<u8>,
}

impl Spot {
    /// With `follow`, it is that of the file at the end of any symbolic links outside `/proc`.
    pub fn find(place: &Place<'_>, follow: bool) -> Result<Self, Errno> {
        const MOST_LINKS: usize = 40;
        let mut spot = Self::at(place.directory, place.name)?;
        for _ in 0..=MOST_LINKS {
            match follow.then(|| spot.place().read_link()) {
                Some(Ok(target)) if !spot.is_in_proc() => spot = Self::at(&spot.directory, &target)?,
                _ => return Ok(spot),
            }
        }
        Err(Errno::LOOP)
    }

    pub fn holding(place: &Place<'_>, expected: &Status) -> Result<Self, Errno> {
        let spot = Self::find(place, true)?;
        if spot.place().status(false)?.is_same_file(expected) { Ok(spot) } else { Err(REPLACED) }
    }

    fn at(directory: impl AsFd, path: &[u8]) -> Result<Self, Errno> {
        if path.ends_with(b"/") {
            return Err(Errno::NOTDIR);
        }
        let (parent, name) = path::split(path);
        Ok(Self { directory: open_in(directory, &message!(parent, "."), TO_SEARCH, 0)?, name: name.to_vec() })
    }

    fn is_in_proc(&self) -> bool {
        file_system(&self.directory) == Some(PROC_SUPER_MAGIC as u32)
    }

    fn place(&self) -> Place<'_> {
        Place { directory: self.directory.as_fd(), ..Place::operand(&self.name) }
    }

    /// Lets `write` fill and finish a draft, which then takes this spot. Messages call it `shown`.
    pub fn write_draft(
        &self,
        shown: Place<'_>,
        mode: u32,
        replace: bool,
        write: impl FnOnce(&mut End<'_>) -> Result<(), Problem>,
    ) -> Result<(), Problem> {
        let (spot, name) = (self.place(), self.place().temporary_name());
        let (temporary, cannot_create) = (spot.by_name(&name), || failed(CANNOT_CREATE, &shown));
        let open = |name, flags| open_in(&self.directory, name, OFlags::RDWR | flags, mode);
        let link = |new: &Place<'_>, file: &OwnedFd| new.link_to(&Place::operand(&path::in_proc(file)), true);
        // A draft without a name leaves nothing after a signal. But naming it takes `/proc`, a file system
        // with hard links and a sandbox that allows them, so an empty file tries that first.
        let trial = open(b".", OFlags::TMPFILE).and_then(|file| link(&temporary, &file));
        let is_nameless = trial.and_then(|()| temporary.remove()).is_ok();
        let file = if is_nameless {
            open(b".", OFlags::TMPFILE)
        } else {
            open(&name, OFlags::CREATE | OFlags::EXCL)
        };
        let publish = |file| {
            let mut draft = End::new(file, shown)?;
            write(&mut draft)?;
            sync(&draft.file).map_err(failed("error writing", &shown))?;
            if is_nameless {
                link(if replace { &temporary } else { &spot }, &draft.file).map_err(cannot_create())?;
                // Without a journal, the disk still says that it has no links, and a power cut would drop it.
                sync(&draft.file).map_err(failed("error writing", &shown))?;
            }
            fd::close(draft.file).map_err(failed("failed to close", &shown))?;
            if replace || !is_nameless {
                temporary.rename_to(spot.name, replace).map_err(cannot_create())?;
            }
            Ok(())
        };
        publish(file.map_err(cannot_create())?).inspect_err(|_| _ = temporary.remove())?;
        spot.by_name(b".").sync_directory().map_err(failed("cannot sync the directory of", &shown))
    }
}
