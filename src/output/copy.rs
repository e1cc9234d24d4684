//! Passes input through unchanged, by the cheapest way that the two files allow.

use std::ops::Range;
use std::os::fd::{AsFd, BorrowedFd};

use rustix::fs::FileType;

use super::{Output, behind};
use crate::input::Input;
use crate::memory::Buffer;
use crate::sys::{IoError, fd, tuning};

/// Less than this is quicker to gather with its neighbours.
const SMALLEST_BULK: usize = 1 << 20;
const WORTH_A_THREAD: usize = 8 << 20;
const PIECE: usize = 256 << 10;

/// Copies until `limit` bytes are done or the input ends, and returns how many. Reads nothing beyond them.
pub fn copy(input: &mut Input<'_>, limit: u64, out: &mut Output<'_>) -> Result<u64, IoError> {
    let at_most = |bytes: u64| usize::try_from(bytes).unwrap_or(usize::MAX);
    let buffered = input.buffered().len().min(at_most(limit));
    out.write(&input.buffered()[..buffered])?;
    input.consume(buffered);

    let mut done = buffered as u64;
    done += copy_bulk(input, limit - done, out)?;
    while done < limit {
        match input.read_into(at_most(limit - done), out)? {
            0 => break,
            count => done += count as u64,
        }
    }
    Ok(done)
}

/// Copies the bulk of a large regular file. `copy_file_range` and `sendfile` are of no use here: they do not
/// move the output's offset atomically, so processes that share it would overwrite each other.
///
/// A pipe is never spliced from: its pages may be some file's, and would stay in our output after we exit.
fn copy_bulk(input: &mut Input<'_>, limit: u64, out: &mut Output<'_>) -> Result<u64, IoError> {
    let worthwhile = |&len: &u64| len.min(limit) >= tuning::shrunk_in_tests(SMALLEST_BULK) as u64;
    let Some(size) = input.size().filter(worthwhile) else { return Ok(0) };
    let Some(start) = input.position() else { return Ok(0) };
    let range = start..size.max(start).min(start.saturating_add(limit));
    let sent = match out.stat() {
        Ok(stat) if fd::file_type(&stat) == FileType::Fifo => out.splice_bulk(input.as_fd(), range)?,
        // Within one file, what is read ahead may be what a write is yet to change.
        Ok(stat) if !fd::same_file(&stat, input.stat()) => read_ahead_of_writes(input.as_fd(), range, out)?,
        _ => 0,
    };
    if sent > 0 {
        input.seek(start + sent).map_err(IoError::Read)?;
    }
    Ok(sent)
}

/// One thread reads while another writes, which hides the cost of the second copy. Stops at any short read.
fn read_ahead_of_writes(
    file: BorrowedFd<'_>,
    range: Range<u64>,
    out: &mut Output<'_>,
) -> Result<u64, IoError> {
    let piece = tuning::shrunk_in_tests(PIECE);
    let mut next = range.start;
    if range.end - range.start < tuning::shrunk_in_tests(WORTH_A_THREAD) as u64 || !behind::has_a_thread() {
        return Ok(0);
    }
    let read = |out_buf: &mut Buffer<'_>| {
        let is_whole = range.end - next >= piece as u64
            && out_buf.try_spare(piece).and_then(|spare| fd::read_at(file, &mut spare[..piece], next)).ok()
                == Some(piece);
        if is_whole {
            out_buf.advance(piece);
            next += piece as u64;
        }
        Ok(is_whole)
    };
    behind::fill_and_emit(&mut Buffer::default(), true, read, |out_buf| out.write(out_buf))?;
    Ok(next - range.start)
}
