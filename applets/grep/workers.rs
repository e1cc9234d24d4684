//! Many files on threads. Each is searched into memory, and its output is written whole and in its turn.

use std::ops::ControlFlow;

use pipebox::input::Input;
use pipebox::memory::{self, Pages};
use pipebox::output::Output;
use pipebox::pool::BlockPool;
use pipebox::sys::fd::{self, Descriptor};
use pipebox::sys::{parallel, tuning};
use rustix::fs::Stat;

use super::files::{File, Files};
use super::matcher::{Matcher, Scratch};
use super::printer::print_group_separator;
use super::search::{FileSettings, Outcome, WORTH_THREADS, search};
use super::session::{Session, print_summary, printer_for};
use crate::common::cli::Exit;

/// The files that may be searched ahead of the one whose turn it is.
const FILES_IN_FLIGHT: usize = 32;
/// A file with more output than this waits for its turn, and is searched again then.
const MOST_OUTPUT: usize = 256 << 10;
/// For a worker's input: a block, and a line as long.
const INPUT_BUFFER: usize = 256 << 10;
/// Under a cap on memory: a thread's stack, its buffers and its automata, with its share of the outputs.
const HEADROOM_A_THREAD: usize = 24 << 20;

/// What a worker has made of a file.
enum Done<'a> {
    Searched(Vec<u8>, Outcome),
    /// It is to be searched in its turn, straight into the output: it is large, no regular file, or in trouble.
    Deferred(File<'a>),
}

/// Searches as many of `files` as it can on threads, which is none where those are not to be had.
pub fn search_all(files: &mut Files<'_>, session: &mut Session<'_, '_>) -> Result<(), Exit> {
    let threads = tuning::threads();
    // Each file in flight may hold its directory open.
    let descriptors = FILES_IN_FLIGHT + threads + 16;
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
    let mut result = Ok(());
    parallel::in_order(
        files,
        (0..threads).map(|_| Scratch::default()).collect(),
        (0..FILES_IN_FLIGHT).map(|_| Output::in_memory(tuning::shrunk_in_tests(MOST_OUTPUT))).collect(),
        |scratch, file, out| {
            out.clear();
            search_ahead(matcher, &file, output_file, &pool, scratch, out).unwrap_or(Done::Deferred(file))
        },
        |done, out| {
            result = deliver(done, out.contents(), session);
            if result.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        },
    );
    result
}

/// `None` if the file must wait for its turn.
fn search_ahead<'a>(
    matcher: &Matcher<'_>,
    file: &File<'_>,
    output_file: Option<Stat>,
    pool: &BlockPool<'_>,
    scratch: &mut Scratch,
    out: &mut Output<'_>,
) -> Option<Done<'a>> {
    if !file.is_regular() {
        return None;
    }
    let options = &matcher.options;
    let mut input = Input::new(Descriptor::Opened(file.open(options).ok()?), pool).ok()?;
    let is_output = output_file.is_some_and(|output| fd::same_file(&output, input.stat()));
    // A file that claims to be empty may be one in `/proc`, which can wait, and may not give its bytes twice.
    if is_output || !(1..WORTH_THREADS as u64).contains(&input.size()?) {
        return None;
    }
    let name = file.name(options);
    let settings = FileSettings {
        name: &name,
        shows_name: file.shows_name(options),
        follows_a_group: false,
        pool: None,
    };
    let printer = printer_for(matcher, &input, settings);
    let outcome = search(matcher, &printer, &mut input, settings, scratch, out).ok()?;
    print_summary(matcher, &printer, &name, &outcome, out).ok()?;
    outcome.read_error.is_none().then_some(Done::Searched(name, outcome))
}

fn deliver(done: Done<'_>, output: &[u8], session: &mut Session<'_, '_>) -> Result<(), Exit> {
    let (name, outcome) = match done {
        Done::Searched(name, outcome) => (name, outcome),
        Done::Deferred(file) => return session.search_file(&file),
    };
    if outcome.has_group && session.has_selected {
        print_group_separator(session.matcher, &mut session.context.out)?;
    }
    session.context.out.write(output)?;
    session.conclude(&name, &outcome)
}
