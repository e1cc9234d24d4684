//! cut's arguments.

use std::ops::Range;

use clap::Command;
use pipebox::sys::locale::Locale;
use pipebox::text::fields::Blanks;

use super::columns::Unit;
use super::items::{self, Item};
use super::split::{Delimiter, Splitter};
use crate::common::cli::list;
use crate::common::cli::values::choose;
use crate::common::cli::{Args, Exit, OptionSet, completes, operands, quote};

const TRIMMED: [(&str, ()); 1] = [("trimmed", ())];

const LISTS: &str = "\
A LIST is numbers and ranges, counted from 1 and joined by commas: 3, 2-5, 4- or -2.
That of --pick has 3, 2:5, 4: or :2, negative numbers that count from the end, and names from the first line.

Examples:
  cut -d: -f1,7 /etc/passwd                 Each user and their shell
  ps aux | cut -w --pick=-1,2               The last word of each line, and then the second
  cut --csv --pick=email,name people.csv    Two columns by name";

options! {
    enum Opt {
        /// Print these bytes of each line
        Bytes(Value) = "-b --bytes=LIST",
        /// Print these characters
        Characters(Value) = "-c --characters=LIST",
        /// Print these fields, or all of a line that has no delimiter
        Fields(Value) = "-f --fields=LIST",
        /// Short for -O ' ' -f LIST, with -w unless -d is given
        Words(Value) = "-F=LIST",
        /// Split fields at this character, not at tabs
        Delimiter(Value) = "-d --delimiter=CHARACTER",
        /// With -b, print whole characters: those whose last byte is chosen
        NoPartial = "-n --no-partial",
        /// Split fields at runs of blanks, and join them with tabs
        Blanks = "-w",
        /// Like -w; trimmed drops the blanks at a line's ends
        WhitespaceDelimited(OptionalValue) = "--whitespace-delimited[=trimmed]" => completes::words(&TRIMMED),
        /// Skip lines that have no delimiter
        OnlyDelimited = "-s --only-delimited",
        /// Put this between fields, or between ranges
        OutputDelimiter(Value) = "-O --output-delimiter=TEXT",
        /// Print what the list leaves out
        Complement = "--complement",
        /// Lines end in NUL
        ZeroTerminated = "-z --zero-terminated",
        /// Print these fields in this order, by number or by name
        Pick(Value) = "--pick=LIST (own)",
        /// Read CSV: fields may be in double quotes, and without -d the delimiter is judged from the first records
        Csv = "--csv (own)",
        /// Print the first line of only the first file
        Header = "--header (own)",
    }
}

pub fn command() -> Command {
    Opt::command("cut")
        .arg(operands::files("FILE", "Files to read, in order; - or none is standard input"))
        .about("Print some columns of each line")
        .after_help(LISTS)
}

/// The job that the options ask for, with its parsed list.
pub enum Task<'a> {
    Columns { unit: Unit, ranges: Vec<Range<u64>> },
    Fields { splitter: Splitter<'a>, ranges: Vec<Range<u64>> },
    Tables { splitter: Splitter<'a>, selection: Selection },
}

/// The fields that `-f` or `--pick` asks for.
pub enum Selection {
    Listed(Vec<Range<u64>>),
    Picked(Vec<Item>),
}

/// The option that gave the list.
#[derive(Clone, Copy)]
enum ListKind {
    Bytes,
    Characters,
    Fields,
    Words,
    Pick,
}

/// What runs of blanks do to fields.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum BlankRuns {
    #[default]
    Ignored,
    Delimit,
    DelimitInside,
}

/// What the arguments ask for.
#[derive(Default)]
pub struct Options<'a> {
    pub names: Vec<&'a [u8]>,
    list: Option<(ListKind, &'a [u8])>,
    pub delimiter: Option<&'a [u8]>,
    blank_runs: BlankRuns,
    pub output_delimiter: Option<&'a [u8]>,
    pub terminator: u8,
    pub complement: bool,
    pub only_delimited: bool,
    pub has_header: bool,
    whole_characters: bool,
    is_csv: bool,
}

impl<'a> Options<'a> {
    pub fn parse(args: Args<'a>) -> Result<Self, Exit> {
        let mut options = Self { terminator: b'\n', ..Self::default() };
        let or_nul = |text: &'a [u8]| if text.is_empty() { b"\0" } else { text };
        for option in Opt::parse(args) {
            match option? {
                Opt::Bytes(list) => options.set_list(ListKind::Bytes, list)?,
                Opt::Characters(list) => options.set_list(ListKind::Characters, list)?,
                Opt::Fields(list) => options.set_list(ListKind::Fields, list)?,
                Opt::Words(list) => options.set_list(ListKind::Words, list)?,
                Opt::Pick(list) => options.set_list(ListKind::Pick, list)?,
                Opt::Delimiter(text) if Locale::is_one_character(or_nul(text)) => {
                    options.delimiter = Some(or_nul(text))
                }
                Opt::Delimiter(_) => return Err(usage!("the delimiter must be a single character")),
                Opt::NoPartial => options.whole_characters = true,
                Opt::Blanks | Opt::WhitespaceDelimited(None) => options.blank_runs = BlankRuns::Delimit,
                Opt::WhitespaceDelimited(Some(word)) => {
                    choose("--whitespace-delimited", word, &TRIMMED)?;
                    options.blank_runs = BlankRuns::DelimitInside;
                }
                Opt::OnlyDelimited => options.only_delimited = true,
                Opt::OutputDelimiter(text) => options.output_delimiter = Some(or_nul(text)),
                Opt::Complement => options.complement = true,
                Opt::ZeroTerminated => options.terminator = 0,
                Opt::Csv => options.is_csv = true,
                Opt::Header => options.has_header = true,
                Opt::Operand(name) => options.names.push(name),
            }
        }
        if let Some((ListKind::Words, _)) = options.list {
            if options.delimiter.is_none() && options.blank_runs == BlankRuns::Ignored {
                options.blank_runs = BlankRuns::Delimit;
            }
            options.output_delimiter.get_or_insert(b" ");
        }
        Ok(options)
    }

    fn set_list(&mut self, kind: ListKind, list: &'a [u8]) -> Result<(), Exit> {
        if self.list.is_some() {
            return Err(usage!("only one list may be specified"));
        }
        self.list = Some((kind, list));
        Ok(())
    }

    pub fn task(&self) -> Result<Task<'a>, Exit> {
        let (kind, text) =
            self.list.ok_or_else(|| usage!("you must specify a list of bytes, characters, or fields"))?;
        let ranges = |wording| {
            list::parse(text, wording)
                .map(|ranges| if self.complement { list::complement(&ranges) } else { ranges })
        };
        let unit = match kind {
            ListKind::Pick => {
                let splitter = self.splitter(true)?;
                return Ok(Task::Tables { splitter, selection: Selection::Picked(items::parse(text)?) });
            }
            ListKind::Fields | ListKind::Words if self.is_csv || self.has_header => {
                if text.iter().any(u8::is_ascii_alphabetic) {
                    return Err(usage!(
                        "-f takes only numbers: for names, write --pick=",
                        quote::if_needed(text)
                    ));
                }
                let splitter = self.splitter(true)?;
                return Ok(Task::Tables { splitter, selection: Selection::Listed(ranges(&list::FIELDS)?) });
            }
            ListKind::Fields | ListKind::Words => {
                return Ok(Task::Fields { splitter: self.splitter(false)?, ranges: ranges(&list::FIELDS)? });
            }
            ListKind::Characters => Unit::Characters,
            ListKind::Bytes if self.whole_characters => Unit::BytesOfWholeCharacters,
            ListKind::Bytes => Unit::Bytes,
        };
        let only_for_fields = |what: &str| Err(usage!(what, " makes sense\n\tonly when operating on fields"));
        if self.delimiter.is_some() || self.blank_runs != BlankRuns::Ignored {
            only_for_fields("an input delimiter")
        } else if self.only_delimited {
            only_for_fields("suppressing non-delimited lines")
        } else if self.is_csv {
            Err(usage!("--csv makes sense only with fields: choose them with --pick=NAME or -f"))
        } else if self.has_header {
            only_for_fields("--header")
        } else {
            Ok(Task::Columns { unit, ranges: ranges(&list::POSITIONS)? })
        }
    }

    pub fn field_delimiter(&self) -> &'a [u8] {
        self.delimiter.unwrap_or(if self.is_csv { b"," } else { b"\t" })
    }

    pub fn field_output_delimiter(&self) -> &'a [u8] {
        self.output_delimiter.unwrap_or(self.field_delimiter())
    }

    fn splitter(&self, is_table: bool) -> Result<Splitter<'a>, Exit> {
        let character = self.field_delimiter();
        let blanks = || Blanks::of_locale(Locale::get());
        let delimiter = match self.blank_runs {
            BlankRuns::Ignored if self.is_csv && matches!(character, b"\"" | b"\r") => {
                return Err(usage!(
                    "with --csv, the delimiter cannot be a double quote or a carriage return"
                ));
            }
            BlankRuns::Ignored if character != [self.terminator] => Delimiter::Character(character),
            BlankRuns::Ignored if is_table => {
                return Err(usage!(
                    "with --pick, --csv or --header, the delimiter cannot be the end of a line"
                ));
            }
            BlankRuns::Ignored => Delimiter::Terminator,
            _ if self.delimiter.is_some() => return Err(usage!("-d and -w are mutually exclusive")),
            _ if self.is_csv => return Err(usage!("--csv and -w are mutually exclusive")),
            BlankRuns::Delimit => Delimiter::Blanks(blanks()),
            BlankRuns::DelimitInside => Delimiter::InnerBlanks(blanks()),
        };
        Ok(Splitter::new(delimiter, self.terminator, self.is_csv))
    }
}
