//! numfmt's command line.

use std::ops::Range;

use clap::{Arg, ArgAction, Command};
use pipebox::sys::locale::Locale;

use super::fields::Delimiter;
use super::format::{Format, WIDEST};
use super::number::{Units, power_of};
use super::scale::{Rounding, Scale};
use crate::common::cli::{Args, Exit, OptionSet, completes, integer, list, message, quote, values};

const FROM_UNITS: [(&str, Units); 5] = [
    ("none", Units::None),
    ("auto", Units::Auto),
    ("si", Units::Si),
    ("iec", Units::Iec),
    ("iec-i", Units::IecI),
];
const TO_UNITS: [(&str, Units); 4] = [FROM_UNITS[0], FROM_UNITS[2], FROM_UNITS[3], FROM_UNITS[4]];
const ROUNDINGS: [(&str, Rounding); 5] = [
    ("up", Rounding::Up),
    ("down", Rounding::Down),
    ("from-zero", Rounding::FromZero),
    ("towards-zero", Rounding::TowardsZero),
    ("nearest", Rounding::Nearest),
];
const REACTIONS: [(&str, OnInvalid); 4] = [
    ("abort", OnInvalid::Abort),
    ("fail", OnInvalid::Fail),
    ("warn", OnInvalid::Warn),
    ("ignore", OnInvalid::Ignore),
];

options! {
    enum Opt {
        /// Read units: none, auto, si, iec or iec-i
        From(Value) = "--from=UNITS" => completes::words(&FROM_UNITS),
        /// Multiply each number by N, such as 512 or 4Ki
        FromUnit(Value) = "--from-unit=N",
        /// Write units: none, si, iec or iec-i
        To(Value) = "--to=UNITS" => completes::words(&TO_UNITS),
        /// Divide each number by N
        ToUnit(Value) = "--to-unit=N",
        /// from-zero, towards-zero, up, down or nearest
        Round(Value) = "--round=HOW" => completes::words(&ROUNDINGS),
        /// Pad to N columns; a negative N aligns left
        Padding(Value) = "--padding=N",
        /// Write TEXT after each number, and allow it there
        Suffix(Value) = "--suffix=TEXT",
        /// The same for TEXT between a number and its unit
        UnitSeparator(Value) = "--unit-separator=TEXT",
        /// Group the digits as the locale does
        Grouping = "--grouping",
        /// Fields are parted by CHAR, and not by blanks
        Delimiter(Value) = "-d --delimiter=CHAR",
        /// The fields to convert, such as 2,4-; by default 1
        Field(Value) = "--field=LIST",
        /// Warn of doubtful options and numbers
        Debug = "--debug | ---debug",
        /// Copy the first N lines, or one, as they are
        Header(OptionalValue) = "--header[=N]",
        /// Write each number by one %[0]['][-][N][.N]f
        Format(Value) = "--format=FORMAT",
        /// On a bad number: abort, fail, warn or ignore
        Invalid(Value) = "--invalid=WHAT" => completes::words(&REACTIONS),
        /// Lines end in NUL
        ZeroTerminated = "-z --zero-terminated",
    }
}

pub fn command() -> Command {
    let numbers = Arg::new("NUMBER").action(ArgAction::Append).num_args(1..);
    Opt::command("numfmt")
        .arg(numbers.help("Lines to convert; none is standard input"))
        .about("Convert numbers to and from forms such as 1.5G")
        .after_help(
            "Under si, K is 1000. Under iec, K is 1024, and under iec-i, Ki is.\n\
             auto reads K as 1000 and Ki as 1024. The units go on with M G T P E Z Y R Q.\n\
             A bad number gives status 2 under abort, which stops at it, and under fail.\n\n\
             Example:\n  ls -l | numfmt --header --field=5 --to=iec    Sizes such as 4.0K",
        )
}

/// What is done about a field that is no number. Unless the run ends, the field is copied.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum OnInvalid {
    Abort,
    /// Say so, and fail at the end.
    Fail,
    Warn,
    Ignore,
}

/// What the command line asks for.
pub struct Options<'a> {
    pub operands: Vec<&'a [u8]>,
    pub terminator: u8,
    pub header_lines: u64,
    pub delimiter: Delimiter<'a>,
    /// Counted from 0, in order and without overlaps.
    pub fields: Vec<Range<u64>>,
    pub from: Units,
    pub scale: Scale,
    /// It has taken in `--padding` and `--grouping`.
    pub format: Format<'a>,
    pub unit_separator: Option<&'a [u8]>,
    pub suffix: &'a [u8],
    pub on_invalid: OnInvalid,
    pub is_debugging: bool,
}

impl<'a> Options<'a> {
    pub fn parse(args: Args<'a>) -> Result<Self, Exit> {
        let mut options = Self {
            operands: Vec::new(),
            terminator: b'\n',
            header_lines: 0,
            delimiter: Delimiter::Blank,
            fields: Vec::new(),
            from: Units::None,
            scale: Scale {
                multiplier: 1,
                divisor: 1,
                units: Units::None,
                rounding: Rounding::FromZero,
                precision: None,
            },
            format: Format::default(),
            unit_separator: None,
            suffix: b"",
            on_invalid: OnInvalid::Abort,
            is_debugging: false,
        };
        let mut format = None;
        for option in Opt::parse(args) {
            match option? {
                Opt::From(text) => options.from = values::choose("--from", text, &FROM_UNITS)?,
                Opt::FromUnit(text) => options.scale.multiplier = unit_size(text)?,
                Opt::To(text) => options.scale.units = values::choose("--to", text, &TO_UNITS)?,
                Opt::ToUnit(text) => options.scale.divisor = unit_size(text)?,
                Opt::Round(text) => options.scale.rounding = values::choose("--round", text, &ROUNDINGS)?,
                Opt::Padding(text) => options.format.padding = Some(padding(text)?),
                Opt::Suffix(text) => options.suffix = text,
                Opt::UnitSeparator(text) => options.unit_separator = Some(text),
                Opt::Grouping => options.format.groups_digits = true,
                Opt::Delimiter(b"") => options.delimiter = Delimiter::Nothing,
                Opt::Delimiter(text) if Locale::is_one_character(text) => {
                    options.delimiter = Delimiter::Character(text)
                }
                Opt::Delimiter(_) => return Err(fatal!("the delimiter must be a single character")),
                Opt::Field(text) if options.fields.is_empty() => {
                    options.fields = list::parse(text, &list::FIELDS_OR_ALL)?
                }
                Opt::Field(_) => return Err(fatal!("multiple field specifications")),
                Opt::Debug => options.is_debugging = true,
                Opt::Header(text) => options.header_lines = text.map_or(Ok(1), header_lines)?,
                Opt::Format(text) => format = Some(text),
                Opt::Invalid(text) => options.on_invalid = values::choose("--invalid", text, &REACTIONS)?,
                Opt::ZeroTerminated => options.terminator = 0,
                Opt::Operand(text) => options.operands.push(text),
            }
        }
        if options.fields.is_empty() {
            options.fields.push(0..1);
        }
        options.settle(format)?;
        Ok(options)
    }

    /// Takes in the `format`, and checks the options against one another.
    fn settle(&mut self, format: Option<&'a [u8]>) -> Result<(), Exit> {
        let (locale, is_debugging, has_units) =
            (Locale::get(), self.is_debugging, self.scale.units != Units::None);
        let warn_if = |applies: bool, text: &str| {
            if applies && is_debugging {
                message::print(text.as_bytes());
            }
        };
        let Format { groups_digits, padding, .. } = self.format;
        if format.is_some() && groups_digits {
            return Err(fatal!("--grouping cannot be combined with --format"));
        }
        warn_if(!locale.is_as_asked, "failed to set locale");
        let converts =
            has_units || self.from != Units::None || groups_digits || padding.is_some() || format.is_some();
        warn_if(!converts, "no conversion option specified");
        let may_be_split = self.delimiter == Delimiter::Blank && self.unit_separator.is_some();
        warn_if(may_be_split, "field delimiters have higher precedence than unit separators");
        if let Some(text) = format {
            self.format = Format::parse(text)?;
            warn_if(padding.and(self.format.padding).is_some(), "--format padding overriding --padding");
            self.format.padding = self.format.padding.or(padding);
            self.scale.precision = self.format.precision;
            if has_units && self.scale.precision > Some(WIDEST as usize) {
                return Err(fatal!("invalid precision in format ", quote::value(text)));
            }
        }
        if self.format.groups_digits && has_units {
            return Err(fatal!("grouping cannot be combined with --to"));
        }
        warn_if(
            self.format.groups_digits && locale.group_mark().is_empty(),
            "grouping has no effect in this locale",
        );
        warn_if(
            self.header_lines > 0 && !self.operands.is_empty(),
            "--header ignored with command-line input",
        );
        Ok(())
    }
}

/// A number with a unit as `--from=auto` reads it. Either may be missing.
fn unit_size(text: &[u8]) -> Result<u64, Exit> {
    let (count, unit) = integer::leading(text);
    let factor = match *unit {
        [] => count.map(|_| 1),
        [letter] => power_of(letter).map(|power| 1000_i128.pow(power)),
        [letter, b'i'] => power_of(letter).map(|power| 1024_i128.pow(power)),
        _ => None,
    };
    let size = factor.and_then(|factor| u64::try_from(factor.checked_mul(count.unwrap_or(1))?).ok());
    size.filter(|&size| size > 0).ok_or_else(|| fatal!("invalid unit size: ", quote::value(text)))
}

fn padding(text: &[u8]) -> Result<i64, Exit> {
    let width = integer::whole(text).filter(|width| (1..=WIDEST).contains(&width.abs()));
    width.map(|width| width as i64).ok_or_else(|| fatal!("invalid padding value ", quote::value(text)))
}

fn header_lines(text: &[u8]) -> Result<u64, Exit> {
    let count = integer::whole(text).and_then(|count| u64::try_from(count).ok());
    count.filter(|&count| count > 0).ok_or_else(|| fatal!("invalid header value ", quote::value(text)))
}
