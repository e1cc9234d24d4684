//! Passes input through unchanged, by the cheapest way that the two files allow.

use std::os::fd::AsFd;

use rustix::fs::FileType;

use super::{Output, kernel_copy};
use crate::input::Input;
use crate::io_error::IoError;
use crate::sys::fd;
use crate::tuning;

/// Less than this is quicker to gather with its neighbours than to hand to the kernel alone.
const WORTH_A_KERNEL_COPY: usize = 128 << 10;

/// Copies until `limit` bytes are done or the input ends, and returns how many. Reads nothing beyond them.
pub fn copy(input: &mut Input<'_>, limit: u64, out: &mut Output<'_>) -> Result<u64, IoError> {
    let at_most = |bytes: u64| usize::try_from(bytes).unwrap_or(usize::MAX);
    let buffered = input.buffered().len().min(at_most(limit));
    out.write(&input.buffered()[..buffered])?;
    input.consume(buffered);

    let mut done = buffered as u64;
    done += copy_in_kernel(input, limit - done, out)?;
    while done < limit {
        match input.read_into(at_most(limit - done), out)? {
            0 => break,
            count => done += count as u64,
        }
    }
    Ok(done)
}

/// A pipe is never spliced from: its pages may be some file's, and would stay in our output after we exit.
fn copy_in_kernel(input: &mut Input<'_>, limit: u64, out: &mut Output<'_>) -> Result<u64, IoError> {
    let worthwhile = |&len: &u64| len.min(limit) >= tuning::scaled(WORTH_A_KERNEL_COPY) as u64;
    let Some(size) = input.size().filter(worthwhile) else { return Ok(0) };
    let Some(start) = input.position() else { return Ok(0) };
    let len = size.saturating_sub(start).min(limit);
    // Within one file, the kernel would copy between pages that overlap.
    if out.stat().is_ok_and(|stat| {
        fd::file_type(&stat) == FileType::RegularFile && !fd::same_file(&stat, input.stat())
    }) {
        out.flush()?;
        return Ok(kernel_copy::file_to_file(input.as_fd(), out.as_fd(), len));
    }
    let sent = out.splice_bulk(input.as_fd(), start..start + len)?;
    if sent > 0 {
        input.seek(start + sent).map_err(IoError::Read)?;
    }
    Ok(sent)
}
