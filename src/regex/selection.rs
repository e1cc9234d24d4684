//! Which lines of a text are selected, as masks with a bit for each byte.

use std::ops::{ControlFlow, Range};

use crate::simd::{Isa, LANES, Simd, first_lanes, scan, set_bits};
use crate::with_simd;

/// Some of the lines of one text. A line is known by the bit of its terminator.
#[derive(Debug, Default)]
pub struct Selection {
    /// The terminators.
    pub(super) ends: Vec<u64>,
    /// Those of the selected lines.
    pub(super) selected: Vec<u64>,
    is_ascii: bool,
    has_nul: bool,
}

impl Selection {
    /// Finds the lines of `text`, and selects none.
    pub fn reset(&mut self, text: &[u8], terminator: u8) {
        let count = text.len().div_ceil(LANES);
        self.ends.resize(count, 0);
        self.selected.clear();
        self.selected.resize(count, 0);
        let (blocks, rest) = text.as_chunks::<LANES>();
        // Masks are dearer than vectors, so each lane keeps the least of its bytes, and all their bits.
        let mut least = [u8::MAX; LANES];
        let mut bits = [0; LANES];
        with_simd!(Isa::for_len(text.len()), |simd| {
            let mut least_so_far = least;
            let mut bits_so_far = bits;
            for (ends, block) in self.ends.iter_mut().zip(blocks) {
                simd.prefetch_ahead(block);
                *ends = simd.matches(simd.load(block), terminator);
                for lane in 0..LANES {
                    least_so_far[lane] = least_so_far[lane].min(block[lane]);
                    bits_so_far[lane] |= block[lane];
                }
            }
            least = least_so_far;
            bits = bits_so_far;
            if let Some(ends) = self.ends.get_mut(blocks.len()) {
                *ends = simd.matches(simd.load_padded(rest), terminator) & first_lanes(rest.len());
            }
        });
        self.is_ascii = bits.is_ascii() && rest.is_ascii();
        self.has_nul = least.contains(&0) || rest.contains(&0);
    }

    /// Selects every line of `text`, all of which have their terminator.
    pub fn select_all(&mut self, text: &[u8], terminator: u8) {
        self.reset(text, terminator);
        self.invert();
    }

    /// Whether the text has a NUL. Knowing it saves grep a pass of its own.
    pub fn has_nul(&self) -> bool {
        self.has_nul
    }

    /// Whether the whole text is ASCII.
    pub fn is_ascii(&self) -> bool {
        self.is_ascii
    }

    /// Selects the other lines.
    pub fn invert(&mut self) {
        for (selected, ends) in self.selected.iter_mut().zip(&self.ends) {
            *selected ^= ends;
        }
    }

    /// Selects the lines that `other` has selected in the same text, too.
    pub fn add(&mut self, other: &Self) {
        for (selected, other) in self.selected.iter_mut().zip(&other.selected) {
            *selected |= other;
        }
    }

    /// Where the run of lines from `start` on that are not selected ends, and how many they are: at most `most`.
    #[inline]
    pub fn unselected_from(&self, start: usize, most: u64) -> (usize, u64) {
        let mut end = start;
        let mut count = 0;
        let mut ahead = !first_lanes(start % LANES);
        for (index, (&ends, &selected)) in
            self.ends.iter().zip(&self.selected).enumerate().skip(start / LANES)
        {
            let selected = selected & ahead;
            let mut passed = ends & ahead & first_lanes(selected.trailing_zeros() as usize);
            if u64::from(passed.count_ones()) > most - count {
                passed &= first_lanes(scan::nth_bit(passed, (most - count) as usize));
            }
            end = start_of_line(passed, LANES, index * LANES, end);
            count += u64::from(passed.count_ones());
            if selected != 0 || count == most {
                break;
            }
            ahead = u64::MAX;
        }
        (end, count)
    }

    /// Whether the line whose terminator is at `end` is selected.
    #[inline]
    pub fn contains(&self, end: usize) -> bool {
        self.selected[end / LANES] >> (end % LANES) & 1 == 1
    }

    /// Leaves only the first `count` of the selected lines selected. Returns where the last of those ends, past
    /// its terminator, or 0 if there is none.
    pub fn keep_first(&mut self, mut count: u64) -> usize {
        let mut end = 0;
        for (index, selected) in self.selected.iter_mut().enumerate() {
            for lane in set_bits(std::mem::take(selected)).take(count.min(LANES as u64) as usize) {
                *selected |= 1 << lane;
                end = index * LANES + lane + 1;
                count -= 1;
            }
        }
        end
    }

    /// How many lines are selected.
    pub fn count(&self) -> u64 {
        count_bits(&self.selected)
    }

    /// How many lines the text has.
    pub fn line_count(&self) -> u64 {
        count_bits(&self.ends)
    }

    /// Calls `visit` with each selected line, without its terminator, and the number of lines before it.
    #[inline(always)]
    pub fn for_each_line<B>(&self, visit: impl FnMut(Range<usize>, u64) -> ControlFlow<B>) -> ControlFlow<B> {
        for_each_line(&self.ends, &self.selected, visit)
    }

    /// Calls `visit` with each run of selected lines, with their terminators.
    #[inline(always)]
    pub fn for_each_run<B>(&self, mut visit: impl FnMut(Range<usize>) -> ControlFlow<B>) -> ControlFlow<B> {
        // The start of the line that the block starts in, and of the run that is open.
        let mut line_start = 0;
        let mut run_start = 0;
        let mut is_in_run = false;
        for (index, (&ends, &selected)) in self.ends.iter().zip(&self.selected).enumerate() {
            let base = index * LANES;
            // Adding moves each selected bit on to the next terminator: ends 0b1010 and selected 0b0010 give 0b1000.
            let follows_selected = (!ends).wrapping_add(selected << 1).wrapping_add(is_in_run.into()) & ends;
            for lane in set_bits(selected ^ follows_selected) {
                let start = start_of_line(ends, lane, base, line_start);
                if is_in_run {
                    visit(run_start..start)?;
                }
                run_start = start;
                is_in_run = !is_in_run;
            }
            line_start = start_of_line(ends, LANES, base, line_start);
        }
        if is_in_run { visit(run_start..line_start) } else { ControlFlow::Continue(()) }
    }
}

pub(super) fn count_bits(masks: &[u64]) -> u64 {
    // A plain loop is compiled with the CPU's instruction for counting bits, while an iterator's closure may not be.
    with_simd!(Isa::for_len(masks.len()), |_simd| {
        let mut count = 0;
        for mask in masks {
            count += u64::from(mask.count_ones());
        }
        count
    })
}

/// Calls `visit` with each line whose terminator is among `chosen`, and the number of lines before it.
#[inline(always)]
pub(super) fn for_each_line<B>(
    ends: &[u64],
    chosen: &[u64],
    mut visit: impl FnMut(Range<usize>, u64) -> ControlFlow<B>,
) -> ControlFlow<B> {
    let mut line_start = 0;
    let mut lines_before = 0;
    for (index, (&ends, &chosen)) in ends.iter().zip(chosen).enumerate() {
        let base = index * LANES;
        for lane in set_bits(chosen) {
            let number = lines_before + u64::from((ends & first_lanes(lane)).count_ones());
            visit(start_of_line(ends, lane, base, line_start)..base + lane, number)?;
        }
        line_start = start_of_line(ends, LANES, base, line_start);
        lines_before += u64::from(ends.count_ones());
    }
    ControlFlow::Continue(())
}

/// Where the line that holds `lane` starts, in the block at `base`. `earlier` is the answer for its first lane.
#[inline(always)]
fn start_of_line(ends: u64, lane: usize, base: usize, earlier: usize) -> usize {
    let before = ends & first_lanes(lane);
    std::hint::select_unpredictable(before == 0, earlier, base + LANES - before.leading_zeros() as usize)
}

/// Moves each bit of `hits` to the terminator of its line.
///
/// Adding a hit to a line's run of ones carries out of that run: ends 0b1000 and hits 0b0010 give
/// 0b0111 + 0b0010 = 0b1001, which has the terminator's bit.
pub(super) fn move_to_ends(hits: &mut [u64], ends: &[u64]) {
    let mut carry = false;
    for (hits, &ends) in hits.iter_mut().zip(ends) {
        let (sum, first_carry) = (!ends).overflowing_add(*hits & !ends);
        let (sum, second_carry) = sum.overflowing_add(carry.into());
        carry = first_carry | second_carry;
        *hits = (sum | *hits) & ends;
    }
}

/// Adds to `marks` those of the `chosen` lines of `text` that pass `test`.
#[inline(always)]
pub(super) fn mark_where<Error>(
    text: &[u8],
    ends: &[u64],
    chosen: &[u64],
    marks: &mut [u64],
    mut test: impl FnMut(&[u8]) -> Result<bool, Error>,
) -> Result<(), Error> {
    let flow = for_each_line(ends, chosen, |line, _| match test(&text[line.clone()]) {
        Ok(passes) => {
            marks[line.end / LANES] |= u64::from(passes) << (line.end % LANES);
            ControlFlow::Continue(())
        }
        Err(error) => ControlFlow::Break(error),
    });
    flow.break_value().map_or(Ok(()), Err)
}
