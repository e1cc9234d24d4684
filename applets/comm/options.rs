//! comm's command line.

use clap::Command;

use crate::common::cli::{Args, Exit, OptionSet, operands, quote};
use crate::common::sorted::Check;

options! {
    enum Opt {
        /// Leave out the lines that only FILE1 has
        HideFirst = "-1",
        /// Leave out the lines that only FILE2 has
        HideSecond = "-2",
        /// Leave out the lines that both have
        HideBoth = "-3",
        /// Stop at the first line that is out of order
        CheckOrder = "--check-order",
        /// Never complain of the order
        NoCheckOrder = "--nocheck-order",
        /// Indent the columns with TEXT, and not a tab; an empty one is NUL
        OutputDelimiter(Value) = "--output-delimiter=TEXT",
        /// End with the number of lines in each column
        Total = "--total",
        /// Lines end in NUL
        ZeroTerminated = "-z --zero-terminated",
    }
}

pub fn command() -> Command {
    Opt::command("comm")
        .arg(operands::file("FILE1", "A sorted file; - is standard input"))
        .arg(operands::file("FILE2", "Another, sorted in the same locale"))
        .about("Compare two sorted files, line by line")
        .after_help(
            "The three columns hold the lines of FILE1 alone, of FILE2 alone, and of both.\n\n\
         Example:\n  comm -13 old.list new.list    The lines that are new",
        )
}

/// What the arguments ask for.
pub struct Options<'a> {
    pub names: [&'a [u8]; 2],
    /// What each column's lines start with, if it is shown.
    pub indents: [Option<Vec<u8>>; 3],
    pub delimiter: &'a [u8],
    pub terminator: u8,
    pub check: Check,
    pub shows_total: bool,
}

pub fn parse(args: Args<'_>) -> Result<Options<'_>, Exit> {
    let mut is_shown = [true; 3];
    let mut terminator = b'\n';
    let mut check = Check::default();
    let mut shows_total = false;
    let mut delimiter = None;
    let mut names = Vec::new();
    for option in Opt::parse(args) {
        match option? {
            Opt::HideFirst => is_shown[0] = false,
            Opt::HideSecond => is_shown[1] = false,
            Opt::HideBoth => is_shown[2] = false,
            Opt::CheckOrder => check = Check::Always,
            Opt::NoCheckOrder => check = Check::Never,
            Opt::OutputDelimiter(text) => {
                if *delimiter.get_or_insert(text) != text {
                    return Err(fatal!("multiple output delimiters specified"));
                }
            }
            Opt::Total => shows_total = true,
            Opt::ZeroTerminated => terminator = 0,
            Opt::Operand(name) => names.push(name),
        }
    }
    let delimiter: &[u8] = match delimiter {
        None => b"\t",
        Some(b"") => b"\0",
        Some(text) => text,
    };
    let indents = [0, 1, 2].map(|column| {
        is_shown[column].then(|| delimiter.repeat(is_shown[..column].iter().filter(|&&is| is).count()))
    });
    match names[..] {
        [] => Err(usage!("missing operand")),
        [only] => Err(usage!("missing operand after ", quote::value(only))),
        [one, other] => {
            Ok(Options { names: [one, other], indents, delimiter, terminator, check, shows_total })
        }
        [_, _, extra, ..] => Err(usage!("extra operand ", quote::value(extra))),
    }
}
