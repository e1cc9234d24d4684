//! Copies a tree. One thread walks it and makes the directories, so that a parent always comes before its
//! children; the crew copies everything else.
//!
//! The walk is a loop over a stack of levels, of which only the deepest few hold descriptors. So its depth
//! is limited by neither the call stack, the length of a path, nor the number of descriptors.

use std::collections::VecDeque;
use std::os::fd::AsFd;
use std::sync::Arc;
use std::{iter, thread};

use pipebox::fs::listing::{DirEntry, Listing, Order};
use pipebox::fs::{PathAt, Status};
use rustix::fs::FileType;

use super::budget;
use super::crew::{Crew, Files};
use super::guard::{Guard, Roots};
use super::pair::{OpenPair, Pair};
use crate::cp::effects::{Copier, Task};
use crate::cp::options::Follow;
use crate::cp::problem::failed;

/// Returns whether the top directory's copy exists.
pub fn copy(copier: &mut Copier<'_>, task: &Task<'_>, source: &Status, roots: &mut Roots) -> bool {
    let mut guard = Guard::new(task, roots);
    let Some(top) = guard.enter(copier, task, source, true) else { return guard.top_copy.is_some() };
    let open_ancestors = budget::open_ancestors();
    let files = Files::new();
    thread::scope(|scope| {
        let crew = Crew::new(scope, &files, copier.options);
        let mut walk =
            Walk { copier, crew, guard, open_ancestors, parked: Vec::new(), open: VecDeque::new() };
        walk.run(top);
        walk.crew.dismiss(walk.copier);
    });
    true
}

struct Level<Directory> {
    directory: Arc<Directory>,
    listing: Listing,
}

struct Walk<'a, 'scope, 'env, 's> {
    copier: &'a mut Copier<'s>,
    crew: Crew<'scope, 'env, 's>,
    guard: Guard<'a>,
    open_ancestors: usize,
    /// The upper levels, whose descriptors are closed and whose listings are all read.
    parked: Vec<Level<Pair>>,
    /// The levels below those, down to the one that is being listed.
    open: VecDeque<Level<OpenPair<'s>>>,
}

impl<'s> Walk<'_, '_, '_, 's> {
    fn run(&mut self, top: Arc<OpenPair<'s>>) {
        self.descend(top);
        while let Some(mut level) = self.open.pop_back() {
            let Some((entry, status)) = self.next_subdirectory(&mut level) else {
                self.ascend(&level.directory);
                continue;
            };
            let stays = !self.copier.options.one_file_system
                || status.id.device == level.directory.pair().source.id.device;
            let child = self.guard.enter(self.copier, &level.directory.task(&entry.name), &status, stays);
            self.open.push_back(level);
            if let Some(child) = child {
                self.descend(child);
            }
        }
    }

    /// Hands the entries before it to the crew.
    fn next_subdirectory(&mut self, level: &mut Level<OpenPair<'s>>) -> Option<(DirEntry, Status)> {
        let Level { directory, listing } = level;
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
            self.crew.copy(self.copier, directory, entry);
        }
    }

    fn descend(&mut self, directory: Arc<OpenPair<'s>>) {
        let Pair { source, copy, .. } = &**directory.pair();
        self.guard.ancestors.insert(source.id);
        if self.guard.ancestors.contains(&copy.path.id) {
            // Files will be written where others are read.
            self.crew.go_on_alone(self.copier);
        }
        if self.open.len() > self.open_ancestors
            && let Some(uppermost) = self.open.pop_front()
        {
            self.park(uppermost);
        }
        self.open.push_back(Level { directory, listing: Listing::new(Order::Inode) });
    }

    /// The place in a listing is lost with its descriptor, so the rest of a long one is seen to first.
    /// Its subdirectories are then held by name, which is where memory grows with a tree's width.
    fn park(&mut self, mut level: Level<OpenPair<'s>>) {
        if !level.listing.is_all_read() {
            let subdirectories = iter::from_fn(|| self.next_subdirectory(&mut level)).map(|(entry, _)| entry);
            level.listing = Listing::of(subdirectories.collect());
        }
        self.parked.push(Level { directory: Arc::clone(level.directory.pair()), listing: level.listing });
    }

    fn ascend(&mut self, done: &OpenPair<'s>) {
        self.guard.ancestors.remove(&done.pair().source.id);
        let mut child = Some(done);
        while self.open.is_empty()
            && let Some(Level { directory, listing }) = self.parked.pop()
        {
            let id = directory.source.id;
            match self.copier.report.check(OpenPair::reopen(self.copier, directory, child.take())) {
                Some(directory) => self.open.push_back(Level { directory, listing }),
                None => _ = self.guard.ancestors.remove(&id),
            }
        }
    }
}
