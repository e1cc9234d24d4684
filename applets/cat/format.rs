//! cat's numbering, squeezing and spelling out, as a job over chunks that may end anywhere.

use pipebox::job::{AdvanceCarry, Chunk, Framing, Job};
use pipebox::memory::Buffer;
use pipebox::simd::scan::{self, BATCH};
use pipebox::simd::{Isa, LANES, Simd};
use pipebox::sys::IoError;
use pipebox::{lines, with_simd};

use crate::common::decimal::Padding;
use crate::common::line_number::{self, Layout, LineNumbers, LineStart};

const LAYOUT: Layout<'static> = Layout { width: 6, padding: Padding::SpacesBefore, separator: b"\t" };

/// Which lines get a number.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Numbering {
    #[default]
    None,
    All,
    NonEmpty,
}

/// What the options ask for. The default is a plain copy.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub struct Options {
    pub numbering: Numbering,
    pub squeeze: bool,
    pub show_controls: bool,
    pub show_ends: bool,
    pub show_tabs: bool,
}

/// The job's carry: where the input stands, from one chunk or file to the next.
#[derive(Clone, Copy)]
pub struct State {
    numbered: u64,
    start: LineStart,
    /// Under `-E` alone, a CR waits for the next byte to show whether it ends a line.
    holds_return: bool,
}

impl State {
    pub const START: Self = Self {
        numbered: 0,
        start: LineStart { at_line_start: true, after_empty_line: false },
        holds_return: false,
    };

    /// What is still to be printed when all input has ended.
    pub fn held_back(&self) -> &'static [u8] {
        if self.holds_return { b"\r" } else { b"" }
    }
}

/// The most that one input byte can become: the widest line number, a tab, and `M-^X`.
const WIDEST: usize = 20 + 1 + 4;

/// Where more than one byte in this many is special, it is quicker to look all of them up.
const DENSE: usize = 4;

/// What is printed for one byte: up to seven bytes, and their number in the eighth. A tab is `^I\0\0\0\0\0\x02`.
type Spelling = [u8; 8];

/// The job for any options but those of a plain copy.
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

    /// The lanes of the bytes that are not simply copied.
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

    /// `cat -n`, in which only newlines matter.
    #[inline(always)]
    fn number<S: Simd>(simd: S, state: &mut State, chunk: &[u8], out_buf: &mut Buffer<'_>) {
        let mut numbers = LineNumbers::new(&LAYOUT, state.numbered as i64 + 1, 1);
        line_number::label_lines(
            simd,
            chunk,
            &mut state.start.at_line_start,
            out_buf,
            #[inline(always)]
            |_, to| Some(numbers.write_next(to)),
        );
        state.numbered = numbers.upcoming() as u64 - 1;
    }

    /// Spells every byte, plain or not, and returns the length of that.
    #[inline(never)]
    fn spell_each(&self, bytes: &[u8], to: &mut [u8]) -> usize {
        bytes.iter().fold(0, |len, &byte| {
            let spelling = &self.spellings[usize::from(byte)];
            to[len..][..8].copy_from_slice(spelling);
            len + usize::from(spelling[7])
        })
    }

    /// Any other options.
    #[inline(always)]
    fn format<S: Simd, const ONLY_SPELLS: bool>(
        &self,
        simd: S,
        carry: &mut State,
        chunk: &[u8],
        out_buf: &mut Buffer<'_>,
    ) {
        let numbers = LineNumbers::new(&LAYOUT, carry.numbered as i64 + 1, 1);
        let mut writer = ChunkWriter::<ONLY_SPELLS> { formatter: self, state: *carry, numbers };
        let mut list = [0; BATCH + LANES];
        for (index, batch) in chunk.chunks(BATCH).enumerate() {
            let rest = &chunk[index * BATCH..];
            let to = out_buf.spare(batch.len() * WIDEST + 4 * LANES);
            let mut copied = 0;
            let mut written = 0;
            let specials = scan::positions(
                simd,
                batch,
                &mut list,
                #[inline(always)]
                |vector| self.special(simd, vector),
            );
            if ONLY_SPELLS && self.options.show_controls && specials.len() > batch.len() / DENSE {
                let len = self.spell_each(batch, to);
                out_buf.advance(len);
                continue;
            }
            for at in specials.iter().map(|&at| usize::from(at)) {
                written +=
                    writer.write_through_special(simd, &rest[copied..], at - copied, &mut to[written..]);
                copied = at + 1;
            }
            written += writer.write_plain(&batch[copied..], &mut to[written..]);
            out_buf.advance(written);
        }
        *carry = State { numbered: writer.numbers.upcoming() as u64 - 1, ..writer.state };
    }
}

/// A writer of the pieces of one chunk. Its methods return how much they wrote, and may overwrite more.
///
/// It is compiled twice for speed. With `ONLY_SPELLS`, as for `-A`, it has no tests for numbers, `-s` or CR LF.
struct ChunkWriter<'a, const ONLY_SPELLS: bool> {
    formatter: &'a Formatter,
    state: State,
    numbers: LineNumbers<'static>,
}

impl<const ONLY_SPELLS: bool> ChunkWriter<'_, ONLY_SPELLS> {
    /// Writes the `plain` bytes that `rest` starts with, and the special one after them.
    #[inline(always)]
    fn write_through_special<S: Simd>(&mut self, simd: S, rest: &[u8], plain: usize, to: &mut [u8]) -> usize {
        let byte = rest[plain];
        let is_empty_line = !ONLY_SPELLS && self.state.start.at_line_start && plain == 0 && byte == b'\n';
        if is_empty_line && self.state.start.after_empty_line && self.formatter.options.squeeze {
            return 0;
        }
        let numbered = self.write_number(is_empty_line, to);
        self.state.start.at_line_start = byte == b'\n';
        self.state.start.after_empty_line = is_empty_line;
        scan::wild_copy(simd, rest, plain, &mut to[numbered..]);
        let mut spelling = &self.formatter.spellings[usize::from(byte)];
        if !ONLY_SPELLS && byte == b'\r' && self.formatter.looks_past_returns() {
            spelling = spell_return(rest.get(plain + 1));
            self.state.holds_return = plain + 1 == rest.len();
        }
        to[numbered + plain..][..8].copy_from_slice(spelling);
        numbered + plain + usize::from(spelling[7])
    }

    #[inline(always)]
    fn write_plain(&mut self, bytes: &[u8], to: &mut [u8]) -> usize {
        if bytes.is_empty() {
            return 0;
        }
        let numbered = self.write_number(false, to);
        self.state.start.at_line_start = false;
        self.state.start.after_empty_line = false;
        to[numbered..][..bytes.len()].copy_from_slice(bytes);
        numbered + bytes.len()
    }

    #[inline(always)]
    fn write_number(&mut self, is_empty_line: bool, to: &mut [u8]) -> usize {
        let is_numbered = match self.formatter.options.numbering {
            _ if ONLY_SPELLS => false,
            Numbering::None => false,
            Numbering::All => true,
            Numbering::NonEmpty => !is_empty_line,
        };
        if is_numbered && self.state.start.at_line_start { self.numbers.write_next(to) } else { 0 }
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
                Self::number(simd, state, chunk, out_buf);
            } else if numbering == Numbering::None && !squeeze && !self.looks_past_returns() {
                self.format::<_, true>(simd, state, chunk, out_buf);
            } else {
                self.format::<_, false>(simd, state, chunk, out_buf);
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
            state.numbered += u64::from(state.start.at_line_start) + lines::count(before, b'\n');
            state.start.at_line_start = *last == b'\n';
        }
        state.numbered += with_simd!(Isa::for_len(chunk.len()), |simd| {
            line_number::count_lines(
                simd,
                &chunk[skipped..],
                &mut state.start,
                #[inline(always)]
                |lines| match self.options.numbering {
                    Numbering::All if self.options.squeeze => lines.all & !lines.repeated_empty,
                    Numbering::All => lines.all,
                    Numbering::None | Numbering::NonEmpty => lines.all & !lines.empty,
                },
            )
        });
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
        b'\t' if !options.show_tabs => spelling([b"", b"\t"]),
        b'\n' if options.show_ends => spelling([b"$", b"\n"]),
        b'\n' => spelling([b"", b"\n"]),
        _ if (byte & 0x7f).is_ascii_control() => spelling([meta, &[b'^', (byte & 0x7f) ^ 0x40]]),
        _ => spelling([meta, &[byte & 0x7f]]),
    }
}

/// The spelling of a CR under `-E` alone, given the byte after it. It is nothing until that is known.
fn spell_return(next: Option<&u8>) -> &'static Spelling {
    match next {
        Some(b'\n') => b"^M\0\0\0\0\0\x02",
        Some(_) => b"\r\0\0\0\0\0\0\x01",
        None => &[0; 8],
    }
}
