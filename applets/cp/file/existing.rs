//! Opens a destination that exists. Nothing is lost before it is known to be the file that was examined.

use std::io;
use std::os::fd::{AsFd, OwnedFd};

use rustix::fs::{Mode, OFlags, chmod, ftruncate};
use rustix::io::{Errno, retry_on_intr};

use super::{CANNOT_CREATE, End, open_without_blocking, verify};
use crate::cp::attributes::path_in_proc;
use crate::cp::link_age::LinkAge;
use crate::cp::place::{Place, errno, nofollow_unless, replaced};
use crate::cp::report::{Problem, failed};
use crate::cp::session::Copier;
use crate::cp::status::Status;

/// What is to become of the file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Fate {
    /// It is emptied, and then filled.
    Rewritten,
    /// It is a device or a FIFO, or only its attributes change.
    Kept,
    /// Only its attributes are read, for the file that takes its name.
    Replaced,
}

impl Copier<'_> {
    /// Returns `None` if the file has gone, or has been removed because it cannot be written.
    pub(super) fn open_existing<'a>(
        &self,
        place: &'a Place<'a>,
        examined: &Status,
        source: &Status,
        fate: Fate,
    ) -> Result<Option<End<'a>>, Problem> {
        let existing = Existing { place, examined, source, link_age: &self.session.link_age };
        // A reader of our own would keep a FIFO from ever waiting for one.
        let reads_back = verify::can_read_back(examined) && !self.options.attributes_only;
        let access = if reads_back { self.access_mode() } else { OFlags::WRONLY };
        let opened = match fate {
            Fate::Rewritten => existing.open_emptied(access),
            Fate::Kept => existing.open(access),
            Fate::Replaced => existing.open_to_replace(),
        };
        let error = match opened {
            Ok(file) => return End::new(file, place).map(Some),
            Err(error) => error,
        };
        match errno(&error) {
            Some(Errno::NOENT) => Ok(None),
            Some(Errno::ACCESS) if access == OFlags::RDWR && place.check_writable().is_ok() => {
                Err(failed("cannot verify", place)(error))
            }
            Some(_) if self.options.force => self.remove(place, self.options.atomic).map(|_| None),
            _ => Err(failed(CANNOT_CREATE, place)(error)),
        }
    }
}

struct Existing<'a> {
    place: &'a Place<'a>,
    examined: &'a Status,
    source: &'a Status,
    link_age: &'a LinkAge,
}

impl Existing<'_> {
    /// Truncating in the very call that opens it for writing saves overlayfs from copying the old content up.
    fn open_emptied(&self, access: OFlags) -> io::Result<OwnedFd> {
        let pinned = self.open(OFlags::PATH)?;
        let path = path_in_proc(pinned.as_fd());
        let reopen = || Place::operand(&path).open(access | OFlags::TRUNC);
        match reopen() {
            // There is no `/proc`.
            Err(error) if errno(&error) == Some(Errno::NOENT) => {
                let file = self.open(access)?;
                retry_on_intr(|| ftruncate(&file, 0))?;
                Ok(file)
            }
            Err(error) if errno(&error) == Some(Errno::ACCESS) && access == OFlags::RDWR => {
                self.place.check_writable()?;
                while_readable(&path, Status::of(&pinned)?.permissions(), reopen).unwrap_or(Err(error))
            }
            opened => opened,
        }
    }

    fn open_to_replace(&self) -> io::Result<OwnedFd> {
        self.place.check_writable()?;
        match self.open(OFlags::RDONLY) {
            Err(error) if errno(&error) == Some(Errno::ACCESS) => self.open(OFlags::WRONLY),
            opened => opened,
        }
    }

    fn open(&self, flags: OFlags) -> io::Result<OwnedFd> {
        let (file, status) = match self.open_name(flags | nofollow_unless(self.place.is_operand())) {
            Err(error) if errno(&error) == Some(Errno::LOOP) && !self.place.is_operand() => {
                // Once before, so as not to open a stranger, and once after, to know which link it was.
                let check = || if self.link_age.is_old(self.place) { Ok(()) } else { Err(replaced()) };
                check().and_then(|()| self.open_name(flags)).and_then(|opened| check().map(|()| opened))?
            }
            opened => opened?,
        };
        let may_be_copied_up = flags != OFlags::PATH && status.is_regular() && self.examined.is_regular();
        // On overlayfs, opening a file for writing may give it a new identity.
        let is_expected = status.is_same_file(self.examined)
            || may_be_copied_up
                && !status.is_same_file(self.source)
                && self.place.status(true).is_ok_and(|now| now.is_same_file(&status));
        if is_expected { Ok(file) } else { Err(replaced()) }
    }

    fn open_name(&self, flags: OFlags) -> io::Result<(OwnedFd, Status)> {
        let file = match self.examined.is_regular() {
            true => open_without_blocking(self.place, flags)?,
            false => self.place.open(flags)?,
        };
        let status = Status::of(&file)?;
        // `O_PATH` opens the link itself where other ways fail.
        if status.is_symlink() { Err(Errno::LOOP.into()) } else { Ok((file, status)) }
    }
}

/// Lets the owner read a file while `open` runs. `None` if it is not this user's to allow.
fn while_readable(
    path: &[u8],
    permissions: u32,
    open: impl FnOnce() -> io::Result<OwnedFd>,
) -> Option<io::Result<OwnedFd>> {
    let mode = Mode::from_raw_mode(permissions);
    retry_on_intr(|| chmod(path, mode | Mode::RUSR)).ok()?;
    let opened = open();
    Some(retry_on_intr(|| chmod(path, mode)).map_err(io::Error::from).and(opened))
}
