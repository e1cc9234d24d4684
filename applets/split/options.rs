//! split's command line.

use bstr::ByteSlice;
use clap::{ArgAction, Command};
use rustix::io::Errno;

use crate::common::cli::declare::{self, file, flag, letter, optionally_valued, valued};
use crate::common::cli::{Args, Failure, Token, number, quote};

/// Far more than a path or an environment variable can hold.
const LONGEST_SUFFIX: u64 = 1 << 20;
/// The largest `---io-blksize` that GNU split takes.
const LARGEST_BLOCK: u64 = (2 << 30) - (1 << 20);

pub fn command() -> Command {
    let options = [
        file("FILE", "The file to cut up; - or none is standard input"),
        file("PREFIX", "What the parts' names start with, by default x"),
        valued("bytes", "SIZE", "Make parts of SIZE bytes").short('b'),
        valued("lines", "N", "Make parts of N lines, by default 1000; -N does the same").short('l'),
        valued("line-bytes", "SIZE", "Make parts of as many whole lines as fit in SIZE bytes").short('C'),
        valued("number", "SHARES", "Make a given number of parts; see below").short('n'),
        flag("elide-empty-files", "With -n, leave out the parts that would be empty").short('e'),
        flag("unbuffered", "With -n r/N, pass each line on as soon as it is read").short('u'),
        valued("suffix-length", "N", "Number the parts with N characters").short('a'),
        valued("additional-suffix", "TEXT", "End each name with TEXT"),
        letter("d", "Number the parts 00, 01 and so on, and not aa, ab"),
        optionally_valued("numeric-suffixes", "FIRST", "Like -d, from FIRST on"),
        letter("x", "Number the parts in hexadecimal"),
        optionally_valued("hex-suffixes", "FIRST", "Like -x, from FIRST on"),
        valued("filter", "COMMAND", "Pipe each part to this shell command, with its name in $FILE"),
        flag("verbose", "Name each part as it is begun"),
        valued("separator", "BYTE", "Lines end in this byte; \\0 is NUL").short('t'),
        declare::undocumented("-io-blksize", ArgAction::Append),
    ];
    declare::command("split", options).about("Cut a file into parts").after_help(
        "SIZE may end in b (512), K, M, G, T, P or E (powers of 1024), or kB, MB and so on (of 1000).\n\
         SHARES is N for equal parts, l/N to keep lines whole, or r/N to deal lines out in turn.\n\
         K/N, l/K/N and r/K/N print only the Kth part.\n\n\
         Example:\n  split -n l/4 --filter='gzip >$FILE.gz' big.log    Four compressed parts of whole lines",
    )
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Method {
    Lines(u64),
    Bytes(u64),
    LinesWithin(u64),
    Shares(Shares),
}

/// What `-n` asks for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Shares {
    pub unit: Unit,
    pub count: u64,
    /// The one to print, from 0.
    pub only: Option<u64>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Unit {
    Bytes,
    Lines,
    LinesInTurn,
}

const LETTERS: &[u8] = b"abcdefghijklmnopqrstuvwxyz";
const DECIMAL: &[u8] = b"0123456789";
const HEXADECIMAL: &[u8] = b"0123456789abcdef";

pub struct Naming<'a> {
    pub prefix: &'a [u8],
    pub alphabet: &'static [u8],
    /// Without leading zeros.
    pub first: Option<&'a [u8]>,
    /// 0 if none was given.
    pub len: usize,
    pub ending: &'a [u8],
}

pub struct Options<'a> {
    pub input: &'a [u8],
    pub method: Method,
    pub naming: Naming<'a>,
    pub delimiter: u8,
    pub filter: Option<&'a [u8]>,
    pub omits_empty: bool,
    pub is_unbuffered: bool,
    pub is_verbose: bool,
}

pub fn parse(mut args: Args<'_>) -> Result<Options<'_>, Failure> {
    let mut options = Options {
        input: b"-",
        method: Method::Lines(1000),
        naming: Naming { prefix: b"x", alphabet: LETTERS, first: None, len: 0, ending: b"" },
        delimiter: b'\n',
        filter: None,
        omits_empty: false,
        is_unbuffered: false,
        is_verbose: false,
    };
    let (mut has_method, mut has_delimiter, mut operands) = (false, false, Vec::new());
    // Which argument the digits of `-N` were last seen in.
    let mut digits_at = None;
    args.accept_digits();
    while let Some(token) = args.next() {
        let token = token?;
        let names_method = match token {
            Token::Value(id, _) => ["bytes", "lines", "line-bytes", "number"].contains(&id),
            token => matches!(token, Token::Digit(_)) && digits_at.is_none(),
        };
        if names_method && std::mem::replace(&mut has_method, true) {
            return Err(usage!("cannot split in more than one way"));
        }
        match token {
            Token::Digit(digit) => {
                let here = args.remaining().len();
                let so_far = match options.method {
                    Method::Lines(count) if digits_at == Some(here) => count,
                    _ => 0,
                };
                (options.method, digits_at) =
                    (Method::Lines(number::append_digit(so_far, digit)), Some(here));
            }
            Token::Value("separator", text) => {
                let earlier = std::mem::replace(&mut options.delimiter, delimiter(text)?);
                if std::mem::replace(&mut has_delimiter, true) && earlier != options.delimiter {
                    return Err(fatal!("multiple separator characters specified"));
                }
            }
            Token::Operand(operand) => operands.push(operand),
            token => options.apply(token)?,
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
        [input, prefix] => (options.input, options.naming.prefix) = (input, prefix),
        [_, _, extra, ..] => return Err(usage!("extra operand ", quote::value(extra))),
    }
    Ok(options)
}

impl<'a> Options<'a> {
    fn apply(&mut self, token: Token<'a>) -> Result<(), Failure> {
        match token {
            Token::Value("lines", text) => {
                self.method = Method::Lines(positive(text, number::count, "lines")?)
            }
            Token::Value("bytes", text) => {
                self.method = Method::Bytes(positive(text, number::size, "bytes")?)
            }
            Token::Value("line-bytes", text) => {
                self.method = Method::LinesWithin(positive(text, number::size, "bytes")?)
            }
            Token::Value("number", text) => self.method = Method::Shares(shares(text)?),
            Token::Value("suffix-length", text) => self.naming.len = suffix_length(text)?,
            Token::Value("additional-suffix", text) if text.contains(&b'/') => {
                return Err(usage!("invalid suffix ", quote::value(text), ", contains directory separator"));
            }
            Token::Value("additional-suffix", text) => self.naming.ending = text,
            Token::Flag("d" | "numeric-suffixes") => self.naming.alphabet = DECIMAL,
            Token::Flag("x" | "hex-suffixes") => self.naming.alphabet = HEXADECIMAL,
            Token::Value("numeric-suffixes", text) => self.naming.start_at(text, DECIMAL, "numerical")?,
            Token::Value("hex-suffixes", text) => self.naming.start_at(text, HEXADECIMAL, "hexadecimal")?,
            Token::Value("filter", command) => self.filter = Some(command),
            Token::Value("-io-blksize", text) => check_block_size(text)?,
            Token::Flag("elide-empty-files") => self.omits_empty = true,
            Token::Flag("unbuffered") => self.is_unbuffered = true,
            Token::Flag("verbose") => self.is_verbose = true,
            _ => {}
        }
        Ok(())
    }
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

    fn start_at(&mut self, text: &'a [u8], alphabet: &'static [u8], kind: &str) -> Result<(), Failure> {
        if !text.iter().all(|digit| alphabet.contains(digit)) {
            return Err(usage!(quote::value(text), ": invalid start value for ", kind, " suffix"));
        }
        (self.alphabet, self.first) = (alphabet, Some(text.trim_start_with(|digit| digit == '0')));
        Ok(())
    }
}

fn positive(text: &[u8], read: fn(&[u8]) -> Option<u64>, what: &str) -> Result<u64, Failure> {
    read(text)
        .filter(|&count| count > 0)
        .ok_or_else(|| fatal!("invalid number of ", what, ": ", quote::value(text)))
}

fn shares(text: &[u8]) -> Result<Shares, Failure> {
    let (unit, text) = match number::without_leading_space(text) {
        [b'l', b'/', rest @ ..] => (Unit::Lines, rest),
        [b'r', b'/', rest @ ..] => (Unit::LinesInTurn, rest),
        text => (Unit::Bytes, text),
    };
    let chosen =
        text.split_once_str("/").filter(|(only, _)| number::count(only).is_some() || is_negative(only));
    let count = positive(chosen.map_or(text, |(_, count)| count), number::count, "chunks")?;
    let only = chosen.map(|(text, _)| {
        let only = number::count(text).filter(|only| (1..=count).contains(only));
        only.map(|only| only - 1).ok_or_else(|| fatal!("invalid chunk number: ", quote::value(text)))
    });
    Ok(Shares { unit, count, only: only.transpose()? })
}

fn is_negative(text: &[u8]) -> bool {
    let magnitude = number::without_leading_space(text).strip_prefix(b"-");
    magnitude.is_some_and(|magnitude| matches!(number::leading_digits(magnitude), (Some(1..), [])))
}

fn suffix_length(text: &[u8]) -> Result<usize, Failure> {
    let reason = match number::count(text) {
        Some(len @ ..=LONGEST_SUFFIX) => return Ok(len as usize),
        None if !is_negative(text) => Vec::new(),
        _ => message!(": ", Errno::OVERFLOW),
    };
    Err(fatal!("invalid suffix length: ", quote::value(text), reason))
}

/// Checks the value of `---io-blksize`, which is then ignored: the size of a read changes no output.
fn check_block_size(text: &[u8]) -> Result<(), Failure> {
    let reason = match number::size(text) {
        Some(1..=LARGEST_BLOCK) => return Ok(()),
        Some(0) => message!(": ", Errno::RANGE),
        Some(_) => message!(": ", Errno::OVERFLOW),
        None => Vec::new(),
    };
    Err(fatal!("invalid IO block size: ", quote::value(text), reason))
}

fn delimiter(text: &[u8]) -> Result<u8, Failure> {
    match text {
        [] => Err(fatal!("empty record separator")),
        [byte] => Ok(*byte),
        b"\\0" => Ok(0),
        _ => Err(fatal!("multi-character separator ", quote::value(text))),
    }
}
