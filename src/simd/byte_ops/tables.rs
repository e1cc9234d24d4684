//! Sets and maps of bytes, laid out for plain look-ups and for shuffles of 16 bytes.

use std::array;

/// The 16 bytes that one shuffle picks from, by the low four bits of each index.
pub(super) type Row = [u8; 16];

/// For each mask of eight lanes, the indexes of those that are set, a byte each: 0b1010 gives the bytes 1, 3.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
pub(super) static PACKINGS: [u64; 256] = {
    let mut packings = [0; 256];
    let mut mask = 1usize;
    while mask < 256 {
        packings[mask] = packings[mask & (mask - 1)] << 8 | mask.trailing_zeros() as u64;
        mask += 1;
    }
    packings
};

/// A set of bytes, as a table and as a bitmap for shuffles.
///
/// `a` is 0x61, so it is bit 6 of `bits[0][1]`. One shuffle fetches the entry by the low four bits, another
/// makes `1 << 6` from the next three, and the byte is a member if they share a bit.
#[derive(Clone, Debug)]
pub struct ByteSet {
    is_member: [bool; 256],
    /// One row for ASCII and one for the rest. Bits 4 to 6 of a byte say which bit of its entry is its own.
    pub(super) bits: [Row; 2],
}

impl ByteSet {
    pub fn new(is_member: impl Fn(u8) -> bool) -> Self {
        let mut set = Self { is_member: array::from_fn(|byte| is_member(byte as u8)), bits: [[0; 16]; 2] };
        for byte in 0..256 {
            set.bits[byte >> 7][byte & 15] |= u8::from(set.is_member[byte]) << (byte >> 4 & 7);
        }
        set
    }

    #[inline(always)]
    pub fn contains(&self, byte: u8) -> bool {
        self.is_member[usize::from(byte)]
    }
}

/// A function from bytes to bytes, as a table and as corrections for shuffles.
///
/// For shuffles, a byte's image is `byte & kept_bits ^ constant`, corrected by the row that it falls in. Most
/// maps leave most bytes alone or send them all to one, so few rows need correcting. Upper-casing keeps all
/// bits, and has rows only for 0x60 and 0x70: `a` is 0x61, entry 1 of row 0x60 is 0x20, and 0x61 ^ 0x20 is
/// `A`.
#[derive(Clone, Debug)]
#[cfg_attr(not(target_arch = "x86_64"), allow(dead_code, reason = "only shuffles need the rows"))]
pub struct ByteMap {
    pub(super) images: [u8; 256],
    pub(super) kept_bits: u8,
    pub(super) constant: u8,
    /// The first byte of each row that has any, and the bits to flip.
    pub(super) corrections: Vec<(u8, Row)>,
}

impl ByteMap {
    pub fn new(images: [u8; 256]) -> Self {
        let based_on = |kept_bits: u8, constant: u8| {
            let flips = |byte: u8| images[usize::from(byte)] ^ byte & kept_bits ^ constant;
            let rows =
                (0..=0xf0).step_by(16).map(|first| (first, array::from_fn(|low| flips(first + low as u8))));
            let corrections = rows.filter(|(_, row)| *row != [0; 16]).collect();
            Self { images, kept_bits, constant, corrections }
        };
        std::cmp::min_by_key(based_on(0xff, 0), based_on(0, images[0xff]), |map| map.corrections.len())
    }

    #[inline(always)]
    pub fn get(&self, byte: u8) -> u8 {
        self.images[usize::from(byte)]
    }
}
