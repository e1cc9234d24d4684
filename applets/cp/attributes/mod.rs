//! Carries times, owner, extended attributes and mode over to a copy, in that order: only a file's owner
//! may set its times, and a new owner wipes its capabilities and set-ID bits.

mod handle;
mod xattrs;

use std::io;

use rustix::fs::Timestamps;
use rustix::io::Errno;
use rustix::process::geteuid;

use super::modes::{self, OWNER};
use super::options::{Insistence, ModeFrom, Preserve};
use super::place::Place;
use super::report::{Problem, Report, failed, problem};
use super::session::Session;
use super::status::Status;
use crate::common::cli::quote;
pub use handle::{Handle, path_in_proc};
pub use xattrs::passes_on_acl;
use xattrs::{ACCESS_ACL, DEFAULT_ACL, Mishap, Xattr};

const OWNER_WRITE: u32 = 0o200;

/// What a source has, as far as it is to be preserved.
pub struct Attributes {
    pub status: Status,
    preserve: Preserve,
    xattrs: Vec<Xattr>,
    /// Something that has to be preserved could not be read, and that was reported.
    incomplete: bool,
}

/// A copy that waits for its attributes.
pub struct Made<'a> {
    pub handle: Handle<'a>,
    pub place: &'a Place<'a>,
    /// As it was created or found.
    pub status: Status,
    pub is_new: bool,
    pub may_have_acl: bool,
}

impl Attributes {
    pub fn read(
        report: &Report,
        preserve: Preserve,
        status: &Status,
        file: Handle<'_>,
        place: &Place<'_>,
    ) -> Self {
        let mut attributes = Self { status: *status, preserve, xattrs: Vec::new(), incomplete: false };
        let (acls, others) =
            (preserve.mode == ModeFrom::Source && !status.is_symlink(), preserve.xattrs.is_some());
        if acls || others {
            for xattr in xattrs::read(file, place, acls, others) {
                match xattr {
                    Ok(xattr) => attributes.xattrs.push(xattr),
                    Err(mishap) => attributes.incomplete |= attributes.is_fatal(report, &mishap),
                }
            }
        }
        attributes
    }

    /// Leaves out what writing to a file takes from it: set-ID bits and capabilities.
    pub fn without_privileges(mut self) -> Self {
        self.status.mode &= !0o6000;
        self.xattrs.retain(|xattr| xattr.name != b"security.capability");
        self
    }

    /// Mentions `mishap` if the options ask for that, and says whether it fails the copy.
    fn is_fatal(&self, report: &Report, mishap: &Mishap) -> bool {
        let insistence = if mishap.concerns_acl { Some(Insistence::Require) } else { self.preserve.xattrs };
        match insistence {
            None | Some(Insistence::Silent) => {}
            Some(Insistence::Warn) if xattrs::is_absent(mishap.error) => {}
            Some(_) => report.warn(&mishap.message),
        }
        insistence == Some(Insistence::Require)
    }

    /// Whether a copy with the owner and group of `owned` lets in nobody too many with the source's mode.
    pub fn mode_is_safe_for(&self, owned: &Status) -> bool {
        self.preserve.mode == ModeFrom::Source
            && (self.status.user, self.status.group) == (owned.user, owned.group)
            && !self.incomplete
            && !self.xattrs.iter().any(Xattr::is_acl)
    }

    pub fn apply(&self, session: &Session<'_>, made: &Made<'_>) -> Result<(), Problem> {
        if self.preserve.timestamps {
            let times =
                Timestamps { last_access: self.status.accessed, last_modification: self.status.modified };
            made.handle.set_times(&times).map_err(failed("preserving times for", made.place))?;
        }
        let mut copy = Changing { made, mode: Some(made.status.permissions()) };
        let owner_differs = (self.status.user, self.status.group) != (made.status.user, made.status.group);
        let ownership_lost = self.preserve.ownership && owner_differs && !self.give_away(&mut copy)?;
        let xattrs_arrived = self.write_xattrs(&session.report, &mut copy);
        if !made.status.is_symlink() {
            self.set_permissions(&mut copy, ownership_lost, session.umask).map_err(|error| {
                problem!("preserving permissions for ", quote::value(&made.place.path()), ": ", error)
            })?;
        }
        if xattrs_arrived && !self.incomplete { Ok(()) } else { Err(Problem::Known) }
    }

    /// Returns false if the user may not, which is no error.
    fn give_away(&self, copy: &mut Changing<'_>) -> Result<bool, Problem> {
        let Made { handle, place, status, is_new, .. } = copy.made;
        let is_denial = |error| matches!(error, Errno::PERM | Errno::INVAL | Errno::ACCESS);
        if !is_new && self.preserve.mode == ModeFrom::Source {
            // The old permissions must not apply to the new owner and group.
            copy.set_mode(status.mode & self.status.mode & OWNER).map_err(
                |error| match super::place::errno(&error).is_some_and(is_denial) && !geteuid().is_root() {
                    true => Problem::Known,
                    false => failed("clearing permissions for", place)(error),
                },
            )?;
        }
        let Err(error) = handle.set_owner(Some(self.status.user), self.status.group) else { return Ok(true) };
        if is_denial(error) {
            // The group alone may be allowed.
            let _ = handle.set_owner(None, self.status.group);
        }
        match is_denial(error) && !geteuid().is_root() {
            true => Ok(false),
            false => Err(failed("failed to preserve ownership for", place)(error)),
        }
    }

    /// Returns false if one that is required did not arrive.
    fn write_xattrs(&self, report: &Report, copy: &mut Changing<'_>) -> bool {
        let Made { handle, place, status, is_new, .. } = copy.made;
        let mut others = self.xattrs.iter().filter(|xattr| !xattr.is_acl()).peekable();
        if others.peek().is_some() && *is_new && status.is_regular() && status.mode & OWNER_WRITE == 0 {
            // Setting them takes permission to write. If this fails, so will they.
            let _ = copy.set_mode(status.permissions() | OWNER_WRITE);
        }
        xattrs::write(*handle, place, others).iter().filter(|mishap| self.is_fatal(report, mishap)).count()
            == 0
    }

    fn set_permissions(&self, copy: &mut Changing<'_>, ownership_lost: bool, umask: u32) -> io::Result<()> {
        let Made { handle, status, is_new, may_have_acl, .. } = copy.made;
        let mode = match self.preserve.mode {
            ModeFrom::Source => modes::preserved(&self.status, ownership_lost),
            _ if *is_new => modes::unpreserved(&self.preserve, &self.status, status, umask),
            _ => return Ok(()),
        };
        if *may_have_acl && self.preserve.mode != ModeFrom::MaskedSource {
            xattrs::remove_acl(*handle, ACCESS_ACL)?;
            if status.is_directory() && self.preserve.mode == ModeFrom::Source {
                xattrs::remove_acl(*handle, DEFAULT_ACL)?;
            }
        }
        // Writing clears set-ID bits, and so does a new owner.
        if !is_new || mode > 0o777 && self.preserve.ownership {
            copy.mode = None;
        }
        // The ACL comes first: without it, the mask in the mode would be the owning group's permissions.
        let mut acls = self.xattrs.iter().filter(|xattr| xattr.is_acl());
        let acls_set = acls.try_for_each(|acl| {
            copy.mode = None;
            handle.set_xattr(&acl.name, &acl.value)
        });
        copy.set_mode(mode)?;
        Ok(acls_set?)
    }
}

/// A copy, and its permissions if they are known, which saves setting them to what they are.
struct Changing<'a> {
    made: &'a Made<'a>,
    mode: Option<u32>,
}

impl Changing<'_> {
    fn set_mode(&mut self, mode: u32) -> io::Result<()> {
        if self.mode.replace(mode) == Some(mode) { Ok(()) } else { self.made.handle.set_mode(mode) }
    }
}
