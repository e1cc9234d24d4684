//! `--parents`: the directories that lead to a source, made again below the target.

use std::os::fd::{AsFd, BorrowedFd, OwnedFd};

use rustix::fs::FileType;
use rustix::io::Errno;

use super::attributes::{Attributes, Handle};
use super::modes;
use super::options::{ModeFrom, Preserve};
use super::place::{self, Place, Route, TO_SEARCH};
use super::report::{Problem, failed, problem};
use super::session::Session;
use super::tree::directory::{Opened, Unfinished};

/// They get their attributes when this is dropped, the new ones even if the last could not be made.
pub struct Parents<'s> {
    session: &'s Session<'s>,
    /// From the outermost to the innermost. Empty if they all existed, and then they are left alone.
    unfinished: Vec<(Unfinished, Attributes)>,
}

impl<'s> Parents<'s> {
    /// Returns them, and the directory that is to hold the copy of `source` unless that is the target.
    pub fn make(
        session: &'s Session<'s>,
        source: &[u8],
        target_path: &[u8],
        target: BorrowedFd<'_>,
    ) -> Result<(Self, Option<OwnedFd>), Problem> {
        let mut parents = Self { session, unfinished: Vec::new() };
        let leading = place::split(source).0;
        if leading.iter().all(|&byte| byte == b'/') {
            return Ok((parents, None));
        }
        let shown = place::join(target_path, place::without_trailing_slashes(leading));
        let whole =
            Place { directory: target, name: &message!("./", leading), route: Route::Operand(&shown) };
        if let Ok(innermost) = whole.open(TO_SEARCH) {
            return Ok((parents, Some(innermost)));
        }
        let mut reached: Option<Opened> = None;
        for end in (1..leading.len()).filter(|&end| leading[end] == b'/' && leading[end - 1] != b'/') {
            let original = Place::operand(&leading[..end]);
            let shown = place::join(target_path, original.name);
            let directory = reached.as_ref().map_or(target, AsFd::as_fd);
            let copy = Place { directory, name: original.base_name(), route: Route::Operand(&shown) };
            let added = parents.add(&original, &copy);
            reached = Some(added.inspect_err(|_| parents.unfinished.retain(|(parent, _)| parent.is_new))?);
        }
        let innermost = place::open_in(reached.as_ref().map_or(target, AsFd::as_fd), b".", TO_SEARCH, 0);
        Ok((parents, Some(innermost.map_err(failed("cannot access", &whole))?)))
    }

    fn add(&mut self, original: &Place<'_>, copy: &Place<'_>) -> Result<Opened, Problem> {
        let Session { options, report, .. } = self.session;
        let mut preserve = Preserve { xattrs: None, ..options.preserve };
        let existing = copy.status(true).ok();
        if existing.is_some_and(|existing| !existing.is_directory()) {
            return Err(problem!(copy, " exists but is not a directory"));
        }
        let mut status = (original.status(true))
            .and_then(|status| if status.is_directory() { Ok(status) } else { Err(Errno::NOTDIR.into()) })
            .map_err(failed("failed to get attributes of", original))?;
        if preserve.mode == ModeFrom::Umask {
            // Like `mkdir -p`, which lets a default ACL have its say.
            (preserve.mode, status.mode) =
                (ModeFrom::MaskedSource, FileType::Directory.as_raw_mode() | 0o777);
        }
        let starts_closed = preserve.ownership || preserve.mode == ModeFrom::Source;
        let mode = match starts_closed {
            true => modes::initial(&preserve, &status, FileType::Directory),
            false => status.permissions() | modes::OWNER,
        };
        let (unfinished, opened) = match existing {
            Some(existing) => {
                Unfinished::find(copy, &existing, &preserve).map_err(failed("cannot access", copy))?
            }
            None => {
                Unfinished::create(copy, mode, &preserve).map_err(failed("cannot make directory", copy))?
            }
        };
        if !starts_closed {
            // What the system has taken away is not given back.
            status.mode &= unfinished.status.mode;
        }
        if unfinished.is_new {
            report.verbose(|| message!(original.name, " -> ", copy.path()));
        }
        // The slash leads through a symbolic link.
        let inside = message!(original.name, "/");
        let attributes =
            Attributes::read(report, preserve, &status, Handle::named(&original.by_name(&inside)), original);
        self.unfinished.push((unfinished, attributes));
        Ok(opened)
    }
}

impl Drop for Parents<'_> {
    fn drop(&mut self) {
        for (directory, attributes) in self.unfinished.iter().rev() {
            let opened = Opened::reopen(&directory.trail)
                .map_err(failed("cannot return to", &directory.trail.label()));
            self.session
                .report
                .check(opened.and_then(|opened| directory.finish(self.session, &opened, attributes)));
        }
    }
}
