//! truncate: sets the size of files.

use std::io;
use std::os::fd::OwnedFd;

use clap::{Command, ValueHint};
use pipebox::sys::fd;
use rustix::fs::{self, FileType, OFlags, SeekFrom, Stat};
use rustix::io::{Errno, retry_on_intr};

use crate::common::cli::declare::{self, files, flag, valued};
use crate::common::cli::{Applet, Args, COREUTILS, Context, Exit, Token, number, quote};

pub const APPLET: Applet = Applet::new("truncate", command, run).like(COREUTILS);

fn command() -> Command {
    let options = [
        files("FILE", "Files to cut short or to extend with zeros"),
        flag("no-create", "Pass over a file that does not exist").short('c'),
        flag("io-blocks", "SIZE counts each file's blocks, and not bytes").short('o'),
        valued("reference", "OTHER", "Start from OTHER's size").short('r').value_hint(ValueHint::FilePath),
        valued("size", "SIZE", "The new size, or the change to make").short('s'),
    ];
    declare::command("truncate", options).about("Set the size of each file").after_help(
        "SIZE may end in K, M, G, T, P or E (powers of 1024), or KB, MB and so on (of 1000). It may start with\n\
         + (add), - (take off), < (at most), > (at least), / (round down to a multiple) or % (round up).\n\n\
         Example:\n  truncate -s '<1M' old.log    Keep at most the first mebibyte",
    )
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Change {
    #[default]
    Set,
    Add,
    AtMost,
    AtLeast,
    RoundDown,
    RoundUp,
}

#[derive(Default)]
struct Options<'a> {
    change: Change,
    amount: Option<i64>,
    counts_blocks: bool,
    skips_missing: bool,
    reference: Option<&'a [u8]>,
    names: Vec<&'a [u8]>,
}

impl Options<'_> {
    /// Like GNU, a size without a prefix keeps that of an earlier one.
    fn read_size(&mut self, text: &[u8]) -> Result<(), Exit> {
        let (change, text) = match number::without_leading_space(text) {
            [b'<', rest @ ..] => (Change::AtMost, rest),
            [b'>', rest @ ..] => (Change::AtLeast, rest),
            [b'/', rest @ ..] => (Change::RoundDown, rest),
            [b'%', rest @ ..] => (Change::RoundUp, rest),
            text => (self.change, text),
        };
        let text = number::without_leading_space(text);
        let (sign, magnitude) = match text {
            [b'+' | b'-', ..] if change != Change::Set => {
                return Err(usage!("multiple relative modifiers specified"));
            }
            [b'+', rest @ ..] => (Some(1), rest),
            [b'-', rest @ ..] => (Some(-1), rest),
            _ => (None, text),
        };
        let invalid = message!("Invalid number: ", quote::value(text));
        let magnitude = number::size_among(magnitude, b"kKmMgGtTPEZYRQ")
            .filter(|_| sign.is_none() || magnitude.first().is_some_and(u8::is_ascii_digit))
            .ok_or_else(|| fatal!(invalid))?;
        let amount = i64::try_from(sign.unwrap_or(1) * i128::from(magnitude));
        self.amount = Some(amount.map_err(|_| fatal!(invalid, ": ", Errno::OVERFLOW))?);
        self.change = if sign.is_some() { Change::Add } else { change };
        match (self.change, self.amount) {
            (Change::RoundDown | Change::RoundUp, Some(0)) => Err(fatal!("division by zero")),
            _ => Ok(()),
        }
    }
}

fn parse(args: Args<'_>) -> Result<Options<'_>, Exit> {
    let mut options = Options::default();
    for token in args {
        match token? {
            Token::Flag("no-create") => options.skips_missing = true,
            Token::Flag("io-blocks") => options.counts_blocks = true,
            Token::Value("reference", name) => options.reference = Some(name),
            Token::Value("size", text) => options.read_size(text)?,
            Token::Operand(name) => options.names.push(name),
            _ => {}
        }
    }
    let [size, reference, blocks] =
        ["--size", "--reference", "--io-blocks"].map(str::as_bytes).map(|name| move || quote::value(name));
    match (options.amount, options.reference) {
        (None, None) => Err(usage!("you must specify either ", size(), " or ", reference())),
        (Some(_), Some(_)) if options.change == Change::Set => {
            Err(usage!("you must specify a relative ", size(), " with ", reference()))
        }
        (None, _) if options.counts_blocks => {
            Err(usage!(blocks(), " was specified but ", size(), " was not"))
        }
        _ if options.names.is_empty() => Err(usage!("missing file operand")),
        _ => Ok(options),
    }
}

fn run(args: Args<'_>, context: &mut Context<'_>) -> Result<(), Exit> {
    let options = parse(args)?;
    let base = options.reference.map(size_of_reference).transpose()?;
    // Without NONBLOCK, the open of a FIFO would wait for a reader.
    let flags = OFlags::WRONLY | OFlags::NONBLOCK;
    for name in &options.names {
        let problem = match fd::open(name, if options.skips_missing { flags } else { flags | OFlags::CREATE })
        {
            Ok(file) => resize(&file, name, &options, base).and_then(|()| {
                fd::close(file)
                    .map_err(|error| message!("failed to close ", quote::always(name), ": ", error))
            }),
            Err(error) if options.skips_missing && error.kind() == io::ErrorKind::NotFound => Ok(()),
            Err(error) => Err(message!("cannot open ", quote::always(name), " for writing: ", error)),
        };
        problem.or_else(|message| context.error(&message))?;
    }
    Ok(())
}

fn size_of_reference(name: &[u8]) -> Result<i64, Exit> {
    let stat = fs::stat(name).map_err(|error| fatal!("cannot stat ", quote::always(name), ": ", error))?;
    let seek = || Ok(fs::seek(fd::open(name, OFlags::RDONLY)?, SeekFrom::End(0))?);
    size(&stat, name, seek).map_err(Exit::Error)
}

/// A device tells its size only to a seek.
fn size(stat: &Stat, name: &[u8], seek_to_end: impl FnOnce() -> io::Result<u64>) -> Result<i64, Vec<u8>> {
    if fd::file_type(stat) == FileType::RegularFile {
        return Ok(stat.st_size);
    }
    let failed = |error: io::Error| message!("cannot get the size of ", quote::always(name), ": ", error);
    seek_to_end().map(|end| end as i64).map_err(failed)
}

/// `base` is the reference file's size.
fn resize(file: &OwnedFd, name: &[u8], options: &Options<'_>, base: Option<i64>) -> Result<(), Vec<u8>> {
    let stat =
        || fs::fstat(file).map_err(|error| message!("cannot fstat ", quote::always(name), ": ", error));
    let mut amount = options.amount.or(base).unwrap_or(0);
    if options.counts_blocks {
        let block = stat()?.st_blksize as u64;
        amount = amount.checked_mul(block as i64).ok_or_else(|| {
            message!(
                "overflow in ",
                amount.to_string(),
                " * ",
                block,
                " byte blocks for file ",
                quote::always(name)
            )
        })?;
    }
    let old = match base {
        None if options.change != Change::Set => {
            size(&stat()?, name, || Ok(fs::seek(file, SeekFrom::End(0))?))?
        }
        base => base.unwrap_or(0),
    };
    let new = match options.change {
        Change::Set => Some(amount),
        Change::Add => old.checked_add(amount),
        Change::AtMost => Some(old.min(amount)),
        Change::AtLeast => Some(old.max(amount)),
        Change::RoundDown => Some(old - old % amount),
        Change::RoundUp => old.checked_add((amount - old % amount) % amount),
    };
    let new =
        new.ok_or_else(|| message!("overflow extending size of file ", quote::always(name)))?.max(0) as u64;
    retry_on_intr(|| fs::ftruncate(file, new))
        .map_err(|error| message!("failed to truncate ", quote::always(name), " at ", new, " bytes: ", error))
}
