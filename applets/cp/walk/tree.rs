//! Copies a tree. One thread walks it and makes the directories, so that a parent always comes before its
//! children; the workers copy everything else.
//!
//! The walk is a loop over a stack of directories, of which only the deepest few hold descriptors. So its depth
//! is limited by neither the call stack, the length of a path, nor the number of descriptors.

use std::collections::VecDeque;
use std::os::fd::AsFd;
use std::sync::Arc;
use std::{iter, thread};

use pipebox::fs::listing::{DirEntry, Listing, Order};
use pipebox::fs::{PathAt, Status};
use rustix::fs::FileType;

use super::budget;
use super::guard::{CycleGuard, Roots};
use super::pair::{OpenPair, Pair};
use super::workers::{Files, Workers};
use crate::cp::effects::{Copier, Task};
use crate::cp::options::Follow;
use crate::cp::problem::failed;

/// Returns whether the top directory's copy exists.
pub fn copy(copier: &mut Copier<'_>, task: &Task<'_>, source: &Status, roots: &mut Roots) -> bool {
    let mut guard = CycleGuard::new(task, roots);
    let Some(top) = guard.enter(copier, task, source, true) else { return guard.top_copy.is_some() };
    let open_ancestors = budget::open_ancestors();
    let files = Files::new();
    thread::scope(|scope| {
        let workers = Workers::new(scope, &files, copier.options);
        let mut walk =
            TreeCopy { copier, workers, guard, open_ancestors, closed: Vec::new(), open: VecDeque::new() };
        walk.run(top);
        walk.workers.join(walk.copier);
    });
    true
}

/// A directory on the walk's stack, open or closed, with the entries that are left.
struct Frame<Directory> {
    directory: Arc<Directory>,
    listing: Listing,
}

/// The copy of one tree, as the walking thread sees it.
struct TreeCopy<'a, 'scope, 'env, 's> {
    copier: &'a mut Copier<'s>,
    workers: Workers<'scope, 'env, 's>,
    guard: CycleGuard<'a>,
    open_ancestors: usize,
    /// The upper directories, whose descriptors are closed and whose listings are all read.
    closed: Vec<Frame<Pair>>,
    /// The directories below those, down to the one that is being listed.
    open: VecDeque<Frame<OpenPair<'s>>>,
}

impl<'s> TreeCopy<'_, '_, '_, 's> {
    fn run(&mut self, top: Arc<OpenPair<'s>>) {
        self.descend(top);
        while let Some(mut frame) = self.open.pop_back() {
            let Some((entry, status)) = self.next_subdirectory(&mut frame) else {
                self.ascend(&frame.directory);
                continue;
            };
            let stays = !self.copier.options.one_file_system
                || status.id.device == frame.directory.pair().source.id.device;
            let child = self.guard.enter(self.copier, &frame.directory.task(&entry.name), &status, stays);
            self.open.push_back(frame);
            if let Some(child) = child {
                self.descend(child);
            }
        }
    }

    /// Hands the entries before it to the workers.
    fn next_subdirectory(&mut self, frame: &mut Frame<OpenPair<'s>>) -> Option<(DirEntry, Status)> {
        let Frame { directory, listing } = frame;
        let report = self.copier.report;
        loop {
            let label = PathAt::label(&directory.pair().source);
            let next = listing.next(directory.source.as_fd()).map_err(failed("cannot access", &label));
            let Some(next) = report.check(next) else { continue };
            let entry = next?;
            let may_be_directory = match entry.kind {
                FileType::Symlink => self.copier.options.follow == Follow::Always,
                kind => matches!(kind, FileType::Directory | FileType::Unknown),
            };
            if may_be_directory {
                match report.check(self.copier.examine(&directory.task(&entry.name).source)) {
                    Some(status) if status.is_directory() => return Some((entry, status)),
                    Some(_) => {}
                    None => continue,
                }
            }
            self.workers.copy(self.copier, directory, entry);
        }
    }

    fn descend(&mut self, directory: Arc<OpenPair<'s>>) {
        let Pair { source, copy, .. } = &**directory.pair();
        self.guard.ancestors.insert(source.id);
        if self.guard.ancestors.contains(&copy.path.id) {
            // Files will be written where others are read.
            self.workers.go_serial(self.copier);
        }
        if self.open.len() > self.open_ancestors
            && let Some(uppermost) = self.open.pop_front()
        {
            self.close(uppermost);
        }
        self.open.push_back(Frame { directory, listing: Listing::new(Order::Inode) });
    }

    /// The offset in a listing is lost with its descriptor, so the rest of a long one is seen to first.
    /// Its subdirectories are then held by name, which is where memory grows with a tree's width.
    fn close(&mut self, mut frame: Frame<OpenPair<'s>>) {
        if !frame.listing.is_all_read() {
            let subdirectories = iter::from_fn(|| self.next_subdirectory(&mut frame)).map(|(entry, _)| entry);
            frame.listing = Listing::of(subdirectories.collect());
        }
        self.closed.push(Frame { directory: Arc::clone(frame.directory.pair()), listing: frame.listing });
    }

    fn ascend(&mut self, done: &OpenPair<'s>) {
        self.guard.ancestors.remove(&done.pair().source.id);
        let mut child = Some(done);
        while self.open.is_empty()
            && let Some(Frame { directory, listing }) = self.closed.pop()
        {
            let id = directory.source.id;
            match self.copier.report.check(OpenPair::reopen(self.copier, directory, child.take())) {
                Some(directory) => self.open.push_back(Frame { directory, listing }),
                None => _ = self.guard.ancestors.remove(&id),
            }
        }
    }
}
