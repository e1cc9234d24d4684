//! Counts equal lines by hash.
//!
//! A short line lies in its slot beside its count, so looking it up costs at most one cache miss, which
//! [`LineTable::announce`] can start early. A longer one is known by its hash, and its owner compares the bytes.

use std::hash::{BuildHasher, Hasher, RandomState};

use foldhash::SharedSeed;
use foldhash::fast::FoldHasher;
use pipebox::sys::memory::{self, Zeroed, prefetch};

/// The longest line that fits in a tag beside its length.
const SHORT: usize = 15;
const IS_LONG: u64 = u64::MAX;
const FIRST_CAPACITY: usize = 256;

/// A short line and one more than its length, or a long line's hash. The second half is never 0.
#[derive(Clone, Copy, Default)]
pub struct Tag([u64; 2]);

pub struct Tagger {
    seed: u64,
    shared_seed: SharedSeed,
}

/// Seeded by the kernel, so that no input can be made to collide.
fn random() -> u64 {
    RandomState::new().hash_one(0)
}

impl Tagger {
    pub fn new() -> Self {
        Self { seed: random(), shared_seed: SharedSeed::from_u64(random()) }
    }

    /// The tag of the first `len` of `bytes`. Any after them only speed up the load.
    #[inline(always)]
    pub fn tag(&self, bytes: &[u8], len: usize) -> Tag {
        static MASKS: [u128; SHORT + 1] = {
            let (mut masks, mut len) = ([0; SHORT + 1], 0);
            while len <= SHORT {
                masks[len] = (1 << (8 * len)) - 1;
                len += 1;
            }
            masks
        };
        if len > SHORT {
            let mut hasher = FoldHasher::with_seed(self.seed, &self.shared_seed);
            hasher.write(&bytes[..len]);
            return Tag([hasher.finish(), IS_LONG]);
        }
        let first = bytes
            .first_chunk()
            .copied()
            .unwrap_or_else(|| std::array::from_fn(|at| *bytes.get(at).unwrap_or(&0)));
        let line = u128::from_le_bytes(first) & MASKS[len];
        Tag([line as u64, (line >> 64) as u64 | (len as u64 + 1) << 56])
    }
}

/// A tag, and then the line's count above its entry's number.
type Slot = [u64; 3];
const ONE_MORE: u64 = 1 << 32;

/// Entries are numbered from 0, in the order in which their lines are first added.
pub struct LineTable {
    slots: Zeroed<Slot>,
    len: usize,
    seeds: [u64; 2],
    /// An entry is here once for each time that its count has wrapped round.
    wrapped: Vec<u32>,
}

impl LineTable {
    pub fn new() -> Self {
        Self {
            slots: Zeroed::touched(FIRST_CAPACITY),
            len: 0,
            seeds: [random(), random()],
            wrapped: Vec::new(),
        }
    }

    /// By the hash's top bits, so that growing moves through both tables from front to back.
    #[inline(always)]
    fn home(&self, Tag([low, high]): Tag) -> usize {
        let product = u128::from(low ^ self.seeds[0]) * u128::from(high ^ self.seeds[1]);
        let hash = (product as u64 ^ (product >> 64) as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        (hash >> (self.slots.len().leading_zeros() + 1)) as usize
    }

    /// Starts loading the slot of a tag that is soon to be added.
    #[inline(always)]
    pub fn announce(&self, tag: Tag) -> Tag {
        prefetch(&self.slots, self.home(tag));
        tag
    }

    /// Counts a line, and returns whether it is new. `is_same` compares it with an entry that has its hash.
    #[inline(always)]
    pub fn add(&mut self, tag: Tag, mut is_same: impl FnMut(usize) -> bool) -> bool {
        let (mut at, last) = (self.home(tag), self.slots.len() - 1);
        loop {
            let [low, high, counted] = &mut self.slots[at];
            if [*low, *high] == tag.0 && (*high != IS_LONG || is_same(*counted as u32 as usize)) {
                let has_wrapped;
                (*counted, has_wrapped) = counted.overflowing_add(ONE_MORE);
                if has_wrapped {
                    self.wrapped.push(*counted as u32);
                }
                return false;
            }
            if *high == 0 {
                self.insert(at, tag);
                return true;
            }
            at = (at + 1) & last;
        }
    }

    #[inline]
    fn insert(&mut self, at: usize, Tag([low, high]): Tag) {
        let entry = u32::try_from(self.len).unwrap_or_else(|_| memory::exhausted());
        self.slots[at] = [low, high, ONE_MORE | u64::from(entry)];
        self.len += 1;
        if self.len > self.slots.len() / 2 {
            self.grow();
        }
    }

    #[cold]
    fn grow(&mut self) {
        let capacity = 2 * self.slots.len();
        let old = std::mem::replace(&mut self.slots, Zeroed::touched(capacity));
        for slot in old.iter().filter(|slot| slot[1] != 0) {
            let mut at = self.home(Tag([slot[0], slot[1]]));
            while self.slots[at][1] != 0 {
                at = (at + 1) & (capacity - 1);
            }
            self.slots[at] = *slot;
        }
    }

    /// The count of each entry.
    pub fn into_counts(self) -> Vec<u64> {
        let mut counts = vec![0; self.len];
        for [.., counted] in self.slots.iter().filter(|slot| slot[1] != 0) {
            counts[*counted as u32 as usize] = counted >> 32;
        }
        self.wrapped.iter().for_each(|&entry| counts[entry as usize] += ONE_MORE);
        counts
    }
}
