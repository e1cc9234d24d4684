//! The first step of decoding: from text to the values of its symbols, without the bytes that are skipped.

use pipebox::simd::byte_ops::{ByteMap, ByteOps, ByteSet, first_vector_mut};
use pipebox::simd::{LANES, Simd, SliceWithSlack, first_lanes};

use super::encoding::Encoding;
use crate::common::cli::Exit;
use crate::common::rfc4648;

/// The value of `=` in an encoding that pads. Every symbol's value is less.
pub const PADDING: u8 = 0xfd;
/// The value of a byte that is an error.
pub const GARBAGE: u8 = 0xfe;
const SKIPPED: u8 = 0xff;

pub fn invalid_input() -> Exit {
    fatal!("invalid input")
}

/// The value of each byte in an encoding.
pub struct Values {
    map: ByteMap,
    /// The bytes that are not skipped.
    kept: ByteSet,
}

impl Values {
    pub fn new(encoding: Encoding, ignores_garbage: bool) -> Self {
        let mut values = [if ignores_garbage { SKIPPED } else { GARBAGE }; 256];
        values[usize::from(b'\n')] = SKIPPED;
        if encoding.is_padded() {
            values[usize::from(rfc4648::PADDING)] = PADDING;
        }
        for (value, &symbol) in (0..).zip(encoding.symbols()) {
            values[usize::from(symbol)] = value;
            if encoding == Encoding::Base16 {
                values[usize::from(symbol.to_ascii_lowercase())] = value;
            }
        }
        Self { map: ByteMap::new(values), kept: ByteSet::new(|byte| values[usize::from(byte)] != SKIPPED) }
    }

    /// `None` if `byte` is skipped.
    pub fn of(&self, byte: u8) -> Option<u8> {
        self.kept.contains(byte).then(|| self.map.get(byte))
    }

    /// Writes the values in `text` to `to`, which is a vector longer than `text`, and returns their number.
    /// In base 16, `4\nA` gives 4, `SKIPPED` and 10, of which the lanes 0b101 are kept.
    #[inline(always)]
    pub fn write<S: ByteOps>(&self, simd: S, text: &[u8], to: &mut [u8]) -> usize {
        let (blocks, rest) = text.as_chunks();
        let mut len = 0;
        for block in blocks {
            simd.prefetch_ahead(block);
            len += self.write_vector(simd, simd.load(block), u64::MAX, &mut to[len..]);
        }
        len + self.write_vector(simd, simd.load_padded(rest), first_lanes(rest.len()), &mut to[len..])
    }

    /// Like `write`, for these `lanes` of one vector.
    #[inline(always)]
    fn write_vector<S: ByteOps>(&self, simd: S, text: S::Vector, lanes: u64, to: &mut [u8]) -> usize {
        let values = simd.translate(text, &self.map);
        simd.compress(values, !simd.matches(values, SKIPPED) & lanes, first_vector_mut(to))
    }

    /// What `write` would return.
    #[inline(always)]
    pub fn count<S: ByteOps>(&self, simd: S, text: &[u8]) -> usize {
        let (blocks, rest) = text.as_chunks();
        let mut count = rest.iter().filter(|&&byte| self.kept.contains(byte)).count();
        for block in blocks {
            simd.prefetch_ahead(block);
            count += simd.members(simd.load(block), &self.kept).count_ones() as usize;
        }
        count
    }
}

/// How many of `values` are those of symbols, before the first that is padding or garbage.
#[inline(always)]
pub fn leading_symbols<S: Simd>(simd: S, values: SliceWithSlack<'_>) -> usize {
    for (index, block) in values.bytes.as_chunks().0[..values.len.div_ceil(LANES)].iter().enumerate() {
        if let others @ 1.. = simd.between(simd.load(block), PADDING, GARBAGE) {
            return values.len.min(index * LANES + others.trailing_zeros() as usize);
        }
    }
    values.len
}
