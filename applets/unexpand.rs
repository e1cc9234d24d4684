//! unexpand: turns blanks into tabs.

use clap::Command;
use pipebox::simd::{LANES, Simd};
use pipebox::sys::locale::Locale;
use pipebox::text::fields::next_character;

use crate::common::cli::declare::{self, files, flag, letter, valued};
use crate::common::cli::{Applet, Args, COREUTILS, Context, Exit, Token, number};
use crate::common::columns::{self, Character, MOST_TENTATIVE, Scope, Sheet, TabList, TabStops, Typesetter};

pub const APPLET: Applet = Applet::new("unexpand", command, run).like(COREUTILS);

fn command() -> Command {
    let options = [
        files("FILE", "Files to read; - or none is standard input"),
        valued("tabs", "LIST", "Put the tab stops here, and imply -a; -LIST does not imply it").short('t'),
        flag("all", "Convert all blanks, and not only the leading ones").short('a'),
        flag("first-only", "Convert only the leading ones, whatever other options say"),
        letter(",", "Ends a number of -LIST").hide(true),
    ];
    declare::command("unexpand", options).about("Turn blanks into tabs").after_help(
        [TabList::HELP, "Example:\n  unexpand --first-only -t4 main.c    Indent with a tab for four spaces"]
            .join("\n\n"),
    )
}

fn run(mut args: Args<'_>, context: &mut Context<'_>) -> Result<(), Exit> {
    let (mut list, mut scope, mut forced_scope, mut names) =
        (TabList::default(), Scope::Leading, None, Vec::new());
    let mut typed_stop = None;
    args.accept_digits();
    for token in args {
        match token? {
            Token::Value(_, text) => {
                list.add(text)?;
                scope = Scope::All;
            }
            Token::Digit(digit) => typed_stop = Some(number::append_digit(typed_stop.unwrap_or(0), digit)),
            Token::Flag(",") => typed_stop.take().map_or(Ok(()), |stop| list.add_stop(stop))?,
            Token::Flag("all") => scope = Scope::All,
            Token::Flag(_) => forced_scope = Some(Scope::Leading),
            Token::Operand(name) => names.push(name),
        }
    }
    typed_stop.map_or(Ok(()), |stop| list.add_stop(stop))?;
    let scope = forced_scope.unwrap_or(scope);
    columns::retype(Unexpander { stops: list.finish()?, scope, locale: Locale::get() }, &names, context)
}

/// Blanks are written after the sheet's mark, and taken back if they reach a stop.
struct Unexpander {
    stops: TabStops,
    scope: Scope,
    locale: Locale,
}

#[derive(Clone, Copy, Default)]
struct Line {
    column: u64,
    last: Last,
    is_past_scope: bool,
}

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
    fn copy_words<S: Simd>(&self, simd: S, line: &mut Line, text: &[u8], sheet: &mut Sheet<'_>) -> usize {
        let vector = simd.load_padded(text);
        let (newlines, spaces) = (simd.matches(vector, b'\n'), simd.matches(vector, b' '));
        let words = columns::narrow_lanes(simd, vector) & !spaces;
        // Any blank past the last stop ends the scope.
        let lone_spaces = if self.stops.is_endless() { spaces & words << 1 & words >> 1 } else { 0 };
        let count = (words | lone_spaces | newlines).trailing_ones() as usize;
        if count > 0 {
            sheet.mark = None;
            sheet.push_lanes(simd, vector, count);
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
        sheet: &mut Sheet<'_>,
    ) -> usize {
        if line.last == Last::LoneBlank {
            sheet.rewind();
            sheet.push(b"\t");
        }
        let (vector, distance) = (simd.load_padded(text), stop - line.column);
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
            sheet.rewind();
            sheet.push(b"\t");
        } else {
            // No tab can stand in for a wide blank that lies across a stop.
            sheet.mark = sheet.mark.or(Some(sheet.end())).filter(|_| is_in_reach && width <= distance);
            sheet.push_lanes(simd, vector, len);
        }
        len
    }
}

impl Typesetter for Unexpander {
    type State = Line;

    #[inline(always)]
    fn step<S: Simd>(&self, simd: S, line: &mut Line, text: &[u8], sheet: &mut Sheet<'_>) -> usize {
        let copied = match self.scope {
            _ if line.is_past_scope => sheet.push_line(simd, text),
            Scope::All => self.copy_words(simd, line, text, sheet),
            Scope::Leading => 0,
        };
        let (rest, mut len) = (&text[copied..], 1);
        match rest.first() {
            None => return copied,
            Some(b'\n') => *line = Line::default(),
            Some(_) if copied >= LANES => return copied,
            Some(&byte) => {
                let is_blank = next_character(self.locale, rest).1;
                if is_blank && let Some(stop) = self.stops.after(line.column) {
                    return copied + self.blanks(simd, line, stop, rest, sheet);
                }
                let character = Character::first(self.locale, rest);
                let is_past_scope = is_blank || self.scope == Scope::Leading;
                *line = Line { column: character.moves(line.column, byte), last: Last::Text, is_past_scope };
                len = character.len;
            }
        }
        sheet.mark = None;
        sheet.push(&rest[..len]);
        copied + len
    }
}
