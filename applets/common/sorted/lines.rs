//! An input's lines, where they lie in its buffer.

use pipebox::input::Input;
use pipebox::simd::{Isa, Simd, SliceWithSlack, scan};
use pipebox::sys::IoError;

use super::printer::Printer;
use crate::common::cli::{Context, Exit, operands, quote};

/// Some bytes of an input, by their offset from where reading began. That stays true when the buffer moves.
#[derive(Clone, Copy, Default)]
pub struct Place {
    pub start: u64,
    pub len: usize,
}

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
    pub fn text(&self, place: Place) -> SliceWithSlack<'_> {
        SliceWithSlack { bytes: self.from(place.start), len: place.len }
    }

    /// The line after `line`, which has been given before.
    #[inline(always)]
    pub fn after<S: Simd>(&self, simd: S, line: Place) -> Place {
        let start = line.start + line.len as u64 + 1;
        Place { start, len: scan::find(simd, self.from(start), self.terminator) }
    }

    /// For a caller that has found its own way to `line`, which has its terminator.
    pub fn go_on_after(&mut self, line: Place) {
        self.next = line.start + line.len as u64 + 1;
    }

    /// The next line, without its terminator. What lies before the offset `keep` may be dropped.
    #[inline(always)]
    pub fn next<S: Simd>(
        &mut self,
        simd: S,
        keep: u64,
        printer: &mut Printer<'_, '_>,
    ) -> Result<Option<Place>, IoError> {
        let rest = self.from(self.next);
        let line = Place { start: self.next, len: scan::find(simd, rest, self.terminator) };
        if line.len == rest.len() {
            return self.read_rest(line, keep, printer);
        }
        self.next += line.len as u64 + 1;
        Ok(Some(line))
    }

    /// Leaves a seekable input just past the last line that was given.
    pub fn seek_back_unread(mut self) {
        self.input.consume((self.next - self.origin) as usize);
        self.input.seek_back_unread();
    }

    #[cold]
    fn read_rest(
        &mut self,
        mut line: Place,
        keep: u64,
        printer: &mut Printer<'_, '_>,
    ) -> Result<Option<Place>, IoError> {
        self.input.consume((keep - self.origin) as usize);
        self.input.discard_consumed();
        self.origin = keep;
        while self.input.read_more(usize::MAX, printer.output()?)? > 0 {
            let fresh = &self.from(line.start)[line.len..];
            let end = memchr::memchr(self.terminator, fresh);
            line.len += end.unwrap_or(fresh.len());
            if end.is_some() {
                self.next += line.len as u64 + 1;
                return Ok(Some(line));
            }
        }
        self.next += line.len as u64;
        Ok((line.len > 0).then_some(line))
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

/// The kernels for a whole run over `inputs`.
pub fn isa(inputs: &[Lines<'_>; 2]) -> Isa {
    const WORTH_THE_BEST: u64 = 1 << 20;
    match inputs.each_ref().map(|lines| lines.input.size()) {
        [Some(one), Some(other)] if one + other < WORTH_THE_BEST => Isa::for_len((one + other) as usize),
        _ => Isa::best(),
    }
}
