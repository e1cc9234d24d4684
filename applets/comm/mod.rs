//! comm: sorts the lines of two sorted files into those of the first, of the second, and of both.

mod bulk;
mod options;
mod pairing;

use std::cmp::Ordering;

use pipebox::output::Output;
use pipebox::simd::{Simd, SliceWithSlack};
use pipebox::sys::IoError;
use pipebox::text::collation::Collation;
use pipebox::{memory, with_simd};

use crate::common::cli::{Applet, Args, COREUTILS, Context, Exit, quote};
use crate::common::sorted::{self, Lines, OrderCheck, Span};
use options::Options;
use pairing::{BOTH, Pairing};

pub const APPLET: Applet = Applet::new("comm", options::command, run).like(COREUTILS);

fn run(args: Args<'_>, context: &mut Context<'_>) -> Result<(), Exit> {
    let options = &options::parse(args)?;
    let mut inputs = sorted::open_both(options.names, context)?;
    let collation = Collation::of_locale();
    let bulk_totals = bulk::print(&mut inputs, options, collation, context)?;
    let totals = bulk_totals.unwrap_or_default();
    let mut merge = Merge { options, collation, order: OrderCheck::new(options.check), totals };
    let inputs = inputs.map(|input| Lines::new(input, options.terminator));
    with_simd!(sorted::isa(&inputs), |simd| merge.run(simd, inputs, bulk_totals.is_some(), context))?;
    if options.shows_total {
        let [one, other, both] = merge.totals.map(|total| message!(total, options.delimiter));
        context.out.write(&message!(one, other, both, "total", [options.terminator]))?;
    }
    merge.order.result()
}

/// One of the two inputs, and its current line.
struct Side<'a> {
    lines: Lines<'a>,
    /// 0 or 1.
    number: usize,
    line: Option<Span>,
    /// Whether `line` sorts before the one that it follows.
    is_out_of_order: bool,
    /// The line that it follows, until they have been compared.
    unchecked: Option<Span>,
}

impl Side<'_> {
    #[inline(always)]
    fn text(&self) -> Option<SliceWithSlack<'_>> {
        self.line.map(|line| self.lines.text(line))
    }

    #[inline(always)]
    fn check<S: Simd>(&mut self, simd: S, collation: Collation) {
        if let (Some(earlier), Some(later)) = (self.unchecked.take(), self.text()) {
            self.is_out_of_order = sorted::compare(simd, collation, self.lines.text(earlier), later).is_gt();
        }
    }

    /// Moves on, through lines that are in order, to the line of `len` bytes that starts `remaining` bytes
    /// before the buffer's end.
    fn skip_to(&mut self, remaining: usize, len: usize) {
        let distance = self.text().map_or(0, |text| text.bytes.len() - remaining);
        if let Some(line) = &mut self.line
            && distance > 0
        {
            *line = Span { start: line.start + distance as u64, len };
            self.lines.go_on_after(*line);
            self.is_out_of_order = false;
        }
    }
}

/// The serial merge, which takes any input and reports disorder.
struct Merge<'a> {
    options: &'a Options<'a>,
    collation: Collation,
    order: OrderCheck,
    /// The number of lines in each column.
    totals: [u64; 3],
}

impl Merge<'_> {
    /// Merges to the end. If it `follows_bulk`, the first input's first line has been printed already, and is
    /// read only so that the next can be checked against it.
    #[inline(always)]
    fn run<S: Simd>(
        &mut self,
        simd: S,
        [one, other]: [Lines<'_>; 2],
        follows_bulk: bool,
        context: &mut Context<'_>,
    ) -> Result<(), Exit> {
        let side =
            |lines, number| Side { lines, number, line: None, is_out_of_order: false, unchecked: None };
        let left = &mut side(one, 0);
        let right = &mut side(other, 1);
        let mut order = Ordering::Equal;
        if follows_bulk {
            self.advance(simd, left, context)?;
        }
        loop {
            if self.totals[..BOTH] != [0; 2] {
                self.order.note_unpaired();
            }
            if order.is_le() {
                self.advance(simd, left, context)?;
            }
            if order.is_ge() {
                self.advance(simd, right, context)?;
            }
            // While every line has had a partner, the order of the next pair does not matter either.
            if left.text().map(SliceWithSlack::exact) == right.text().map(SliceWithSlack::exact) {
                (left.unchecked, right.unchecked) = (None, None);
            }
            left.check(simd, self.collation);
            right.check(simd, self.collation);
            order = match (left.text(), right.text()) {
                (Some(one), Some(other)) => {
                    let stops_at_disorder = self.order.is_open(0) || self.order.is_open(1);
                    let pairing = Pairing {
                        collation: self.collation,
                        terminator: self.options.terminator,
                        stops_at_disorder,
                        trusts_pairs: !self.order.watches(0) && !self.order.watches(1),
                    };
                    let (last, order) = pairing.run(
                        simd,
                        [one, other],
                        #[inline(always)]
                        |column, line| self.print(simd, column, line, &mut context.out),
                    )?;
                    let [(one_remaining, one_len), (other_remaining, other_len)] =
                        last.map(|line| (line.bytes.len(), line.len));
                    left.skip_to(one_remaining, one_len);
                    right.skip_to(other_remaining, other_len);
                    order
                }
                (Some(one), None) => {
                    self.print(simd, 0, one, &mut context.out)?;
                    Ordering::Less
                }
                (None, Some(other)) => {
                    self.print(simd, 1, other, &mut context.out)?;
                    Ordering::Greater
                }
                (None, None) => return Ok(()),
            };
        }
    }

    #[inline(always)]
    fn print<S: Simd>(
        &mut self,
        simd: S,
        column: usize,
        line: SliceWithSlack<'_>,
        out: &mut Output<'_>,
    ) -> Result<(), IoError> {
        self.totals[column] += 1;
        if let Some(indent) = &self.options.indents[column] {
            out.write(indent)?;
            out.write_with_slack(simd, line)?;
            out.write(&[self.options.terminator])?;
        }
        Ok(())
    }

    /// Reads the side's next line, and checks its order. At the end, the last line is checked again, since
    /// only now may a line have gone unpaired.
    #[inline(always)]
    fn advance<S: Simd>(
        &mut self,
        simd: S,
        side: &mut Side<'_>,
        context: &mut Context<'_>,
    ) -> Result<(), Exit> {
        let earlier = side.line;
        let keep = earlier.map_or(0, |line| line.start);
        side.line = side
            .lines
            .next(simd, keep, &mut context.out)
            .map_err(|error| self.read_failure(side.number, error))?;
        side.unchecked = earlier.filter(|_| self.order.is_open(side.number));
        if !self.order.watches(side.number) {
            return Ok(());
        }
        side.check(simd, self.collation);
        if side.is_out_of_order {
            let message = message!("file ", side.number + 1, " is not in sorted order");
            self.order.report(side.number, message, context)?;
        }
        Ok(())
    }

    /// Puts the file's name into the message of a read error.
    #[cold]
    fn read_failure(&self, side: usize, error: IoError) -> Exit {
        match error {
            IoError::Read(error) if !memory::is_exhaustion(&error) => {
                fatal!(quote::if_needed(self.options.names[side]), ": ", error)
            }
            error => error.into(),
        }
    }
}
