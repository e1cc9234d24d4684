//! csplit: divides a file into pieces, at line numbers or at lines that match.
//!
//! Unlike GNU's, it refuses to write a piece over its input.

mod names;
mod options;
mod patterns;
mod pieces;
mod splitter;

use pipebox::sys::{IoError, process};
use rustix::io::Errno;

use crate::common::cli::{Applet, Args, COREUTILS, Context, Exit, operands, quote};
use options::Options;
use pieces::Pieces;
use splitter::Splitter;

pub const APPLET: Applet = Applet::new("csplit", options::command, run).like(COREUTILS);

fn run(args: Args<'_>, context: &mut Context<'_>) -> Result<(), Exit> {
    let options = Options::parse(args)?;
    let input = operands::open(options.input, context).map_err(|error| match error {
        IoError::Read(error) => fatal!("cannot open ", quote::always(options.input), " for reading: ", error),
        write => write.into(),
    })?;
    let mut patterns = patterns::parse(&options.patterns)?;
    let pieces = Pieces::new(&options, &input);
    let mut splitter = Splitter::new(input, pieces, options.suppresses_matches, &mut context.out);
    // A reader of the sizes that leaves early must not cost the pieces, so SIGPIPE waits until they are whole.
    let result = process::ignoring_broken_pipes(|| splitter.split(&mut patterns));
    if matches!(&result, Err(Exit::Io(IoError::Write(error))) if Errno::from_io_error(error) == Some(Errno::PIPE))
    {
        process::raise_broken_pipe();
    }
    result
}
