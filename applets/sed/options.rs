//! sed's options.

use std::io::Read;

use clap::{Arg, Command};
use pipebox::regex::Conformance;
use pipebox::sys::{fd, process};
use rustix::fs::OFlags;

use super::lines::IO_FAILURE;
use super::script::{Script, Settings};
use crate::common::cli::{Args, Exit, OptionSet, completes, number, operands};

options! {
    enum Opt {
        /// Has no effect; for scripts from other systems
        Binary = "-b --binary",
        /// Patterns are extended regular expressions
        Extended = "-E --regexp-extended | -r",
        /// Print the program, and trace each command as it runs
        Debug = "--debug",
        /// Add these commands to the script
        Expression(Value) = "-e --expression=SCRIPT",
        /// Add the commands in FILE to the script
        File(Value) = "-f --file=FILE" => completes::files,
        /// Replace each file with its result; keep the old one under its name and SUFFIX, in which * is the name
        InPlace(OptionalValue) = "-i --in-place[=SUFFIX]",
        /// The command l breaks lines at N columns, and never if N is 0
        LineLength(Value) = "-l --line-length=N",
        /// Lines end in NUL
        NullData = "-z --null-data | --zero-terminated",
        /// Print only what the script prints
        Quiet = "-n --quiet | --silent",
        /// Turn off all of GNU's extensions
        Posix = "--posix",
        /// Refuse a script that reads or writes files, or runs commands
        Sandbox = "--sandbox",
        /// Take each file by itself, with its own line numbers and last line
        Separate = "-s --separate",
        /// Read no more of a pipe than is needed, and write each line at once
        Unbuffered = "-u --unbuffered",
        /// With -i, replace the file that a symbolic link leads to, and not the link
        FollowSymlinks = "--follow-symlinks",
        /// Print what -i would change, as a unified diff, and change nothing
        Diff = "--diff (own)",
    }
}

pub fn command() -> Command {
    Opt::command("sed")
        .arg(Arg::new("SCRIPT").help("The commands, unless -e or -f gives them"))
        .arg(operands::files("FILE", "Files to edit; - or none is standard input"))
        .about("Edit each line by a script, and print the result")
        .after_help(
            "Commands: s y a i c d D g G h H x n N p P q Q r R w W l = b t T : { } e F z v\n\
             Addresses: N $ /RE/ FIRST~STEP A,B A,+N A,~N 0,/RE/, and ! after any of them\n\n\
             Environment: --diff is coloured on a terminal, unless NO_COLOR is set or TERM\nis dumb.\n\n\
             Examples:\n  \
             sed -n '/^BEGIN/,/^END/p' app.log     Print the lines between two marks\n  \
             sed --diff 's/colour/color/g' *.md    See what -i would change",
        )
}

/// Where the result goes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Destination<'a> {
    Stdout,
    /// With the suffix for a backup, which is empty for none.
    InPlace {
        backup: &'a [u8],
    },
    Diff,
}

/// What the arguments ask for.
pub struct Options<'a> {
    pub scripts: Vec<Script<'a>>,
    pub settings: Settings,
    pub destination: Destination<'a>,
    pub is_separate: bool,
    pub names: Vec<&'a [u8]>,
}

pub fn parse(args: Args<'_>) -> Result<Options<'_>, Exit> {
    let mut settings = Settings::default();
    if process::posixly_correct() {
        settings.conformance = Conformance::PosixlyCorrect;
    }
    if let Some(columns @ 2..) = process::env("COLS").map(|text| leading_number(&text)) {
        settings.line_length = columns - 1;
    }
    let mut scripts = Vec::new();
    let mut destination = Destination::Stdout;
    let mut is_separate = false;
    let mut names = Vec::new();
    for option in Opt::parse(args) {
        match option? {
            Opt::Binary => {}
            Opt::Extended => settings.is_extended = true,
            Opt::Debug => settings.is_traced = true,
            Opt::Expression(text) => scripts.push(Script { text: text.into(), file: None }),
            Opt::File(name) => scripts.push(Script { text: read_script(name)?.into(), file: Some(name) }),
            Opt::InPlace(_) if destination == Destination::Diff => {}
            Opt::InPlace(suffix) => destination = Destination::InPlace { backup: suffix.unwrap_or_default() },
            Opt::LineLength(text) => settings.line_length = leading_number(text),
            Opt::NullData => settings.terminator = 0,
            Opt::Quiet => settings.is_quiet = true,
            Opt::Posix => settings.conformance = Conformance::Posix,
            Opt::Sandbox => settings.is_sandboxed = true,
            Opt::Separate => is_separate = true,
            Opt::Unbuffered => settings.is_unbuffered = true,
            Opt::FollowSymlinks => settings.follows_symlinks = true,
            Opt::Diff => destination = Destination::Diff,
            Opt::Operand(name) => names.push(name),
        }
    }
    if scripts.is_empty() {
        if names.is_empty() {
            return Err(usage!("no script is given"));
        }
        scripts.push(Script { text: names.remove(0).into(), file: None });
    }
    is_separate |= destination != Destination::Stdout;
    Ok(Options { scripts, settings, destination, is_separate, names })
}

/// The number that `text` starts with, or 0, as C's `atoi` reads it.
fn leading_number(text: &[u8]) -> u64 {
    number::leading_digits(number::unsigned(text)).0.unwrap_or(0)
}

fn read_script(name: &[u8]) -> Result<Vec<u8>, Exit> {
    let mut text = Vec::new();
    let read = match name {
        b"-" => std::io::stdin().read_to_end(&mut text),
        _ => {
            let file = fd::open(name, OFlags::RDONLY)
                .map_err(|error| fatal!("couldn't open file ", name, ": ", error).with_status(IO_FAILURE))?;
            std::fs::File::from(file).read_to_end(&mut text)
        }
    };
    read.map_err(|error| fatal!("read error on ", name, ": ", error).with_status(IO_FAILURE))?;
    Ok(text)
}
