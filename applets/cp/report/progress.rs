//! `--progress`: the counts, and the line on the terminal that shows them.

use std::collections::VecDeque;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::{Duration, Instant};

use pipebox::sys::mutex::lock;
use pipebox::sys::{fd, parallel, process};
use rustix::{stdio, termios};

use super::figures::{Amount, Figures};

const REFRESH: Duration = Duration::from_millis(100);
/// The rate is that of this many refreshes. The whole run's would long remember a page cache that took the start.
const RECENT: usize = 50;
const ERASE: &str = "\r\x1b[2K";

/// An [`Amount`] that any thread may add to.
#[derive(Default)]
pub struct Count {
    files: AtomicU64,
    bytes: AtomicU64,
}

impl Count {
    pub fn add(&self, files: u64, bytes: u64) {
        self.files.fetch_add(files, Relaxed);
        self.bytes.fetch_add(bytes, Relaxed);
    }

    fn get(&self) -> Amount {
        Amount { files: self.files.load(Relaxed), bytes: self.bytes.load(Relaxed) }
    }
}

/// The counts that the threads keep for the progress line.
#[derive(Default)]
pub struct Progress {
    /// Among the sources. It means something once `is_all_found`.
    pub found: Count,
    pub is_all_found: AtomicBool,
    pub copied: Count,
    pub skipped: Count,
    pub failed: Count,
    /// The bytes that were really written: no holes, clones or links.
    pub moved: AtomicU64,
    /// The copies that are being read back just now, and how far that has come.
    to_verify: Count,
    verified: AtomicU64,
    screen: Mutex<Screen>,
}

/// The state of the progress line on the terminal.
#[derive(Default)]
struct Screen {
    /// `None` after the last line.
    started: Option<Instant>,
    is_drawn: bool,
}

impl Progress {
    /// `None` unless standard error is a terminal that can redraw a line. `survey` runs on a thread of its own.
    pub fn start(survey: impl FnOnce(&Self) + Send + 'static) -> Option<Arc<Self>> {
        if process::env("TERM").is_none_or(|name| name == b"dumb") || !termios::isatty(stdio::stderr()) {
            return None;
        }
        let screen = Mutex::new(Screen { started: Some(Instant::now()), is_drawn: false });
        let progress = Arc::new(Self { screen, ..Self::default() });
        let drawn = Arc::clone(&progress);
        let surveyed = Arc::clone(&progress);
        // Without these threads there is only the last line.
        let _ = parallel::small_thread().spawn(move || drawn.keep_drawing());
        let _ = parallel::small_thread().spawn(move || survey(&surveyed));
        Some(progress)
    }

    pub fn verifying(&self, len: u64) -> Verifying<'_> {
        self.to_verify.add(1, len);
        Verifying { progress: self, len, done: 0 }
    }

    /// Takes the line off the screen while `write` runs. The next refresh brings it back.
    pub fn suspend<T>(&self, write: impl FnOnce() -> T) -> T {
        let mut screen = lock(&self.screen);
        if std::mem::take(&mut screen.is_drawn) {
            draw("");
        }
        write()
    }

    /// Leaves the last figures on the screen.
    pub fn finish(&self, has_failed: bool) {
        let mut screen = lock(&self.screen);
        if let Some(started) = screen.started.take() {
            let taken = started.elapsed();
            let figures = self.figures(self.moved.load(Relaxed), taken);
            draw(&(figures.last_line(taken, has_failed, columns()) + "\n"));
        }
    }

    fn keep_drawing(&self) {
        let mut recent = VecDeque::from([(Instant::now(), 0)]);
        loop {
            thread::sleep(REFRESH);
            let mut screen = lock(&self.screen);
            if screen.started.is_none() {
                return;
            }
            let (then, moved_then) = recent[0];
            let moved = self.moved.load(Relaxed);
            draw(&self.figures(moved - moved_then, then.elapsed()).line(columns()));
            screen.is_drawn = true;
            recent.push_back((Instant::now(), moved));
            recent.drain(..recent.len().saturating_sub(RECENT));
        }
    }

    fn figures(&self, moved: u64, within: Duration) -> Figures {
        let copied = self.copied.get();
        let skipped = self.skipped.get();
        let to_verify = self.to_verify.get();
        let total = || self.found.get().less(skipped).less(self.failed.get()).less(copied).plus(copied);
        Figures {
            copied,
            total: self.is_all_found.load(Relaxed).then(total),
            skipped_files: skipped.files,
            rate: (moved as f64 / within.as_secs_f64()) as u64,
            verified_percent: (to_verify.files > 0)
                .then(|| (self.verified.load(Relaxed) / to_verify.bytes.div_ceil(100).max(1)).min(100)),
        }
    }
}

/// A guard that shows that a copy is being read back, until it is dropped.
pub struct Verifying<'a> {
    progress: &'a Progress,
    len: u64,
    done: u64,
}

impl Verifying<'_> {
    pub fn add(&mut self, len: u64) {
        self.done += len;
        self.progress.verified.fetch_add(len, Relaxed);
    }
}

impl Drop for Verifying<'_> {
    fn drop(&mut self) {
        self.progress.to_verify.files.fetch_sub(1, Relaxed);
        self.progress.verified.fetch_sub(self.done, Relaxed);
        self.progress.to_verify.bytes.fetch_sub(self.len, Relaxed);
    }
}

/// A line that cannot be drawn is no diagnostic, and leaves the status alone.
fn draw(line: &str) {
    let _ = fd::write_all(stdio::stderr(), &message!(ERASE, line));
}

fn columns() -> usize {
    let size = termios::tcgetwinsize(stdio::stderr()).ok().filter(|size| size.ws_col > 0);
    size.map_or(80, |size| size.ws_col.into())
}
