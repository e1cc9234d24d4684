//! cp: copies files and trees.
//!
//! Each layer imports only from those above it in this list.
//!
//! - `problem`: the words for a call that fails.
//! - `options`, `command` and `parse`: what the arguments mean.
//! - `decide`: what to do with one source and one destination. It touches no file.
//! - `report`: all that cp says and asks.
//! - `effects`: the copy of one file, or of one directory without its entries.
//! - `walk`: the operands, the trees below them, and the threads.

mod command;
mod decide;
mod effects;
mod options;
mod parse;
mod problem;
mod report;
mod walk;

use rustix::fs::Mode;
use rustix::process::umask;

use crate::common::cli::{Applet, Args, COREUTILS, Context, Exit};
use effects::{Copier, Links};
use report::Report;
use walk::Plan;

pub const APPLET: Applet = Applet::new("cp", command::command, run).like(COREUTILS);

fn run(args: Args<'_>, context: &mut Context<'_>) -> Result<(), Exit> {
    let (mut options, operands) = parse::parse(args)?;
    // Setting it is the only way to read it, so this comes before any thread creates a file.
    let mask = umask(Mode::empty());
    umask(mask);
    options.preserve.umask = mask.bits();
    let plan = Plan::new(operands, &mut options)?;
    let progress = if options.progress { walk::start_progress(&plan.sources, &options) } else { None };
    let report = Report::new(options.verbosity, progress);
    plan.carry_out(Copier::new(&options, &report, &Links::from_now(), context.pool));
    report.finish(context)
}
