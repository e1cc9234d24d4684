//! Chosen lines of a large file: finds where they are, from whichever end they count, and copies them.

use std::collections::BTreeMap;
use std::ops::Range;
use std::os::fd::AsFd;

use pipebox::input::Input;
use pipebox::lines;
use pipebox::output::{self, Output};
use pipebox::pool::BlockPool;
use pipebox::sys::{IoError, fd};

use super::ranges::Ranges;
use crate::common::range::Boundary;

/// The offsets of the chosen lines. `None` if the file has to be streamed after all.
pub fn locate(
    input: &mut Input<'_>,
    ranges: &Ranges,
    terminator: u8,
    pool: &BlockPool<'_>,
    out: &mut Output<'_>,
) -> Result<Option<Vec<Range<u64>>>, IoError> {
    let Some(extent) = input.extent() else { return Ok(None) };
    let mut offsets = BTreeMap::new();
    offsets.extend(ranges.boundaries().map(|boundary| (boundary, 0)));
    let mut lines_skipped = 0;
    let mut last_lines = 0;
    let mut start_of_last = extent.end;
    // The boundaries come in order of their distance from each end, so each search goes on from the one before.
    for (&boundary, offset) in &mut offsets {
        let found = match boundary {
            Boundary::FromStart(lines) => {
                lines::skip(input, lines - lines_skipped, terminator, pool, out)?;
                lines_skipped = lines;
                input.position()
            }
            Boundary::FromEnd(lines) => {
                let unsearched = extent.start..start_of_last;
                let found =
                    lines::start_of_last(input.as_fd(), unsearched, lines - last_lines, terminator, pool)
                        .map_err(IoError::Read)?;
                last_lines = lines;
                start_of_last = found.unwrap_or(start_of_last);
                found
            }
        };
        let Some(found) = found else { return Ok(None) };
        *offset = found;
    }
    // With nothing else counted from the end, a range that is open takes in what is added meanwhile.
    let is_open = |boundary| boundary == Boundary::FromEnd(0) && last_lines == 0;
    Ok(Some(ranges.resolve(|boundary| if is_open(boundary) { u64::MAX } else { offsets[&boundary] })))
}

/// Returns whether anything was printed.
pub fn print(
    input: &mut Input<'_>,
    spans: &[Range<u64>],
    terminator: u8,
    out: &mut Output<'_>,
) -> Result<bool, IoError> {
    let mut printed_to = None;
    for span in spans {
        input.seek(span.start).map_err(IoError::Read)?;
        if let len @ 1.. = output::copy(input, span.end - span.start, out)? {
            printed_to = Some(span.start + len);
        }
    }
    let Some(end) = printed_to else { return Ok(false) };
    // An open range that starts past the last line has moved the position without printing.
    input.seek(end).map_err(IoError::Read)?;
    if !follows_terminator(input, terminator)? {
        out.write(&[terminator])?;
    }
    Ok(true)
}

/// Whether the input's position is at the start of a line.
pub fn follows_terminator(input: &Input<'_>, terminator: u8) -> Result<bool, IoError> {
    let mut last = [terminator];
    if let Some(position @ 1..) = input.position() {
        fd::read_at(input.as_fd(), &mut last, position - 1).map_err(IoError::Read)?;
    }
    Ok(last == [terminator])
}
