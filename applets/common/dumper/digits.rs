//! The exact decimal digits of a floating-point number of moderate size, which every `f32` is.

use super::radix::Radix;

/// Where the digits after the point start. A `u128` and a digit from rounding up fit before it, in groups of eight.
pub const POINT: usize = 48;
pub const MOST_PRECISION: usize = 40;
const FRACTION_BITS: i32 = 192;
/// The smallest fraction starts with 57 zeros, and digits come in groups of eight.
const CAPACITY: usize = POINT + 57 + MOST_PRECISION + 2 + 8;
const GROUP: u64 = 100_000_000;

/// A number's decimal digits around [`POINT`]. Those of its fraction are worked out only as they are needed.
pub struct Digits {
    /// Zeros, wherever no digit has been written.
    pub text: [u8; CAPACITY],
    /// No digit before this is other than 0.
    start: usize,
    /// The digits from here on are still in `fraction`.
    end: usize,
    /// Least significant first.
    fraction: [u64; 3],
}

impl Digits {
    pub const ZERO: Self = Self { text: [b'0'; CAPACITY], start: POINT, end: POINT, fraction: [0; 3] };

    /// Turns `ZERO` into the magnitude of `value`, unless that is not finite, too large or has too small a bit.
    #[inline(always)]
    pub fn load(&mut self, value: f64) -> bool {
        if value == 0.0 {
            return true;
        }
        let with_hidden_bit = value.to_bits() & ((1 << 52) - 1) | 1 << 52;
        let mantissa = with_hidden_bit >> with_hidden_bit.trailing_zeros();
        let top_bit = (value.to_bits() >> 52 & 0x7ff) as i32 - 1023;
        let exponent = top_bit - mantissa.ilog2() as i32;
        if top_bit >= 128 || exponent < -FRACTION_BITS {
            return false;
        }
        // The mantissa, moved so that the point is at bit `at` of it.
        let shifted = |at: i32| match exponent + at {
            left @ 0.. => u128::from(mantissa).unbounded_shl(left as u32),
            right => mantissa.unbounded_shr(right.unsigned_abs()).into(),
        };
        self.write_whole(shifted(0));
        self.fraction = [shifted(192) as u64, shifted(128) as u64, shifted(64) as u64];
        true
    }

    #[inline(always)]
    fn write_whole(&mut self, mut whole: u128) {
        const TWO_GROUPS: u128 = (GROUP * GROUP) as u128;
        while whole > u64::MAX.into() {
            let high = whole / TWO_GROUPS;
            let low = (whole % TWO_GROUPS) as u64;
            self.prepend(low % GROUP);
            self.prepend(low / GROUP);
            whole = high;
        }
        let mut whole = whole as u64;
        while whole > 0 {
            self.prepend(whole % GROUP);
            whole /= GROUP;
        }
    }

    #[inline(always)]
    fn prepend(&mut self, group: u64) {
        self.start -= 8;
        self.write_group(self.start, group);
    }

    /// Takes the next eight digits out of the fraction: they are what overflows when it is multiplied by 10^8.
    #[inline(always)]
    fn append(&mut self) {
        let mut high = 0;
        for limb in &mut self.fraction {
            let product = u128::from(*limb) * u128::from(GROUP) + u128::from(high);
            *limb = product as u64;
            high = (product >> 64) as u64;
        }
        self.write_group(self.end, high);
        self.end += 8;
    }

    #[inline(always)]
    fn write_group(&mut self, at: usize, group: u64) {
        self.text[at..][..8].copy_from_slice(&Radix::Decimal.eight_digits(group as u32).to_be_bytes());
    }

    /// The index of the first digit that is not 0 among those written, or `limit` if that comes sooner.
    #[inline(always)]
    pub fn first_before(&self, limit: usize) -> usize {
        let mut at = self.start;
        while at < limit
            && let Some(&group) = self.text[at..].first_chunk()
        {
            // XOR with "00000000" clears each zero digit: "00420000" has 18 trailing zero bits, so 2 zeros.
            let zeros = (u64::from_le_bytes(group) ^ u64::from_le_bytes([b'0'; 8])).trailing_zeros() / 8;
            at += zeros as usize;
            if zeros < 8 {
                break;
            }
        }
        at.min(limit)
    }

    /// Rounds to `count` significant digits, and gives the index of the first. That of zero is the units'.
    #[inline(always)]
    pub fn round_to_significant(&mut self, count: usize) -> usize {
        while self.first_before(self.end) == self.end {
            if self.fraction == [0; 3] {
                return POINT - 1;
            }
            self.start = self.end;
            self.append();
        }
        self.round_before(self.first_before(self.end) + count);
        self.first_before(self.end)
    }

    /// Rounds to the digits before the index `boundary`, and a tie to even. Those after it mean nothing then.
    #[inline(always)]
    pub fn round_before(&mut self, boundary: usize) {
        while self.end <= boundary && self.fraction != [0; 3] {
            self.append();
        }
        let goes_up = match self.text[boundary] {
            b'5' => {
                let is_tie = self.fraction == [0; 3]
                    && self.text[boundary + 1..self.end].iter().all(|&digit| digit == b'0');
                !is_tie || self.text[boundary - 1] % 2 == 1
            }
            next => next > b'5',
        };
        let mut at = boundary - 1;
        self.text[at] += u8::from(goes_up);
        while self.text[at] > b'9' {
            self.text[at] = b'0';
            at -= 1;
            self.text[at] += 1;
        }
        self.start = self.start.min(at);
    }
}
