//! seq's arguments.

use clap::{Arg, ArgAction, Command};

use super::format::Format;
use crate::common::cli::{Args, Exit, OptionSet, quote};

options! {
    enum Opt {
        /// Pad with zeros to the width of FIRST or LAST
        EqualWidth = "-w --equal-width",
        /// Print each number as printf would, with one of %e, %f, %g and %a
        Format(Value) = "-f --format=FORMAT",
        /// Put this between the numbers; the default is a newline
        Separator(Value) = "-s --separator=TEXT",
    }
}

pub fn command() -> Command {
    let numbers = Arg::new("NUMBER").action(ArgAction::Append).num_args(1..=3).help(
        "LAST, or FIRST LAST, or FIRST STEP LAST. FIRST and STEP are 1 unless given, and LAST may be inf",
    );
    Opt::command("seq").arg(numbers).about("Print a sequence of numbers").after_help(
        "Integers are exact at any size. Fractions, and all numbers under -f, are C's long double.\n\n\
         Example:\n  seq -s, 0 .25 1    0.00,0.25,0.50,0.75,1.00",
    )
}

/// The settings that the arguments give.
pub struct Options<'a> {
    /// One to three.
    pub operands: Vec<&'a [u8]>,
    pub format: Option<Format>,
    pub equal_width: bool,
    pub separator: &'a [u8],
}

impl<'a> Options<'a> {
    pub fn parse(args: Args<'a>) -> Result<Self, Exit> {
        let mut format = None;
        let mut equal_width = false;
        let mut separator = &b"\n"[..];
        let mut parser = Opt::parse(args);
        // The options end at the first operand, even if it is negative.
        let operands = loop {
            let before = parser.remaining();
            let Some(option) = parser.next() else { return Err(usage!("missing operand")) };
            let took_a_number = parser.remaining().len() < before.len()
                && matches!(before[0], [b'-', b'.' | b'0'..=b'9', ..]);
            if option.is_err() && took_a_number {
                break before.to_vec();
            }
            match option? {
                Opt::EqualWidth => equal_width = true,
                Opt::Format(text) => format = Some(text),
                Opt::Separator(text) => separator = text,
                Opt::Operand(first) => break [&[first], parser.remaining()].concat(),
            }
        };
        if let Some(extra) = operands.get(3) {
            return Err(usage!("extra operand ", quote::value(extra)));
        }
        let format = format.map(Format::parse).transpose()?;
        if format.is_some() && equal_width {
            return Err(usage!("format string may not be specified when printing equal width strings"));
        }
        Ok(Self { operands, format, equal_width, separator })
    }
}
