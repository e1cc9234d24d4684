//! tail: prints the end of each file, and can follow what is added to it.

mod follow;
mod followed;
mod mode;
mod options;
mod part;
mod wake;
mod watches;

use crate::common::cli::{Applet, Args, COREUTILS, Context, Exit, operands};
use crate::common::head_tail;
use options::{Options, Part};

pub const APPLET: Applet = Applet::new("tail", options::command, run).like(COREUTILS);

fn run(args: Args<'_>, context: &mut Context<'_>) -> Result<(), Exit> {
    let options = Options::parse(args, context)?;
    let result = match &options.follow {
        Some(how) => follow::run(&options, how, context),
        // GNU does not even open the files.
        None if options.part == Part::Last(0) => Ok(()),
        None => {
            let mut headers = options.common.headers();
            operands::for_each(&options.common.names, context, head_tail::on_error, |input, name, context| {
                headers.write(name, &mut context.out)?;
                if part::report_if_closed(input, context)? {
                    return Ok(());
                }
                Ok(part::print(input, &options, context)?)
            })
        }
    };
    head_tail::finish(result, &options.common.names, context)
}
