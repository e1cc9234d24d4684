//! The codes of up to 64 bytes at once, for ASCII and for one alphabet of two-byte characters.

use crate::simd::byte_ops::{ByteMap, ByteOps};
use crate::simd::{LANES, SliceWithSlack, first_lanes};

/// In place of a code: the character has several, or may go on with an element that an earlier one began.
pub const HARD: u8 = u8::MAX;

/// The code of each character in reach, or 0 if it has no weight.
#[derive(Debug)]
pub struct CodeMaps {
    /// In UTF-8, the bytes from 0x80 on have 0 here.
    pub of_bytes: ByteMap,
    pub is_utf8: bool,
    /// The lowest first byte of 256 two-byte characters, and their codes.
    pub page: Option<(u8, ByteMap)>,
}

impl CodeMaps {
    /// What `Weights::packed_codes` gives. `None` if it takes a character that is not in reach.
    #[inline(always)]
    pub fn packed_codes<S: ByteOps>(&self, simd: S, text: SliceWithSlack<'_>, depth: usize) -> Option<u64> {
        let firsts = text.bytes.first_chunk::<LANES>()?;
        let present = first_lanes(text.len);
        let vector = simd.load(firsts);
        let mut codes = simd.translate(vector, &self.of_bytes);
        let mut hard = if self.is_utf8 { simd.between(vector, 0x80, 0xff) } else { 0 };
        if let Some((lowest, page)) = &self.page {
            let seconds = text.bytes[1..].first_chunk::<LANES>()?;
            let continuations = simd.between(vector, 0x80, 0xbf) & present;
            let leads = simd.between(vector, *lowest, lowest | 0b11) & continuations >> 1;
            hard &= !(leads | leads << 1);
            // The index in the page is the low 2 bits of the first byte, and then the low 6 of the second.
            let mut of_page = [0; LANES];
            for lane in 0..LANES {
                of_page[lane] = firsts[lane] << 6 | seconds[lane] & 0x3f;
            }
            simd.store(simd.replace(simd.translate(simd.load(&of_page), page), !leads, 0), &mut of_page);
            let mut both = [0; LANES];
            simd.store(codes, &mut both);
            for lane in 0..LANES {
                both[lane] |= of_page[lane];
            }
            codes = simd.load(&both);
        }
        hard = (hard | simd.matches(codes, HARD)) & present;
        let kept = !simd.matches(codes, 0) & present & first_lanes(hard.trailing_zeros() as usize);
        let mut packed = [0; LANES];
        let left = simd.compress(codes, kept, &mut packed).saturating_sub(depth);
        // Unless the text ends here, the last of these characters may be the start of a longer element.
        if left <= 8 && (hard != 0 || text.len > LANES) {
            return None;
        }
        let eight = u64::from_be_bytes(*packed.get(depth..)?.first_chunk()?);
        Some(eight & !u64::MAX.unbounded_shr(8 * left as u32))
    }
}
