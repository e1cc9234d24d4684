//! Carries times, owner, extended attributes and mode over to a copy, in that order: only a file's owner
//! may set its times, and a new owner wipes its capabilities and set-ID bits.

use pipebox::fs::xattrs::{self, ACCESS_ACL, DEFAULT_ACL, is_absent, is_acl};
use pipebox::fs::{Handle, PathAt, Status};
use rustix::fs::Timestamps;
use rustix::io::Errno;
use rustix::process::geteuid;

use crate::common::cli::quote;
use crate::cp::decide::modes::{self, OWNER};
use crate::cp::options::{ModeFrom, Preserve, Strictness};
use crate::cp::problem::{Problem, failed, problem};
use crate::cp::report::Report;

const OWNER_WRITE: u32 = 0o200;
const OWNER_READ_WRITE: u32 = 0o600;

/// A source's attributes, as far as they are to be preserved.
pub struct Attributes {
    pub status: Status,
    preserve: Preserve,
    /// Each a name and a value.
    acls: Vec<(Vec<u8>, Vec<u8>)>,
    xattrs: Vec<(Vec<u8>, Vec<u8>)>,
    /// Something that has to be preserved could not be read, and that was reported.
    incomplete: bool,
}

/// A copy that waits for its attributes.
pub struct PendingFile<'a> {
    pub handle: Handle<'a>,
    pub at: PathAt<'a>,
    /// As it was created or found.
    pub status: Status,
    /// Its permissions by now, if they are known. Mounts that force a mode may refuse even that mode.
    pub mode: Option<u32>,
    pub is_new: bool,
    pub may_have_acl: bool,
}

impl<'a> PendingFile<'a> {
    pub fn new(handle: Handle<'a>, at: PathAt<'a>, status: Status, may_have_acl: bool) -> Self {
        Self { handle, at, status, mode: Some(status.permissions()), is_new: true, may_have_acl }
    }

    fn set_mode(&mut self, mode: u32) -> Result<(), Errno> {
        if self.mode.take() != Some(mode) {
            self.handle.set_mode(mode)?;
        }
        self.mode = Some(mode);
        Ok(())
    }
}

impl Attributes {
    pub fn read(
        report: &Report,
        preserve: Preserve,
        status: &Status,
        file: Handle<'_>,
        at: &PathAt<'_>,
    ) -> Self {
        let mut read = Self { status: *status, preserve, acls: vec![], xattrs: vec![], incomplete: false };
        let wants_acls = preserve.mode == ModeFrom::Source && !status.is_symlink();
        let listed = if wants_acls || preserve.xattrs.is_some() { file.list_xattrs() } else { Ok(vec![]) };
        if let Err(error) = listed
            && !is_absent(error)
        {
            read.incomplete =
                read.is_fatal(report, wants_acls, &message!("listing attributes of ", at), error);
        }
        let is_wanted = |name: &&[u8]| {
            if is_acl(name) { wants_acls } else { preserve.xattrs.is_some() && xattrs::may_be_copied(name) }
        };
        for name in listed.unwrap_or_default().split(|&byte| byte == 0).filter(is_wanted) {
            match file.get_xattr(name) {
                Ok(value) if is_acl(name) => read.acls.push((name.to_vec(), value)),
                Ok(value) => read.xattrs.push((name.to_vec(), value)),
                // It was removed after it was listed.
                Err(Errno::NODATA) => {}
                Err(error) => {
                    let what = message!("getting attribute ", quote::always(name), " of ", at);
                    read.incomplete |= read.is_fatal(report, is_acl(name), &what, error);
                }
            }
        }
        read
    }

    /// Leaves out what writing to a file takes from it: set-ID bits and capabilities.
    pub fn drop_privileges(&mut self) {
        self.status.mode &= !0o6000;
        self.xattrs.retain(|(name, _)| name != b"security.capability");
    }

    /// Mentions an error if the options ask for that, and says whether it fails the copy. Without its ACL,
    /// the copy's mode cannot be right.
    fn is_fatal(&self, report: &Report, concerns_acl: bool, what: &[u8], error: Errno) -> bool {
        let strictness = if concerns_acl { Some(Strictness::Require) } else { self.preserve.xattrs };
        match strictness {
            None | Some(Strictness::Silent) => {}
            Some(Strictness::Warn) if is_absent(error) => {}
            Some(_) => report.warn(&message!(what, ": ", error)),
        }
        strictness == Some(Strictness::Require)
    }

    /// Whether a copy with the owner and group of `owned` may have the source's mode from the start.
    pub fn mode_is_safe_for(&self, owned: &Status) -> bool {
        let is_all = self.preserve.mode == ModeFrom::Source && self.acls.is_empty() && !self.incomplete;
        is_all && self.status.owner == owned.owner
    }

    pub fn apply(&self, report: &Report, mut copy: PendingFile<'_>) -> Result<(), Problem> {
        let Self { status: source, preserve, .. } = self;
        if preserve.timestamps {
            let times = Timestamps { last_access: source.accessed, last_modification: source.modified };
            copy.handle.set_times(&times).map_err(failed("preserving times for", &copy.at))?;
        }
        let ownership_lost =
            preserve.ownership && source.owner != copy.status.owner && !self.set_owner(&mut copy)?;
        let xattrs_arrived = self.write_xattrs(report, &mut copy);
        if let Err(error) = self.set_permissions(&mut copy, ownership_lost) {
            let (verb, name) = match preserve.mode {
                ModeFrom::Source => ("preserving", quote::value(&copy.at.path())),
                ModeFrom::Umask => ("setting", quote::value(&copy.at.path())),
                ModeFrom::MaskedSource => ("preserving", message!(copy.at)),
            };
            let message = message!(verb, " permissions for ", name, ": ", error);
            if preserve.is_required || preserve.mode != ModeFrom::MaskedSource {
                return Err(Problem::Described(message));
            }
            report.warn(&message);
        }
        if xattrs_arrived && !self.incomplete { Ok(()) } else { Err(Problem::Known) }
    }

    /// Gives the copy the source's owner and group. Returns false if the user may not, which is no error.
    fn set_owner(&self, copy: &mut PendingFile<'_>) -> Result<bool, Problem> {
        let is_denial = |error| matches!(error, Errno::PERM | Errno::INVAL | Errno::ACCESS);
        let is_expected = |error| is_denial(error) && !(self.preserve.is_required && geteuid().is_root());
        if !copy.is_new && self.preserve.mode == ModeFrom::Source {
            // The old permissions must not apply to the new owner and group.
            match copy.set_mode(copy.status.mode & self.status.mode & OWNER) {
                Ok(()) => {}
                Err(error) if is_expected(error) => return Err(Problem::Known),
                Err(error) => return Err(failed("clearing permissions for", &copy.at)(error)),
            }
        }
        let (user, group) = self.status.owner;
        let Err(error) = copy.handle.set_owner(Some(user), group) else { return Ok(true) };
        if is_denial(error) {
            // The group alone may be allowed.
            let _ = copy.handle.set_owner(None, group);
        }
        if is_expected(error) {
            return Ok(false);
        }
        // GNU cp does not quote the name of a link.
        let name = if copy.status.is_symlink() { copy.at.path() } else { message!(copy.at) };
        Err(problem!("failed to preserve ownership for ", name, ": ", error))
    }

    /// Sets as many as it can. Returns false if one that is required did not arrive.
    fn write_xattrs(&self, report: &Report, copy: &mut PendingFile<'_>) -> bool {
        if !self.xattrs.is_empty() && copy.is_new && copy.status.is_regular() && !geteuid().is_root() {
            // Setting them takes permission to write. If this fails, so will they.
            let _ = copy.set_mode(copy.status.permissions() | OWNER_WRITE);
        }
        let mut refused = Vec::new();
        for (name, value) in &self.xattrs {
            let Err(error) = copy.handle.set_xattr(name, value) else { continue };
            let what = if is_absent(error) {
                message!("setting attributes for ", copy.at)
            } else {
                message!("setting attribute ", quote::always(name), " for ", copy.at)
            };
            refused.push((what, error));
        }
        refused.dedup();
        let mut has_failed = false;
        for (what, error) in refused {
            has_failed |= self.is_fatal(report, false, &what, error);
        }
        !has_failed
    }

    fn set_permissions(&self, copy: &mut PendingFile<'_>, ownership_lost: bool) -> Result<(), Errno> {
        let keeps_mode = self.preserve.mode == ModeFrom::Source;
        if copy.status.is_symlink() || !keeps_mode && !copy.is_new {
            return Ok(());
        }
        let mode = if keeps_mode {
            modes::preserved(&self.status, ownership_lost)
        } else {
            modes::unpreserved(&self.preserve, &self.status, &copy.status)
        };
        if copy.may_have_acl && self.preserve.mode != ModeFrom::MaskedSource {
            xattrs::remove_acl(copy.handle, ACCESS_ACL)?;
            if copy.status.is_directory() && keeps_mode {
                xattrs::remove_acl(copy.handle, DEFAULT_ACL)?;
            }
        }
        // Writing clears set-ID bits, and so does a new owner.
        let may_have_changed =
            !copy.is_new || mode > 0o777 && self.preserve.ownership || !self.acls.is_empty();
        // fakeroot lets its root into such a file only if it has seen the mode being set.
        if may_have_changed || keeps_mode && mode & OWNER_READ_WRITE != OWNER_READ_WRITE {
            copy.mode = None;
        }
        // The ACL comes first: without it, the mask in the mode would be the owning group's permissions.
        let acls_set =
            self.acls.iter().try_for_each(|(name, value)| xattrs::set_acl(copy.handle, name, value));
        copy.set_mode(mode).and(acls_set)
    }
}
