//! Measures lines on screen, in a chunk that may start at any column.

use pipebox::simd::byte_ops::{ByteOps, ByteSet};
use pipebox::simd::{Isa, LANES, first_lanes};
use pipebox::sys::locale::{Charset, Locale};
use pipebox::with_simd;

use crate::common::columns::{Character, narrow_lanes, next_usual_stop};

/// The widths of a chunk's lines, in a form that can be completed once its first column is known.
#[derive(Default)]
pub struct Widths {
    /// The width before the first tab or line end, if there is one. Only this depends on the first column.
    before_first_stop: Option<u64>,
    first_stop_is_tab: bool,
    /// The first line's width, from that tab's stop if it has one.
    first_line: Option<u64>,
    widest_later_line: u64,
    /// The column at the end, counted from the start, the first tab's stop or the last line end.
    column: u64,
}

impl Widths {
    /// The widest that any line gets, when the chunk starts at `column`, which moves to where it ends.
    pub fn widest_from(&self, column: &mut u64) -> u64 {
        let origin = match self.before_first_stop {
            Some(width) if self.first_stop_is_tab => next_usual_stop(*column + width),
            _ => *column,
        };
        *column = if self.first_line.is_some() { self.column } else { origin + self.column };
        self.first_line.map_or(0, |width| origin + width).max(self.widest_later_line).max(*column)
    }

    #[inline(always)]
    fn tab(&mut self) {
        if self.before_first_stop.is_some() {
            self.column = next_usual_stop(self.column);
        } else {
            self.before_first_stop = Some(self.column);
            self.first_stop_is_tab = true;
            self.column = 0;
        }
    }

    #[inline(always)]
    fn end_line(&mut self) {
        let width = std::mem::take(&mut self.column);
        self.before_first_stop.get_or_insert(width);
        match self.first_line {
            Some(_) => self.widest_later_line = self.widest_later_line.max(width),
            None => self.first_line = Some(width),
        }
    }
}

pub fn measure(chunk: &[u8], locale: Locale) -> Widths {
    // In a locale of single bytes, no character is wider than one column.
    let narrow = (locale.charset == Charset::SingleByte && !chunk.is_ascii())
        .then(|| ByteSet::new(|byte| Character::first(locale, &[byte]).width == Some(1)));
    with_simd!(Isa::for_len(chunk.len()), |simd| measure_with(simd, chunk, locale, narrow.as_ref()))
}

/// `narrow` has the bytes that are one column wide, if all other bytes have no width.
#[inline(always)]
fn measure_with<S: ByteOps>(simd: S, chunk: &[u8], locale: Locale, narrow: Option<&ByteSet>) -> Widths {
    let mut widths = Widths::default();
    let mut start = 0;
    while start < chunk.len() {
        let rest = &chunk[start..];
        simd.prefetch_ahead(rest);
        let vector = simd.load_padded(rest);
        let (mut uncounted, high) = match narrow {
            Some(narrow) => (simd.members(vector, narrow), 0),
            None => (narrow_lanes(simd, vector), simd.between(vector, 0x80, 0xff)),
        };
        // Only stops and longer characters are visited. In "ab\tc" that is lane 2, and the two lanes before it are
        // added at once.
        let mut unvisited = simd.between(vector, b'\t', b'\r') | high;
        let mut done = 0;
        while unvisited != 0 {
            let at = unvisited.trailing_zeros() as usize;
            widths.column += u64::from((uncounted & first_lanes(at)).count_ones());
            done = at + 1;
            match rest[at] {
                b'\t' => widths.tab(),
                b'\n' | b'\r' | b'\x0c' => widths.end_line(),
                0..0x80 => {}
                _ => {
                    let character = Character::first(locale, &rest[at..]);
                    widths.column += character.width.unwrap_or(0);
                    done = at + character.len;
                }
            }
            uncounted &= !first_lanes(done);
            unvisited &= !first_lanes(done);
        }
        widths.column += u64::from(uncounted.count_ones());
        start += done.max(LANES);
    }
    widths
}
