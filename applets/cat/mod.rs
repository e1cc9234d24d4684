//! cat: joins files, and can number their lines and show their control characters.

mod format;

use clap::Command;
use pipebox::job::{Driver, WriteOutput};
use pipebox::output;

use crate::common::cli::{Applet, Args, COREUTILS, Context, Exit, OptionSet, operands};
use format::{Formatter, Numbering, Options, State};

pub const APPLET: Applet = Applet::new("cat", command, run).like(COREUTILS);

options! {
    enum Opt {
        /// Number the lines that are not empty; wins over -n
        NumberNonblank = "-b --number-nonblank",
        /// Number every line
        Number = "-n --number",
        /// Print one empty line for each run of them
        SqueezeBlank = "-s --squeeze-blank",
        /// Spell control and high bytes as ^X and M-X, but not tab and newline
        ShowNonprinting = "-v --show-nonprinting",
        /// Put $ before each newline, and spell a CR before it as ^M
        ShowEnds = "-E --show-ends",
        /// Spell tab as ^I
        ShowTabs = "-T --show-tabs",
        /// Short for -vET
        ShowAll = "-A --show-all",
        /// Short for -vE
        ShowNonprintingAndEnds = "-e",
        /// Short for -vT
        ShowNonprintingAndTabs = "-t",
        /// Has no effect: output never waits for more input
        Unbuffered = "-u",
    }
}

fn command() -> Command {
    Opt::command("cat")
        .arg(operands::files("FILE", "Files to read, in order; - or none is standard input"))
        .about("Join files and print them")
        .after_help(
            "Example:\n  cat -n head.txt - tail.txt    Number two files, with standard input between them",
        )
}

fn parse(args: Args<'_>) -> Result<(Options, Vec<&[u8]>), Exit> {
    let mut options = Options::default();
    let mut names = Vec::new();
    for option in Opt::parse(args) {
        match option? {
            Opt::NumberNonblank => options.numbering = Numbering::NonEmpty,
            Opt::Number if options.numbering == Numbering::None => options.numbering = Numbering::All,
            Opt::Number | Opt::Unbuffered => {}
            Opt::SqueezeBlank => options.squeeze = true,
            Opt::ShowNonprinting => options.show_controls = true,
            Opt::ShowEnds => options.show_ends = true,
            Opt::ShowTabs => options.show_tabs = true,
            Opt::ShowAll => {
                options = Options { show_controls: true, show_ends: true, show_tabs: true, ..options }
            }
            Opt::ShowNonprintingAndEnds => {
                options = Options { show_controls: true, show_ends: true, ..options }
            }
            Opt::ShowNonprintingAndTabs => {
                options = Options { show_controls: true, show_tabs: true, ..options }
            }
            Opt::Operand(name) => names.push(name),
        }
    }
    Ok((options, names))
}

fn run(args: Args<'_>, context: &mut Context<'_>) -> Result<(), Exit> {
    let (options, names) = parse(args)?;
    context.out.stat().map_err(|error| fatal!("standard output: ", error))?;
    let formatter = (options != Options::default()).then(|| Formatter::new(options));
    let mut driver = formatter.as_ref().map(|job| Driver::new(job, State::START, WriteOutput));
    operands::for_each(&names, context, operands::name_and_reason, |input, name, context| {
        if operands::refuse_own_output(input, name, context)? {
            return Ok(());
        }
        match &mut driver {
            Some(driver) => driver.feed(input, context.pool, &mut context.out)?,
            None => _ = output::copy(input, u64::MAX, &mut context.out)?,
        }
        Ok(())
    })?;
    if let Some(driver) = driver {
        context.out.write(driver.carry.held_back())?;
    }
    operands::close_standard_input(&names, "closing standard input", context)
}
