//! Reads ticks from text: one line each, with a reading for every channel.

mod heading;
mod row;

use std::io::Read;

use pipebox::hal::Reading;
use pipebox::sys::IoError;

use crate::common::cli::Exit;
use crate::common::decode::{Lines, Malformed, Next, Text};
use heading::Heading;
use row::Row;

const LONGEST_LINE: usize = 1 << 20;

/// A reader of ticks.
pub struct Readings<R> {
    lines: Lines<R>,
    channels: usize,
    heading: Heading,
    tick: Vec<Reading>,
}

impl<R: Read> Readings<R> {
    pub fn new(source: R, channels: usize) -> Self {
        let lines = Lines::new(Text::new(source, None, Malformed::Replace), LONGEST_LINE);
        Self { lines, channels, heading: Heading::default(), tick: Vec::with_capacity(channels) }
    }

    /// One reading for each channel, or `None` at the end. `before_read` runs before the source can block.
    pub fn next_tick(
        &mut self,
        mut before_read: impl FnMut() -> Result<(), IoError>,
    ) -> Result<Option<&[Reading]>, Exit> {
        loop {
            if self.lines.needs_input() {
                before_read()?;
            }
            let (number, line) = match self.lines.next().map_err(IoError::Read)? {
                Next::Line(number, line) => (number, String::from_utf8_lossy(line)),
                Next::Unfinished => continue,
                Next::TooLong(number) => {
                    return Err(fatal!(
                        "line ",
                        number,
                        ": longer than the limit of ",
                        LONGEST_LINE,
                        " bytes"
                    ));
                }
                Next::End => return Ok(None),
            };
            let Some(row) = Row::new(&line) else { continue };
            if self.heading.takes(&row, self.channels) {
                continue;
            }
            return match row.parse(self.heading.margin(), self.channels, &mut self.tick) {
                Ok(()) => Ok(Some(&self.tick)),
                Err(problem) => Err(fatal!("line ", number, ": ", problem)),
            };
        }
    }
}
