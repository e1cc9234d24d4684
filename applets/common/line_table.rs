//! A hash table that numbers the distinct lines.
//!
//! A short line lies in its slot, so looking it up costs one cache miss, which [`Finder::prefetch`] can start
//! early. A longer one is known by its hash, and its owner compares the bytes.

use std::hash::{BuildHasher, Hasher, RandomState};

use foldhash::SharedSeed;
use foldhash::fast::FoldHasher;
use pipebox::memory::{self, Zeroed, prefetch};
use pipebox::text::bytes;

/// The longest line that fits in a fingerprint beside its length.
pub const SHORT: usize = 15;
const IS_LONG: u64 = u64::MAX;
const FIRST_CAPACITY: usize = 256;
/// From this many slots on, misses of the cache cost more than longer searches do, and more slots are filled.
const LARGE: usize = 1 << 20;

/// What the table knows of a line: all of a short one, or the hash of a long one.
#[derive(Clone, Copy, Default)]
pub struct Fingerprint {
    /// A short line and one more than its length, or a long line's hash. The second half is never 0.
    halves: [u64; 2],
    hash: u64,
}

/// The maker of fingerprints, with its seeds.
pub struct LineHasher {
    seeds: [u64; 2],
    shared_seed: SharedSeed,
}

impl LineHasher {
    /// Seeded by the kernel, so that no input can be made to collide.
    pub fn random() -> Self {
        let random = || RandomState::new().hash_one(0);
        Self { seeds: [random(), random()], shared_seed: SharedSeed::from_u64(random()) }
    }

    /// The fingerprint of the first `len` of `bytes`. Any after them only speed up the load.
    #[inline(always)]
    pub fn fingerprint(&self, bytes: &[u8], len: usize) -> Fingerprint {
        static MASKS: [u128; SHORT + 1] = {
            let mut masks = [0; SHORT + 1];
            let mut len = 0;
            while len <= SHORT {
                masks[len] = (1 << (8 * len)) - 1;
                len += 1;
            }
            masks
        };
        if len > SHORT {
            return self.long_fingerprint(|hasher| hasher.write(&bytes[..len]));
        }
        // One load and a mask, whatever the length: "ab" gives the halves 0x6261 and 3 << 56.
        let line = u128::from_le_bytes(bytes::first_padded(bytes)) & MASKS[len];
        self.hashed([line as u64, (line >> 64) as u64 | (len as u64 + 1) << 56])
    }

    /// The fingerprint of a line of more than `SHORT` bytes, which `write` supplies.
    #[inline(always)]
    pub fn long_fingerprint(&self, write: impl FnOnce(&mut FoldHasher<'_>)) -> Fingerprint {
        let mut hasher = FoldHasher::with_seed(self.seeds[0], &self.shared_seed);
        write(&mut hasher);
        self.hashed([hasher.finish(), IS_LONG])
    }

    /// Mixes the halves by a folded multiply: the two halves of their 128-bit product, joined by XOR.
    #[inline(always)]
    fn hashed(&self, halves: [u64; 2]) -> Fingerprint {
        let product = u128::from(halves[0] ^ self.seeds[0]) * u128::from(halves[1] ^ self.seeds[1]);
        Fingerprint {
            halves,
            hash: (product as u64 ^ (product >> 64) as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15),
        }
    }
}

/// One cell of the table: a fingerprint's halves, and its entry's number. An empty one is all zeros.
type Slot = [u8; 20];

#[inline(always)]
fn read(slot: &Slot) -> ([u64; 2], u32) {
    let half = |at: usize| u64::from_ne_bytes(*slot[at..].first_chunk().unwrap_or(&[0; 8]));
    ([half(0), half(8)], u32::from_ne_bytes(*slot.last_chunk().unwrap_or(&[0; 4])))
}

/// The table, with linear probing. Entries are numbered from 0, in the order in which their lines are added.
pub struct LineTable<'a> {
    hasher: &'a LineHasher,
    slots: Zeroed<Slot>,
    /// A slot is picked by the hash's top bits, so that growing moves through both tables from front to back.
    shift: u32,
    len: usize,
}

impl<'a> LineTable<'a> {
    pub fn new(hasher: &'a LineHasher) -> Self {
        Self { hasher, slots: Zeroed::touched(FIRST_CAPACITY), shift: 64 - FIRST_CAPACITY.ilog2(), len: 0 }
    }

    #[inline(always)]
    pub fn finder(&self) -> Finder<'_> {
        Finder { slots: &self.slots, shift: self.shift }
    }

    /// Makes the next entry, in the slot that `find` has just named.
    #[inline]
    pub fn insert(&mut self, at: usize, fingerprint: &Fingerprint) {
        let entry = u32::try_from(self.len).unwrap_or_else(|_| memory::exhausted());
        let slot = &mut self.slots[at];
        slot[..16].copy_from_slice(fingerprint.halves.map(u64::to_ne_bytes).as_flattened());
        slot[16..].copy_from_slice(&entry.to_ne_bytes());
        self.len += 1;
        let most_quarters = if self.slots.len() < LARGE { 2 } else { 3 };
        if self.len > self.slots.len() / 4 * most_quarters {
            self.grow();
        }
    }

    #[cold]
    fn grow(&mut self) {
        let capacity = 2 * self.slots.len();
        let old = std::mem::replace(&mut self.slots, Zeroed::touched(capacity));
        self.shift -= 1;
        for mut slot in old.iter().copied().filter(|slot| read(slot).0[1] != 0) {
            let mut at = (self.hasher.hashed(read(&slot).0).hash >> self.shift) as usize;
            while read(&self.slots[at]).0[1] != 0 {
                // Lines that came early tend to be the common ones, and so get the shorter search.
                if read(&slot).1 < read(&self.slots[at]).1 {
                    std::mem::swap(&mut slot, &mut self.slots[at]);
                }
                at = (at + 1) & (capacity - 1);
            }
            self.slots[at] = slot;
        }
    }
}

/// A view of the table that a loop can keep in registers.
#[derive(Clone, Copy)]
pub struct Finder<'a> {
    slots: &'a [Slot],
    shift: u32,
}

impl Finder<'_> {
    /// Starts loading the slot of a fingerprint that is soon to be looked for.
    #[inline(always)]
    pub fn prefetch(self, fingerprint: Fingerprint) -> Fingerprint {
        prefetch(self.slots, (fingerprint.hash >> self.shift) as usize);
        fingerprint
    }

    /// The line's entry, or else the slot for it. `is_same` compares it with an entry that has its hash.
    #[inline(always)]
    pub fn find(
        self,
        fingerprint: &Fingerprint,
        mut is_same: impl FnMut(usize) -> bool,
    ) -> Result<usize, usize> {
        let mut at = (fingerprint.hash >> self.shift) as usize;
        loop {
            let ([low, high], entry) = read(&self.slots[at]);
            if low == fingerprint.halves[0]
                && high == fingerprint.halves[1]
                && (high != IS_LONG || is_same(entry as usize))
            {
                return Ok(entry as usize);
            }
            if high == 0 {
                return Err(at);
            }
            at = (at + 1) & (self.slots.len() - 1);
        }
    }
}
