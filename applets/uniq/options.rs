//! uniq's arguments.

use clap::Command;

use super::key::{Key, Span};
use super::report::{Every, Pick, Report, Separators};
use crate::common::cli::declare::{self, among, file, flag, letter, optionally_valued, own, valued};
use crate::common::cli::values::{choose, plus_names_a_file};
use crate::common::cli::{Args, Exit, Token, number, quote};

pub fn command() -> Command {
    let options = [
        file("INPUT", "The file to read; - or none is standard input"),
        file("OUTPUT", "The file to overwrite, under --top too; - or none is standard output"),
        flag("count", "Put the size of its group before each line").short('c'),
        flag("repeated", "Print only groups of two or more lines").short('d'),
        letter("D", "Print every line of those groups"),
        among(
            optionally_valued(
                "all-repeated",
                "WHERE",
                "Like -D, with empty lines at: none, prepend or separate",
            ),
            &ALL_REPEATED,
        ),
        among(
            optionally_valued(
                "group",
                "WHERE",
                "Print all lines, with empty lines at: separate, prepend, append or both",
            ),
            &GROUP,
        ),
        flag("ignore-case", "Take upper and lower case as equal").short('i'),
        flag("unique", "Print only groups of one line").short('u'),
        valued("skip-fields", "N", "Compare from after N blank-separated fields; also -N").short('f'),
        valued("skip-chars", "N", "Then pass over N characters; also +N").short('s'),
        valued("check-chars", "N", "Then compare at most N characters").short('w'),
        flag("zero-terminated", "Lines end in NUL").short('z'),
        own(flag("unsorted", "Group equal lines wherever they stand, in first-seen order")),
        own(valued("top", "N", "Print the N largest groups; implies --unsorted -c")),
    ];
    declare::command("uniq", options).about("Print one line for each group of equal neighbouring lines").after_help(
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
    pub fn parse(mut args: Args<'a>) -> Result<Self, Exit> {
        let (mut asked, mut span, mut files) = (Asked::default(), Span::WHOLE, Vec::new());
        let (mut terminator, mut ignore_case, mut digits_so_far) = (b'\n', false, 0);
        args.accept_digits();
        while let Some(token) = args.next() {
            match token? {
                Token::Flag("ignore-case") => ignore_case = true,
                Token::Flag("zero-terminated") => terminator = 0,
                Token::Digit(digit) => {
                    digits_so_far = number::append_digit(digits_so_far, digit);
                    span.skip_fields = number::saturate(digits_so_far);
                }
                Token::Value("skip-fields", text) => {
                    (span.skip_fields, digits_so_far) = (amount(text, "fields to skip")?, 0)
                }
                Token::Value("skip-chars", text) => span.skip_chars = amount(text, "bytes to skip")?,
                Token::Value("check-chars", text) => span.most_chars = amount(text, "bytes to compare")?,
                Token::Operand(text) => match obsolete_skip(text).filter(|_| !args.options_ended()) {
                    Some(count) => {
                        span.skip_chars = count;
                        args.operand_was_option();
                    }
                    None if files.len() == 2 => return Err(usage!("extra operand ", quote::value(text))),
                    None => files.push(text),
                },
                token => asked.apply(token)?,
            }
        }
        let file = |index: usize| files.get(index).copied().unwrap_or(b"-");
        Ok(Self {
            input: file(0),
            output: file(1),
            terminator,
            scope: asked.scope()?,
            key: Key::new(span, ignore_case),
        })
    }
}

impl Asked {
    fn apply(&mut self, token: Token<'_>) -> Result<(), Exit> {
        match token {
            Token::Flag("count") => self.pick.counts = true,
            Token::Flag("repeated") => self.pick.drops_single = true,
            Token::Flag("unique") => self.pick.drops_repeated = true,
            Token::Flag("D" | "all-repeated") => self.all_repeated = Some(Separators::None),
            Token::Value("all-repeated", text) => {
                self.all_repeated = Some(choose("--all-repeated", text, &ALL_REPEATED)?)
            }
            Token::Flag("group") => self.group = Some(Separators::Between),
            Token::Value("group", text) => self.group = Some(choose("--group", text, &GROUP)?),
            Token::Flag("unsorted") => self.unsorted = true,
            Token::Value("top", text) => {
                self.top = Some(amount(text, "groups to print")?);
                (self.unsorted, self.pick.counts) = (true, true);
            }
            _ => {}
        }
        Ok(())
    }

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
    number::count(text).filter(|_| text.starts_with(b"+") && !plus_names_a_file()).map(number::saturate)
}
