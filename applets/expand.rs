//! expand: turns tabs into spaces.

use clap::Command;
use pipebox::simd::{LANES, Simd};
use pipebox::sys::locale::Locale;
use pipebox::text::fields::next_character;

use crate::common::cli::{Applet, Args, COREUTILS, Context, Exit, OptionSet, operands};
use crate::common::columns::{self, Character, ChunkOutput, ColumnFilter, Scope, TabList, TabStops};

pub const APPLET: Applet = Applet::new("expand", command, run).like(COREUTILS);

options! {
    enum Opt {
        /// Put the tab stops here, and not 8 columns apart; -LIST does the same
        Tabs(Value) = "-t --tabs=LIST",
        /// Leave the tabs that come after a line's leading blanks
        Initial = "-i --initial",
        ObsoleteTabs(Digit) = "-0..9",
    }
}

fn command() -> Command {
    Opt::command("expand")
        .arg(operands::files("FILE", "Files to read; - or none is standard input"))
        .about("Turn tabs into spaces")
        .after_help(
            [TabList::HELP, "Example:\n  expand -i -t4 main.c    Indent with four spaces for each tab"]
                .join("\n\n"),
        )
}

fn run(args: Args<'_>, context: &mut Context<'_>) -> Result<(), Exit> {
    let mut list = TabList::default();
    let mut scope = Scope::All;
    let mut names = Vec::new();
    let mut parser = Opt::parse(args);
    while let Some(option) = parser.next() {
        match option? {
            Opt::Tabs(text) => list.add(text)?,
            Opt::Initial => scope = Scope::Leading,
            Opt::ObsoleteTabs(digit) => list.add(&message!([digit], parser.take_rest_of_group()))?,
            Opt::Operand(name) => names.push(name),
        }
    }
    columns::run_filter(Expander { stops: list.finish()?, scope, locale: Locale::get() }, &names, context)
}

/// expand's filter.
struct Expander {
    stops: TabStops,
    scope: Scope,
    locale: Locale,
}

/// The line that is being written.
#[derive(Clone, Copy, Default)]
struct Line {
    column: u64,
    is_past_scope: bool,
}

impl ColumnFilter for Expander {
    type State = Line;

    #[inline(always)]
    fn step<S: Simd>(&self, simd: S, line: &mut Line, text: &[u8], output: &mut ChunkOutput<'_>) -> usize {
        let mut copied = 0;
        if self.scope == Scope::All {
            let vector = simd.load_padded(text);
            let newlines = simd.matches(vector, b'\n');
            // All before the first tab or other odd byte is copied: 4 lanes of "a\nbc\td".
            copied = (columns::narrow_lanes(simd, vector) | newlines).trailing_ones() as usize;
            // A branch of its own, so that the next load need not wait for this count.
            if copied == LANES {
                output.push_lanes(simd, vector, LANES);
                line.column = columns::column_after(line.column, newlines, LANES);
                return LANES;
            }
            output.push_lanes(simd, vector, copied);
            line.column = columns::column_after(line.column, newlines, copied);
        } else if line.is_past_scope {
            copied = output.push_line(simd, text);
        }
        let rest = &text[copied..];
        let mut len = 1;
        match rest.first() {
            None => return copied,
            Some(b'\t') => {
                let spaces = self.stops.after(line.column).map_or(1, |stop| stop - line.column);
                output.pad(simd, spaces);
                line.column = line.column.saturating_add(spaces);
                return copied + 1;
            }
            Some(b'\n') => *line = Line::default(),
            Some(&byte) => {
                let character = Character::first(self.locale, rest);
                line.column = character.column_after(line.column, byte);
                line.is_past_scope = self.scope == Scope::Leading && !next_character(self.locale, rest).1;
                len = character.len;
            }
        }
        output.push(&rest[..len]);
        copied + len
    }
}
