//! sort: prints lines in order, merges sorted files, or checks one.
//!
//! Beyond the reference: `--header` and `--top`, and `-o` keeps an input whole if the result cannot be written.

mod amounts;
mod batch;
mod budget;
mod check;
mod command;
mod compress;
mod debug;
mod destination;
mod inputs;
mod key_syntax;
mod memory;
mod merge;
mod options;
mod order;
mod passes;
#[cfg(any(test, fuzzing))]
pub mod properties;
mod rewrite;
mod temporary;
mod top;
mod words;

use std::io::Read;

use pipebox::input::Input;
use pipebox::io_error::IoError;
use pipebox::job::{Collector, Job, Run};
use pipebox::records;
use pipebox::sys::fd::{self, Descriptor};
use pipebox::sys::process;
use rustix::fs::{FileType, OFlags};

use crate::common::cli::{Applet, Args, COREUTILS, Context, Failure, failure, quote};
use batch::Batch;
use budget::Budget;
use destination::Destination;
use inputs::Header;
use memory::{Emit, Sorter};
use merge::Stream;
use options::Options;
use passes::{Passes, Source};
use temporary::Store;

pub const APPLET: Applet = Applet::new("sort", command::command, run).like(COREUTILS).failing_with(2);

/// All that is left to do once the input has been read.
enum Sorted<'a> {
    InMemory(Batch<'a>),
    Streams(Vec<Stream<'a>>),
    Lines(Vec<u8>),
}

fn run(args: Args<'_>, context: &mut Context<'_>) -> Result<(), Failure> {
    let options = Options::parse(args)?;
    let names = inputs::names(&options, context.pool)?;
    options.check_mixes()?;
    let order = options.order(salt(&options)?);
    if options.debug {
        debug::warnings::print_all(&options, &order);
    }
    let sorter = Sorter {
        order: &order,
        delimiter: options.delimiter(),
        unique: options.unique,
        most_threads: options.resources.threads,
    };
    let mut header = Header::new(&options);
    if let Some(letter) = options.check {
        return check(letter, &options, &names, sorter, &mut header, context);
    }
    inputs::check_readable(&names)?;
    let destination = Destination::open(options.output, &names, options.merge)?;
    let mut store = Store::new(&options.resources);
    let sorted = read(&options, &names, sorter, &mut header, &mut store, context)?;
    destination.write(context, &mut store, |emit| {
        emit(&header.text)?;
        let emit: &mut Emit<'_> = match options.debug {
            true => &mut |lines| emit(&debug::marks::annotate(&order, lines, sorter.delimiter)),
            false => emit,
        };
        match sorted {
            Sorted::InMemory(mut batch) => batch.sort(usize::MAX, emit).map(drop),
            Sorted::Streams(streams) => {
                merge::merge(sorter, streams, options.top.unwrap_or(usize::MAX), emit)
            }
            Sorted::Lines(lines) => emit(&lines),
        }
    })
}

fn salt(options: &Options<'_>) -> Result<[u8; 16], Failure> {
    match options.random_source {
        _ if !options.keys().iter().any(|key| key.letters.has_any(b"R")) => Ok([0; 16]),
        Some(name) => read_salt(name),
        None => Ok(order::random::fresh_salt()),
    }
}

fn read_salt(name: &[u8]) -> Result<[u8; 16], Failure> {
    let file = fd::open(name, OFlags::RDONLY).map_err(|error| inputs::failure("open failed", name, error))?;
    let mut salt = [0; 16];
    match Descriptor::Opened(file).read_exact(&mut salt) {
        Ok(()) => Ok(salt),
        Err(error) if error.raw_os_error().is_none() => Err(fatal!(quote::value(name), ": end of file")),
        Err(error) => Err(fatal!(quote::value(name), ": read error: ", error)),
    }
}

fn read<'a, 'pool: 'a>(
    options: &Options<'_>,
    names: &[Vec<u8>],
    sorter: Sorter<'a>,
    header: &mut Header,
    store: &mut Store<'_>,
    context: &mut Context<'pool>,
) -> Result<Sorted<'a>, Failure> {
    let batch_size = options.resources.batch_size;
    let mut passes = Passes { sorter, pool: context.pool, batch_size, budget: 0, longest_line: 0 };
    if options.merge {
        let files = names.iter().map(|name| Source::File(name)).collect();
        return passes.reduce(files, header, store).map(Sorted::Streams);
    }
    if let Some(wanted) = options.top {
        let sieve = top::Sieve::new(sorter);
        let mut run = Run { job: &sieve, carry: (), collector: top::Leaders::new(&sieve, wanted) };
        names.iter().try_for_each(|name| feed(&mut run, name, header, context))?;
        return Ok(Sorted::Lines(run.collector.take_sorted().0));
    }
    let (mut batch, mut budget, mut runs) =
        (Batch::new(sorter), Budget::new(options.resources.memory), Vec::new());
    let mut spill = |batch: &mut Batch<'_>, budget: usize| {
        passes.budget = budget;
        store.write(|emit| {
            batch.sort(budget, emit).map(|longest| passes.longest_line = passes.longest_line.max(longest))
        })
    };
    for name in names {
        let mut input = open(name, header, context)?;
        while batch
            .read(&mut input, budget.beyond(batch.cost()))
            .map_err(|error| inputs::failure("read failed", name, error))?
        {
            while batch.lines() > 0 && batch.cost() >= budget.beyond(batch.cost()) {
                runs.push(Source::Run(spill(&mut batch, budget.beyond(0))?));
            }
        }
        batch.end_line();
    }
    if runs.is_empty() {
        return Ok(Sorted::InMemory(batch));
    }
    while batch.lines() > 0 {
        runs.push(Source::Run(spill(&mut batch, budget.beyond(0))?));
    }
    drop(batch);
    passes.reduce(runs, header, store).map(Sorted::Streams)
}

fn open<'pool>(name: &[u8], header: &mut Header, context: &Context<'pool>) -> Result<Input<'pool>, Failure> {
    let mut input = inputs::open(name, context.pool)?;
    if input.file_type() == FileType::Unknown {
        rustix::fs::fstat(&input).map_err(|error| inputs::failure("stat failed", name, error))?;
    }
    header.take(&mut input, name).map(|()| input)
}

fn feed<J: Job, C: Collector<J::Summary>>(
    run: &mut Run<'_, J, C>,
    name: &[u8],
    header: &mut Header,
    context: &mut Context<'_>,
) -> Result<(), Failure> {
    let fed = run.feed(&mut open(name, header, context)?, context.pool, &mut context.out);
    fed.map_err(|(IoError::Read(error) | IoError::Write(error))| inputs::failure("read failed", name, error))
}

fn check(
    letter: u8,
    options: &Options<'_>,
    names: &[Vec<u8>],
    sorter: Sorter<'_>,
    header: &mut Header,
    context: &mut Context<'_>,
) -> Result<(), Failure> {
    if let Some(extra) = names.get(1) {
        return Err(fatal!("extra operand ", quote::always(extra), " not allowed with -", [letter]));
    }
    if options.output.is_some() {
        return Err(key_syntax::incompatible(&[letter, b'o']));
    }
    let checker = check::Checker(sorter);
    let mut run = Run { job: &checker, carry: (), collector: check::Verdict::new(&checker) };
    feed(&mut run, &names[0], header, context)?;
    let verdict = run.collector;
    if verdict.is_disorder && letter == b'c' {
        let number = records::count(&header.text, sorter.delimiter) + verdict.number;
        let place = message!(process::name(), ": ", names[0], ":", number);
        failure::print_bare(&message!(place, ": disorder: ", verdict.line, [sorter.delimiter]));
    }
    if verdict.is_disorder { Err(Failure::Status(1)) } else { Ok(()) }
}
