//! cut's two kinds of LIST. That of `-b`, `-c` and `-f`, and its bits, are held to a test of each position.

#![no_main]

use pipebox_fuzz::common::cli::list;
use pipebox_fuzz::cut::items::{self, Item};
use pipebox_fuzz::cut::position_set::{self, PositionSet};

fn check_positions(text: &[u8]) {
    let Ok(ranges) = list::parse(text, &list::FIELDS) else { return };
    assert!(ranges.windows(2).all(|pair| pair[0].end <= pair[1].start));
    let ends = |range: &str| {
        let (first, last) = range.split_once('-').unwrap_or((range, range));
        first.parse().unwrap_or(1)..=last.parse().unwrap_or(u64::MAX)
    };
    let text = str::from_utf8(text).expect("accepted lists are ASCII");
    let naive: Vec<_> = text.split([',', ' ', '\t']).map(ends).collect();
    let (chosen, others) = (PositionSet::new(ranges.clone()), PositionSet::new(list::complement(&ranges)));
    for edge in ranges.iter().take(4).flat_map(|range| [range.start, range.end]) {
        let start = edge.min(u64::MAX - 64).saturating_sub(30);
        let has = |lane: &u64| naive.iter().any(|range| range.contains(&(start + lane + 1)));
        let bits = (0..64).filter(has).fold(0, |bits, lane| bits | 1 << lane);
        assert_eq!(position_set::masks_for([&chosen, &others], start, 0), [bits, !bits]);
    }
}

fn check_picks(text: &[u8]) {
    for item in items::parse(text).unwrap_or_default() {
        match item {
            Item::Span(span) => assert!(matches!(items::fixed_width(span), None | Some(1..=1_000_000))),
            // Any name can be picked by quoting it.
            Item::Name(name) => {
                let quoted =
                    [b"\"", &bstr::join("\"\"", name.split(|&byte| byte == b'"'))[..], b"\""].concat();
                assert_eq!(items::parse(&quoted).ok(), Some(vec![Item::Name(name)]));
            }
        }
    }
}

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    check_positions(text);
    check_picks(text);
});
