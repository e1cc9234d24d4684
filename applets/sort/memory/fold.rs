//! One pass over a slice, shared among threads.

use pipebox::sys::parallel;

/// `work`'s results for one chunk of `items` on each thread, joined.
#[inline(always)]
pub fn fold_chunks<Item: Send, Done: Send>(
    items: &mut [Item],
    threads: usize,
    start: Done,
    join: impl Fn(Done, Done) -> Done,
    work: impl Fn(&mut [Item]) -> Done + Sync,
) -> Done {
    if threads <= 1 {
        return work(items);
    }
    let chunks = items.chunks_mut(items.len().div_ceil(threads).max(1)).collect();
    parallel::map(chunks, threads, work).into_iter().fold(start, join)
}
