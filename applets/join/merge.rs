//! Walks the two inputs side by side, and holds the lines of one key.

use std::cmp::Ordering;
use std::ops::Range;

use pipebox::simd::{Simd, SliceWithSlack};
use pipebox::sys::locale::Locale;
use pipebox::text::collation::Collation;

use super::fields::Splitter;
use super::layout::Layout;
use super::options::Options;
use crate::common::cli::{Context, Exit};
use crate::common::sorted::{self, Lines, OrderCheck, Span};

/// A line and its key.
#[derive(Clone, Copy)]
struct Line {
    whole: Span,
    key: Span,
}

/// One of the two inputs, and its current line.
struct Side<'a> {
    lines: Lines<'a>,
    /// 0 or 1.
    number: usize,
    line: Option<Line>,
    lines_read: u64,
}

impl Side<'_> {
    #[inline(always)]
    fn text(&self) -> Option<SliceWithSlack<'_>> {
        self.line.map(|line| self.lines.text(line.whole))
    }
}

/// The merge join of two sorted inputs.
pub struct Merge<'a, S> {
    simd: S,
    options: &'a Options<'a>,
    splitter: &'a Splitter<'a>,
    collation: Collation,
    /// Each byte's upper case, if case is ignored. Like GNU, that sets the locale's order aside.
    upper: Option<[u8; 256]>,
    order: OrderCheck,
    scratch: Vec<Range<usize>>,
}

impl<'a, S: Simd> Merge<'a, S> {
    pub fn new(simd: S, options: &'a Options<'a>, splitter: &'a Splitter<'a>) -> Self {
        let upper = options.ignores_case.then(|| Locale::get().upper_case());
        let collation = Collation::of_locale();
        let order = OrderCheck::new(options.check);
        Self { simd, options, splitter, collation, upper, order, scratch: Vec::new() }
    }

    #[inline(always)]
    pub fn run(mut self, [one, other]: [Lines<'_>; 2], context: &mut Context<'_>) -> Result<(), Exit> {
        let side = |lines, number| Side { lines, number, line: None, lines_read: 0 };
        let mut sides = [side(one, 0), side(other, 1)];
        for side in &mut sides {
            self.read(side, 0, context)?;
        }
        let first = sides.each_ref().map(Side::text);
        let layout = &mut Layout::new(self.simd, self.options, self.splitter, first);
        if self.options.has_header && first.iter().any(Option::is_some) {
            layout.print(self.simd, first, &mut context.out)?;
            for side in &mut sides {
                self.read(side, 0, context)?;
            }
        }
        while let [Some(one), Some(other)] = [sides[0].line, sides[1].line] {
            match self.compare(sides[0].lines.text(one.key), sides[1].lines.text(other.key)) {
                Ordering::Equal => self.join_groups(&mut sides, [one, other], layout, context)?,
                order => {
                    self.pass_unpaired(&mut sides[usize::from(order.is_gt())], layout, context)?;
                    self.order.note_unpaired();
                }
            }
        }
        for mut side in sides {
            let is_shown = self.options.shows_unpaired[side.number];
            while side.line.is_some() && (is_shown || self.order.is_open(side.number)) {
                self.pass_unpaired(&mut side, layout, context)?;
            }
            side.lines.seek_back_unread();
        }
        self.order.result()
    }

    #[inline(always)]
    fn compare(&self, one: SliceWithSlack<'_>, other: SliceWithSlack<'_>) -> Ordering {
        match &self.upper {
            Some(upper) => {
                let fold = |&byte: &u8| upper[usize::from(byte)];
                one.exact().iter().map(fold).cmp(other.exact().iter().map(fold))
            }
            // The locale may ignore all of a key, but an empty one comes first.
            None if one.len == 0 || other.len == 0 => one.len.cmp(&other.len),
            None => sorted::compare(self.simd, self.collation, one, other),
        }
    }

    #[inline(always)]
    fn key(&mut self, side: &Side<'_>, line: Span) -> Span {
        let text = side.lines.text(line);
        let index = self.options.key(side.number);
        let key = self.splitter.field(self.simd, text, index, &mut self.scratch);
        Span { start: line.start + key.start as u64, len: key.end - key.start }
    }

    /// Moves on to the next line. What lies before the offset `keep` may be dropped.
    #[inline(always)]
    fn read(&mut self, side: &mut Side<'_>, keep: u64, context: &mut Context<'_>) -> Result<(), Exit> {
        side.line = None;
        if let Some(whole) = side.lines.next(self.simd, keep, &mut context.out)? {
            side.line = Some(Line { whole, key: self.key(side, whole) });
            side.lines_read += 1;
        }
        Ok(())
    }

    /// Whether the side's line has the key of the `earlier` one. Reports it if it has a lower one.
    #[inline(always)]
    fn check(&mut self, side: &Side<'_>, earlier: Line, context: &mut Context<'_>) -> Result<bool, Exit> {
        let Some(line) = side.line else { return Ok(false) };
        let order = self.compare(side.lines.text(earlier.key), side.lines.text(line.key));
        if order.is_gt() && self.order.watches(side.number) {
            let shown =
                side.lines.text(line.whole).exact().split(|&byte| byte == 0).next().unwrap_or_default();
            let message =
                message!(self.options.names[side.number], ":", side.lines_read, ": is not sorted: ", shown);
            self.order.report(side.number, message, context)?;
        }
        Ok(order.is_eq())
    }

    #[inline(always)]
    fn pass_unpaired(
        &mut self,
        side: &mut Side<'_>,
        layout: &mut Layout<'_>,
        context: &mut Context<'_>,
    ) -> Result<(), Exit> {
        let Some(line) = side.line else { return Ok(()) };
        let is_shown = self.options.shows_unpaired[side.number];
        if is_shown && layout.is_plain && line.key.len == line.whole.len {
            layout.print_whole(self.simd, side.lines.text(line.whole), &mut context.out)?;
        } else if is_shown {
            let mut lines = [None; 2];
            lines[side.number] = side.text();
            layout.print(self.simd, lines, &mut context.out)?;
        }
        self.read(side, line.whole.start, context)?;
        if self.order.watches(side.number) {
            self.check(side, line, context)?;
        }
        Ok(())
    }

    /// Reads past the lines that have the key of `first`, and returns where the last of them starts.
    #[inline(always)]
    fn pass_group(
        &mut self,
        side: &mut Side<'_>,
        first: Line,
        context: &mut Context<'_>,
    ) -> Result<u64, Exit> {
        let mut last = first;
        loop {
            let keep = if self.options.hides_paired { last } else { first };
            self.read(side, keep.whole.start, context)?;
            match (self.check(side, last, context)?, side.line) {
                (true, Some(line)) => last = line,
                _ => return Ok(last.whole.start),
            }
        }
    }

    /// Prints each line with the key of `first` in one input, joined with each such line in the other.
    #[inline(always)]
    fn join_groups(
        &mut self,
        [left, right]: &mut [Side<'_>; 2],
        first: [Line; 2],
        layout: &mut Layout<'_>,
        context: &mut Context<'_>,
    ) -> Result<(), Exit> {
        let last = [self.pass_group(left, first[0], context)?, self.pass_group(right, first[1], context)?];
        if self.options.hides_paired {
            return Ok(());
        }
        let mut one = first[0].whole;
        let mut other = first[1].whole;
        let mut key_len = first[1].key.len;
        loop {
            layout.print_pair(
                self.simd,
                [left.lines.text(one), right.lines.text(other)],
                key_len,
                &mut context.out,
            )?;
            if other.start < last[1] {
                other = right.lines.after(self.simd, other);
                // Keys that are equal in a locale may differ in length.
                key_len = self.key(right, other).len;
            } else if one.start < last[0] {
                one = left.lines.after(self.simd, one);
                other = first[1].whole;
                key_len = first[1].key.len;
            } else {
                return Ok(());
            }
        }
    }
}
