//! Deals records into buckets that are in order, and small enough to be sorted in the cache.

use super::word_sort::{self, Record};
use pipebox::sys::tuning;

use super::refine::{Refiner, Step};

/// A bucket's records, its lines and its output then fit a 1 MiB cache together.
const BUCKET_BYTES: usize = 256 << 10;
const BYTES_A_RECORD: usize = 32;
/// Equal words are dealt again once they fill this many buckets.
const WORTH_DEALING: usize = 4;

pub struct Bucket<'a> {
    pub records: &'a mut [Record],
    pub spare: &'a mut [Record],
    pub step: Step,
    /// Whether the records hold the words of `step` yet.
    pub is_loaded: bool,
}

pub fn deal<'a>(
    refiner: &Refiner<'_>,
    records: &'a mut [Record],
    spare: &'a mut [Record],
    threads: usize,
) -> Vec<Bucket<'a>> {
    let usual_len = (tuning::shrunk_in_tests(BUCKET_BYTES)
        / (refiner.text.bytes.len() / records.len() + BYTES_A_RECORD))
        .max(2);
    let (mut dealt, mut waiting) =
        (Vec::new(), vec![Bucket { records, spare, step: refiner.first_step(0), is_loaded: false }]);
    while let Some(bucket) = waiting.pop() {
        if bucket.is_loaded || bucket.records.len() < WORTH_DEALING * usual_len {
            dealt.push(bucket);
            continue;
        }
        let Bucket { mut records, mut spare, step, .. } = bucket;
        // Starting threads takes as long as a few buckets do.
        let threads = threads.min(records.len() / (WORTH_DEALING * usual_len));
        let step = refiner.load(records, spare, step, threads);
        let shares = match step {
            Step::Done => {
                let empty = || <&mut [Record]>::default();
                let part = |records| Bucket { records, spare: empty(), step, is_loaded: true };
                dealt.extend(records.chunks_mut(usual_len).map(part));
                continue;
            }
            _ => word_sort::distribute(records, spare, records.len() / usual_len, threads),
        };
        // The records are now in what was spare.
        for share in shares.into_iter().rev() {
            let (Some(filled), Some(free)) = (
                spare.split_off_mut(spare.len() - share.len..),
                records.split_off_mut(records.len() - share.len..),
            ) else {
                continue;
            };
            let next = share.is_one_word.then(|| refiner.after(step, filled[0].prefix));
            waiting.push(Bucket {
                records: filled,
                spare: free,
                step: next.unwrap_or(step),
                is_loaded: next.is_none(),
            });
        }
    }
    dealt
}
