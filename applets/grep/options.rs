//! grep's arguments.

use pipebox::regex::{Bounds, Dialect, Syntax};
use pipebox::sys::process;

use super::command::{BINARY_FILES, BinaryFiles, DEVICES, DIRECTORIES, Directories, Opt, WHENS, When};
use super::name_filter::NameFilter;
use super::patterns::{Patterns, read_file};
use crate::common::cli::{Args, Context, Exit, OptionSet, message, number, values};

const USAGE: &str = "Usage: grep [OPTION]... PATTERNS [FILE]...";

/// What is printed for each file.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Report {
    Lines,
    Count,
    /// Its name, if it has a selected line.
    NameIfSelected,
    /// Its name, if it has none.
    NameUnlessSelected,
    /// Nothing, and the first selected line of any file ends the run.
    Quiet,
    /// Nothing, since the output is the null device.
    Discarded,
}

/// How lines are printed.
#[derive(Clone, Copy, Default)]
pub struct Format {
    pub line_numbers: bool,
    pub byte_offsets: bool,
    pub initial_tab: bool,
    pub null_after_name: bool,
    pub only_matching: bool,
}

/// How many lines are printed around each selected one, and what parts the groups.
#[derive(Clone, Copy)]
pub struct ContextLines<'a> {
    pub before: u64,
    pub after: u64,
    pub separator: Option<&'a [u8]>,
}

/// All that the command line says, but for the patterns.
pub struct Options<'a> {
    pub names: Vec<&'a [u8]>,
    pub syntax: Syntax,
    pub inverts: bool,
    pub max_count: u64,
    pub report: Report,
    pub format: Format,
    /// `None` unless a context has been asked for, be it of 0 lines.
    pub context: Option<ContextLines<'a>>,
    pub color: When,
    /// `None` leaves it to the number of files.
    pub shows_names: Option<bool>,
    pub label: &'a [u8],
    pub is_silent: bool,
    pub binary_files: BinaryFiles,
    pub directories: Directories,
    pub follows_symlinks: bool,
    /// `None` means that only operands are read.
    pub reads_devices: Option<bool>,
    pub name_filter: NameFilter,
}

/// The options whose effect depends on others, as they were typed.
#[derive(Default)]
struct Typed<'a> {
    dialect: Option<Dialect>,
    whole_word: bool,
    whole_line: bool,
    counts: bool,
    lists: Option<Report>,
    is_quiet: bool,
    before: Option<u64>,
    after: Option<u64>,
    both: Option<u64>,
    separator: Option<&'a [u8]>,
    /// While the last option was a digit: how many arguments were left then.
    digit_argument: Option<usize>,
}

pub fn parse<'a>(args: Args<'a>, context: &mut Context<'_>) -> Result<(Options<'a>, Patterns), Exit> {
    read(args, context).map_err(with_usage)
}

/// GNU grep has its usage between a mistake and the hint.
fn with_usage(exit: Exit) -> Exit {
    match exit {
        Exit::Usage(mistake) if mistake.is_empty() => {
            message::print_bare(&message!(
                USAGE,
                "\nTry '",
                process::called_as(),
                " --help' for more information.\n"
            ));
            Exit::Status(2)
        }
        Exit::Usage(mistake) => usage!(mistake, "\n", USAGE),
        Exit::WithStatus(status, exit) => with_usage(*exit).with_status(status),
        exit => exit,
    }
}

fn read<'a>(args: Args<'a>, context: &mut Context<'_>) -> Result<(Options<'a>, Patterns), Exit> {
    let mut options = Options {
        names: Vec::new(),
        syntax: Syntax::new(Dialect::Basic),
        inverts: false,
        max_count: u64::MAX,
        report: Report::Lines,
        format: Format::default(),
        context: None,
        color: When::Never,
        shows_names: None,
        label: b"(standard input)",
        is_silent: false,
        binary_files: BinaryFiles::Report,
        directories: Directories::Read,
        follows_symlinks: false,
        reads_devices: None,
        name_filter: NameFilter::default(),
    };
    let mut typed = Typed { separator: Some(b"--"), ..Typed::default() };
    let mut patterns = Patterns::default();
    let mut parser = Opt::parse(args);
    while let Some(option) = parser.next() {
        let digit_argument = typed.digit_argument.take();
        match option? {
            Opt::Basic => typed.set_dialect(Dialect::Basic)?,
            Opt::Extended => typed.set_dialect(Dialect::Extended)?,
            Opt::Fixed | Opt::FixedRegexp => typed.set_dialect(Dialect::Fixed)?,
            Opt::Perl => typed.set_dialect(Dialect::Perl)?,
            Opt::Matcher(name) => typed.set_dialect(dialect_named(name)?)?,
            Opt::Pattern(text) => patterns.add_argument(text),
            Opt::File(name) => patterns.add_file(name, context)?,
            Opt::IgnoreCase => options.syntax.ignores_case = true,
            Opt::NoIgnoreCase => options.syntax.ignores_case = false,
            Opt::WholeWord => typed.whole_word = true,
            Opt::WholeLine => typed.whole_line = true,
            Opt::NullData => options.syntax.terminator = 0,
            Opt::Invert => options.inverts = true,
            Opt::MaxCount(text) => options.max_count = max_count(text)?,
            Opt::Count => typed.counts = true,
            Opt::FilesWithMatches => typed.lists = Some(Report::NameIfSelected),
            Opt::FilesWithoutMatch => typed.lists = Some(Report::NameUnlessSelected),
            Opt::Quiet => typed.is_quiet = true,
            Opt::NoMessages => options.is_silent = true,
            Opt::LineNumber => options.format.line_numbers = true,
            Opt::ByteOffset => options.format.byte_offsets = true,
            Opt::InitialTab => options.format.initial_tab = true,
            Opt::Null => options.format.null_after_name = true,
            Opt::OnlyMatching => options.format.only_matching = true,
            Opt::WithFilename => options.shows_names = Some(true),
            Opt::NoFilename => options.shows_names = Some(false),
            Opt::Label(label) => options.label = label,
            Opt::Color(when) => options.color = when.map_or(Ok(When::OnTerminal), color)?,
            Opt::After(text) => typed.after = Some(context_length(text)?),
            Opt::Before(text) => typed.before = Some(context_length(text)?),
            Opt::Context(text) => typed.both = Some(context_length(text)?),
            Opt::ContextDigit(digit) => {
                typed.digit_argument = Some(parser.remaining().len());
                let so_far = if digit_argument == typed.digit_argument { typed.both } else { None };
                typed.both = Some(number::append_digit(so_far.unwrap_or(0), digit));
            }
            Opt::GroupSeparator(text) => typed.separator = Some(text),
            Opt::NoGroupSeparator => typed.separator = None,
            Opt::Text => options.binary_files = BinaryFiles::AsText,
            Opt::SkipBinary => options.binary_files = BinaryFiles::WithoutMatch,
            Opt::BinaryFiles(name) => {
                options.binary_files =
                    named(name, &BINARY_FILES).ok_or_else(|| fatal!("unknown binary-files type"))?;
            }
            Opt::Devices(name) => {
                options.reads_devices =
                    Some(named(name, &DEVICES).ok_or_else(|| fatal!("unknown devices method"))?);
            }
            Opt::Directories(name) => {
                options.directories =
                    values::choose("--directories", name, &DIRECTORIES).map_err(|it| it.with_status(1))?;
            }
            Opt::Recursive => options.directories = Directories::Recurse,
            Opt::Dereference => {
                options.directories = Directories::Recurse;
                options.follows_symlinks = true;
            }
            Opt::Include(glob) => options.name_filter.include(glob),
            Opt::Exclude(glob) => options.name_filter.exclude(glob),
            Opt::ExcludeFrom(name) => options.name_filter.exclude_each_line(&read_file(name, context)?),
            Opt::ExcludeDirectory(glob) => options.name_filter.exclude_directory(glob),
            Opt::LineBuffered | Opt::Binary => {}
            Opt::UnixByteOffsets => return Err(Exit::Usage(Vec::new())),
            Opt::Operand(name) => options.names.push(name),
        }
    }
    if !patterns.was_given() {
        if options.names.is_empty() {
            return Err(Exit::Usage(Vec::new()));
        }
        patterns.add_argument(match options.names.remove(0) {
            // The backslash only kept it from being an option.
            operand @ [b'\\', b'-', ..] if typed.dialect != Some(Dialect::Fixed) => &operand[1..],
            operand => operand,
        });
    }
    typed.settle(&mut options);
    if patterns.unescape_if_all_fixed(&options.syntax) {
        options.syntax.dialect = Dialect::Fixed;
    }
    Ok((options, patterns))
}

impl<'a> Typed<'a> {
    fn set_dialect(&mut self, dialect: Dialect) -> Result<(), Exit> {
        if *self.dialect.get_or_insert(dialect) != dialect {
            return Err(fatal!("conflicting matchers specified"));
        }
        Ok(())
    }

    fn settle(self, options: &mut Options<'a>) {
        options.syntax.dialect = self.dialect.unwrap_or(Dialect::Basic);
        options.syntax.bounds = match (self.whole_line, self.whole_word) {
            (true, _) => Bounds::Line,
            (false, true) => Bounds::Word,
            (false, false) => Bounds::None,
        };
        options.report = match self.lists {
            _ if self.is_quiet => Report::Quiet,
            Some(list) => list,
            None if self.counts => Report::Count,
            None => Report::Lines,
        };
        let before = self.before.or(self.both);
        let after = self.after.or(self.both);
        if before.is_some() || after.is_some() {
            options.context = Some(ContextLines {
                before: before.unwrap_or(0),
                after: after.unwrap_or(0),
                separator: self.separator,
            });
        }
    }
}

fn named<T: Copy>(name: &[u8], choices: &[(&str, T)]) -> Option<T> {
    choices.iter().find(|choice| choice.0.as_bytes() == name).map(|choice| choice.1)
}

fn dialect_named(name: &[u8]) -> Result<Dialect, Exit> {
    let dialects = [
        ("grep", Dialect::Basic),
        ("egrep", Dialect::Extended),
        ("fgrep", Dialect::Fixed),
        ("perl", Dialect::Perl),
    ];
    named(name, &dialects).ok_or_else(|| fatal!("invalid matcher ", name))
}

/// GNU grep answers a word that it does not know with its help.
fn color(word: &[u8]) -> Result<When, Exit> {
    named(&word.to_ascii_lowercase(), &WHENS).ok_or(Exit::Help)
}

/// A decimal number with any sign, as whether it is below 0 and its size.
fn signed(text: &[u8]) -> Option<(bool, u64)> {
    match number::without_leading_space(text) {
        [b'-', digits @ ..] => match number::leading_digits(digits) {
            (Some(size), []) => Some((size > 0, size)),
            _ => None,
        },
        _ => Some((false, number::count(text)?)),
    }
}

/// A negative count is no limit.
fn max_count(text: &[u8]) -> Result<u64, Exit> {
    let (is_negative, size) = signed(text).ok_or_else(|| fatal!("invalid max count"))?;
    Ok(if is_negative { u64::MAX } else { size })
}

fn context_length(text: &[u8]) -> Result<u64, Exit> {
    match signed(text) {
        Some((false, size)) => Ok(size),
        _ => Err(fatal!(text, ": invalid context length argument")),
    }
}
