//! unexpand: turns blanks into tabs.

use clap::Command;
use pipebox::simd::{LANES, Simd};
use pipebox::sys::locale::Locale;
use pipebox::text::fields::next_character;

use crate::common::cli::{Applet, Args, COREUTILS, Context, Exit, OptionSet, number, operands};
use crate::common::columns::{
    self, Character, ChunkOutput, ColumnFilter, MOST_TENTATIVE, Scope, TabList, TabStops,
};

pub const APPLET: Applet = Applet::new("unexpand", command, run).like(COREUTILS);

options! {
    enum Opt {
        /// Put the tab stops here, and imply -a; -LIST does not imply it
        Tabs(Value) = "-t --tabs=LIST",
        /// Convert all blanks, and not only the leading ones
        All = "-a --all",
        /// Convert only the leading ones, whatever other options say
        FirstOnly = "--first-only",
        // The obsolete -LIST comes as one option for each of its characters.
        ListDigit(Digit) = "-0..9",
        ListComma = "-,",
    }
}

fn command() -> Command {
    Opt::command("unexpand")
        .arg(operands::files("FILE", "Files to read; - or none is standard input"))
        .about("Turn blanks into tabs")
        .after_help(
            [
                TabList::HELP,
                "Example:\n  unexpand --first-only -t4 main.c    Indent with a tab for four spaces",
            ]
            .join("\n\n"),
        )
}

fn run(args: Args<'_>, context: &mut Context<'_>) -> Result<(), Exit> {
    let mut list = TabList::default();
    let mut scope = Scope::Leading;
    let mut forced_scope = None;
    let mut names = Vec::new();
    let mut typed_stop = None;
    for option in Opt::parse(args) {
        match option? {
            Opt::Tabs(text) => {
                list.add(text)?;
                scope = Scope::All;
            }
            Opt::All => scope = Scope::All,
            Opt::FirstOnly => forced_scope = Some(Scope::Leading),
            Opt::ListDigit(digit) => typed_stop = Some(number::append_digit(typed_stop.unwrap_or(0), digit)),
            Opt::ListComma => {
                if let Some(stop) = typed_stop.take() {
                    list.add_stop(stop)?;
                }
            }
            Opt::Operand(name) => names.push(name),
        }
    }
    if let Some(stop) = typed_stop {
        list.add_stop(stop)?;
    }
    let scope = forced_scope.unwrap_or(scope);
    columns::run_filter(Unexpander { stops: list.finish()?, scope, locale: Locale::get() }, &names, context)
}

/// unexpand's filter. Blanks are written after the output's mark, and taken back if they reach a stop.
struct Unexpander {
    stops: TabStops,
    scope: Scope,
    locale: Locale,
}

/// The line that is being written.
#[derive(Clone, Copy, Default)]
struct Line {
    column: u64,
    last: Last,
    is_past_scope: bool,
}

/// The kind of the last character in a line.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Last {
    /// Or nothing yet.
    #[default]
    Blank,
    Text,
    /// It reached a stop by itself, and becomes a tab only if another follows.
    LoneBlank,
}

impl Unexpander {
    /// Copies what comes before the first blank that might change, within one vector.
    #[inline(always)]
    fn copy_words<S: Simd>(
        &self,
        simd: S,
        line: &mut Line,
        text: &[u8],
        output: &mut ChunkOutput<'_>,
    ) -> usize {
        let vector = simd.load_padded(text);
        let newlines = simd.matches(vector, b'\n');
        let spaces = simd.matches(vector, b' ');
        let words = columns::narrow_lanes(simd, vector) & !spaces;
        // A space with a word on each side never changes: in "a b  c", lane 1 but not 3 or 4.
        // If the stops end, it must still be seen, since any blank past the last stop ends the scope.
        let lone_spaces = if self.stops.is_endless() { spaces & words << 1 & words >> 1 } else { 0 };
        let count = (words | lone_spaces | newlines).trailing_ones() as usize;
        if count > 0 {
            output.mark = None;
            output.push_lanes(simd, vector, count);
            line.column = columns::column_after(line.column, newlines, count);
            line.last = if newlines >> (count - 1) & 1 == 1 { Last::Blank } else { Last::Text };
        }
        count
    }

    /// Takes the blank that `text` starts with, or as many spaces as lie before `stop`.
    #[inline(always)]
    fn blanks<S: Simd>(
        &self,
        simd: S,
        line: &mut Line,
        stop: u64,
        text: &[u8],
        output: &mut ChunkOutput<'_>,
    ) -> usize {
        if line.last == Last::LoneBlank {
            output.rewind();
            output.push(b"\t");
        }
        let vector = simd.load_padded(text);
        let distance = stop - line.column;
        let is_in_reach = distance <= MOST_TENTATIVE as u64;
        let (len, width, is_lone) = match text[0] {
            b'\t' => (1, distance, false),
            b' ' => {
                let most = if is_in_reach { distance } else { distance - MOST_TENTATIVE as u64 };
                let count = most.min(simd.matches(vector, b' ').trailing_ones().into());
                (count as usize, count, line.last == Last::Text && count == 1)
            }
            _ => {
                let blank = Character::first(self.locale, text);
                (blank.len, blank.columns(), line.last == Last::Text)
            }
        };
        line.column = line.column.saturating_add(width);
        line.last = if width == distance && is_lone { Last::LoneBlank } else { Last::Blank };
        if width == distance && !is_lone {
            output.rewind();
            output.push(b"\t");
        } else {
            // No tab can stand in for a wide blank that lies across a stop.
            let may_become_tab = is_in_reach && width <= distance;
            output.mark = if may_become_tab { output.mark.or(Some(output.end())) } else { None };
            output.push_lanes(simd, vector, len);
        }
        len
    }
}

impl ColumnFilter for Unexpander {
    type State = Line;

    #[inline(always)]
    fn step<S: Simd>(&self, simd: S, line: &mut Line, text: &[u8], output: &mut ChunkOutput<'_>) -> usize {
        let copied = match self.scope {
            _ if line.is_past_scope => output.push_line(simd, text),
            Scope::All => self.copy_words(simd, line, text, output),
            Scope::Leading => 0,
        };
        let rest = &text[copied..];
        let mut len = 1;
        match rest.first() {
            None => return copied,
            Some(b'\n') => *line = Line::default(),
            Some(_) if copied >= LANES => return copied,
            Some(&byte) => {
                let is_blank = next_character(self.locale, rest).1;
                if is_blank && let Some(stop) = self.stops.after(line.column) {
                    return copied + self.blanks(simd, line, stop, rest, output);
                }
                let character = Character::first(self.locale, rest);
                let is_past_scope = is_blank || self.scope == Scope::Leading;
                *line = Line {
                    column: character.column_after(line.column, byte),
                    last: Last::Text,
                    is_past_scope,
                };
                len = character.len;
            }
        }
        output.mark = None;
        output.push(&rest[..len]);
        copied + len
    }
}
