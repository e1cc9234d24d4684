//! paste: joins the lines of several files side by side, or those of each file into one.
//!
//! Beyond GNU: pipes that one program feeds in another order than paste needs do not deadlock.

mod columns;
mod delimiters;
mod joiner;
mod sources;

use clap::Command;
use pipebox::sys::IoError;

use crate::common::cli::{Applet, Args, COREUTILS, Context, Exit, OptionSet, operands};
use joiner::Joiner;

pub const APPLET: Applet = Applet::new("paste", command, run).like(COREUTILS);

options! {
    enum Opt {
        /// Join all the lines of each file into one
        Serial = "-s --serial",
        /// Join with these characters in turn, not with tabs; \0 is none
        Delimiters(Value) = "-d --delimiters=LIST",
        /// Lines end in NUL
        ZeroTerminated = "-z --zero-terminated",
    }
}

fn command() -> Command {
    let files =
        operands::files("FILE", "Files to read; - or none is standard input, and each - takes its next line");
    Opt::command("paste").arg(files).about("Print the lines of files side by side").after_help(
        "Examples:\n  paste names ages      Two columns\n  seq 6 | paste - - -   Three lines to a row\n  seq 6 | paste -sd+    1+2+3+4+5+6",
    )
}

fn run(args: Args<'_>, context: &mut Context<'_>) -> Result<(), Exit> {
    let mut is_serial = false;
    let mut list = &b"\t"[..];
    let mut terminator = b'\n';
    let mut names = Vec::new();
    for option in Opt::parse(args) {
        match option? {
            Opt::Serial => is_serial = true,
            Opt::Delimiters(text) => list = text,
            Opt::ZeroTerminated => terminator = 0,
            Opt::Operand(name) => names.push(name),
        }
    }
    let delimiters = delimiters::parse(list)?;
    let names = operands::or_standard_input(&names);
    if is_serial {
        let joiner = Joiner { delimiters: &delimiters, terminator, drops_last_terminator: true };
        paste_serially(names, &joiner, context)?;
    } else {
        columns::paste(names, &delimiters, terminator, context)?;
    }
    operands::close_standard_input(names, "-", context)
}

fn paste_serially(names: &[&[u8]], joiner: &Joiner<'_>, context: &mut Context<'_>) -> Result<(), Exit> {
    operands::for_each(names, context, operands::name_and_reason, |input, _, context| {
        let (_, fed) = joiner.join(input, context);
        // A read error ends the line too, while a write error ends everything.
        if !matches!(fed, Err(IoError::Write(_))) {
            context.out.write(&[joiner.terminator])?;
        }
        Ok(fed?)
    })
}
