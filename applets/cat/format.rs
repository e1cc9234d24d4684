//! cat's numbering, squeezing and spelling out, as a job over chunks that may end anywhere.

use pipebox::job::{AdvanceCarry, Chunk, Framing, Job};
use pipebox::memory::Buffer;
use pipebox::simd::scan::{self, BATCH};
use pipebox::simd::{Isa, LANES, Simd, first_lanes};
use pipebox::sys::IoError;
use pipebox::{lines, with_simd};

use crate::common::decimal::Padding;
use crate::common::line_number::{Layout, LineNumbers};

const LAYOUT: Layout<'static> = Layout { width: 6, padding: Padding::SpacesBefore, separator: b"\t" };

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Numbering {
    #[default]
    None,
    All,
    NonEmpty,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Options {
    pub numbering: Numbering,
    pub squeeze: bool,
    pub show_controls: bool,
    pub show_ends: bool,
    pub show_tabs: bool,
}

/// Where the input stands, from one chunk or file to the next.
#[derive(Clone, Copy)]
pub struct State {
    numbered: u64,
    at_line_start: bool,
    after_empty_line: bool,
    /// Under `-E` alone, a CR waits for the next byte to show whether it ends a line.
    holds_return: bool,
}

impl State {
    pub const START: Self =
        Self { numbered: 0, at_line_start: true, after_empty_line: false, holds_return: false };

    /// What is still to be printed when all input has ended.
    pub fn held_back(&self) -> &'static [u8] {
        if self.holds_return { b"\r" } else { b"" }
    }
}

/// The most that one input byte can become: the widest line number, a tab, and `M-^X`.
const WIDEST: usize = 20 + 1 + 4;

// The inner loop is compiled three times, so that `-n` and `-A` run without the tests that they do not need.
const ONLY_NUMBERS: u8 = 0;
const ONLY_SPELLINGS: u8 = 1;
const GENERAL: u8 = 2;

/// Up to seven bytes, and their number in the eighth.
type Spelling = [u8; 8];

pub struct Formatter {
    options: Options,
    spellings: [Spelling; 256],
}

impl Formatter {
    pub fn new(options: Options) -> Self {
        Self { options, spellings: std::array::from_fn(|byte| spell(byte as u8, options)) }
    }

    fn looks_past_returns(&self) -> bool {
        self.options.show_ends && !self.options.show_controls
    }

    /// The bytes that are not simply copied.
    #[inline(always)]
    fn special<S: Simd, const LOOP: u8>(&self, simd: S, vector: S::Vector) -> u64 {
        if LOOP == ONLY_NUMBERS {
            return simd.matches(vector, b'\n');
        }
        let (plain_tabs, shown_tabs) = match (simd.matches(vector, b'\t'), self.options.show_tabs) {
            (tabs, true) => (0, tabs),
            (tabs, false) => (tabs, 0),
        };
        if self.options.show_controls {
            return !simd.between(vector, b' ', b'~') & !plain_tabs;
        }
        let returns = if self.options.show_ends { simd.matches(vector, b'\r') } else { 0 };
        simd.matches(vector, b'\n') | shown_tabs | returns
    }

    #[inline(always)]
    fn format<S: Simd, const LOOP: u8>(
        &self,
        simd: S,
        carry: &mut State,
        chunk: &[u8],
        out_buf: &mut Buffer<'_>,
    ) {
        let numbers = LineNumbers::new(&LAYOUT, carry.numbered as i64 + 1, 1);
        let mut pen = Pen::<LOOP> { formatter: self, state: *carry, numbers };
        let mut list = [0; BATCH + LANES];
        for (index, batch) in chunk.chunks(BATCH).enumerate() {
            let (rest, to) = (&chunk[index * BATCH..], out_buf.spare(batch.len() * WIDEST + 4 * LANES));
            let (mut copied, mut written) = (0, 0);
            let specials = scan::positions(
                simd,
                batch,
                &mut list,
                #[inline(always)]
                |vector| self.special::<S, LOOP>(simd, vector),
            );
            for at in specials.iter().map(|&at| usize::from(at)) {
                written += pen.write_through_special(simd, &rest[copied..], at - copied, &mut to[written..]);
                copied = at + 1;
            }
            written += pen.write_plain(&batch[copied..], &mut to[written..]);
            out_buf.advance(written);
        }
        *carry = State { numbered: pen.numbers.upcoming() as u64 - 1, ..pen.state };
    }

    #[inline(always)]
    fn count_numbered<S: Simd>(&self, simd: S, state: &mut State, chunk: &[u8]) {
        let (mut at_line_start, mut after_empty_line) =
            (u64::from(state.at_line_start), u64::from(state.after_empty_line));
        for block in chunk.chunks(LANES) {
            simd.prefetch_ahead(block);
            let newlines = simd.matches(simd.load_padded(block), b'\n');
            let starts = (newlines << 1 | at_line_start) & first_lanes(block.len());
            let empty = starts & newlines;
            let unnumbered = match self.options.numbering {
                Numbering::All if self.options.squeeze => empty & (empty << 1 | after_empty_line),
                Numbering::All => 0,
                _ => empty,
            };
            state.numbered += u64::from((starts & !unnumbered).count_ones());
            (at_line_start, after_empty_line) = (newlines >> (block.len() - 1), empty >> (block.len() - 1));
        }
        (state.at_line_start, state.after_empty_line) = (at_line_start != 0, after_empty_line != 0);
    }
}

/// Writes the pieces of one chunk. Its methods return how much they wrote, and may scribble past that.
struct Pen<'a, const LOOP: u8> {
    formatter: &'a Formatter,
    state: State,
    numbers: LineNumbers<'static>,
}

impl<const LOOP: u8> Pen<'_, LOOP> {
    /// Writes the `plain` bytes that `rest` starts with, and the special one after them.
    #[inline(always)]
    fn write_through_special<S: Simd>(&mut self, simd: S, rest: &[u8], plain: usize, to: &mut [u8]) -> usize {
        let byte = if LOOP == ONLY_NUMBERS { b'\n' } else { rest[plain] };
        let is_empty_line = LOOP == GENERAL && self.state.at_line_start && plain == 0 && byte == b'\n';
        if is_empty_line && self.state.after_empty_line && self.formatter.options.squeeze {
            return 0;
        }
        let numbered = self.write_number(is_empty_line, to);
        (self.state.at_line_start, self.state.after_empty_line) = (byte == b'\n', is_empty_line);
        let copied = plain + usize::from(LOOP == ONLY_NUMBERS);
        scan::wild_copy(simd, rest, copied, &mut to[numbered..]);
        if LOOP == ONLY_NUMBERS {
            return numbered + copied;
        }
        let mut spelling = &self.formatter.spellings[usize::from(byte)];
        if LOOP == GENERAL && byte == b'\r' && self.formatter.looks_past_returns() {
            spelling = spell_return(rest.get(plain + 1));
            self.state.holds_return = plain + 1 == rest.len();
        }
        to[numbered + copied..][..8].copy_from_slice(spelling);
        numbered + copied + usize::from(spelling[7])
    }

    #[inline(always)]
    fn write_plain(&mut self, bytes: &[u8], to: &mut [u8]) -> usize {
        if bytes.is_empty() {
            return 0;
        }
        let numbered = self.write_number(false, to);
        (self.state.at_line_start, self.state.after_empty_line) = (false, false);
        to[numbered..][..bytes.len()].copy_from_slice(bytes);
        numbered + bytes.len()
    }

    #[inline(always)]
    fn write_number(&mut self, is_empty_line: bool, to: &mut [u8]) -> usize {
        let is_numbered = match (LOOP, self.formatter.options.numbering) {
            (ONLY_NUMBERS, _) | (GENERAL, Numbering::All) => true,
            (GENERAL, Numbering::NonEmpty) => !is_empty_line,
            _ => false,
        };
        if is_numbered && self.state.at_line_start { self.numbers.write_next(to) } else { 0 }
    }
}

impl Job for Formatter {
    type Carry = State;
    type Scratch = ();
    type Summary = ();
    type Error = IoError;

    fn framing(&self) -> Framing {
        Framing::Blocks(1)
    }

    fn may_map(&self) -> bool {
        true
    }

    fn process(
        &self,
        chunk: &Chunk<'_>,
        state: &mut State,
        (): &mut (),
        out_buf: &mut Buffer<'_>,
    ) -> Result<(), IoError> {
        if std::mem::take(&mut state.holds_return) {
            let spelling = spell_return(chunk.first());
            out_buf.append(&spelling[..spelling[7].into()]);
        }
        let Options { numbering, squeeze, .. } = self.options;
        with_simd!(Isa::for_len(chunk.len()), |simd| {
            if self.options == (Options { numbering: Numbering::All, ..Options::default() }) {
                self.format::<_, ONLY_NUMBERS>(simd, state, chunk, out_buf);
            } else if numbering == Numbering::None && !squeeze && !self.looks_past_returns() {
                self.format::<_, ONLY_SPELLINGS>(simd, state, chunk, out_buf);
            } else {
                self.format::<_, GENERAL>(simd, state, chunk, out_buf);
            }
        });
        Ok(())
    }
}

impl AdvanceCarry<State> for Formatter {
    fn advance_carry(&self, state: &mut State, chunk: &[u8]) {
        // Unless empty lines affect the numbers, the last two bytes and a count of newlines decide the state.
        let skipped = match self.options.numbering {
            Numbering::None => chunk.len().saturating_sub(2),
            Numbering::All if !self.options.squeeze => chunk.len().saturating_sub(2),
            _ => 0,
        };
        if let (Numbering::All, [before @ .., last]) = (self.options.numbering, &chunk[..skipped]) {
            state.numbered += u64::from(state.at_line_start) + lines::count(before, b'\n');
            state.at_line_start = *last == b'\n';
        }
        with_simd!(Isa::for_len(chunk.len()), |simd| self.count_numbered(simd, state, &chunk[skipped..]));
        state.holds_return = self.looks_past_returns() && chunk.ends_with(b"\r");
    }
}

fn spelling(parts: [&[u8]; 2]) -> Spelling {
    let mut spelling = [0; 8];
    for &byte in parts.into_iter().flatten() {
        spelling[usize::from(spelling[7])] = byte;
        spelling[7] += 1;
    }
    spelling
}

fn spell(byte: u8, options: Options) -> Spelling {
    let meta: &[u8] = if byte.is_ascii() { b"" } else { b"M-" };
    match byte {
        b'\n' if options.show_ends => spelling([b"$", b"\n"]),
        b'\n' => spelling([b"", b"\n"]),
        _ if (byte & 0x7f).is_ascii_control() => spelling([meta, &[b'^', (byte & 0x7f) ^ 0x40]]),
        _ => spelling([meta, &[byte & 0x7f]]),
    }
}

fn spell_return(next: Option<&u8>) -> &'static Spelling {
    match next {
        Some(b'\n') => b"^M\0\0\0\0\0\x02",
        Some(_) => b"\r\0\0\0\0\0\0\x01",
        None => &[0; 8],
    }
}
