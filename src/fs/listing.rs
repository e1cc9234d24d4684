//! Reading a directory, a bounded number of entries at a time.

use std::collections::VecDeque;
use std::os::fd::BorrowedFd;

use rustix::fs::{FileType, RawDir};
use rustix::io::{Errno, Result};

use super::magic;
use super::status::file_system_type;
use crate::sys::tuning;

/// Entries are read until there are at least this many.
const BATCH: usize = 4096;

/// One name in a directory. It is never `.` or `..`.
pub struct DirEntry {
    /// One component.
    pub name: Box<[u8]>,
    /// Its `d_type`, which may be `Unknown`, or out of date.
    pub kind: FileType,
    inode: u64,
}

/// The order of a [`Listing`].
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Order {
    /// As `readdir` gives the entries.
    Readdir,
    /// Each batch by inode number, which is the order on disk.
    Inode,
    /// As the GNU tools walk: in batches of 100,000, of which one with more than 10,000 goes by inode number if the
    /// file system is on a local disk.
    Gnu,
}

/// The entries of a directory that have not been taken yet. The caller holds the descriptor.
pub struct Listing {
    order: Order,
    ahead: VecDeque<DirEntry>,
    /// For [`Order::Gnu`]: how many of those are left of the current batch.
    left_in_batch: usize,
    is_all_read: bool,
    /// What ended the reading, until it has been returned.
    error: Option<Errno>,
}

impl Listing {
    /// A listing of a directory that has just been opened.
    pub fn new(order: Order) -> Self {
        Self { order, ahead: VecDeque::new(), left_in_batch: 0, is_all_read: false, error: None }
    }

    /// A listing of just these entries.
    pub fn of(entries: Vec<DirEntry>) -> Self {
        Self { ahead: entries.into(), is_all_read: true, ..Self::new(Order::Readdir) }
    }

    /// Whether the descriptor, and its offset, are no longer needed.
    pub fn is_all_read(&self) -> bool {
        self.is_all_read
    }

    /// Whether `next` is known to have nothing more to return.
    pub fn is_finished(&self) -> bool {
        self.is_all_read && self.ahead.is_empty() && self.error.is_none()
    }

    /// Takes the next entry. After an error, the entries that were read before it still follow.
    pub fn next(&mut self, directory: BorrowedFd<'_>) -> Result<Option<DirEntry>> {
        if self.order == Order::Gnu {
            self.prepare_gnu_batch(directory);
        } else if self.ahead.is_empty() {
            self.read_ahead(directory, tuning::shrunk_in_tests(BATCH));
        }
        if let Some(error) = self.error.take() {
            return Err(error);
        }
        let next = self.ahead.pop_front();
        self.left_in_batch = self.left_in_batch.saturating_sub(1);
        if self.ahead.is_empty() {
            // Frees its memory: a deep tree has many listings.
            self.ahead = VecDeque::new();
        }
        Ok(next)
    }

    /// Reads all that is left into memory, so that the descriptor can be closed.
    pub fn read_rest(&mut self, directory: BorrowedFd<'_>) {
        self.read_ahead(directory, usize::MAX);
    }

    /// Reads and orders the next batch, unless the last one is still in use.
    fn prepare_gnu_batch(&mut self, directory: BorrowedFd<'_>) {
        const GNU_BATCH: usize = 100_000;
        const MOST_UNSORTED: usize = 10_000;
        const WITHOUT_DISK_ORDER: [u32; 3] = [magic::TMPFS, magic::NFS, magic::CIFS];
        if self.left_in_batch > 0 {
            return;
        }
        self.read_ahead(directory, GNU_BATCH);
        self.left_in_batch = self.ahead.len().min(GNU_BATCH);
        if self.left_in_batch > MOST_UNSORTED
            && !file_system_type(directory).is_some_and(|kind| WITHOUT_DISK_ORDER.contains(&kind))
        {
            self.ahead.make_contiguous()[..self.left_in_batch].sort_by_key(|entry| entry.inode);
        }
    }

    fn read_ahead(&mut self, directory: BorrowedFd<'_>, wanted: usize) {
        if self.is_all_read {
            return;
        }
        let mut buffer = Vec::with_capacity(tuning::shrunk_in_tests(32 << 10).max(1024));
        let mut entries = RawDir::new(directory, buffer.spare_capacity_mut());
        while !self.is_all_read && (self.ahead.len() < wanted || !entries.is_buffer_empty()) {
            match entries.next() {
                Some(Ok(entry)) => {
                    let name = entry.file_name().to_bytes();
                    if !matches!(name, b"." | b"..") {
                        let entry =
                            DirEntry { name: name.into(), kind: entry.file_type(), inode: entry.ino() };
                        self.ahead.push_back(entry);
                    }
                }
                Some(Err(Errno::INTR)) => {}
                // ENOENT says that the directory has been removed.
                None | Some(Err(Errno::NOENT)) => self.is_all_read = true,
                Some(Err(error)) => {
                    self.is_all_read = true;
                    self.error = Some(error);
                }
            }
        }
        if self.order == Order::Inode {
            self.ahead.make_contiguous().sort_unstable_by_key(|entry| entry.inode);
        }
    }
}
