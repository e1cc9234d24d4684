//! cat: joins files, and can number their lines and show their control characters.

mod format;

use clap::Command;
use pipebox::job::{Driver, WriteOutput};
use pipebox::output;

use crate::common::cli::declare::{self, files, flag, letter};
use crate::common::cli::{Applet, Args, COREUTILS, Context, Exit, Token, operands};
use format::{Formatter, Numbering, Options, State};

pub const APPLET: Applet = Applet::new("cat", command, run).like(COREUTILS);

fn command() -> Command {
    let options = [
        files("FILE", "Files to read, in order; - or none is standard input"),
        flag("number-nonblank", "Number the lines that are not empty; wins over -n").short('b'),
        flag("number", "Number every line").short('n'),
        flag("squeeze-blank", "Print one empty line for each run of them").short('s'),
        flag("show-nonprinting", "Spell control and high bytes as ^X and M-X, but not tab and newline")
            .short('v'),
        flag("show-ends", "Put $ before each newline, and spell a CR before it as ^M").short('E'),
        flag("show-tabs", "Spell tab as ^I").short('T'),
        flag("show-all", "Short for -vET").short('A'),
        letter("e", "Short for -vE"),
        letter("t", "Short for -vT"),
        letter("u", "Has no effect: output never waits for more input"),
    ];
    declare::command("cat", options).about("Join files and print them").after_help(
        "Example:\n  cat -n head.txt - tail.txt    Number two files, with standard input between them",
    )
}

fn parse(args: Args<'_>) -> Result<(Options, Vec<&[u8]>), Exit> {
    let (mut options, mut names) = (Options::default(), Vec::new());
    for token in args {
        match token? {
            Token::Flag("number-nonblank") => options.numbering = Numbering::NonEmpty,
            Token::Flag("number") if options.numbering == Numbering::None => {
                options.numbering = Numbering::All
            }
            Token::Flag("squeeze-blank") => options.squeeze = true,
            Token::Flag(id) => {
                options.show_controls |= matches!(id, "show-nonprinting" | "show-all" | "e" | "t");
                options.show_ends |= matches!(id, "show-ends" | "show-all" | "e");
                options.show_tabs |= matches!(id, "show-tabs" | "show-all" | "t");
            }
            Token::Operand(name) => names.push(name),
            _ => {}
        }
    }
    Ok((options, names))
}

fn run(args: Args<'_>, context: &mut Context<'_>) -> Result<(), Exit> {
    let (options, names) = parse(args)?;
    context.out.stat().map_err(|error| fatal!("standard output: ", error))?;
    let formatter = (options != Options::default()).then(|| Formatter::new(options));
    let mut formatting = formatter.as_ref().map(|job| Driver::new(job, State::START, WriteOutput));
    operands::for_each(&names, context, operands::name_and_reason, |input, name, context| {
        if operands::refuse_own_output(input, name, context)? {
            return Ok(());
        }
        match &mut formatting {
            Some(formatting) => formatting.feed(input, context.pool, &mut context.out)?,
            None => _ = output::copy(input, u64::MAX, &mut context.out)?,
        }
        Ok(())
    })?;
    context.out.write(formatting.map_or(b"", |formatting| formatting.carry.held_back()))?;
    operands::close_standard_input(&names, "closing standard input", context)
}
