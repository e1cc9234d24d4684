//! `--parents`: the directories that lead to a source, made again below the target.

use std::os::fd::{AsFd, OwnedFd};

use pipebox::fs::{Handle, Origin, PathAt, TO_SEARCH, open_in, path};
use rustix::fs::FileType;
use rustix::io::Errno;

use crate::cp::decide::modes;
use crate::cp::effects::{Attributes, DestDirectory, PendingDirectory, Task};
use crate::cp::options::{ModeFrom, Options, Preserve};
use crate::cp::problem::{Problem, failed, problem};
use crate::cp::report::Report;

/// The directories that lead to one copy. They get their attributes when this is dropped, the new ones even if
/// the last could not be made.
pub struct Parents<'s> {
    options: &'s Options,
    report: &'s Report,
    /// From the outermost to the innermost. Empty if they all existed, and then they are left alone.
    unfinished: Vec<(PendingDirectory, Attributes)>,
}

impl<'s> Parents<'s> {
    pub fn new(options: &'s Options, report: &'s Report) -> Self {
        Self { options, report, unfinished: Vec::new() }
    }

    /// Returns the directory that is to hold the copy of `source`, unless that is the target itself.
    pub fn make(&mut self, source: &[u8], target: &PathAt<'_>) -> Result<Option<OwnedFd>, Problem> {
        let leading = path::split(source).0;
        if leading.iter().all(|&byte| byte == b'/') {
            return Ok(None);
        }
        let shown = path::append(target.path(), path::without_trailing_slashes(leading));
        let whole = PathAt { name: &message!("./", leading), origin: Origin::Operand(&shown), ..*target };
        if let Ok(innermost) = whole.open(TO_SEARCH) {
            return Ok(Some(innermost));
        }
        let mut reached: Option<OwnedFd> = None;
        for end in (1..leading.len()).filter(|&end| leading[end] == b'/' && leading[end - 1] != b'/') {
            let original = PathAt::operand(&leading[..end]);
            let shown = path::append(target.path(), original.name);
            let directory = reached.as_ref().map_or(target.directory, AsFd::as_fd);
            let copy = PathAt { directory, name: original.base_name(), origin: Origin::Operand(&shown) };
            match self.add(&Task::new(original, copy)) {
                Ok(added) => reached = Some(added.fd),
                Err(problem) => {
                    self.unfinished.retain(|(parent, _)| parent.is_new);
                    return Err(problem);
                }
            }
        }
        let innermost = open_in(reached.as_ref().map_or(target.directory, AsFd::as_fd), b".", TO_SEARCH, 0);
        innermost.map(Some).map_err(failed("cannot access", &whole))
    }

    fn add(&mut self, task: &Task<'_>) -> Result<DestDirectory, Problem> {
        let Task { source: original, dest: copy, .. } = task;
        let mut preserve = Preserve { xattrs: None, ..self.options.preserve };
        let existing = copy.status(true).ok();
        if existing.is_some_and(|existing| !existing.is_directory()) {
            return Err(problem!(copy, " exists but is not a directory"));
        }
        let mut status = (original.status(true))
            .and_then(|status| if status.is_directory() { Ok(status) } else { Err(Errno::NOTDIR) })
            .map_err(failed("failed to get attributes of", original))?;
        if preserve.mode == ModeFrom::Umask {
            // Like `mkdir -p`, which lets a default ACL have its say.
            preserve.mode = ModeFrom::MaskedSource;
            status.mode = FileType::Directory.as_raw_mode() | 0o777;
        }
        let starts_closed = preserve.ownership || preserve.mode == ModeFrom::Source;
        let mode = if starts_closed {
            modes::initial(&preserve, &status, FileType::Directory)
        } else {
            status.permissions()
        };
        let (unfinished, opened) = PendingDirectory::new(self.options, task, existing.as_ref(), mode)
            .map_err(failed(
                if existing.is_some() { "cannot access" } else { "cannot make directory" },
                copy,
            ))?;
        if !starts_closed {
            // What the system has taken away is not given back.
            status.mode &= unfinished.status.mode;
        }
        if unfinished.is_new {
            self.report.verbose(|| message!(original.name, " -> ", copy.path()));
        }
        // The slash leads through a symbolic link.
        let inside = message!(original.name, "/");
        let handle = Handle::Named(original.with_name(&inside));
        self.unfinished
            .push((unfinished, Attributes::read(self.report, preserve, &status, handle, original)));
        Ok(opened)
    }
}

impl Drop for Parents<'_> {
    fn drop(&mut self) {
        for (directory, attributes) in self.unfinished.iter().rev() {
            let opened = directory.path.reopen().and_then(|found| DestDirectory::new(found, b".", false));
            if let Some(opened) =
                self.report.check(opened.map_err(failed("cannot return to", &PathAt::label(&directory.path))))
            {
                directory.finish(self.options, self.report, &opened, attributes);
            }
        }
    }
}
