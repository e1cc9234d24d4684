//! grep's options, as declared.

use clap::{Arg, Command};

use crate::common::cli::{OptionSet, completes, operands};

/// What is done with a directory among the operands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Directories {
    Read,
    Recurse,
    Skip,
}

/// What is done with a file that is not text.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum BinaryFiles {
    /// Search it, and say only that it matches.
    Report,
    AsText,
    WithoutMatch,
}

/// When the output is in colour.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum When {
    Always,
    Never,
    OnTerminal,
}

pub const DIRECTORIES: [(&str, Directories); 3] =
    [("read", Directories::Read), ("recurse", Directories::Recurse), ("skip", Directories::Skip)];
/// Each with whether devices are read.
pub const DEVICES: [(&str, bool); 2] = [("read", true), ("skip", false)];
pub const BINARY_FILES: [(&str, BinaryFiles); 3] = [
    ("binary", BinaryFiles::Report),
    ("text", BinaryFiles::AsText),
    ("without-match", BinaryFiles::WithoutMatch),
];
/// The first three are the usual names.
pub const WHENS: [(&str, When); 9] = [
    ("always", When::Always),
    ("never", When::Never),
    ("auto", When::OnTerminal),
    ("yes", When::Always),
    ("force", When::Always),
    ("no", When::Never),
    ("none", When::Never),
    ("tty", When::OnTerminal),
    ("if-tty", When::OnTerminal),
];

options! {
    pub enum Opt {
        /// Patterns are basic regular expressions; the default
        Basic = "-G --basic-regexp",
        /// Patterns are extended regular expressions
        Extended = "-E --extended-regexp",
        FixedRegexp = "--fixed-regexp",
        /// Patterns are plain strings
        Fixed = "-F --fixed-strings",
        /// The pattern is a Perl regular expression
        Perl = "-P --perl-regexp",
        /// Also print N lines after each selected one
        After(Value) = "-A --after-context=N",
        /// Also print N lines before it
        Before(Value) = "-B --before-context=N",
        /// For a file that is not text: binary (say that it matches), text or without-match
        BinaryFiles(Value) = "--binary-files=HOW" => completes::words(&BINARY_FILES),
        /// Put its offset in bytes before each line
        ByteOffset = "-b --byte-offset",
        /// Also print N lines on both sides; -N is the same
        Context(Value) = "-C --context=N",
        /// Colour the output: always, never, or auto (on a terminal)
        Color(OptionalValue) = "--color --colour[=WHEN]" => completes::words(&WHENS[..3]),
        /// Print only the number of selected lines in each file
        Count = "-c --count",
        /// For a device, FIFO or socket: read or skip
        Devices(Value) = "-D --devices=HOW" => completes::words(&DEVICES),
        /// For a directory: read, recurse or skip
        Directories(Value) = "-d --directories=HOW" => completes::words(&DIRECTORIES),
        /// Leave out the files whose names match GLOB
        Exclude(Value) = "--exclude=GLOB",
        /// The same, for each line of FILE
        ExcludeFrom(Value) = "--exclude-from=FILE",
        /// Leave out the directories whose names match GLOB
        ExcludeDirectory(Value) = "--exclude-dir=GLOB",
        /// Take a pattern from each line of FILE
        File(Value) = "-f --file=FILE",
        /// Print only the names of the files with a selected line
        FilesWithMatches = "-l --files-with-matches",
        /// Print only the names of the other files
        FilesWithoutMatch = "-L --files-without-match",
        /// Put this line between groups of context; the default is --
        GroupSeparator(Value) = "--group-separator=TEXT",
        /// Search only the files whose names match GLOB
        Include(Value) = "--include=GLOB",
        /// Take upper and lower case as equal
        IgnoreCase = "-i --ignore-case | -y",
        /// Undo -i
        NoIgnoreCase = "--no-ignore-case",
        /// Align the lines after their names and numbers, with a tab
        InitialTab = "-T --initial-tab",
        /// Call standard input NAME
        Label(Value) = "--label=NAME",
        /// Has no effect: output never waits for more input
        LineBuffered = "--line-buffered",
        /// Put its number before each line
        LineNumber = "-n --line-number",
        /// A match must be a whole line
        WholeLine = "-x --line-regexp",
        /// Stop reading a file after N selected lines
        MaxCount(Value) = "-m --max-count=N",
        /// Never put the file's name before a line
        NoFilename = "-h --no-filename",
        /// Put nothing between groups of context
        NoGroupSeparator = "--no-group-separator",
        /// Say nothing of files that cannot be read
        NoMessages = "-s --no-messages",
        /// End each file's name with NUL
        Null = "-Z --null",
        /// Lines end in NUL
        NullData = "-z --null-data",
        /// Print only the matches, each on a line of its own
        OnlyMatching = "-o --only-matching",
        /// Print nothing, and exit at the first selected line
        Quiet = "-q --quiet --silent",
        /// Search all files below each directory, or below the current one
        Recursive = "-r --recursive",
        /// Like -r, and follow all symbolic links
        Dereference = "-R --dereference-recursive",
        /// Use these patterns, even if they start with -; may be repeated
        Pattern(Value) = "-e --regexp=PATTERNS",
        /// Select the lines that do not match
        Invert = "-v --invert-match",
        /// Short for --binary-files=text
        Text = "-a --text",
        /// Short for --binary-files=without-match
        SkipBinary = "-I",
        /// Has no effect
        Binary = "-U --binary",
        /// Always put the file's name before a line
        WithFilename = "-H --with-filename",
        /// A match must have no letter, digit or _ on either side
        WholeWord = "-w --word-regexp",
        UnixByteOffsets = "-u",
        Matcher(Value) = "-X=NAME",
        ContextDigit(Digit) = "-0..9",
    }
    help = "--help", version = "-V --version"
}

pub fn command() -> Command {
    Opt::command("grep")
        .arg(Arg::new("PATTERNS").help("One pattern on each line; left out if -e or -f is given"))
        .arg(operands::files("FILE", "Files to search; - or none is standard input"))
        .about("Print the lines that match a pattern")
        .after_help(
            "Environment: the locale says what characters, classes, ranges and case are. GREP_COLORS sets the colours.\n\n\
             Exit status: 0 if a line is selected, 1 if none is, and 2 after an error, unless -q has found a line.\n\n\
             Examples:\n  \
             grep -rnw --include='*.c' malloc src    Each use of a word in C files, with its line number\n  \
             grep -oE '[0-9]+(\\.[0-9]+){3}' log      Each address, on a line of its own",
        )
}
