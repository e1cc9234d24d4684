//! uniq's arguments.

use clap::Command;

use super::key::{Key, KeyBounds};
use super::report::{Every, Pick, Report, Separators};

use crate::common::cli::values::{choose, plus_names_a_file};
use crate::common::cli::{Args, Exit, OptionSet, completes, number, operands, quote};

options! {
    enum Opt {
        /// Put the size of its group before each line
        Count = "-c --count",
        /// Print only groups of two or more lines
        Repeated = "-d --repeated",
        /// Print every line of those groups
        EveryRepeated = "-D",
        /// Like -D, with empty lines at: none, prepend or separate
        AllRepeated(OptionalValue) = "--all-repeated[=WHERE]" => completes::words(&ALL_REPEATED),
        /// Print all lines, with empty lines at: separate, prepend, append or both
        Group(OptionalValue) = "--group[=WHERE]" => completes::words(&GROUP),
        /// Take upper and lower case as equal
        IgnoreCase = "-i --ignore-case",
        /// Print only groups of one line
        Unique = "-u --unique",
        /// Compare from after N blank-separated fields; also -N
        SkipFields(Value) = "-f --skip-fields=N",
        /// Then pass over N characters; also +N
        SkipChars(Value) = "-s --skip-chars=N",
        /// Then compare at most N characters
        CheckChars(Value) = "-w --check-chars=N",
        /// Lines end in NUL
        ZeroTerminated = "-z --zero-terminated",
        /// Group equal lines wherever they stand, in first-seen order
        Unsorted = "--unsorted (own)",
        /// Print the N largest groups; implies --unsorted -c
        Top(Value) = "--top=N (own)",
        ObsoleteSkipFields(Digit) = "-0..9",
    }
}

pub fn command() -> Command {
    Opt::command("uniq")
        .arg(operands::file("INPUT", "The file to read; - or none is standard input"))
        .arg(operands::file("OUTPUT", "The file to overwrite, under --top too; - or none is standard output"))
        .about("Print one line for each group of equal neighbouring lines").after_help(
        "uniq reads one file. A second operand is OUTPUT, so uniq --top=5 *.log overwrites a log. --top first \
         keeps it as OUTPUT~, unless it is empty or starts with a count.\n\n\
         Examples:\n  sort names | uniq -c        Count each name\n  cat *.log | uniq --top=5    The five most common lines, without sorting",
    )
}

/// Which equal lines form a group, and what is printed of it.
#[derive(Clone, Copy)]
pub enum Scope {
    Adjacent(Report),
    Anywhere { pick: Pick, top: Option<usize> },
}

/// What the arguments ask for.
pub struct Options<'a> {
    pub input: &'a [u8],
    pub output: &'a [u8],
    pub terminator: u8,
    pub key: Key,
    pub scope: Scope,
}

/// The options that shape the output, before their mixes are checked.
#[derive(Default)]
struct Asked {
    pick: Pick,
    all_repeated: Option<Separators>,
    group: Option<Separators>,
    unsorted: bool,
    top: Option<usize>,
}

const ALL_REPEATED: [(&str, Separators); 3] =
    [("none", Separators::None), ("prepend", Separators::Before), ("separate", Separators::Between)];
const GROUP: [(&str, Separators); 4] = [
    ("prepend", Separators::Before),
    ("append", Separators::After),
    ("separate", Separators::Between),
    ("both", Separators::Around),
];

impl<'a> Options<'a> {
    pub fn parse(args: Args<'a>) -> Result<Self, Exit> {
        let mut asked = Asked::default();
        let mut bounds = KeyBounds::WHOLE;
        let mut files = Vec::new();
        let mut terminator = b'\n';
        let mut ignore_case = false;
        let mut digits_so_far = 0;
        let mut parser = Opt::parse(args);
        while let Some(option) = parser.next() {
            match option? {
                Opt::Count => asked.pick.counts = true,
                Opt::Repeated => asked.pick.drops_single = true,
                Opt::EveryRepeated | Opt::AllRepeated(None) => asked.all_repeated = Some(Separators::None),
                Opt::AllRepeated(Some(text)) => {
                    asked.all_repeated = Some(choose("--all-repeated", text, &ALL_REPEATED)?);
                }
                Opt::Group(None) => asked.group = Some(Separators::Between),
                Opt::Group(Some(text)) => asked.group = Some(choose("--group", text, &GROUP)?),
                Opt::IgnoreCase => ignore_case = true,
                Opt::Unique => asked.pick.drops_repeated = true,
                Opt::SkipFields(text) => {
                    bounds.skip_fields = amount(text, "fields to skip")?;
                    digits_so_far = 0;
                }
                Opt::SkipChars(text) => bounds.skip_chars = amount(text, "bytes to skip")?,
                Opt::CheckChars(text) => bounds.most_chars = amount(text, "bytes to compare")?,
                Opt::ZeroTerminated => terminator = 0,
                Opt::Unsorted => asked.unsorted = true,
                Opt::Top(text) => {
                    asked.top = Some(amount(text, "groups to print")?);
                    asked.unsorted = true;
                    asked.pick.counts = true;
                }
                Opt::ObsoleteSkipFields(digit) => {
                    digits_so_far = number::append_digit(digits_so_far, digit);
                    bounds.skip_fields = number::saturate(digits_so_far);
                }
                Opt::Operand(text) => match obsolete_skip(text) {
                    Some(count) if !parser.options_ended() => {
                        bounds.skip_chars = count;
                        parser.operand_was_option();
                    }
                    _ if files.len() == 2 => return Err(usage!("extra operand ", quote::value(text))),
                    _ => files.push(text),
                },
            }
        }
        let file = |index: usize| files.get(index).copied().unwrap_or(b"-");
        Ok(Self {
            input: file(0),
            output: file(1),
            terminator,
            scope: asked.scope()?,
            key: Key::new(bounds, ignore_case),
        })
    }
}

impl Asked {
    fn scope(self) -> Result<Scope, Exit> {
        let every = |which, separators| Ok(Scope::Adjacent(Report::Lines(which, separators)));
        match (self.group, self.all_repeated) {
            (None, None) if self.unsorted => Ok(Scope::Anywhere { pick: self.pick, top: self.top }),
            (None, None) => Ok(Scope::Adjacent(Report::First(self.pick))),
            _ if self.unsorted => Err(usage!("--unsorted and --top cannot be combined with -D or --group")),
            (Some(separators), None) if self.pick == Pick::default() => every(Every::Line, separators),
            (Some(_), _) => Err(usage!("--group is mutually exclusive with -c/-d/-D/-u")),
            _ if self.pick.counts => {
                Err(usage!("printing all duplicated lines and repeat counts is meaningless"))
            }
            (None, Some(separators)) if self.pick.drops_repeated => every(Every::RepeatedButLast, separators),
            (None, Some(separators)) => every(Every::Repeated, separators),
        }
    }
}

fn amount(text: &[u8], of_what: &str) -> Result<usize, Exit> {
    number::count(text).map(number::saturate).ok_or_else(|| fatal!(text, ": invalid number of ", of_what))
}

/// The N of `+N`.
fn obsolete_skip(text: &[u8]) -> Option<usize> {
    if !text.starts_with(b"+") || plus_names_a_file() {
        return None;
    }
    number::count(text).map(number::saturate)
}
