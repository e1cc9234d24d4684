//! A directory's entries, a bounded number at a time.

use std::os::fd::BorrowedFd;

use pipebox::sys::tuning;
use rustix::fs::{FileType, RawDir};
use rustix::io::Errno;

/// Entries are read until there are this many, and then taken by inode number, which is the order on disk.
const SORTED_TOGETHER: usize = 4096;

pub struct Entry {
    pub name: Box<[u8]>,
    /// What the directory says. It may be `Unknown`, or out of date.
    pub kind: FileType,
    inode: u64,
}

#[derive(Default)]
pub struct Listing {
    /// The next entry is the last.
    ahead: Vec<Entry>,
    is_all_read: bool,
}

impl Listing {
    /// A listing of just these entries.
    pub fn of(mut entries: Vec<Entry>) -> Self {
        entries.reverse();
        Self { ahead: entries, is_all_read: true }
    }

    /// Whether the descriptor, and its offset, are no longer needed.
    pub fn is_all_read(&self) -> bool {
        self.is_all_read
    }

    /// After an error, the entries that were read before it still follow.
    pub fn next(&mut self, directory: BorrowedFd<'_>) -> Result<Option<Entry>, Errno> {
        if self.ahead.is_empty() && !self.is_all_read {
            let more = self.read_ahead(directory);
            self.is_all_read = more != Ok(true);
            self.ahead.sort_unstable_by_key(|entry| entry.inode);
            self.ahead.reverse();
            more?;
        }
        let next = self.ahead.pop();
        if self.ahead.is_empty() {
            // A deep tree has many listings.
            self.ahead = Vec::new();
        }
        Ok(next)
    }

    /// Returns whether there may be more.
    fn read_ahead(&mut self, directory: BorrowedFd<'_>) -> Result<bool, Errno> {
        let mut buffer = Vec::with_capacity(tuning::shrunk_in_tests(32 << 10).max(1024));
        let mut entries = RawDir::new(directory, buffer.spare_capacity_mut());
        while self.ahead.len() < tuning::shrunk_in_tests(SORTED_TOGETHER) || !entries.is_buffer_empty() {
            let entry = match entries.next() {
                Some(Err(Errno::INTR)) => continue,
                // The directory has been removed.
                None | Some(Err(Errno::NOENT)) => return Ok(false),
                Some(entry) => entry?,
            };
            let name = entry.file_name().to_bytes();
            if !matches!(name, b"." | b"..") {
                self.ahead.push(Entry { name: name.into(), kind: entry.file_type(), inode: entry.ino() });
            }
        }
        Ok(true)
    }
}
