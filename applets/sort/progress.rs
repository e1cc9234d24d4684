//! `--progress`: which stage a sort is in, and how far it is there.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use pipebox::sys::mutex::lock;
use pipebox::sys::parallel;

use crate::common::progress::{ProgressLine, beside_bar, fitted, rate_figure, size, time_left, time_taken};

/// What a sort is doing. Each stage counts its bytes from 0.
#[derive(Clone, Copy, Default)]
pub enum Stage {
    #[default]
    Reading,
    Checking,
    /// In memory, while the result is written.
    Sorting,
    /// Some of the inputs, since they are too many to merge at once.
    MergingIntoRun,
    Merging,
}

/// All that the line shows but the bytes that are done.
#[derive(Clone, Copy, Default)]
struct State {
    stage: Stage,
    total: Option<u64>,
    /// Those that have been begun.
    runs: usize,
    is_writing_run: bool,
}

/// The counts that any thread keeps, and their line.
pub struct Progress {
    line: ProgressLine,
    state: Mutex<State>,
    done: AtomicU64,
}

impl Progress {
    /// `None` unless standard error is a terminal that can redraw a line.
    pub fn start() -> Option<Arc<Self>> {
        let progress = Arc::new(Self { line: ProgressLine::new()?, state: Mutex::default(), done: 0.into() });
        let drawn = Arc::clone(&progress);
        let draw = move || {
            drawn.line.keep_drawing(|| drawn.done.load(Relaxed), |rate, columns| drawn.text(rate, columns))
        };
        // Without this thread there is only the last line.
        let _ = parallel::small_thread().spawn(draw);
        Some(progress)
    }

    pub fn begin(&self, stage: Stage, total: Option<u64>) {
        let mut state = lock(&self.state);
        *state = State { stage, total, ..*state };
        self.done.store(0, Relaxed);
    }

    pub fn add(&self, len: usize) {
        self.done.fetch_add(len as u64, Relaxed);
    }

    pub fn begin_run(&self) {
        let mut state = lock(&self.state);
        state.runs += 1;
        state.is_writing_run = true;
    }

    pub fn end_run(&self) {
        lock(&self.state).is_writing_run = false;
    }

    /// Leaves a last line on the screen, the first time that it is called. `outcome` is its first words.
    pub fn finish(&self, outcome: &str) {
        self.line.finish(|taken, columns| {
            let done = Some(self.done.load(Relaxed)).filter(|&done| done > 0).map(|done| (2, size(done)));
            let figures = [Some((0, outcome.into())), done, runs(lock(&self.state).runs), time_taken(taken)];
            fitted(&figures, columns).replacen(',', ":", 1)
        });
    }

    fn text(&self, rate: u64, columns: usize) -> String {
        let state = *lock(&self.state);
        let done = self.done.load(Relaxed);
        let total = state.total.map(|total| total.max(done));
        let doing = match state.stage {
            _ if state.is_writing_run => format!("writing run {}", state.runs),
            Stage::Reading => "reading".into(),
            Stage::Checking => "checking".into(),
            Stage::Sorting => "sorting".into(),
            Stage::MergingIntoRun => "merging into a longer run".into(),
            Stage::Merging => "merging".into(),
        };
        let figures = [
            Some((0, doing)),
            Some((0, format!("{}/{}", size(done), total.map_or("?".into(), size)))),
            runs(if state.is_writing_run { 0 } else { state.runs }),
            rate_figure(rate),
            time_left(total.map(|total| total - done), rate),
        ];
        beside_bar(&figures, done.into(), total.map(u128::from), columns)
    }
}

fn runs(count: usize) -> Option<(u8, String)> {
    (count > 0).then(|| (3, format!("{count} {}", if count == 1 { "run" } else { "runs" })))
}
