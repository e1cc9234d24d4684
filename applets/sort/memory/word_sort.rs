//! Sorting records by a 64-bit word.

use std::ops::RangeInclusive;

pub use pipebox::memory::SortRecord as Record;
use pipebox::sys::parallel;

/// The lowest bits of a record's place, which sorting overwrites.
pub const SCRATCH_BITS: u32 = 10;

/// Sorts by word, in no particular order among equals.
#[inline]
pub fn sort(records: &mut [Record]) {
    records.sort_unstable_by_key(|record| record.prefix);
}

/// Like [`sort`], and quicker where the words are spread evenly over their range. `room` is any vector.
pub fn sort_in_cache(records: &mut [Record], room: &mut Vec<Record>) {
    const WORTH_BINS: RangeInclusive<usize> = 200..=1 << 15;
    const MOST_BINS: usize = 1 << 13;
    /// A bin with more is sorted by itself, and the rest in one pass of insertions.
    const FEW: u16 = 12;
    if !WORTH_BINS.contains(&records.len()) {
        return sort(records);
    }
    let widen = |(low, high): (u64, u64), record: &Record| (low.min(record.prefix), high.max(record.prefix));
    let (low, high) = records.iter().fold((u64::MAX, 0), widen);
    let bins = records.len().next_power_of_two().min(MOST_BINS);
    let shift = (u64::BITS - (high - low).leading_zeros()).saturating_sub(bins.ilog2());
    let bin = |record: &Record| ((record.prefix - low) >> shift) as usize;
    let mut ends = vec![0u16; bins];
    records.iter().for_each(|record| ends[bin(record)] += 1);
    let crowded: usize = ends.iter().map(|&len| if len > FEW { usize::from(len) } else { 0 }).sum();
    if crowded > records.len() / 2 {
        return sort(records);
    }
    let (mut end, mut crowds) = (0, Vec::new());
    for len in &mut ends {
        if *len > FEW {
            crowds.push(usize::from(end)..usize::from(end + *len));
        }
        end += *len;
        *len = end;
    }
    room.clear();
    room.extend_from_slice(records);
    for record in room.iter() {
        let end = &mut ends[bin(record)];
        *end -= 1;
        records[usize::from(*end)] = *record;
    }
    crowds.into_iter().for_each(|crowd| sort(&mut records[crowd]));
    for next in 1..records.len() {
        let (record, mut at) = (records[next], next);
        while at > 0 && records[at - 1].prefix > record.prefix {
            records[at] = records[at - 1];
            at -= 1;
        }
        records[at] = record;
    }
}

/// The records between two boundaries.
#[derive(Clone, Copy, Debug)]
pub struct Share {
    pub len: usize,
    pub is_one_word: bool,
}

/// Copies `records` into `to` as about `wanted` shares, in the order of their words. Within a share, records
/// keep their order. A word that would fill a share gets one to itself.
pub fn distribute(records: &mut [Record], to: &mut [Record], wanted: usize, threads: usize) -> Vec<Share> {
    let (boundaries, chunk_len) = (boundaries(records, wanted), records.len().div_ceil(threads));
    let counts =
        parallel::map(records.chunks_mut(chunk_len).collect(), threads, |chunk| classify(chunk, &boundaries));
    let (mut rest, mut shares) = (to, Vec::new());
    let mut rooms: Vec<Vec<_>> = counts.iter().map(|_| Vec::new()).collect();
    for share in 0..=boundaries.len() {
        for (counts, rooms) in counts.iter().zip(&mut rooms) {
            rooms.push(rest.split_off_mut(..counts[share]).unwrap_or_default().iter_mut());
        }
        let lowest = share.checked_sub(1).map_or(0, |before| boundaries[before]);
        let is_one_word = boundaries.get(share).map_or(u64::MAX, |next| next - 1) == lowest;
        shares.push(Share { len: counts.iter().map(|counts| counts[share]).sum(), is_one_word });
    }
    parallel::map(records.chunks(chunk_len).zip(rooms).collect(), threads, |(chunk, mut rooms)| {
        for record in chunk {
            if let Some(slot) = rooms[record.line_ref as usize % MOST_SHARES].next() {
                *slot = *record;
            }
        }
    });
    shares.retain(|share| share.len > 0);
    shares
}

const MOST_SHARES: usize = 1 << SCRATCH_BITS;

/// The lowest word of each share but the first, from a sample.
fn boundaries(records: &[Record], wanted: usize) -> Vec<u64> {
    const SAMPLES_A_SHARE: usize = 8;
    let wanted = wanted.clamp(2, MOST_SHARES - 1);
    let spread = |number: usize| {
        let fraction = (number as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        records[((u128::from(fraction) * records.len() as u128) >> 64) as usize].prefix
    };
    let mut sample: Vec<u64> = (0..wanted * SAMPLES_A_SHARE).map(spread).collect();
    sample.sort_unstable();
    let picks: Vec<u64> = sample.into_iter().skip(SAMPLES_A_SHARE / 2).step_by(SAMPLES_A_SHARE).collect();
    let mut boundaries = Vec::new();
    for equal in picks.chunk_by(|one, other| one == other) {
        boundaries.push(equal[0]);
        boundaries.extend(equal[0].checked_add(1).filter(|_| equal.len() > 1));
    }
    boundaries.dedup();
    boundaries.retain(|&boundary| boundary > 0);
    boundaries
}

/// Notes each record's share in its place, and returns how many each share has.
fn classify(records: &mut [Record], boundaries: &[u64]) -> Vec<usize> {
    // A binary tree, level by level from index 1, so that a search needs no branch.
    let (levels, mut tree) = ((boundaries.len() + 1).next_power_of_two().ilog2(), [u64::MAX; MOST_SHARES]);
    for (rank, &boundary) in (1usize..).zip(boundaries) {
        tree[((1 << levels) + rank) >> (rank.trailing_zeros() + 1)] = boundary;
    }
    let mut counts = vec![0; MOST_SHARES];
    // Searches that go side by side hide each other's latency.
    let (groups, rest) = records.as_chunks_mut::<6>();
    groups.iter_mut().for_each(|group| search(group, &tree, levels, boundaries.len(), &mut counts));
    rest.iter_mut()
        .for_each(|one| search(std::array::from_mut(one), &tree, levels, boundaries.len(), &mut counts));
    counts
}

#[inline(always)]
fn search<const N: usize>(
    records: &mut [Record; N],
    tree: &[u64; MOST_SHARES],
    levels: u32,
    last: usize,
    counts: &mut [usize],
) {
    let mut nodes = [1; N];
    for _ in 0..levels {
        for lane in 0..N {
            nodes[lane] =
                2 * nodes[lane] + usize::from(records[lane].prefix >= tree[nodes[lane] % MOST_SHARES]);
        }
    }
    for lane in 0..N {
        let share = (nodes[lane] - (1 << levels)).min(last);
        records[lane].line_ref = records[lane].line_ref & !(MOST_SHARES as u64 - 1) | share as u64;
        counts[share] += 1;
    }
}
