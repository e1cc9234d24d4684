//! comm's command line.

use clap::Command;

use crate::common::cli::declare::{self, file, flag, letter, valued};
use crate::common::cli::{Args, Exit, Token, quote};
use crate::common::sorted::Check;

pub fn command() -> Command {
    let [check, no_check] = Check::options();
    let options = [
        file("FILE1", "A sorted file; - is standard input"),
        file("FILE2", "Another, sorted in the same locale"),
        letter("1", "Leave out the lines that only FILE1 has"),
        letter("2", "Leave out the lines that only FILE2 has"),
        letter("3", "Leave out the lines that both have"),
        check,
        no_check,
        valued(
            "output-delimiter",
            "TEXT",
            "Indent the columns with TEXT, and not a tab; an empty one is NUL",
        ),
        flag("total", "End with the number of lines in each column"),
        flag("zero-terminated", "Lines end in NUL").short('z'),
    ];
    declare::command("comm", options).about("Compare two sorted files, line by line").after_help(
        "The three columns hold the lines of FILE1 alone, of FILE2 alone, and of both.\n\n\
         Example:\n  comm -13 old.list new.list    The lines that are new",
    )
}

pub struct Options<'a> {
    pub names: [&'a [u8]; 2],
    /// What each column's lines start with, if it is shown.
    pub indents: [Option<Vec<u8>>; 3],
    pub separator: &'a [u8],
    pub terminator: u8,
    pub check: Check,
    pub shows_total: bool,
}

pub fn parse(args: Args<'_>) -> Result<Options<'_>, Exit> {
    let (mut is_shown, mut terminator, mut check, mut shows_total) =
        ([true; 3], b'\n', Check::default(), false);
    let (mut separator, mut names) = (None, Vec::new());
    for token in args {
        match token? {
            Token::Flag("check-order") => check = Check::Always,
            Token::Flag("nocheck-order") => check = Check::Never,
            Token::Flag("total") => shows_total = true,
            Token::Flag("zero-terminated") => terminator = 0,
            Token::Flag(column) => is_shown[usize::from(column.as_bytes()[0] - b'1')] = false,
            Token::Value(_, text) if *separator.get_or_insert(text) != text => {
                return Err(fatal!("multiple output delimiters specified"));
            }
            Token::Operand(name) => names.push(name),
            _ => {}
        }
    }
    let separator = separator.map_or(&b"\t"[..], |text| if text.is_empty() { b"\0" } else { text });
    let indents = [0, 1, 2].map(|column| {
        is_shown[column].then(|| separator.repeat(is_shown[..column].iter().filter(|&&is| is).count()))
    });
    match names[..] {
        [] => Err(usage!("missing operand")),
        [only] => Err(usage!("missing operand after ", quote::value(only))),
        [one, other] => {
            Ok(Options { names: [one, other], indents, separator, terminator, check, shows_total })
        }
        [_, _, extra, ..] => Err(usage!("extra operand ", quote::value(extra))),
    }
}
