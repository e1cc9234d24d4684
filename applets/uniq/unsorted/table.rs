//! Every distinct line so far, once, in first-seen order.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::hint::black_box;

use hashbrown::hash_table::{Entry as Place, HashTable};
use pipebox::io_error::IoError;
use pipebox::job::{Collector, Flow};
use pipebox::line_store::LineStore;
use pipebox::output::Output;
use pipebox::sys::memory;

use super::sifter::{Entry, Sifter};
use crate::uniq::report::{Pick, write_line};

pub struct Table<'a> {
    sifter: &'a Sifter<'a>,
    pick: Pick,
    lines: LineStore,
    groups: Vec<Group>,
    index: HashTable<Slot>,
}

struct Group {
    line: &'static [u8],
    count: u64,
}

/// Holds enough of the hash for the index to grow without looking at a line.
#[derive(Clone, Copy)]
struct Slot {
    short_hash: u32,
    group: u32,
}

fn shorten(hash: u64) -> u32 {
    (hash ^ hash >> 32) as u32
}

/// The index uses both the lowest and the highest bits of a hash.
fn widen(short_hash: u32) -> u64 {
    u64::from(short_hash).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}

impl<'a> Table<'a> {
    pub fn new(sifter: &'a Sifter<'a>, pick: Pick) -> Self {
        Self { sifter, pick, lines: LineStore::default(), groups: Vec::new(), index: HashTable::new() }
    }

    #[inline]
    fn add(&mut self, line: &[u8], hash: u64, count: u64, out: &mut Output<'_>) -> Result<(), IoError> {
        let short_hash = shorten(hash);
        let is_same = |slot: &Slot| {
            slot.short_hash == short_hash
                && self.sifter.key.lines_match(self.groups[slot.group as usize].line, line)
        };
        match self.index.entry(widen(short_hash), is_same, |slot| widen(slot.short_hash)) {
            Place::Occupied(place) => self.groups[place.get().group as usize].count += count,
            Place::Vacant(place) => {
                let group = u32::try_from(self.groups.len()).unwrap_or_else(|_| memory::exhausted());
                place.insert(Slot { short_hash, group });
                self.groups.push(Group { line: self.lines.keep(line), count });
                if self.pick.is_immediate() {
                    write_line(line, self.sifter.delimiter, out)?;
                }
            }
        }
        Ok(())
    }

    /// Brings the entries' slots, groups and lines into the cache. One lookup misses it three times in a row;
    /// in these short loops the misses of many overlap.
    fn warm(&self, entries: &[Entry]) {
        let find = |short_hash| self.index.find(widen(short_hash), |slot| slot.short_hash == short_hash);
        let found: Vec<u32> =
            entries.iter().filter_map(|entry| Some(find(shorten(entry.hash))?.group)).collect();
        black_box(
            found
                .iter()
                .filter_map(|&group| self.groups[group as usize].line.first())
                .fold(0, |all, byte| all | byte),
        );
    }

    /// Prints the groups that had to wait for their counts: all, or the `top` largest.
    pub fn finish(self, top: Option<usize>, out: &mut Output<'_>) -> Result<(), IoError> {
        let mut write = |group: &Group| self.pick.write(group.line, group.count, self.sifter.delimiter, out);
        let Some(top) = top else {
            return if self.pick.is_immediate() { Ok(()) } else { self.groups.iter().try_for_each(write) };
        };
        // The greatest in the heap is the weakest: the smallest count, and of those the last seen.
        let mut best = BinaryHeap::new();
        for (index, group) in self.groups.iter().enumerate().filter(|(_, group)| self.pick.wants(group.count))
        {
            let rank = (Reverse(group.count), index);
            if best.len() < top {
                best.push(rank);
            } else if let Some(mut weakest) = best.peek_mut().filter(|weakest| rank < **weakest) {
                *weakest = rank;
            }
        }
        best.into_sorted_vec().into_iter().try_for_each(|(_, index)| write(&self.groups[index]))
    }
}

impl Collector<Vec<Entry>> for Table<'_> {
    fn collect(
        &mut self,
        entries: Vec<Entry>,
        mut draft: &[u8],
        out: &mut Output<'_>,
    ) -> Result<Flow, IoError> {
        self.warm(&entries);
        for entry in entries {
            let line;
            (line, draft) = draft.split_at(entry.len);
            self.add(line, entry.hash, entry.count, out)?;
        }
        Ok(Flow::Continue)
    }

    fn take_long_record(&mut self, record: &[u8], out: &mut Output<'_>) -> Result<bool, IoError> {
        let line = record.strip_suffix(&[self.sifter.delimiter]).unwrap_or(record);
        self.add(line, self.sifter.hash(self.sifter.key.of(line)), 1, out).map(|()| true)
    }
}
