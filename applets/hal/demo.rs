//! `--demo`: plays a waveform to every channel, and draws what each one does with it.

use std::f32::consts::TAU;
use std::iter;
use std::os::fd::BorrowedFd;

use pipebox::hal::Reading;
use pipebox::sys::locale::{Charset, Locale};
use pipebox::sys::process;
use rustix::termios;

use super::board::Board;
use super::channel::Channel;

/// The columns left of a trace: its scale and the axis.
const MARGIN: usize = 6;
const USUAL_COLUMNS: usize = 80;
const GRAPH_ROWS: usize = 4;

/// The characters that a trace is drawn with.
struct Glyphs {
    axis: char,
    /// A cell that is empty, and then ever fuller.
    fills: &'static [char],
    /// The upper and the lower row of a pin that stays low, rises, falls and stays high.
    levels: [[char; 4]; 2],
}

const UNICODE: Glyphs = Glyphs {
    axis: '│',
    fills: &[' ', '▁', '▂', '▃', '▄', '▅', '▆', '▇', '█'],
    levels: [[' ', '┌', '┐', '─'], ['─', '┘', '└', ' ']],
};
const ASCII: Glyphs =
    Glyphs { axis: '|', fills: &[' ', '.', ':', '#'], levels: [[' ', '+', '+', '-'], ['-', '+', '+', ' ']] };

/// A foreground colour, by its ANSI code.
#[derive(Clone, Copy)]
enum Colour {
    Green = 32,
    Yellow = 33,
    Cyan = 36,
}

/// The drawing so far, and its style.
struct Canvas {
    glyphs: &'static Glyphs,
    coloured: bool,
    text: String,
}

/// The traces, fitted to `screen` if that is a terminal.
pub fn draw(board: &mut Board<'_>, channels: &[Channel], screen: BorrowedFd<'_>) -> String {
    let size = termios::tcgetwinsize(screen).ok();
    let columns = size.map(|size| size.ws_col.into()).filter(|&columns| columns > 0).unwrap_or(USUAL_COLUMNS);
    let readings = waveform(columns.saturating_sub(MARGIN + 1).clamp(8, 160));
    let mut traces = vec![Vec::new(); channels.len()];
    for &reading in &readings {
        board.tick(iter::repeat(reading));
        traces.iter_mut().zip(board.outputs()).for_each(|(trace, output)| trace.push(u16::from(output)));
    }

    let glyphs = if Locale::get().charset == Charset::Utf8 { &UNICODE } else { &ASCII };
    let mut canvas = Canvas { glyphs, coloured: size.is_some() && colour_is_welcome(), text: String::new() };
    let input: Vec<_> = readings.iter().map(|reading| reading.get()).collect();
    canvas.graph("sensor reading", &input, Reading::MAX.get(), Colour::Cyan);
    for ((number, channel), trace) in (1..).zip(channels).zip(&traces) {
        let title = |output| format!("channel {number}, {channel}: {output}");
        match channel {
            Channel::Analog => canvas.graph(&title("PWM duty"), trace, u8::MAX.into(), Colour::Green),
            Channel::Digital { .. } => canvas.levels(&title("pin level"), trace),
        }
    }
    canvas.text + "\n"
}

/// The cosine by its Taylor series, for an angle within half a turn of 0. `f32::cos` would have every applet load
/// libm.
fn cosine(angle: f32) -> f32 {
    (1..10u16).rev().fold(1.0, |rest, n| 1.0 - angle * angle / f32::from(2 * n * (2 * n - 1)) * rest)
}

/// Two periods of a sine and then a ramp, all at full scale.
fn waveform(ticks: usize) -> Vec<Reading> {
    let wave = |phase: f32| (1.0 + cosine((phase - 0.5) * TAU)) / 2.0;
    let level = |time: f32| match time {
        ..1.0 => wave(time),
        1.0..2.0 => wave(time - 1.0),
        _ => time - 2.0,
    };
    (0..ticks)
        .map(|tick| level(3.0 * tick as f32 / (ticks - 1) as f32))
        .map(|level| Reading::from_low_bits((level * f32::from(Reading::MAX.get())) as u16))
        .collect()
}

fn colour_is_welcome() -> bool {
    process::env("NO_COLOR").is_none_or(|value| value.is_empty())
        && process::env("TERM").is_some_and(|name| name != b"dumb")
}

impl Canvas {
    fn graph(&mut self, title: &str, values: &[u16], full_scale: u16, colour: Colour) {
        self.text += &format!("{title}\n");
        let fills = self.glyphs.fills;
        let steps = fills.len() - 1;
        let full = usize::from(full_scale);
        for row in (0..GRAPH_ROWS).rev() {
            let cells = values.iter().map(|&value| {
                let height = (usize::from(value) * GRAPH_ROWS * steps + full / 2) / full;
                fills[height.saturating_sub(row * steps).min(steps)]
            });
            let scale = if row == GRAPH_ROWS - 1 { Some(full_scale) } else { (row == 0).then_some(0) };
            self.row(scale, cells, colour);
        }
    }

    fn levels(&mut self, title: &str, levels: &[u16]) {
        self.text += &format!("{title}\n");
        for (scale, glyphs) in [1, 0].into_iter().zip(self.glyphs.levels) {
            let earlier = levels.iter().take(1).chain(levels);
            let cells = earlier.zip(levels).map(|(earlier, now)| glyphs[usize::from(2 * earlier + now)]);
            self.row(Some(scale), cells, Colour::Yellow);
        }
    }

    fn row(&mut self, scale: Option<u16>, cells: impl Iterator<Item = char>, colour: Colour) {
        let scale = scale.map(|value| value.to_string()).unwrap_or_default();
        let mut cells = String::from_iter(cells).trim_end().to_owned();
        if self.coloured {
            cells = format!("\x1b[{}m{cells}\x1b[0m", colour as u8);
        }
        self.text += &format!("{scale:>4} {}{cells}\n", self.glyphs.axis);
    }
}
