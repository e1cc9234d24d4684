//! `--progress`: the counts, and the line on the terminal that shows them.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use pipebox::sys::parallel;

use super::figures::{Amount, Figures};
use crate::common::progress::{self, ProgressLine};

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
    line: ProgressLine,
}

impl Progress {
    /// `None` unless standard error is a terminal that can redraw a line. `survey` runs on a thread of its own.
    pub fn start(survey: impl FnOnce(&Self) + Send + 'static) -> Option<Arc<Self>> {
        let progress = Arc::new(Self { line: ProgressLine::new()?, ..Self::default() });
        let drawn = Arc::clone(&progress);
        let surveyed = Arc::clone(&progress);
        let draw = move || {
            drawn
                .line
                .keep_drawing(|| drawn.moved.load(Relaxed), |rate, columns| drawn.figures(rate).line(columns))
        };
        // Without these threads there is only the last line.
        let _ = parallel::small_thread().spawn(draw);
        let _ = parallel::small_thread().spawn(move || survey(&surveyed));
        Some(progress)
    }

    pub fn verifying(&self, len: u64) -> Verifying<'_> {
        self.to_verify.add(1, len);
        Verifying { progress: self, len, done: 0 }
    }

    /// Takes the line off the screen while `write` runs. The next refresh brings it back.
    pub fn suspend<T>(&self, write: impl FnOnce() -> T) -> T {
        self.line.suspend(write)
    }

    /// Leaves the last figures on the screen.
    pub fn finish(&self, has_failed: bool) {
        self.line.finish(|taken, columns| {
            self.figures(progress::rate(self.moved.load(Relaxed), taken))
                .last_line(taken, has_failed, columns)
        });
    }

    fn figures(&self, rate: u64) -> Figures {
        let copied = self.copied.get();
        let skipped = self.skipped.get();
        let to_verify = self.to_verify.get();
        let total = || self.found.get().less(skipped).less(self.failed.get()).less(copied).plus(copied);
        Figures {
            copied,
            total: self.is_all_found.load(Relaxed).then(total),
            skipped_files: skipped.files,
            rate,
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
