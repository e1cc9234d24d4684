//! cmp's command line.

use bstr::ByteSlice;
use clap::{Arg, Command};
use pipebox::sys::process;

use crate::common::cli::{Args, Exit, OptionSet, number, operands};

/// No file is longer.
const LARGEST: u64 = i64::MAX as u64;

options! {
    enum Opt {
        /// Show the bytes that differ
        PrintBytes = "-b --print-bytes",
        // An old name of -b.
        PrintChars = "-c --print-chars",
        /// Pass over N bytes of each file, or M of the second
        IgnoreInitial(Value) = "-i --ignore-initial=N[:M]",
        /// List every difference: its place, and the two bytes in octal
        Verbose = "-l --verbose",
        /// Compare at most N bytes
        Bytes(Value) = "-n --bytes=N",
        /// Answer by the exit status alone
        Silent = "-s --silent --quiet",
    }
    help = "--help", version = "-v --version"
}

pub fn command() -> Command {
    Opt::command("cmp")
        // This moves --help to the end, after --version.
        .mut_arg("--help", |help| help.display_order(usize::MAX))
        .arg(operands::file("FILE1", "A file; - is standard input"))
        .arg(operands::file("FILE2", "The other; - or none is standard input"))
        .arg(Arg::new("SKIP1").help("Bytes to pass over at the start of FILE1"))
        .arg(Arg::new("SKIP2").help("The same for FILE2"))
        .about("Find where two files differ").after_help(
        "The status is 0 if they are the same, 1 if they differ, and 2 after an error.\n\
         Numbers may be octal (010) or hexadecimal (0x10), and may end in K, M, G, T, P or E (powers of 1024),\n\
         or kB, MB and so on (of 1000).\n\n\
         Example:\n  cmp -n 1M disk.img /dev/sdb    Compare the first mebibyte",
    )
}

/// Which differences are printed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Report {
    First,
    /// `-l`.
    All,
    /// `-s`: none.
    Status,
}

/// What the arguments ask for.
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
    let parser = Opt::parse(args);
    let last_argument = parser.remaining().last().copied().unwrap_or(process::called_as());
    let mut options = Options {
        names: [b"-"; 2],
        skips: [0; 2],
        limit: LARGEST,
        report: Report::First,
        shows_bytes: false,
    };
    let mut operands = Vec::new();
    for option in parser {
        match option? {
            Opt::PrintBytes | Opt::PrintChars => options.shows_bytes = true,
            Opt::IgnoreInitial(text) => match text.split_once_str(":") {
                Some((first, second)) if count(first).is_some() => {
                    options.skip(0, first)?;
                    options.skip(1, second)?;
                }
                _ => {
                    options.skip(0, text)?;
                    options.skips[1] = options.skips[1].max(options.skips[0]);
                }
            },
            Opt::Verbose => options.set_report(Report::All)?,
            Opt::Bytes(text) => {
                let limit = count(text).ok_or_else(|| usage!("invalid --bytes value '", text, "'"))?;
                options.limit = options.limit.min(limit);
            }
            Opt::Silent => options.set_report(Report::Status)?,
            Opt::Operand(operand) => operands.push(operand),
        }
    }
    for (index, &operand) in operands.iter().enumerate() {
        match index {
            0 | 1 => options.names[index] = operand,
            2 | 3 => options.skip(index - 2, operand)?,
            _ => return Err(usage!("extra operand '", operand, "'")),
        }
    }
    if operands.is_empty() { Err(usage!("missing operand after '", last_argument, "'")) } else { Ok(options) }
}

impl Options<'_> {
    fn set_report(&mut self, report: Report) -> Result<(), Exit> {
        if self.report != Report::First && self.report != report {
            return Err(usage!("options -l and -s are incompatible"));
        }
        self.report = report;
        Ok(())
    }

    /// The largest of several counts holds.
    fn skip(&mut self, side: usize, text: &[u8]) -> Result<(), Exit> {
        let skip = count(text).ok_or_else(|| usage!("invalid --ignore-initial value '", text, "'"))?;
        self.skips[side] = self.skips[side].max(skip);
        Ok(())
    }
}

/// A number of bytes: decimal, octal or hexadecimal, perhaps with a suffix. Of negative ones, only -0 is
/// valid.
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
        [letter, ..] if letter.is_ascii_alphabetic() => size(suffix)?,
        _ => return None,
    };
    u64::try_from(value?).ok()?.checked_mul(unit).filter(|&value| value <= most)
}
