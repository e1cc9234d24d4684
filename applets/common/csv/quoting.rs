//! RFC 4180's quoting. A quote inside a bare field is only a byte, and spaces may come before a field's opening quote,
//! as people type them.
//!
//! A record ends in LF, or in a run of CRs and any LF after it. So CR CR LF, which Windows makes of CR LF in text mode,
//! is one line end.

use std::fmt;

use pipebox::simd::{Simd, first_lanes, set_bits};

use super::block::Block;
use crate::common::cli::Exit;

/// How much of `bytes` goes on with a line end that a CR has begun. `None` if they are all CRs, so that more may.
#[inline(always)]
pub fn trailer_len(bytes: &[u8]) -> Option<usize> {
    let returns = bytes.iter().position(|&byte| byte != b'\r')?;
    Some(returns + usize::from(bytes[returns] == b'\n'))
}

/// The error of a quote that never closes, or that closes on a later line with more text after it.
#[derive(Debug, PartialEq, Eq)]
pub struct UnclosedQuote {
    /// Where it opens, counted from 1 at the start of what was split.
    pub line: u64,
}

impl fmt::Display for UnclosedQuote {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(
            formatter,
            "line {}: a quote is not closed: close it, or write it twice within quotes",
            self.line
        )
    }
}

impl From<UnclosedQuote> for Exit {
    fn from(quote: UnclosedQuote) -> Self {
        fatal!(quote.to_string())
    }
}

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
    /// The state at the start of a record that has this many `lines` before it.
    pub fn after_lines(lines: u64) -> Self {
        Self { lines, ..Self::default() }
    }

    /// How many lines have ended.
    pub fn lines(&self) -> u64 {
        self.lines
    }

    /// Nothing more may be split once this is so.
    #[inline(always)]
    pub fn is_broken(&self) -> bool {
        self.is_broken
    }

    /// Fails if splitting had to stop.
    pub fn expect_unbroken(&self) -> Result<(), UnclosedQuote> {
        if self.is_broken { Err(self.unclosed()) } else { Ok(()) }
    }

    /// Fails if the input may not end here.
    pub fn expect_closed(&self) -> Result<(), UnclosedQuote> {
        if self.is_open || self.is_broken { Err(self.unclosed()) } else { Ok(()) }
    }

    fn unclosed(&self) -> UnclosedQuote {
        UnclosedQuote { line: self.lines_before_quote + 1 }
    }

    /// Whether the last byte was a CR of a record's line end, which may go on.
    pub fn awaits_trailer(&self) -> bool {
        self.after_return && !self.is_open
    }

    /// Corrects `bare`, which is `vector` split without regard to quotes and CRs.
    ///
    /// ```text
    /// lanes       " a , b " , c " d
    /// inside      1 1 1 1 . . . . .   the last quote follows text, so it is a stray and opens nothing
    /// delimiters  . . . . . 1 . . .
    /// ```
    #[inline(always)]
    pub fn split<S: Simd>(&mut self, simd: S, vector: S::Vector, bare: Block, terminator: u8) -> Block {
        let present = first_lanes(bare.len);
        let mut quotes = simd.matches(vector, b'"') & present;
        let returns = if terminator == b'\n' { simd.matches(vector, b'\r') & present } else { 0 };
        let spaces = simd.matches(vector, b' ') & bare.content();
        let trailers = (bare.ends | returns) & (returns << 1 | u64::from(self.after_return));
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
