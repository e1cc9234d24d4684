//! tail: prints the end of each file, and can follow what is added to it.

mod follow;
mod followed;
mod options;
mod wake;

use pipebox::fault::Fault;
use pipebox::input::Input;
use pipebox::output;
use pipebox::records::{self, HoldBack, Unit};
use rustix::fs::{self, FileType, SeekFrom};

use crate::cli::{Applet, Args, Context, Failure, operands};
use crate::excerpt;
use options::{Options, Part};

pub const APPLET: Applet = Applet { name: "tail", command: options::command, run };

fn run(args: Args<'_>, context: &mut Context<'_>) -> Result<(), Failure> {
    let options = Options::parse(args, context)?;
    let result = match &options.follow {
        Some(how) => follow::run(&options, how, context),
        // The reference does not even open the files.
        None if options.part == Part::Last(0) => Ok(()),
        None => {
            let mut headers = options.common.headers();
            operands::for_each(&options.common.names, context, excerpt::wording, |input, name, context| {
                headers.write(name, &mut context.out)?;
                if input.file_type() == FileType::Unknown
                    && let Err(error) = fs::fstat(&*input)
                {
                    return context.error(&message!("cannot fstat 'standard input': ", error));
                }
                Ok(print_part(input, &options, context)?)
            })
        }
    };
    excerpt::finish(result, &options.common.names, context)
}

fn print_part(input: &mut Input<'_>, options: &Options<'_>, context: &mut Context<'_>) -> Result<(), Fault> {
    match (options.part, options.common.unit()) {
        (Part::After(count), Unit::Bytes) => input.skip(count, &mut context.out)?,
        (Part::After(count), Unit::Records(delimiter)) => {
            _ = records::skip(input, count, delimiter, context.pool, &mut context.out)?
        }
        (Part::Last(count), unit) => match excerpt::start_of_last(input, count, unit, context.pool)? {
            Some(start) => input.seek(start).map_err(Fault::Read)?,
            None => return print_last_of_stream(input, count, unit, context),
        },
    }
    output::copy(input, u64::MAX, &mut context.out).map(drop)
}

fn print_last_of_stream(
    input: &mut Input<'_>,
    count: u64,
    unit: Unit,
    context: &mut Context<'_>,
) -> Result<(), Fault> {
    let out = &mut context.out;
    // Devices such as /dev/zero accept any seek and have no end, so any `count` bytes are their last.
    if unit == Unit::Bytes
        && input.file_type() == FileType::CharacterDevice
        && fs::seek(&*input, SeekFrom::End(0)).is_ok()
    {
        return output::copy(input, count, out).map(drop);
    }
    let mut held = HoldBack::new(unit, count);
    while let len @ 1.. = input.fill(out)?.len() {
        held.push(input.buffered(), |_| Ok(()))?;
        input.consume(len);
    }
    held.drain(|bytes| out.write(bytes))
}
