//! csplit's options.

use clap::{Arg, ArgAction, Command};
use rustix::io::Errno;

use super::names::Names;
use crate::common::cli::{Args, Exit, OptionSet, integer, operands, quote};

const NOTES: &str = "\
Each pattern ends one piece, and the rest of the file is the last:
  N                 Before line N
  /REGEX/[OFFSET]   Before the next line that matches, moved by OFFSET lines
  %REGEX%[OFFSET]   The same, but the piece is dropped
  {N}               After a pattern: apply it N more times
  {*}               After a pattern: apply it until the input ends
REGEX is a basic regular expression. The size of each piece is printed.
After an error or a signal the pieces are removed, unless -k is given.

Example:
  csplit -z all.pem '/-BEGIN /' '{*}'    A file for each certificate";

options! {
    enum Opt {
        /// Number the pieces with N digits, by default 2
        Digits(Value) = "-n --digits=N",
        /// Do not print the sizes
        Quiet = "-s -q --quiet --silent",
        /// Keep the pieces after an error or a signal
        Keep = "-k --keep-files",
        /// Leave no empty piece
        ElideEmpty = "-z --elide-empty-files",
        /// Start each name with PREFIX, by default xx
        Prefix(Value) = "-f --prefix=PREFIX",
        /// End each name in a format such as %03d.txt
        Suffix(Value) = "-b --suffix-format=FORMAT",
        /// Drop the line that would start each next piece
        SuppressMatched = "--suppress-matched",
    }
}

pub fn command() -> Command {
    Opt::command("csplit")
        .arg(operands::file("FILE", "The file to divide; - is standard input").required(true))
        .arg(
            Arg::new("PATTERN")
                .help("Where to divide it")
                .action(ArgAction::Append)
                .num_args(1..)
                .required(true),
        )
        .about("Divide a file into pieces, at line numbers or at lines that match")
        .after_help(NOTES)
}

/// What the arguments ask for.
pub struct Options<'a> {
    pub input: &'a [u8],
    pub patterns: Vec<&'a [u8]>,
    pub names: Names,
    pub prints_sizes: bool,
    pub keeps_pieces: bool,
    pub elides_empty: bool,
    pub suppresses_matches: bool,
}

impl<'a> Options<'a> {
    pub fn parse(args: Args<'a>) -> Result<Self, Exit> {
        let (mut prefix, mut suffix, mut digits) = (&b"xx"[..], None, 2);
        let (mut prints_sizes, mut keeps_pieces, mut elides_empty) = (true, false, false);
        let mut suppresses_matches = false;
        let mut operands = Vec::new();
        for option in Opt::parse(args) {
            match option? {
                Opt::Digits(text) => digits = digit_count(text)?,
                Opt::Quiet => prints_sizes = false,
                Opt::Keep => keeps_pieces = true,
                Opt::ElideEmpty => elides_empty = true,
                Opt::Prefix(text) => prefix = text,
                Opt::Suffix(format) => suffix = Some(format),
                Opt::SuppressMatched => suppresses_matches = true,
                Opt::Operand(operand) => operands.push(operand),
            }
        }
        let (input, patterns) = match operands[..] {
            [] => return Err(usage!("missing operand")),
            [input] => return Err(usage!("missing operand after ", quote::value(input))),
            [input, ref patterns @ ..] => (input, patterns.to_vec()),
        };
        let names = Names::new(prefix, suffix.unwrap_or(&message!("%0", digits, "d")))?;
        Ok(Self { input, patterns, names, prints_sizes, keeps_pieces, elides_empty, suppresses_matches })
    }
}

fn digit_count(text: &[u8]) -> Result<u64, Exit> {
    let reason = match integer::whole(text) {
        Some(count @ 0..=0x7fff_ffff) => return Ok(count as u64),
        Some(_) => message!(": ", Errno::OVERFLOW),
        None => Vec::new(),
    };
    Err(fatal!("invalid number: ", quote::value(text), reason))
}
