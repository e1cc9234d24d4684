//! Bytes as text in a base that is a power of two, and the regrouping of bits that this takes.
//!
//! With `bits` bits to a symbol, `bits` bytes make eight symbols in any such base. Those eight are handled as the
//! bytes of one `u64`, in loops that the compiler widens to the instruction set of their caller.

use std::array;

use pipebox::simd::byte_ops::{ByteMap, ByteOps};
use pipebox::simd::{LANES, Portable};
use pipebox::text::bytes::first_padded;

pub const BASE64: &[u8] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
/// What fills the last group of symbols.
pub const PADDING: u8 = b'=';
/// The symbols in a `u64`.
pub const WORD: usize = 8;

/// The symbols of a base, in the order of their values.
pub struct Alphabet {
    symbols: ByteMap,
    bits: usize,
}

impl Alphabet {
    pub fn new(symbols: &[u8]) -> Self {
        let images = array::from_fn(|value| symbols.get(value).copied().unwrap_or_default());
        Self { symbols: ByteMap::new(images), bits: symbols.len().ilog2() as usize }
    }

    /// Replaces the first `len` of `values` by their symbols, and scribbles on the rest of their last vector.
    #[inline(always)]
    pub fn spell<S: ByteOps>(&self, simd: S, values: &mut [u8], len: usize) {
        for block in &mut values.as_chunks_mut().0[..len.div_ceil(LANES)] {
            simd.store(simd.translate(simd.load(block), &self.symbols), block);
        }
    }

    /// Writes the padded text for `bytes` to `to`, which is a vector longer than that, and returns its length.
    /// The base must be a power of two.
    #[inline(always)]
    pub fn encode<S: ByteOps>(&self, simd: S, bytes: &[u8], to: &mut [u8]) -> usize {
        let len = (8 * bytes.len()).div_ceil(self.bits);
        split_bits(self.bits, bytes, to);
        self.spell(simd, to, len);
        let padded = len.next_multiple_of(symbols_in_group(self.bits));
        to[len..padded].fill(PADDING);
        padded
    }

    /// Like `encode`, for a few bytes.
    pub fn to_text(&self, bytes: &[u8]) -> Vec<u8> {
        let mut text = vec![0; WORD * bytes.len().div_ceil(self.bits) + LANES];
        let len = self.encode(Portable, bytes, &mut text);
        text.truncate(len);
        text
    }
}

/// The fewest symbols that hold a whole number of bytes.
pub const fn symbols_in_group(bits: usize) -> usize {
    8 >> bits.trailing_zeros()
}

/// The steps between packed bits and a value in each byte. Each has the width of a half of a word's field, how
/// many of that half's bits are in use, and a mask of those bits in every field's low half.
#[inline(always)]
fn halvings(bits: usize) -> [(usize, usize, u64); 3] {
    let step = |half: usize, used: usize, fields: u64| (half, used, ((1 << used) - 1) * fields);
    [step(32, 4 * bits, 1), step(16, 2 * bits, 0x1_0000_0001), step(8, bits, 0x1_0001_0001_0001)]
}

/// Writes each `bits` bits of `bytes` to a byte of `to`, in whole vectors. Zeros follow the last bit.
///
/// Each step moves the first half of every field to its low end, and the second to its middle. In base 16,
/// 0x12345678 becomes 0x00005678_00001234, then 0x0078_0056_0034_0012, and then the bytes 1 to 8.
#[inline(always)]
fn split_bits(bits: usize, bytes: &[u8], to: &mut [u8]) {
    assert!(matches!(bits, 1..8));
    let blocks = &mut to.as_chunks_mut::<LANES>().0[..bytes.len().div_ceil(WORD * bits)];
    for (index, block) in blocks.iter_mut().enumerate() {
        let rest = &bytes[index * WORD * bits..];
        for (index, word) in block.as_chunks_mut::<WORD>().0.iter_mut().enumerate() {
            *word = match rest.first_chunk::<LANES>() {
                Some(window) => first_padded(&window[index * bits..]),
                None => first_padded(rest.get(index * bits..).unwrap_or_default()),
            };
        }
    }
    let steps = halvings(bits);
    for word in blocks.as_flattened_mut().as_chunks_mut::<WORD>().0 {
        let mut fields = u64::from_be_bytes(*word) >> (64 - 8 * bits);
        for (half, used, mask) in steps {
            fields = fields >> used & mask | (fields & mask) << half;
        }
        *word = fields.to_le_bytes();
    }
}

/// The reverse of `split_bits`: writes `bits` bytes for each of `words` to `to`, which is a word longer than
/// that. It scribbles on `words`.
#[inline(always)]
pub fn join_bits(bits: usize, words: &mut [[u8; WORD]], to: &mut [u8]) {
    let [first, second, third] = halvings(bits);
    for word in &mut *words {
        let mut fields = u64::from_le_bytes(*word);
        for (half, used, mask) in [third, second, first] {
            fields = (fields & mask) << used | fields >> half & mask;
        }
        *word = (fields << (64 - 8 * bits)).to_be_bytes();
    }
    for (index, word) in words.iter().enumerate() {
        to[index * bits..][..WORD].copy_from_slice(word);
    }
}
