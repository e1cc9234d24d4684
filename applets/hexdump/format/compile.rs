//! Turns formats into a plan.

use bstr::ByteSlice;

use super::unit::{Format, Unit};
use super::{color, conversion};
use crate::common::cli::Exit;
use crate::common::cli::number::is_space;
use crate::common::dumper::color::Coloring;
use crate::common::dumper::conversion::{Conversion, Kind};
use crate::common::dumper::plan::{Piece, Plan, Step};

/// The largest block, and the most text that one block may become.
const LIMIT: usize = 64 << 20;

/// A unit whose text has been parsed into pieces, before the size of a block is known.
struct CompiledUnit {
    iterations: Option<usize>,
    /// What one iteration adds to the size of the block. A byte count adds even without a conversion.
    size: usize,
    pieces: Vec<Piece>,
}

/// `colors_wanted` is asked only if a format has a colour.
pub fn compile(formats: &[Format], colors_wanted: &dyn Fn() -> bool) -> Result<Plan, Exit> {
    let compile_format = |format: &Format| -> Result<Vec<_>, _> {
        format.units.iter().map(|unit| compile_unit(unit, format.highlighted, colors_wanted)).collect()
    };
    let formats = formats.iter().map(compile_format).collect::<Result<Vec<_>, _>>()?;
    let block_size = formats.iter().map(|units| format_size(units)).max().unwrap_or(0);
    if block_size > LIMIT {
        return Err(fatal!("the format takes more than 64 MiB of input at a time"));
    }
    let mut steps = Vec::new();
    let mut closing = Vec::new();
    for units in formats {
        add_format(units, block_size, &mut steps, &mut closing);
    }
    let plan = Plan::new(block_size, steps, closing);
    if plan.widest_row.max(plan.widest_closing()) > LIMIT {
        return Err(fatal!("the format can print more than 64 MiB for one block of input"));
    }
    Ok(plan)
}

/// Adds a step for each of `units`. One with a `%_A` becomes the `closing` instead.
fn add_format(
    mut units: Vec<CompiledUnit>,
    block_size: usize,
    steps: &mut Vec<Step>,
    closing: &mut Vec<Piece>,
) {
    let unused = block_size - format_size(&units);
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
            *closing = pieces;
            past_closing = true;
        } else if !past_closing && iterations > 0 {
            let last_byte = pieces.last().and_then(|piece| piece.trail.last());
            let drops_last_byte = iterations > 1 && last_byte.is_some_and(|&byte| is_space(byte));
            let size = iterations * input_size(&pieces);
            steps.push(Step { start, iterations, pieces, drops_last_byte });
            start += size;
        }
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
        let (conversion, after) = conversion::parse(after_percent, unit.byte_count)?;
        let (coloring, after) = color::parse(after, &conversion, colors_wanted)?;
        if unit.byte_count > 0 && !conversion.is_offset() && std::mem::replace(&mut takes_input, true) {
            return Err(fatal!("byte count with multiple conversion characters"));
        }
        let coloring = if highlighted && conversion.size == 1 { Coloring::ByClass } else { coloring };
        pieces.push(Piece { lead: lead.to_vec(), conversion: Some(conversion), coloring, trail: Vec::new() });
        rest = after;
    }
    match pieces.last_mut() {
        Some(last) => last.trail = rest.to_vec(),
        None => pieces.push(Piece::text(rest)),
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
