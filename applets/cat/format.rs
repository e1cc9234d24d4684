//! cat's numbering, squeezing and spelling out, as a job over chunks that may end anywhere.

use pipebox::buffer::Buffer;
use pipebox::job::{Framing, Job};
use pipebox::simd::scan::{self, BATCH};
use pipebox::simd::{LANES, Level, Simd, first_lanes};
use pipebox::with_simd;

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
    fn special<S: Simd>(&self, simd: S, vector: S::Vector) -> u64 {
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

    /// The constants let the common cases drop the tests that they do not need from the inner loop.
    #[inline(always)]
    fn format<S: Simd, const NUMBERS: bool, const SEES_EMPTY_LINES: bool>(
        &self,
        simd: S,
        carry: &mut State,
        chunk: &[u8],
        draft: &mut Buffer<'_>,
    ) {
        let (mut state, mut number) = (*carry, LineNumber::new(carry.numbered));
        let mut list = [0; BATCH + LANES];
        for (index, batch) in chunk.chunks(BATCH).enumerate() {
            let (rest, to) = (&chunk[index * BATCH..], draft.spare(batch.len() * WIDEST + 4 * LANES));
            let (mut copied, mut written) = (0, 0);
            let specials = scan::positions(
                simd,
                batch,
                &mut list,
                #[inline(always)]
                |vector| self.special(simd, vector),
            );
            for at in specials.iter().map(|&at| usize::from(at)) {
                let (byte, start) = (batch[at], std::mem::replace(&mut copied, at + 1));
                if (NUMBERS || SEES_EMPTY_LINES) && state.at_line_start {
                    let is_empty = SEES_EMPTY_LINES && at == start && byte == b'\n';
                    if std::mem::replace(&mut state.after_empty_line, is_empty)
                        && is_empty
                        && self.options.squeeze
                    {
                        continue;
                    }
                    if NUMBERS && (!is_empty || self.options.numbering == Numbering::All) {
                        written += number.write_next(&mut to[written..]);
                    }
                }
                scan::copy_over(simd, &rest[start..], at - start, &mut to[written..]);
                written += at - start;
                let mut spelling = self.spellings[usize::from(byte)];
                if byte == b'\r' && self.looks_past_returns() {
                    spelling = spell_return(rest.get(at + 1));
                    state.holds_return = at + 1 == rest.len();
                }
                to[written..written + 8].copy_from_slice(&spelling);
                written += usize::from(spelling[7]);
                state.at_line_start = byte == b'\n';
            }
            if copied < batch.len() {
                if NUMBERS && state.at_line_start {
                    written += number.write_next(&mut to[written..]);
                }
                (state.at_line_start, state.after_empty_line) = (false, false);
                to[written..][..batch.len() - copied].copy_from_slice(&batch[copied..]);
                written += batch.len() - copied;
            }
            draft.advance(written);
        }
        *carry = State { numbered: number.value(), ..state };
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

impl Job for Formatter {
    type Carry = State;
    type Summary = ();

    fn framing(&self) -> Framing {
        Framing::Blocks(1)
    }

    fn skim(&self, state: &mut State, chunk: &[u8]) {
        // Without numbers, the last two bytes decide the state.
        let skipped =
            if self.options.numbering == Numbering::None { chunk.len().saturating_sub(2) } else { 0 };
        with_simd!(Level::for_len(chunk.len()), |simd| self.count_numbered(simd, state, &chunk[skipped..]));
        state.holds_return = self.looks_past_returns() && chunk.ends_with(b"\r");
    }

    fn render(&self, state: &mut State, chunk: &[u8], draft: &mut Buffer<'_>) {
        if std::mem::take(&mut state.holds_return) {
            let spelling = spell_return(chunk.first());
            draft.append(&spelling[..spelling[7].into()]);
        }
        with_simd!(
            Level::for_len(chunk.len()),
            |simd| match (self.options.numbering, self.options.squeeze) {
                (Numbering::None, false) => self.format::<_, false, false>(simd, state, chunk, draft),
                (Numbering::None, true) => self.format::<_, false, true>(simd, state, chunk, draft),
                (Numbering::All, false) => self.format::<_, true, false>(simd, state, chunk, draft),
                _ => self.format::<_, true, true>(simd, state, chunk, draft),
            }
        );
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

fn spell_return(next: Option<&u8>) -> Spelling {
    match next {
        Some(b'\n') => *b"^M\0\0\0\0\0\x02",
        Some(_) => *b"\r\0\0\0\0\0\0\x01",
        None => [0; 8],
    }
}

/// Prints consecutive numbers as `%6d\t`. All but the last three digits change rarely, and are kept as text.
struct LineNumber {
    thousands: u64,
    /// The last three digits of the number last printed.
    units: usize,
    prefix: [u8; 24],
    prefix_len: usize,
}

/// `000\t` to `999\t`.
static UNITS: [[u8; 4]; 1000] = {
    let (mut table, mut units) = ([[0; 4]; 1000], 0);
    while units < 1000 {
        table[units] =
            [b'0' + (units / 100) as u8, b'0' + (units / 10 % 10) as u8, b'0' + (units % 10) as u8, b'\t'];
        units += 1;
    }
    table
};

impl LineNumber {
    fn new(value: u64) -> Self {
        let thousands = value / 1000;
        let mut prefix = [b' '; 24];
        let prefix_len =
            if thousands == 0 { 3 } else { crate::decimal::write_padded(thousands, 3, &mut prefix) };
        Self { thousands, units: (value % 1000) as usize, prefix, prefix_len }
    }

    fn value(&self) -> u64 {
        self.thousands * 1000 + self.units as u64
    }

    #[inline(always)]
    fn write_next(&mut self, to: &mut [u8]) -> usize {
        self.units += 1;
        if self.units >= 1000 {
            *self = Self::new(self.value());
        }
        let mut units = UNITS[self.units];
        if self.thousands == 0 && self.units < 100 {
            units[..if self.units < 10 { 2 } else { 1 }].fill(b' ');
        }
        to[..24].copy_from_slice(&self.prefix);
        to[self.prefix_len..][..4].copy_from_slice(&units);
        self.prefix_len + 4
    }
}
