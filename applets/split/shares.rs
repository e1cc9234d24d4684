//! A given number of parts of about one size: `-n N` and `-n l/N`.

use pipebox::fs::spool::{Spool, SpoolError};
use pipebox::fs::temporary;
use pipebox::input::Input;
use pipebox::output::{self, Output};
use pipebox::sys::fd::Descriptor;
use pipebox::sys::{IoError, tuning};

use super::options::{Options, Shares, Unit};
use super::parts::Parts;
use crate::common::cli::{Context, Exit, number, quote};

/// A stream of this length goes to a temporary file.
const MOST_IN_MEMORY: usize = 4 << 20;

/// A part gets the bytes of its share, or else the lines that start there.
pub fn divide<'pool>(
    input: &mut Input<'pool>,
    shares: Shares,
    options: &Options<'_>,
    parts: &mut Parts<'_>,
    context: &mut Context<'pool>,
) -> Result<(), Exit> {
    let (size, spool) = measure(input, context).map_err(|error| match error {
        IoError::Read(error) => {
            fatal!(quote::if_needed(options.input), ": cannot determine file size: ", error)
        }
        write => write.into(),
    })?;
    write_shares(input, size, shares, options, parts, context)?;
    if let Some(spool) = spool {
        temporary::check_length(&*input, spool.len).map_err(IoError::Read)?;
    }
    Ok(())
}

fn write_shares(
    input: &mut Input<'_>,
    size: u64,
    shares: Shares,
    options: &Options<'_>,
    parts: &mut Parts<'_>,
    context: &mut Context<'_>,
) -> Result<(), Exit> {
    let start_of = |share: u64| share * (size / shares.count) + share.min(size % shares.count);
    let out = &mut context.out;
    let terminator = (shares.unit == Unit::Lines).then_some(options.terminator);
    let mut cursor = Cursor { input, position: 0, size, terminator };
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

/// The position in an input of known size, as it moves from one share to the next.
struct Cursor<'input, 'pool> {
    input: &'input mut Input<'pool>,
    position: u64,
    size: u64,
    /// Set if lines stay whole.
    terminator: Option<u8>,
}

impl Cursor<'_, '_> {
    /// Has `take` consume the bytes up to `end`, and the rest of a line that has begun by then.
    fn pass(
        &mut self,
        end: u64,
        out: &mut Output<'_>,
        mut take: impl FnMut(&mut Input<'_>, u64, &mut Output<'_>) -> Result<(), Exit>,
    ) -> Result<(), Exit> {
        if self.position >= end {
            return Ok(());
        }
        // The search for a line's end starts at the share's last byte.
        let bulk = end - self.position - u64::from(self.terminator.is_some());
        take(self.input, bulk, out)?;
        self.position += bulk;
        let Some(terminator) = self.terminator else { return Ok(()) };
        while let len @ 1.. = self.input.fill(out)?.len().min(number::saturate(self.size - self.position)) {
            let found = memchr::memchr(terminator, &self.input.buffered()[..len]);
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
fn measure<'pool>(
    input: &mut Input<'pool>,
    context: &mut Context<'pool>,
) -> Result<(u64, Option<Spool>), IoError> {
    if let Some(extent) = input.extent() {
        return Ok((extent.end - extent.start, None));
    }
    if !input.fill_to(tuning::shrunk_in_tests(MOST_IN_MEMORY), &mut context.out)? {
        return Ok((input.buffered().len() as u64, None));
    }
    let (spool, copy) = Spool::store(input, &mut context.out).map_err(|error| match error {
        SpoolError::Io(error) => error,
        SpoolError::Create(_, error) | SpoolError::Write(_, error) => IoError::Read(error),
    })?;
    *input = Input::new(Descriptor::Opened(copy), context.pool).map_err(IoError::Read)?;
    Ok((spool.len, Some(spool)))
}
