//! Base 58, in which the whole input is one number, and each zero byte before it is one zero digit.

use num_bigint::BigUint;
use pipebox::input::Input;
use pipebox::output::Output;
use pipebox::simd::{Portable, SliceWithSlack};

use super::encoding::Encoding;
use super::values::{Values, invalid_input};
use super::wrap::Cursor;
use crate::common::cli::Exit;

const BASE: u32 = 58;
/// Up to this many digits are read one after another, which takes quadratic time.
const FEW_DIGITS: usize = 4096;

pub fn encode(width: u64, input: &mut Input<'_>, out: &mut Output<'_>) -> Result<(), Exit> {
    input.fill_to(usize::MAX, out)?;
    let mut text =
        keeping_zeros(input.buffered(), |bytes| Some(BigUint::from_bytes_be(bytes).to_radix_be(BASE)))?;
    text.iter_mut().for_each(|digit| *digit = Encoding::Base58.symbols()[usize::from(*digit)]);
    let mut cursor = Cursor::new(width);
    cursor.write(Portable, SliceWithSlack { bytes: &text, len: text.len() }, out.buffer()?);
    Ok(out.write(cursor.ending())?)
}

pub fn decode(ignores_garbage: bool, input: &mut Input<'_>, out: &mut Output<'_>) -> Result<(), Exit> {
    input.fill_to(usize::MAX, out)?;
    let values = Values::new(Encoding::Base58, ignores_garbage);
    let digits: Vec<u8> = input.buffered().iter().filter_map(|&byte| values.of(byte)).collect();
    if digits.iter().any(|&digit| u32::from(digit) >= BASE) {
        return Err(invalid_input());
    }
    Ok(out.write(&keeping_zeros(&digits, |digits| Some(number(digits)?.to_bytes_be()))?)?)
}

/// The zeros that `digits` start with, and then what `convert` makes of the rest, if there is any.
fn keeping_zeros(digits: &[u8], convert: impl Fn(&[u8]) -> Option<Vec<u8>>) -> Result<Vec<u8>, Exit> {
    match digits.iter().position(|&digit| digit != 0) {
        Some(zeros) => Ok([&digits[..zeros], &convert(&digits[zeros..]).ok_or_else(invalid_input)?].concat()),
        None => Ok(digits.to_vec()),
    }
}

/// A long number is read by halves, which leaves most of the work to fast multiplication.
fn number(digits: &[u8]) -> Option<BigUint> {
    if digits.len() <= FEW_DIGITS {
        return BigUint::from_radix_be(digits, BASE);
    }
    let (high, low) = digits.split_at(digits.len() / 2);
    Some(number(high)? * BigUint::from(BASE).pow(low.len().try_into().ok()?) + number(low)?)
}
