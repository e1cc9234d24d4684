//! The steps that make a row of a block, and the plain interpreter of those steps.

use pipebox::memory::Buffer;

use super::color::{self, Coloring, Subject};
use super::conversion::Conversion;
use super::cursor::Cursor;
use super::radix::Radix;

/// The steps that make one row of one block. A row may be several lines.
pub struct Plan {
    /// How much input makes one row. 0 if no step takes any.
    pub block_size: usize,
    /// The most text that one block can become.
    pub widest_row: usize,
    pub(super) steps: Vec<Step>,
    /// What follows the last row.
    closing: Vec<Piece>,
}

/// Pieces that are repeated over neighbouring bytes, from the offset `start` in the block.
pub struct Step {
    pub start: usize,
    pub iterations: usize,
    pub pieces: Vec<Piece>,
    /// The white space that ends the last iteration is dropped.
    pub drops_last_byte: bool,
}

/// A conversion with the text around it, or only text, which is then its `trail`.
pub struct Piece {
    pub lead: Vec<u8>,
    pub conversion: Option<Conversion>,
    /// Covers `lead` too.
    pub coloring: Coloring,
    pub trail: Vec<u8>,
}

/// One block of input.
#[derive(Clone, Copy)]
pub(super) struct Block<'input> {
    /// Always of the full size.
    pub bytes: &'input [u8],
    /// How many of them are input and not padding, if that is not all.
    pub short_len: Option<usize>,
    pub offset: u64,
}

impl Plan {
    pub fn new(block_size: usize, steps: Vec<Step>, closing: Vec<Piece>) -> Self {
        let mut plan = Self { block_size, widest_row: 0, steps, closing };
        // An iteration that prints nothing still takes time, so it counts as a byte.
        let widths =
            plan.steps.iter().map(|step| plan.widest(&step.pieces).max(1).saturating_mul(step.iterations));
        plan.widest_row = widths.fold(0, usize::saturating_add);
        plan
    }

    /// The radix of the first offset in a row. Without one, it is hex.
    pub(super) fn offset_radix(&self) -> Radix {
        let mut conversions =
            self.steps.iter().flat_map(|step| &step.pieces).filter_map(|piece| piece.conversion);
        conversions.find(Conversion::is_offset).and_then(|offset| offset.radix()).unwrap_or(Radix::Hex)
    }

    /// The most text that `write_closing` can append.
    pub fn widest_closing(&self) -> usize {
        self.widest(&self.closing)
    }

    fn widest(&self, pieces: &[Piece]) -> usize {
        pieces.iter().map(|piece| piece.widest(self.block_size)).fold(0, usize::saturating_add)
    }

    /// Appends the row for a block at `offset` in the input. The last block may be short.
    pub fn write_row(&self, input: &[u8], offset: u64, out_buf: &mut Buffer<'_>) {
        let mut padded = Vec::new();
        let mut block = Block { bytes: input, short_len: None, offset };
        if input.len() < self.block_size {
            padded.extend_from_slice(input);
            padded.resize(self.block_size, 0);
            block.bytes = &padded;
            block.short_len = Some(input.len());
        }
        Cursor::append(out_buf, self.widest_row, |out| {
            for step in &self.steps {
                step.for_each_piece(|_, piece, at| piece.write(block, at, out));
                out.len -= usize::from(step.drops_last_byte);
            }
        });
    }

    /// Appends what follows the last row when the input has ended at `offset`.
    pub fn write_closing(&self, offset: u64, out_buf: &mut Buffer<'_>) {
        Cursor::append(out_buf, self.widest_closing(), |out| {
            for piece in &self.closing {
                match piece.conversion {
                    Some(conversion) if !conversion.is_offset() => out.push(&piece.trail),
                    _ => piece.write(Block { bytes: &[], short_len: None, offset }, 0, out),
                }
            }
        });
    }
}

impl Step {
    /// Visits every piece of every iteration, with its index in `pieces` and its offset in the block.
    #[inline(always)]
    pub fn for_each_piece(&self, mut visit: impl FnMut(usize, &Piece, usize)) {
        let mut at = self.start;
        for _ in 0..self.iterations {
            for (index, piece) in self.pieces.iter().enumerate() {
                visit(index, piece, at);
                at += piece.conversion.map_or(0, |conversion| conversion.size);
            }
        }
    }
}

impl Piece {
    pub fn text(text: &[u8]) -> Self {
        Self { lead: Vec::new(), conversion: None, coloring: Coloring::Plain, trail: text.to_vec() }
    }

    pub fn widest(&self, block_size: usize) -> usize {
        let converted = self.conversion.map_or(0, |conversion| conversion.widest(block_size));
        converted.saturating_add(self.lead.len() + self.coloring.widest() + self.trail.len())
    }

    /// Appends the text for the bytes from `at` in `block`.
    pub(super) fn write(&self, block: Block<'_>, at: usize, out: &mut Cursor<'_>) {
        if let Some(conversion) = &self.conversion {
            let bytes = &block.bytes[at..];
            let offset = block.offset.wrapping_add(at as u64);
            let subject = match block.short_len {
                Some(len) if at >= len => Subject::Padding(&bytes[..conversion.size]),
                _ if conversion.is_offset() => Subject::Offset,
                _ => Subject::Bytes(&bytes[..conversion.size]),
            };
            let color = self.coloring.color(subject, offset);
            out.push(color.unwrap_or_default());
            out.push(&self.lead);
            match subject {
                Subject::Padding(_) => out.repeat(b' ', conversion.width),
                _ => conversion.write(bytes, offset, out),
            }
            if color.is_some() {
                out.push(color::RESET);
            }
        }
        out.push(&self.trail);
    }
}
