//! shuf's options.

use clap::Command;
use rustix::io::Errno;

use crate::common::cli::values::set_once;
use crate::common::cli::{Args, Exit, OptionSet, number, operands, quote};

options! {
    enum Opt {
        /// Take the operands as the lines
        Echo = "-e --echo",
        /// Take the numbers from LOW to HIGH as the lines
        Range(Value) = "-i --input-range=LOW-HIGH",
        /// Print at most N lines
        Count(Value) = "-n --head-count=N",
        /// Write to FILE, which may be the input
        Output(Value) = "-o --output=FILE",
        /// Draw from FILE, for an order that can be redone
        RandomSource(Value) = "--random-source=FILE",
        /// Let lines repeat; without -n, go on for ever
        Repeat = "-r --repeat",
        /// Lines end in NUL
        Zero = "-z --zero-terminated",
    }
}

pub fn command() -> Command {
    Opt::command("shuf")
        .arg(operands::files("FILE", "The file to read; - or none is standard input. With -e, the lines"))
        .about("Print lines in a random order")
        .after_help(
            "Examples:\n  \
             shuf -n 100 access.log    A sample of 100 lines\n  \
             shuf -r -n 3 -i 1-6       Three throws of a die",
        )
}

/// Where the lines come from.
pub enum Source<'a> {
    File(&'a [u8]),
    Arguments(Vec<&'a [u8]>),
    Range { first: u64, count: u64 },
}

/// What the arguments ask for.
pub struct Options<'a> {
    pub source: Source<'a>,
    pub count: Option<u64>,
    pub repeats: bool,
    pub terminator: u8,
    pub output: Option<&'a [u8]>,
    pub random_source: Option<&'a [u8]>,
}

impl<'a> Options<'a> {
    pub fn parse(args: Args<'a>) -> Result<Self, Exit> {
        let source = Source::File(b"-");
        let mut options = Self {
            source,
            count: None,
            repeats: false,
            terminator: b'\n',
            output: None,
            random_source: None,
        };
        let (mut echoes, mut range, mut operands) = (false, None, Vec::new());
        for option in Opt::parse(args) {
            match option? {
                Opt::Echo => echoes = true,
                Opt::Range(_) if range.is_some() => return Err(fatal!("multiple -i options specified")),
                Opt::Range(text) => range = Some(parse_range(text)?),
                Opt::Count(text) => {
                    let count = number::count(text)
                        .ok_or_else(|| fatal!("invalid line count: ", quote::value(text)))?;
                    options.count =
                        Some(count.min(options.count.unwrap_or(u64::MAX))).filter(|&least| least < u64::MAX);
                }
                Opt::Output(name) => set_once(&mut options.output, name, "multiple output files specified")?,
                Opt::RandomSource(name) => {
                    set_once(&mut options.random_source, name, "multiple random sources specified")?
                }
                Opt::Repeat => options.repeats = true,
                Opt::Zero => options.terminator = 0,
                Opt::Operand(operand) => operands.push(operand),
            }
        }
        options.source = match (range, &operands[..]) {
            (Some(_), _) if echoes => return Err(usage!("cannot combine -e and -i options")),
            (None, _) if echoes => Source::Arguments(operands),
            (Some(_), [extra, ..]) | (None, [_, extra, ..]) => {
                return Err(usage!("extra operand ", quote::value(extra)));
            }
            (Some(range), []) => range,
            (None, names) => Source::File(operands::or_standard_input(names)[0]),
        };
        Ok(options)
    }
}

/// `LOW-HIGH`. The range is empty if `LOW` is one more than `HIGH`.
fn parse_range<'a>(text: &[u8]) -> Result<Source<'a>, Exit> {
    let invalid = |reason: &[u8]| fatal!("invalid input range: ", quote::value(text), reason);
    let value = |digits: &[u8]| match str::from_utf8(digits).unwrap_or_default().parse::<u64>() {
        Ok(value) => Ok(value),
        Err(_) if number::count(digits).is_some() => Err(invalid(&message!(": ", Errno::OVERFLOW))),
        Err(_) => Err(invalid(b"")),
    };
    let bounds = number::without_leading_space(text);
    let (low, rest) =
        bounds.split_at(bounds.len() - number::leading_digits(number::unsigned(bounds)).1.len());
    let first = value(low)?;
    let last = value(number::without_leading_space(rest.strip_prefix(b"-").unwrap_or_default()))?;
    let count = u64::try_from(i128::from(last) + 1 - i128::from(first)).map_err(|_| invalid(b""))?;
    Ok(Source::Range { first, count })
}
