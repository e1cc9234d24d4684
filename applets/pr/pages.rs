//! Filling pages: down the columns, across them, or with a file in each.

use pipebox::memory::Buffer;
use pipebox::output::Output;
use pipebox::sys::IoError;

use super::header::Header;
use super::layout::{FOOT_LINES, Layout, Order};
use super::options::{Frame, Options};
use super::row::Row;
use super::source::{FORM_FEED, Source, State};
use super::text::{Alphabet, Progress, write_number};
use crate::common::cli::Exit;
use crate::common::line_number::repeat;

/// The lines of a page that is filled downwards, which must all be read before its first row can be printed.
#[derive(Default)]
struct HeldLines {
    text: Buffer<'static>,
    /// Where each ends in `text`, and its width.
    ends: Vec<(usize, i64)>,
}

/// The printer of one file's pages, or those of all the merged files.
pub struct Pages<'a, 'pool> {
    options: &'a Options<'a>,
    layout: &'a Layout<'a>,
    alphabet: &'a Alphabet,
    header: Header<'a>,
    /// One, unless they are merged.
    sources: Vec<Source<'a, 'pool>>,
    held: HeldLines,
    row: Row<'a>,
    line_number: i64,
    /// The number of the page, as long as its header waits for something to stand above.
    due_header: Option<u64>,
    /// Whether the row will be printed.
    is_row_begun: bool,
}

impl<'a, 'pool> Pages<'a, 'pool> {
    pub fn new(
        options: &'a Options<'a>,
        layout: &'a Layout<'a>,
        alphabet: &'a Alphabet,
        header: Header<'a>,
        sources: Vec<Source<'a, 'pool>>,
    ) -> Self {
        let (held, row) = (HeldLines::default(), Row::new(layout, alphabet));
        let line_number = options.first_number.unwrap_or(1);
        Self {
            options,
            layout,
            alphabet,
            header,
            sources,
            held,
            row,
            line_number,
            due_header: None,
            is_row_begun: false,
        }
    }

    /// Prints the pages that were asked for. If the input ends before the first, returns how many it had.
    pub fn print(&mut self, out: &mut Output<'_>) -> Result<Option<u64>, Exit> {
        let wanted = self.options.pages.clone().unwrap_or(1..=u64::MAX);
        for page in 1..*wanted.start() {
            self.skip_page(out)?;
            if !self.has_open_source() {
                return Ok(Some(page));
            }
        }
        for page in wanted {
            if !self.has_open_source() {
                break;
            }
            self.print_page(page, out)?;
        }
        Ok(None)
    }

    fn has_open_source(&self) -> bool {
        self.sources.iter().any(Source::is_open)
    }

    /// The columns that each source fills.
    fn columns_per_source(&self) -> i64 {
        if self.layout.order == Order::Merged { 1 } else { self.layout.columns }
    }

    fn skip_page(&mut self, out: &mut Output<'_>) -> Result<(), Exit> {
        let columns = self.columns_per_source();
        for _ in 0..self.layout.rows {
            for (index, source) in self.sources.iter_mut().enumerate() {
                for column in 0..columns {
                    if !source.is_open() {
                        break;
                    }
                    if source.begin_line(column, out)?.is_some() {
                        source.read_line(out, |_, _| Ok(()))?;
                    } else if source.state == State::AtFormFeed {
                        continue;
                    }
                    self.line_number += i64::from(index == 0 && self.options.first_number.is_none());
                }
            }
            if !self.has_open_source() {
                break;
            }
        }
        self.sources.iter_mut().for_each(|source| source.turn_page(true));
        Ok(())
    }

    fn print_page(&mut self, page: u64, out: &mut Output<'_>) -> Result<(), Exit> {
        let Layout { frame, order, rows, columns, .. } = *self.layout;
        if order == Order::Down {
            self.hold_page(out)?;
        }
        self.due_header = (frame == Frame::Full).then_some(page);
        let held_rows = self.held.ends.len().div_ceil(columns as usize);
        let (mut lines_left, mut has_rows) = (rows << u8::from(self.options.is_double_spaced), false);
        for row in 0.. {
            self.row.restart();
            self.is_row_begun = false;
            match order {
                Order::Down => self.print_held_row(row, out)?,
                Order::Across => self.print_row_across(out)?,
                Order::Merged => self.print_merged_row(out)?,
            }
            has_rows |= self.is_row_begun;
            let has_more = self.has_open_source() || row + 1 < held_rows;
            let is_spaced = self.options.is_double_spaced && has_rows && (has_more || frame == Frame::Full);
            let newlines = usize::from(self.is_row_begun) + usize::from(is_spaced);
            out.write(&b"\n\n"[..newlines])?;
            lines_left -= newlines as i64;
            if lines_left <= 0 || !has_more {
                break;
            }
        }
        let has_met_form_feed = self.sources.iter().any(|source| source.state == State::AtFormFeed);
        match frame {
            Frame::Full if has_rows && self.options.ends_with_form_feed => out.write(&[FORM_FEED])?,
            Frame::Full if has_rows => {
                repeat(b'\n', (lines_left + FOOT_LINES) as usize, |lines| out.write(lines))?
            }
            Frame::FormFeeds if has_met_form_feed => out.write(&[FORM_FEED])?,
            _ => {}
        }
        self.sources.iter_mut().for_each(|source| source.turn_page(lines_left == 0));
        Ok(())
    }

    /// Says that the row will be printed, and prints the header if it is the page's first.
    fn begin_row(&mut self, out: &mut Output<'_>) -> Result<(), IoError> {
        self.is_row_begun = true;
        let Some(page) = self.due_header.take() else { return Ok(()) };
        // GNU pr indents the header's first empty line too.
        self.row.restart();
        self.row.spaces = self.options.indent;
        self.row.write_spaces(out)?;
        self.row.restart();
        self.header.write(page, out)
    }

    /// Starts the next line of the source with this `index`, and says whether there is one to print.
    fn begin_line(&mut self, index: usize, column: i64, out: &mut Output<'_>) -> Result<bool, Exit> {
        let source = &mut self.sources[index];
        match source.begin_line(column, out)? {
            Some(first) if self.alphabet.fits_first(first) => return Ok(true),
            Some(_) => source.read_line(out, |_, _| Ok(()))?,
            // A form feed at the top makes an empty page.
            None if source.state == State::AtFormFeed && self.due_header.is_some() => self.begin_row(out)?,
            None => {}
        }
        Ok(false)
    }

    /// A line's progress before its first byte.
    fn start_of_line(&self) -> Progress {
        let counts_number = self.layout.column_width.is_some() && self.layout.order != Order::Merged;
        Progress {
            number_width: if counts_number { self.layout.number_width } else { 0 },
            ..Progress::default()
        }
    }

    /// Goes to `column`, and prints the line number if one belongs there.
    fn begin_cell(&mut self, column: i64, is_separated: bool, out: &mut Output<'_>) -> Result<(), IoError> {
        self.row.move_to(column, is_separated, out)?;
        let Some(numbers) = self.options.numbers else { return Ok(()) };
        if column == 0 || self.layout.order != Order::Merged {
            let has_columns = self.columns_per_source() > 1 || self.sources.len() > 1;
            write_number(self.line_number, numbers, has_columns, |text| self.row.write(text, out))?;
            self.line_number += 1;
            if let (Some(tabs), b'\t', false) = (self.layout.output_tabs, numbers.character, has_columns) {
                self.row.position = tabs.next_stop(self.row.position);
            }
        }
        Ok(())
    }

    /// Prints the line that has been begun in the source with this `index`.
    fn print_cell(&mut self, index: usize, column: i64, out: &mut Output<'_>) -> Result<(), Exit> {
        self.begin_cell(column, column > 0, out)?;
        let mut progress = self.start_of_line();
        self.sources[index].read_line(out, |piece, out| {
            self.alphabet.render(piece, &mut progress, |text| self.row.write(text, out))
        })
    }

    fn print_row_across(&mut self, out: &mut Output<'_>) -> Result<(), Exit> {
        for column in 0..self.layout.columns {
            if self.begin_line(0, column, out)? {
                self.begin_row(out)?;
                self.print_cell(0, column, out)?;
            }
            if !self.sources[0].is_open() {
                break;
            }
        }
        Ok(())
    }

    /// A file with no line for the row gets an empty cell. Those before the row's first text wait for it, so that
    /// a row without any is not printed.
    fn print_merged_row(&mut self, out: &mut Output<'_>) -> Result<(), Exit> {
        let (mut has_text, mut cells_wait) = (false, false);
        for (index, column) in (0..self.sources.len()).zip(0..) {
            let has_line = self.sources[index].is_open() && self.begin_line(index, 0, out)?;
            if has_line {
                self.begin_row(out)?;
                if std::mem::take(&mut cells_wait) {
                    (0..column).try_for_each(|empty| self.begin_cell(empty, empty > 0, out))?;
                    self.row.spaces = 0;
                }
                self.print_cell(index, column, out)?;
                has_text = true;
            }
            match self.sources[index].state {
                State::Open => {}
                _ if !self.has_open_source() => break,
                _ if !has_text => cells_wait = true,
                State::AtFormFeed if has_line => {}
                // GNU pr also begins a cell again after a last line that has no newline.
                _ => self.begin_cell(column, !has_line, out)?,
            }
        }
        Ok(())
    }

    fn hold_page(&mut self, out: &mut Output<'_>) -> Result<(), Exit> {
        self.held.text.clear();
        self.held.ends.clear();
        let mut index = 0;
        while index < self.layout.rows * self.layout.columns && self.sources[0].is_open() {
            let (start, mut progress) = (self.held.text.len(), self.start_of_line());
            if self.begin_line(0, index / self.layout.rows, out)? {
                let mut hold = |text: &[u8]| {
                    self.held.text.append(text);
                    Ok(())
                };
                if let Some(numbers) = self.options.numbers {
                    write_number(self.line_number, numbers, true, &mut hold)?;
                    self.line_number += 1;
                }
                self.sources[0]
                    .read_line(out, |piece, _| self.alphabet.render(piece, &mut progress, &mut hold))?;
            } else {
                progress = Progress::default();
            }
            if self.sources[0].is_open() || self.held.text.len() > start {
                self.held.ends.push((self.held.text.len(), progress.width + progress.number_width));
            }
            index += 1;
        }
        Ok(())
    }

    /// The held lines are shared evenly, and the first columns get one more each of those that are left over.
    fn print_held_row(&mut self, row: usize, out: &mut Output<'_>) -> Result<(), IoError> {
        let (count, columns) = (self.held.ends.len(), self.layout.columns as usize);
        let (height, left_over) = (count / columns, count % columns);
        if count > 0 || (self.sources[0].state == State::AtFormFeed && self.due_header.is_some()) {
            self.begin_row(out)?;
        }
        for column in 0..if row < height { columns } else { left_over } {
            let index = column * height + column.min(left_over) + row;
            let start = index.checked_sub(1).map_or(0, |before| self.held.ends[before].0);
            let (end, width) = self.held.ends[index];
            self.row.move_to(column as i64, column > 0, out)?;
            self.row.write(&self.held.text[start..end], out)?;
            if self.row.spaces == 0 {
                self.row.position = self.layout.starts(column as i64).1 + width;
            }
        }
        Ok(())
    }
}
