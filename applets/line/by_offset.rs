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
    offsets.extend(ranges.gaps().map(|gap| (gap, 0)));
    let (mut lines_skipped, mut last_lines, mut start_of_last) = (0, 0, extent.end);
    // The gaps come in order of their distance from each end, so each search goes on from the one before.
    for (&gap, offset) in &mut offsets {
        let found = match gap {
            Boundary::FromStart(lines) => {
                lines::skip(
                    input,
                    lines - std::mem::replace(&mut lines_skipped, lines),
                    terminator,
                    pool,
                    out,
                )?;
                input.position()
            }
            Boundary::FromEnd(lines) => {
                let more = lines - std::mem::replace(&mut last_lines, lines);
                let found =
                    lines::start_of_last(input.as_fd(), extent.start..start_of_last, more, terminator, pool);
                found.map_err(IoError::Read)?.inspect(|&start| start_of_last = start)
            }
        };
        let Some(found) = found else { return Ok(None) };
        *offset = found;
    }
    // With nothing else counted from the end, a range that is open takes in what is added meanwhile.
    let is_open = |gap| gap == Boundary::FromEnd(0) && last_lines == 0;
    Ok(Some(ranges.resolve(|gap| if is_open(gap) { u64::MAX } else { offsets[&gap] })))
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
