//! comm: sorts the lines of two sorted files into those of the first, of the second, and of both.

use std::cmp::Ordering;

use clap::Command;
use pipebox::collation::Collation;
use pipebox::io_error::IoError;
use pipebox::simd::Simd;
use pipebox::sys::memory;
use pipebox::with_simd;

use crate::common::cli::declare::{self, file, flag, letter, valued};
use crate::common::cli::{Applet, Args, COREUTILS, Context, Failure, Token, quote};
use crate::common::sorted::{self, Check, Lines, OrderCheck, Place, Printer, Text};

pub const APPLET: Applet = Applet::new("comm", command, run).like(COREUTILS);

/// The column of the lines that both files have.
const BOTH: usize = 2;

fn command() -> Command {
    let [check, no_check] = Check::options();
    let options = [
        file("FILE1", "A sorted file; - is standard input"),
        file("FILE2", "Another, sorted in the same locale"),
        letter("1", "Leave out the lines that only FILE1 has"),
        letter("2", "Leave out the lines that only FILE2 has"),
        letter("3", "Leave out the lines that both have"),
        check,
        no_check,
        valued(
            "output-delimiter",
            "TEXT",
            "Indent the columns with TEXT, and not a tab; an empty one is NUL",
        ),
        flag("total", "End with the number of lines in each column"),
        flag("zero-terminated", "Lines end in NUL").short('z'),
    ];
    declare::command("comm", options).about("Compare two sorted files, line by line").after_help(
        "The three columns hold the lines of FILE1 alone, of FILE2 alone, and of both.\n\n\
         Example:\n  comm -13 old.list new.list    The lines that are new",
    )
}

struct Options<'a> {
    names: [&'a [u8]; 2],
    is_shown: [bool; 3],
    separator: &'a [u8],
    delimiter: u8,
    check: Check,
    shows_total: bool,
}

fn parse(args: Args<'_>) -> Result<Options<'_>, Failure> {
    let (mut is_shown, mut delimiter, mut check, mut shows_total) =
        ([true; 3], b'\n', Check::default(), false);
    let (mut separator, mut names) = (None, Vec::new());
    for token in args {
        match token? {
            Token::Flag("check-order") => check = Check::Always,
            Token::Flag("nocheck-order") => check = Check::Never,
            Token::Flag("total") => shows_total = true,
            Token::Flag("zero-terminated") => delimiter = 0,
            Token::Flag(column) => is_shown[usize::from(column.as_bytes()[0] - b'1')] = false,
            Token::Value(_, text) if *separator.get_or_insert(text) != text => {
                return Err(fatal!("multiple output delimiters specified"));
            }
            Token::Operand(name) => names.push(name),
            _ => {}
        }
    }
    let separator = separator.map_or(&b"\t"[..], |text| if text.is_empty() { b"\0" } else { text });
    match names[..] {
        [] => Err(usage!("missing operand")),
        [only] => Err(usage!("missing operand after ", quote::value(only))),
        [one, other] => {
            Ok(Options { names: [one, other], is_shown, separator, delimiter, check, shows_total })
        }
        [_, _, extra, ..] => Err(usage!("extra operand ", quote::value(extra))),
    }
}

fn run(args: Args<'_>, context: &mut Context<'_>) -> Result<(), Failure> {
    let options = parse(args)?;
    let inputs = Lines::open_both(options.names, options.delimiter, context)?;
    let indent =
        |column: usize| options.separator.repeat(options.is_shown[..column].iter().filter(|&&is| is).count());
    let mut merge = Merge {
        options: &options,
        indents: [0, 1, 2].map(indent),
        collation: Collation::of_locale(),
        order: OrderCheck::new(options.check),
        totals: [0; 3],
    };
    Printer::with(context, |printer| {
        with_simd!(sorted::level(&inputs), |simd| merge.run(simd, inputs, printer))
    })?;
    if options.shows_total {
        let [one, other, both] = merge.totals.map(|total| message!(total, options.separator));
        context.out.write(&message!(one, other, both, "total", [options.delimiter]))?;
    }
    merge.order.verdict()
}

struct Side<'a> {
    lines: Lines<'a>,
    number: usize,
    line: Option<Place>,
    /// Whether `line` sorts before the one that it follows.
    is_out_of_order: bool,
}

impl Side<'_> {
    #[inline(always)]
    fn text(&self) -> Option<Text<'_>> {
        self.line.map(|line| self.lines.text(line))
    }

    /// Moves on by `distance` bytes, through lines that are in order, to one of this length.
    fn skip(&mut self, (distance, len): (usize, usize)) {
        if let Some(line) = self.line.as_mut().filter(|_| distance > 0) {
            *line = Place { start: line.start + distance as u64, len };
            self.lines.go_on_after(*line);
            self.is_out_of_order = false;
        }
    }
}

struct Merge<'a> {
    options: &'a Options<'a>,
    indents: [Vec<u8>; 3],
    collation: Collation,
    order: OrderCheck,
    totals: [u64; 3],
}

impl Merge<'_> {
    #[inline(always)]
    fn run<S: Simd>(
        &mut self,
        simd: S,
        [one, other]: [Lines<'_>; 2],
        printer: &mut Printer<'_, '_>,
    ) -> Result<(), Failure> {
        let side = |lines, number| Side { lines, number, line: None, is_out_of_order: false };
        let (left, right, mut order) = (&mut side(one, 0), &mut side(other, 1), Ordering::Equal);
        loop {
            if order.is_le() {
                self.advance(simd, left, printer)?;
            }
            if order.is_ge() {
                self.advance(simd, right, printer)?;
            }
            order = match (left.text(), right.text()) {
                (Some(one), Some(other)) => {
                    let (order, moves) = self.print_buffered(simd, one, other, printer)?;
                    left.skip(moves[0]);
                    right.skip(moves[1]);
                    order
                }
                (Some(one), None) => self.print(simd, 0, one, printer).map(|()| Ordering::Less)?,
                (None, Some(other)) => self.print(simd, 1, other, printer).map(|()| Ordering::Greater)?,
                (None, None) => return Ok(()),
            };
            if self.totals[..BOTH] != [0; 2] {
                self.order.note_unpaired();
            }
        }
    }

    /// Prints the lower of two lines, and goes on while the next ones have been read and are in order.
    /// Returns the order of the last two, and for each the arguments of `Side::skip`.
    #[inline(always)]
    fn print_buffered<S: Simd>(
        &mut self,
        simd: S,
        mut one: Text<'_>,
        mut other: Text<'_>,
        printer: &mut Printer<'_, '_>,
    ) -> Result<(Ordering, [(usize, usize); 2]), IoError> {
        let (collation, delimiter, ahead) =
            (self.collation, self.options.delimiter, [one.bytes, other.bytes]);
        let checks_order = self.order.is_open(0) || self.order.is_open(1);
        let mut order = sorted::compare(simd, collation, one, other);
        loop {
            let (line, next) = match order {
                Ordering::Less => {
                    self.print(simd, 0, one, printer)?;
                    (one, (one.next_line(simd, delimiter), Some(other)))
                }
                Ordering::Greater => {
                    self.print(simd, 1, other, printer)?;
                    (other, (Some(one), other.next_line(simd, delimiter)))
                }
                Ordering::Equal => {
                    self.print(simd, BOTH, other, printer)?;
                    (other, (one.next_line(simd, delimiter), other.next_line(simd, delimiter)))
                }
            };
            let (Some(next_one), Some(next_other)) = next else { break };
            let next_order = sorted::compare(simd, collation, next_one, next_other);
            // A line that is out of order would be the very next to be printed, so one check does for both.
            let lower = if next_order.is_lt() { next_one } else { next_other };
            if checks_order && sorted::compare(simd, collation, line, lower).is_gt() {
                break;
            }
            (one, other, order) = (next_one, next_other, next_order);
        }
        Ok((
            order,
            [(ahead[0].len() - one.bytes.len(), one.len), (ahead[1].len() - other.bytes.len(), other.len)],
        ))
    }

    #[inline(always)]
    fn print<S: Simd>(
        &mut self,
        simd: S,
        column: usize,
        line: Text<'_>,
        printer: &mut Printer<'_, '_>,
    ) -> Result<(), IoError> {
        self.totals[column] += 1;
        if self.options.is_shown[column] {
            printer.put_short(&self.indents[column])?;
            printer.put(simd, line)?;
            printer.put_short(&[self.options.delimiter])?;
        }
        Ok(())
    }

    /// At the end, the last line is judged again, since only now may a line have gone unpaired.
    #[inline(always)]
    fn advance<S: Simd>(
        &mut self,
        simd: S,
        side: &mut Side<'_>,
        printer: &mut Printer<'_, '_>,
    ) -> Result<(), Failure> {
        let earlier = side.line;
        let keep = earlier.map_or(0, |line| line.start);
        side.line = side.lines.next(simd, keep, printer).map_err(|error| self.blame(side.number, error))?;
        if self.order.is_open(side.number)
            && let (Some(earlier), Some(later)) = (earlier, side.text())
        {
            side.is_out_of_order =
                sorted::compare(simd, self.collation, side.lines.text(earlier), later).is_gt();
        }
        if side.is_out_of_order && self.order.watches(side.number) {
            let message = message!("file ", side.number + 1, " is not in sorted order");
            self.order.report(side.number, message, printer)?;
        }
        Ok(())
    }

    #[cold]
    fn blame(&self, side: usize, error: IoError) -> Failure {
        match error {
            IoError::Read(error) if !memory::is_exhaustion(&error) => {
                fatal!(quote::if_needed(self.options.names[side]), ": ", error)
            }
            error => error.into(),
        }
    }
}
