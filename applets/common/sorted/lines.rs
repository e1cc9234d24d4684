//! A sorted input's lines, which stay in its buffer for as long as the merge needs them.

use pipebox::input::Input;
use pipebox::output::Output;
use pipebox::simd::{Isa, Simd, SliceWithSlack, scan};
use pipebox::sys::IoError;

use crate::common::cli::{Context, Exit, operands, quote};

/// A range of an input's bytes, by its offset from where reading began. That stays true when the buffer
/// moves.
#[derive(Clone, Copy, Default)]
pub struct Span {
    pub start: u64,
    pub len: usize,
}

/// A reader of lines that keeps earlier ones in reach, by their [`Span`].
pub struct Lines<'a> {
    input: Input<'a>,
    terminator: u8,
    /// The offset of the first byte in the buffer.
    origin: u64,
    /// The offset of the next line.
    next: u64,
}

impl<'a> Lines<'a> {
    pub fn new(input: Input<'a>, terminator: u8) -> Self {
        Self { input, terminator, origin: 0, next: 0 }
    }

    /// All that has been read from `start` on.
    #[inline(always)]
    fn from(&self, start: u64) -> &[u8] {
        &self.input.buffered()[(start - self.origin) as usize..]
    }

    #[inline(always)]
    pub fn text(&self, span: Span) -> SliceWithSlack<'_> {
        SliceWithSlack { bytes: self.from(span.start), len: span.len }
    }

    /// The line after `line`, which has been given before.
    #[inline(always)]
    pub fn after<S: Simd>(&self, simd: S, line: Span) -> Span {
        let start = line.start + line.len as u64 + 1;
        Span { start, len: scan::find(simd, self.from(start), self.terminator) }
    }

    /// Makes `line` the last one given, for a caller that found it in the buffer. It has its terminator.
    pub fn go_on_after(&mut self, line: Span) {
        self.next = line.start + line.len as u64 + 1;
    }

    /// The next line, without its terminator. What lies before the offset `keep` may be dropped.
    #[inline(always)]
    pub fn next<S: Simd>(
        &mut self,
        simd: S,
        keep: u64,
        out: &mut Output<'_>,
    ) -> Result<Option<Span>, IoError> {
        let rest = self.from(self.next);
        let line = Span { start: self.next, len: scan::find(simd, rest, self.terminator) };
        if line.len == rest.len() {
            return self.read_next(keep, out);
        }
        self.next += line.len as u64 + 1;
        Ok(Some(line))
    }

    /// Leaves a seekable input just past the last line that was given.
    pub fn seek_back_unread(mut self) {
        self.input.consume((self.next - self.origin) as usize);
        self.input.seek_back_unread();
    }

    /// Like `next`, for a line whose end is not in the buffer yet.
    #[cold]
    fn read_next(&mut self, keep: u64, out: &mut Output<'_>) -> Result<Option<Span>, IoError> {
        self.input.consume((keep - self.origin) as usize);
        self.input.discard_consumed();
        self.origin = keep;
        let start = self.next;
        let from = (start - self.origin) as usize;
        let end = self.input.fill_line(from, self.terminator, out)?;
        let line = &self.input.buffered()[from..end];
        if line.is_empty() {
            return Ok(None);
        }
        self.next += line.len() as u64;
        Ok(Some(Span { start, len: line.strip_suffix(&[self.terminator]).unwrap_or(line).len() }))
    }
}

pub fn open_both<'pool>(names: [&[u8]; 2], context: &mut Context<'pool>) -> Result<[Input<'pool>; 2], Exit> {
    if names == [b"-"; 2] {
        return Err(fatal!("both files cannot be standard input"));
    }
    let mut open = |name| match operands::open(name, context) {
        Err(IoError::Read(error)) => Err(fatal!(quote::if_needed(name), ": ", error)),
        opened => Ok(opened?),
    };
    Ok([open(names[0])?, open(names[1])?])
}

/// The instruction set for a whole merge of `inputs`.
pub fn isa(inputs: &[Lines<'_>; 2]) -> Isa {
    const WORTH_THE_BEST: u64 = 1 << 20;
    match inputs.each_ref().map(|lines| lines.input.size()) {
        [Some(one), Some(other)] if one + other < WORTH_THE_BEST => Isa::for_len((one + other) as usize),
        _ => Isa::best(),
    }
}
