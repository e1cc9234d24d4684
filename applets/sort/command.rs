//! sort's options, as declared.

use clap::Command;

use crate::common::cli::{OptionSet, completes, operands};

/// The values of `--sort`, each with the letter that means the same.
pub const KINDS: [(&str, u8); 6] = [
    ("general-numeric", b'g'),
    ("human-numeric", b'h'),
    ("month", b'M'),
    ("numeric", b'n'),
    ("random", b'R'),
    ("version", b'V'),
];
/// The values of `--check`, likewise.
pub const CHECKS: [(&str, u8); 3] = [("quiet", b'C'), ("silent", b'C'), ("diagnose-first", b'c')];

options! {
    pub enum Opt {
        /// Pass over the blanks that a key starts with
        IgnoreLeadingBlanks = "-b --ignore-leading-blanks",
        /// Only check the order, and name the first line that is out of place
        CheckLoudly = "-c",
        /// Like -c, without the message
        CheckQuietly = "-C",
        /// Like -c (diagnose-first) or -C (quiet, silent)
        Check(OptionalValue) = "--check[=HOW]" => completes::words(&CHECKS),
        /// Pack temporary files with PROGRAM, and unpack them with PROGRAM -d
        CompressProgram(Value) = "--compress-program=PROGRAM" => completes::commands,
        /// Underline the keys, and warn of doubtful options
        Debug = "--debug",
        /// Look only at letters, digits and blanks
        DictionaryOrder = "-d --dictionary-order",
        /// Take lower case as upper case
        IgnoreCase = "-f --ignore-case",
        /// Take the files' names, each ended by NUL, from FILE
        Files0From(Value) = "--files0-from=FILE",
        /// Order floating-point numbers, such as 1e3
        GeneralNumericSort = "-g --general-numeric-sort",
        /// Look only at printable bytes
        IgnoreNonprinting = "-i --ignore-nonprinting",
        /// Order by this part of each line; may be repeated
        Key(Value) = "-k --key=KEY",
        /// Merge files that are sorted already
        Merge = "-m --merge",
        /// Order the locale's short names of months
        MonthSort = "-M --month-sort",
        /// Order decimal numbers, exactly at any length
        NumericSort = "-n --numeric-sort",
        /// Order sizes, such as 2K and 1G
        HumanNumericSort = "-h --human-numeric-sort",
        /// Order version numbers within text
        VersionSort = "-V --version-sort",
        /// Shuffle, with equal keys together
        RandomSort = "-R --random-sort",
        /// Take the order of -R from the start of FILE
        RandomSource(Value) = "--random-source=FILE",
        /// general-numeric, human-numeric, month, numeric, random or version
        Sort(Value) = "--sort=KIND" => completes::words(&KINDS),
        /// Write to FILE, which may be an input
        Output(Value) = "-o --output=FILE",
        /// Turn the order round
        Reverse = "-r --reverse",
        /// Leave lines with equal keys in their input order
        Stable = "-s --stable",
        /// Merge at most N files at once
        BatchSize(Value) = "--batch-size=N",
        /// Use this much memory, and temporary files beyond it
        BufferSize(Value) = "-S --buffer-size=SIZE",
        /// Fields end at BYTE, not before each run of blanks
        FieldSeparator(Value) = "-t --field-separator=BYTE",
        /// Put temporary files in DIR; may be repeated
        TemporaryDirectory(Value) = "-T --temporary-directory=DIR",
        /// Print only the first of lines with equal keys
        Unique = "-u --unique",
        /// Lines end in NUL
        ZeroTerminated = "-z --zero-terminated",
        /// Use at most N threads
        Parallel(Value) = "--parallel=N",
        // It has no effect. Its value may also be the next argument, if that is a number.
        Ignored(OptionalValue) = "-y[=N]",
        /// Sort CSV records by the values of their fields
        Csv = "--csv (own)",
        /// Order by the column with this name in the header, as in --by=price:nr; may be repeated
        By(Value) = "--by=NAME[:LETTERS] (own)",
        /// On a terminal, show what a long sort is doing, and how far it is
        Progress = "--progress (own)",
        /// Print the first N lines (1 by default) first, unsorted and once
        Header(OptionalValue) = "--header[=N] (own)",
        /// Print only the first N sorted lines, in one pass and little memory
        Top(Value) = "--top=N (own)",
    }
}

pub fn command() -> Command {
    Opt::command("sort")
        .arg(operands::files("FILE", "Files whose lines to sort together; - or none is standard input"))
        .about("Print the lines of files in order").after_help(
        "KEY is F[.C][LETTERS][,F[.C][LETTERS]]: from field F and byte C, counted from 1, to the end of the line or of \
         the second place. LETTERS are any of bdfgiMhnRrV, and replace the options of those names for this key. Lines \
         with equal keys are ordered as wholes, except under -s and -u.\n\n\
         SIZE is in KiB, or ends in b (bytes), K, M, G, T or % (of all memory).\n\n\
         Environment: the locale gives the order of text, the form of numbers and the months. LC_ALL=C orders by \
         bytes. TMPDIR is the default for -T.\n\n\
         Exit status: 0, or 1 if -c or -C finds a line out of place, or 2 after an error.\n\n\
         Examples:\n  \
         sort --csv --by=town --by=price:nr sales.csv    By town, then the dearest first\n  \
         du -sh * | sort -rh --top=5                     The five largest",
    )
}
