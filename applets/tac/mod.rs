//! tac: prints each file's records, the last first.

mod blocks;
mod reverse;
mod source;

use std::io;

use clap::Command;
use pipebox::regex::{BackwardRegex, Dialect, Ranges, Syntax};

use crate::common::cli::operands::{self, Reaction, Step};
use crate::common::cli::{Applet, Args, COREUTILS, Context, Exit, OptionSet, quote};
use crate::common::head_tail::shown_name;
use blocks::Separator;
use source::Source;

pub const APPLET: Applet = Applet::new("tac", command, run).like(COREUTILS);

options! {
    enum Opt {
        /// A separator starts its record, instead of ending it
        Before = "-b --before",
        /// The separator is a regular expression, in the dialect of Emacs
        Regex = "-r --regex",
        /// What ends a record; the default is a newline, and '' is NUL
        Separator(Value) = "-s --separator=TEXT",
    }
}

fn command() -> Command {
    Opt::command("tac")
        .arg(operands::files("FILE", "Files to reverse, each on its own; - or none is standard input"))
        .about("Print each file's lines, the last first")
        .after_help(
            "A large input that is not a file is kept in a temporary file, in $TMPDIR or else /tmp.\n\n\
         Example:\n  tac app.log | grep -m1 ERROR    The last error, without reading the whole log",
        )
}

fn run(args: Args<'_>, context: &mut Context<'_>) -> Result<(), Exit> {
    let mut names = Vec::new();
    let mut text = &b"\n"[..];
    let mut is_regex = false;
    let mut starts_record = false;
    for option in Opt::parse(args) {
        match option? {
            Opt::Before => starts_record = true,
            Opt::Regex => is_regex = true,
            Opt::Separator(given) => text = given,
            Opt::Operand(name) => names.push(name),
        }
    }
    let mut separator = match text {
        [] if is_regex => return Err(fatal!("separator cannot be empty")),
        _ if is_regex => {
            let syntax = Syntax { ranges: Ranges::CodePoints, ..Syntax::new(Dialect::Emacs) };
            Separator::Pattern(BackwardRegex::new(text, syntax).map_err(Exit::Error)?)
        }
        [] => Separator::Byte(0),
        &[byte] => Separator::Byte(byte),
        _ => Separator::Text(text),
    };
    operands::for_each(&names, context, on_error, |input, _, context| match Source::new(input, context)? {
        Some(source) => blocks::print(&source, &mut separator, starts_record, context.pool, &mut context.out),
        None => Ok(()),
    })?;
    operands::close_standard_input(&names, "-", context)
}

fn on_error(step: Step, name: &[u8], error: &io::Error) -> Reaction {
    Reaction::GoOn(match step {
        Step::Open => fatal!("failed to open ", quote::always(name), " for reading: ", error),
        Step::Read => fatal!(quote::if_needed(shown_name(name)), ": read error: ", error),
    })
}
