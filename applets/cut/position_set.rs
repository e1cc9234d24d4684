//! Which of a line's bytes, characters or fields are meant, as bits for 64 of them at a time.

use std::ops::Range;

use pipebox::simd::{LANES, first_lanes};

use crate::common::cli::list::ENDLESS;

/// Positions past this many words are looked up in the ranges.
const MOST_WORDS: u64 = 1024;
const BITS: u64 = LANES as u64;

/// A set of positions in a line, counted from 0. `-f2,4-` has the bits `...11111010`.
pub struct PositionSet {
    /// In order and apart.
    ranges: Vec<Range<u64>>,
    /// From this position on, all are alike.
    uniform_from: u64,
    /// The bits of the first positions, 64 to a word.
    words: Vec<u64>,
    first_word: u64,
}

impl PositionSet {
    pub fn new(mut ranges: Vec<Range<u64>>) -> Self {
        ranges.retain(|range| !range.is_empty());
        let uniform_from =
            ranges.last().map_or(0, |last| if last.end == ENDLESS { last.start } else { last.end });
        let words = (0..(uniform_from / BITS + 2).min(MOST_WORDS))
            .map(|word| look_up(&ranges, word * BITS))
            .collect();
        Self { first_word: look_up(&ranges, 0), ranges, uniform_from, words }
    }

    pub fn has_first(&self) -> bool {
        self.first_word & 1 != 0
    }

    /// The bits of the 64 positions from `position` on.
    #[inline(always)]
    fn window(&self, position: u64) -> u64 {
        let position = position.min(self.uniform_from);
        if self.uniform_from < BITS {
            // The top bit stands for all later ones, and a signed shift repeats it: 0b1..1010 >> 2 is 0b1..1110.
            return (self.first_word.cast_signed() >> position).cast_unsigned();
        }
        match self.words.get((position / BITS) as usize..) {
            Some(&[low, high, ..]) => {
                ((u128::from(high) << BITS | u128::from(low)) >> (position % BITS)) as u64
            }
            _ => look_up(&self.ranges, position),
        }
    }
}

/// Each set's bits for 64 bytes, characters or fields in a row. The first is at `position` in its line, and each
/// of `line_starts` is the first of another line.
///
/// Multiplying by the bit of a line's start shifts the set there, and the bits below it are kept. For the set 0b010
/// and a line that starts at bit 3, that is 0b010 | 0b010 * 0b1000 = 0b010_010.
#[inline(always)]
pub fn masks_for<const N: usize>(sets: [&PositionSet; N], position: u64, mut line_starts: u64) -> [u64; N] {
    let mut all = [0; N];
    for index in 0..N {
        all[index] = sets[index].window(position);
    }
    loop {
        // A round with no start left changes nothing, and a fixed number of rounds is predictable.
        for _ in 0..4 / N {
            let start = line_starts & line_starts.wrapping_neg();
            for index in 0..N {
                all[index] = all[index] & start.wrapping_sub(1) | sets[index].first_word.wrapping_mul(start);
            }
            line_starts &= line_starts.wrapping_sub(1);
        }
        if line_starts == 0 {
            return all;
        }
    }
}

/// The bits from `position` on.
#[cold]
fn look_up(ranges: &[Range<u64>], position: u64) -> u64 {
    let before = |end: u64| first_lanes(end.saturating_sub(position).min(BITS) as usize);
    let ahead = &ranges[ranges.partition_point(|range| range.end <= position)..];
    let within = ahead.iter().take_while(|range| range.start < position.saturating_add(BITS));
    within.fold(0, |bits, range| bits | before(range.end) & !before(range.start))
}

/// The position after `count` things, of which those in `line_ends` end a line.
///
/// Of 5 things with `line_ends` 0b00100, two follow the last end, so the position is 2.
#[inline(always)]
pub fn advance(position: u64, count: u32, line_ends: u64) -> u64 {
    let through_last_end = u64::BITS - line_ends.leading_zeros();
    (if line_ends == 0 { position } else { 0 }) + u64::from(count - through_last_end)
}
