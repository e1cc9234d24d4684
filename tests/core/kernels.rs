//! Each vector kernel against the portable one and a plain loop, on input that ends at an unmapped page.

use std::slice;

use pipebox::simd::scan::{self, BATCH};
use pipebox::simd::{LANES, Level, Portable, Simd};
use pipebox::with_simd;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rustix::mm::{self, MapFlags, MprotectFlags, ProtFlags};

/// Calls `check` with a copy of `bytes` after which any access faults.
fn at_end_of_mapping<T>(bytes: &[u8], check: impl FnOnce(&[u8]) -> T) -> T {
    let page = rustix::param::page_size();
    let usable = bytes.len().next_multiple_of(page);
    // SAFETY: the mapping is new, the slice lies in its accessible part, and it is unmapped after its last use.
    unsafe {
        let base = mm::mmap_anonymous(
            std::ptr::null_mut(),
            usable + page,
            ProtFlags::READ | ProtFlags::WRITE,
            MapFlags::PRIVATE,
        )
        .unwrap();
        mm::mprotect(base.add(usable), page, MprotectFlags::empty()).unwrap();
        let copy = slice::from_raw_parts_mut(base.cast::<u8>().add(usable - bytes.len()), bytes.len());
        copy.copy_from_slice(bytes);
        let result = check(copy);
        mm::munmap(base, usable + page).unwrap();
        result
    }
}

fn bytes() -> impl Strategy<Value = Vec<u8>> {
    prop::collection::vec(prop_oneof![Just(0), Just(b'\n'), any::<u8>()], 0..400)
}

fn primitives<S: Simd>(simd: S, one: &[u8], other: &[u8], low: u8, high: u8) -> (u64, u64, [u8; LANES]) {
    let (one, other, mut lower) = (simd.load_padded(one), simd.load_padded(other), [0; LANES]);
    simd.store(simd.to_ascii_lowercase(one), &mut lower);
    (simd.equal(one, other), simd.between(one, low, high), lower)
}

#[test]
fn counts_do_not_overflow_a_lane() {
    let newlines = vec![b'\n'; 100_000];
    for level in Level::available() {
        assert_eq!(with_simd!(level, |simd| scan::count(simd, &newlines, b'\n')), newlines.len());
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn vector_operations_match_the_portable_ones(one in bytes(), other in bytes(), a: u8, b: u8, cut in 0..80usize) {
        let (one, low, high) = (&one[..one.len().min(cut)], a.min(b), a.max(b));
        let expected = primitives(Portable, one, &other, low, high);
        for lane in 0..LANES {
            let byte = one.get(lane).copied().unwrap_or(0);
            prop_assert_eq!(expected.0 >> lane & 1 == 1, byte == other.get(lane).copied().unwrap_or(0));
            prop_assert_eq!(expected.1 >> lane & 1 == 1, (low..=high).contains(&byte));
            prop_assert_eq!(expected.2[lane], byte.to_ascii_lowercase());
        }
        for level in Level::available() {
            let found = at_end_of_mapping(one, |one| with_simd!(level, |simd| primitives(simd, one, &other, low, high)));
            prop_assert_eq!(found, expected, "{}", level.name());
        }
    }

    #[test]
    fn searches_match_plain_loops(bytes in bytes(), byte in prop_oneof![Just(0), Just(b'\n'), Just(200)], wanted in 1..150usize) {
        let places: Vec<usize> = (0..bytes.len()).filter(|&at| bytes[at] == byte).collect();
        let taken = places.get(wanted - 1).map_or((bytes.len(), places.len() as u64), |&at| (at + 1, wanted as u64));
        for level in Level::available() {
            at_end_of_mapping(&bytes, |bytes| with_simd!(level, |simd| {
                assert_eq!(scan::count(simd, bytes, byte), places.len());
                assert_eq!(scan::find(simd, bytes, byte), places.first().copied().unwrap_or(bytes.len()));
                assert_eq!(scan::take(simd, bytes, wanted as u64, byte), taken);
                if let Some(len) = scan::line_unlike_next(simd, bytes, byte) {
                    assert!(len == places[0] + 1 && !bytes[len..].starts_with(&bytes[..len]));
                }
                let mut list = [0; BATCH + LANES];
                let listed = scan::positions(simd, bytes, &mut list, |vector| simd.matches(vector, byte));
                assert!(listed.iter().map(|&at| usize::from(at)).eq(places.iter().copied()));
            }));
        }
    }

    #[test]
    fn prefixes_and_copies_match_plain_loops(shared in bytes(), one in bytes(), other in bytes(), keeps_tails: bool) {
        let join = |tail: &[u8]| [&shared[..], if keeps_tails { tail } else { &[] }].concat();
        let (one, other) = (join(&one), join(&other));
        let same = one.iter().zip(&other).take_while(|(a, b)| a == b).count();
        for level in Level::available() {
            at_end_of_mapping(&one, |one| at_end_of_mapping(&other, |other| with_simd!(level, |simd| {
                assert_eq!(scan::common_prefix(simd, one, other), same);
                let mut copy = vec![0; other.len()];
                scan::copy_over(simd, one, shared.len(), &mut copy);
                assert_eq!(copy[..shared.len()], shared);
            })));
        }
    }
}
