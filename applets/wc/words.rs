//! Counts the lines, words and characters of a chunk in one pass.
//!
//! Whatever is not white space is part of a word, invalid bytes too, though those are not characters.

use pipebox::simd::{Isa, LANES, Simd, first_lanes, utf8};
use pipebox::sys::locale::{Charset, Decoded, Locale};
use pipebox::sys::process::posixly_correct;
use pipebox::with_simd;

/// A chunk's counts, as if white space came before it.
#[derive(Default)]
pub struct Words {
    pub lines: u64,
    pub words: u64,
    pub characters: u64,
    pub starts_in_word: bool,
    pub ends_in_word: bool,
}

/// What the locale takes for characters and for white space.
pub struct Alphabet {
    pub locale: Locale,
    no_break_is_space: bool,
    /// In a single-byte locale, the white space past ASCII.
    high_spaces: Vec<u8>,
}

/// One vector's white space and the first bytes of its characters.
struct Classes {
    /// The upper half is for characters that run on into the next vector.
    spaces: u128,
    characters: u64,
}

impl Alphabet {
    pub fn of_locale() -> Self {
        let mut alphabet =
            Self { locale: Locale::get(), no_break_is_space: !posixly_correct(), high_spaces: Vec::new() };
        if alphabet.is_single_byte() {
            let is_space = |&byte: &u8| match alphabet.locale.decode(&[byte]) {
                Decoded::Character(character, _) => alphabet.is_space(character),
                // GNU reads the C locale's high bytes as Latin-1.
                _ => alphabet.is_space(byte.into()),
            };
            alphabet.high_spaces = (0x80..=0xff).filter(is_space).collect();
        }
        alphabet
    }

    pub fn is_single_byte(&self) -> bool {
        self.locale.charset == Charset::SingleByte
    }

    fn is_space(&self, character: u32) -> bool {
        self.locale.is_space(character)
            || (self.no_break_is_space && matches!(character, 0xa0 | 0x2007 | 0x202f | 0x2060))
    }

    pub fn count(&self, chunk: &[u8]) -> Words {
        match self.locale.charset {
            Charset::OtherMultiByte => self.count_one_by_one(chunk),
            _ => with_simd!(Isa::for_len(chunk.len()), |simd| self.count_by_vectors(simd, chunk)),
        }
    }

    #[inline(always)]
    fn count_by_vectors<S: Simd>(&self, simd: S, chunk: &[u8]) -> Words {
        let mut counts = Words::default();
        // 1 if the last vector ended inside a word.
        let mut after_word = 0;
        // The lanes that belong to a wide space which began in the last vector.
        let mut spilled_spaces = 0;
        for (index, block) in chunk.chunks(LANES).enumerate() {
            simd.prefetch_ahead(block);
            let vector = simd.load_padded(block);
            let present = first_lanes(block.len());
            let mut spaces = simd.matches(vector, b' ')
                | simd.between(vector, b'\t', b'\r')
                | std::mem::take(&mut spilled_spaces);
            let high = simd.between(vector, 0x80, 0xff);
            let mut characters = present;
            if high != 0 && self.is_single_byte() {
                for &space in &self.high_spaces {
                    spaces |= simd.matches(vector, space);
                }
            } else if high != 0 {
                let wide = self.classify_utf8(simd, &chunk[index * LANES..]);
                spaces |= wide.spaces as u64;
                spilled_spaces = (wide.spaces >> LANES) as u64;
                characters &= !high | wide.characters;
            }
            let in_word = !spaces & present;
            counts.lines += u64::from(simd.matches(vector, b'\n').count_ones());
            // A word starts in a lane that is in one while the lane before is not. From lane 0 on, "ab c" is
            // in a word at 1 1 0 1, and has starts at 1 0 0 1.
            counts.words += u64::from((in_word & !(in_word << 1 | after_word)).count_ones());
            counts.characters += u64::from(characters.count_ones());
            counts.starts_in_word |= index == 0 && in_word & 1 != 0;
            after_word = in_word >> (block.len() - 1);
        }
        Words { ends_in_word: after_word != 0, ..counts }
    }

    /// The characters of several bytes that start in the first vector of `bytes`.
    #[inline(always)]
    fn classify_utf8<S: Simd>(&self, simd: S, bytes: &[u8]) -> Classes {
        let first = simd.load_padded(bytes);
        let second = simd.load_padded(bytes.get(1..).unwrap_or_default());
        let third = simd.load_padded(bytes.get(2..).unwrap_or_default());
        let leads = utf8::leads(simd, bytes);
        let mut classes = Classes { spaces: 0, characters: leads.of_two_or_more };
        // The locale decides on the few ranges that hold Unicode's spaces, and on values near and past its
        // end.
        let mut doubtful = simd.matches(first, 0xc2)
            & (simd.matches(second, 0x85) | simd.matches(second, 0xa0))
            | simd.matches(first, 0xe1) & simd.between(second, 0x9a, 0xa0)
            | simd.matches(first, 0xe2) & simd.between(second, 0x80, 0x81) & !simd.between(third, 0x8c, 0x9e)
            | simd.matches(first, 0xe3) & simd.matches(second, 0x80) & simd.matches(third, 0x80)
            | leads.doubtful;
        while doubtful != 0 {
            let at = doubtful.trailing_zeros() as usize;
            if let Decoded::Character(character, len) = self.locale.decode(&bytes[at..]) {
                classes.characters |= 1 << at;
                classes.spaces |=
                    u128::from(if self.is_space(character) { first_lanes(len) } else { 0 }) << at;
            }
            doubtful &= doubtful - 1;
        }
        classes
    }

    fn count_one_by_one(&self, chunk: &[u8]) -> Words {
        let mut counts = Words::default();
        let mut at = 0;
        while at < chunk.len() {
            let (in_word, len) = match self.locale.decode(&chunk[at..]) {
                Decoded::Character(character, len) => {
                    counts.characters += 1;
                    counts.lines += u64::from(character == u32::from(b'\n'));
                    (!self.is_space(character), len)
                }
                Decoded::Invalid | Decoded::Incomplete => (true, 1),
            };
            counts.words += u64::from(in_word && !counts.ends_in_word);
            counts.starts_in_word |= at == 0 && in_word;
            counts.ends_in_word = in_word;
            at += len;
        }
        counts
    }
}
