//! Joins the groups that cross chunk boundaries, and prints them between the chunks' finished output.

use pipebox::job::{Collector, Flow};
use pipebox::output::Output;
use pipebox::sys::IoError;

use super::adjacent::Grouper;
use super::group_writer::{Edges, Group};
use super::report::{Every, Report, Separators, write_line};

/// The collector, which holds the group that is still open.
pub struct Merger<'a> {
    job: &'a Grouper<'a>,
    /// The open group's first line, or its latest under `Report::Lines`.
    held: Vec<u8>,
    /// The open group's size so far. 0 if none is open.
    count: u64,
    printed_a_group: bool,
}

/// A part of a group. Only `before_last` includes terminators.
struct Piece<'a> {
    first: &'a [u8],
    before_last: &'a [u8],
    last: &'a [u8],
    count: u64,
}

impl<'a> Piece<'a> {
    fn new(out_buf: &'a [u8], group: Group) -> Self {
        let lines = &out_buf[group.start..group.end];
        let (before_last, last) = lines.split_at(lines.len() - group.last_len);
        Self {
            first: &lines[..group.first_len - 1],
            before_last,
            last: &last[..last.len() - 1],
            count: group.count,
        }
    }
}

impl<'a> Merger<'a> {
    pub fn new(job: &'a Grouper<'a>) -> Self {
        Self { job, held: Vec::new(), count: 0, printed_a_group: false }
    }

    pub fn finish(mut self, out: &mut Output<'_>) -> Result<(), IoError> {
        self.close_group(out)?;
        match self.job.report {
            Report::Lines(_, Separators::After | Separators::Around) if self.printed_a_group => {
                out.write(&[self.job.terminator])
            }
            _ => Ok(()),
        }
    }

    fn add(&mut self, piece: &Piece<'_>, out: &mut Output<'_>) -> Result<(), IoError> {
        if self.count > 0 && !self.job.key.lines_match(&self.held, piece.first) {
            self.close_group(out)?;
        }
        let before = self.count;
        let terminator = self.job.terminator;
        self.count += piece.count;
        match self.job.report {
            Report::First(_) if before > 0 => return Ok(()),
            Report::First(pick) if pick.is_immediate() => write_line(piece.first, terminator, out)?,
            Report::Lines(every, _) if every.wants(self.count) => {
                if !every.wants(before) && self.start_printing_group() {
                    out.write(&[terminator])?;
                }
                if every != Every::Line && before > 0 {
                    write_line(&self.held, terminator, out)?;
                }
                out.write(piece.before_last)?;
                if every == Every::Line {
                    write_line(piece.last, terminator, out)?;
                }
            }
            _ => {}
        }
        self.held.clear();
        self.held.reserve_exact(piece.last.len());
        self.held.extend_from_slice(piece.last);
        Ok(())
    }

    fn close_group(&mut self, out: &mut Output<'_>) -> Result<(), IoError> {
        match (self.job.report, std::mem::take(&mut self.count)) {
            (Report::First(pick), count @ 1..) if !pick.is_immediate() => {
                pick.write(&self.held, count, self.job.terminator, out)
            }
            (Report::Lines(Every::Repeated, _), 2..) => write_line(&self.held, self.job.terminator, out),
            _ => Ok(()),
        }
    }

    /// Whether a separator goes before the group.
    fn start_printing_group(&mut self) -> bool {
        let is_later = std::mem::replace(&mut self.printed_a_group, true);
        match self.job.report {
            Report::Lines(_, Separators::Before | Separators::Around) => true,
            Report::Lines(_, Separators::Between | Separators::After) => is_later,
            _ => false,
        }
    }
}

impl Collector<Edges> for Merger<'_> {
    fn collect(&mut self, edges: Edges, out_buf: &[u8], out: &mut Output<'_>) -> Result<Flow, IoError> {
        self.add(&Piece::new(out_buf, edges.first), out)?;
        if let Some(last) = edges.last {
            self.close_group(out)?;
            let mut inner = &out_buf[edges.first.end..last.start];
            let has_separator =
                matches!(self.job.report, Report::Lines(_, separators) if separators != Separators::None);
            if has_separator && !inner.is_empty() && !self.start_printing_group() {
                inner = &inner[1..];
            }
            out.write(inner)?;
            self.add(&Piece::new(out_buf, last), out)?;
        }
        Ok(Flow::Continue)
    }

    fn take_long_line(&mut self, line: &[u8], out: &mut Output<'_>) -> Result<bool, IoError> {
        let line = line.strip_suffix(&[self.job.terminator]).unwrap_or(line);
        self.add(&Piece { first: line, before_last: &[], last: line, count: 1 }, out)?;
        Ok(true)
    }
}
