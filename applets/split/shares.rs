//! A given number of parts of about one size: `-n N` and `-n l/N`.

use std::io;
use std::os::fd::AsFd;

use pipebox::input::Input;
use pipebox::io_error::IoError;
use pipebox::output::{self, Output};
use pipebox::sys::fd::Descriptor;
use pipebox::sys::temporary;
use pipebox::tuning;

use super::options::{Options, Shares, Unit};
use super::parts::Parts;
use crate::common::cli::{Context, Failure, number, quote};

/// A stream of this length goes to a temporary file.
const MOST_IN_MEMORY: usize = 4 << 20;

/// A part gets the bytes of its share, or else the lines that start there.
pub fn divide<'pool>(
    input: &mut Input<'pool>,
    shares: Shares,
    options: &Options<'_>,
    parts: &mut Parts<'_>,
    context: &mut Context<'pool>,
) -> Result<(), Failure> {
    let size = measure(input, context).map_err(|error| match error {
        IoError::Read(error) => {
            fatal!(quote::if_needed(options.input), ": cannot determine file size: ", error)
        }
        write => write.into(),
    })?;
    let start_of = |share: u64| share * (size / shares.count) + share.min(size % shares.count);
    let (out, delimiter) = (&mut context.out, (shares.unit == Unit::Lines).then_some(options.delimiter));
    let mut cursor = Cursor { input, position: 0, size, delimiter };
    if let Some(share) = shares.only {
        let skip = |input: &mut Input<'_>, len, out: &mut Output<'_>| Ok(skip(input, len, out)?);
        cursor.pass(start_of(share), out, skip)?;
        return cursor
            .pass(start_of(share + 1), out, |input, len, out| Ok(output::copy(input, len, out).map(drop)?));
    }
    for end in (1..=shares.count).map(start_of) {
        if cursor.position < end || !options.omits_empty {
            let mut part = parts.begin(out)?;
            cursor.pass(end, out, |input, len, out| part.copy(input, len, out))?;
            part.close()?;
        } else if cursor.position == size {
            break;
        }
    }
    Ok(())
}

fn skip(input: &mut Input<'_>, len: u64, out: &mut Output<'_>) -> Result<(), IoError> {
    let buffered = input.buffered().len().min(number::saturate(len));
    input.consume(buffered);
    input.skip(len - buffered as u64, out)
}

struct Cursor<'input, 'pool> {
    input: &'input mut Input<'pool>,
    position: u64,
    size: u64,
    /// Set if lines stay whole.
    delimiter: Option<u8>,
}

impl Cursor<'_, '_> {
    /// Has `take` consume the bytes up to `end`, and the rest of a line that has begun by then.
    fn pass(
        &mut self,
        end: u64,
        out: &mut Output<'_>,
        mut take: impl FnMut(&mut Input<'_>, u64, &mut Output<'_>) -> Result<(), Failure>,
    ) -> Result<(), Failure> {
        if self.position >= end {
            return Ok(());
        }
        // The search for a line's end starts at the share's last byte.
        let bulk = end - self.position - u64::from(self.delimiter.is_some());
        take(self.input, bulk, out)?;
        self.position += bulk;
        let Some(delimiter) = self.delimiter else { return Ok(()) };
        while let len @ 1.. = self.input.fill(out)?.len().min(number::saturate(self.size - self.position)) {
            let found = memchr::memchr(delimiter, &self.input.buffered()[..len]);
            let len = found.map_or(len, |index| index + 1) as u64;
            take(self.input, len, out)?;
            self.position += len;
            if found.is_some() {
                break;
            }
        }
        Ok(())
    }
}

/// How much input is left. To find out, a stream is stored, and `input` then reads the copy.
fn measure<'pool>(input: &mut Input<'pool>, context: &mut Context<'pool>) -> Result<u64, IoError> {
    if let Some(extent) = input.extent() {
        return Ok(extent.end - extent.start);
    }
    if !input.fill_to(tuning::scaled(MOST_IN_MEMORY), &mut context.out)? {
        return Ok(input.buffered().len() as u64);
    }
    let copy = temporary::create_in(&temporary::default_folder()).map_err(IoError::Read)?;
    let size = input.store_in(copy.as_fd(), &mut context.out)?.map_err(IoError::Read)?;
    let reopen = || -> io::Result<_> {
        let mut copy = Input::new(Descriptor::Opened(copy), context.pool)?;
        copy.seek(0).map(|()| copy)
    };
    *input = reopen().map_err(IoError::Read)?;
    Ok(size)
}
