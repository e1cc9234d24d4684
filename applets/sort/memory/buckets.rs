//! Partitions records into buckets that are in order, and small enough to be sorted in the cache.

use pipebox::memory::SortRecord;
use pipebox::sys::tuning;

use super::prefix_sort;
use super::refine::{Refiner, Step};

/// A bucket's records, its lines and its output then fit a 1 MiB cache together.
const BUCKET_BYTES: usize = 256 << 10;
const BYTES_A_RECORD: usize = 32;
/// Records are partitioned, and those with equal prefixes again, once they fill this many buckets.
const WORTH_PARTITIONING: usize = 4;

/// Records that one thread sorts. They all come after those of the bucket before.
pub struct Bucket<'a> {
    pub records: &'a mut [SortRecord],
    /// An auxiliary array of the same length.
    pub aux: &'a mut [SortRecord],
    pub step: Step,
    /// Whether the records hold the prefixes of `step` yet.
    pub is_loaded: bool,
}

/// The buckets, in order. `aux` is as long as `records`, and each bucket lies in one or the other.
pub fn partition<'a>(
    refiner: &Refiner<'_>,
    records: &'a mut [SortRecord],
    aux: &'a mut [SortRecord],
    threads: usize,
) -> Vec<Bucket<'a>> {
    let record_cost = refiner.text.bytes.len() / records.len() + BYTES_A_RECORD;
    let usual_len = (tuning::shrunk_in_tests(BUCKET_BYTES) / record_cost).max(2);
    let mut buckets = Vec::new();
    let mut waiting = vec![Bucket { records, aux, step: refiner.first_step(0), is_loaded: false }];
    while let Some(bucket) = waiting.pop() {
        if bucket.is_loaded || bucket.records.len() < WORTH_PARTITIONING * usual_len {
            buckets.push(bucket);
            continue;
        }
        let Bucket { mut records, mut aux, step, .. } = bucket;
        // Starting threads takes as long as a few buckets do.
        let threads = threads.min(records.len() / (WORTH_PARTITIONING * usual_len));
        let step = refiner.load(records, aux, step, threads);
        if let Step::Done = step {
            for records in records.chunks_mut(usual_len) {
                buckets.push(Bucket { records, aux: &mut [], step, is_loaded: true });
            }
            continue;
        }
        let parts = prefix_sort::distribute(records, aux, records.len() / usual_len, threads);
        // The records are now in `aux`, so the two arrays swap roles.
        for part in parts.into_iter().rev() {
            let filled = aux.split_off_mut(aux.len() - part.len..).unwrap_or_default();
            let free = records.split_off_mut(records.len() - part.len..).unwrap_or_default();
            let step =
                if part.is_one_prefix { refiner.after(step, filled[0].prefix, part.len) } else { step };
            waiting.push(Bucket { records: filled, aux: free, step, is_loaded: !part.is_one_prefix });
        }
    }
    buckets
}
