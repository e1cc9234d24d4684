//! `line` without arguments: one line, and not a byte more taken from the input.

use std::os::fd::AsFd;

use pipebox::input::Input;
use pipebox::output::Output;
use pipebox::sys::IoError;
use rustix::fs::FileType;

use super::peek::PipePeeker;

/// Most lines end within one such read of a file.
const FILE_READ: usize = 4096;

/// Copies one line, and always ends the output with a newline. Returns whether the input had one.
///
/// `Input::next_line` would read past the line, and what is taken from a pipe cannot be put back.
pub fn copy_line(input: &mut Input<'_>, out: &mut Output<'_>) -> Result<bool, IoError> {
    let can_seek_back = input.position().is_some();
    let mut peeker = if input.file_type() == FileType::Fifo { PipePeeker::new() } else { None };
    loop {
        let waiting = peeker.as_mut().and_then(|peeker| peeker.peek(input.as_fd()));
        let safe_len = match waiting {
            Some(bytes) => memchr::memchr(b'\n', bytes).map_or(bytes.len(), |end| end + 1),
            None if can_seek_back => FILE_READ,
            None => 1,
        };
        if input.read_more(safe_len, out)? == 0 {
            out.write(b"\n")?;
            return Ok(false);
        }
        let end = memchr::memchr(b'\n', input.buffered());
        let len = end.map_or(input.buffered().len(), |end| end + 1);
        out.write(&input.buffered()[..len])?;
        input.consume(len);
        if end.is_some() {
            input.seek_back_unread();
            return Ok(true);
        }
    }
}
