//! The quick comparison against `strcoll`. A process has one locale, so each runs in a process of its own.

use bstr::ByteSlice;
use fastrand::Rng;
use pipebox::text::collation::Collation;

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
    let [one, other] = &twins;
    let expected = collation.compare_plainly(one, other);
    assert_eq!(collation.compare(one, other), expected, "{:?} {:?}", one.as_bstr(), other.as_bstr());
}

fn check_this_locale() {
    let collation = Collation::of_locale();
    let weights = collation.weights_for(usize::MAX, "éя文กเ".as_bytes());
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
