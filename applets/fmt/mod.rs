//! fmt: refills paragraphs, with the line breaks that cost least.

mod breaks;
mod filler;
mod options;
mod paragraph;
mod scanner;
mod word;

use std::io;

use pipebox::memory::Buffer;

use crate::common::cli::operands::{self, Reaction, Step};
use crate::common::cli::{Applet, Args, COREUTILS, Context, Exit, quote};
use filler::Filler;
use options::Options;

pub const APPLET: Applet = Applet::new("fmt", options::command, run).like(COREUTILS);

fn run(args: Args<'_>, context: &mut Context<'_>) -> Result<(), Exit> {
    let options = Options::parse(args)?;
    let mut filler = Filler::new(&options, Buffer::from_pool(context.pool));
    operands::for_each(&options.names, context, on_error, |input, _, context| {
        Ok(filler.format(input, &mut context.out)?)
    })?;
    operands::close_standard_input(&options.names, "closing standard input", context)
}

fn on_error(step: Step, name: &[u8], error: &io::Error) -> Reaction {
    Reaction::GoOn(match step {
        _ if name == b"-" => fatal!("read error: ", error),
        Step::Open => fatal!("cannot open ", quote::always(name), " for reading: ", error),
        Step::Read => Exit::Error(operands::error_reading(name, error)),
    })
}
