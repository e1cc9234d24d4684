//! Every distinct line so far, once, in first-seen order.

use pipebox::memory::LineStore;

use crate::common::line_table::{LineTable, Tag, Tagger};
use crate::uniq::key::Key;

pub struct Seen<'a> {
    key: &'a Key,
    pub table: LineTable<'a>,
    pub lines: Vec<&'static [u8]>,
}

impl<'a> Seen<'a> {
    pub fn new(key: &'a Key, tagger: &'a Tagger) -> Self {
        Self { key, table: LineTable::new(tagger), lines: Vec::new() }
    }

    #[inline]
    pub fn holds(&self, group: usize, line: &[u8]) -> bool {
        self.key.lines_match(self.lines[group], line)
    }

    /// Returns the number of the line's group, unless it starts a new one.
    #[inline]
    pub fn add(&mut self, tag: &Tag, line: &[u8], store: &mut LineStore) -> Option<usize> {
        let found = self.table.finder().find(tag, |group| self.holds(group, line));
        if let Err(slot) = found {
            self.table.insert(slot, tag);
            self.lines.push(store.keep(line));
        }
        found.ok()
    }
}
