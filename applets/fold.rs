//! fold: breaks lines that are wider than a limit.

use std::hint::select_unpredictable;

use clap::Command;
use pipebox::simd::{LANES, Simd, first_lanes};
use pipebox::sys::locale::Locale;
use pipebox::text::fields::next_character;
use rustix::io::Errno;

use crate::common::cli::{Applet, Args, COREUTILS, Context, Exit, OptionSet, number, operands, quote};
use crate::common::columns::{self, BACKSPACE, Character, ChunkOutput, ColumnFilter};

pub const APPLET: Applet = Applet::new("fold", command, run).like(COREUTILS);

/// GNU's limit, which lets one more tab be counted without overflow.
const WIDEST: u64 = u64::MAX - 9;

options! {
    enum Opt {
        /// Count bytes, and not columns on screen
        Bytes = "-b --bytes",
        /// Count one column for a character of any width
        Characters = "-c --characters",
        /// Break after the last blank that fits, if there is one
        Spaces = "-s --spaces",
        /// The widest that a line may be, by default 80; -N does the same
        Width(Value) = "-w --width=N",
        ObsoleteWidth(Digit) = "-0..9",
    }
}

fn command() -> Command {
    Opt::command("fold")
        .arg(operands::files("FILE", "Files to read; - or none is standard input"))
        .about("Break lines that are too wide")
        .after_help(
            "A character is never cut in two.\n\nExample:\n  fold -s -w 72 letter.txt    Wrap between words",
        )
}

fn run(args: Args<'_>, context: &mut Context<'_>) -> Result<(), Exit> {
    let mut wrapper =
        Wrapper { width: 80, unit: Unit::Columns, breaks_at_blanks: false, locale: Locale::get() };
    let mut names = Vec::new();
    let mut parser = Opt::parse(args);
    while let Some(option) = parser.next() {
        match option? {
            Opt::Bytes => wrapper.unit = Unit::Bytes,
            Opt::Characters => wrapper.unit = Unit::Characters,
            Opt::Spaces => wrapper.breaks_at_blanks = true,
            Opt::Width(text) => wrapper.width = width(text)?,
            Opt::ObsoleteWidth(digit) => {
                wrapper.width = width(&message!([digit], parser.take_rest_of_group()))?
            }
            Opt::Operand(name) => names.push(name),
        }
    }
    columns::run_filter(wrapper, &names, context)
}

fn width(text: &[u8]) -> Result<u64, Exit> {
    let reason = match number::count(text) {
        Some(width @ 1..=WIDEST) => return Ok(width),
        Some(0) => message!(": ", Errno::RANGE),
        Some(_) => message!(": ", Errno::OVERFLOW),
        None => Vec::new(),
    };
    Err(fatal!("invalid number of columns: ", quote::value(text), reason))
}

/// What the width counts.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Unit {
    Columns,
    Characters,
    Bytes,
}

/// fold's filter. The output's mark follows the line's last blank, if a break may go there.
struct Wrapper {
    width: u64,
    unit: Unit,
    breaks_at_blanks: bool,
    locale: Locale,
}

/// The line that is being written.
#[derive(Clone, Copy, Default)]
struct Line {
    column: u64,
    is_begun: bool,
    /// What a backspace takes off: the width of the last character, even if that was on an earlier line.
    last_width: u64,
}

impl Line {
    #[inline(always)]
    fn next(self) -> Self {
        Self { last_width: self.last_width, ..Self::default() }
    }
}

impl Wrapper {
    /// `line` with the first character of `text` added, and that character's length.
    #[inline(always)]
    fn extended(&self, line: Line, text: &[u8]) -> (Line, usize) {
        let character = Character::first(self.locale, text);
        let width = if self.unit == Unit::Characters { 1 } else { character.columns() };
        let (column, last_width) = match text[0] {
            _ if self.unit == Unit::Bytes => (line.column + character.len as u64, 1),
            BACKSPACE => (line.column.saturating_sub(line.last_width), line.last_width),
            b'\r' => (0, line.last_width),
            b'\t' => (columns::next_usual_stop(line.column), line.last_width),
            _ => (line.column + width, width),
        };
        (Line { column, is_begun: true, last_width }, character.len)
    }

    /// Ends the line at the mark, or else here.
    #[inline(always)]
    fn break_line(&self, line: &mut Line, output: &mut ChunkOutput<'_>) {
        *line = line.next();
        let Some(mark) = output.mark.take() else { return output.push(b"\n") };
        let mut moved = output.since(mark);
        while !moved.is_empty() {
            let (longer, len) = self.extended(*line, moved);
            *line = longer;
            moved = &moved[len..];
        }
        output.insert(mark, b'\n');
    }

    /// Takes the characters beyond ASCII that `text` starts with, as far as they fit and are no blanks, and at most
    /// one vector of them.
    #[inline(always)]
    fn take_letters<S: Simd>(
        &self,
        simd: S,
        line: &mut Line,
        text: &[u8],
        output: &mut ChunkOutput<'_>,
    ) -> usize {
        let mut len = 0;
        while let Some(0x80..) = text.get(len) {
            let (longer, more) = self.extended(*line, &text[len..]);
            if longer.column > self.width
                || len + more > LANES
                || (self.breaks_at_blanks && next_character(self.locale, &text[len..]).1)
            {
                break;
            }
            *line = longer;
            len += more;
        }
        output.push_lanes(simd, simd.load_padded(text), len);
        len
    }

    /// Takes the first character, or else breaks the line before it.
    #[inline(always)]
    fn take_character(&self, line: &mut Line, text: &[u8], output: &mut ChunkOutput<'_>) -> usize {
        let (longer, len) = self.extended(*line, text);
        if longer.column > self.width && line.is_begun {
            self.break_line(line, output);
            return 0;
        }
        *line = longer;
        output.push(&text[..len]);
        if self.breaks_at_blanks && next_character(self.locale, text).1 {
            output.mark = Some(output.end());
        }
        len
    }
}

impl ColumnFilter for Wrapper {
    type State = Line;

    #[inline(always)]
    fn step<S: Simd>(&self, simd: S, line: &mut Line, text: &[u8], output: &mut ChunkOutput<'_>) -> usize {
        output.drop_distant_mark();
        let vector = simd.load_padded(text);
        let narrow = columns::narrow_lanes(simd, vector).trailing_ones() as usize;
        let columns_left = self.width.saturating_sub(line.column).min(LANES as u64) as usize;
        let spaces =
            if self.breaks_at_blanks { simd.matches(vector, b' ') & first_lanes(columns_left) } else { 0 };
        let newline = simd.matches(vector, b'\n').trailing_zeros() as usize;
        let count = columns_left.min(narrow);
        let through_last = |spaces: u64| LANES - spaces.leading_zeros() as usize;
        line.last_width = if count > 0 { 1 } else { line.last_width };
        // The usual end of a line: its own newline, or a break that needs nothing moved. With 7 columns left,
        // "ab cd efgh" has spaces in lanes 2 and 5, and breaks after 6 bytes. `&` and `|` make this one branch.
        if ((newline == count) & (newline < LANES)) | ((columns_left < narrow) & (spaces != 0)) {
            // The next load waits for this, so it does not depend on `count`.
            let ends = newline <= columns_left;
            let len = select_unpredictable(ends, newline, through_last(spaces));
            output.push_lanes(simd, vector, len);
            output.push(b"\n");
            *line = line.next();
            output.mark = None;
            return len + usize::from(ends);
        }
        if let spaces @ 1.. = spaces & first_lanes(count) {
            output.mark = Some(output.end() + through_last(spaces));
        }
        output.push_lanes(simd, vector, count);
        line.column += count as u64;
        line.is_begun = line.is_begun || count > 0;
        if count == LANES || count == text.len() {
            return count;
        }
        output.drop_distant_mark();
        let mut len = count + self.take_letters(simd, line, &text[count..], output);
        if len > count {
            return len;
        }
        // Controls come in runs, which vectors cannot take.
        loop {
            len += self.take_character(line, &text[len..], output);
            if !matches!(text.get(len), Some(b'\t' | b'\r' | &BACKSPACE)) {
                return len;
            }
            output.drop_distant_mark();
        }
    }

    /// The last line may start with backspaces, so this goes back to one that has a character before them.
    fn last_fresh_start(&self, text: &[u8]) -> usize {
        let before_last_line = |text: &[u8]| memchr::memrchr(b'\n', text).unwrap_or(0);
        let has_width = |byte: &u8| !matches!(*byte, BACKSPACE | b'\t' | b'\n' | b'\r');
        let earlier = &text[..before_last_line(text)];
        before_last_line(&earlier[..earlier.iter().rposition(has_width).unwrap_or(0)])
    }

    fn after_file(&self, line: Line) -> Option<Line> {
        Some(line.next())
    }
}
