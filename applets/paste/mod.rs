//! paste: joins the lines of several files side by side, or those of each file into one.
//!
//! Beyond GNU: pipes that one program feeds in another order than paste needs do not deadlock.

mod columns;
mod delimiters;
mod joiner;
mod sources;

use clap::Command;
use pipebox::sys::IoError;

use crate::common::cli::declare::{self, files, flag, valued};
use crate::common::cli::{Applet, Args, COREUTILS, Context, Exit, Token, operands};
use joiner::Joiner;

pub const APPLET: Applet = Applet::new("paste", command, run).like(COREUTILS);

fn command() -> Command {
    let options = [
        files("FILE", "Files to read; - or none is standard input, and each - takes its next line"),
        flag("serial", "Join all the lines of each file into one").short('s'),
        valued("delimiters", "LIST", "Join with these characters in turn, not with tabs; \\0 is none")
            .short('d'),
        flag("zero-terminated", "Lines end in NUL").short('z'),
    ];
    declare::command("paste", options).about("Print the lines of files side by side").after_help(
        "Examples:\n  paste names ages      Two columns\n  seq 6 | paste - - -   Three lines to a row\n  seq 6 | paste -sd+    1+2+3+4+5+6",
    )
}

fn run(args: Args<'_>, context: &mut Context<'_>) -> Result<(), Exit> {
    let (mut is_serial, mut list, mut terminator, mut names) = (false, &b"\t"[..], b'\n', Vec::new());
    for token in args {
        match token? {
            Token::Flag("serial") => is_serial = true,
            Token::Flag("zero-terminated") => terminator = 0,
            Token::Value(_, text) => list = text,
            Token::Operand(name) => names.push(name),
            _ => {}
        }
    }
    let (delimiters, names) = (delimiters::parse(list)?, operands::or_standard_input(&names));
    match is_serial {
        true => paste_serially(
            names,
            &Joiner { delimiters: &delimiters, terminator, drops_last_end: true },
            context,
        )?,
        false => columns::paste(names, &delimiters, terminator, context)?,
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
