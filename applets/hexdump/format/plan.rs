//! Formats compiled into steps over a block, and the plain interpreter of those steps.

use bstr::ByteSlice;
use pipebox::memory::Buffer;

use super::color::{self, Coloring, Subject};
use super::conversion::{Conversion, Kind};
use super::cursor::Cursor;
use super::unit::{Format, Unit};
use crate::common::cli::Exit;
use crate::common::cli::number::is_space;

/// The largest block, and the most text that one block may become.
const LIMIT: usize = 64 << 20;

/// All the formats, compiled into the steps that make one row of one block.
pub struct Plan {
    /// How much input makes one row. 0 if no format takes any.
    pub block_size: usize,
    /// The most text that one block can become.
    pub widest_row: usize,
    pub(super) steps: Vec<Step>,
    /// The last unit with a `%_A`.
    closing: Vec<Piece>,
}

/// A unit, with its offset in the block and its final iteration count.
pub(super) struct Step {
    pub start: usize,
    pub iterations: usize,
    pub pieces: Vec<Piece>,
    /// The white space that ends the last iteration is dropped.
    pub drops_last_byte: bool,
}

/// A conversion with the text around it, or a unit that is only text.
pub(super) struct Piece {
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

/// A unit whose text has been parsed into pieces, before the size of a block is known.
struct CompiledUnit {
    iterations: Option<usize>,
    /// What one iteration adds to the size of the block. A byte count adds even without a conversion.
    size: usize,
    pieces: Vec<Piece>,
}

impl Plan {
    /// `colors_wanted` is asked only if a format has a colour.
    pub fn compile(formats: &[Format], colors_wanted: &dyn Fn() -> bool) -> Result<Self, Exit> {
        let compile_format = |format: &Format| -> Result<Vec<_>, _> {
            format.units.iter().map(|unit| compile_unit(unit, format.highlighted, colors_wanted)).collect()
        };
        let formats = formats.iter().map(compile_format).collect::<Result<Vec<_>, _>>()?;
        let block_size = formats.iter().map(|units| format_size(units)).max().unwrap_or(0);
        if block_size > LIMIT {
            return Err(fatal!("the format takes more than 64 MiB of input at a time"));
        }
        let mut plan = Self { block_size, widest_row: 0, steps: Vec::new(), closing: Vec::new() };
        for units in formats {
            plan.add_format(units);
        }
        // An iteration that prints nothing still takes time, so it counts as a byte.
        let widths =
            plan.steps.iter().map(|step| plan.widest(&step.pieces).max(1).saturating_mul(step.iterations));
        plan.widest_row = widths.fold(0, usize::saturating_add);
        if plan.widest_row.max(plan.widest(&plan.closing)) > LIMIT {
            return Err(fatal!("the format can print more than 64 MiB for one block of input"));
        }
        Ok(plan)
    }

    fn add_format(&mut self, mut units: Vec<CompiledUnit>) {
        let unused = self.block_size - format_size(&units);
        if let Some(last) = units.last_mut()
            && last.iterations.is_none()
        {
            last.iterations = Some(1 + unused.checked_div(last.size).unwrap_or(0));
        }
        let mut start = 0;
        let mut past_closing = false;
        for CompiledUnit { iterations, pieces, .. } in units {
            let iterations = iterations.unwrap_or(1);
            if conversions(&pieces).any(|conversion| matches!(conversion.kind, Kind::FinalOffset(_))) {
                self.closing = pieces;
                past_closing = true;
            } else if !past_closing && iterations > 0 {
                let last_byte = pieces.last().and_then(|piece| piece.trail.last());
                let drops_last_byte = iterations > 1 && last_byte.is_some_and(|&byte| is_space(byte));
                let size = iterations * input_size(&pieces);
                self.steps.push(Step { start, iterations, pieces, drops_last_byte });
                start += size;
            }
        }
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

    /// Appends what `%_A` asks for when the input has ended at `offset`.
    pub fn write_closing(&self, offset: u64, out_buf: &mut Buffer<'_>) {
        Cursor::append(out_buf, self.widest(&self.closing), |out| {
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
    pub fn widest(&self, block_size: usize) -> usize {
        let converted = self.conversion.map_or(0, |conversion| conversion.widest(block_size));
        converted.saturating_add(self.lead.len() + self.coloring.widest() + self.trail.len())
    }

    /// Appends the text for the bytes from `at` in `block`.
    pub fn write(&self, block: Block<'_>, at: usize, out: &mut Cursor<'_>) {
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

fn compile_unit(
    unit: &Unit,
    highlighted: bool,
    colors_wanted: &dyn Fn() -> bool,
) -> Result<CompiledUnit, Exit> {
    let mut pieces = Vec::new();
    let mut rest = &unit.text[..];
    let mut takes_input = false;
    while let Some((lead, after_percent)) = rest.split_once_str("%") {
        let (conversion, after) = Conversion::parse(after_percent, unit.byte_count)?;
        let (coloring, after) = Coloring::parse(after, &conversion, colors_wanted)?;
        if unit.byte_count > 0 && !conversion.is_offset() && std::mem::replace(&mut takes_input, true) {
            return Err(fatal!("byte count with multiple conversion characters"));
        }
        let coloring = if highlighted && conversion.size == 1 { Coloring::ByClass } else { coloring };
        pieces.push(Piece { lead: lead.to_vec(), conversion: Some(conversion), coloring, trail: Vec::new() });
        rest = after;
    }
    match pieces.last_mut() {
        Some(last) => last.trail = rest.to_vec(),
        None => pieces.push(Piece {
            lead: Vec::new(),
            conversion: None,
            coloring: Coloring::Plain,
            trail: rest.to_vec(),
        }),
    }
    Ok(CompiledUnit { iterations: unit.iterations, size: input_size(&pieces).max(unit.byte_count), pieces })
}

fn conversions(pieces: &[Piece]) -> impl Iterator<Item = Conversion> {
    pieces.iter().filter_map(|piece| piece.conversion)
}

fn input_size(pieces: &[Piece]) -> usize {
    conversions(pieces).map(|conversion| conversion.size).fold(0, usize::saturating_add)
}

fn format_size(units: &[CompiledUnit]) -> usize {
    units
        .iter()
        .map(|unit| unit.size.saturating_mul(unit.iterations.unwrap_or(1)))
        .fold(0, usize::saturating_add)
}
