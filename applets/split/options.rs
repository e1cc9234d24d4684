//! split's command line.

use bstr::ByteSlice;
use clap::Command;
use rustix::io::Errno;

use crate::common::cli::{Args, Exit, OptionSet, number, operands, quote};

/// Far more than a path or an environment variable can hold.
const LONGEST_SUFFIX: u64 = 1 << 20;
/// The largest `---io-blksize` that GNU split takes.
const LARGEST_BLOCK: u64 = (2 << 30) - (1 << 20);

options! {
    enum Opt {
        /// Make parts of SIZE bytes
        Bytes(Value) = "-b --bytes=SIZE",
        /// Make parts of N lines, by default 1000; -N does the same
        Lines(Value) = "-l --lines=N",
        /// Make parts of as many whole lines as fit in SIZE bytes
        LineBytes(Value) = "-C --line-bytes=SIZE",
        /// Make a given number of parts; see below
        Number(Value) = "-n --number=SHARES",
        /// With -n, leave out the parts that would be empty
        ElideEmptyFiles = "-e --elide-empty-files",
        /// With -n r/N, pass each line on as soon as it is read
        Unbuffered = "-u --unbuffered",
        /// Number the parts with N characters
        SuffixLength(Value) = "-a --suffix-length=N",
        /// End each name with TEXT
        AdditionalSuffix(Value) = "--additional-suffix=TEXT",
        /// Number the parts 00, 01 and so on, and not aa, ab
        Numeric = "-d",
        /// Like -d, from FIRST on
        NumericSuffixes(OptionalValue) = "--numeric-suffixes[=FIRST]",
        /// Number the parts in hexadecimal
        Hex = "-x",
        /// Like -x, from FIRST on
        HexSuffixes(OptionalValue) = "--hex-suffixes[=FIRST]",
        /// Pipe each part to this shell command, with its name in $FILE
        Filter(Value) = "--filter=COMMAND",
        /// Name each part as it is begun
        Verbose = "--verbose",
        /// Lines end in this byte; \0 is NUL
        Separator(Value) = "-t --separator=BYTE",
        IoBlockSize(Value) = "---io-blksize=SIZE",
        Obsolete(Digit) = "-0..9",
    }
}

pub fn command() -> Command {
    Opt::command("split")
        .arg(operands::file("FILE", "The file to cut up; - or none is standard input"))
        .arg(operands::file("PREFIX", "What the parts' names start with, by default x"))
        .about("Cut a file into parts")
        .after_help(
            "SIZE may end in b (512), K, M, G, T, P or E (powers of 1024), or kB, MB and so on (of 1000).\n\
         SHARES is N for equal parts, l/N to keep lines whole, or r/N to deal lines out in turn.\n\
         K/N, l/K/N and r/K/N print only the Kth part.\n\n\
         Example:\n  split -n l/4 --filter='gzip >$FILE.gz' big.log    Four compressed parts of whole lines",
        )
}

/// The rule that says where each part ends.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Method {
    Lines(u64),
    Bytes(u64),
    LinesWithin(u64),
    Shares(Shares),
}

/// The value of `-n`: a number of parts of about one size.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Shares {
    pub unit: Unit,
    pub count: u64,
    /// The one to print, from 0.
    pub only: Option<u64>,
}

/// What `-n` shares out.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Unit {
    Bytes,
    Lines,
    RoundRobin,
}

const LETTERS: &[u8] = b"abcdefghijklmnopqrstuvwxyz";
const DECIMAL: &[u8] = b"0123456789";
const HEXADECIMAL: &[u8] = b"0123456789abcdef";

/// The pattern of the parts' names: a prefix, a counting suffix and an ending.
pub struct Naming<'a> {
    pub prefix: &'a [u8],
    pub alphabet: &'static [u8],
    /// Without leading zeros.
    pub first: Option<&'a [u8]>,
    /// 0 if none was given.
    pub len: usize,
    pub ending: &'a [u8],
}

/// The settings that the arguments give.
pub struct Options<'a> {
    pub input: &'a [u8],
    pub method: Method,
    pub naming: Naming<'a>,
    pub terminator: u8,
    pub filter: Option<&'a [u8]>,
    pub omits_empty: bool,
    pub is_unbuffered: bool,
    pub is_verbose: bool,
}

pub fn parse(args: Args<'_>) -> Result<Options<'_>, Exit> {
    let mut options = Options {
        input: b"-",
        method: Method::Lines(1000),
        naming: Naming { prefix: b"x", alphabet: LETTERS, first: None, len: 0, ending: b"" },
        terminator: b'\n',
        filter: None,
        omits_empty: false,
        is_unbuffered: false,
        is_verbose: false,
    };
    let mut has_method = false;
    let mut has_terminator = false;
    let mut operands = Vec::new();
    // Which argument the digits of `-N` were last seen in.
    let mut digits_at = None;
    let mut parser = Opt::parse(args);
    while let Some(option) = parser.next() {
        let option = option?;
        let names_method =
            matches!(option, Opt::Bytes(_) | Opt::Lines(_) | Opt::LineBytes(_) | Opt::Number(_))
                || (matches!(option, Opt::Obsolete(_)) && digits_at.is_none());
        if names_method && has_method {
            return Err(usage!("cannot split in more than one way"));
        }
        has_method |= names_method;
        match option {
            Opt::Bytes(text) => options.method = Method::Bytes(positive(text, number::size, "bytes")?),
            Opt::Lines(text) => options.method = Method::Lines(positive(text, number::count, "lines")?),
            Opt::LineBytes(text) => {
                options.method = Method::LinesWithin(positive(text, number::size, "bytes")?)
            }
            Opt::Number(text) => options.method = Method::Shares(shares(text)?),
            Opt::ElideEmptyFiles => options.omits_empty = true,
            Opt::Unbuffered => options.is_unbuffered = true,
            Opt::SuffixLength(text) => options.naming.len = suffix_length(text)?,
            Opt::AdditionalSuffix(text) if text.contains(&b'/') => {
                return Err(usage!("invalid suffix ", quote::value(text), ", contains directory separator"));
            }
            Opt::AdditionalSuffix(text) => options.naming.ending = text,
            Opt::Numeric | Opt::NumericSuffixes(None) => options.naming.alphabet = DECIMAL,
            Opt::NumericSuffixes(Some(text)) => options.naming.start_at(text, DECIMAL, "numerical")?,
            Opt::Hex | Opt::HexSuffixes(None) => options.naming.alphabet = HEXADECIMAL,
            Opt::HexSuffixes(Some(text)) => options.naming.start_at(text, HEXADECIMAL, "hexadecimal")?,
            Opt::Filter(command) => options.filter = Some(command),
            Opt::Verbose => options.is_verbose = true,
            Opt::Separator(text) => {
                let terminator = terminator(text)?;
                if has_terminator && terminator != options.terminator {
                    return Err(fatal!("multiple separator characters specified"));
                }
                has_terminator = true;
                options.terminator = terminator;
            }
            Opt::IoBlockSize(text) => check_block_size(text)?,
            Opt::Obsolete(digit) => {
                let here = parser.remaining().len();
                let so_far = match options.method {
                    Method::Lines(count) if digits_at == Some(here) => count,
                    _ => 0,
                };
                options.method = Method::Lines(number::append_digit(so_far, digit));
                digits_at = Some(here);
            }
            Opt::Operand(operand) => operands.push(operand),
        }
    }
    match options.method {
        Method::Shares(Shares { only: Some(_), .. }) if options.filter.is_some() => {
            return Err(usage!("--filter does not process a chunk extracted to standard output"));
        }
        Method::Lines(0) => return Err(usage!("invalid number of lines: ", quote::value(b"0"))),
        _ => {}
    }
    let needed = options.naming.needed_len(options.method);
    if (1..needed).contains(&options.naming.len) {
        return Err(fatal!("the suffix length needs to be at least ", needed));
    }
    match operands[..] {
        [] => {}
        [input] => options.input = input,
        [input, prefix] => {
            options.input = input;
            options.naming.prefix = prefix;
        }
        [_, _, extra, ..] => return Err(usage!("extra operand ", quote::value(extra))),
    }
    Ok(options)
}

impl<'a> Naming<'a> {
    /// The shortest suffix that can number all the parts, or 0 if their count is not known.
    pub fn needed_len(&self, method: Method) -> usize {
        let Method::Shares(shares) = method else { return 0 };
        // GNU split allows for a first number only if that is decimal and below the count.
        let first = self.first.and_then(number::count).filter(|&first| first < shares.count);
        let last = (shares.count - 1).saturating_add(first.unwrap_or(0));
        last.checked_ilog(self.alphabet.len() as u64).unwrap_or(0) as usize + 1
    }

    fn start_at(&mut self, text: &'a [u8], alphabet: &'static [u8], kind: &str) -> Result<(), Exit> {
        if !text.iter().all(|digit| alphabet.contains(digit)) {
            return Err(usage!(quote::value(text), ": invalid start value for ", kind, " suffix"));
        }
        self.alphabet = alphabet;
        self.first = Some(text.trim_start_with(|digit| digit == '0'));
        Ok(())
    }
}

fn positive(text: &[u8], read: fn(&[u8]) -> Option<u64>, what: &str) -> Result<u64, Exit> {
    read(text)
        .filter(|&count| count > 0)
        .ok_or_else(|| fatal!("invalid number of ", what, ": ", quote::value(text)))
}

fn shares(text: &[u8]) -> Result<Shares, Exit> {
    let (unit, text) = match number::without_leading_space(text) {
        [b'l', b'/', rest @ ..] => (Unit::Lines, rest),
        [b'r', b'/', rest @ ..] => (Unit::RoundRobin, rest),
        text => (Unit::Bytes, text),
    };
    let chosen =
        text.split_once_str("/").filter(|(only, _)| number::count(only).is_some() || is_negative(only));
    let count = positive(chosen.map_or(text, |(_, count)| count), number::count, "chunks")?;
    let Some((only, _)) = chosen else { return Ok(Shares { unit, count, only: None }) };
    match number::count(only) {
        Some(number) if (1..=count).contains(&number) => Ok(Shares { unit, count, only: Some(number - 1) }),
        _ => Err(fatal!("invalid chunk number: ", quote::value(only))),
    }
}

fn is_negative(text: &[u8]) -> bool {
    let magnitude = number::without_leading_space(text).strip_prefix(b"-");
    magnitude.is_some_and(|magnitude| matches!(number::leading_digits(magnitude), (Some(1..), [])))
}

fn suffix_length(text: &[u8]) -> Result<usize, Exit> {
    let reason = match number::count(text) {
        Some(len @ ..=LONGEST_SUFFIX) => return Ok(len as usize),
        None if !is_negative(text) => Vec::new(),
        _ => message!(": ", Errno::OVERFLOW),
    };
    Err(fatal!("invalid suffix length: ", quote::value(text), reason))
}

/// Checks the value of `---io-blksize`, which is then ignored: the size of a read changes no output.
fn check_block_size(text: &[u8]) -> Result<(), Exit> {
    let reason = match number::size(text) {
        Some(1..=LARGEST_BLOCK) => return Ok(()),
        Some(0) => message!(": ", Errno::RANGE),
        Some(_) => message!(": ", Errno::OVERFLOW),
        None => Vec::new(),
    };
    Err(fatal!("invalid IO block size: ", quote::value(text), reason))
}

fn terminator(text: &[u8]) -> Result<u8, Exit> {
    match text {
        [] => Err(fatal!("empty record separator")),
        [byte] => Ok(*byte),
        b"\\0" => Ok(0),
        _ => Err(fatal!("multi-character separator ", quote::value(text))),
    }
}
