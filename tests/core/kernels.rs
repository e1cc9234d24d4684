//! Each vector kernel against the portable one and a plain loop, on input that ends at an unmapped page.

use std::array::from_fn;
use std::slice;

use pipebox::simd::byte_ops::{ByteMap, ByteOps, ByteSet};
use pipebox::simd::scan::{self, BATCH};
use pipebox::simd::{Isa, LANES, Portable, Simd, utf8};
use pipebox::with_simd;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use rustix::mm::{self, MapFlags, MprotectFlags, ProtFlags};

use crate::common::for_seeds;
use crate::common::samples::pick;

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
    let one = simd.load_padded(one);
    let other = simd.load_padded(other);
    let mut lower = [0; LANES];
    simd.store(simd.to_ascii_lowercase(one), &mut lower);
    (simd.equal(one, other), simd.between(one, low, high), lower)
}

#[derive(Debug, PartialEq)]
struct Sifted {
    members: u64,
    images: [u8; LANES],
    replaced: [u8; LANES],
    packed: Vec<u8>,
    extracted: u64,
    deposited: u64,
}

fn sifted<S: ByteOps>(
    simd: S,
    bytes: &[u8; LANES],
    set: &ByteSet,
    map: &ByteMap,
    bits: u64,
    mask: u64,
) -> Sifted {
    let vector = simd.load(bytes);
    let [mut images, mut replaced, mut packed] = [[0; LANES]; 3];
    simd.store(simd.translate(vector, map), &mut images);
    simd.store(simd.replace(vector, mask, b'+'), &mut replaced);
    let len = simd.compress(vector, mask, &mut packed);
    let extracted = simd.extract_bits(bits, mask);
    let deposited = simd.deposit_bits(bits, mask);
    let members = simd.members(vector, set);
    let packed = packed[..len].to_vec();
    Sifted { members, images, replaced, packed, extracted, deposited }
}

#[test]
fn sifting_matches_plain_loops_and_the_portable_form() {
    for_seeds(3000, |rng| {
        let (bytes, is_member): ([u8; LANES], [bool; 256]) =
            (from_fn(|_| rng.u8(..)), from_fn(|_| rng.bool()));
        // Most bytes stay or all become one, and some stretch is random.
        let constant = rng.bool().then(|| rng.u8(..));
        let stretch = rng.usize(..200)..rng.usize(..400);
        let images =
            from_fn(|byte| if stretch.contains(&byte) { rng.u8(..) } else { constant.unwrap_or(byte as u8) });
        let set = ByteSet::new(|byte| is_member[usize::from(byte)]);
        let map = ByteMap::new(images);
        let bits = rng.u64(..);
        let other = rng.u64(..);
        let masks = [0, u64::MAX, other, other & rng.u64(..), other | rng.u64(..)];
        let mask = pick(rng, &masks);

        let expected = sifted(Portable, &bytes, &set, &map, bits, mask);
        let lanes: Vec<usize> = (0..LANES).filter(|lane| mask >> lane & 1 == 1).collect();
        for (lane, byte) in bytes.into_iter().enumerate() {
            assert_eq!(expected.members >> lane & 1 == 1, is_member[usize::from(byte)]);
            assert_eq!(expected.images[lane], images[usize::from(byte)]);
            assert_eq!(expected.replaced[lane], if lanes.contains(&lane) { b'+' } else { byte });
        }
        assert!(expected.packed.iter().eq(lanes.iter().map(|&lane| &bytes[lane])));
        assert_eq!(
            expected.extracted,
            lanes.iter().rev().fold(0, |packed, lane| packed << 1 | bits >> lane & 1)
        );
        assert_eq!(
            expected.deposited,
            lanes.iter().zip(0..).map(|(lane, index)| (bits >> index & 1) << lane).sum()
        );
        for isa in Isa::available() {
            let found = with_simd!(isa, |simd| sifted(simd, &bytes, &set, &map, bits, mask));
            assert_eq!(found, expected, "{}", isa.name());
        }
    });
}

#[test]
fn utf8_leads_match_a_decoder() {
    const EDGES: &[u8] = b"a\x80\x80\x8f\x90\x9f\xa0\xbf\xbf\xc1\xc2\xdf\xe0\xe1\xed\xef\xf0\xf3\xf4\xfd\xfe";
    for_seeds(2000, |rng| {
        let bytes: Vec<u8> = (0..rng.usize(..80)).map(|_| pick(rng, EDGES)).collect();
        let lanes_where = |test: &dyn Fn(&[u8]) -> bool| {
            (0..bytes.len().min(LANES)).map(|lane| u64::from(test(&bytes[lane..])) << lane).sum()
        };
        let at_least = |least: usize| {
            lanes_where(&|rest| {
                rest[0] < 0xf4 && matches!(bstr::decode_utf8(rest), (Some(_), len) if len >= least)
            })
        };
        let expected = utf8::Leads {
            of_two_or_more: at_least(2),
            of_three_or_more: at_least(3),
            of_four: at_least(4),
            doubtful: lanes_where(&|rest| {
                matches!(rest, [0xf4..=0xfd, 0x80..0xc0, 0x80..0xc0, 0x80..0xc0, ..])
            }),
        };
        for isa in Isa::available() {
            let found = at_end_of_mapping(&bytes, |bytes| with_simd!(isa, |simd| utf8::leads(simd, bytes)));
            assert_eq!(found, expected, "{}", isa.name());
        }
    });
}

#[test]
fn counts_do_not_overflow_a_lane() {
    let newlines = vec![b'\n'; 100_000];
    for isa in Isa::available() {
        assert_eq!(with_simd!(isa, |simd| scan::count(simd, &newlines, b'\n')), newlines.len());
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn vector_operations_match_the_portable_ones(one in bytes(), other in bytes(), a: u8, b: u8, cut in 0..80usize) {
        let one = &one[..one.len().min(cut)];
        let low = a.min(b);
        let high = a.max(b);
        let expected = primitives(Portable, one, &other, low, high);
        for lane in 0..LANES {
            let byte = one.get(lane).copied().unwrap_or(0);
            prop_assert_eq!(expected.0 >> lane & 1 == 1, byte == other.get(lane).copied().unwrap_or(0));
            prop_assert_eq!(expected.1 >> lane & 1 == 1, (low..=high).contains(&byte));
            prop_assert_eq!(expected.2[lane], byte.to_ascii_lowercase());
        }
        for isa in Isa::available() {
            let found = at_end_of_mapping(one, |one| with_simd!(isa, |simd| primitives(simd, one, &other, low, high)));
            prop_assert_eq!(found, expected, "{}", isa.name());
        }
    }

    #[test]
    fn searches_match_plain_loops(bytes in bytes(), byte in prop_oneof![Just(0), Just(b'\n'), Just(200)], wanted in 1..150usize) {
        let places: Vec<usize> = (0..bytes.len()).filter(|&at| bytes[at] == byte).collect();
        let taken = places.get(wanted - 1).map_or((bytes.len(), places.len() as u64), |&at| (at + 1, wanted as u64));
        for isa in Isa::available() {
            at_end_of_mapping(&bytes, |bytes| with_simd!(isa, |simd| {
                assert_eq!(scan::count(simd, bytes, byte), places.len());
                assert_eq!(scan::find(simd, bytes, byte), places.first().copied().unwrap_or(bytes.len()));
                assert_eq!(scan::take(simd, bytes, wanted as u64, byte), taken);
                let mut list = [0; BATCH + LANES];
                let listed = scan::positions(simd, bytes, &mut list, |vector| simd.matches(vector, byte));
                assert!(listed.iter().map(|&at| usize::from(at)).eq(places.iter().copied()));
            }));
        }
    }

    #[test]
    fn prefixes_and_copies_match_plain_loops(shared in bytes(), one in bytes(), other in bytes(), keeps_tails: bool) {
        let join = |tail: &[u8]| [&shared[..], if keeps_tails { tail } else { &[] }].concat();
        let one = join(&one);
        let other = join(&other);
        let same = one.iter().zip(&other).take_while(|(a, b)| a == b).count();
        for isa in Isa::available() {
            at_end_of_mapping(&one, |one| at_end_of_mapping(&other, |other| with_simd!(isa, |simd| {
                assert_eq!(scan::common_prefix(simd, one, other), same);
                let mut copy = vec![0; other.len()];
                scan::wild_copy(simd, one, shared.len(), &mut copy);
                assert_eq!(copy[..shared.len()], shared);
            })));
        }
    }
}
