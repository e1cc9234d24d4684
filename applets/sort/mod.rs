//! sort: prints lines in order, merges sorted files, or checks one.
//!
//! Beyond GNU: `--csv`, `--by`, `--header`, `--top` and `--progress`.
//! `-o` keeps an input whole if the result cannot be written.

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
mod heading;
mod inputs;
mod key_syntax;
mod memory;
mod merge;
mod named_keys;
mod opener;
mod options;
mod order;
mod passes;
mod prefixes;
mod progress;
#[cfg(any(test, fuzzing))]
pub mod properties;
mod records;
mod runs;
mod scan;
mod spill;
mod top;

use std::io::Read;

use pipebox::sys::fd::{self, Descriptor};
use rustix::fs::OFlags;
use rustix::{stdio, termios};

use crate::common::cli::{Applet, Args, COREUTILS, Context, Exit, message, quote};
use crate::common::in_place::SizeEstimate;
use batch::Batch;
use destination::Destination;
use memory::{Emit, Sorter};
use merge::Stream;
use opener::Opener;
use options::Options;
use passes::{Passes, Source};
use progress::{Progress, Stage};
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
    let progress = options.shows_progress.then(Progress::start).flatten();
    let result = sort(&options, &names, progress.as_deref(), context);
    progress
        .inspect(|progress| progress.finish(if result.is_ok() { "sorted" } else { "finished with errors" }));
    result
}

fn sort(
    typed: &Options<'_>,
    names: &[Vec<u8>],
    progress: Option<&Progress>,
    context: &mut Context<'_>,
) -> Result<(), Exit> {
    let first_stage = if typed.check.is_some() { Stage::Checking } else { Stage::Reading };
    progress.inspect(|progress| progress.begin(first_stage, inputs::total_size(names)));
    let mut opener = Opener::new(typed, context.pool);
    if typed.csv || !typed.named_keys.is_empty() {
        opener.find_heading(names)?;
    }
    let options = typed.with_named_keys(opener.header())?;
    let order = options.order(opener.dialect(), salt(&options)?);
    if options.debug {
        debug::warnings::print_all(&options, &order);
    }
    let sorter = Sorter {
        order: &order,
        terminator: options.terminator(),
        unique: options.unique,
        most_threads: options.resources.threads,
        progress,
    };
    if let Some(letter) = options.check {
        check_operands(letter, &options, names)?;
        return check(letter, &names[0], sorter, &mut opener, context);
    }
    inputs::check_readable(names)?;
    let destination = Destination::open(&options, names)?;
    let directories = options.resources.temporary_directories();
    let copy_directories: Vec<Vec<u8>> =
        destination.directory().into_iter().chain(directories.clone()).collect();
    let store = RunStore::new(&directories, options.resources.compressor);
    let mut passes = Passes::new(sorter, store, opener, options.resources.batch_size);
    let (sorted, size) = if options.merge {
        open_merge(&options, names, &destination, &copy_directories, &mut passes)?
    } else if let Some(wanted) = options.top {
        let lines = scan::top(wanted, names, sorter, &mut passes.opener, context)?;
        let records = options.csv.then(|| records::decoded(&lines, sorter.terminator)).flatten();
        let len = passes.opener.heading.text.len() + records.map_or(lines.len(), |records| records.len());
        (Sorted::Lines(lines), SizeEstimate::exactly(len as u64))
    } else {
        read_all(&options, names, sorter, &destination, &mut passes)?
    };
    if let Some(progress) = progress {
        let stage = if matches!(sorted, Sorted::Streams(_)) { Stage::Merging } else { Stage::Sorting };
        progress.begin(stage, if options.merge { inputs::total_size(names) } else { Some(size.likely) });
        // The line would stand among the output.
        if termios::isatty(stdio::stdout()) {
            progress.finish("read");
        }
    }
    destination.write(&mut context.out, &copy_directories, size, options.merge, |emit| {
        let emit = &mut sorter.counting(emit);
        emit(&passes.opener.heading.text)?;
        let emit: &mut Emit<'_> = if options.debug {
            &mut |lines| emit(&debug::marks::annotate(&order, lines, sorter.terminator))
        } else if options.csv {
            &mut |lines| emit(records::decoded(lines, sorter.terminator).as_deref().unwrap_or(lines))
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
        let mut body = passes.opener.open(name)?;
        let copy = copies.write(|emit| body.copy(name, emit))?;
        size.in_runs += destination.space_in(&copy);
        sources.push(Source::Run(copy));
    }
    if destination.directory().is_some() {
        size.likely = names.iter().map(|name| inputs::size(name)).sum();
        passes.result_len = size.likely;
        let keeps_all = !options.unique && options.top.is_none() && options.header_lines == 0 && !options.csv;
        size.least = if keeps_all { names.iter().map(|name| inputs::least_size(name)).sum() } else { 0 };
    }
    let streams = passes.reduce(sources, destination.last_pass())?;
    Ok((Sorted::Streams(streams), size))
}

/// Reads all input into memory, and into runs where it does not fit.
fn read_all<'a>(
    options: &Options<'_>,
    names: &'a [Vec<u8>],
    sorter: Sorter<'a>,
    destination: &Destination<'_>,
    passes: &mut Passes<'a>,
) -> Result<(Sorted<'a>, SizeEstimate), Exit> {
    let mut spiller = Spiller::new(sorter, options.resources.memory);
    // The bytes that CSV records gain as lines, and lose again.
    let mut added = 0;
    for name in names {
        let mut body = passes.opener.open(name)?;
        spiller.read(&mut body, name, &mut passes.store)?;
        added += body.encoder.map_or(0, |encoder| encoder.added);
    }
    let header_len = passes.opener.heading.text.len() as u64;
    match spiller.finish(&mut passes.store)? {
        Loaded::InMemory(batch) => {
            let mut size = SizeEstimate::exactly(header_len + batch.usage().text as u64 - added);
            if options.unique && destination.is_too_small_for(size.likely) {
                size = SizeEstimate::exactly(header_len + batch.measure()?);
                size.least = size.least.saturating_sub(added);
            } else if options.unique {
                size.least = 0;
            }
            Ok((Sorted::InMemory(batch), size))
        }
        Loaded::InRuns { runs, budget, longest_lines } => {
            let in_runs = runs.iter().map(|run| destination.space_in(run)).sum();
            let likely = header_len + passes.store.bytes_written - added;
            let size = SizeEstimate { least: if options.unique { 0 } else { likely }, likely, in_runs };
            passes.fit_to(budget, longest_lines);
            let streams =
                passes.reduce(runs.into_iter().map(Source::Run).collect(), destination.last_pass())?;
            Ok((Sorted::Streams(streams), size))
        }
    }
}

fn check<'a>(
    letter: u8,
    name: &'a [u8],
    sorter: Sorter<'_>,
    opener: &mut Opener<'a>,
    context: &mut Context<'_>,
) -> Result<(), Exit> {
    let disorder = scan::first_disorder(name, sorter, opener, context)?;
    sorter.progress.inspect(|progress| progress.finish("checked"));
    let Some(diagnostic) = disorder else { return Ok(()) };
    if letter == b'c' {
        message::print_bare(&diagnostic);
    }
    Err(Exit::Status(1))
}

fn check_operands(letter: u8, options: &Options<'_>, names: &[Vec<u8>]) -> Result<(), Exit> {
    match names.get(1) {
        Some(extra) => Err(fatal!("extra operand ", quote::always(extra), " not allowed with -", [letter])),
        None if options.output.is_some() => Err(key_syntax::incompatible(&[letter, b'o'])),
        None => Ok(()),
    }
}
