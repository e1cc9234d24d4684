//! cp: copies files and trees.
//!
//! Three things are kept apart. `options` says what the arguments mean. `decide` and `modes` say what to do
//! with one source and one destination, and touch no file. The rest does it: `operands` pairs the names,
//! `entry` carries out a decision, `file` and `node` make the copy, and `tree` walks directories.

mod attributes;
mod backup;
mod command;
mod decide;
mod entry;
mod figures;
mod file;
mod hard_links;
mod link_age;
mod modes;
mod node;
mod operands;
mod options;
mod parents;
mod place;
mod progress;
mod report;
mod session;
mod status;
mod survey;
mod tree;

use crate::common::cli::{Applet, Args, COREUTILS, Context, Failure};
use operands::Plan;
use progress::Progress;
use session::Session;

pub const APPLET: Applet = Applet::new("cp", command::command, run).like(COREUTILS);

fn run(args: Args<'_>, context: &mut Context<'_>) -> Result<(), Failure> {
    let (mut options, operands) = options::parse(args)?;
    let plan = Plan::new(operands, &mut options)?;
    let start_progress = || {
        let (sources, options) = (plan.sources().iter().map(|path| path.to_vec()).collect(), options.clone());
        Progress::start(move |progress| survey::add_up(sources, &options, progress))
    };
    let progress = options.progress.then(start_progress).flatten();
    let session = Session::new(options, progress, context.pool);
    plan.carry_out(&session);
    session.report.finish(context)
}
