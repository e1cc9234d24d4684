//! nl: numbers lines, in a style of its own for each header, body and footer.

mod bulk;
mod numberer;
mod options;
mod sections;

use crate::common::cli::{Applet, Args, COREUTILS, Context, Exit, operands};
use numberer::Numberer;
use options::Options;

pub const APPLET: Applet = Applet::new("nl", options::command, run).like(COREUTILS);

fn run(args: Args<'_>, context: &mut Context<'_>) -> Result<(), Exit> {
    let options = Options::parse(args)?;
    let names = options.names.clone();
    let mut numberer = Numberer::new(options);
    operands::for_each(&names, context, operands::name_and_reason, |input, _, context| {
        numberer.feed(input, context.pool, &mut context.out)
    })?;
    operands::close_standard_input(&names, "-", context)
}
