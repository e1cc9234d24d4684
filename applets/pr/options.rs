//! pr's command line.

use std::ops::RangeInclusive;

use clap::Command;
use rustix::io::Errno;

use crate::common::cli::{Args, Exit, OptionSet, integer, operands, quote};

options! {
    enum Opt {
        /// Print only these pages, as +FIRST[:LAST] does
        Pages(Value) = "--pages=FIRST[:LAST]",
        /// Set the text in N columns; -N does the same
        Columns(Value) = "--columns=N",
        /// Fill the columns row by row
        Across = "-a --across",
        /// Show controls as ^G, other bytes as \351
        ShowControls = "-c --show-control-chars",
        /// Put an empty line after each line
        DoubleSpace = "-d --double-space",
        /// Write the header's date as date +FORMAT would
        DateFormat(Value) = "-D --date-format=FORMAT",
        /// Turn tabs, or C, into spaces, with stops every N
        ExpandTabs(OptionalValue) = "-e --expand-tabs[=CN]",
        /// End each page with a form feed
        FormFeed = "-F -f --form-feed",
        /// Put TEXT in the header, for the file's name
        Header(Value) = "-h --header=TEXT",
        /// Turn spaces into tabs, or C, with stops every N
        OutputTabs(OptionalValue) = "-i --output-tabs[=CN]",
        /// Neither cut nor align the columns
        JoinLines = "-J --join-lines",
        /// The lines of a page, by default 66
        Length(Value) = "-l --length=N",
        /// Give each file a column
        Merge = "-m --merge",
        /// Number the lines, with N digits and then C
        NumberLines(OptionalValue) = "-n --number-lines[=CN]",
        /// Give the first line printed the number N
        FirstLineNumber(Value) = "-N --first-line-number=N",
        /// Put N spaces before each line
        Indent(Value) = "-o --indent=N",
        /// Say nothing of files that cannot be opened
        NoFileWarnings = "-r --no-file-warnings",
        /// Part columns by C or a tab, and cut none
        Separator(OptionalValue) = "-s --separator[=C]",
        /// Part columns by TEXT, or by nothing
        SeparatorString(OptionalValue) = "-S --sep-string[=TEXT]",
        /// Print no header and no foot
        OmitHeader = "-t --omit-header",
        /// The same, and drop the input's form feeds
        OmitPagination = "-T --omit-pagination",
        /// Show unprintable bytes as \007
        ShowNonprinting = "-v --show-nonprinting",
        /// The width that columns share, by default 72
        Width(Value) = "-w --width=N",
        /// The same, and cut a single column too
        PageWidth(Value) = "-W --page-width=N",
        Balance = "-b",
        ColumnsDigit(Digit) = "-0..9",
    }
}

pub fn command() -> Command {
    Opt::command("pr")
        .arg(operands::files("FILE", "Files to read; - or none is standard input"))
        .about("Set text in pages and columns")
        .after_help(
            "CN is a character, a number or both, such as :3. A page of 10 lines or fewer\nhas no header.\n\n\
             Example:\n  pr -t -3 names    Three columns, filled downwards",
        )
}

/// A character and a width: that of tab stops, or of line numbers and what follows them.
#[derive(Clone, Copy)]
pub struct Spacing {
    pub character: u8,
    pub width: i64,
}

impl Spacing {
    pub const TABS: Self = Self { character: b'\t', width: 8 };
    const NUMBERS: Self = Self { character: b'\t', width: 5 };

    /// The first tab stop after `position`.
    pub fn next_stop(self, position: i64) -> i64 {
        position + self.width - position % self.width
    }
}

/// How unprintable bytes are shown. If both ways are asked for, the later in this list holds.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Unprintable {
    #[default]
    AsItIs,
    Caret,
    Octal,
}

/// What is printed of the structure of pages.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Frame {
    /// A header and a foot.
    #[default]
    Full,
    /// Only the form feeds that the input has.
    FormFeeds,
    Nothing,
}

/// What the command line says, before its options have been weighed against one another.
#[derive(Default)]
pub struct Options<'a> {
    pub names: Vec<&'a [u8]>,
    pub pages: Option<RangeInclusive<u64>>,
    pub columns: Option<i64>,
    pub is_across: bool,
    pub merges: bool,
    pub joins_lines: bool,
    pub is_double_spaced: bool,
    pub ends_with_form_feed: bool,
    pub is_quiet: bool,
    pub frame: Frame,
    pub unprintable: Unprintable,
    pub date_format: Option<&'a [u8]>,
    pub title: Option<&'a [u8]>,
    pub input_tabs: Option<Spacing>,
    pub output_tabs: Option<Spacing>,
    pub numbers: Option<Spacing>,
    pub first_number: Option<i64>,
    pub length: Option<i64>,
    pub indent: i64,
    /// `-w`, unless a `-W` has followed it.
    pub width: Option<i64>,
    /// `-W`.
    pub page_width: Option<i64>,
    /// `-s`, with the last character that one gave, unless a `-S` has followed it.
    pub separator: Option<&'a [u8]>,
    /// `-S`.
    pub separator_string: Option<&'a [u8]>,
}

impl<'a> Options<'a> {
    pub fn parse(args: Args<'a>) -> Result<Self, Exit> {
        let mut options = Self::default();
        // Digits that follow one another are one number, even in `-1 -2`.
        let (mut digits, mut follows_digit) = (Vec::new(), false);
        let mut parser = Opt::parse(args);
        while let Some(option) = parser.next() {
            let option = option?;
            match option {
                Opt::ColumnsDigit(digit) if follows_digit => digits.push(digit),
                Opt::ColumnsDigit(digit) => digits = vec![digit],
                Opt::Columns(_) => digits.clear(),
                _ => {}
            }
            follows_digit = matches!(option, Opt::ColumnsDigit(_));
            if let Opt::Operand(operand) = option
                && !parser.options_ended()
            {
                // Options may follow a file even under `POSIXLY_CORRECT`.
                parser.operand_was_option();
                if let ([b'+', range @ ..], None) = (operand, &options.pages)
                    && let pages @ Some(_) = page_range("+", range)?
                {
                    options.pages = pages;
                    continue;
                }
            }
            options.take(option)?;
        }
        if !digits.is_empty() {
            options.columns = Some(columns(&digits)?);
        }
        match (options.merges, options.columns, options.is_across) {
            (true, Some(_), _) => Err(fatal!("cannot specify number of columns when printing in parallel")),
            (true, _, true) => Err(fatal!("cannot specify both printing across and printing in parallel")),
            _ => Ok(options),
        }
    }

    fn take(&mut self, option: Opt<'a>) -> Result<(), Exit> {
        match option {
            Opt::Pages(text) => {
                let invalid = || fatal!("invalid page range ", quote::value(text));
                self.pages = Some(page_range("--pages", text)?.ok_or_else(invalid)?);
            }
            Opt::Columns(text) => self.columns = Some(columns(text)?),
            Opt::Across => self.is_across = true,
            Opt::ShowControls => self.unprintable = self.unprintable.max(Unprintable::Caret),
            Opt::DoubleSpace => self.is_double_spaced = true,
            Opt::DateFormat(text) => self.date_format = Some(text),
            Opt::ExpandTabs(text) => {
                self.input_tabs = Some(spacing("-e", text, self.input_tabs.unwrap_or(Spacing::TABS))?)
            }
            Opt::FormFeed => self.ends_with_form_feed = true,
            Opt::Header(text) => self.title = Some(text),
            Opt::OutputTabs(text) => {
                self.output_tabs = Some(spacing("-i", text, self.output_tabs.unwrap_or(Spacing::TABS))?)
            }
            Opt::JoinLines => self.joins_lines = true,
            Opt::Length(text) => {
                self.length = Some(bounded("'-l PAGE_LENGTH' invalid number of lines", text, 1)?)
            }
            Opt::Merge => self.merges = true,
            Opt::NumberLines(text) => {
                self.numbers = Some(spacing("-n", text, self.numbers.unwrap_or(Spacing::NUMBERS))?)
            }
            Opt::FirstLineNumber(text) => {
                self.first_number = Some(bounded("'-N NUMBER' invalid starting line number", text, i32::MIN)?)
            }
            Opt::Indent(text) => self.indent = bounded("'-o MARGIN' invalid line offset", text, 0)?,
            Opt::NoFileWarnings => self.is_quiet = true,
            Opt::Separator(text) => self.separator = text.or(self.separator).or(Some(b"")),
            Opt::SeparatorString(text) => {
                (self.separator, self.separator_string) = (None, text.or(Some(b"")))
            }
            Opt::OmitHeader => self.frame = Frame::FormFeeds,
            Opt::OmitPagination => self.frame = Frame::Nothing,
            Opt::ShowNonprinting => self.unprintable = Unprintable::Octal,
            Opt::Width(text) => {
                self.width = Some(bounded("'-w PAGE_WIDTH' invalid number of characters", text, 1)?)
            }
            Opt::PageWidth(text) => {
                self.page_width = Some(bounded("'-W PAGE_WIDTH' invalid number of characters", text, 1)?);
                self.width = None;
            }
            Opt::Balance | Opt::ColumnsDigit(_) => {}
            Opt::Operand(name) => self.names.push(name),
        }
        Ok(())
    }
}

fn columns(text: &[u8]) -> Result<i64, Exit> {
    bounded("invalid number of columns", text, 1)
}

/// A number from `least` to the largest `i32`.
fn bounded(complaint: &str, text: &[u8], least: i32) -> Result<i64, Exit> {
    let reason = match integer::whole(text).map(i32::try_from) {
        Some(Ok(value)) if value >= least => return Ok(value.into()),
        Some(Ok(_)) if least > 0 => message!(": ", Errno::RANGE),
        Some(_) => message!(": ", Errno::OVERFLOW),
        None => Vec::new(),
    };
    Err(fatal!(complaint, ": ", quote::value(text), reason))
}

/// The `earlier` spacing, with the character, the width or both that `text` gives.
fn spacing(option: &str, text: Option<&[u8]>, earlier: Spacing) -> Result<Spacing, Exit> {
    let (character, digits) = match text {
        None => return Ok(earlier),
        Some([]) => return Err(usage!("'", option, "': ", Errno::INVAL, ": ", quote::value(b""))),
        Some(digits @ [b'0'..=b'9', ..]) => (earlier.character, digits),
        Some(&[character]) => return Ok(Spacing { character, ..earlier }),
        Some([character, digits @ ..]) => (*character, digits),
    };
    let reason = match integer::whole(digits).map(i32::try_from) {
        Some(Ok(width @ 1..)) => return Ok(Spacing { character, width: width.into() }),
        Some(Err(_)) => message!(": ", Errno::OVERFLOW),
        _ => Vec::new(),
    };
    Err(usage!(
        "'",
        option,
        "' extra characters or invalid number in the argument: ",
        quote::value(digits),
        reason
    ))
}

/// `FIRST[:LAST]`. `None` if that is no range, but could be a part of a file's name.
fn page_range(option: &str, text: &[u8]) -> Result<Option<RangeInclusive<u64>>, Exit> {
    let complaint = |before: &str, after: &str| fatal!(before, option, " argument '", text, "'", after);
    let page = |number: Option<i128>, is_followed: bool| match number
        .filter(|&number| number >= 0)
        .map(u64::try_from)
    {
        None => Err(complaint("invalid ", "")),
        Some(Ok(page)) => Ok(page),
        Some(Err(_)) if is_followed => Err(complaint("invalid suffix in ", "")),
        Some(Err(_)) => Err(complaint("", " too large")),
    };
    let (first, rest) = integer::leading(text);
    let first = page(first, !rest.is_empty())?;
    let last = match rest {
        _ if first == 0 => return Ok(None),
        [] => u64::MAX,
        [b':', last @ ..] => match integer::leading(last) {
            (Some(0..), [_, ..]) => return Err(complaint("invalid suffix in ", "")),
            (last, _) => page(last, false)?,
        },
        _ => return Ok(None),
    };
    Ok((first <= last).then_some(first..=last))
}
