//! hal's readings, and the text decoder under them. The first byte of the input picks the number of channels.

#![no_main]

use pipebox_fuzz::readings::Readings;

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((first, text)) = input.split_first() else { return };
    let channels = 1 + usize::from(first % 4);
    let mut readings = Readings::new(text, channels);
    while let Ok(Some(tick)) = readings.next_tick(|| Ok(())) {
        assert_eq!(tick.len(), channels);
    }
});
