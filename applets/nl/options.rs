//! nl's arguments.

use clap::Command;
use pipebox::sys::locale::Locale;
use pipebox::sys::regex::{Dialect, Regex};
use rustix::io::Errno;

use crate::common::cli::declare::{self, among, files, flag, valued};
use crate::common::cli::{Args, Exit, Token, message, number, quote};
use crate::common::decimal::Padding;
use crate::common::line_number::Layout;

const FORMATS: [(&str, Padding); 3] =
    [("ln", Padding::SpacesAfter), ("rn", Padding::SpacesBefore), ("rz", Padding::Zeros)];

pub fn command() -> Command {
    let options = [
        files("FILE", "Files to read, as one text; - or none is standard input"),
        valued("header-numbering", "STYLE", "Which lines of a header get numbers; the default is n")
            .short('h'),
        valued("body-numbering", "STYLE", "Which lines of a body do; the default is t").short('b'),
        valued("footer-numbering", "STYLE", "Which lines of a footer do; the default is n").short('f'),
        valued("starting-line-number", "N", "Each section's first number; the default is 1").short('v'),
        valued("line-increment", "N", "The step from one number to the next; the default is 1").short('i'),
        flag("no-renumber", "Count on from one section to the next").short('p'),
        valued("join-blank-lines", "N", "In style a, number only every Nth of a run of empty lines")
            .short('l'),
        valued("number-separator", "TEXT", "Put this after each number; the default is a tab").short('s'),
        valued("number-width", "N", "Pad numbers to this width; the default is 6").short('w'),
        among(
            valued("number-format", "FORMAT", "ln: flush left; rn: flush right; rz: zeros first"),
            &FORMATS,
        )
        .short('n'),
        valued("section-delimiter", "TEXT", "Use this for \\: below; one character gets : after it")
            .short('d'),
    ];
    declare::command("nl", options).about("Number lines").after_help(
        "A STYLE is a (all lines), t (those with text), n (none) or pREGEX (those that match a basic \
         regular expression).\n\n\
         A line of just \\:\\:\\: starts a header, \\:\\: a body and \\: a footer, and is printed empty. \
         The text starts in a body. An empty -d turns sections off.\n\n\
         Example:\n  nl -ba -w3 -s': ' notes.txt    Number every line, as in \"  1: text\"",
    )
}

/// Which lines get a number.
pub enum Style {
    All,
    NonEmpty,
    None,
    Matching(Regex),
}

/// The value is the index of its style, and one less than the delimiters that start it.
#[derive(Clone, Copy)]
pub enum Section {
    Footer,
    Body,
    Header,
}

pub struct Options<'a> {
    pub names: Vec<&'a [u8]>,
    pub styles: [Style; 3],
    pub layout: Layout<'a>,
    pub first: i64,
    pub step: i64,
    pub renumbers: bool,
    pub joined_blanks: i64,
    /// Empty if there are no sections.
    pub delimiter: Vec<u8>,
}

impl<'a> Options<'a> {
    pub fn parse(args: Args<'a>) -> Result<Self, Exit> {
        let mut options = Self {
            names: Vec::new(),
            styles: [Style::None, Style::NonEmpty, Style::None],
            layout: Layout { width: 6, padding: Padding::SpacesBefore, separator: b"\t" },
            first: 1,
            step: 1,
            renumbers: true,
            joined_blanks: 1,
            delimiter: b"\\:".to_vec(),
        };
        // GNU reports every mistake of usage, and then gives the hint once.
        let mut last_mistake: Option<Vec<u8>> = None;
        for token in args {
            let Err(ending) = token.and_then(|token| options.apply(token)) else { continue };
            if let Some(earlier) = &last_mistake {
                message::print(earlier);
            }
            let Exit::Usage(mistake) = ending else { return Err(ending) };
            last_mistake = Some(mistake);
        }
        last_mistake.map_or(Ok(options), |mistake| Err(Exit::Usage(mistake)))
    }

    fn apply(&mut self, token: Token<'a>) -> Result<(), Exit> {
        match token {
            Token::Operand(name) => self.names.push(name),
            Token::Flag("no-renumber") => self.renumbers = false,
            Token::Value("header-numbering", text) => {
                self.styles[Section::Header as usize] = style("header", text)?
            }
            Token::Value("body-numbering", text) => {
                self.styles[Section::Body as usize] = style("body", text)?
            }
            Token::Value("footer-numbering", text) => {
                self.styles[Section::Footer as usize] = style("footer", text)?
            }
            Token::Value("starting-line-number", text) => self.first = integer("starting line number", text)?,
            Token::Value("line-increment", text) => self.step = integer("line number increment", text)?,
            Token::Value("join-blank-lines", text) => self.joined_blanks = joined_blanks(text)?,
            Token::Value("number-width", text) => {
                self.layout.width = positive("line number field width", text, i32::MAX.into())? as usize
            }
            Token::Value("number-separator", text) => self.layout.separator = text,
            Token::Value("number-format", text) => {
                let known = FORMATS.iter().find(|(name, _)| name.as_bytes() == text);
                self.layout.padding =
                    known.ok_or_else(|| usage!("invalid line numbering format: ", quote::value(text)))?.1;
            }
            Token::Value("section-delimiter", text) => self.set_delimiter(text),
            _ => {}
        }
        Ok(())
    }

    fn set_delimiter(&mut self, text: &[u8]) {
        self.delimiter = match text {
            [] => Vec::new(),
            _ if Locale::is_one_character(text) => [text, b":"].concat(),
            _ => text.to_vec(),
        };
    }
}

fn style(section: &str, text: &[u8]) -> Result<Style, Exit> {
    match text {
        [b'a', ..] => Ok(Style::All),
        [b't', ..] => Ok(Style::NonEmpty),
        [b'n', ..] => Ok(Style::None),
        [b'p', pattern @ ..] => Regex::new(pattern, Dialect::Basic).map(Style::Matching).map_err(Exit::Error),
        _ => Err(usage!("invalid ", section, " numbering style: ", quote::value(text))),
    }
}

fn integer(what: &str, text: &[u8]) -> Result<i64, Exit> {
    wide_integer(what, text)?.try_into().map_err(|_| out_of_range(what, text, Errno::OVERFLOW))
}

/// The value of a signed decimal number, which saturates beyond the range of `i64`.
fn wide_integer(what: &str, text: &[u8]) -> Result<i128, Exit> {
    let signed = number::without_leading_space(text);
    let digits = signed.strip_prefix(b"-").or(signed.strip_prefix(b"+")).unwrap_or(signed);
    let (Some(magnitude), []) = number::leading_digits(digits) else {
        return Err(fatal!("invalid ", what, ": ", quote::value(text)));
    };
    let magnitude = i128::from(magnitude);
    Ok(if signed.starts_with(b"-") { -magnitude } else { magnitude })
}

/// The value of `-l`. Zero means the same as one, and no value is too large.
fn joined_blanks(text: &[u8]) -> Result<i64, Exit> {
    const WHAT: &str = "line number of blank lines";
    match wide_integer(WHAT, text)? {
        ..0 => Err(out_of_range(WHAT, text, Errno::RANGE)),
        count => Ok(count.clamp(1, i64::MAX.into()) as i64),
    }
}

fn positive(what: &str, text: &[u8], most: i64) -> Result<i64, Exit> {
    const HUGE: u64 = 1 << 30;
    match integer(what, text)? {
        value if (1..=most).contains(&value) => Ok(value),
        value if value.unsigned_abs() > HUGE => Err(out_of_range(what, text, Errno::OVERFLOW)),
        _ => Err(out_of_range(what, text, Errno::RANGE)),
    }
}

fn out_of_range(what: &str, text: &[u8], reason: Errno) -> Exit {
    fatal!("invalid ", what, ": ", quote::value(text), ": ", reason)
}
