//! Opens a destination that exists. Nothing is lost before it is known to be the file that was examined.

use std::os::fd::OwnedFd;

use pipebox::fs::{PathAt, REPLACED, Status, nofollow_unless, path};
use rustix::fs::{Mode, OFlags, chmod, ftruncate};
use rustix::io::{Errno, Result, retry_on_intr};

use super::link_age::LinkAge;

/// A destination that exists, and what was seen of it before it is opened.
pub struct Existing<'a> {
    pub at: PathAt<'a>,
    pub examined: &'a Status,
    pub source: &'a Status,
    pub link_age: &'a LinkAge,
}

impl Existing<'_> {
    /// Truncating in the very call that opens it for writing saves overlayfs from copying the old content up.
    /// That call goes through `/proc`. Whatever makes it fail, the plain way works or gives the true reason.
    pub fn open_emptied(&self, access: OFlags) -> Result<OwnedFd> {
        let pinned = self.open(OFlags::PATH)?;
        let path = path::in_proc(&pinned);
        let reopen = || PathAt::operand(&path).open(access | OFlags::TRUNC);
        let open_and_truncate = |_| {
            let file = self.open(access)?;
            retry_on_intr(|| ftruncate(&file, 0))?;
            Ok(file)
        };
        match reopen().or_else(open_and_truncate) {
            // The owner may let itself read the file for an instant.
            Err(Errno::ACCESS) if access == OFlags::RDWR && self.check_writable().is_ok() => {
                let mode = Mode::from_raw_mode(Status::of(&pinned)?.permissions());
                retry_on_intr(|| chmod(&path, mode | Mode::RUSR)).or(Err(Errno::ACCESS))?;
                let opened = reopen();
                retry_on_intr(|| chmod(&path, mode))?;
                opened
            }
            opened => opened,
        }
    }

    /// Only its attributes are read, for the file that takes its name.
    pub fn open_to_replace(&self) -> Result<OwnedFd> {
        self.check_writable()?;
        match self.open(OFlags::RDONLY) {
            Err(Errno::ACCESS) => self.open(OFlags::WRONLY),
            opened => opened,
        }
    }

    /// Prefers `faccessat` to opening the file, which makes overlayfs copy it up. A sandbox may refuse that call.
    pub fn check_writable(&self) -> Result<()> {
        match self.at.may_write() {
            Err(Errno::PERM | Errno::NOSYS) => match self.open(OFlags::WRONLY) {
                // A running program may be replaced.
                Ok(_) | Err(Errno::TXTBSY) => Ok(()),
                Err(error) => Err(error),
            },
            answer => answer,
        }
    }

    /// A link that an operand names, or that an old link leads to, is followed whatever its age.
    pub fn open(&self, flags: OFlags) -> Result<OwnedFd> {
        let (file, status) = match self.open_name(flags | nofollow_unless(self.at.is_operand())) {
            Err(Errno::LOOP) if !self.at.is_operand() => {
                // Once before, so as not to follow a new link, and once after, to know which link it was.
                self.check_link_is_old()?;
                let opened = self.open_name(flags)?;
                self.check_link_is_old()?;
                opened
            }
            opened => opened?,
        };
        let may_be_copied_up = flags != OFlags::PATH && status.is_regular() && self.examined.is_regular();
        // On overlayfs, opening a file for writing may give it a new identity.
        let is_expected = status.is_same_file(self.examined)
            || may_be_copied_up
                && !status.is_same_file(self.source)
                && self.at.status(true).is_ok_and(|now| now.is_same_file(&status));
        if is_expected { Ok(file) } else { Err(REPLACED) }
    }

    fn check_link_is_old(&self) -> Result<()> {
        if self.link_age.is_old(&self.at) { Ok(()) } else { Err(REPLACED) }
    }

    fn open_name(&self, flags: OFlags) -> Result<(OwnedFd, Status)> {
        let file =
            if self.examined.is_regular() { self.at.open_regular(flags) } else { self.at.open(flags) }?;
        let status = Status::of(&file)?;
        // `O_PATH` opens the link itself where other ways fail.
        if status.is_symlink() { Err(Errno::LOOP) } else { Ok((file, status)) }
    }
}
