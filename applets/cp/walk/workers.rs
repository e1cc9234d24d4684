//! Who copies a tree's files: at first the walking thread alone, and workers too once that pays.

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
const FILES_BEFORE_WORKERS: usize = 64;
/// Moving this many bytes takes about as long as copying one small file.
const BYTES_PER_FILE: u64 = 32 << 10;

/// The queue of entries that are no directories, grouped by their directory.
pub type Files<'s> = Queue<OpenPair<'s>, DirEntry>;

/// Whether there are worker threads.
enum PoolState {
    /// Too little has been copied to start them. This is the number of files so far.
    NotStarted(u64),
    Running,
    /// The walking thread copies the rest alone.
    Serial,
}

/// A pool of threads that copy one tree's files. It starts them only once that pays.
pub struct Workers<'scope, 'env, 's> {
    scope: &'scope Scope<'scope, 'env>,
    files: &'env Files<'s>,
    state: PoolState,
    placeholders: Vec<OwnedFd>,
}

impl<'scope, 'env, 's> Workers<'scope, 'env, 's> {
    pub fn new(scope: &'scope Scope<'scope, 'env>, files: &'env Files<'s>, options: &Options) -> Self {
        // Answers go to prompts in order, and a line of `--debug` belongs to the line before it. The one
        // symbolic link that stands for several hard links points to whichever came first.
        let needs_order = options.ask
            || options.verbosity == Verbosity::Debug
            || options.product == Product::Symlink && options.preserve.links;
        let state = if needs_order { PoolState::Serial } else { PoolState::NotStarted(0) };
        Self { scope, files, state, placeholders: Vec::new() }
    }

    /// Has an entry that is no directory copied, now or later.
    pub fn copy(&mut self, copier: &mut Copier<'s>, directory: &Arc<OpenPair<'s>>, entry: DirEntry) {
        match self.state {
            PoolState::Running if !depends_on_order(copier, &directory.task(&entry.name)) => {
                return self.files.push(directory, entry, |directory, entry| copy(copier, directory, &entry));
            }
            PoolState::Running => self.drain(copier),
            PoolState::NotStarted(_) | PoolState::Serial => {}
        }
        copy(copier, directory, &entry);
        if let PoolState::NotStarted(files) = &mut self.state {
            *files += 1;
            if *files + copier.bytes_done() / BYTES_PER_FILE
                >= tuning::shrunk_in_tests(FILES_BEFORE_WORKERS) as u64
            {
                self.state = self.spawn(copier);
            }
        }
    }

    /// Finishes what was handed out, and hands out no more.
    pub fn go_serial(&mut self, copier: &mut Copier<'s>) {
        self.drain(copier);
        self.state = PoolState::Serial;
    }

    pub fn join(mut self, copier: &mut Copier<'s>) {
        self.go_serial(copier);
        self.files.close();
    }

    fn drain(&self, copier: &mut Copier<'s>) {
        self.files.drain(|directory, entry| copy(copier, directory, &entry));
    }

    fn spawn(&mut self, copier: &Copier<'s>) -> PoolState {
        let wanted = tuning::threads() - 1;
        if wanted == 0 || !self.occupy_standard_descriptors() {
            return PoolState::Serial;
        }
        let Budget { workers, waiting_directories } = Budget::for_workers(wanted);
        self.files.allow_batches(waiting_directories);
        let files = self.files;
        let new_copier = copier.factory();
        let work = move || {
            let mut copier = new_copier();
            files.run_worker(|directory, entry| copy(&mut copier, directory, &entry));
        };
        let start = || parallel::small_thread().spawn_scoped(self.scope, work).is_ok();
        if (0..workers).take_while(|_| start()).count() > 0 { PoolState::Running } else { PoolState::Serial }
    }

    /// A new file has the number of a closed standard descriptor for an instant, and another thread's
    /// message must not land in it. The placeholders give EBADF, just as closed ones do.
    fn occupy_standard_descriptors(&mut self) -> bool {
        while let Ok(placeholder) = fs::open(c"/dev/null", OFlags::PATH | OFlags::CLOEXEC, Mode::empty()) {
            if placeholder.as_raw_fd() > 2 {
                return true;
            }
            self.placeholders.push(placeholder);
        }
        false
    }
}

/// Whether the outcome may depend on which other files have been copied by then.
fn depends_on_order(copier: &Copier<'_>, task: &Task<'_>) -> bool {
    let options = copier.options;
    let is_linked = || {
        options.preserve.links
            && copier.examine(&task.source).is_ok_and(|source| decide::keeps_links(options, &source, false))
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
