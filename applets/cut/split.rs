//! Finds where fields and records end, a vector at a time, in input that may stop anywhere in a line.

use pipebox::simd::set_bits;
use pipebox::simd::{Isa, Simd, first_lanes};
use pipebox::sys::locale::{Charset, Locale};
use pipebox::text::fields::{self, Blanks};
use pipebox::with_simd;

use super::characters::{self, Characters};
use crate::common::csv::{Block, Quoting};

/// In no locale is a byte below this part of a longer character.
const FIRST_TAIL_BYTE: u8 = 0x30;

/// What parts the fields.
#[derive(Clone)]
pub enum Delimiter<'a> {
    /// One character, or a byte that is none.
    Character(&'a [u8]),
    /// The byte that would end lines. All the input is one record, which the last of them ends.
    Terminator,
    /// Runs of blanks.
    Blanks(Blanks),
    /// Runs of blanks between other characters. Those at a line's ends are dropped.
    InnerBlanks(Blanks),
}

/// The rules that turn a vector of input into a [`Block`].
#[derive(Clone)]
pub struct Splitter<'a> {
    pub delimiter: Delimiter<'a>,
    pub terminator: u8,
    pub is_csv: bool,
    /// `None` if characters of several bytes make no difference.
    pub locale: Option<Locale>,
}

/// The splitter's state, from one block to the next.
#[derive(Clone, Copy, Default)]
pub struct State {
    /// The last byte was a blank, or a `Delimiter::Terminator` that is not yet known to have a field after it.
    pub after_skipped: bool,
    /// The line has had more than blanks.
    has_content: bool,
    pub quoting: Quoting,
}

impl<'a> Splitter<'a> {
    pub fn new(delimiter: Delimiter<'a>, terminator: u8, is_csv: bool) -> Self {
        let locale = match delimiter {
            Delimiter::Terminator | Delimiter::Character(&[..FIRST_TAIL_BYTE]) => None,
            Delimiter::Character(&[..0x80]) if Locale::get().charset == Charset::Utf8 => None,
            _ => characters::multibyte_locale(),
        };
        Self { delimiter, terminator, is_csv, locale }
    }

    /// The delimiter, if a comparison with it is all there is to splitting.
    pub fn plain_byte(&self) -> Option<u8> {
        match self.delimiter {
            Delimiter::Character(&[byte]) if self.locale.is_none() && !self.is_csv => Some(byte),
            _ => None,
        }
    }

    /// Whether NULs are part of the text's structure, and so no sign of UTF-16.
    pub fn splits_at_nul(&self) -> bool {
        self.terminator == 0 || matches!(self.delimiter, Delimiter::Character(b"\0"))
    }

    /// Whether a terminator leaves the same state whatever came before it.
    pub fn resets_at_terminator(&self) -> bool {
        !self.is_csv && !matches!(self.delimiter, Delimiter::Terminator)
    }

    /// Moves `state` past `rest`.
    pub fn advance(&self, state: &mut State, mut rest: &[u8]) {
        with_simd!(Isa::for_len(rest.len()), |simd| {
            while !rest.is_empty() && !state.quoting.is_broken() {
                simd.prefetch_ahead(rest);
                rest = &rest[self.split(simd, state, rest, simd.load_padded(rest)).len..];
            }
        });
    }

    /// The next block of `rest`, which is not empty and whose first vector is `vector`.
    #[inline(always)]
    pub fn split<S: Simd>(&self, simd: S, state: &mut State, rest: &[u8], vector: S::Vector) -> Block {
        let characters = Characters::find(simd, self.locale, rest, vector);
        let len = characters.len;
        let present = first_lanes(characters.len);
        let mut block =
            Block { len, ends: simd.matches(vector, self.terminator) & present, ..Block::default() };
        match &self.delimiter {
            Delimiter::Character(bytes) => {
                // The match of each later byte is shifted onto the first: "é" is 0xc3 in lane n and 0xa9 in n + 1.
                let mut found = simd.matches(vector, bytes[0]) & present & !characters.tails;
                for (index, &byte) in bytes.iter().enumerate().skip(1) {
                    found &= (simd.matches(vector, byte) & characters.tails) >> index;
                }
                // A byte that is no character does not match the start of one.
                block.delimiters = if bytes.len() == 1 { found & !characters.leads() } else { found };
                block.skipped = characters.fill_forward(block.delimiters) & characters.tails;
            }
            Delimiter::Terminator => {
                if std::mem::take(&mut state.after_skipped) {
                    return Block::LATE_DELIMITER;
                }
                state.after_skipped = len == rest.len() && block.ends_in(block.ends);
                block.skipped = u64::from(state.after_skipped) << (len - 1);
                block.delimiters = block.ends & !block.skipped;
                block.ends = 0;
            }
            Delimiter::Blanks(blanks) => {
                let blanks = self.blanks(simd, blanks, rest, vector, characters);
                // A blank after a blank is skipped: of the blanks 0b1110, the delimiter is 0b0010.
                block.skipped = blanks & (blanks << 1 | u64::from(state.after_skipped));
                block.delimiters = blanks & !block.skipped;
                state.after_skipped = block.ends_in(blanks);
            }
            Delimiter::InnerBlanks(blanks) => {
                block.skipped = self.blanks(simd, blanks, rest, vector, characters);
                return state.split_at_inner_blanks(block);
            }
        }
        if self.is_csv { state.quoting.split(simd, vector, block, self.terminator) } else { block }
    }

    /// All the lanes of blank characters. Unlike sort, cut takes no newline for one under `-z`.
    #[inline(always)]
    fn blanks<S: Simd>(
        &self,
        simd: S,
        bytes: &Blanks,
        rest: &[u8],
        vector: S::Vector,
        characters: Characters,
    ) -> u64 {
        let mut blanks =
            bytes.mask(simd, vector) & !simd.matches(vector, b'\n') & first_lanes(characters.len);
        if let (Some(locale), leads @ 1..) = (self.locale, characters.leads()) {
            blanks |= characters.fill_forward(wide_blanks(locale, rest, leads));
        }
        blanks
    }
}

#[inline(never)]
fn wide_blanks(locale: Locale, bytes: &[u8], leads: u64) -> u64 {
    set_bits(leads)
        .fold(0, |blanks, lane| blanks | u64::from(fields::next_character(locale, &bytes[lane..]).1) << lane)
}

impl State {
    /// Makes a delimiter of the last lane of each run of blanks that has content on both sides.
    #[inline(always)]
    fn split_at_inner_blanks(&mut self, block: Block) -> Block {
        let content = block.content();
        if std::mem::take(&mut self.after_skipped) && self.has_content && content & 1 != 0 {
            return Block::LATE_DELIMITER;
        }
        // Adding its first lane to a run clears the run, and sets the lane after it. For "a  b", 0b0110 + 0b0010
        // is 0b1000, which is content, so the lane before that is a delimiter.
        let sum = block.skipped.wrapping_add(block.skipped & (content << 1 | u64::from(self.has_content)));
        self.after_skipped = block.ends_in(block.skipped);
        self.has_content = block.ends_in(content | block.skipped & !sum);
        let delimiters = (sum & content) >> 1;
        Block { delimiters, skipped: block.skipped & !delimiters, ..block }
    }
}
