//! cmp's command line.

use bstr::ByteSlice;
use clap::Command;
use pipebox::sys::process;

use crate::common::cli::declare::{self, file, flag, valued};
use crate::common::cli::{Args, Exit, Token, number};

/// No file is longer.
const LARGEST: u64 = i64::MAX as u64;

pub fn command() -> Command {
    let options = [
        file("FILE1", "A file; - is standard input"),
        file("FILE2", "The other; - or none is standard input"),
        clap::Arg::new("SKIP1").help("Bytes to pass over at the start of FILE1"),
        clap::Arg::new("SKIP2").help("The same for FILE2"),
        flag("print-bytes", "Show the bytes that differ").short('b'),
        flag("print-chars", "An old name of -b").short('c').hide(true),
        valued("ignore-initial", "N[:M]", "Pass over N bytes of each file, or M of the second").short('i'),
        flag("verbose", "List every difference: its place, and the two bytes in octal").short('l'),
        valued("bytes", "N", "Compare at most N bytes").short('n'),
        flag("silent", "Answer by the exit status alone").short('s').visible_alias("quiet"),
        declare::version().short('v'),
        declare::help(),
    ];
    declare::bare_command("cmp").args(options).about("Find where two files differ").after_help(
        "The status is 0 if they are the same, 1 if they differ, and 2 after an error.\n\
         Numbers may be octal (010) or hexadecimal (0x10), and may end in K, M, G, T, P or E (powers of 1024),\n\
         or kB, MB and so on (of 1000).\n\n\
         Example:\n  cmp -n 1M disk.img /dev/sdb    Compare the first mebibyte",
    )
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Report {
    First,
    All,
    Status,
}

pub struct Options<'a> {
    pub names: [&'a [u8]; 2],
    pub skips: [u64; 2],
    pub limit: u64,
    pub report: Report,
    pub shows_bytes: bool,
}

pub fn parse(args: Args<'_>) -> Result<Options<'_>, Exit> {
    // Unlike coreutils, diffutils puts its name before the hint too.
    read(args).map_err(|failure| match failure {
        Exit::Usage(mistake) => {
            fatal!(
                mistake,
                "\n",
                process::name(),
                ": Try '",
                process::called_as(),
                " --help' for more information."
            )
        }
        other => other,
    })
}

fn read(args: Args<'_>) -> Result<Options<'_>, Exit> {
    let last_word = args.remaining().last().copied().unwrap_or(process::called_as());
    let mut options = Options {
        names: [b"-"; 2],
        skips: [0; 2],
        limit: LARGEST,
        report: Report::First,
        shows_bytes: false,
    };
    let mut operands = Vec::new();
    for token in args {
        match token? {
            Token::Flag(id @ ("verbose" | "silent")) => {
                let report = if id == "verbose" { Report::All } else { Report::Status };
                if ![Report::First, report].contains(&std::mem::replace(&mut options.report, report)) {
                    return Err(usage!("options -l and -s are incompatible"));
                }
            }
            Token::Flag(_) => options.shows_bytes = true,
            Token::Value("bytes", text) => {
                let limit = count(text).ok_or_else(|| usage!("invalid --bytes value '", text, "'"))?;
                options.limit = options.limit.min(limit);
            }
            Token::Value(_, text) => {
                let pair = text.split_once_str(":").filter(|(first, _)| count(first).is_some());
                options.skip(0, pair.map_or(text, |pair| pair.0))?;
                match pair {
                    Some((_, second)) => options.skip(1, second)?,
                    None => options.skips[1] = options.skips[1].max(options.skips[0]),
                }
            }
            Token::Operand(operand) => operands.push(operand),
            Token::Digit(_) => {}
        }
    }
    for (index, &operand) in operands.iter().enumerate() {
        match index {
            0 | 1 => options.names[index] = operand,
            2 | 3 => options.skip(index - 2, operand)?,
            _ => return Err(usage!("extra operand '", operand, "'")),
        }
    }
    if operands.is_empty() { Err(usage!("missing operand after '", last_word, "'")) } else { Ok(options) }
}

impl Options<'_> {
    /// The largest of several counts holds.
    fn skip(&mut self, side: usize, text: &[u8]) -> Result<(), Exit> {
        let skip = count(text).ok_or_else(|| usage!("invalid --ignore-initial value '", text, "'"))?;
        self.skips[side] = self.skips[side].max(skip);
        Ok(())
    }
}

fn count(text: &[u8]) -> Option<u64> {
    let size = |text| number::size_among(text, b"kKMGTPEZY");
    let (most, unsigned) = match number::without_leading_space(text) {
        [b'-', rest @ ..] => (0, rest),
        [b'+', rest @ ..] | rest => (LARGEST, rest),
    };
    if !unsigned.starts_with(b"0") {
        return size(text).filter(|&value| value <= most);
    }
    let (value, suffix) = number::leading_c_number(unsigned);
    let unit = match suffix {
        [] => 1,
        [letter, ..] => size(suffix).filter(|_| letter.is_ascii_alphabetic())?,
    };
    u64::try_from(value?).ok()?.checked_mul(unit).filter(|&value| value <= most)
}
