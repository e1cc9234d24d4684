//! sort: prints lines in order, merges sorted files, or checks one.
//!
//! Beyond GNU: `--header` and `--top`, and `-o` keeps an input whole if the result cannot be written.

mod amounts;
mod batch;
mod budget;
mod cgroup;
mod check;
mod command;
mod compress;
mod debug;
mod destination;
mod free_memory;
mod inputs;
mod key_syntax;
mod memory;
mod merge;
mod options;
mod order;
mod passes;
mod prefixes;
#[cfg(any(test, fuzzing))]
pub mod properties;
mod runs;
mod spill;
mod top;

use std::io::Read;

use pipebox::input::Input;
use pipebox::job::{Collector, Driver, Job};
use pipebox::lines;
use pipebox::sys::fd::{self, Descriptor};
use pipebox::sys::{IoError, process};
use rustix::fs::{FileType, OFlags};

use crate::common::cli::{Applet, Args, COREUTILS, Context, Exit, message, quote};
use crate::common::in_place::SizeEstimate;
use batch::Batch;
use destination::Destination;
use inputs::Header;
use memory::{Emit, Sorter};
use merge::Stream;
use options::Options;
use passes::{Passes, Source};
use runs::RunStore;
use spill::{Loaded, Spiller};

pub const APPLET: Applet = Applet::new("sort", command::command, run).like(COREUTILS).failing_with(2);

/// All that is left to do once the input has been read.
enum Sorted<'a> {
    InMemory(Batch<'a>),
    Streams(Vec<Stream<'a>>),
    Lines(Vec<u8>),
}

fn run(args: Args<'_>, context: &mut Context<'_>) -> Result<(), Exit> {
    let options = Options::parse(args)?;
    let names = inputs::names(&options, context)?;
    options.check_mixes()?;
    let order = options.order(salt(&options)?);
    if options.debug {
        debug::warnings::print_all(&options, &order);
    }
    let sorter = Sorter {
        order: &order,
        terminator: options.terminator(),
        unique: options.unique,
        most_threads: options.resources.threads,
    };
    let mut header = Header::new(&options);
    if let Some(letter) = options.check {
        return check(letter, &options, &names, sorter, &mut header, context);
    }
    inputs::check_readable(&names)?;
    let destination = Destination::open(options.output, &names, options.merge)?;
    let directories = options.resources.temporary_directories();
    let copy_directories: Vec<Vec<u8>> =
        destination.directory().into_iter().chain(directories.clone()).collect();
    let store = RunStore::new(&directories, options.resources.compressor);
    let mut passes = Passes::new(sorter, context.pool, store, header, options.resources.batch_size);
    let (sorted, size) = if options.merge {
        open_merge(&options, &names, &destination, &copy_directories, &mut passes, context)?
    } else if let Some(wanted) = options.top {
        read_top(wanted, &names, sorter, &mut passes.header, context)?
    } else {
        read_all(&options, &names, sorter, &destination, &mut passes, context)?
    };
    destination.write(&mut context.out, &copy_directories, size, options.merge, |emit| {
        emit(&passes.header.text)?;
        let emit: &mut Emit<'_> = if options.debug {
            &mut |lines| emit(&debug::marks::annotate(&order, lines, sorter.terminator))
        } else {
            emit
        };
        match sorted {
            Sorted::InMemory(mut batch) => batch.sort_all(emit),
            Sorted::Streams(streams) => passes.finish(streams, options.top.unwrap_or(usize::MAX), emit),
            Sorted::Lines(lines) => emit(&lines),
        }
    })
}

fn salt(options: &Options<'_>) -> Result<[u8; 16], Exit> {
    match options.random_source {
        _ if !options.keys().iter().any(|key| key.letters.has_any(b"R")) => Ok([0; 16]),
        Some(name) => read_salt(name),
        None => Ok(order::random::fresh_salt()),
    }
}

fn read_salt(name: &[u8]) -> Result<[u8; 16], Exit> {
    let file = fd::open(name, OFlags::RDONLY).map_err(|error| inputs::failure("open failed", name, error))?;
    let mut salt = [0; 16];
    match Descriptor::Opened(file).read_exact(&mut salt) {
        Ok(()) => Ok(salt),
        Err(error) if error.raw_os_error().is_none() => Err(fatal!(quote::value(name), ": end of file")),
        Err(error) => Err(fatal!(quote::value(name), ": read error: ", error)),
    }
}

/// Prepares `-m`. An input that is also the output is copied first, to one of `copy_directories`.
fn open_merge<'a>(
    options: &Options<'_>,
    names: &'a [Vec<u8>],
    destination: &Destination<'_>,
    copy_directories: &'a [Vec<u8>],
    passes: &mut Passes<'a>,
    context: &mut Context<'_>,
) -> Result<(Sorted<'a>, SizeEstimate), Exit> {
    let mut copies = RunStore::new(copy_directories, None);
    let mut sources = Vec::new();
    let mut size = SizeEstimate::exactly(0);
    for name in names {
        if !destination.overwrites(name) {
            sources.push(Source::File(name));
            continue;
        }
        copies.pass_over_unusable_directories();
        let mut input = open(name, &mut passes.header, context)?;
        let copy = copies.write(|emit| inputs::copy(&mut input, name, emit))?;
        size.in_runs += destination.space_in(&copy);
        sources.push(Source::Run(copy));
    }
    if destination.directory().is_some() {
        size.likely = names.iter().map(|name| inputs::size(name)).sum();
        passes.result_len = size.likely;
        let keeps_all = !options.unique && options.top.is_none() && options.header_lines == 0;
        size.least = if keeps_all { names.iter().map(|name| inputs::least_size(name)).sum() } else { 0 };
    }
    let streams = passes.reduce(sources, destination.last_pass())?;
    Ok((Sorted::Streams(streams), size))
}

fn read_top<'a>(
    wanted: usize,
    names: &[Vec<u8>],
    sorter: Sorter<'_>,
    header: &mut Header,
    context: &mut Context<'_>,
) -> Result<(Sorted<'a>, SizeEstimate), Exit> {
    let filter = top::TopFilter::new(sorter);
    let mut driver = Driver::new(&filter, (), top::TopLines::new(&filter, wanted));
    names.iter().try_for_each(|name| feed(&mut driver, name, header, context))?;
    let (lines, _) = driver.collector.take_sorted();
    let size = SizeEstimate::exactly((header.text.len() + lines.len()) as u64);
    Ok((Sorted::Lines(lines), size))
}

/// Reads all input into memory, and into runs where it does not fit.
fn read_all<'a>(
    options: &Options<'_>,
    names: &[Vec<u8>],
    sorter: Sorter<'a>,
    destination: &Destination<'_>,
    passes: &mut Passes<'a>,
    context: &mut Context<'_>,
) -> Result<(Sorted<'a>, SizeEstimate), Exit> {
    let mut spiller = Spiller::new(sorter, options.resources.memory);
    for name in names {
        let mut input = open(name, &mut passes.header, context)?;
        spiller.read(&mut input, name, &mut passes.store)?;
    }
    let header_len = passes.header.text.len() as u64;
    match spiller.finish(&mut passes.store)? {
        Loaded::InMemory(batch) => {
            let mut size = SizeEstimate::exactly(header_len + batch.usage().text as u64);
            if options.unique && destination.is_too_small_for(size.likely) {
                size = SizeEstimate::exactly(header_len + batch.measure()?);
            } else if options.unique {
                size.least = 0;
            }
            Ok((Sorted::InMemory(batch), size))
        }
        Loaded::InRuns { runs, budget, longest_line } => {
            let in_runs = runs.iter().map(|run| destination.space_in(run)).sum();
            let likely = header_len + passes.store.bytes_written;
            let size = SizeEstimate { least: if options.unique { 0 } else { likely }, likely, in_runs };
            passes.fit_to(budget, longest_line);
            let streams =
                passes.reduce(runs.into_iter().map(Source::Run).collect(), destination.last_pass())?;
            Ok((Sorted::Streams(streams), size))
        }
    }
}

fn open<'pool>(name: &[u8], header: &mut Header, context: &Context<'pool>) -> Result<Input<'pool>, Exit> {
    let mut input = inputs::open(name, context.pool)?;
    if input.file_type() == FileType::Unknown {
        rustix::fs::fstat(&input).map_err(|error| inputs::failure("stat failed", name, error))?;
    }
    header.take(&mut input, name)?;
    Ok(input)
}

fn feed<J: Job<Error = IoError>, C: Collector<J::Summary>>(
    driver: &mut Driver<'_, J, C>,
    name: &[u8],
    header: &mut Header,
    context: &mut Context<'_>,
) -> Result<(), Exit> {
    let fed = driver.feed(&mut open(name, header, context)?, context.pool, &mut context.out);
    fed.map_err(|error| inputs::read_failure(name, error))
}

fn check(
    letter: u8,
    options: &Options<'_>,
    names: &[Vec<u8>],
    sorter: Sorter<'_>,
    header: &mut Header,
    context: &mut Context<'_>,
) -> Result<(), Exit> {
    if let Some(extra) = names.get(1) {
        return Err(fatal!("extra operand ", quote::always(extra), " not allowed with -", [letter]));
    }
    if options.output.is_some() {
        return Err(key_syntax::incompatible(&[letter, b'o']));
    }
    let checker = check::Checker(sorter);
    let mut driver = Driver::new(&checker, (), check::FirstDisorder::new(&checker));
    feed(&mut driver, &names[0], header, context)?;
    let found = driver.collector;
    if found.is_disorder && letter == b'c' {
        let number = lines::count(&header.text, sorter.terminator) + found.number;
        let location = message!(process::name(), ": ", names[0], ":", number);
        message::print_bare(&message!(location, ": disorder: ", found.line, [sorter.terminator]));
    }
    if found.is_disorder { Err(Exit::Status(1)) } else { Ok(()) }
}
