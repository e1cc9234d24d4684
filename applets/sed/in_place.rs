//! `-i`: the result is written beside its file, and takes that file's name only once it is whole.

use std::os::fd::{AsFd, BorrowedFd};

use pipebox::fs::replace::{self, CommitError, Replacement, Step};
use pipebox::fs::{Handle, PathAt, Status, xattrs};
use pipebox::input::Input;
use pipebox::output::Output;
use pipebox::sys::IoError;
use pipebox::sys::fd::Descriptor;
use rustix::fs::{FileType, OFlags};
use rustix::io::Errno;

use super::lines::{self, FileLines, IO_FAILURE};
use super::session::Session;
use crate::common::cli::{Exit, message};

/// Opens the regular file `name`, and returns it with the path to replace. `None` if it could not be opened, which
/// has been reported.
pub fn open<'pool>(
    name: &[u8],
    session: &mut Session<'_, 'pool>,
    stdout: &mut Output<'_>,
) -> Result<Option<(Input<'pool>, Vec<u8>)>, Exit> {
    let path = if session.program.settings.follows_symlinks { lines::follow(name)? } else { name.to_vec() };
    let opened = PathAt::operand(&path).open_regular(OFlags::RDONLY | OFlags::NOCTTY);
    match opened.map_err(Into::into).and_then(|file| Input::new(Descriptor::Opened(file), session.pool)) {
        Ok(input) if input.file_type() == FileType::RegularFile => Ok(Some((input, path))),
        Ok(input) if rustix::termios::isatty(&input) => {
            Err(failure(message!("couldn't edit ", path, ": is a terminal")))
        }
        Ok(_) => Err(failure(message!("couldn't edit ", path, ": not a regular file"))),
        Err(error) => {
            session.has_missed_input = true;
            lines::report_missing(name, &error, stdout)?;
            Ok(None)
        }
    }
}

/// Edits the file `name`, and keeps the old one if there is a `suffix` for that. Returns the status if the script
/// quits.
pub fn edit<'pool>(
    name: &[u8],
    suffix: &[u8],
    session: &mut Session<'_, 'pool>,
    stdout: &mut Output<'pool>,
) -> Result<Option<u8>, Exit> {
    let Some((input, path)) = open(name, session, stdout)? else { return Ok(None) };
    let backup = backup_name(&path, suffix);
    let options = replace::Options {
        prefix: "sed",
        backup: backup.as_deref().map(PathAt::operand),
        ..Default::default()
    };
    let target = PathAt::operand(&path);
    let (replacement, file) = Replacement::begin(target, options).map_err(|error| {
        let directory = if path.contains(&b'/') { "" } else { "./" };
        failure(message!(
            "couldn't open temporary file ",
            directory,
            target.sibling(b"sedXXXXXX"),
            ": ",
            error
        ))
    })?;
    let attributes = Attributes::of(&input);
    let cannot_write = |error: std::io::Error| failure(message!("couldn't write to ", path, ": ", error));
    let name_error =
        |exit: Exit| if let Exit::Io(IoError::Write(error)) = exit { cannot_write(error) } else { exit };

    let mut out = Output::new(Descriptor::Opened(file), session.pool);
    let lines = FileLines::of(input, &path, session.program.settings, session.pool);
    let quit = session.run(lines, &mut out, Some(stdout)).map_err(name_error)?;
    let Some(file) = out.into_file().map_err(|error| name_error(error.into()))? else { return Ok(quit) };
    attributes.give_to(file.as_fd(), &path).map_err(|error| cannot_write(error.into()))?;
    replacement.commit(file).map_err(|CommitError { step, error }| match (step, &backup) {
        (Step::Backup, Some(backup)) => {
            failure(message!("cannot rename ", path, " to ", backup, ": ", error))
        }
        (Step::Rename, _) => failure(message!("cannot rename the edited copy to ", path, ": ", error)),
        _ => cannot_write(error),
    })?;
    Ok(quit)
}

fn failure(text: Vec<u8>) -> Exit {
    Exit::Error(text).with_status(IO_FAILURE)
}

/// Each `*` in `suffix` stands for the path. Without one, the suffix follows it.
fn backup_name(path: &[u8], suffix: &[u8]) -> Option<Vec<u8>> {
    match suffix {
        b"" | b"*" => None,
        _ if suffix.contains(&b'*') => Some(bstr::join(path, suffix.split(|&byte| byte == b'*'))),
        _ => Some([path, suffix].concat()),
    }
}

/// What an edited file keeps of the old one.
struct Attributes {
    status: Status,
    /// Each name with its value, the ACL among them.
    extended: Vec<(Vec<u8>, Vec<u8>)>,
}

impl Attributes {
    fn of(input: &Input<'_>) -> Self {
        let file = Handle::Open(input.as_fd());
        // These vouch for the old content, and any write would void them.
        let is_kept = |name: &&[u8]| {
            xattrs::may_be_copied(name) && !matches!(*name, b"security.capability" | b"security.ima")
        };
        let names = file.list_xattrs().unwrap_or_default();
        let names = names.split(|&byte| byte == 0).filter(is_kept);
        let extended = names.filter_map(|name| Some((name.to_vec(), file.get_xattr(name).ok()?))).collect();
        Self { status: (*input.stat()).into(), extended }
    }

    /// What this user may not set, or this file system does not have, is left out. That leaves a lack of space, or
    /// a failing disk, as errors.
    fn give_to(&self, file: BorrowedFd<'_>, path: &[u8]) -> Result<(), Errno> {
        let handle = Handle::Open(file);
        let unless_refused = |result: Result<(), Errno>| match result {
            Err(Errno::NOSPC | Errno::DQUOT | Errno::IO) => result,
            _ => Ok(()),
        };
        let (user, group) = self.status.owner;
        let _ = handle.set_owner(Some(user), group).or_else(|_| handle.set_owner(None, group));
        // The directory may have given it an ACL.
        unless_refused(handle.remove_xattr(xattrs::ACCESS_ACL))?;
        // An ACL may take away the right to set the others.
        let (acls, others): (Vec<_>, Vec<_>) =
            self.extended.iter().partition(|(name, _)| xattrs::is_acl(name));
        for (name, value) in others.into_iter().chain(acls) {
            unless_refused(handle.set_xattr(name, value))?;
        }
        let mode = self.status.mode & 0o7777;
        if let Err(error) = handle.set_mode(mode)
            && Status::of(file).is_ok_and(|status| status.mode & 0o7777 != mode)
        {
            message::print(&message!("preserving permissions for ", path, ": ", error));
        }
        Ok(())
    }
}
