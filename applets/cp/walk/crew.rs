//! Who copies a tree's files: at first the walking thread alone, and helpers too once that pays.

use std::os::fd::{AsRawFd, OwnedFd};
use std::sync::Arc;
use std::thread::Scope;

use pipebox::fs::Status;
use pipebox::fs::listing::DirEntry;
use pipebox::sys::{parallel, tuning};
use rustix::fs::{self, FileType, Mode, OFlags};

use super::budget::Budget;
use super::pair::OpenPair;
use super::queue::Queue;
use crate::cp::decide;
use crate::cp::effects::{Copier, History, Task, skipped_as_replaced};
use crate::cp::options::{Options, Product, Verbosity};
use crate::cp::problem::Problem;

/// Starting and joining a thread takes about as long as copying a quarter of this many small files.
const FILES_BEFORE_HELPERS: usize = 64;
/// Moving this many bytes takes about as long as copying one small file.
const BYTES_PER_FILE: u64 = 32 << 10;

pub type Files<'s> = Queue<OpenPair<'s>, DirEntry>;

enum Staffing {
    /// With the number of files so far.
    NotYet(u64),
    Helpers,
    Alone,
}

pub struct Crew<'scope, 'env, 's> {
    scope: &'scope Scope<'scope, 'env>,
    files: &'env Files<'s>,
    staffing: Staffing,
    stand_ins: Vec<OwnedFd>,
}

impl<'scope, 'env, 's> Crew<'scope, 'env, 's> {
    pub fn new(scope: &'scope Scope<'scope, 'env>, files: &'env Files<'s>, options: &Options) -> Self {
        // Answers go to prompts in order, and a line of `--debug` belongs to the line before it. The one
        // symbolic link that stands for several hard links points to whichever came first.
        let needs_order = options.ask
            || options.verbosity == Verbosity::Debug
            || options.product == Product::Symlink && options.preserve.links;
        let staffing = if needs_order { Staffing::Alone } else { Staffing::NotYet(0) };
        Self { scope, files, staffing, stand_ins: Vec::new() }
    }

    /// Has an entry that is no directory copied, now or later.
    pub fn copy(&mut self, copier: &mut Copier<'s>, directory: &Arc<OpenPair<'s>>, entry: DirEntry) {
        match self.staffing {
            Staffing::Helpers if !depends_on_order(copier, &directory.task(&entry.name)) => {
                return self.files.push(directory, entry, |directory, entry| copy(copier, directory, &entry));
            }
            Staffing::Helpers => self.catch_up(copier),
            Staffing::NotYet(_) | Staffing::Alone => {}
        }
        copy(copier, directory, &entry);
        if let Staffing::NotYet(files) = &mut self.staffing {
            *files += 1;
            if *files + copier.bytes_done() / BYTES_PER_FILE
                >= tuning::shrunk_in_tests(FILES_BEFORE_HELPERS) as u64
            {
                self.staffing = self.hire(copier);
            }
        }
    }

    /// Finishes what was handed out, and hands out no more.
    pub fn go_on_alone(&mut self, copier: &mut Copier<'s>) {
        self.catch_up(copier);
        self.staffing = Staffing::Alone;
    }

    pub fn dismiss(mut self, copier: &mut Copier<'s>) {
        self.go_on_alone(copier);
        self.files.close();
    }

    fn catch_up(&self, copier: &mut Copier<'s>) {
        self.files.drain(|directory, entry| copy(copier, directory, &entry));
    }

    fn hire(&mut self, copier: &Copier<'s>) -> Staffing {
        let wanted = tuning::threads() - 1;
        if wanted == 0 || !self.occupy_standard_descriptors() {
            return Staffing::Alone;
        }
        let Budget { helpers, waiting_directories } = Budget::for_helpers(wanted);
        self.files.allow_runs(waiting_directories);
        let (files, twin) = (self.files, copier.twin());
        let help = move || {
            let mut copier = twin();
            files.help(|directory, entry| copy(&mut copier, directory, &entry));
        };
        let start = || parallel::small_thread().spawn_scoped(self.scope, help).is_ok();
        if (0..helpers).take_while(|_| start()).count() > 0 { Staffing::Helpers } else { Staffing::Alone }
    }

    /// A new file has the number of a closed standard descriptor for an instant, and another thread's
    /// message must not land in it. The stand-ins refuse reads and writes, just as closed ones do.
    fn occupy_standard_descriptors(&mut self) -> bool {
        while let Ok(stand_in) = fs::open(c"/dev/null", OFlags::PATH | OFlags::CLOEXEC, Mode::empty()) {
            if stand_in.as_raw_fd() > 2 {
                return true;
            }
            self.stand_ins.push(stand_in);
        }
        false
    }
}

/// Whether the outcome may depend on which other files have been copied by then.
fn depends_on_order(copier: &Copier<'_>, task: &Task<'_>) -> bool {
    let options = copier.options;
    let is_linked = || {
        let source = options.preserve.links.then(|| copier.examine(&task.source));
        matches!(source, Some(Ok(source)) if decide::keeps_links(options, &source, false))
    };
    // Writing into such a destination changes what other names hold, and a backup takes another name.
    let is_shared = |dest: Status| {
        options.backups.is_some() || options.product == Product::Copy && (dest.is_symlink() || dest.links > 1)
    };
    task.history != History::MadeParent && (is_linked() || task.dest.status(false).is_ok_and(is_shared))
}

fn copy(copier: &mut Copier<'_>, directory: &OpenPair<'_>, entry: &DirEntry) {
    let task = directory.task(&entry.name);
    if let Some((source, opened)) = copier.report.check(examine(copier, &task, entry.kind)) {
        copier.copy(&task, &source, opened);
    }
}

/// A file that will surely be read is opened at once, which saves looking up its name twice.
fn examine(
    copier: &Copier<'_>,
    task: &Task<'_>,
    kind: FileType,
) -> Result<(Status, Option<OwnedFd>), Problem> {
    if kind == FileType::RegularFile
        && task.history == History::MadeParent
        && copier.options.product == Product::Copy
        && let Ok(file) = task.source.open_regular(OFlags::RDONLY | OFlags::NOFOLLOW)
        && let Ok(status) = Status::of(&file)
        && status.is_regular()
    {
        return Ok((status, Some(file)));
    }
    match copier.examine(&task.source)? {
        status if status.is_directory() => Err(skipped_as_replaced(&task.source)),
        status => Ok((status, None)),
    }
}
