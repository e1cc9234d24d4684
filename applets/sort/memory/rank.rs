//! Orders keys that words cannot, by the plain comparison. It sees each distinct key only once.

use std::cmp::Ordering;
use std::hash::BuildHasher;

use super::word_sort::{self, Record};
use foldhash::fast::RandomState;
use pipebox::sys::parallel;

use super::text::Text;
use crate::sort::order::Order;

/// Sets each word to the rank of the record's key, and returns whether there is more than one key.
pub fn assign(
    text: Text<'_>,
    order: &Order,
    key: usize,
    records: &mut [Record],
    spare: &mut [Record],
    threads: usize,
) -> bool {
    let key = &order.keys[key];
    let key_of = |record: &Record| {
        let (bytes, len) = text.line(record.line_ref);
        &bytes[order.locate(key, &bytes[..len])]
    };
    let model = key_of(&records[0]);
    if records[1..].iter().all(|record| key_of(record) == model) {
        return false;
    }
    // Identical keys come together by their hash. One that collides is only compared more often.
    let hasher = RandomState::default();
    parallel::fold_chunks(
        records,
        threads,
        (),
        |(), ()| (),
        |chunk| chunk.iter_mut().for_each(|record| record.prefix = hasher.hash_one(key_of(record))),
    );
    word_sort::sort(records);
    let mut distinct = 0;
    for run in records.chunk_by_mut(|one, other| one.prefix == other.prefix && key_of(one) == key_of(other)) {
        spare[distinct] = Record { prefix: distinct as u64, line_ref: run[0].line_ref };
        run.iter_mut().for_each(|record| record.prefix = distinct as u64);
        distinct += 1;
    }
    let compare = |one: &Record, other: &Record| order.compare_keys(key, key_of(one), key_of(other));
    let models = &mut spare[..distinct];
    merge_sort(models, &compare, threads);
    // Each model's place has served its purpose, and makes room for its rank.
    let (mut rank, mut previous) = (0, models[0]);
    for model in models.iter_mut() {
        rank += u64::from(model.prefix != previous.prefix && compare(&previous, model).is_ne());
        previous = *model;
        model.line_ref = rank;
    }
    models.sort_unstable_by_key(|model| model.prefix);
    records.iter_mut().for_each(|record| record.prefix = models[record.prefix as usize].line_ref);
    true
}

/// The standard library's sorts may panic on an order that is not consistent, and `strcoll` makes no promise.
fn merge_sort(
    items: &mut [Record],
    compare: &(impl Fn(&Record, &Record) -> Ordering + Sync),
    threads: usize,
) {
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
    let (left, mut right, mut done) = (items[..middle].to_vec(), middle, 0);
    for item in left {
        while right < items.len() && compare(&items[right], &item).is_lt() {
            items[done] = items[right];
            (done, right) = (done + 1, right + 1);
        }
        items[done] = item;
        done += 1;
    }
}
