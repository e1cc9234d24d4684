//! Parts of a given size: `-b`, `-C` and `-l`.

use std::os::fd::AsFd;

use pipebox::input::Input;
use pipebox::lines;
use pipebox::memory::Buffer;
use pipebox::output::{Output, behind};
use pipebox::sys::{IoError, tuning};

use super::part::{Part, WORTH_THE_KERNEL};
use super::parts::Parts;
use crate::common::cli::{Context, Exit, number};

const PIECE: usize = 256 << 10;

pub fn by_bytes(
    input: &mut Input<'_>,
    size: u64,
    parts: &mut Parts<'_>,
    out: &mut Output<'_>,
) -> Result<(), Exit> {
    while !input.fill(out)?.is_empty() {
        let mut part = parts.begin(out)?;
        part.copy(input, size, out)?;
        part.close()?;
    }
    Ok(())
}

/// Each part ends after the last terminator in the next `size` bytes, or else with them.
pub fn by_lines_within(
    input: &mut Input<'_>,
    size: u64,
    terminator: u8,
    parts: &mut Parts<'_>,
    context: &mut Context<'_>,
) -> Result<(), Exit> {
    while !input.fill(&mut context.out)?.is_empty() {
        let mut part = parts.begin(&mut context.out)?;
        match look_ahead(input, size, terminator, context)? {
            Some(len) => part.copy(input, len, &mut context.out)?,
            None => stream_lines_within(input, size, terminator, &mut part, &mut context.out)?,
        }
        part.close()?;
    }
    Ok(())
}

/// The length of a file's next part, if that is large, found from its far end.
fn look_ahead(
    input: &Input<'_>,
    size: u64,
    terminator: u8,
    context: &Context<'_>,
) -> Result<Option<u64>, IoError> {
    if size < tuning::shrunk_in_tests(WORTH_THE_KERNEL) as u64 {
        return Ok(None);
    }
    let Some(extent) = input.extent() else { return Ok(None) };
    if extent.end - extent.start < size {
        return Ok(Some(size));
    }
    // In a window of one byte more, the last line is the first that does not fit.
    let window = extent.start..extent.start + size + 1;
    let boundary =
        lines::start_of_last(input.as_fd(), window, 1, terminator, context.pool).map_err(IoError::Read)?;
    Ok(boundary.map(|boundary| if boundary > extent.start { boundary - extent.start } else { size }))
}

/// Any line but the part's first stays in the input's buffer until it is known to fit.
fn stream_lines_within(
    input: &mut Input<'_>,
    size: u64,
    terminator: u8,
    part: &mut Part<'_>,
    out: &mut Output<'_>,
) -> Result<(), Exit> {
    let mut left = number::saturate(size);
    let mut held = 0;
    let mut has_a_line = false;
    loop {
        let window = &input.buffered()[..input.buffered().len().min(left)];
        let last_end = memchr::memrchr(terminator, &window[held..]).map(|index| held + index + 1);
        has_a_line |= last_end.is_some();
        let is_last = input.has_ended() && window.len() < left;
        let len = if has_a_line && !is_last { last_end.unwrap_or(0) } else { window.len() };
        part.write(&window[..len])?;
        left -= len;
        held = window.len() - len;
        input.consume(len);
        if is_last || held == left {
            return Ok(());
        }
        input.read_more(usize::MAX, out)?;
    }
}

/// One thread reads while another counts and writes.
pub fn by_lines(
    input: &mut Input<'_>,
    lines: u64,
    terminator: u8,
    parts: &mut Parts<'_>,
    out: &mut Output<'_>,
) -> Result<(), Exit> {
    // A read that waits would put off the report of a failed write.
    let may_share = input.never_waits();
    let piece = tuning::shrunk_in_tests(PIECE);
    let read = |out_buf: &mut Buffer<'_>| {
        let count = input.read_to(&mut out_buf.spare(piece)[..piece]).map_err(IoError::Read)?;
        out_buf.advance(count);
        Ok(count > 0)
    };
    // The open part, and the number of lines that it still takes.
    let current = &mut None;
    let write = |mut bytes: &[u8]| {
        while !bytes.is_empty() {
            let (mut part, wanted) = match current.take() {
                Some(current) => current,
                None => (parts.begin(out)?, lines),
            };
            let (len, taken) = lines::take(bytes, wanted, terminator);
            part.write(&bytes[..len])?;
            bytes = &bytes[len..];
            match wanted - taken {
                0 => part.close()?,
                wanted => *current = Some((part, wanted)),
            }
        }
        Ok::<_, Exit>(())
    };
    behind::fill_and_emit(&mut Buffer::default(), may_share, read, write)?;
    if let Some((part, _)) = current {
        part.close()?;
    }
    Ok(())
}
