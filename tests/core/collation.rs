//! The quick comparison against `strcoll`. A process has one locale, so each runs in a process of its own.

use bstr::ByteSlice;
use fastrand::Rng;
use pipebox::simd::{Isa, SliceWithSlack};
use pipebox::text::collation::{Collation, Weights};
use pipebox::with_simd;

use crate::common::{self, samples};

/// Strings that share a long start, and then mostly tie on the first level.
fn check_twins(rng: &mut Rng, collation: Collation) {
    const ALIKE: [&str; 8] = [
        "a|A|á|ª",
        "e|E|é|è|ê|e\u{301}",
        "|-|.| |\u{301}|\u{200b}",
        "1|¹|１",
        "ss|ß|SS",
        "и|И",
        "ch|Ch|CH",
        "ก|ก่",
    ];
    let shared: Vec<u8> = (0..rng.usize(..4)).flat_map(|_| samples::collatable(rng)).collect();
    let mut twins = [shared.clone(), shared];
    for _ in 0..rng.usize(1..5) {
        let alike: Vec<&str> = samples::pick(rng, &ALIKE).split('|').collect();
        let between = if rng.bool() { samples::collatable(rng) } else { Vec::new() };
        for twin in &mut twins {
            twin.extend([samples::pick(rng, &alike).as_bytes(), &between].concat());
        }
    }
    if rng.usize(..3) == 0 {
        twins[1] = twins[0]
            .iter()
            .map(|&byte| byte ^ if byte.is_ascii_alphabetic() && rng.bool() { 0x20 } else { 0 })
            .collect();
    }
    let [one, other] = &twins;
    let expected = collation.compare_plainly(one, other);
    assert_eq!(collation.compare(one, other), expected, "{:?} {:?}", one.as_bstr(), other.as_bstr());
}

/// A string that starts with what vectors take, and goes on with `rest`.
fn check_vectors(rng: &mut Rng, weights: &Weights, rest: &[u8]) {
    let letters = ["a", "c", "h", "l", "d", "z", "-", " ", "1", "é", "ö", "и", "я", "Ж"];
    let letters = &letters[samples::pick(rng, &[0, 0, 9])..samples::pick(rng, &[11, 11, 14])];
    let letters = if rng.bool() { letters } else { &["a", "l", " ", "и", "я", "Ж"] };
    let start: String = (0..rng.usize(..50)).map(|_| samples::pick(rng, letters)).collect();
    let len = start.len() + rest.len();
    let bytes = [start.as_bytes(), rest, &[samples::pick(rng, &[b'h', 0x88]); 70]].concat();
    let depth = samples::pick(rng, &[0, 0, 1, 8, 24, 60]);
    let found = with_simd!(Isa::best(), |simd| {
        weights.packed_codes_with_slack(simd, SliceWithSlack { bytes: &bytes, len }, depth)
    });
    assert_eq!(found, weights.packed_codes(&bytes[..len], depth), "{:?} {depth}", bytes[..len].as_bstr());
}

fn check_this_locale() {
    let collation = Collation::of_locale();
    // The commonest character decides which alphabet vectors take.
    let is_english = std::env::var("LC_ALL").unwrap().starts_with("en");
    let sample = if is_english { "éяяиЖ文กเ" } else { "ééöя文กเ" };
    let weights = collation.weights_for(usize::MAX, sample.as_bytes());
    // A locale that was taken for a plain one would only compare bytes with bytes.
    let has_rules = common::COLLATING_LOCALES.contains(&&*std::env::var("LC_ALL").unwrap());
    assert_eq!((matches!(collation, Collation::Rules(_)), weights.is_some()), (has_rules, has_rules));
    common::for_seeds(20_000, |rng| {
        let shared = samples::collatable(rng);
        let [one, other] = [(); 2].map(|()| [shared.clone(), samples::collatable(rng)].concat());
        let expected = collation.compare_plainly(&one, &other);
        assert_eq!(collation.compare(&one, &other), expected, "{:?} {:?}", one.as_bstr(), other.as_bstr());
        let quick = collation.compare_after(rng.usize(..=shared.len()), &one, &other);
        assert_eq!(quick, expected, "{:?} {:?}", one.as_bstr(), other.as_bstr());
        check_twins(rng, collation);
        let Some(weights) = weights else { return };
        let [codes, other_codes] = [&one, &other].map(|text| weights.codes(text).collect::<Vec<_>>());
        assert!(codes == other_codes || codes.cmp(&other_codes) == expected, "{:?}", one.as_bstr());
        let depth = rng.usize(..12);
        let packed = std::array::from_fn(|at| codes.get(depth + at).copied().unwrap_or(0));
        assert_eq!(weights.packed_codes(&one, depth), u64::from_be_bytes(packed), "{:?}", one.as_bstr());
        check_vectors(rng, weights, &one);
    });
}

#[test]
fn orders_by_bytes_in_the_plain_locales() {
    common::in_each_locale(common::PLAIN_LOCALES, check_this_locale);
}

#[test]
#[ignore = "needs locales"]
fn orders_as_strcoll_does() {
    common::in_each_locale(common::COLLATING_LOCALES, check_this_locale);
}
