//! Prints the part of one input that the options ask for.

use std::os::fd::AsFd;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use pipebox::input::Input;
use pipebox::lines::{self, HoldBack, Unit};
use pipebox::output::{self, Output};
use pipebox::sys::pipe_capacity::LARGEST_PIPE;
use pipebox::sys::{IoError, fd};
use rustix::fs::{self, FileType, SeekFrom};

use super::options::{Options, Part};
use crate::common::cli::{Context, Exit, number};
use crate::common::head_tail;

/// Reports a standard input that the parent closed, and returns whether `input` is one.
pub fn report_if_closed(input: &Input<'_>, context: &mut Context<'_>) -> Result<bool, Exit> {
    if input.file_type() == FileType::Unknown
        && let Err(error) = fs::fstat(input)
    {
        context.error(&message!("cannot fstat 'standard input': ", error))?;
        return Ok(true);
    }
    Ok(false)
}

pub fn print(input: &mut Input<'_>, options: &Options<'_>, context: &mut Context<'_>) -> Result<(), IoError> {
    match (options.part, options.common.unit()) {
        (Part::After(count), Unit::Bytes) => input.skip(count, &mut context.out)?,
        (Part::After(count), Unit::Lines(terminator)) => {
            _ = lines::skip(input, count, terminator, context.pool, &mut context.out)?
        }
        (Part::Last(count), unit) => {
            let Some(last) = head_tail::locate_last(input, count, unit, context.pool)? else {
                return print_last_of_stream(input, count, unit, context);
            };
            // Not what is added meanwhile, which may be this very output.
            input.seek(last.start).map_err(IoError::Read)?;
            return output::copy(input, last.end - last.start, &mut context.out).map(drop);
        }
    }
    output::copy(input, u64::MAX, &mut context.out).map(drop)
}

fn print_last_of_stream(
    input: &mut Input<'_>,
    count: u64,
    unit: Unit,
    context: &mut Context<'_>,
) -> Result<(), IoError> {
    let out = &mut context.out;
    // Devices such as /dev/zero accept any seek and have no end, so any `count` bytes are their last.
    if unit == Unit::Bytes
        && input.file_type() == FileType::CharacterDevice
        && fs::seek(&*input, SeekFrom::End(0)).is_ok()
    {
        return output::copy(input, count, out).map(drop);
    }
    head_tail::hold_last(input, count, unit, out, |_, _| Ok(()))?.drain(|bytes| out.write(bytes))
}

/// Like `print`, as if the stream ended with what it holds now.
pub fn print_without_waiting(
    input: &mut Input<'_>,
    options: &Options<'_>,
    out: &mut Output<'_>,
) -> Result<(), IoError> {
    // Writers that started with tail, as in `tail -f <(a) <(b)`, share one grace period, to be printed in order.
    static GRACE_ENDS: LazyLock<Instant> = LazyLock::new(|| Instant::now() + Duration::from_millis(100));
    fd::is_readable_within(input.as_fd(), GRACE_ENDS.saturating_duration_since(Instant::now()));
    read_without_waiting(input, out)?;
    let bytes = input.buffered();
    match (options.part, options.common.unit()) {
        (Part::After(count), Unit::Bytes) => out.write(&bytes[number::saturate(count).min(bytes.len())..])?,
        (Part::After(count), Unit::Lines(terminator)) => {
            out.write(&bytes[lines::take(bytes, count, terminator).0..])?
        }
        (Part::Last(count), unit) => {
            let mut held = HoldBack::new(unit, count);
            held.push(bytes, |_| Ok::<_, IoError>(()))?;
            held.drain(|bytes| out.write(bytes))?;
        }
    }
    input.consume(bytes.len());
    Ok(())
}

/// Buffers all that a stream holds, and little more: a busy writer must not keep tail from the other files.
pub fn read_without_waiting(input: &mut Input<'_>, out: &mut Output<'_>) -> Result<(), IoError> {
    while (input.buffered().len() as u64) < LARGEST_PIPE
        && fd::is_readable(input.as_fd())
        && input.read_more(usize::MAX, out)? > 0
    {}
    Ok(())
}
