//! uniq: folds, counts or picks out groups of equal lines.
//!
//! Beyond GNU: `--unsorted` and `--top`, and an OUTPUT that is the input is refused.

mod adjacent;
mod backup;
mod group_writer;
mod key;
mod merge;
mod options;
mod report;
mod unsorted;

use pipebox::input::Input;
use pipebox::job::Driver;
use pipebox::output::Output;
use pipebox::sys::IoError;
use pipebox::sys::fd::{self, Descriptor};
use rustix::fs::{self, FileType, OFlags};

use crate::common::cli::operands::{self, Reaction, Step};
use crate::common::cli::{Applet, Args, COREUTILS, Context, Exit, quote};
use crate::common::line_table::LineHasher;
use options::{Options, Scope};

pub const APPLET: Applet = Applet::new("uniq", options::command, run).like(COREUTILS);

fn run(args: Args<'_>, context: &mut Context<'_>) -> Result<(), Exit> {
    let options = Options::parse(args)?;
    let on_error = |step, name: &[u8], error: &_| match step {
        Step::Open => operands::name_and_reason(step, name, error),
        Step::Read => Reaction::GoOn(Exit::Error(operands::error_reading(name, error))),
    };
    operands::for_each(&[options.input], context, on_error, |input, _, context| {
        if options.output != b"-" {
            context.out = Output::new(create(&options, input, context)?, context.pool);
        }
        Ok(filter(&options, input, context)?)
    })
}

/// Opens OUTPUT. It is emptied only once it is known not to be the input, and has any backup that is due.
fn create(options: &Options<'_>, input: &Input<'_>, context: &mut Context<'_>) -> Result<Descriptor, Exit> {
    let name = options.output;
    let failure = |error: std::io::Error| fatal!(quote::if_needed(name), ": ", error);
    let file = fd::open(name, OFlags::WRONLY | OFlags::CREATE).map_err(failure)?;
    let stat = fs::fstat(&file).map_err(|error| failure(error.into()))?;
    if fd::file_type(&stat) == FileType::RegularFile {
        if fd::same_file(&stat, input.stat()) {
            return Err(fatal!(quote::if_needed(name), ": input file is output file"));
        }
        if stat.st_size > 0 && matches!(options.scope, Scope::Anywhere { top: Some(_), .. }) {
            let backup = backup::make_unless_counts(name, &stat, options.terminator)
                .map_err(|error| fatal!("cannot back up ", quote::always(name), ": ", error))?;
            if let Some(backup) = backup {
                let kept = message!("; its old contents are in ", quote::always(&backup));
                context.note(&message!(quote::always(name), " is the output file", kept))?;
            }
        }
        fs::ftruncate(&file, 0).map_err(|error| failure(error.into()))?;
    }
    Ok(Descriptor::Opened(file))
}

fn filter(options: &Options<'_>, input: &mut Input<'_>, context: &mut Context<'_>) -> Result<(), IoError> {
    let key = &options.key;
    let terminator = options.terminator;
    let out = &mut context.out;
    match options.scope {
        Scope::Adjacent(report) => {
            let job = adjacent::Grouper { key, report, terminator };
            let mut driver = Driver::new(&job, (), merge::Merger::new(&job));
            driver.feed(input, context.pool, out)?;
            driver.collector.finish(out)
        }
        Scope::Anywhere { pick, top } => {
            let hasher = LineHasher::random();
            let job = unsorted::DedupJob::new(key, &hasher, terminator, !pick.is_immediate());
            let mut driver = Driver::new(&job, (), unsorted::Tally::new(&job, pick));
            driver.feed(input, context.pool, out)?;
            driver.collector.finish(top, out)
        }
    }
}
