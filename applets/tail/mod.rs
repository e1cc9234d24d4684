//! tail: prints the end of each file, and can follow what is added to it.

mod follow;
mod followed;
mod options;
mod wake;

use pipebox::input::Input;
use pipebox::io_error::IoError;
use pipebox::output;
use pipebox::records::{self, Unit};
use rustix::fs::{self, FileType, SeekFrom};

use crate::common::cli::{Applet, Args, COREUTILS, Context, Failure, operands};
use crate::common::head_tail;
use options::{Options, Part};

pub const APPLET: Applet = Applet::new("tail", options::command, run).like(COREUTILS);

fn run(args: Args<'_>, context: &mut Context<'_>) -> Result<(), Failure> {
    let options = Options::parse(args, context)?;
    let result = match &options.follow {
        Some(how) => follow::run(&options, how, context),
        // The reference does not even open the files.
        None if options.part == Part::Last(0) => Ok(()),
        None => {
            let mut headers = options.common.headers();
            operands::for_each(&options.common.names, context, head_tail::wording, |input, name, context| {
                headers.write(name, &mut context.out)?;
                if report_if_closed(input, context)? {
                    return Ok(());
                }
                Ok(print_part(input, &options, context)?)
            })
        }
    };
    head_tail::finish(result, &options.common.names, context)
}

/// Returns whether `input` is a standard input that the parent closed.
fn report_if_closed(input: &Input<'_>, context: &mut Context<'_>) -> Result<bool, Failure> {
    match (input.file_type() == FileType::Unknown).then(|| fs::fstat(input)) {
        Some(Err(error)) => context.error(&message!("cannot fstat 'standard input': ", error)).map(|()| true),
        _ => Ok(false),
    }
}

fn print_part(
    input: &mut Input<'_>,
    options: &Options<'_>,
    context: &mut Context<'_>,
) -> Result<(), IoError> {
    match (options.part, options.common.unit()) {
        (Part::After(count), Unit::Bytes) => input.skip(count, &mut context.out)?,
        (Part::After(count), Unit::Records(delimiter)) => {
            _ = records::skip(input, count, delimiter, context.pool, &mut context.out)?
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
