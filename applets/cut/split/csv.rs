//! RFC 4180's quoting. A record ends in LF, CR LF or CR, and a quote inside a bare field is only a byte.
//! Spaces may come before a field's opening quote, as people type them.

use pipebox::simd::first_lanes;
use pipebox::simd::set_bits;

use super::block::Block;
use crate::common::cli::Exit;

/// The state of the quotes and the count of lines, from one block to the next.
#[derive(Clone, Copy, Default)]
pub struct Quoting {
    is_open: bool,
    /// The field has had more than spaces, and no quote last, so a quote here would open nothing.
    in_text: bool,
    after_closing_quote: bool,
    after_return: bool,
    /// The quote that should have closed a field of several lines is followed by more text. So it was
    /// meant to open a later field, and the records between would be lost in silence.
    is_broken: bool,
    lines: u64,
    /// The lines before the last quote that opened a field.
    lines_before_quote: u64,
}

impl Quoting {
    /// Nothing more may be split once this is so.
    #[inline(always)]
    pub fn is_broken(&self) -> bool {
        self.is_broken
    }

    /// Fails if splitting had to stop.
    pub fn expect_unbroken(&self) -> Result<(), Exit> {
        if self.is_broken { Err(self.unclosed()) } else { Ok(()) }
    }

    /// Fails if the input may not end here.
    pub fn expect_closed(&self) -> Result<(), Exit> {
        if self.is_open || self.is_broken { Err(self.unclosed()) } else { Ok(()) }
    }

    fn unclosed(&self) -> Exit {
        fatal!("line ", (self.lines_before_quote + 1), ": a quote is not closed")
    }

    /// Whether the last byte was a CR that ended a record.
    pub fn awaits_trailer(&self) -> bool {
        self.after_return && !self.is_open
    }

    /// Corrects `bare`, which was split without regard to the lanes of `quotes` and `returns`.
    ///
    /// ```text
    /// lanes       " a , b " , c " d
    /// inside      1 1 1 1 . . . . .   the last quote follows text, so it is a stray and opens nothing
    /// delimiters  . . . . . 1 . . .
    /// ```
    #[inline(always)]
    pub fn apply(&mut self, bare: Block, mut quotes: u64, returns: u64, spaces: u64) -> Block {
        let trailers = bare.ends & (returns << 1 | u64::from(self.after_return));
        let breaks = (bare.ends | returns) & !trailers;
        let structure = bare.closers() | bare.skipped | returns;
        let starts = structure << 1 | u64::from(!self.in_text && !self.after_closing_quote);
        // Adding its first lane to a run clears the run: 0b0110 + 0b0010 = 0b1000. That finds the spaces at a
        // field's start.
        let not_text = structure | spaces & !spaces.wrapping_add(starts & spaces);
        let inside = loop {
            let inside = prefix_parity(quotes) ^ u64::from(self.is_open).wrapping_neg();
            let strays = quotes & inside & !((not_text | quotes) << 1 | u64::from(!self.in_text));
            if strays == 0 {
                break inside;
            }
            // Only the first stray is dropped, since it decides what the later quotes are.
            quotes &= !(strays & strays.wrapping_neg());
        };
        let after_closing = (quotes & !inside) << 1 | u64::from(self.after_closing_quote);
        let openings = quotes & inside & !after_closing;

        let mut len = bare.len;
        for lane in set_bits(after_closing & first_lanes(len) & !(structure | quotes)) {
            if self.lines_before_last(openings & first_lanes(lane), breaks) != self.lines_before(lane, breaks)
            {
                len = lane;
                self.is_broken = true;
                break;
            }
        }
        self.lines_before_quote = self.lines_before_last(openings & first_lanes(len), breaks);
        self.lines = self.lines_before(len, breaks);
        self.is_open = bare.ends_in(inside);
        self.in_text = !bare.ends_in(not_text | quotes);
        self.after_closing_quote = bare.ends_in(quotes & !inside);
        self.after_return = bare.ends_in(returns);

        let outside = first_lanes(len) & !inside;
        let delimiters = bare.delimiters & outside;
        let skipped = bare.skipped & outside;
        Block { len, ends: breaks & outside, delimiters, skipped, trailers: trailers & outside }
    }

    #[inline(always)]
    fn lines_before(&self, lane: usize, breaks: u64) -> u64 {
        self.lines + u64::from((breaks & first_lanes(lane)).count_ones())
    }

    #[inline(always)]
    fn lines_before_last(&self, openings: u64, breaks: u64) -> u64 {
        openings
            .checked_ilog2()
            .map_or(self.lines_before_quote, |lane| self.lines_before(lane as usize, breaks))
    }
}

/// The lanes that have an odd number of `bits` at or before them: 0b010010 gives 0b001110.
#[inline(always)]
fn prefix_parity(bits: u64) -> u64 {
    [1, 2, 4, 8, 16, 32].into_iter().fold(bits, |parity, shift| parity ^ parity << shift)
}
