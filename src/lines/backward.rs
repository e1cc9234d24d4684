//! Finding the Nth line from the end of a file, without reading its start.

use std::io;
use std::ops::Range;
use std::os::fd::BorrowedFd;

use crate::memory::Buffer;
use crate::pool::BlockPool;
use crate::sys::{fd, tuning};

/// Reads start small, for the usual ten lines, and double.
const READ_SIZES: Range<usize> = 8 << 10..256 << 10;

/// Where the last `wanted` lines of `extent` start, which is its start if there are no more than that.
/// A last line without a terminator counts. `None` if the file turns out to be shorter than `extent`.
pub fn start_of_last(
    file: BorrowedFd<'_>,
    extent: Range<u64>,
    mut wanted: u64,
    terminator: u8,
    pool: &BlockPool<'_>,
) -> io::Result<Option<u64>> {
    if wanted == 0 || extent.is_empty() {
        return Ok(Some(extent.end));
    }
    let mut buffer = Buffer::from_pool(pool);
    // The very last byte belongs to the last line, whatever it is.
    let mut end = extent.end - 1;
    let mut read_size = READ_SIZES.start;
    while end > extent.start {
        let len = (end - extent.start).min(tuning::shrunk_in_tests(read_size) as u64) as usize;
        let start = end - len as u64;
        let bytes = &mut buffer.try_spare(len)?[..len];
        if fd::read_at(file, bytes, start)? < len {
            return Ok(None);
        }
        let found = super::count(bytes, terminator);
        if found >= wanted {
            return Ok(Some(start + super::take(bytes, found - wanted + 1, terminator).0 as u64));
        }
        end = start;
        wanted -= found;
        read_size = READ_SIZES.end.min(2 * read_size);
    }
    Ok(Some(extent.start))
}
