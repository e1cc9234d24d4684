//! The digits of a number, eight at a time in the bytes of a `u64`.

/// A one in each byte.
const EACH: u64 = u64::from_le_bytes([1; 8]);

/// The base of an integer conversion, and the case of its letters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Radix {
    Octal,
    Decimal,
    Hex,
    UpperHex,
}

impl Radix {
    /// How many digits `value` has. 0 has none.
    #[inline]
    pub fn digit_count(self, value: u64) -> usize {
        let bits = u64::BITS - value.leading_zeros();
        let count = match self {
            Self::Octal => bits.div_ceil(3),
            Self::Decimal => value.checked_ilog10().map_or(0, |log| log + 1),
            Self::Hex | Self::UpperHex => bits.div_ceil(4),
        };
        count as usize
    }

    /// Writes the `count` digits of `value` to the start of `to`, and may overwrite 8 bytes more.
    #[inline(always)]
    pub fn write_digits(self, mut value: u64, mut count: usize, to: &mut [u8]) {
        // The first group may be short, and is stored whole. So the later ones wait, and go over its tail.
        let mut later = [0; 2];
        let mut groups = 0;
        while count > 8 {
            let (high, low) = self.split(value);
            later[groups] = self.eight_digits(low);
            value = high;
            count -= 8;
            groups += 1;
        }
        let first = self.eight_digits(value as u32).unbounded_shl(64 - 8 * count as u32);
        to[..8].copy_from_slice(&first.to_be_bytes());
        for (index, digits) in later[..groups].iter().rev().enumerate() {
            to[count + 8 * index..][..8].copy_from_slice(&digits.to_be_bytes());
        }
    }

    /// The value of one group of eight digits, counted from the right: group 1 of decimal 1234567890 is 12.
    #[inline(always)]
    pub fn group(self, value: u64, group: usize) -> u32 {
        self.split((0..group).fold(value, |value, _| self.split(value).0)).1
    }

    /// The value of all but the last eight digits, and of those.
    #[inline(always)]
    fn split(self, value: u64) -> (u64, u32) {
        match self {
            Self::Octal => (value >> 24, value as u32 & 0xff_ffff),
            Self::Decimal => (value / 100_000_000, (value % 100_000_000) as u32),
            Self::Hex | Self::UpperHex => (value >> 32, value as u32),
        }
    }

    /// The characters of a `value` that has no more digits, the least significant in the lowest byte.
    #[inline(always)]
    pub fn eight_digits(self, value: u32) -> u64 {
        let value = u64::from(value);
        let (digits, ten) = match self {
            Self::Octal => (spread_bits(value, 3), None),
            Self::Decimal => (spread_decimal(value), None),
            Self::Hex => (spread_bits(value, 4), Some(b'a')),
            Self::UpperHex => (spread_bits(value, 4), Some(b'A')),
        };
        let to_letters = ten.map_or(0, |ten| {
            // Bit 7 of each byte that is above 9, and then the seven bits below that: 0x0b + 118 is 0x81, so 0x80,
            // and then 0x7f. That masks the distance from the character after '9' to the first letter.
            let letters = (digits + (128 - 10) * EACH) & (128 * EACH);
            (letters - (letters >> 7)) & (u64::from(ten - b'0' - 10) * EACH)
        });
        digits + u64::from(b'0') * EACH + to_letters
    }
}

/// Gives each group of `bits` a byte, by halving three times: with 4 bits, 0x1234 becomes 0x01_02_03_04.
#[inline(always)]
fn spread_bits(value: u64, bits: u32) -> u64 {
    let halve = |value: u64, digits: u32, each_lane: u64| {
        let low_half = ((1 << (bits * digits)) - 1) * each_lane;
        value & low_half | (value >> (bits * digits) & low_half) << (8 * digits)
    };
    halve(halve(halve(value, 4, 1), 2, 0x1_0000_0001), 1, 0x1_0001_0001_0001)
}

/// Gives each decimal digit a byte. A multiplication and a shift divide every lane at once.
///
/// 12345678 becomes 1234 and 5678, then 12, 34, 56 and 78, and then single digits. `x * 5243 >> 19` is `x / 100`
/// below 10000, and `x * 103 >> 10` is `x / 10` below 100.
#[inline(always)]
fn spread_decimal(value: u64) -> u64 {
    let fours = (value % 10_000) | ((value / 10_000) << 32);
    let hundreds = ((fours * 5243) >> 19) & 0x7f_0000_007f;
    let pairs = (fours - hundreds * 100) | (hundreds << 16);
    let tens = ((pairs * 103) >> 10) & 0xf_000f_000f_000f;
    (pairs - tens * 10) | (tens << 8)
}
