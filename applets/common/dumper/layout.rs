//! Rows from a template, for plans that put every character in the same column of every row.
//!
//! A batch of input becomes a few [`Plane`]s, and a template gathers each row from those. Every built-in
//! display is such a plan, and so are most formats with zero-filled numbers.
//!
//! For `2/1 "%02x "` and the bytes 0x1f 0x2e, the plane of high digits is "12" and that of low digits "fe". The
//! template is `high[0] low[0] ' ' high[1] low[1]`, which gives "1f 2e".

use pipebox::memory::Buffer;
use pipebox::simd::gather::{self, Cell, Gather, Template};
use pipebox::simd::{Isa, LANES};
use pipebox::with_simd;

use super::color::Coloring;
use super::conversion::{Conversion, Kind};
use super::cursor::{Cursor, SLACK};
use super::field::is_printable;
use super::plan::{Block, Plan};
use super::plane::{OFFSET_DIGITS, Plane};
use super::radix::Radix;
use crate::common::decimal::Padding;

/// The most input in a batch. Its planes and its rows together stay in the first-level cache.
const PLANE_SIZE: usize = 2048;
const PLANE_SPACING: usize = PLANE_SIZE + LANES;
const WIDEST_ROW: usize = 16 << 10;

/// The planes that a plan needs, and the template that makes a row of them.
pub struct Layout {
    block_size: usize,
    planes: Vec<Plane>,
    template: Template,
}

/// How many blocks to pass to `Layout::write_rows` at a time.
pub fn batch_rows(block_size: usize) -> usize {
    (PLANE_SIZE / block_size.max(OFFSET_DIGITS)).max(1)
}

impl Layout {
    /// The layout of rows whose offsets have as many digits as `offset`, if the plan has one.
    pub fn new(plan: &Plan, offset: u64) -> Option<Self> {
        if plan.block_size > PLANE_SIZE || plan.widest_row > WIDEST_ROW {
            return None;
        }
        let mut builder = Builder {
            block_size: plan.block_size,
            offset,
            offset_radix: plan.offset_radix(),
            planes: Vec::new(),
            cells: Vec::new(),
        };
        let sample = vec![0; plan.block_size];
        let mut sample_text = vec![0; plan.widest_row + SLACK];
        let mut is_fixed = true;
        for step in &plan.steps {
            // The interpreter writes a sample, and then the cells that vary are marked.
            step.for_each_piece(|_, piece, at| {
                let mut text = Cursor { dst: &mut sample_text, len: 0 };
                piece.write(Block { bytes: &sample, short_len: None, offset }, at, &mut text);
                builder.cells.extend(text.dst[..text.len].iter().map(|&byte| Cell::Fixed(byte)));
                if let Some(conversion) = &piece.conversion {
                    let end = builder.cells.len() - piece.trail.len();
                    is_fixed &=
                        matches!(piece.coloring, Coloring::Plain) && builder.mark(conversion, at, end);
                }
            });
            builder.cells.truncate(builder.cells.len() - usize::from(step.drops_last_byte));
        }
        let Builder { block_size, planes, cells, .. } = builder;
        is_fixed.then(|| Self { block_size, planes, template: Template::new(&cells) })
    }

    /// Appends the rows for one batch of whole `blocks`, the first of which is at `offset`.
    pub fn write_rows(&self, isa: Isa, blocks: &[u8], offset: u64, out_buf: &mut Buffer<'_>) {
        let rows = blocks.len() / self.block_size;
        let text_len = rows * self.template.row_len();
        // The planes lie in memory that the next batch's rows will need in the cache anyway.
        let spare = out_buf.spare(text_len + gather::OVERRUN + LANES + self.planes.len() * PLANE_SPACING);
        let (text, scratch) = spare.split_at_mut(text_len + gather::OVERRUN);
        let misalignment = scratch.as_ptr().addr().wrapping_neg() % LANES;
        with_simd!(isa, |simd| self.write_batch(simd, blocks, offset, &mut scratch[misalignment..], text));
        out_buf.advance(text_len);
    }

    #[inline(always)]
    fn write_batch(
        &self,
        simd: impl Gather,
        blocks: &[u8],
        offset: u64,
        scratch: &mut [u8],
        text: &mut [u8],
    ) {
        for (plane, to) in self.planes.iter().zip(scratch.chunks_exact_mut(PLANE_SPACING)) {
            plane.fill(blocks, self.block_size, offset, to);
        }
        simd.gather(&self.template, scratch, blocks.len() / self.block_size, text);
    }
}

/// A [`Layout`] in the making, with one cell for each character of a row so far.
struct Builder {
    block_size: usize,
    offset: u64,
    offset_radix: Radix,
    planes: Vec<Plane>,
    cells: Vec<Cell>,
}

impl Builder {
    /// Says where the characters of a conversion come from. It is `at` in the block, and its text ends
    /// before cell `end`. Returns false if they are not always in the same cells.
    fn mark(&mut self, conversion: &Conversion, at: usize, end: usize) -> bool {
        if conversion.padding == Padding::SpacesAfter || conversion.alternate {
            return false;
        }
        let only_ascii_prints = || !(0x80..=u8::MAX).any(is_printable);
        let len = match conversion.kind {
            Kind::Unsigned(radix) => {
                let most_digits = radix.digit_count(u64::MAX >> (64 - 8 * conversion.size));
                if least_digits(conversion) < most_digits {
                    return false;
                }
                most_digits
            }
            Kind::Offset(radix) if at == 0 && radix == self.offset_radix => radix.digit_count(self.offset),
            Kind::Printable if only_ascii_prints() => 1,
            Kind::Escaped
                if conversion.width >= 3 && conversion.precision.is_none() && only_ascii_prints() =>
            {
                3
            }
            _ => return false,
        };
        for from_right in 0..len {
            let Some(cell) = self.source(conversion, at, from_right) else { return false };
            self.cells[end - 1 - from_right] = cell;
        }
        true
    }

    /// The source of the character that is `from_right` before the last.
    fn source(&mut self, conversion: &Conversion, at: usize, from_right: usize) -> Option<Cell> {
        let words_are_aligned = at.is_multiple_of(2) && self.block_size.is_multiple_of(2);
        let (plane, index) = match (conversion.kind, conversion.size) {
            (Kind::Unsigned(radix @ (Radix::Hex | Radix::UpperHex)), _) => {
                let byte = if conversion.is_big_endian {
                    conversion.size - 1 - from_right / 2
                } else {
                    from_right / 2
                };
                (Plane::ByteDigit { radix, power: from_right % 2 }, at + byte)
            }
            (Kind::Unsigned(radix), 1) => (Plane::ByteDigit { radix, power: from_right }, at),
            (Kind::Unsigned(radix), 2) if words_are_aligned && !conversion.is_big_endian => {
                (Plane::WordDigits { radix, pair: from_right / 2 }, at + from_right % 2)
            }
            (Kind::Offset(radix), _) => {
                (Plane::Offsets { radix, group: from_right / OFFSET_DIGITS }, from_right % OFFSET_DIGITS)
            }
            (Kind::Printable, _) => (Plane::Printable, at),
            (Kind::Escaped, _) => (Plane::Escaped { column: 2 - from_right }, at),
            _ => return None,
        };
        let number = self.planes.iter().position(|&known| known == plane).unwrap_or_else(|| {
            self.planes.push(plane);
            self.planes.len() - 1
        });
        let stride = if conversion.is_offset() { OFFSET_DIGITS } else { self.block_size };
        Some(Cell::Copied { index: number * PLANE_SPACING + index, stride })
    }
}

/// How many digits an unsigned number is filled to with zeros.
fn least_digits(conversion: &Conversion) -> usize {
    conversion.precision.unwrap_or(if conversion.padding == Padding::Zeros { conversion.width } else { 1 })
}
