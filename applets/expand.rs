//! expand: turns tabs into spaces.

use clap::Command;
use pipebox::simd::{LANES, Simd};
use pipebox::sys::locale::Locale;
use pipebox::text::fields::next_character;

use crate::common::cli::declare::{self, files, flag, valued};
use crate::common::cli::{Applet, Args, COREUTILS, Context, Exit, Token};
use crate::common::columns::{self, Character, Scope, Sheet, TabList, TabStops, Typesetter};

pub const APPLET: Applet = Applet::new("expand", command, run).like(COREUTILS);

fn command() -> Command {
    let options = [
        files("FILE", "Files to read; - or none is standard input"),
        valued("tabs", "LIST", "Put the tab stops here, and not 8 columns apart; -LIST does the same")
            .short('t'),
        flag("initial", "Leave the tabs that come after a line's leading blanks").short('i'),
    ];
    declare::command("expand", options).about("Turn tabs into spaces").after_help(
        [TabList::HELP, "Example:\n  expand -i -t4 main.c    Indent with four spaces for each tab"]
            .join("\n\n"),
    )
}

fn run(mut args: Args<'_>, context: &mut Context<'_>) -> Result<(), Exit> {
    let (mut list, mut scope, mut names) = (TabList::default(), Scope::All, Vec::new());
    args.accept_digits();
    while let Some(token) = args.next() {
        match token? {
            Token::Value(_, text) => list.add(text)?,
            Token::Digit(digit) => list.add(&message!([digit], args.take_rest_of_group()))?,
            Token::Flag(_) => scope = Scope::Leading,
            Token::Operand(name) => names.push(name),
        }
    }
    columns::retype(Expander { stops: list.finish()?, scope, locale: Locale::get() }, &names, context)
}

struct Expander {
    stops: TabStops,
    scope: Scope,
    locale: Locale,
}

#[derive(Clone, Copy, Default)]
struct Line {
    column: u64,
    is_past_scope: bool,
}

impl Typesetter for Expander {
    type State = Line;

    #[inline(always)]
    fn step<S: Simd>(&self, simd: S, line: &mut Line, text: &[u8], sheet: &mut Sheet<'_>) -> usize {
        let mut copied = 0;
        if self.scope == Scope::All {
            let vector = simd.load_padded(text);
            let newlines = simd.matches(vector, b'\n');
            copied = (columns::narrow_lanes(simd, vector) | newlines).trailing_ones() as usize;
            // Apart, so that the next load need not wait for this count.
            if copied == LANES {
                sheet.push_lanes(simd, vector, LANES);
                line.column = columns::column_after(line.column, newlines, LANES);
                return LANES;
            }
            sheet.push_lanes(simd, vector, copied);
            line.column = columns::column_after(line.column, newlines, copied);
        } else if line.is_past_scope {
            copied = sheet.push_line(simd, text);
        }
        let (rest, mut len) = (&text[copied..], 1);
        match rest.first() {
            None => return copied,
            Some(b'\t') => {
                let spaces = self.stops.after(line.column).map_or(1, |stop| stop - line.column);
                sheet.pad(simd, spaces);
                line.column = line.column.saturating_add(spaces);
                return copied + 1;
            }
            Some(b'\n') => *line = Line::default(),
            Some(&byte) => {
                let character = Character::first(self.locale, rest);
                line.column = character.moves(line.column, byte);
                line.is_past_scope = self.scope == Scope::Leading && !next_character(self.locale, rest).1;
                len = character.len;
            }
        }
        sheet.push(&rest[..len]);
        copied + len
    }
}
