//! The pool's promises: pieces are aligned, in bounds and apart, and values drop exactly once.

use std::alloc::Layout;
use std::cell::RefCell;
use std::mem::{self, MaybeUninit};
use std::ops::Range;
use std::panic::{self, AssertUnwindSafe};
use std::{ptr, slice, thread};

use pipebox::pool::{Arena, BlockPool, Exhausted, Owned, StaticArena};
use proptest::prelude::*;
use rustix::mm::{self, MapFlags, MprotectFlags, ProtFlags};

fn addresses<T>(items: &[T]) -> Range<usize> {
    let range = items.as_ptr_range();
    range.start.addr()..range.end.addr()
}

fn assert_apart_and_within(mut pieces: Vec<Range<usize>>, bounds: &Range<usize>) {
    pieces.retain(|piece| !piece.is_empty());
    pieces.sort_by_key(|piece| piece.start);
    assert!(pieces.is_sorted_by(|lower, upper| lower.end <= upper.start), "overlap in {pieces:x?}");
    assert!(pieces.iter().all(|piece| bounds.start <= piece.start && piece.end <= bounds.end));
}

/// Mostly small, often empty, and sometimes as large or as aligned as a layout can be.
fn layouts() -> impl Strategy<Value = Layout> {
    let align = prop_oneof![8 => 0..8_u32, 1 => 0..usize::BITS].prop_map(|power| 1_usize << power);
    let size = prop_oneof![2 => Just(0), 8 => 0..80_usize, 1 => any::<usize>(), 1 => Just(usize::MAX)];
    (size, align).prop_map(|(size, align)| {
        Layout::from_size_align(size.min(isize::MAX as usize - (align - 1)), align).unwrap()
    })
}

/// Makes every request and fills what it gets, and then checks that no piece disturbed another.
fn check_requests(arena: &Arena<'_>, requests: &[Layout], bounds: &Range<usize>) {
    let mut pieces = Vec::new();
    for (mark, &layout) in (0_u8..).zip(requests) {
        let before = arena.used();
        let needed = match arena.alloc_layout(layout) {
            Ok(piece) => {
                assert_eq!((piece.len(), piece.as_ptr().addr() % layout.align()), (layout.size(), 0));
                piece.fill(MaybeUninit::new(mark));
                pieces.push((mark, piece));
                arena.used() - before
            }
            Err(Exhausted { needed, free, .. }) => {
                assert_eq!((arena.used(), free), (before, bounds.len() - before));
                assert!(needed > free);
                needed
            }
        };
        assert!(needed - layout.size() < layout.align(), "more padding than {layout:?} can need");
        assert_eq!(needed == 0, layout.size() == 0);
    }
    for (mark, piece) in &pieces {
        // SAFETY: every piece was filled above.
        assert!(piece.iter().all(|byte| unsafe { byte.assume_init() } == *mark));
    }
    assert_apart_and_within(pieces.iter().map(|(_, piece)| addresses(piece)).collect(), bounds);
}

proptest! {
    #![proptest_config(ProptestConfig { failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn pieces_are_aligned_and_apart_across_resets(
        skipped in 0..16_usize,
        capacity in 0..600_usize,
        rounds in prop::collection::vec(prop::collection::vec(layouts(), 0..40), 1..4),
    ) {
        let mut memory = Box::new_uninit_slice(skipped + capacity);
        let bounds = addresses(&memory[skipped..]);
        let mut arena = Arena::new(&mut memory[skipped..]);
        let mut peak = 0;
        for requests in rounds {
            check_requests(&arena, &requests, &bounds);
            peak = arena.used().max(peak);
            assert_eq!(arena.high_water_mark(), peak);
            arena.reset();
            assert_eq!((arena.used(), arena.high_water_mark(), arena.capacity()), (0, peak, capacity));
        }
    }

    #[test]
    fn runs_of_absurd_length_are_refused_before_any_item_is_made(less in 0..64_usize, shift in 0..5_u32) {
        fn needed<T>(len: usize) -> usize {
            let memory = StaticArena::<64>::new();
            let refused = memory.take().unwrap().alloc_run::<T>(len, |_| unreachable!()).err().unwrap();
            assert_eq!(refused.free, 64);
            refused.needed
        }
        let len = (usize::MAX >> shift) - less;
        assert_eq!(needed::<u8>(len), len);
        assert_eq!(needed::<[u8; 3]>(len), len.saturating_mul(3));
        assert_eq!(needed::<u64>(len), len.saturating_mul(8));
    }

    #[test]
    fn blocks_are_aligned_and_apart_and_come_back(
        len in 0..300_usize,
        block_size in prop_oneof![6 => 0..40_usize, 1 => usize::MAX - 8.., 1 => any::<usize>()],
        returns in prop::collection::vec(any::<prop::sample::Index>(), 0..20),
    ) {
        let mut memory = vec![0xff; len];
        let bounds = addresses(&memory);
        let pool = BlockPool::new(&mut memory, block_size);
        let mut blocks: Vec<_> = std::iter::from_fn(|| pool.take().ok()).collect();
        let count = blocks.len();
        assert!(BlockPool::memory_needed(block_size, count) <= len);
        assert!(BlockPool::memory_needed(block_size, count + 1) > len);

        for index in returns.iter().take(count) {
            blocks.swap_remove(index.index(blocks.len())).fill(0xff);
        }
        blocks.extend(std::iter::from_fn(|| pool.take().ok()));
        assert_eq!(blocks.len(), count);
        assert_eq!(pool.take().map(drop).map_err(|full| (full.needed, full.free)), Err((block_size, 0)));
        for block in &blocks {
            assert_eq!(block.len(), block_size);
            assert!((addresses(block).start - bounds.start).is_multiple_of(block_size));
        }
        assert_apart_and_within(blocks.iter().map(|block| addresses(block)).collect(), &bounds);
    }
}

/// Runs `work` on one page, between two that fault when touched.
fn with_fenced_page(work: impl FnOnce(&mut [u8])) {
    let page = rustix::param::page_size();
    // SAFETY: the mapping is new, only its zeroed middle page is lent, and the loan ends before it is unmapped.
    unsafe {
        let all =
            mm::mmap_anonymous(ptr::null_mut(), 3 * page, ProtFlags::empty(), MapFlags::PRIVATE).unwrap();
        mm::mprotect(all.byte_add(page), page, MprotectFlags::READ | MprotectFlags::WRITE).unwrap();
        work(slice::from_raw_parts_mut(all.byte_add(page).cast(), page));
        mm::munmap(all, 3 * page).unwrap();
    }
}

#[test]
fn an_arena_uses_its_first_and_last_byte_and_none_beyond() {
    with_fenced_page(|page| {
        // SAFETY: the page is not read as `u8` again.
        let page = unsafe { &mut *(ptr::from_mut(page) as *mut [MaybeUninit<u8>]) };
        let mut arena = Arena::new(page);
        for len in [1, 3, 8, 63, 4096] {
            while arena.copy_bytes(&vec![7; len]).is_ok() {}
            while arena.alloc(7_u8).is_ok() {}
            assert_eq!(arena.used(), arena.capacity());
            assert_eq!(arena.copy_bytes(b"").unwrap(), b"");
            arena.reset();
        }
        let words = arena.alloc_run(arena.capacity() / 8, |index| index as u64).unwrap();
        assert!(words.iter().copied().eq(0..arena.capacity() as u64 / 8));
    });
}

#[test]
fn a_block_pool_stays_within_memory_that_ends_at_a_fence() {
    for (block_size, count) in [(1, 1), (7, 8), (7, 9), (64, 63), (4095, 1), (0, 16)] {
        with_fenced_page(|page| {
            let start = page.len() - BlockPool::memory_needed(block_size, count);
            let pool = BlockPool::new(&mut page[start..], block_size);
            let mut blocks: Vec<_> = (0..count).map(|_| pool.take().unwrap()).collect();
            blocks.iter_mut().for_each(|block| block.fill(0));
            assert!(pool.take().is_err());
        });
    }
}

#[test]
fn threads_never_hold_the_same_block() {
    let mut memory = [0; BlockPool::memory_needed(32, 3)];
    let pool = &BlockPool::new(&mut memory, 32);
    thread::scope(|scope| {
        for mark in 0..4 {
            scope.spawn(move || {
                for mut block in (0..300).filter_map(|_| pool.take().ok()) {
                    block.fill(mark);
                    thread::yield_now();
                    assert_eq!(std::hint::black_box(&*block), [mark; 32]);
                }
            });
        }
    });
    let all = [pool.take(), pool.take(), pool.take()];
    assert!(all.iter().all(Result::is_ok));
}

#[test]
fn one_of_many_threads_takes_a_static_arena() {
    static POOL: StaticArena<24> = StaticArena::new();
    let threads = [(); 8].map(|()| thread::spawn(|| POOL.take()));
    let arenas: Vec<_> = threads.into_iter().filter_map(|thread| thread.join().unwrap()).collect();
    let [arena] = &arenas[..] else { panic!("{} arenas", arenas.len()) };
    assert_eq!(*arena.alloc([1_u64, 2, 3]).unwrap(), [1, 2, 3]);
    assert_eq!(arena.alloc(0_u16).unwrap_err().to_string(), "pool exhausted: 2 bytes needed, 0 free");
}

#[test]
fn empty_and_over_aligned_types_are_aligned() {
    #[repr(align(4096))]
    struct Nothing;
    #[repr(align(256))]
    struct Wide(u8);

    let arena = Arena::new(&mut []);
    assert!(addresses(slice::from_ref(&*arena.alloc(Nothing).unwrap())).start.is_multiple_of(4096));
    assert_eq!(arena.alloc_run(1000, |_| Nothing).unwrap().len(), 1000);
    assert!(arena.alloc_run(0, |_| Wide(0)).unwrap().is_empty());

    let mut memory = [MaybeUninit::uninit(); 1024];
    let arena = Arena::new(&mut memory);
    let odd = arena.alloc(9_u8).unwrap();
    let run = arena.alloc_run(3, |index| Wide(index as u8)).unwrap();
    assert!(addresses(&run).start.is_multiple_of(256));
    assert_eq!((*odd, run[0].0, run[2].0), (9, 0, 2));
}

thread_local! {
    static DROPPED: RefCell<Vec<usize>> = const { RefCell::new(Vec::new()) };
}

/// Logs its number when dropped, and then panics if that is `FRAGILE`.
struct Logged(usize);

const FRAGILE: usize = 13;

impl Drop for Logged {
    fn drop(&mut self) {
        DROPPED.with_borrow_mut(|dropped| dropped.push(self.0));
        if self.0 == FRAGILE {
            unwind();
        }
    }
}

/// A panic without the message.
fn unwind() -> ! {
    panic::resume_unwind(Box::new(()))
}

/// Whether `work` panics, and all that is dropped by the time its arena has been reset and is gone.
fn drops(work: impl FnOnce(&Arena<'_>)) -> (bool, Vec<usize>) {
    let panicked = {
        let memory = StaticArena::<64>::new();
        let mut arena = memory.take().unwrap();
        let panicked = panic::catch_unwind(AssertUnwindSafe(|| work(&arena))).is_err();
        arena.reset();
        panicked
    };
    (panicked, DROPPED.take())
}

#[test]
fn values_drop_once_with_their_handles() {
    let in_the_handles_order = drops(|arena| {
        let first = arena.alloc(Logged(7)).unwrap();
        let run = arena.alloc_run(3, Logged).unwrap();
        assert!(DROPPED.with_borrow(Vec::is_empty));
        drop((run, arena.alloc(first).unwrap()));
    });
    assert_eq!(in_the_handles_order, (false, vec![0, 1, 2, 7]));
}

#[test]
fn values_that_do_not_fit_drop_once() {
    assert_eq!(drops(|arena| assert!(arena.alloc((Logged(1), [0_u8; 64])).is_err())), (false, vec![1]));
}

#[test]
fn leaked_and_forgotten_values_never_drop() {
    assert_eq!(drops(|arena| Owned::leak(arena.alloc(Logged(1)).unwrap()).0 += 1), (false, vec![]));
    assert_eq!(drops(|arena| mem::forget(arena.alloc_run(2, Logged))), (false, vec![]));
}

#[test]
fn values_of_no_size_drop_once() {
    struct Empty;
    impl Drop for Empty {
        fn drop(&mut self) {
            drop(Logged(0));
        }
    }
    assert_eq!(drops(|arena| drop((arena.alloc(Empty), arena.alloc_run(2, |_| Empty)))), (false, vec![0; 3]));
}

#[test]
fn an_unfinished_run_drops_just_the_items_it_has() {
    let panics = |index| if index < 2 { Logged(index) } else { unwind() };
    assert_eq!(drops(|arena| drop(arena.alloc_run(5, panics))), (true, vec![0, 1]));

    let runs_out = |arena: &Arena<'_>| {
        let len = 64 / size_of::<usize>() - 2;
        assert!(arena.try_alloc_run(len, |index| arena.alloc(Logged(index))).is_err());
    };
    assert_eq!(drops(runs_out), (false, vec![2, 0, 1]));
}

#[test]
fn a_panicking_destructor_neither_repeats_nor_stops_the_others() {
    assert_eq!(drops(|arena| drop(arena.alloc(Logged(FRAGILE)))), (true, vec![FRAGILE]));
    let run = drops(|arena| drop(arena.alloc_run(3, |index| Logged(FRAGILE - 1 + index))));
    assert_eq!(run, (true, vec![FRAGILE - 1, FRAGILE, FRAGILE + 1]));
}
