//! grep: prints the lines that match a pattern.
//!
//! `pipebox::regex` selects the lines of a whole block at once. `search` takes one file, `bulk` shares a large one
//! among threads, and `workers` shares many small ones.

mod binary;
mod bulk;
mod colors;
mod command;
mod context_lines;
mod files;
mod matcher;
mod name_filter;
mod options;
mod patterns;
mod printer;
mod search;
mod session;
mod workers;

use pipebox::regex::Bounds;
use pipebox::sys::tuning;

use crate::common::cli::{Applet, Args, Context, Exit};
use files::Files;
use matcher::Matcher;
use options::{Options, Report};
use session::Session;

pub const APPLET: Applet = Applet::new("grep", command::command, run).like("GNU grep 3.12").failing_with(2);

/// So few files are searched sooner than threads start.
const FILES_BEFORE_THREADS: usize = 24;
const NOTHING_SELECTED: Result<(), Exit> = Err(Exit::Status(1));

fn run(args: Args<'_>, context: &mut Context<'_>) -> Result<(), Exit> {
    let (mut options, patterns) = options::parse(args, context)?;
    if options.report != Report::Quiet && context.out.is_null_device() {
        options.report = Report::Discarded;
    }
    let list = patterns.list();
    if needs_no_input(&options, &list) {
        return NOTHING_SELECTED;
    }
    let matcher = Matcher::new(options, &patterns, &list)?;
    let mut files = Files::new(&matcher.options);
    let mut session = Session::new(&matcher, context);
    let mut searched = 0;
    while let Some(file) = files.next() {
        session.search_file(&file)?;
        searched += 1;
        if searched == tuning::shrunk_in_tests(FILES_BEFORE_THREADS) {
            drop(file);
            workers::search_all(&mut files, &mut session)?;
        }
    }
    let has_selected = session.has_selected;
    // Freeing a long list of patterns would take as long as much of the search.
    std::mem::forget(matcher);
    if has_selected { Ok(()) } else { NOTHING_SELECTED }
}

/// Whether no line can be selected, and nothing is printed for a file without one.
fn needs_no_input(options: &Options<'_>, patterns: &[&[u8]]) -> bool {
    let selects_none = match patterns {
        [] => !options.inverts,
        [[]] => options.inverts && options.syntax.bounds == Bounds::None,
        _ => false,
    };
    options.report != Report::NameUnlessSelected && (options.max_count == 0 || selects_none)
}
