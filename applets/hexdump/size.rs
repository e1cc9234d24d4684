//! The values of `-n` and `-s`, as util-linux reads them: `512`, `0x200`, `01000`, `4K`, `4KB`, `1.5MiB`.

use bstr::ByteSlice;
use rustix::io::Errno;

use crate::common::cli::Exit;
use crate::common::cli::number::{leading_c_number, leading_digits, without_leading_space};

/// `what` is the name of the value in a diagnostic.
pub fn parse(what: &str, text: &[u8]) -> Result<u64, Exit> {
    value(text).map_err(|error| fatal!("failed to parse ", what, ": '", text, "': ", error))
}

fn value(text: &[u8]) -> Result<u64, Errno> {
    let text = without_leading_space(text);
    let (whole, rest) = leading_c_number(text.strip_prefix(b"+").unwrap_or(text));
    let whole = u64::try_from(whole.ok_or(Errno::INVAL)?).map_err(|_| Errno::RANGE)?;
    if rest.is_empty() {
        return Ok(whole);
    }
    let (decimals, suffix) = match rest.strip_prefix(b".") {
        Some(rest) => rest.split_at(rest.len() - leading_digits(rest).1.len()),
        None => (&[][..], rest),
    };
    let unit = unit(suffix).ok_or(Errno::INVAL)?;
    let total = unit.saturating_mul(whole.into()).saturating_add(fraction_of(unit, decimals));
    u64::try_from(total).map_err(|_| Errno::RANGE)
}

fn unit(suffix: &[u8]) -> Option<u128> {
    let (letter, base): (_, u128) = match suffix {
        [letter] | [letter, b'i', b'B' | b'b'] => (letter, 1024),
        [letter, b'B' | b'b'] => (letter, 1000),
        _ => return None,
    };
    let power = b"KMGTPEZY".iter().position(|known| known.eq_ignore_ascii_case(letter))?;
    Some(base.pow(power as u32 + 1))
}

/// util-linux rounds each decimal to one over a whole number, so that 0.3 is a third and 0.7 is one. It
/// also takes .10, .100 and so on for ten times what they are.
fn fraction_of(unit: u128, decimals: &[u8]) -> u128 {
    let significant = decimals.trim_start_with(|digit| digit == '0');
    let is_power_of_ten = significant.len() > 1 && significant.trim_end_with(|digit| digit == '0') == b"1";
    let mut scale = 1_u128;
    let mut sum = 0;
    for &digit in decimals {
        scale = scale.saturating_mul(10);
        let scale = if is_power_of_ten { scale / 10 } else { scale };
        sum += scale.checked_div((digit - b'0').into()).map_or(0, |divisor| unit / divisor);
    }
    sum
}
