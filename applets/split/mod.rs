//! split: divides a file into parts.

mod filter;
mod names;
mod options;
mod part;
mod parts;
mod round_robin;
mod shares;
mod sized;

use std::io;

use pipebox::input::Input;
use pipebox::memory;
use pipebox::sys::IoError;

use crate::common::cli::{Applet, Args, COREUTILS, Context, Exit, operands, quote};
use names::Names;
use options::{Method, Shares, Unit};
use parts::Parts;

pub const APPLET: Applet = Applet::new("split", options::command, run).like(COREUTILS);

fn run(args: Args<'_>, context: &mut Context<'_>) -> Result<(), Exit> {
    let options = &options::parse(args)?;
    let names = Names::new(&options.naming, options.method)?;
    let input = &mut operands::open(options.input, context).map_err(|error| match error {
        IoError::Read(error) => fatal!("cannot open ", quote::always(options.input), " for reading: ", error),
        write => write.into(),
    })?;
    if options.filter.is_some() && options.input != b"-" {
        move_to_standard_input(input, context).map_err(IoError::Read)?;
    }
    let parts = &mut Parts::new(options, names, *input.stat());
    let terminator = options.terminator;
    let result = match options.method {
        Method::Lines(lines) => sized::by_lines(input, lines, terminator, parts, &mut context.out),
        Method::Bytes(size) => sized::by_bytes(input, size, parts, &mut context.out),
        Method::LinesWithin(size) => sized::by_lines_within(input, size, terminator, parts, context),
        Method::Shares(Shares { unit: Unit::RoundRobin, count, only }) => match only {
            Some(only) => round_robin::print_one(input, only, count, terminator, &mut context.out),
            None => round_robin::to_all(input, count, options, parts, &mut context.out),
        },
        Method::Shares(shares) => shares::divide(input, shares, options, parts, context),
    };
    let prints_bytes =
        matches!(options.method, Method::Shares(Shares { unit: Unit::Bytes, only: Some(_), .. }));
    let finished = parts.finish(&mut context.out).map_err(Exit::from);
    match result.and(finished) {
        Err(Exit::Io(IoError::Read(error))) if !memory::is_exhaustion(&error) => {
            Err(fatal!(quote::if_needed(options.input), ": ", error))
        }
        // GNU split names standard output only when it prints a share of bytes.
        Err(Exit::Io(IoError::Write(error))) if prints_bytes => Err(fatal!("-: ", error)),
        result => result,
    }
}

/// Makes a file that was just opened the standard input, which frees a descriptor for a filter's pipe.
fn move_to_standard_input<'pool>(input: &mut Input<'pool>, context: &Context<'pool>) -> io::Result<()> {
    rustix::stdio::dup2_stdin(&*input)?;
    *input = Input::stdin(context.pool)?;
    Ok(())
}
