//! Where the first copy of each file with several names went, so that the others can link to it.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::io;
use std::os::fd::AsFd;
use std::sync::{Arc, Condvar, Mutex, PoisonError};

use pipebox::sys::mutex::lock;

use super::place::{Place, Route, Trail};
use super::status::FileId;

#[derive(Default)]
pub struct HardLinks {
    table: Mutex<Table>,
    settled: Condvar,
}

#[derive(Default)]
struct Table {
    /// `None` while a thread is making the first copy.
    copies: BTreeMap<FileId, Option<FirstCopy>>,
    /// Waking costs a system call even when nobody waits.
    waiting: usize,
}

#[derive(Clone)]
pub struct FirstCopy {
    /// `None` for an operand, whose name is its whole path.
    directory: Option<Arc<Trail>>,
    name: Box<[u8]>,
}

pub enum Claim<'a> {
    First(Reservation<'a>),
    Later(FirstCopy),
}

/// The duty to make the first copy. If it is dropped unfulfilled, it passes to the file's next name.
pub struct Reservation<'a> {
    links: &'a HardLinks,
    source: FileId,
    copy: Option<FirstCopy>,
}

impl HardLinks {
    /// Waits if another thread is making the first copy of `source`.
    pub fn claim(&self, source: FileId) -> Claim<'_> {
        let mut table = lock(&self.table);
        loop {
            match table.copies.entry(source) {
                Entry::Vacant(vacant) => {
                    vacant.insert(None);
                    return Claim::First(Reservation { links: self, source, copy: None });
                }
                Entry::Occupied(known) => {
                    if let Some(copy) = known.get() {
                        return Claim::Later(copy.clone());
                    }
                }
            }
            table.waiting += 1;
            table = self.settled.wait(table).unwrap_or_else(PoisonError::into_inner);
            table.waiting -= 1;
        }
    }
}

impl Reservation<'_> {
    pub fn fulfil(mut self, copy: &Place<'_>) {
        self.copy = Some(match copy.route {
            Route::Operand(path) => FirstCopy { directory: None, name: path.into() },
            Route::Within(trail) => FirstCopy { directory: Some(Arc::clone(trail)), name: copy.name.into() },
        });
    }
}

impl Drop for Reservation<'_> {
    fn drop(&mut self) {
        let mut table = lock(&self.links.table);
        match self.copy.take() {
            Some(copy) => table.copies.insert(self.source, Some(copy)),
            None => table.copies.remove(&self.source),
        };
        if table.waiting > 0 {
            self.links.settled.notify_all();
        }
    }
}

impl FirstCopy {
    pub fn path(&self) -> Vec<u8> {
        let directory = self.directory.as_ref().map(|trail| trail.path());
        super::place::join(&directory.unwrap_or_default(), &self.name)
    }

    /// Gives this copy the name `new` too. Within a tree, a symbolic link is never followed.
    pub fn link_as(&self, new: &Place<'_>, follow: bool) -> io::Result<()> {
        match (&self.directory, new.route) {
            (None, _) => new.link_to(&Place::operand(&self.name), follow),
            (Some(trail), Route::Within(here)) if here.id == trail.id => {
                new.link_to(&new.by_name(&self.name), false)
            }
            (Some(trail), _) => {
                let directory = trail.reopen()?;
                let original =
                    Place { directory: directory.as_fd(), name: &self.name, route: Route::Within(trail) };
                new.link_to(&original, false)
            }
        }
    }
}
