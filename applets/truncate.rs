//! truncate: sets the size of files.

use std::io;
use std::os::fd::OwnedFd;

use clap::Command;
use pipebox::sys::fd;
use rustix::fs::{self, FileType, OFlags, SeekFrom, Stat};
use rustix::io::{Errno, retry_on_intr};

use crate::common::cli::{
    Applet, Args, COREUTILS, Context, Exit, OptionSet, completes, number, operands, quote,
};

pub const APPLET: Applet = Applet::new("truncate", command, run).like(COREUTILS);

options! {
    enum Opt {
        /// Pass over a file that does not exist
        NoCreate = "-c --no-create",
        /// SIZE counts each file's blocks, and not bytes
        IoBlocks = "-o --io-blocks",
        /// Start from OTHER's size
        Reference(Value) = "-r --reference=OTHER" => completes::files,
        /// The new size, or the change to make
        Size(Value) = "-s --size=SIZE",
    }
}

fn command() -> Command {
    Opt::command("truncate")
        .arg(operands::files("FILE", "Files to cut short or to extend with zeros"))
        .about("Set the size of each file").after_help(
        "SIZE may end in K, M, G, T, P or E (powers of 1024), or KB, MB and so on (of 1000). It may start with\n\
         + (add), - (take off), < (at most), > (at least), / (round down to a multiple) or % (round up).\n\n\
         Example:\n  truncate -s '<1M' old.log    Keep at most the first mebibyte",
    )
}

/// The way in which SIZE applies to a file's size, as its prefix says.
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

/// The settings that the arguments give.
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
        // After a sign, a suffix alone is no number.
        if sign.is_some() && !magnitude.first().is_some_and(u8::is_ascii_digit) {
            return Err(fatal!(invalid));
        }
        let magnitude = number::size_among(magnitude, b"kKmMgGtTPEZYRQ").ok_or_else(|| fatal!(invalid))?;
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
    for option in Opt::parse(args) {
        match option? {
            Opt::NoCreate => options.skips_missing = true,
            Opt::IoBlocks => options.counts_blocks = true,
            Opt::Reference(name) => options.reference = Some(name),
            Opt::Size(text) => options.read_size(text)?,
            Opt::Operand(name) => options.names.push(name),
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
    for name in &options.names {
        if let Err(message) = open_and_resize(name, &options, base) {
            context.error(&message)?;
        }
    }
    Ok(())
}

fn open_and_resize(name: &[u8], options: &Options<'_>, base: Option<i64>) -> Result<(), Vec<u8>> {
    // Without O_NONBLOCK, the open of a FIFO would wait for a reader.
    let mut flags = OFlags::WRONLY | OFlags::NONBLOCK;
    flags.set(OFlags::CREATE, !options.skips_missing);
    let file = match fd::open(name, flags) {
        Ok(file) => file,
        Err(error) if options.skips_missing && error.kind() == io::ErrorKind::NotFound => return Ok(()),
        Err(error) => return Err(message!("cannot open ", quote::always(name), " for writing: ", error)),
    };
    resize(&file, name, options, base)?;
    fd::close(file).map_err(|error| message!("failed to close ", quote::always(name), ": ", error))
}

fn size_of_reference(name: &[u8]) -> Result<i64, Exit> {
    let stat = fs::stat(name).map_err(|error| fatal!("cannot stat ", quote::always(name), ": ", error))?;
    let seek = || Ok(fs::seek(fd::open(name, OFlags::RDONLY)?, SeekFrom::End(0))?);
    size(&stat, name, seek).map_err(Exit::Error)
}

/// A file's size: `st_size` for a regular file, and the result of `lseek` for a device.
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
