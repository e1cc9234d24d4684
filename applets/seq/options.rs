//! seq's arguments.

use clap::{Arg, ArgAction, Command};

use super::format::Format;
use crate::common::cli::declare::{self, flag, valued};
use crate::common::cli::{Args, Exit, Token, quote};

pub fn command() -> Command {
    let options = [
        Arg::new("NUMBER").action(ArgAction::Append).num_args(1..=3).help(
            "LAST, or FIRST LAST, or FIRST STEP LAST. FIRST and STEP are 1 unless given, and LAST may be inf",
        ),
        flag("equal-width", "Pad with zeros to the width of FIRST or LAST").short('w'),
        valued("format", "FORMAT", "Print each number as printf would, with one of %e, %f, %g and %a")
            .short('f'),
        valued("separator", "TEXT", "Put this between the numbers; the default is a newline").short('s'),
    ];
    declare::command("seq", options).about("Print a sequence of numbers").after_help(
        "Integers are exact at any size. Fractions, and all numbers under -f, are C's long double.\n\n\
         Example:\n  seq -s, 0 .25 1    0.00,0.25,0.50,0.75,1.00",
    )
}

pub struct Options<'a> {
    /// One to three.
    pub operands: Vec<&'a [u8]>,
    pub format: Option<Format>,
    pub equal_width: bool,
    pub separator: &'a [u8],
}

impl<'a> Options<'a> {
    pub fn parse(mut args: Args<'a>) -> Result<Self, Exit> {
        let (mut format, mut equal_width, mut separator) = (None, false, &b"\n"[..]);
        // The options end at the first operand, even if it is negative.
        let operands = loop {
            let before = args.remaining();
            let token = args.next();
            let took_a_number =
                args.remaining().len() < before.len() && matches!(before[0], [b'-', b'.' | b'0'..=b'9', ..]);
            match token {
                None => return Err(usage!("missing operand")),
                Some(Err(_)) if took_a_number => break before.to_vec(),
                Some(token) => match token? {
                    Token::Operand(first) => break [&[first], args.remaining()].concat(),
                    Token::Value("format", text) => format = Some(text),
                    Token::Value(_, text) => separator = text,
                    _ => equal_width = true,
                },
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
