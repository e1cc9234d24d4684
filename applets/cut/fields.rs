//! `cut -f`, as a job over chunks that may end anywhere in a line.
//!
//! The splitter marks the lanes that close a field. Those are packed to one bit for each field, the list is laid
//! over them, and the chosen bits are spread back over the lanes. For `-d, -f2`, with the first lane on the left:
//!
//! ```text
//! lanes      a , b b , c \n d , e \n
//! closers    . 1 . . 1 . 1  . 1 . 1
//! lasts        0     0   1    0   1     for each field: whether it ends its line
//! chosen       0     1   0    0   1     the list, started afresh after each of those
//! spans      . . 1 1 . . .  . . 1 .     the lanes of the chosen fields
//! kept       . . 1 1 . . 1  . . 1 1     with the terminators: "bb\ne\n"
//! ```
//!
//! What becomes of a line's first field may depend on whether a delimiter follows. It is then written as pending,
//! and taken back if need be. That is the only part of a line that is ever held.

use std::ops::Range;

use memchr::memrchr;
use pipebox::input::Input;
use pipebox::job::{AdvanceCarry, Chunk, Collector, Driver, Flow, Framing, Job};
use pipebox::memory::Buffer;
use pipebox::output::Output;
use pipebox::simd::byte_ops::ByteOps;
use pipebox::simd::{Isa, LANES, Simd, first_lanes};
use pipebox::sys::IoError;
use pipebox::with_simd;

use super::position_set::{self, PositionSet};
use super::split::{Delimiter, Splitter, State};
use super::{characters, emit};
use crate::common::cli::list::ENDLESS;
use crate::common::cli::{Context, Exit};
use crate::common::csv::{Block, Quoting};

/// The job for `-f`.
pub struct Fields<'a> {
    splitter: &'a Splitter<'a>,
    chosen: PositionSet,
    /// The fields whose delimiter is printed: it comes before a chosen field that is not the first such.
    separated: PositionSet,
    delimiter: &'a [u8],
    only_delimited: bool,
    /// Whether field 1 is pending until its line is known to have a delimiter or none.
    holds_first_field: bool,
}

/// The job's carry: where the input stands in its line.
#[derive(Clone, Copy, Default)]
pub struct LineState {
    state: State,
    field: u64,
    is_in_line: bool,
    /// The last byte was in the line end of a record that was not printed.
    after_dropped_end: bool,
}

/// A chunk's summary: what it means for a first field that may yet be taken back.
#[derive(Default)]
pub struct PendingField {
    /// Whether the field that the chunk starts in is printed. `None` if it does not end in the chunk.
    keep: Option<bool>,
    /// How much of the output buffer's end is pending.
    len: usize,
    /// As the chunk left it.
    quoting: Quoting,
}

impl<'a> Fields<'a> {
    pub fn new(
        splitter: &'a Splitter<'a>,
        ranges: Vec<Range<u64>>,
        delimiter: &'a [u8],
        only_delimited: bool,
    ) -> Self {
        // A field's bit stands for the delimiter after it. `-f2-3,6` prints those after fields 2 and 5.
        let before = |(index, range): (usize, &Range<u64>)| {
            range.start - u64::from(index > 0)..range.end - u64::from(range.end != ENDLESS)
        };
        let separated = PositionSet::new(ranges.iter().enumerate().map(before).collect());
        let chosen = PositionSet::new(ranges);
        // Field 1 must be held until we know whether the line has a delimiter, in two cases: it is selected
        // under -s, or it is unselected without -s.
        let holds_first_field = chosen.has_first() == only_delimited;
        Self { splitter, chosen, separated, delimiter, only_delimited, holds_first_field }
    }

    /// Cuts the rest of `input`, which is at the start of a line and in this `state`.
    pub fn cut(&self, state: State, input: &mut Input<'_>, context: &mut Context<'_>) -> Result<(), Exit> {
        let mut driver =
            Driver::new(self, LineState { state, ..LineState::default() }, PendingWriter::default());
        let fed = driver.feed(input, context.pool, &mut context.out);
        match fed {
            Ok(()) => driver.carry.state.quoting.expect_closed()?,
            // A read error ends the line too.
            Err(Exit::Io(IoError::Read(_))) => {}
            Err(exit) => return Err(exit),
        }
        if driver.carry.is_in_line {
            self.end_last_line(driver.carry, &driver.collector.held, &mut context.out)?;
        }
        fed
    }

    /// Finishes a last line that has no terminator.
    fn end_last_line(
        &self,
        line: LineState,
        pending_bytes: &[u8],
        out: &mut Output<'_>,
    ) -> Result<(), IoError> {
        // To GNU, a last terminator that is also the delimiter still delimits a first field.
        let is_delimited =
            matches!(self.splitter.delimiter, Delimiter::Terminator) && line.state.after_skipped;
        let keeps_first = if is_delimited { self.chosen.has_first() } else { !self.only_delimited };
        if keeps_first {
            out.write(pending_bytes)?;
        }
        if keeps_first || line.field > 0 || !self.only_delimited {
            out.write(&[self.splitter.terminator])?;
        }
        Ok(())
    }

    /// Moves `line` past `rest`. If there is somewhere to write, also says how much it wrote.
    fn pass(
        &self,
        line: &mut LineState,
        mut rest: &[u8],
        mut to: Option<&mut [u8]>,
    ) -> (usize, PendingField) {
        with_simd!(Isa::for_len(rest.len()), |simd| {
            let mut progress = Progress { line: *line, len: 0, pending: PendingField::default() };
            if let (Some(byte), &[output], Some(to)) = (self.splitter.plain_byte(), self.delimiter, &mut to) {
                // The usual case gets a loop without the others' tests. The last vector is left to those.
                let (wholes, _) = rest[..rest.len() - 1].as_chunks::<LANES>();
                for whole in wholes {
                    simd.prefetch_ahead(whole);
                    let vector = simd.load(whole);
                    let ends = simd.matches(vector, self.splitter.terminator);
                    let delimiters = simd.matches(vector, byte);
                    let block = Block { len: LANES, ends, delimiters, ..Block::default() };
                    let (kept, separated) = self.choose(simd, &mut progress, &block);
                    progress.len +=
                        emit::replace(simd, vector, kept, separated, output, &mut to[progress.len..]);
                }
                rest = &rest[wholes.len() * LANES..];
            }
            while !rest.is_empty() && !progress.line.state.quoting.is_broken() {
                simd.prefetch_ahead(rest);
                let vector = simd.load_padded(rest);
                let block = self.splitter.split(simd, &mut progress.line.state, rest, vector);
                rest = &rest[block.len..];
                if rest.is_empty() {
                    progress.line.is_in_line = !block.ends_in(block.ends | block.trailers);
                }
                let Some(to) = &mut to else {
                    self.count(simd, &mut progress.line, &block);
                    continue;
                };
                let (kept, separated) = self.choose(simd, &mut progress, &block);
                progress.len += match self.delimiter {
                    &[output] => {
                        emit::replace(simd, vector, kept, separated, output, &mut to[progress.len..])
                    }
                    _ => emit::write(simd, vector, kept, separated, self.delimiter, &mut to[progress.len..]),
                };
            }
            *line = progress.line;
            (progress.len, PendingField { quoting: line.state.quoting, ..progress.pending })
        })
    }

    /// Moves `line` past the block's fields. Returns which are the last in their lines, with bit `n` for the
    /// `n`th, and the lanes of the line endings to print.
    #[inline(always)]
    fn count<S: ByteOps>(&self, simd: S, line: &mut LineState, block: &Block) -> (u64, u64) {
        let closers = block.closers();
        let lasts = simd.extract_bits(block.ends, closers);
        let mut endings = block.ends | block.trailers;
        if self.only_delimited {
            // A line has no delimiter if its first field is also its last. "a\nb,c\n" has `lasts` 0b101 and
            // first fields 0b011, so field 0 is such a line, and its terminator is dropped.
            let dropped = simd.deposit_bits((lasts << 1 | u64::from(line.field == 0)) & lasts, closers);
            // Adding its first lane to a run of trailers clears just that run.
            let next = block.trailers & (dropped << 1 | u64::from(line.after_dropped_end));
            let dropped = dropped | block.trailers & !block.trailers.wrapping_add(next);
            endings &= !dropped;
            line.after_dropped_end = dropped != 0 && block.ends_in(dropped);
        }
        line.field = position_set::advance(line.field, closers.count_ones(), lasts);
        (lasts, endings)
    }

    /// The lanes to print, and those of the delimiters to print.
    #[inline(always)]
    fn choose<S: ByteOps>(&self, simd: S, progress: &mut Progress, block: &Block) -> (u64, u64) {
        let closers = block.closers();
        let field = progress.line.field;
        let (lasts, endings) = self.count(simd, &mut progress.line, block);
        let [mut chosen, separated] =
            position_set::masks_for([&self.chosen, &self.separated], field, lasts << 1);
        if self.holds_first_field {
            // "a\nb,c\nd" has `firsts` 0b1011 and `lasts` 0b0101. Field 0 is undelimited. Field 3 is
            // unfinished, so it is written, and stays pending.
            let firsts = lasts << 1 | u64::from(field == 0);
            let undelimited = firsts & lasts;
            let unfinished = firsts & !first_lanes(closers.count_ones() as usize);
            chosen =
                unfinished | if self.only_delimited { chosen & !undelimited } else { chosen | undelimited };
            progress.pending.update(chosen & 1 != 0, block, progress.line.field == 0, &mut progress.len);
        }
        // (1 << end) - (1 << start) sets bits start..end. One subtraction does this for all chosen fields:
        // 0b10000 - 0b00010 = 0b01110. A field that runs past the vector has no end, and so fills it.
        let spans =
            simd.deposit_bits(chosen, closers).wrapping_sub(simd.deposit_bits(chosen, closers << 1 | 1));
        (spans & block.content() | endings, simd.deposit_bits(separated & !lasts, closers))
    }
}

/// How far one chunk has got.
struct Progress {
    line: LineState,
    /// What has been written.
    len: usize,
    pending: PendingField,
}

impl PendingField {
    /// Takes what is pending off `written` unless the block's first field `is_kept`, and then counts in
    /// the block's last field if that `is_first` in its line.
    ///
    /// If "ab" is pending and the block is "c,d\nef", then under `-f2` two bytes are taken off, and "ef" is pending.
    #[inline(always)]
    fn update(&mut self, is_kept: bool, block: &Block, is_first: bool, written: &mut usize) {
        let closers = block.closers();
        if self.keep.is_none() && closers != 0 {
            self.keep = Some(is_kept);
        }
        // Multiplying by a bool saves a branch that would be mispredicted.
        *written -= self.len * usize::from(!is_kept);
        let last_field = block.content() & !first_lanes(LANES - closers.leading_zeros() as usize);
        self.len =
            (self.len * usize::from(closers == 0) + last_field.count_ones() as usize) * usize::from(is_first);
    }
}

impl Job for Fields<'_> {
    type Carry = LineState;
    type Scratch = ();
    type Summary = PendingField;
    type Error = Exit;

    fn framing(&self) -> Framing {
        characters::framing(self.splitter.locale)
    }

    fn chunk_size(&self) -> usize {
        emit::chunk_size(self.delimiter.len() + 1)
    }

    fn largest_chunk_size(&self) -> usize {
        emit::largest_chunk_size(self.delimiter.len() + 1)
    }

    fn may_map(&self) -> bool {
        true
    }

    fn process(
        &self,
        chunk: &Chunk<'_>,
        line: &mut LineState,
        (): &mut (),
        out_buf: &mut Buffer<'_>,
    ) -> Result<PendingField, Exit> {
        let (len, pending) =
            self.pass(line, chunk, Some(emit::spare_for(out_buf, chunk.len(), self.delimiter)));
        out_buf.advance(len);
        Ok(pending)
    }
}

impl AdvanceCarry<LineState> for Fields<'_> {
    fn advance_carry(&self, line: &mut LineState, chunk: &[u8]) {
        let start = if self.splitter.resets_at_terminator() {
            memrchr(self.splitter.terminator, chunk).unwrap_or(0)
        } else {
            0
        };
        self.pass(line, &chunk[start..], None);
    }
}

/// The collector, which holds a pending first field from one chunk to the next.
#[derive(Default)]
struct PendingWriter {
    held: Buffer<'static>,
}

impl Collector<PendingField, Exit> for PendingWriter {
    fn collect(&mut self, pending: PendingField, out_buf: &[u8], out: &mut Output<'_>) -> Result<Flow, Exit> {
        if let Some(is_kept) = pending.keep {
            out.write(if is_kept { &self.held } else { &[] })?;
            self.held.clear();
        }
        let (settled, pending_bytes) = out_buf.split_at(out_buf.len() - pending.len);
        out.write(settled)?;
        self.held.append(pending_bytes);
        pending.quoting.expect_unbroken()?;
        Ok(Flow::Continue)
    }
}
