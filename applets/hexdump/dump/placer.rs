//! Puts each row at its position, and checks it against those before it.

use super::column::{FULL_OFFSET, USUAL_ROW};
use super::dialect::{DIALECTS, Dialect, Groups, Source};
use super::row::{Offset, Row};
use super::sink::{Rows, Sink};
use crate::common::cli::Exit;

/// Lets any row end below the largest file offset.
const LARGEST_OFFSET: u64 = i64::MAX as u64 - (1 << 30);

/// What the rows are read for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// Rows must be in order, and gaps become zeros.
    Restore,
    Patch,
}

/// The rule that turns a dump's offsets into positions in the output. It goes on from one dump to the next.
#[derive(Clone, Copy)]
pub struct Addressing {
    pub purpose: Purpose,
    /// The offset that stands for 0. `None` takes the first that comes.
    pub base: Option<u64>,
    /// An offset further than this from the last is taken for an address in memory.
    pub reach: u64,
    /// The position after the last row or closing offset, once there has been one.
    pub end: Option<u64>,
}

/// The state that gives each row its position, and checks it against the rows before.
pub struct Placer<'a> {
    pub addressing: Addressing,
    name: &'a [u8],
    /// The user has named the dialect, or a row has followed another as it could in no other radix.
    is_radix_certain: bool,
    packet_start: u64,
    /// Where the bytes start that no array's length has counted yet.
    uncounted_from: u64,
    /// The last row, unless a closing offset or a new packet has followed it.
    last: Option<LastRow>,
    /// The bytes of the last row.
    bytes: Vec<u8>,
}

/// A row that the next line may still repeat, or show to be damaged.
#[derive(Clone, Copy)]
struct LastRow {
    row: Row,
    /// The length of the row that leads up to it, or 0.
    len_before: usize,
    line: u64,
    /// The line of the `*` after it.
    star: Option<u64>,
}

/// Where a line says that it is.
#[derive(Clone, Copy)]
struct Target {
    position: u64,
    offset: Option<Offset>,
    line: u64,
    is_closing: bool,
}

impl<'a> Placer<'a> {
    pub fn new(addressing: Addressing, name: &'a [u8], is_named: bool) -> Self {
        Self {
            addressing,
            name,
            is_radix_certain: is_named,
            packet_start: 0,
            uncounted_from: addressing.end.unwrap_or(0),
            last: None,
            bytes: Vec::new(),
        }
    }

    pub fn problem(&self, line: u64, problem: impl AsRef<[u8]>) -> Exit {
        fatal!(self.name, ": line ", line, ": ", problem.as_ref())
    }

    pub fn last_len(&self) -> Option<usize> {
        self.last.map(|_| self.bytes.len())
    }

    fn end(&self) -> u64 {
        self.addressing.end.unwrap_or(0)
    }

    /// The next row starts a packet, which follows the one before.
    pub fn start_packet(&mut self, sink: &mut dyn Sink) -> Result<(), Exit> {
        if self.addressing.purpose == Purpose::Restore {
            self.finish(sink)?;
            self.packet_start = self.end();
            self.addressing.base = Some(0);
        }
        Ok(())
    }

    /// Holds the array that has just ended to the `len` that this `line` gives for it.
    pub fn check_length(&mut self, len: u64, line: u64) -> Result<(), Exit> {
        let end = self.end();
        match end - std::mem::replace(&mut self.uncounted_from, end) {
            found if found == len => Ok(()),
            found => Err(self.problem(
                line,
                format!("the array has {found} bytes, and not {len}; if that is meant, delete this line"),
            )),
        }
    }

    pub fn add_star(&mut self, line: u64) -> Result<(), Exit> {
        match &mut self.last {
            Some(LastRow { row: Row { offset: None, .. }, .. }) => {
                Err(self.problem(line, "with no offsets, '*' does not say how far it repeats; dump with -v"))
            }
            Some(last) => {
                last.star = Some(line);
                Ok(())
            }
            None => Err(self.problem(line, "'*' has no row before it to repeat")),
        }
    }

    /// Takes the row's `bytes`, and leaves others there.
    pub fn add_row(
        &mut self,
        row: Row,
        bytes: &mut Vec<u8>,
        line: u64,
        sink: &mut dyn Sink,
    ) -> Result<(), Exit> {
        let position = match row.offset {
            Some(offset) => self.position_of(offset, row.dialect, line)?,
            None if self.end() > LARGEST_OFFSET => return Err(self.problem(line, "the offset is too large")),
            None => self.end(),
        };
        if self.addressing.end.is_none() && position > self.addressing.reach {
            let problem =
                format!("offset {position:#x} is past 1 TiB; if it is an address, --rebase takes it as 0");
            return Err(self.problem(line, problem));
        }
        self.move_to(Target { position, offset: row.offset, line, is_closing: false }, sink)?;
        let follows_on = self.last.is_some_and(|last| last.star.is_some() || position == self.end());
        let len_before = if follows_on { self.bytes.len() } else { 0 };
        self.is_radix_certain |= len_before >= USUAL_ROW && self.last.is_some_and(|last| last.star.is_none());
        std::mem::swap(&mut self.bytes, bytes);
        self.addressing.end = Some(position + self.bytes.len() as u64);
        self.last = Some(LastRow { row, len_before, line, star: None });
        // The last byte of a row of words waits for the next line to show whether it is only padding.
        let certain = &self.bytes[..self.bytes.len() - usize::from(row.dialect.groups == Groups::Words)];
        sink.rows(Rows { offset: position, bytes: certain, times: 1, line })
    }

    pub fn add_end(
        &mut self,
        offset: Offset,
        dialect: &Dialect,
        line: u64,
        sink: &mut dyn Sink,
    ) -> Result<(), Exit> {
        let position = self.position_of(offset, dialect, line)?;
        let end = self.end();
        let target = Target { position, offset: Some(offset), line, is_closing: true };
        match self.last {
            None if position == end => {}
            None => return Err(self.problem(line, "an offset with no bytes after it and no row before it")),
            Some(last) if self.may_end_in_padding(last) && position + 1 == end => {}
            Some(last)
                if position > end && last.row.offset.is_some_and(|before| offset.digits < before.digits) =>
            {
                return Err(self.problem(line, "too few digits for the closing offset of these rows"));
            }
            Some(_) => self.move_to(target, sink)?,
        }
        self.last = None;
        self.addressing.end = Some(position);
        sink.end(position)
    }

    pub fn finish(&mut self, sink: &mut dyn Sink) -> Result<(), Exit> {
        match self.last.take() {
            None => Ok(()),
            Some(LastRow { star: Some(line), .. }) => {
                Err(self.problem(line, "'*' needs an offset after it to say how far it repeats"))
            }
            Some(last) if self.may_end_in_padding(last) && self.bytes.len() < USUAL_ROW => Err(self.problem(
                last.line,
                "the last word may be one byte or two; add the line with the closing offset",
            )),
            Some(last) => self.release_last_byte(last, sink),
        }
    }

    fn position_of(&mut self, offset: Offset, dialect: &Dialect, line: u64) -> Result<u64, Exit> {
        let radix = dialect.radix().unwrap_or(16);
        let value = offset
            .value(radix)
            .ok_or_else(|| self.problem(line, message!("the offset is not in ", radix_name(radix))))?;
        let base = *self.addressing.base.get_or_insert(value);
        let rebased = value
            .checked_sub(base)
            .ok_or_else(|| self.problem(line, "the offset is before the first, which --rebase takes as 0"))?;
        match rebased.saturating_add(self.packet_start) {
            position @ ..=LARGEST_OFFSET => Ok(position),
            _ => Err(self.problem(line, "the offset is too large; if it is an address, give --rebase")),
        }
    }

    fn may_end_in_padding(&self, last: LastRow) -> bool {
        last.row.dialect.groups == Groups::Words && last.star.is_none() && self.bytes.ends_with(&[0])
    }

    fn release_last_byte(&self, last: LastRow, sink: &mut dyn Sink) -> Result<(), Exit> {
        if last.row.dialect.groups != Groups::Words {
            return Ok(());
        }
        sink.rows(Rows {
            offset: self.end() - 1,
            bytes: &self.bytes[self.bytes.len() - 1..],
            times: 1,
            line: last.line,
        })
    }

    /// Finishes the last row and its repeats, now that the position after them is known.
    fn move_to(&self, target: Target, sink: &mut dyn Sink) -> Result<(), Exit> {
        let Target { position, line, .. } = target;
        let end = self.end();
        if position != end
            && let Some(last) = self.last
        {
            self.check_radix(last, target)?;
        }
        let star = self.last.and_then(|last| last.star);
        if position < end
            && (self.addressing.purpose == Purpose::Restore || star.is_some() || target.is_closing)
        {
            return Err(self.problem(
                line,
                format!("offset {position:#x} is before {end:#x}, where the earlier rows end"),
            ));
        }
        let Some(last) = self.last else { return Ok(()) };
        self.release_last_byte(last, sink)?;
        if position <= end {
            return Ok(());
        }
        let gap = position - end;
        let len = self.bytes.len() as u64;
        if last.has_lost_bytes(len, len + gap, target.is_closing) {
            return Err(self
                .problem(last.line, "the row seems to have lost bytes: it stops short of the next offset"));
        }
        match star {
            Some(_) if !gap.is_multiple_of(len) => {
                Err(self
                    .problem(line, "the '*' before this offset does not stand for a whole number of rows"))
            }
            Some(line) => sink.rows(Rows { offset: end, bytes: &self.bytes, times: gap / len, line }),
            None if last.row.dialect.source == Source::Person
                || self.addressing.purpose == Purpose::Patch =>
            {
                Ok(())
            }
            None if gap > self.addressing.reach => {
                Err(self.problem(line, "over 1 TiB is missing before this line"))
            }
            None => {
                let warning =
                    format!("warning: nothing sets {end:#x} to {:#x}; filled with zeros", position - 1);
                sink.warn(&message!(self.name, ": line ", line, ": ", warning))
            }
        }
    }

    /// Fails if `target` would follow the last row in the radix of another program that writes such rows.
    fn check_radix(&self, last: LastRow, target: Target) -> Result<(), Exit> {
        if self.is_radix_certain || last.star.is_some() {
            return Ok(());
        }
        let (Some(before), Some(after)) = (last.row.offset, target.offset) else { return Ok(()) };
        let dialect = last.row.dialect;
        let len = self.bytes.len() as u64;
        let rival = DIALECTS.iter().filter(|rival| rival.groups == dialect.groups).find_map(|rival| {
            let form =
                rival.offsets.as_ref().filter(|form| form.radix < 16 || dialect.radix() != Some(16))?;
            let step = after.value(form.radix)?.checked_sub(before.value(form.radix)?)?;
            let is_padded = target.is_closing && self.may_end_in_padding(last) && step + 1 == len;
            (before.is_as_wide_as(form) && (step == len || is_padded)).then_some((rival.name, form.radix))
        });
        let Some((rival, radix)) = rival else { return Ok(()) };
        let theirs = radix_name(radix);
        let ours = radix_name(dialect.radix().unwrap_or(16));
        let problem = format!(
            "this offset follows the row before it in {theirs}, but not in {ours}; give --from={rival} or --from={}",
            dialect.name
        );
        Err(self.problem(target.line, problem))
    }
}

impl LastRow {
    /// Whether the row's `len` bytes are what is left of a longer row, going by the next offset, `step`
    /// bytes on. A short row that someone typed before a gap must pass.
    fn has_lost_bytes(self, len: u64, step: u64, is_closing: bool) -> bool {
        let before = self.len_before as u64;
        let usual = USUAL_ROW as u64;
        let full = if before >= len { before } else { usual };
        let is_one_row_on = if self.star.is_some() { step.is_multiple_of(full) } else { step == full };
        let is_from_a_program =
            self.row.offset.is_some_and(|offset| offset.digits >= FULL_OFFSET) && len.max(before) > usual / 2;
        !self.row.has_text
            && is_from_a_program
            && len < full
            && (is_one_row_on || (is_closing && step < full))
    }
}

fn radix_name(radix: u32) -> &'static str {
    match radix {
        8 => "octal",
        10 => "decimal",
        _ => "hex",
    }
}
