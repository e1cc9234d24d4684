//! Every distinct line so far, once, in first-seen order.

use pipebox::memory::LineStore;

use crate::common::line_table::{Fingerprint, LineHasher, LineTable};
use crate::uniq::key::Key;

/// The table of those lines. A line's entry is the number of its group.
pub struct Seen<'a> {
    key: &'a Key,
    pub table: LineTable<'a>,
    pub lines: Vec<&'static [u8]>,
}

impl<'a> Seen<'a> {
    pub fn new(key: &'a Key, hasher: &'a LineHasher) -> Self {
        Self { key, table: LineTable::new(hasher), lines: Vec::new() }
    }

    #[inline]
    pub fn holds(&self, group: usize, line: &[u8]) -> bool {
        self.key.lines_match(self.lines[group], line)
    }

    /// Returns the number of the line's group, unless it starts a new one.
    #[inline]
    pub fn add(&mut self, fingerprint: &Fingerprint, line: &[u8], store: &mut LineStore) -> Option<usize> {
        let found = self.table.finder().find(fingerprint, |group| self.holds(group, line));
        if let Err(slot) = found {
            self.table.insert(slot, fingerprint);
            self.lines.push(store.keep(line));
        }
        found.ok()
    }
}
