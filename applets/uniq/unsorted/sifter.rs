//! Folds the repeats within one chunk through a small cache, and hashes what is left.

use std::hash::{BuildHasher, Hasher, RandomState};

use foldhash::SharedSeed;
use foldhash::fast::FoldHasher;
use pipebox::buffer::Buffer;
use pipebox::job::{Framing, Job};
use pipebox::simd::scan::{self, BATCH};
use pipebox::simd::{LANES, Level, Simd};
use pipebox::with_simd;

use crate::uniq::key::Key;

/// The longest key that fits in a tag beside its length.
const SHORT: usize = 15;
const CACHE_BITS: u32 = 14;

pub struct Sifter<'a> {
    pub key: &'a Key,
    pub delimiter: u8,
    seed: u64,
    shared_seed: SharedSeed,
}

/// A line that stands for `count` equal ones. The lines of a chunk's entries lie end to end in its draft.
/// Two entries may still be equal.
pub struct Entry {
    pub len: usize,
    pub hash: u64,
    pub count: u64,
}

/// A line in the cache.
#[derive(Clone, Copy)]
struct Seen {
    /// A short key itself with its length, or else a longer key's hash.
    tag: u128,
    start: u32,
    len: u32,
    count: u32,
}

impl<'a> Sifter<'a> {
    pub fn new(key: &'a Key, delimiter: u8) -> Self {
        // Seeded by the kernel, so that no input can be made to collide.
        let random = RandomState::new();
        Self {
            key,
            delimiter,
            seed: random.hash_one(0),
            shared_seed: SharedSeed::from_u64(random.hash_one(1)),
        }
    }

    #[inline(always)]
    pub fn hash(&self, key: &[u8]) -> u64 {
        let mut hasher = FoldHasher::with_seed(self.seed, &self.shared_seed);
        if self.key.folds_case() {
            let mut room = [0; LANES];
            for part in key.chunks(LANES) {
                let folded = &mut room[..part.len()];
                folded.copy_from_slice(part);
                self.key.fold(folded);
                hasher.write(folded);
            }
        } else {
            hasher.write(key);
        }
        hasher.finish()
    }

    /// The tag of the key that is the first `len` of `bytes`. Case is left to the table.
    #[inline(always)]
    fn tag(&self, bytes: &[u8], len: usize) -> u128 {
        static MASKS: [u128; SHORT + 1] = {
            let (mut masks, mut len) = ([0; SHORT + 1], 0);
            while len <= SHORT {
                masks[len] = (1 << (8 * len)) - 1;
                len += 1;
            }
            masks
        };
        match bytes.first_chunk() {
            Some(&word) if len <= SHORT => u128::from_le_bytes(word) & MASKS[len] | (len as u128) << 120,
            _ => u128::from(self.hash(&bytes[..len])) | u128::MAX << 120,
        }
    }

    /// `chunk` ends in a delimiter, and is short enough for 32-bit offsets.
    #[inline(always)]
    fn sift<S: Simd, const WHOLE_LINES: bool>(&self, simd: S, chunk: &[u8]) -> Vec<Seen> {
        let bits = CACHE_BITS.min(chunk.len().ilog2() + 1);
        // Slots start out naming entry 0, which matches no tag.
        let mut seen = vec![Seen { tag: 0xfe << 120, start: 0, len: 0, count: 0 }];
        let (mut cache, mut list, mut start) = (vec![0u32; 1 << bits], [0; BATCH + LANES], 0);
        for (index, batch) in chunk.chunks(BATCH).enumerate() {
            let ends = scan::positions(
                simd,
                batch,
                &mut list,
                #[inline(always)]
                |vector| simd.matches(vector, self.delimiter),
            );
            for end in ends.iter().map(|&end| index * BATCH + usize::from(end)) {
                let (line, len) = (&chunk[start..], end - start);
                let key = if WHOLE_LINES { 0..len } else { self.key.locate(simd, line, len) };
                let tag = self.tag(&line[key.start..], key.len());
                let mixed =
                    (tag as u64 ^ ((tag >> 64) as u64).rotate_left(29)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
                let slot = &mut cache[(mixed >> (64 - bits)) as usize];
                let earlier = &mut seen[*slot as usize];
                if earlier.tag == tag
                    && (tag >> 120 != 0xff || self.key.lines_match(earlier.line(chunk), &line[..len]))
                {
                    earlier.count += 1;
                } else {
                    *slot = seen.len() as u32;
                    seen.push(Seen { tag, start: start as u32, len: len as u32, count: 1 });
                }
                start = end + 1;
            }
        }
        seen
    }

    fn entry(&self, line: &[u8], count: u64, draft: &mut Buffer<'_>) -> Entry {
        draft.append(line);
        Entry { len: line.len(), hash: self.hash(self.key.of(line)), count }
    }
}

impl Seen {
    #[inline(always)]
    fn line<'chunk>(&self, chunk: &'chunk [u8]) -> &'chunk [u8] {
        &chunk[self.start as usize..][..self.len as usize]
    }
}

impl Job for Sifter<'_> {
    type Carry = ();
    type Summary = Vec<Entry>;

    fn framing(&self) -> Framing {
        Framing::Records(self.delimiter)
    }

    /// The larger the chunk, the more of its repeats never reach the table.
    fn chunk_size(&self) -> usize {
        512 << 10
    }

    fn render(&self, (): &mut (), chunk: &[u8], draft: &mut Buffer<'_>) -> Vec<Entry> {
        if chunk.last() != Some(&self.delimiter) {
            return vec![self.entry(chunk, 1, draft)];
        }
        let seen = with_simd!(Level::for_len(chunk.len()), |simd| match self.key.is_whole_line() {
            true => self.sift::<_, true>(simd, chunk),
            false => self.sift::<_, false>(simd, chunk),
        });
        seen[1..].iter().map(|seen| self.entry(seen.line(chunk), seen.count.into(), draft)).collect()
    }
}
