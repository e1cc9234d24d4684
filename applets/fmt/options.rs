//! fmt's command line.

use bstr::ByteSlice;
use clap::Command;
use rustix::io::Errno;

use crate::common::cli::{Args, Exit, OptionSet, number, operands, quote};

const USUAL_WIDTH: u32 = 75;
const WIDEST: u32 = 2500;

options! {
    enum Opt {
        /// Keep the indents of the first two lines
        CrownMargin = "-c --crown-margin",
        /// Refill only the lines that start with TEXT
        Prefix(Value) = "-p --prefix=TEXT",
        /// Break long lines, and join none
        SplitOnly = "-s --split-only",
        /// Like -c, and those two indents must differ
        TaggedParagraph = "-t --tagged-paragraph",
        /// Put one space after a word, two after a sentence
        UniformSpacing = "-u --uniform-spacing",
        /// The most bytes in a line, by default 75
        Width(Value) = "-w --width=N",
        /// The length to aim for, by default 93% of the width
        Goal(Value) = "-g --goal=N",
        MisplacedWidth(Digit) = "-0..9",
    }
}

pub fn command() -> Command {
    Opt::command("fmt")
        .arg(operands::files("FILE", "Files to read; - or none is standard input"))
        .about("Refill paragraphs to an even width")
        .after_help(
            "An empty line or a change of indent ends a paragraph.\nAs the first argument, -N stands for -w N.\n\n\
             Example:\n  fmt -w 72 -p '#' script.sh    Refill the comments and leave the code",
        )
}

/// The rule for which lines make a paragraph. Of several that are asked for, the last in this list holds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Grouping {
    /// Lines with the same indent.
    SameIndent,
    /// A line, and then lines that share a different indent.
    Tagged,
    /// A line, and then lines that share any indent.
    Crown,
    /// Each line by itself.
    EachLine,
}

/// The text that a line must start with to be refilled.
#[derive(Default)]
pub struct Prefix<'a> {
    /// The spaces that were given before it. A line needs at least as many.
    pub least_indent: u64,
    /// It has no spaces at either end.
    pub text: &'a [u8],
    /// The length with the spaces that were given after it, which a line needs too.
    pub least_len: u64,
}

/// What the command line asks for.
pub struct Options<'a> {
    pub names: Vec<&'a [u8]>,
    pub grouping: Grouping,
    pub prefix: Prefix<'a>,
    pub has_uniform_spacing: bool,
    pub width: u32,
    pub goal: u32,
}

impl<'a> Options<'a> {
    pub fn parse(args: Args<'a>) -> Result<Self, Exit> {
        let (mut names, mut prefix, mut has_uniform_spacing) = (Vec::new(), Prefix::default(), false);
        let (mut grouping, mut width, mut goal) = (Grouping::SameIndent, None, None);
        let mut parser = Opt::parse(args);
        if let Some(first @ [b'-', b'0'..=b'9', ..]) = args.first() {
            width = Some(&first[1..]);
            parser.skip_argument();
        }
        for option in parser {
            match option? {
                Opt::CrownMargin => grouping = grouping.max(Grouping::Crown),
                Opt::Prefix(text) => prefix = Prefix::new(text),
                Opt::SplitOnly => grouping = Grouping::EachLine,
                Opt::TaggedParagraph => grouping = grouping.max(Grouping::Tagged),
                Opt::UniformSpacing => has_uniform_spacing = true,
                Opt::Width(text) => width = Some(text),
                Opt::Goal(text) => goal = Some(text),
                Opt::MisplacedWidth(digit) => {
                    let rule = "; -WIDTH is recognized only when it is the first\noption; use -w N instead";
                    return Err(usage!("invalid option -- ", [digit], rule));
                }
                Opt::Operand(name) => names.push(name),
            }
        }
        let width = width.map(|text| length(text, WIDEST, Errno::RANGE)).transpose()?;
        let goal =
            goal.map(|text| length(text, width.unwrap_or(USUAL_WIDTH), Errno::OVERFLOW)).transpose()?;
        let width = width.or(goal.map(|goal| goal + 10)).unwrap_or(USUAL_WIDTH);
        let goal = goal.unwrap_or(width * 935 / 1000);
        Ok(Self { names, grouping, prefix, has_uniform_spacing, width, goal })
    }
}

impl<'a> Prefix<'a> {
    fn new(given: &'a [u8]) -> Self {
        let is_space = |character| character == ' ';
        let rest = given.trim_start_with(is_space);
        let least_indent = (given.len() - rest.len()) as u64;
        Self { least_indent, text: rest.trim_end_with(is_space), least_len: rest.len() as u64 }
    }
}

fn length(text: &[u8], most: u32, too_large: Errno) -> Result<u32, Exit> {
    let reason = match number::count(text) {
        Some(length) if length <= most.into() => return Ok(length as u32),
        Some(_) => message!(": ", too_large),
        None => Vec::new(),
    };
    Err(fatal!("invalid width: ", quote::value(text), reason))
}
