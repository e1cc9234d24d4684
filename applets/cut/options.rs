//! cut's arguments.

use std::ops::Range;

use clap::{Arg, ArgAction, Command};
use pipebox::sys::locale::Locale;
use pipebox::text::fields::Blanks;

use super::columns::Unit;
use super::items::{self, Item};
use super::list;
use super::split::{Delimiter, Splitter};
use crate::common::cli::declare::{self, among, files, flag, letter, optionally_valued, own, valued};
use crate::common::cli::values::choose;
use crate::common::cli::{Args, Exit, Token};

const TRIMMED: [(&str, ()); 1] = [("trimmed", ())];

const LISTS: &str = "\
A LIST is numbers and ranges, counted from 1 and joined by commas: 3, 2-5, 4- or -2.
That of --pick has 3, 2:5, 4: or :2, negative numbers that count from the end, and names from the first line.

Examples:
  cut -d: -f1,7 /etc/passwd              Each user and their shell
  ps aux | cut -w --pick=-1,2            The last word of each line, and then the second
  cut --csv --pick=email,name people.csv Two columns by name";

pub fn command() -> Command {
    let options = [
        files("FILE", "Files to read, in order; - or none is standard input"),
        valued("bytes", "LIST", "Print these bytes of each line").short('b'),
        valued("characters", "LIST", "Print these characters").short('c'),
        valued("fields", "LIST", "Print these fields, or all of a line that has no delimiter").short('f'),
        Arg::new("F")
            .short('F')
            .value_name("LIST")
            .action(ArgAction::Append)
            .help("Short for -O ' ' -f LIST, with -w unless -d is given"),
        valued("delimiter", "CHARACTER", "Split fields at this character, not at tabs").short('d'),
        flag("no-partial", "With -b, print whole characters: those whose last byte is chosen").short('n'),
        letter("w", "Split fields at runs of blanks, and join them with tabs"),
        among(
            optionally_valued(
                "whitespace-delimited",
                "trimmed",
                "Like -w; trimmed drops the blanks at a line's ends",
            ),
            &TRIMMED,
        ),
        flag("only-delimited", "Skip lines that have no delimiter").short('s'),
        valued("output-delimiter", "TEXT", "Put this between fields, or between ranges").short('O'),
        flag("complement", "Print what the list leaves out"),
        flag("zero-terminated", "Lines end in NUL").short('z'),
        own(valued("pick", "LIST", "Print these fields in this order, by number or by name")),
        own(flag("csv", "Split at commas, except within double quotes")),
    ];
    declare::command("cut", options).about("Print some columns of each line").after_help(LISTS)
}

pub enum Task<'a> {
    Columns { unit: Unit, ranges: Vec<Range<u64>> },
    Fields { splitter: Splitter<'a>, ranges: Vec<Range<u64>> },
    Pick { splitter: Splitter<'a>, items: Vec<Item> },
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum BlankRuns {
    #[default]
    Ignored,
    Delimit,
    DelimitInside,
}

#[derive(Default)]
pub struct Options<'a> {
    pub names: Vec<&'a [u8]>,
    /// The id of the option that gave the list, and the list.
    list: Option<(&'a str, &'a [u8])>,
    pub delimiter: Option<&'a [u8]>,
    blank_runs: BlankRuns,
    pub output_delimiter: Option<&'a [u8]>,
    pub terminator: u8,
    pub complement: bool,
    pub only_delimited: bool,
    whole_characters: bool,
    is_csv: bool,
}

impl<'a> Options<'a> {
    pub fn parse(args: Args<'a>) -> Result<Self, Exit> {
        let mut options = Self { terminator: b'\n', ..Self::default() };
        let or_nul = |text: &'a [u8]| if text.is_empty() { b"\0" } else { text };
        for token in args {
            match token? {
                Token::Value("delimiter", text) if Locale::is_one_character(or_nul(text)) => {
                    options.delimiter = Some(or_nul(text))
                }
                Token::Value("delimiter", _) => {
                    return Err(usage!("the delimiter must be a single character"));
                }
                Token::Value("output-delimiter", text) => options.output_delimiter = Some(or_nul(text)),
                Token::Value("whitespace-delimited", word) => {
                    choose("--whitespace-delimited", word, &TRIMMED)?;
                    options.blank_runs = BlankRuns::DelimitInside;
                }
                Token::Value(..) if options.list.is_some() => {
                    return Err(usage!("only one list may be specified"));
                }
                Token::Value(id, list) => options.list = Some((id, list)),
                Token::Flag("w" | "whitespace-delimited") => options.blank_runs = BlankRuns::Delimit,
                Token::Flag("no-partial") => options.whole_characters = true,
                Token::Flag("only-delimited") => options.only_delimited = true,
                Token::Flag("complement") => options.complement = true,
                Token::Flag("zero-terminated") => options.terminator = 0,
                Token::Flag("csv") => options.is_csv = true,
                Token::Operand(name) => options.names.push(name),
                _ => {}
            }
        }
        if let Some(("F", _)) = options.list {
            if options.delimiter.is_none() && options.blank_runs == BlankRuns::Ignored {
                options.blank_runs = BlankRuns::Delimit;
            }
            options.output_delimiter.get_or_insert(b" ");
        }
        Ok(options)
    }

    pub fn task(&self) -> Result<Task<'a>, Exit> {
        let (id, text) =
            self.list.ok_or_else(|| usage!("you must specify a list of bytes, characters, or fields"))?;
        let ranges = |wording| {
            list::parse(text, wording)
                .map(|ranges| if self.complement { list::complement(&ranges) } else { ranges })
        };
        let unit = match id {
            "pick" => return Ok(Task::Pick { splitter: self.splitter(true)?, items: items::parse(text)? }),
            "fields" | "F" => {
                return Ok(Task::Fields { splitter: self.splitter(false)?, ranges: ranges(&list::FIELDS)? });
            }
            "characters" => Unit::Characters,
            _ if self.whole_characters => Unit::BytesOfWholeCharacters,
            _ => Unit::Bytes,
        };
        let only_for_fields = |what: &str| Err(usage!(what, " makes sense\n\tonly when operating on fields"));
        match () {
            () if self.delimiter.is_some() || self.blank_runs != BlankRuns::Ignored => {
                only_for_fields("an input delimiter")
            }
            () if self.only_delimited => only_for_fields("suppressing non-delimited lines"),
            () if self.is_csv => only_for_fields("--csv"),
            () => Ok(Task::Columns { unit, ranges: ranges(&list::POSITIONS)? }),
        }
    }

    fn field_delimiter(&self) -> &'a [u8] {
        self.delimiter.unwrap_or(if self.is_csv { b"," } else { b"\t" })
    }

    pub fn field_output_delimiter(&self) -> &'a [u8] {
        self.output_delimiter.unwrap_or(self.field_delimiter())
    }

    fn splitter(&self, picks: bool) -> Result<Splitter<'a>, Exit> {
        let (character, blanks) = (self.field_delimiter(), || Blanks::of_locale(Locale::get()));
        let delimiter = match self.blank_runs {
            BlankRuns::Ignored if self.is_csv && matches!(character, b"\"" | b"\r") => {
                return Err(usage!(
                    "with --csv, the delimiter cannot be a double quote or a carriage return"
                ));
            }
            BlankRuns::Ignored if character != [self.terminator] => Delimiter::Character(character),
            BlankRuns::Ignored if picks || self.is_csv => {
                return Err(usage!("with --pick or --csv, the delimiter cannot be the end of a line"));
            }
            BlankRuns::Ignored => Delimiter::LineEnd,
            _ if self.delimiter.is_some() => return Err(usage!("-d and -w are mutually exclusive")),
            _ if self.is_csv => return Err(usage!("--csv and -w are mutually exclusive")),
            BlankRuns::Delimit => Delimiter::Blanks(blanks()),
            BlankRuns::DelimitInside => Delimiter::InnerBlanks(blanks()),
        };
        Ok(Splitter::new(delimiter, self.terminator, self.is_csv))
    }
}
