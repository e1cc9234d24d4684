//! comm: sorts the lines of two sorted files into those of the first, of the second, and of both.

mod bulk;
mod options;
mod pairing;

use std::cmp::Ordering;

use pipebox::simd::{Simd, SliceWithSlack};
use pipebox::sys::IoError;
use pipebox::text::collation::Collation;
use pipebox::{memory, with_simd};

use crate::common::cli::{Applet, Args, COREUTILS, Context, Exit, quote};
use crate::common::sorted::{self, Lines, OrderCheck, Place, Printer};
use options::Options;
use pairing::{BOTH, Pairing};

pub const APPLET: Applet = Applet::new("comm", options::command, run).like(COREUTILS);

fn run(args: Args<'_>, context: &mut Context<'_>) -> Result<(), Exit> {
    let options = &options::parse(args)?;
    let (mut inputs, collation) = (sorted::open_both(options.names, context)?, Collation::of_locale());
    let totals = bulk::print(&mut inputs, options, collation, context)?;
    let mut merge = Merge { options, collation, order: OrderCheck::new(options.check), totals };
    let inputs = inputs.map(|input| Lines::new(input, options.terminator));
    Printer::with(context, |printer| {
        with_simd!(sorted::isa(&inputs), |simd| merge.run(simd, inputs, printer))
    })?;
    if options.shows_total {
        let [one, other, both] = merge.totals.map(|total| message!(total, options.separator));
        context.out.write(&message!(one, other, both, "total", [options.terminator]))?;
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
    fn text(&self) -> Option<SliceWithSlack<'_>> {
        self.line.map(|line| self.lines.text(line))
    }

    /// Moves on through lines that are in order, to one of `len` bytes that is `left` from the buffer's end.
    fn skip_to(&mut self, (left, len): (usize, usize)) {
        let distance = self.text().map_or(0, |text| text.bytes.len() - left);
        if let Some(line) = self.line.as_mut().filter(|_| distance > 0) {
            *line = Place { start: line.start + distance as u64, len };
            self.lines.go_on_after(*line);
            self.is_out_of_order = false;
        }
    }
}

struct Merge<'a> {
    options: &'a Options<'a>,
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
    ) -> Result<(), Exit> {
        let side = |lines, number| Side { lines, number, line: None, is_out_of_order: false };
        let (left, right, mut order) = (&mut side(one, 0), &mut side(other, 1), Ordering::Equal);
        // The bulk has left its last line to be read again.
        if self.totals != [0; 3] {
            self.advance(simd, left, printer)?;
        }
        loop {
            if self.totals[..BOTH] != [0; 2] {
                self.order.note_unpaired();
            }
            if order.is_le() {
                self.advance(simd, left, printer)?;
            }
            if order.is_ge() {
                self.advance(simd, right, printer)?;
            }
            order = match (left.text(), right.text()) {
                (Some(one), Some(other)) => {
                    let stops_at_disorder = self.order.is_open(0) || self.order.is_open(1);
                    let pairing = Pairing {
                        collation: self.collation,
                        terminator: self.options.terminator,
                        stops_at_disorder,
                    };
                    let (last, order) = pairing.run(
                        simd,
                        [one, other],
                        #[inline(always)]
                        |column, line| self.print(simd, column, line, printer),
                    )?;
                    let [one, other] = last.map(|line| (line.bytes.len(), line.len));
                    left.skip_to(one);
                    right.skip_to(other);
                    order
                }
                (Some(one), None) => self.print(simd, 0, one, printer).map(|()| Ordering::Less)?,
                (None, Some(other)) => self.print(simd, 1, other, printer).map(|()| Ordering::Greater)?,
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
        printer: &mut Printer<'_, '_>,
    ) -> Result<(), IoError> {
        self.totals[column] += 1;
        if let Some(indent) = &self.options.indents[column] {
            printer.put_short(indent)?;
            printer.put(simd, line)?;
            printer.put_short(&[self.options.terminator])?;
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
    ) -> Result<(), Exit> {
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
    fn blame(&self, side: usize, error: IoError) -> Exit {
        match error {
            IoError::Read(error) if !memory::is_exhaustion(&error) => {
                fatal!(quote::if_needed(self.options.names[side]), ": ", error)
            }
            error => error.into(),
        }
    }
}
