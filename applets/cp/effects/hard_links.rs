//! Where the first copy of each file with several names went, so that the others can link to it.

use std::collections::BTreeMap;
use std::sync::{Arc, Condvar, Mutex, PoisonError};

use pipebox::fs::{FileId, PathAt, TreePath};
use pipebox::sys::mutex::lock;

/// The table of first copies, which all threads share.
#[derive(Default)]
pub struct HardLinks {
    table: Mutex<Table>,
    settled: Condvar,
}

/// The part of [`HardLinks`] that is locked.
#[derive(Default)]
struct Table {
    /// `None` while a thread is making the first copy.
    copies: BTreeMap<FileId, Option<Arc<TreePath>>>,
    /// Waking costs a system call even when nobody waits.
    waiting: usize,
}

/// Whether a name is the first of its file to be copied, or else where the first copy is.
pub enum Claim<'a> {
    First(FirstCopy<'a>),
    Later(Arc<TreePath>),
}

/// A claim to make the first copy. If it is dropped without `record`, it passes to the file's next name.
pub struct FirstCopy<'a> {
    links: &'a HardLinks,
    source: FileId,
    copy: Option<Arc<TreePath>>,
}

impl HardLinks {
    /// Waits if another thread is making the first copy of `source`.
    pub fn claim(&self, source: FileId) -> Claim<'_> {
        let mut table = lock(&self.table);
        while let Some(known) = table.copies.get(&source) {
            if let Some(copy) = known {
                return Claim::Later(Arc::clone(copy));
            }
            table.waiting += 1;
            table = self.settled.wait(table).unwrap_or_else(PoisonError::into_inner);
            table.waiting -= 1;
        }
        table.copies.insert(source, None);
        Claim::First(FirstCopy { links: self, source, copy: None })
    }
}

impl FirstCopy<'_> {
    pub fn record(mut self, copy: &PathAt<'_>) {
        self.copy = Some(copy.tree_path(self.source));
    }
}

impl Drop for FirstCopy<'_> {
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
