//! `--progress`: a bar on the terminal. A thread of its own adds up the sources while they are copied.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::thread;
use std::time::Duration;

use indicatif::{FormattedDuration, HumanBytes, ProgressBar, ProgressState, ProgressStyle};
use rustix::fs::{Dir, OFlags};
use rustix::{stdio, termios};

use super::decide;
use super::options::Options;
use super::place::{Place, join};
use super::status::Status;

const REFRESH: Duration = Duration::from_millis(100);
const STACK_SIZE: usize = 256 << 10;
const NARROWEST_BAR: usize = 5;

pub struct Progress {
    bar: ProgressBar,
    tally: Arc<Tally>,
}

#[derive(Default)]
struct Tally {
    files_done: AtomicU64,
    files: AtomicU64,
    bytes: AtomicU64,
    /// Until then, `files` and `bytes` are still growing.
    is_complete: AtomicBool,
    /// A source such as a FIFO will be read, so `bytes` is not all.
    has_stream: AtomicBool,
    has_failed: AtomicBool,
}

impl Progress {
    /// `None` unless standard error is a terminal that can redraw a line.
    pub fn start(sources: &[&[u8]], options: &Options) -> Option<Self> {
        let bar = Some(ProgressBar::no_length()).filter(|bar| !bar.is_hidden())?;
        let tally = Arc::new(Tally::default());
        let shown = Arc::clone(&tally);
        let style = ProgressStyle::with_template("{line}").ok()?;
        bar.set_style(style.with_key("line", move |state: &ProgressState, line: &mut dyn Write| {
            let _ = line.write_str(&shown.line(state, columns()));
        }));
        let survey = Survey { bar: bar.clone(), tally: Arc::clone(&tally), options: options.clone() };
        let sources = sources.iter().map(|source| source.to_vec()).collect();
        // Without this thread there is no total, and the bar moves only when the copy does.
        let _ = thread::Builder::new().stack_size(STACK_SIZE).spawn(move || survey.run(sources));
        Some(Self { bar, tally })
    }

    pub fn add_bytes(&self, count: u64) {
        self.bar.inc(count);
    }

    /// Counts a file as done, with whatever part of it was cloned, linked or skipped rather than moved.
    pub fn finish_file(&self, file: &Status, bytes_moved: u64) {
        self.tally.files_done.fetch_add(1, Relaxed);
        self.add_bytes(content_size(file).saturating_sub(bytes_moved));
    }

    /// Takes the bar off the screen while `speak` runs.
    pub fn suspend<T>(&self, speak: impl FnOnce() -> T) -> T {
        self.bar.suspend(speak)
    }

    /// Leaves the last figures on the screen.
    pub fn finish(&self, has_failed: bool) {
        self.tally.has_failed.store(has_failed, Relaxed);
        self.bar.abandon();
    }
}

fn columns() -> usize {
    termios::tcgetwinsize(stdio::stderr())
        .ok()
        .filter(|size| size.ws_col > 0)
        .map_or(80, |size| size.ws_col.into())
}

fn content_size(file: &Status) -> u64 {
    if file.is_regular() { file.size } else { 0 }
}

impl Tally {
    fn line(&self, state: &ProgressState, columns: usize) -> String {
        let (bytes, files) = (state.pos(), self.files_done.load(Relaxed));
        let (done, rate) = (HumanBytes(bytes), format!("{}/s", HumanBytes(state.per_sec() as u64)));
        let mut line = if self.has_failed.load(Relaxed) {
            format!("finished with errors: {done}, {files} files")
        } else if let Some((all_bytes, all_files)) = self.totals(state, files) {
            let left = FormattedDuration(state.eta().min(Duration::from_secs(u32::MAX.into())));
            // A file counts as a byte, so the bar is full only when the last one is done.
            let share = (bytes as f64 + files as f64 + 1.0) / (all_bytes as f64 + all_files as f64 + 1.0);
            let (bytes, files) =
                (format!("{done}/{}", HumanBytes(all_bytes)), format!("{files}/{all_files} files"));
            draw(share, [&bytes, &files, &rate, &format!("{left} left")], columns)
        } else {
            draw(0.0, [&format!("{done}/?"), &format!("{files}/? files"), &rate, "--:--:-- left"], columns)
        };
        line.truncate(columns);
        line
    }

    /// All bytes and all files, if that is known.
    fn totals(&self, state: &ProgressState, files_done: u64) -> Option<(u64, u64)> {
        if state.is_finished() {
            return Some((state.pos(), files_done));
        }
        (self.is_complete.load(Relaxed) && !self.has_stream.load(Relaxed))
            .then(|| (self.bytes.load(Relaxed).max(state.pos()), self.files.load(Relaxed).max(files_done)))
    }
}

/// A bar, and as many of the figures as fit beside it.
fn draw(share: f64, [bytes, files, rate, left]: [&str; 4], columns: usize) -> String {
    let room_beside = |figures: &str| columns.saturating_sub("[] ".len() + figures.len());
    let figures = [&[bytes, files, rate, left][..], &[bytes, files, left], &[bytes, left]]
        .into_iter()
        .map(|figures| figures.join(", "))
        .find(|figures| room_beside(figures) >= NARROWEST_BAR)
        .unwrap_or_else(|| bytes.to_owned());
    let width = room_beside(&figures);
    format!("[{:width$}] {figures}", "=".repeat((share * width as f64) as usize))
}

/// Adds up the sources by their paths. It only looks, and what it cannot reach it leaves out.
struct Survey {
    bar: ProgressBar,
    tally: Arc<Tally>,
    options: Options,
}

impl Survey {
    fn run(self, sources: Vec<Vec<u8>>) {
        for source in sources {
            self.add_tree(source);
        }
        self.tally.is_complete.store(true, Relaxed);
        self.bar.update(|state| {
            if !state.is_finished() {
                state.set_len(self.tally.bytes.load(Relaxed));
            }
        });
        while !self.bar.is_finished() {
            thread::sleep(REFRESH);
            self.bar.tick();
        }
    }

    fn add_tree(&self, top: Vec<u8>) {
        let Some(top_status) = self.add(&Place::operand(&top), true) else { return };
        let (mut pending, mut seen) = (vec![top], BTreeSet::new());
        seen.insert(top_status.id);
        while let Some(path) = pending.pop() {
            // Listing a directory must not change the time of access that is about to be preserved.
            let open = |flags| Place::operand(&path).open(OFlags::RDONLY | OFlags::DIRECTORY | flags);
            let Ok(directory) = open(OFlags::NOATIME).or_else(|_| open(OFlags::empty())) else { continue };
            for entry in Dir::new(directory).into_iter().flatten().map_while(Result::ok) {
                let name = entry.file_name().to_bytes();
                let child = join(&path, name);
                if !matches!(name, b"." | b"..")
                    && let Some(status) = self.add(&Place::operand(&child), false)
                    && (!self.options.one_file_system || status.id.device == top_status.id.device)
                    && (!self.options.follows(false) || seen.insert(status.id))
                {
                    pending.push(child);
                }
            }
        }
    }

    /// Counts a file, or returns the status of a directory that will be copied.
    fn add(&self, place: &Place<'_>, is_operand: bool) -> Option<Status> {
        let status = place.status(self.options.follows(is_operand)).ok()?;
        if !status.is_directory() {
            self.tally.files.fetch_add(1, Relaxed);
            self.tally.bytes.fetch_add(content_size(&status), Relaxed);
            if !status.is_regular() && decide::copies_content(&self.options, &status) {
                self.tally.has_stream.store(true, Relaxed);
            }
        }
        (status.is_directory() && self.options.recursive).then_some(status)
    }
}
