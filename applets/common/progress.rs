//! The line on the terminal that `--progress` draws, and the form of its figures.

use std::collections::VecDeque;
use std::sync::Mutex;
use std::thread;
use std::time::{Duration, Instant};

use pipebox::sys::mutex::lock;
use pipebox::sys::{fd, process};
use rustix::{stdio, termios};

const REFRESH: Duration = Duration::from_millis(100);
/// The rate is that of this many refreshes. The whole run's would long remember a page cache that took the start.
const RECENT: usize = 50;
const ERASE: &str = "\r\x1b[2K";
const NARROWEST_BAR: usize = "[=====] ".len();

/// A line on standard error that is drawn again and again. The default is never drawn.
#[derive(Default)]
pub struct ProgressLine(Mutex<Screen>);

/// The state of that line on the terminal.
#[derive(Default)]
struct Screen {
    /// `None` after the last line.
    started: Option<Instant>,
    is_drawn: bool,
}

impl ProgressLine {
    /// `None` unless standard error is a terminal that can redraw a line.
    pub fn new() -> Option<Self> {
        let can_redraw =
            process::env("TERM").is_some_and(|name| name != b"dumb") && termios::isatty(stdio::stderr());
        can_redraw.then(|| Self(Mutex::new(Screen { started: Some(Instant::now()), is_drawn: false })))
    }

    /// Draws `line(rate, columns)` until the end. The rate is how fast `moved` has grown of late, in bytes a second.
    pub fn keep_drawing(&self, moved: impl Fn() -> u64, line: impl Fn(u64, usize) -> String) {
        let mut recent = VecDeque::from([(Instant::now(), 0)]);
        loop {
            thread::sleep(REFRESH);
            let mut screen = lock(&self.0);
            if screen.started.is_none() {
                return;
            }
            let moved = moved();
            // A count that starts again starts a new rate.
            if recent.back().is_some_and(|&(_, last)| moved < last) {
                recent = VecDeque::from([(Instant::now() - REFRESH, 0)]);
            }
            let (then, moved_then) = recent[0];
            draw(&line(rate(moved - moved_then, then.elapsed()), columns()));
            screen.is_drawn = true;
            recent.push_back((Instant::now(), moved));
            recent.drain(..recent.len().saturating_sub(RECENT));
        }
    }

    /// Takes the line off the screen while `write` runs. The next refresh brings it back.
    pub fn suspend<T>(&self, write: impl FnOnce() -> T) -> T {
        let mut screen = lock(&self.0);
        if std::mem::take(&mut screen.is_drawn) {
            draw("");
        }
        write()
    }

    /// Leaves `line(taken, columns)` on the screen, the first time that it is called.
    pub fn finish(&self, line: impl FnOnce(Duration, usize) -> String) {
        let mut screen = lock(&self.0);
        if let Some(started) = screen.started.take() {
            draw(&(line(started.elapsed(), columns()) + "\n"));
        }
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

/// A figure and its rank, up to 4. The highest rank is the first to go on a narrow terminal.
pub type Ranked = Option<(u8, String)>;

/// The figures that fit, after a bar that is filled by `done` of `total`.
pub fn beside_bar(figures: &[Ranked], done: u128, total: Option<u128>, columns: usize) -> String {
    let text = fitted(figures, columns.saturating_sub(NARROWEST_BAR));
    if text.is_empty() {
        return fitted(figures, columns);
    }
    let width = columns - "[] ".len() - text.len();
    let filled = total.map_or(0, |total| width as u128 * done.min(total) / total.max(1));
    format!("[{:width$}] {text}", "=".repeat(filled as usize))
}

/// The figures that fit.
pub fn fitted(figures: &[Ranked], columns: usize) -> String {
    let up_to = |last: u8| {
        let kept = figures.iter().flatten().filter(|(rank, _)| *rank <= last);
        kept.map(|(_, text)| &**text).collect::<Vec<_>>().join(", ")
    };
    (0..=4).rev().map(up_to).find(|text| text.len() <= columns).unwrap_or_default()
}

pub fn size(bytes: u64) -> String {
    let power = bytes.max(1).ilog2() / 10;
    let hundredths = (u128::from(bytes) * 100) >> (10 * power);
    match ["B", "KiB", "MiB", "GiB", "TiB", "PiB", "EiB"][power as usize] {
        "B" => format!("{bytes} B"),
        unit => format!("{}.{:02} {unit}", hundredths / 100, hundredths % 100),
    }
}

fn clock(seconds: u64) -> String {
    format!("{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
}

/// In bytes a second.
pub fn rate(bytes: u64, within: Duration) -> u64 {
    (bytes as f64 / within.as_secs_f64()) as u64
}

pub fn rate_figure(rate: u64) -> Ranked {
    (rate > 0).then(|| (4, size(rate) + "/s"))
}

/// How long the `bytes` that are left will take, if that is known.
pub fn time_left(bytes: Option<u64>, rate: u64) -> Ranked {
    Some((1, bytes.and_then(|bytes| bytes.checked_div(rate)).map_or("--:--:--".into(), clock) + " left"))
}

pub fn time_taken(taken: Duration) -> Ranked {
    let text = match taken.as_secs() {
        0..60 => format!("took {}.{:02} s", taken.as_secs(), taken.subsec_millis() / 10),
        seconds => format!("took {}", clock(seconds)),
    };
    Some((1, text))
}
