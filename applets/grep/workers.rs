//! Many files on threads. A worker searches a batch of them into memory, and each file's output is written whole
//! and in its turn.

use std::ops::{ControlFlow, Range};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use pipebox::input::Input;
use pipebox::memory::{self, Buffer, Pages};
use pipebox::output::Output;
use pipebox::pool::BlockPool;
use pipebox::sys::fd::{self, Descriptor};
use pipebox::sys::{parallel, tuning};
use rustix::fs::Stat;

use super::files::{File, Files};
use super::matcher::{Matcher, Scratch};
use super::options::Report;
use super::printer::print_group_separator;
use super::search::{FileSettings, Outcome, WORTH_THREADS, search};
use super::session::{Session, print_summary, printer_for};
use crate::common::cli::Exit;

/// The batches that may be searched ahead of the one whose turn it is.
const BATCHES_IN_FLIGHT: usize = 16;
/// Handing over each small file by itself costs a quarter of the time. Batches grow up to this many files.
const LARGEST_BATCH: usize = 32;
/// After a batch with more input or output than this, they shrink again.
const AMPLE_INPUT: u64 = 1 << 20;
const AMPLE_OUTPUT: usize = 128 << 10;
/// A file that would take its batch's output past this waits for its turn, and is searched again then.
const MOST_OUTPUT: usize = 512 << 10;
/// For a worker's input: a block, and a line as long.
const INPUT_BUFFER: usize = 256 << 10;
/// Under a cap on memory: a thread's stack, its buffers and its automata, with its share of the outputs.
const HEADROOM_A_THREAD: usize = 24 << 20;

/// What a worker has made of a file.
struct Searched {
    outcome: Outcome,
    size: u64,
    /// Its part of the batch's output.
    output: Range<usize>,
}

/// Some files in a row, and what has become of them.
#[derive(Default)]
struct Batch {
    /// `None` for a file that is to be searched in its turn, straight into the output: it is large, no regular
    /// file, or in trouble.
    searched: Vec<Option<Searched>>,
    output: Buffer<'static>,
}

/// Searches as many of `files` as it can on threads, which is none where those are not to be had.
pub fn search_all(files: &mut Files<'_>, session: &mut Session<'_, '_>) -> Result<(), Exit> {
    let threads = tuning::threads();
    // Each batch may hold its directory open.
    let descriptors = BATCHES_IN_FLIGHT + threads + 16;
    let can_share = threads > 1
        && session.matcher.may_use_threads()
        && memory::has_headroom_for_threads(threads * HEADROOM_A_THREAD)
        && fd::free_descriptors(descriptors) == descriptors;
    if !can_share {
        return Ok(());
    }
    let Ok(mut memory) = Pages::new(BlockPool::memory_needed(INPUT_BUFFER, threads)) else { return Ok(()) };
    let pool = BlockPool::new(&mut memory, INPUT_BUFFER);
    let matcher = session.matcher;
    let output_file = session.output_file;
    let batch_size = AtomicUsize::new(1);
    let mut files = files.peekable();
    let batches = std::iter::from_fn(|| {
        let mut batch = vec![files.next()?];
        while batch.len() < batch_size.load(Relaxed)
            && let Some(file) = files.next_if(|file| file.is_beside(&batch[0]))
        {
            batch.push(file);
        }
        Some(batch)
    });
    let mut result = Ok(());
    parallel::in_order(
        batches,
        (0..threads).map(|_| Scratch::default()).collect(),
        (0..BATCHES_IN_FLIGHT).map(|_| Batch::default()).collect(),
        |scratch, files, batch| {
            batch.output.clear();
            for file in &files {
                let searched =
                    Output::appending_to(&mut batch.output, tuning::shrunk_in_tests(MOST_OUTPUT), |out| {
                        search_ahead(matcher, file, output_file, &pool, scratch, out)
                    });
                batch.searched.push(searched);
            }
            files
        },
        |files, batch| {
            let input_len: u64 = batch.searched.iter().flatten().map(|searched| searched.size).sum();
            let size = batch_size.load(Relaxed);
            let is_ample = input_len > AMPLE_INPUT || batch.output.len() > AMPLE_OUTPUT;
            batch_size.store(if is_ample { size.div_ceil(2) } else { LARGEST_BATCH.min(size + 1) }, Relaxed);
            let mut results = files.iter().zip(batch.searched.drain(..));
            result = results.try_for_each(|(file, searched)| deliver(file, searched, &batch.output, session));
            if result.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        },
    );
    result
}

/// `None` if the file must wait for its turn.
fn search_ahead(
    matcher: &Matcher<'_>,
    file: &File<'_>,
    output_file: Option<Stat>,
    pool: &BlockPool<'_>,
    scratch: &mut Scratch,
    out: &mut Output<'_>,
) -> Option<Searched> {
    if !file.is_regular() {
        return None;
    }
    let options = &matcher.options;
    let mut input = Input::new(Descriptor::Opened(file.open(options).ok()?), pool).ok()?;
    let is_output = output_file.is_some_and(|output| fd::same_file(&output, input.stat()));
    // A file that claims to be empty may be one in `/proc`, which can wait, and may not give its bytes twice.
    let size = input.size()?;
    if is_output || !(1..WORTH_THREADS as u64).contains(&size) {
        return None;
    }
    let start = out.contents().len();
    // Building a path is a good part of the work on a small file.
    let name = if options.report == Report::Lines { file.name(options) } else { Vec::new() };
    let settings = FileSettings {
        name: &name,
        shows_name: file.shows_name(options),
        follows_a_group: false,
        pool: None,
    };
    let printer = printer_for(matcher, &input, settings);
    let outcome = search(matcher, &printer, &mut input, settings, scratch, out).ok()?;
    outcome.read_error.is_none().then_some(Searched { outcome, size, output: start..out.contents().len() })
}

fn deliver(
    file: &File<'_>,
    searched: Option<Searched>,
    batch_output: &[u8],
    session: &mut Session<'_, '_>,
) -> Result<(), Exit> {
    let Some(Searched { outcome, output, .. }) = searched else { return session.search_file(file) };
    if outcome.has_group && session.has_selected {
        print_group_separator(session.matcher, &mut session.context.out)?;
    }
    session.context.out.write(&batch_output[output])?;
    print_summary(session.matcher, file, &outcome, &mut session.context.out)?;
    session.conclude(file, &outcome)
}
