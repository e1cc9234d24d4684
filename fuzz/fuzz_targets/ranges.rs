//! line's RANGES against a test of each line number. The first byte of the input is the number of lines.

#![no_main]

use pipebox_fuzz::common::range::Boundary;
use pipebox_fuzz::ranges::Ranges;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let (mut ranges, Some((&total, list))) = (Ranges::default(), input.split_first()) else { return };
    if ranges.add(list).is_err() {
        return;
    }
    let spans = ranges.resolve(|gap| match gap {
        Boundary::FromStart(lines) => lines,
        Boundary::FromEnd(lines) => u64::from(total).saturating_sub(lines),
    });
    assert!(spans.windows(2).all(|pair| pair[0].end < pair[1].start));

    let line_number = |text: &str, when_empty: f64| match text.parse::<f64>() {
        Ok(number) if number < 0.0 => f64::from(total) + 1.0 + number,
        number => number.unwrap_or(when_empty),
    };
    let ends = str::from_utf8(list)
        .expect("accepted ranges are ASCII")
        .split(',')
        .map(str::trim_ascii)
        .map(|range| range.split_once(':').unwrap_or((range, range)));
    let naive: Vec<_> =
        ends.map(|(first, last)| line_number(first, 1.0)..=line_number(last, f64::MAX)).collect();
    for line in 1..=total {
        let is_chosen = spans.iter().any(|span| span.contains(&u64::from(line - 1)));
        assert_eq!(is_chosen, naive.iter().any(|range| range.contains(&f64::from(line))));
    }
});
