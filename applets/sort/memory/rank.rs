//! Orders keys that prefixes cannot, by the plain comparison. It sees each distinct key only once.

use std::cmp::Ordering;
use std::hash::BuildHasher;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use foldhash::fast::RandomState;
use pipebox::memory::SortRecord;
use pipebox::sys::{parallel, tuning};

use super::fold::fold_chunks;
use super::prefix_sort;
use super::text::Text;
use crate::sort::order::Order;
use crate::sort::order::key::Kind;

/// So many keys are kept at hand. More would take memory that the budget does not count.
const MOST_FOUND: usize = 16 << 10;

/// Sets each prefix to the rank of the record's key, and returns whether there is more than one key.
pub fn assign(
    text: Text<'_>,
    order: &Order,
    key: usize,
    records: &mut [SortRecord],
    aux: &mut [SortRecord],
    threads: usize,
) -> bool {
    let key = &order.keys[key];
    let key_of = |record: &SortRecord| {
        let (bytes, len) = text.line(record.line_ref);
        order.text_of(key, &bytes[..len])
    };
    if let [one, other] = records {
        let order = order.compare_keys(key, &key_of(one), &key_of(other));
        one.prefix = order.is_gt().into();
        other.prefix = order.is_lt().into();
        return order.is_ne();
    }
    let first_key = key_of(&records[0]);
    if records[1..].iter().all(|record| key_of(record) == first_key) {
        return false;
    }
    // Keys that read alike come together by their hash. One that collides is only compared more often.
    let hasher = RandomState::default();
    let set_hashes = |chunk: &mut [SortRecord]| {
        let mut scratch = Vec::new();
        for record in chunk {
            record.prefix = match (&key.filter, key.kind) {
                // Their numbers are nearly or wholly the same, whatever text follows those.
                (_, Kind::Float) => 0,
                (Some(filter), _) => hasher.hash_one(filter.apply(&key_of(record), &mut scratch)),
                (None, _) => hasher.hash_one(key_of(record)),
            };
        }
    };
    fold_chunks(records, threads, (), |(), ()| (), set_hashes);
    prefix_sort::sort(records);
    let compare =
        |one: &SortRecord, other: &SortRecord| order.compare_keys(key, &key_of(one), &key_of(other));
    let mut distinct = 0;
    for copies in records.chunk_by_mut(|one, other| one.prefix == other.prefix && compare(one, other).is_eq())
    {
        aux[distinct] = SortRecord { prefix: distinct as u64, line_ref: copies[0].line_ref };
        copies.iter_mut().for_each(|record| record.prefix = distinct as u64);
        distinct += 1;
    }
    // One record for each distinct key, with that key's number as its prefix.
    let representatives = &mut aux[..distinct];
    // Finding a key again for each comparison would take longer than the comparison.
    let found: Vec<_> =
        representatives.iter().take(tuning::shrunk_in_tests(MOST_FOUND)).map(key_of).collect();
    let compare = |one: &SortRecord, other: &SortRecord| match found
        .get(one.prefix as usize)
        .zip(found.get(other.prefix as usize))
    {
        Some((one, other)) => order.compare_keys(key, one, other),
        None => compare(one, other),
    };
    // The input is often partly in order, which saves comparisons.
    representatives.sort_unstable_by_key(|representative| representative.line_ref);
    // A sort compares all that end up as neighbours. So if it meets no tie, there is none.
    let has_tie = AtomicBool::new(false);
    let compare_and_note = |one: &SortRecord, other: &SortRecord| {
        let order = compare(one, other);
        if order.is_eq() {
            has_tie.store(true, Relaxed);
        }
        order
    };
    merge_sort(representatives, &compare_and_note, threads);
    let has_tie = has_tie.into_inner();
    // Each `line_ref` has served its purpose, and is overwritten with the rank.
    let mut rank = 0;
    let mut previous = representatives[0];
    for representative in representatives.iter_mut() {
        rank += u64::from(
            representative.prefix != previous.prefix
                && !(has_tie && compare(&previous, representative).is_eq()),
        );
        previous = *representative;
        representative.line_ref = rank;
    }
    representatives.sort_unstable_by_key(|representative| representative.prefix);
    records.iter_mut().for_each(|record| record.prefix = representatives[record.prefix as usize].line_ref);
    true
}

/// The standard library's sorts may panic on an order that is not consistent, and `strcoll` makes no promise.
fn merge_sort(
    items: &mut [SortRecord],
    compare: &(impl Fn(&SortRecord, &SortRecord) -> Ordering + Sync),
    threads: usize,
) {
    /// Halves that are longer than this are first seen not to be in order already.
    const WORTH_A_LOOK: usize = 3;
    if items.len() < 2 {
        return;
    }
    let middle = items.len() / 2;
    let (left, right) = items.split_at_mut(middle);
    if threads > 1 {
        parallel::map(vec![left, right], 2, |half| merge_sort(half, compare, threads / 2));
    } else {
        [left, right].into_iter().for_each(|half| merge_sort(half, compare, 1));
    }
    if middle > WORTH_A_LOOK && compare(&items[middle - 1], &items[middle]).is_le() {
        return;
    }
    let left = items[..middle].to_vec();
    let mut right = middle;
    let mut done = 0;
    for item in left {
        while right < items.len() && compare(&items[right], &item).is_lt() {
            items[done] = items[right];
            done += 1;
            right += 1;
        }
        items[done] = item;
        done += 1;
    }
}
