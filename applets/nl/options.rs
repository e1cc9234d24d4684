//! nl's arguments.

use clap::Command;
use pipebox::sys::locale::Locale;
use rustix::io::Errno;

use crate::common::cli::{Args, Exit, OptionSet, completes, integer, message, operands, quote, values};
use crate::common::decimal::Padding;
use crate::common::line_number::Layout;
use crate::common::line_pattern::LinePattern;

const FORMATS: [(&str, Padding); 3] =
    [("ln", Padding::SpacesAfter), ("rn", Padding::SpacesBefore), ("rz", Padding::Zeros)];

options! {
    enum Opt {
        /// Which lines of a header get numbers; the default is n
        HeaderNumbering(Value) = "-h --header-numbering=STYLE",
        /// Which lines of a body do; the default is t
        BodyNumbering(Value) = "-b --body-numbering=STYLE",
        /// Which lines of a footer do; the default is n
        FooterNumbering(Value) = "-f --footer-numbering=STYLE",
        /// Each section's first number; the default is 1
        StartingLineNumber(Value) = "-v --starting-line-number=N",
        /// The step from one number to the next; the default is 1
        LineIncrement(Value) = "-i --line-increment=N",
        /// Count on from one section to the next
        NoRenumber = "-p --no-renumber",
        /// In style a, number only every Nth of a run of empty lines
        JoinBlankLines(Value) = "-l --join-blank-lines=N",
        /// Put this after each number; the default is a tab
        NumberSeparator(Value) = "-s --number-separator=TEXT",
        /// Pad numbers to this width; the default is 6
        NumberWidth(Value) = "-w --number-width=N",
        /// ln: flush left; rn: flush right; rz: zeros first
        NumberFormat(Value) = "-n --number-format=FORMAT" => completes::words(&FORMATS),
        /// Use this for \: below; one character gets : after it
        SectionDelimiter(Value) = "-d --section-delimiter=TEXT",
    }
}

pub fn command() -> Command {
    Opt::command("nl")
        .arg(operands::files("FILE", "Files to read, as one text; - or none is standard input"))
        .about("Number lines")
        .after_help(
            "A STYLE is a (all lines), t (those with text), n (none) or pREGEX (those that match a basic \
         regular expression).\n\n\
         A line of just \\:\\:\\: starts a header, \\:\\: a body and \\: a footer, and is printed empty. \
         The text starts in a body. An empty -d turns sections off.\n\n\
         Example:\n  nl -ba -w3 -s': ' notes.txt    Number every line, as in \"  1: text\"",
        )
}

/// Which lines get a number.
pub enum Style<'a> {
    All,
    NonEmpty,
    None,
    Matching(Box<LinePattern<'a>>),
}

/// A part of a logical page. Its value is the index of its style. `-d`, once more often than that, starts it.
#[derive(Clone, Copy)]
pub enum Section {
    Footer,
    Body,
    Header,
}

/// What the arguments ask for.
pub struct Options<'a> {
    pub names: Vec<&'a [u8]>,
    pub styles: [Style<'a>; 3],
    pub layout: Layout<'a>,
    pub first: i64,
    pub step: i64,
    pub renumbers: bool,
    pub joined_blanks: i64,
    /// The line that starts a footer. Empty if there are no sections.
    pub section_marker: Vec<u8>,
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
            section_marker: b"\\:".to_vec(),
        };
        // GNU reports every mistake of usage, and then gives the hint once.
        let mut last_mistake: Option<Vec<u8>> = None;
        for option in Opt::parse(args) {
            let Err(exit) = option.and_then(|option| options.apply(option)) else { continue };
            if let Some(earlier) = &last_mistake {
                message::print(earlier);
            }
            let Exit::Usage(mistake) = exit else { return Err(exit) };
            last_mistake = Some(mistake);
        }
        match last_mistake {
            Some(mistake) => Err(Exit::Usage(mistake)),
            None => Ok(options),
        }
    }

    fn apply(&mut self, option: Opt<'a>) -> Result<(), Exit> {
        match option {
            Opt::Operand(name) => self.names.push(name),
            Opt::NoRenumber => self.renumbers = false,
            Opt::HeaderNumbering(text) => self.styles[Section::Header as usize] = style("header", text)?,
            Opt::BodyNumbering(text) => self.styles[Section::Body as usize] = style("body", text)?,
            Opt::FooterNumbering(text) => self.styles[Section::Footer as usize] = style("footer", text)?,
            Opt::StartingLineNumber(text) => self.first = integer("starting line number", text)?,
            Opt::LineIncrement(text) => self.step = integer("line number increment", text)?,
            Opt::JoinBlankLines(text) => self.joined_blanks = joined_blanks(text)?,
            Opt::NumberWidth(text) => {
                self.layout.width = positive("line number field width", text, i32::MAX.into())? as usize
            }
            Opt::NumberSeparator(text) => self.layout.separator = text,
            Opt::NumberFormat(text) => {
                self.layout.padding = values::exact_meaning(text, &FORMATS)
                    .ok_or_else(|| usage!("invalid line numbering format: ", quote::value(text)))?;
            }
            Opt::SectionDelimiter(text) => self.set_section_marker(text),
        }
        Ok(())
    }

    fn set_section_marker(&mut self, text: &[u8]) {
        self.section_marker = match text {
            [] => Vec::new(),
            _ if Locale::is_one_character(text) => [text, b":"].concat(),
            _ => text.to_vec(),
        };
    }
}

fn style<'a>(section: &str, text: &'a [u8]) -> Result<Style<'a>, Exit> {
    match text {
        [b'a', ..] => Ok(Style::All),
        [b't', ..] => Ok(Style::NonEmpty),
        [b'n', ..] => Ok(Style::None),
        [b'p', pattern @ ..] => {
            Ok(Style::Matching(Box::new(LinePattern::new(pattern).map_err(Exit::Error)?)))
        }
        _ => Err(usage!("invalid ", section, " numbering style: ", quote::value(text))),
    }
}

fn integer(what: &str, text: &[u8]) -> Result<i64, Exit> {
    wide_integer(what, text)?.try_into().map_err(|_| out_of_range(what, text, Errno::OVERFLOW))
}

fn wide_integer(what: &str, text: &[u8]) -> Result<i128, Exit> {
    integer::whole(text).ok_or_else(|| fatal!("invalid ", what, ": ", quote::value(text)))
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
