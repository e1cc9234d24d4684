//! The geometry of a page, which follows from the options together.

use super::options::{Frame, Options, Spacing};
use crate::common::cli::Exit;

const USUAL_LENGTH: i64 = 66;
const USUAL_WIDTH: i64 = 72;
const HEADER_LINES: i64 = 5;
pub const FOOT_LINES: i64 = 5;

/// The order in which lines fill the columns.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Order {
    Down,
    /// Row by row. A single column is filled so too.
    Across,
    /// Each from a file of its own.
    Merged,
}

/// Where things go on a page. Positions and widths count columns on a screen.
pub struct Layout<'a> {
    pub frame: Frame,
    pub order: Order,
    pub rows: i64,
    pub columns: i64,
    pub page_width: i64,
    indent: i64,
    /// The width that lines are cut and aligned to. `None` if they are neither.
    pub column_width: Option<i64>,
    /// What parts the columns. `None` only if there is one.
    pub separator: Option<&'a [u8]>,
    pub expands_tabs: bool,
    pub output_tabs: Option<Spacing>,
    /// The width of a line number with what follows it, or 0.
    pub number_width: i64,
}

impl<'a> Layout<'a> {
    pub fn new(options: &Options<'a>) -> Result<Self, Exit> {
        let length = options.length.unwrap_or(USUAL_LENGTH);
        let frame = if length <= HEADER_LINES + FOOT_LINES { Frame::FormFeeds } else { options.frame };
        let lines = if frame == Frame::Full { length - HEADER_LINES - FOOT_LINES } else { length };
        let rows = if options.is_double_spaced { (lines / 2).max(1) } else { lines };
        let (order, columns) = match options.columns.unwrap_or(1) {
            _ if options.merges && !options.names.is_empty() => (Order::Merged, options.names.len() as i64),
            columns if columns == 1 || options.is_across => (Order::Across, columns),
            columns => (Order::Down, columns),
        };

        // `-s` and `-w` are POSIX's options, which have side effects that `-S` and `-W` lack.
        let asks_for_columns = options.merges || options.columns.is_some();
        let is_width_set = options.page_width.is_some() || (options.width.is_some() && asks_for_columns);
        let short_separator =
            options.separator.filter(|_| asks_for_columns && options.separator_string.is_none());
        let joins_lines = options.joins_lines
            || (options.width.is_some() && !asks_for_columns)
            || (short_separator.is_some() && !is_width_set);
        let given =
            options.separator_string.or(short_separator.filter(|text| is_width_set || !text.is_empty()));
        let separator: Option<&[u8]> = match given {
            _ if columns == 1 => given,
            None | Some(b"\t") => Some(if joins_lines { b"\t" } else { b" " }),
            Some(_) => given,
        };

        let number_width = options.numbers.map_or(0, |numbers| match numbers.character {
            b'\t' => Spacing::TABS.next_stop(numbers.width),
            _ => numbers.width + 1,
        });
        let page_width = options.page_width.or(options.width).unwrap_or(USUAL_WIDTH);
        let between = (columns - 1) * separator.map_or(0, |text| text.len() as i64);
        let column_width =
            (page_width - between - if order == Order::Merged { number_width } else { 0 }) / columns;
        if column_width < 1 {
            return Err(fatal!("page width too narrow"));
        }
        Ok(Self {
            frame,
            order,
            rows,
            columns,
            page_width,
            indent: options.indent,
            column_width: (!joins_lines && (is_width_set || columns > 1)).then_some(column_width),
            separator,
            expands_tabs: options.input_tabs.is_some() || (columns > 1 && separator != Some(b"\t")),
            output_tabs: options.output_tabs.or((columns > 1).then_some(Spacing::TABS)),
            number_width,
        })
    }

    /// Where the separator before a column starts, and where its text does. Both are 0 if it is not aligned.
    pub fn starts(&self, column: i64) -> (i64, i64) {
        let Some(width) = self.column_width.filter(|_| column > 0) else {
            return if column == 0 { (self.indent, self.indent) } else { (0, 0) };
        };
        let separator = self.separator.map_or(0, |text| text.len() as i64);
        let number = if self.order == Order::Merged { self.number_width } else { 0 };
        let text = self.indent + number + column * (width + separator);
        (text - separator, text)
    }
}
