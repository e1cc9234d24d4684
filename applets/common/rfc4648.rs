//! Bytes as text in a base that is a power of two, and the regrouping of bits that this takes.
//!
//! With `bits` bits to a symbol, `bits` bytes make eight symbols in any such base. Those eight are handled as the
//! bytes of one `u64`, a word, in loops that the compiler widens to the instruction set of their caller.

use std::array;

use pipebox::simd::byte_ops::{ByteMap, ByteOps};
use pipebox::simd::gather::{Cell, Gather, Template, WINDOW};
use pipebox::simd::{LANES, Portable};
use pipebox::text::bytes::first_padded;

pub const BASE64: &[u8] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
/// What fills the last group of symbols.
pub const PADDING: u8 = b'=';
/// The symbols in a word.
pub const WORD: usize = 8;
/// How far past their output `encode` and `join` may scribble.
pub const SLACK: usize = 2 * LANES;

/// The fewest symbols that hold a whole number of bytes.
pub const fn symbols_in_group(bits: usize) -> usize {
    8 >> bits.trailing_zeros()
}

/// The symbols of a base, and the way from bytes to them.
pub struct Alphabet {
    symbols: ByteMap,
    bits: usize,
    /// Makes a word of each `bits` bytes, with the first of them the highest.
    to_words: Template,
}

impl Alphabet {
    /// `symbols` are in the order of their values.
    pub fn new(symbols: &[u8]) -> Self {
        let images = array::from_fn(|value| symbols.get(value).copied().unwrap_or_default());
        let bits = symbols.len().ilog2() as usize;
        let cells: [_; LANES] = array::from_fn(|lane| match (lane / WORD, lane % WORD) {
            (word, byte) if byte < bits => {
                Cell::Copied { index: word * bits + bits - 1 - byte, stride: WORD * bits }
            }
            _ => Cell::Fixed(0),
        });
        Self { symbols: ByteMap::new(images), bits, to_words: Template::new(&cells) }
    }

    /// Replaces the first `len` of `values` by their symbols, and scribbles on the rest of their last vector.
    #[inline(always)]
    pub fn spell<S: ByteOps>(&self, simd: S, values: &mut [u8], len: usize) {
        for block in &mut values.as_chunks_mut().0[..len.div_ceil(LANES)] {
            simd.store(simd.translate(simd.load(block), &self.symbols), block);
        }
    }

    /// Writes the padded text for `bytes` to `to`, and returns its length. The base must be a power of two.
    #[inline(always)]
    pub fn encode<S: ByteOps + Gather>(&self, simd: S, bytes: &[u8], to: &mut [u8]) -> usize {
        let len = (8 * bytes.len()).div_ceil(self.bits);
        self.split(simd, bytes, to);
        self.spell(simd, to, len);
        let padded = len.next_multiple_of(symbols_in_group(self.bits));
        to[len..padded].fill(PADDING);
        padded
    }

    /// Like `encode`, for a few bytes.
    pub fn to_text(&self, bytes: &[u8]) -> Vec<u8> {
        let mut text = vec![0; WORD * bytes.len().div_ceil(self.bits) + SLACK];
        let len = self.encode(Portable, bytes, &mut text);
        text.truncate(len);
        text
    }

    /// Writes each `bits` bits of `bytes` to a byte of `to`, in whole vectors. Zeros follow the last bit.
    ///
    /// Each step moves the first half of every field to its low end, and the second to its middle. In base 16,
    /// 0x12345678 becomes 0x00005678_00001234, then 0x0078_0056_0034_0012, and then the bytes 1 to 8.
    #[inline(always)]
    fn split<S: Gather>(&self, simd: S, bytes: &[u8], to: &mut [u8]) {
        let row_len = WORD * self.bits;
        let rows = bytes.len().div_ceil(row_len);
        // The last rows lack a window after them, and are read from a copy.
        let early_rows = bytes.len().saturating_sub(WINDOW) / row_len;
        let late: [u8; 2 * LANES] = first_padded(&bytes[early_rows * row_len..]);
        for (sources, rows) in [(bytes, 0..early_rows), (&late, early_rows..rows)] {
            if !rows.is_empty() {
                simd.gather(&self.to_words, sources, rows.len(), &mut to[rows.start * LANES..]);
            }
        }
        let steps = halvings(self.bits);
        for word in to[..rows * LANES].as_chunks_mut::<WORD>().0 {
            let mut fields = u64::from_le_bytes(*word);
            for (half, used, mask) in steps {
                fields = fields >> used & mask | (fields & mask) << half;
            }
            *word = fields.to_le_bytes();
        }
    }
}

/// The way back, from the values of symbols to bytes.
pub struct Joiner {
    bits: usize,
    /// Takes the low `bits` bytes of each word, the highest first.
    from_words: Template,
}

impl Joiner {
    pub fn new(bits: usize) -> Self {
        let cell =
            |index| Cell::Copied { index: index / bits * WORD + bits - 1 - index % bits, stride: LANES };
        Self { bits, from_words: Template::new(&(0..WORD * bits).map(cell).collect::<Vec<_>>()) }
    }

    /// Writes the bytes for the first `words` words of `values` to `to`, by the steps of `split` in reverse.
    /// It scribbles on those words, of which there must be one or more, with a vector after them.
    #[inline(always)]
    pub fn join<S: Gather>(&self, simd: S, values: &mut [u8], words: usize, to: &mut [u8]) {
        let [first, second, third] = halvings(self.bits);
        for word in &mut values.as_chunks_mut::<WORD>().0[..words] {
            let mut fields = u64::from_le_bytes(*word);
            for (half, used, mask) in [third, second, first] {
                fields = (fields & mask) << used | fields >> half & mask;
            }
            *word = fields.to_le_bytes();
        }
        simd.gather(&self.from_words, values, words.div_ceil(LANES / WORD), to);
    }
}

/// The steps between packed bits and a value in each byte. Each has the width of half a field, how many of that
/// half's bits are in use, and a mask of those bits in the low half of every field.
#[inline(always)]
fn halvings(bits: usize) -> [(usize, usize, u64); 3] {
    let step = |half: usize, used: usize, fields: u64| (half, used, ((1 << used) - 1) * fields);
    [step(32, 4 * bits, 1), step(16, 2 * bits, 0x1_0000_0001), step(8, bits, 0x1_0001_0001_0001)]
}
