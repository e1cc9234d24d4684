//! sort's options, as declared.

use clap::{Command, ValueHint};

use crate::common::cli::declare::{self, among, files, flag, letter, optionally_valued, own, valued};

/// Each with the letter that means the same.
pub const KINDS: [(&str, u8); 6] = [
    ("general-numeric", b'g'),
    ("human-numeric", b'h'),
    ("month", b'M'),
    ("numeric", b'n'),
    ("random", b'R'),
    ("version", b'V'),
];
pub const CHECKS: [(&str, u8); 3] = [("quiet", b'C'), ("silent", b'C'), ("diagnose-first", b'c')];

/// The flags that are also a key's modifiers.
pub const MODIFIERS: [(&str, u8, &str); 11] = [
    ("ignore-leading-blanks", b'b', "Pass over the blanks that a key starts with"),
    ("dictionary-order", b'd', "Look only at letters, digits and blanks"),
    ("ignore-case", b'f', "Take lower case as upper case"),
    ("general-numeric-sort", b'g', "Order floating-point numbers, such as 1e3"),
    ("ignore-nonprinting", b'i', "Look only at printable bytes"),
    ("month-sort", b'M', "Order the locale's short names of months"),
    ("numeric-sort", b'n', "Order decimal numbers, exactly at any length"),
    ("human-numeric-sort", b'h', "Order sizes, such as 2K and 1G"),
    ("version-sort", b'V', "Order version numbers within text"),
    ("random-sort", b'R', "Shuffle, with equal keys together"),
    ("reverse", b'r', "Turn the order round"),
];

pub fn command() -> Command {
    let modifier =
        |index: usize| flag(MODIFIERS[index].0, MODIFIERS[index].2).short(char::from(MODIFIERS[index].1));
    let file = |long, help| valued(long, "FILE", help).value_hint(ValueHint::FilePath);
    let options = [
        files("FILE", "Files whose lines to sort together; - or none is standard input"),
        modifier(0),
        letter("c", "Only check the order, and name the first line that is out of place"),
        letter("C", "Like -c, without the message"),
        among(optionally_valued("check", "HOW", "Like -c (diagnose-first) or -C (quiet, silent)"), &CHECKS),
        valued(
            "compress-program",
            "PROGRAM",
            "Pack temporary files with PROGRAM, and unpack them with PROGRAM -d",
        )
        .value_hint(ValueHint::CommandName),
        flag("debug", "Underline the keys, and warn of doubtful options"),
        modifier(1),
        modifier(2),
        file("files0-from", "Take the files' names, each ended by NUL, from FILE"),
        modifier(3),
        modifier(4),
        valued("key", "KEY", "Order by this part of each line; may be repeated").short('k'),
        flag("merge", "Merge files that are sorted already").short('m'),
        modifier(5),
        modifier(6),
        modifier(7),
        modifier(8),
        modifier(9),
        file("random-source", "Take the order of -R from the start of FILE"),
        among(
            valued("sort", "KIND", "general-numeric, human-numeric, month, numeric, random or version"),
            &KINDS,
        ),
        file("output", "Write to FILE, which may be an input").short('o'),
        modifier(10),
        flag("stable", "Leave lines with equal keys in their input order").short('s'),
        valued("batch-size", "N", "Merge at most N files at once"),
        valued("buffer-size", "SIZE", "Use this much memory, and temporary files beyond it").short('S'),
        valued("field-separator", "BYTE", "Fields end at BYTE, not before each run of blanks").short('t'),
        valued("temporary-directory", "DIR", "Put temporary files in DIR; may be repeated")
            .short('T')
            .value_hint(ValueHint::DirPath),
        flag("unique", "Print only the first of lines with equal keys").short('u'),
        flag("zero-terminated", "Lines end in NUL").short('z'),
        valued("parallel", "N", "Use at most N threads"),
        optionally_valued("y", "N", "Has no effect").long(None).short('y').hide(true),
        own(optionally_valued(
            "header",
            "N",
            "Print the first N lines (1 by default) first, unsorted and once",
        )),
        own(valued("top", "N", "Print only the first N sorted lines, in one pass and little memory")),
    ];
    declare::command("sort", options).about("Print the lines of files in order").after_help(
        "KEY is F[.C][LETTERS][,F[.C][LETTERS]]: from field F and byte C, counted from 1, to the end of the line or of \
         the second place. LETTERS are any of bdfgiMhnRrV, and replace the options of those names for this key. Lines \
         with equal keys are ordered as wholes, except under -s and -u.\n\n\
         SIZE is in KiB, or ends in b (bytes), K, M, G, T or % (of all memory).\n\n\
         Environment: the locale gives the order of text, the form of numbers and the months. LC_ALL=C orders by \
         bytes. TMPDIR is the default for -T.\n\n\
         Exit status: 0, or 1 if -c or -C finds a line out of place, or 2 after an error.\n\n\
         Examples:\n  \
         sort -t, -k3,3 -k5,5nr --header sales.csv    By the third column, then by the fifth, downwards\n  \
         du -sh * | sort -rh --top=5                  The five largest",
    )
}
