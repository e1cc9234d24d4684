//! Sorting and partitioning records by their 64-bit prefix.

use std::ops::RangeInclusive;

use pipebox::memory::SortRecord;
use pipebox::sys::parallel;

/// The lowest bits of a record's `line_ref`, which sorting overwrites.
pub const SCRATCH_BITS: u32 = 10;

/// Sorts by prefix, in no particular order among equals.
#[inline]
pub fn sort(records: &mut [SortRecord]) {
    records.sort_unstable_by_key(|record| record.prefix);
}

/// Like [`sort`], and quicker where the prefixes are spread evenly over their range: a counting sort into
/// bins, and then an insertion sort. `scratch` is any vector.
pub fn sort_in_cache(records: &mut [SortRecord], scratch: &mut Vec<SortRecord>) {
    const WORTH_BINS: RangeInclusive<usize> = 200..=1 << 15;
    const MOST_BINS: usize = 1 << 13;
    /// A bin with more is sorted by itself, and the rest in one pass of insertions.
    const FEW: u16 = 12;
    if !WORTH_BINS.contains(&records.len()) {
        return sort(records);
    }
    let widen =
        |(low, high): (u64, u64), record: &SortRecord| (low.min(record.prefix), high.max(record.prefix));
    let (low, high) = records.iter().fold((u64::MAX, 0), widen);
    let bins = records.len().next_power_of_two().min(MOST_BINS);
    let shift = (u64::BITS - (high - low).leading_zeros()).saturating_sub(bins.ilog2());
    let bin = |record: &SortRecord| ((record.prefix - low) >> shift) as usize;
    let mut ends = vec![0u16; bins];
    records.iter().for_each(|record| ends[bin(record)] += 1);
    let in_large_bins: usize = ends.iter().map(|&len| if len > FEW { usize::from(len) } else { 0 }).sum();
    if in_large_bins > records.len() / 2 {
        return sort(records);
    }
    let mut end = 0;
    let mut large_bins = Vec::new();
    for len in &mut ends {
        if *len > FEW {
            large_bins.push(usize::from(end)..usize::from(end + *len));
        }
        end += *len;
        *len = end;
    }
    scratch.clear();
    scratch.extend_from_slice(records);
    for record in scratch.iter() {
        let end = &mut ends[bin(record)];
        *end -= 1;
        records[usize::from(*end)] = *record;
    }
    large_bins.into_iter().for_each(|bin| sort(&mut records[bin]));
    for next in 1..records.len() {
        let record = records[next];
        let mut at = next;
        while at > 0 && records[at - 1].prefix > record.prefix {
            records[at] = records[at - 1];
            at -= 1;
        }
        records[at] = record;
    }
}

/// The records between two boundaries, which [`distribute`] has put side by side.
#[derive(Clone, Copy, Debug)]
pub struct Part {
    pub len: usize,
    pub is_one_prefix: bool,
}

/// Copies `records` into `to` as about `wanted` parts, in the order of their prefixes: one step of a sample
/// sort. Within a part, records keep their order. A prefix that would fill a part gets one to itself.
pub fn distribute(
    records: &mut [SortRecord],
    to: &mut [SortRecord],
    wanted: usize,
    threads: usize,
) -> Vec<Part> {
    let boundaries = boundaries(records, wanted);
    let chunk_len = records.len().div_ceil(threads);
    let counts =
        parallel::map(records.chunks_mut(chunk_len).collect(), threads, |chunk| classify(chunk, &boundaries));
    let mut rest = to;
    let mut parts = Vec::new();
    // For each thread, where its records of each part go.
    let mut dsts: Vec<Vec<_>> = counts.iter().map(|_| Vec::new()).collect();
    for part in 0..=boundaries.len() {
        for (counts, dsts) in counts.iter().zip(&mut dsts) {
            dsts.push(rest.split_off_mut(..counts[part]).unwrap_or_default().iter_mut());
        }
        let lowest = part.checked_sub(1).map_or(0, |before| boundaries[before]);
        let is_one_prefix = boundaries.get(part).map_or(u64::MAX, |next| next - 1) == lowest;
        parts.push(Part { len: counts.iter().map(|counts| counts[part]).sum(), is_one_prefix });
    }
    parallel::map(records.chunks(chunk_len).zip(dsts).collect(), threads, |(chunk, mut dsts)| {
        for record in chunk {
            if let Some(slot) = dsts[record.line_ref as usize % MOST_PARTS].next() {
                *slot = *record;
            }
        }
    });
    parts.retain(|part| part.len > 0);
    parts
}

const MOST_PARTS: usize = 1 << SCRATCH_BITS;

/// The lowest prefix of each part but the first, from a sample.
fn boundaries(records: &[SortRecord], wanted: usize) -> Vec<u64> {
    const SAMPLES_A_PART: usize = 8;
    let wanted = wanted.clamp(2, MOST_PARTS - 1);
    // Multiples of the golden ratio spread evenly, and fall in with no period of the input.
    let spread = |number: usize| {
        let fraction = (number as u64).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        records[((u128::from(fraction) * records.len() as u128) >> 64) as usize].prefix
    };
    let mut sample: Vec<u64> = (0..wanted * SAMPLES_A_PART).map(spread).collect();
    sample.sort_unstable();
    let picks: Vec<u64> = sample.into_iter().skip(SAMPLES_A_PART / 2).step_by(SAMPLES_A_PART).collect();
    let mut boundaries = Vec::new();
    for equal in picks.chunk_by(|one, other| one == other) {
        boundaries.push(equal[0]);
        if equal.len() > 1 {
            boundaries.extend(equal[0].checked_add(1));
        }
    }
    boundaries.dedup();
    boundaries.retain(|&boundary| boundary > 0);
    boundaries
}

/// Notes each record's part in the low bits of its `line_ref`, and returns how many records each part has.
fn classify(records: &mut [SortRecord], boundaries: &[u64]) -> Vec<usize> {
    // A binary tree, level by level from index 1, so that a search needs no branch. The boundaries 10, 20, 30
    // are stored as 20, 10, 30. The prefix 25 goes from node 1 right to 3 and left to 6, and so is in part 6
    // - 4 = 2.
    let height = (boundaries.len() + 1).next_power_of_two().ilog2();
    let mut tree = [u64::MAX; MOST_PARTS];
    for (rank, &boundary) in (1usize..).zip(boundaries) {
        tree[((1 << height) + rank) >> (rank.trailing_zeros() + 1)] = boundary;
    }
    let mut counts = vec![0; MOST_PARTS];
    // Searches that go side by side hide each other's latency.
    let (groups, rest) = records.as_chunks_mut::<6>();
    groups.iter_mut().for_each(|group| search(group, &tree, height, boundaries.len(), &mut counts));
    rest.iter_mut()
        .for_each(|one| search(std::array::from_mut(one), &tree, height, boundaries.len(), &mut counts));
    counts
}

#[inline(always)]
fn search<const N: usize>(
    records: &mut [SortRecord; N],
    tree: &[u64; MOST_PARTS],
    height: u32,
    last: usize,
    counts: &mut [usize],
) {
    let mut nodes = [1; N];
    for _ in 0..height {
        for lane in 0..N {
            nodes[lane] =
                2 * nodes[lane] + usize::from(records[lane].prefix >= tree[nodes[lane] % MOST_PARTS]);
        }
    }
    for lane in 0..N {
        let part = (nodes[lane] - (1 << height)).min(last);
        records[lane].line_ref = records[lane].line_ref & !(MOST_PARTS as u64 - 1) | part as u64;
        counts[part] += 1;
    }
}
