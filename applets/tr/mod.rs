//! tr: translates, deletes and squeezes bytes. Like GNU, it knows no multibyte characters.

mod filter;
mod plan;
mod set;

use clap::{Arg, Command};
use pipebox::job::Driver;

use crate::common::cli::{Applet, Args, COREUTILS, Context, Exit, OptionSet, operands, quote};
use filter::{Filter, Joiner};
use plan::{Options, Plan};
use set::Set;

pub const APPLET: Applet = Applet::new("tr", command, run).like(COREUTILS);

const SETS: &str = "\
A set is made of:
  a  \\n  \\101     A byte: itself, a C escape, or up to three octal digits
  a-z             A range of bytes
  [:alpha:]       A class: alnum alpha blank cntrl digit graph lower print punct space upper xdigit
  [=a=]           The byte a
  [a*3]  [a*]     Three copies, or in SET2 as many as make it as long as SET1

Examples:
  tr -d '\\r'              Drop carriage returns
  tr -cs A-Za-z '\\n'      Put each word on a line of its own";

options! {
    enum Opt {
        /// Act on the bytes that are not in SET1; also -C
        Complement = "-c --complement | -C",
        /// Drop the bytes of SET1
        Delete = "-d --delete",
        /// Last of all, print one byte for each run of a byte in the last set
        SqueezeRepeats = "-s --squeeze-repeats",
        /// Ignore as much of SET1 as is longer than SET2
        TruncateSet1 = "-t --truncate-set1",
        // Takes classes from the C locale.
        AsciiClasses = "-A",
    }
}

fn command() -> Command {
    Opt::command("tr")
        .arg(Arg::new("SET1").help("The bytes to act on"))
        .arg(Arg::new("SET2").help("What each becomes; its last byte serves for the rest of SET1"))
        .about("Replace or drop bytes of standard input")
        .after_help(SETS)
}

fn parse(args: Args<'_>) -> Result<(Options, Vec<&[u8]>), Exit> {
    let mut options = Options::default();
    let mut parser = Opt::parse(args);
    while let Some(option) = parser.next() {
        match option? {
            Opt::Complement => options.complement = true,
            Opt::Delete => options.delete = true,
            Opt::SqueezeRepeats => options.squeeze = true,
            Opt::TruncateSet1 => options.truncate = true,
            Opt::AsciiClasses => options.ascii_classes = true,
            // The second set may start with a dash, so the first ends the options.
            Opt::Operand(first) => return Ok((options, [&[first], parser.remaining()].concat())),
        }
    }
    Ok((options, Vec::new()))
}

fn check_count(Options { delete, squeeze, .. }: Options, sets: &[&[u8]]) -> Result<(), Exit> {
    let missing = |after, task: &str| {
        usage!("missing operand after ", quote::value(after), "\nTwo strings must be given when ", task, ".")
    };
    match (sets, delete, squeeze) {
        ([], ..) => Err(usage!("missing operand")),
        ([only], false, false) => Err(missing(only, "translating")),
        ([only], true, true) => Err(missing(only, "both deleting and squeezing repeats")),
        ([_, extra], true, false) => Err(usage!(
            "extra operand ",
            quote::value(extra),
            "\nOnly one string may be given when deleting without squeezing repeats."
        )),
        ([_, extra, ..], true, false) | ([_, _, extra, ..], ..) => {
            Err(usage!("extra operand ", quote::value(extra)))
        }
        _ => Ok(()),
    }
}

fn run(args: Args<'_>, context: &mut Context<'_>) -> Result<(), Exit> {
    let (options, texts) = parse(args)?;
    check_count(options, &texts)?;
    let mut read_set = |text: &&[u8]| {
        let (symbols, warnings) = set::unescape(text);
        warnings.iter().try_for_each(|warning| context.note(&message!("warning: ", warning)))?;
        Set::parse(&symbols, options.ascii_classes)
    };
    let first = read_set(&texts[0])?;
    let second = texts.get(1).map(read_set).transpose()?;
    let filter = Filter::new(&Plan::new(options, first, second)?);
    let mut input = operands::open(b"-", context)?;
    let mut driver = Driver::new(&filter, (), Joiner::new(&filter));
    Ok(driver.feed(&mut input, context.pool, &mut context.out)?)
}
