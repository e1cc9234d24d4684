//! The prefixes of `-n`, `-h` and `-g`.

use pipebox::simd::{LANES, Simd, SliceWithSlack};

use crate::sort::order::number::{Decimal, Float, Punctuation};

pub const DIGITS_IN_PREFIX: usize = 15;
/// The prefix of a key that starts with no number, under `-g`.
pub const NO_FLOAT: u64 = 0;
const SIGN: u64 = 1 << 63;
/// The length of the integer stands above the digits. One that is this long or longer gets no digits.
const LEN_SHIFT: u32 = 51;
const LONGEST_INTEGER: usize = 63;

/// What the prefix of a decimal number leaves out.
pub enum Rest {
    Nothing,
    LaterDigits,
    AllDigits,
}

#[inline(always)]
pub fn rest_of(prefix: u64) -> Rest {
    let magnitude = if prefix & SIGN == 0 { !prefix } else { prefix };
    match magnitude & 1 {
        0 => Rest::Nothing,
        _ if (magnitude >> LEN_SHIFT) as usize & LONGEST_INTEGER == LONGEST_INTEGER => Rest::AllDigits,
        _ => Rest::LaterDigits,
    }
}

/// [`decimal`] for the commonest numbers, with no branch on their length: digits alone, after at most a space.
#[inline(always)]
pub fn integer<S: Simd>(
    simd: S,
    text: SliceWithSlack<'_>,
    skipped: usize,
    punctuation: Punctuation,
) -> Option<u64> {
    const ZEROS: u128 = u128::from_le_bytes([b'0'; 16]);
    let space = usize::from(*text.bytes.first()? == b' ');
    let bytes = text.bytes[space..].first_chunk::<LANES>()?;
    let available = text.len.checked_sub(space)?;
    let count = available.min(simd.between(simd.load(bytes), b'0', b'9').trailing_ones() as usize);
    let next = *bytes[..LONGEST_INTEGER].get(count)?;
    if count <= skipped
        || bytes[0] == b'0'
        || (count < available && (next == punctuation.point || Some(next) == punctuation.group_mark))
    {
        return None;
    }
    let left = count - skipped;
    let values = u128::from_le_bytes(*bytes[skipped..].first_chunk()?) ^ ZEROS;
    // The digits stand one byte in, and zeros follow them, so the sixteen read as the fifteen of a prefix.
    let digits = (values & ((1 << (8 * left.min(DIGITS_IN_PREFIX))) - 1)) << 8;
    // Neighbours are joined in three multiplications: 1 2 3 4 5 6 7 8, then 12 34 56 78, then 1234 5678, then
    // all.
    let eight = |digits: u64| {
        let pairs = (digits * 10 + (digits >> 8)) & 0x00ff_00ff_00ff_00ff;
        let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
        (fours * 10_000 + (fours >> 32)) & 0xffff_ffff
    };
    let value = eight(digits as u64) * 100_000_000 + eight((digits >> 64) as u64);
    Some(SIGN | (count as u64) << LEN_SHIFT | value << 1 | u64::from(left > DIGITS_IN_PREFIX))
}

/// From the top: the sign, the unit, the length of the integer, the digits after the `skipped` ones, and whether
/// there are more. So 4.2 gives `SIGN | 1 << 51 | 420_000_000_000_000 << 1`, and -4.2 the inverse of that.
#[inline(always)]
pub fn decimal(number: &Decimal<'_>, unit: i8, skipped: usize) -> u64 {
    const SCALES: [u64; DIGITS_IN_PREFIX + 1] = {
        let mut scales = [1; DIGITS_IN_PREFIX + 1];
        let mut count = DIGITS_IN_PREFIX;
        while count > 0 {
            scales[count - 1] = 10 * scales[count];
            count -= 1;
        }
        scales
    };
    let append = |(value, count): (u64, usize), digit: u8| {
        let is_taken = count.wrapping_sub(skipped) < DIGITS_IN_PREFIX;
        (if is_taken { 10 * value + u64::from(digit - b'0') } else { value }, count + 1)
    };
    let integer = number.integer_digits().fold((0, 0), append);
    let (value, count) = number.fraction.iter().copied().fold(integer, append);
    let left = count.saturating_sub(skipped);
    let digits = if integer.1 < LONGEST_INTEGER { value * SCALES[left.min(DIGITS_IN_PREFIX)] } else { 0 };
    let prefix = SIGN
        | u64::from(unit.unsigned_abs()) << 57
        | (integer.1.min(LONGEST_INTEGER) as u64) << LEN_SHIFT
        | digits << 1
        | u64::from(left > DIGITS_IN_PREFIX || integer.1 >= LONGEST_INTEGER);
    if number.is_negative() { !prefix } else { prefix }
}

/// The bits of the nearest `f64`, made to compare as integers: the sign is set in a positive number, and all
/// bits are inverted in a negative one.
pub fn float(float: Float) -> u64 {
    match float {
        Float::Missing => NO_FLOAT,
        Float::NegativeNan | Float::Nan => 1,
        // Adding zero turns -0 into 0.
        Float::Number(number) => match (number.to_f64() + 0.0).to_bits() {
            bits if bits & SIGN == 0 => bits | SIGN,
            bits => !bits,
        },
    }
}
