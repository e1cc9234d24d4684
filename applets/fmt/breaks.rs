//! The choice of line breaks: from the last word back, the cheapest way to set the words from each one on.

use std::hint::{black_box, select_unpredictable};

use super::word::{Ending, Word};

const EACH_LINE: i64 = 4900;
/// For the square of a line's distance from the goal. The last line is free.
const OFF_GOAL: i64 = 100;
/// For the square of the difference between two neighbouring lines, unless the second is the last.
const RAGGED: i64 = 50;
const AFTER_SENTENCE: i64 = -2500;
const AFTER_OTHER_STOP: i64 = 360_000;
const AFTER_PUNCTUATION: i64 = -1600;
const BEFORE_OPENING: i64 = -1600;
/// For a sentence's first word at the end of a line. It is divided by the word's length plus two.
const AFTER_FIRST_WORD: u32 = 40_000;
/// The same for a sentence's last word at the start of a line.
const BEFORE_LAST_WORD: u32 = 22_500;
/// What each line gained is worth, in the choice of where to cut a long paragraph.
const LATER_CUT: i64 = 9;

/// A cost is shifted by this, to carry the index of a word below it.
const INDEX_BITS: u32 = 10;
/// The most words that can be broken at once.
pub const MOST_WORDS: usize = (1 << INDEX_BITS) - 1;
/// Lengths are cut to this, which keeps costs within range. So long a line has one word in any case.
const LONGEST: u64 = 1 << 16;

/// The shape that the lines are to have.
pub struct Shape {
    pub width: u32,
    pub goal: u32,
    pub first_indent: u64,
    pub other_indent: u64,
    /// The length of the line above the first, if the paragraph has been cut. Otherwise 0.
    pub len_above: u64,
}

/// A place for a break: before a word, or after the last.
#[derive(Clone, Copy)]
struct Place {
    /// Where the word before it ends in the text.
    end_before: i32,
    /// The length of the best line from here.
    len: i32,
    /// The cost of that line and all that follow, as a key with the place where that line ends.
    best: i64,
    /// The key of a line that ends here, as `quickly_best` uses it.
    intercept: i64,
    slope: i64,
}

/// `quickly_best` tries this many places at a time, which makes its loop easier to predict.
const GROUP: usize = 4;

/// The places of a paragraph, after `GROUP` that are never chosen and only fill a group.
#[derive(Default)]
pub struct Breaks(Vec<Place>);

impl Breaks {
    /// Finds the breaks for `words`, which are not empty.
    pub fn choose(&mut self, words: &[Word], shape: &Shape) {
        let count = words.len();
        debug_assert!(count <= MOST_WORDS);
        let unknown =
            |end: u32| Place { end_before: end as i32, len: 0, best: 0, intercept: i64::MAX / 2, slope: 0 };
        self.0.clear();
        self.0.extend([unknown(0); GROUP + 1]);
        self.0.extend(words.iter().map(|word| unknown(word.end)));
        let (all, goal) = (&mut self.0[..], i64::from(shape.goal));
        // Where a line from the word `first` has its column 0, and how far it may reach. One word always fits.
        let span = |first: usize, indent: u64| {
            let start = words[first].start as i32 - indent.min(LONGEST) as i32;
            (start, (start + shape.width as i32).max(words[first].end as i32))
        };
        // The furthest place that the line can reach, and the first from which one line can hold the rest.
        let (mut furthest, mut last_line) = (count, count);
        for first in (1..count).rev() {
            let (start, limit) = span(first, shape.other_indent);
            while all[GROUP + furthest].end_before > limit {
                furthest -= 1;
            }
            last_line = if furthest == count { first } else { last_line };
            let best = if furthest < last_line {
                let best = quickly_best(all, first, furthest, start.into());
                debug_assert_eq!(best, plainly_best(&all[GROUP..], first, (start, limit), goal, None));
                best
            } else {
                plainly_best(&all[GROUP..], first, (start, limit), goal, None)
            };
            let len = all[GROUP + place_of(best)].end_before - start;
            let best = best + key(cost_of_break(words, first), 0);
            all[GROUP + first].settle(first, best, len, goal);
        }
        let len_above = (shape.len_above > 0).then_some(shape.len_above.min(LONGEST) as i64);
        all[GROUP].best = plainly_best(&all[GROUP..], 0, span(0, shape.first_indent), goal, len_above);
    }

    /// The word that starts the line after the one that starts at `first`.
    pub fn next(&self, first: usize) -> usize {
        place_of(self.0[GROUP + first].best)
    }

    /// The word before which to cut a paragraph that is too long to hold: the start of its cheapest line but the
    /// first. If there is only one line, that is the number of words.
    pub fn cut(&self) -> usize {
        let count = self.0.len() - GROUP - 1;
        let cost = |first: usize| cost_of(self.0[GROUP + first].best);
        let (mut first, mut credit, mut cheapest) = (self.next(0), 0, key(i64::MAX >> INDEX_BITS, count));
        while first < count {
            let next = self.next(first);
            cheapest = cheapest.min(key(cost(first) - cost(next) - credit, first));
            (first, credit) = (next, credit + LATER_CUT);
        }
        place_of(cheapest)
    }
}

impl Place {
    /// Records the `best` line from the place with this `index`.
    #[inline(always)]
    fn settle(&mut self, index: usize, best: i64, len: i32, goal: i64) {
        // Where a line that ends here would start, to be as long as the goal or as the next line.
        let (for_goal, for_next) = (i64::from(self.end_before) - goal, i64::from(self.end_before - len));
        self.intercept = key(cost_of(best) + OFF_GOAL * for_goal.pow(2) + RAGGED * for_next.pow(2), index);
        self.slope = key(-2 * (OFF_GOAL * for_goal + RAGGED * for_next), 0);
        (self.best, self.len) = (best, len);
    }
}

/// A cost with a place below it. The least key has the least cost, and on a tie the earlier place.
#[inline(always)]
fn key(cost: i64, place: usize) -> i64 {
    cost << INDEX_BITS | place as i64
}

#[inline(always)]
fn cost_of(key: i64) -> i64 {
    key >> INDEX_BITS
}

#[inline(always)]
fn place_of(key: i64) -> usize {
    key as usize & MOST_WORDS
}

/// The key of the best line from the place `first`, given the best from each later one. This defines the result.
#[inline(never)]
fn plainly_best(
    places: &[Place],
    first: usize,
    (start, limit): (i32, i32),
    goal: i64,
    len_above: Option<i64>,
) -> i64 {
    let count = places.len() - 1;
    let fitting = (first + 1..).zip(&places[first + 1..]).take_while(|(_, place)| place.end_before <= limit);
    let keys = fitting.map(|(next, place)| {
        let len = i64::from(place.end_before - start);
        let ragged = |other: i64| RAGGED * (len - other).pow(2);
        let mut cost = len_above.map_or(0, ragged);
        if next < count {
            cost += cost_of(place.best) + OFF_GOAL * (len - goal).pow(2);
            cost += if place_of(place.best) < count { ragged(place.len.into()) } else { 0 };
        }
        key(cost, next)
    });
    keys.fold(i64::MAX, least)
}

/// The same for a line that is not among the last two, with one multiplication for each place.
///
/// Its cost is two squares of the form (start - x)², which is start² - 2x·start + x². The first term is the same
/// at every place, and the rest is a straight line in `start`, which `settle` has worked out.
#[inline(always)]
fn quickly_best(all: &[Place], first: usize, furthest: usize, start: i64) -> i64 {
    let best_of_group = |last: usize| {
        let group = &all[last + 1..last + 1 + GROUP];
        let at = |index: usize| group[index].intercept + group[index].slope * start;
        least(least(at(0), at(1)), least(at(2), at(3)))
    };
    let (mut best, mut last) = (best_of_group(furthest), furthest);
    while last > first + GROUP {
        last -= GROUP;
        // So short a line is seldom best. With a real branch, the CPU goes on without waiting for the nearest
        // places, which have only just been settled.
        let nearer = best_of_group(last);
        if nearer < best {
            best = black_box(nearer);
        }
    }
    best + key((OFF_GOAL + RAGGED) * start * start, 0)
}

/// The lesser of two keys. The compiler would turn `min` into a branch, which no CPU can predict.
#[inline(always)]
fn least(one: i64, other: i64) -> i64 {
    select_unpredictable(one < other, one, other)
}

/// What it costs to start a line at the word `first`, which has one before it.
#[inline(always)]
fn cost_of_break(words: &[Word], first: usize) -> i64 {
    const AFTER: [i64; 4] = [0, AFTER_PUNCTUATION, AFTER_OTHER_STOP, AFTER_SENTENCE];
    let (before, after) = (words[first - 1], words[first]);
    let mut cost = EACH_LINE + AFTER[before.ending as usize] + i64::from(after.opens) * BEFORE_OPENING;
    if first > 1 && words[first - 2].ending == Ending::Sentence && before.ending == Ending::Plain {
        cost += i64::from(AFTER_FIRST_WORD / (before.len() + 2));
    }
    if after.ending == Ending::Sentence && !after.opens {
        cost += i64::from(BEFORE_LAST_WORD / (after.len() + 2));
    }
    cost
}
