//! Times allocation from the pool beside bumpalo and the system allocator: `cargo bench --bench pool`.
//!
//! A batch makes many allocations, keeps them all, and then frees them all. The contenders take turns, so that
//! a busy moment hurts them alike, and each figure is the median of its samples.

use std::alloc::Layout;
use std::array;
use std::hint::black_box;
use std::time::Instant;

use bumpalo::Bump;
use pipebox::pool::{Arena, BlockPool};

const BATCH: usize = 1000;
const BATCHES_IN_A_SAMPLE: usize = 20;
const SAMPLES: usize = 501;
/// Holds any batch, so that bumpalo never has to grow.
const CAPACITY: usize = 128 << 10;

/// The nanoseconds that each contender takes for one allocation and its share of the freeing.
fn medians<const N: usize>(mut contenders: [&mut dyn FnMut(); N]) -> [f64; N] {
    let mut samples = [const { Vec::new() }; N];
    for _ in 0..SAMPLES {
        for (batch, samples) in contenders.iter_mut().zip(&mut samples) {
            let start = Instant::now();
            (0..BATCHES_IN_A_SAMPLE).for_each(|_| batch());
            samples.push(start.elapsed());
        }
    }
    samples.map(|mut samples| {
        samples.sort();
        samples[SAMPLES / 2].as_secs_f64() * 1e9 / (BATCH * BATCHES_IN_A_SAMPLE) as f64
    })
}

/// Hides an address from the optimiser, which must then allocate and fill what it points to.
fn keep<T: ?Sized>(allocated: &T) {
    black_box(std::ptr::from_ref(allocated).cast::<u8>());
}

fn compare<T>(
    name: &str,
    from_arena: impl Fn(&Arena<'_>, usize),
    from_bumpalo: impl Fn(&Bump, usize),
    from_system: impl Fn(usize) -> T,
) {
    let mut memory = Box::new_uninit_slice(CAPACITY);
    let (mut arena, mut bump) = (Arena::new(&mut memory), Bump::with_capacity(CAPACITY));
    let mut boxes = Vec::with_capacity(BATCH);
    let [arena, bumpalo, system] = medians([
        &mut || {
            let arena = black_box(&mut arena);
            (0..BATCH).for_each(|index| from_arena(arena, index));
            arena.reset();
        },
        &mut || {
            let bump = black_box(&mut bump);
            (0..BATCH).for_each(|index| from_bumpalo(bump, index));
            bump.reset();
        },
        &mut || {
            boxes.extend((0..BATCH).map(&from_system));
            black_box(&mut boxes).clear();
        },
    ]);
    println!("{name:<32}{arena:>9.2}{bumpalo:>9.2}{system:>9.2}");
}

/// bumpalo frees nothing singly, so it has no part in this.
fn compare_blocks() {
    let mut memory = [0; BlockPool::memory_needed(4096, 8)];
    let pool = BlockPool::new(&mut memory, 4096);
    let [pool, system] =
        medians([&mut || (0..BATCH).for_each(|_| keep(&*black_box(&pool).take().unwrap())), &mut || {
            (0..BATCH).for_each(|_| keep(&*Box::<[u8; 4096]>::new_uninit()))
        }]);
    println!("{:<32}{pool:>9.2}{:>9}{system:>9.2}", "4 KiB block, freed at once", "-");
}

fn main() {
    let mut rng = fastrand::Rng::with_seed(1);
    let text = [b'x'; 64];
    let strings: [&[u8]; BATCH] = array::from_fn(|_| &text[..rng.usize(1..=64)]);
    let layouts: [Layout; BATCH] =
        array::from_fn(|_| Layout::from_size_align(rng.usize(1..=64), 1 << rng.u32(..=4)).unwrap());

    println!("{:<32}{:>9}{:>9}{:>9}", "ns for each allocation", "pool", "bumpalo", "system");
    compare(
        "a u64",
        |arena, index| keep(&*arena.alloc(index as u64).unwrap()),
        |bump, index| keep(bump.alloc(index as u64)),
        |index| Box::new(index as u64),
    );
    compare(
        "a run of 16 u32",
        |arena, index| keep(&*arena.alloc_run(16, |item| (index + item) as u32).unwrap()),
        |bump, index| keep(bump.alloc_slice_fill_with(16, |item| (index + item) as u32)),
        |index| (0..16).map(|item| (index + item) as u32).collect::<Box<[_]>>(),
    );
    compare(
        "a copy of 1-64 bytes",
        |arena, index| keep(arena.copy_bytes(strings[index]).unwrap()),
        |bump, index| keep(bump.alloc_slice_copy(strings[index])),
        |index| Box::<[u8]>::from(strings[index]),
    );
    compare(
        "1-64 bytes, aligned to 1-16",
        |arena, index| keep(arena.alloc_layout(layouts[index]).unwrap()),
        |bump, index| _ = black_box(bump.alloc_layout(layouts[index])),
        // malloc aligns everything to 16.
        |index| Box::<[u8]>::new_uninit_slice(layouts[index].size()),
    );
    compare_blocks();
}
