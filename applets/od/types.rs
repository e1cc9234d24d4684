//! The types of `-t`, such as `x1z` and `fD`.

use crate::common::cli::number::leading_digits;
use crate::common::cli::{Exit, quote};
use crate::common::dumper::conversion::{Conversion, FloatType, Kind};
use crate::common::dumper::radix::Radix;
use crate::common::dumper::shortest;

/// One way to show a block, which gives one line of its row.
#[derive(Clone, Copy, Debug)]
pub struct Type {
    /// Shows one field, at its least width. Its size is a power of two.
    pub conversion: Conversion,
    /// The suffix `z`: the line ends with the block's printable characters.
    pub shows_text: bool,
}

/// The types in one value of `-t`.
pub fn parse(text: &[u8]) -> Result<Vec<Type>, Exit> {
    let mut types = Vec::new();
    let mut rest = text;
    while let Some(&letter) = rest.split_off_first() {
        let conversion = match letter {
            b'a' => Conversion { width: 3, ..Conversion::new(Kind::AsciiName, 1) },
            b'c' => Conversion { width: 3, ..Conversion::new(Kind::Escaped, 1) },
            b'd' | b'o' | b'u' | b'x' => integer(letter, integer_size(&mut rest, text)?),
            b'f' => {
                let float = float_type(&mut rest, text)?;
                Conversion {
                    width: shortest::widest(float),
                    ..Conversion::new(Kind::Shortest(float), float.size())
                }
            }
            _ => {
                return Err(fatal!("invalid character '", [letter], "' in type string ", quote::value(text)));
            }
        };
        types.push(Type { conversion, shows_text: take_letter(&mut rest, &[(b'z', ())]).is_some() });
    }
    Ok(types)
}

fn integer(letter: u8, size: usize) -> Conversion {
    let largest = u64::MAX >> (64 - 8 * size);
    let zero_filled = |radix: Radix| (Kind::Unsigned(radix), radix.digit_count(largest), true);
    let (kind, width, has_zeros) = match letter {
        b'd' => (Kind::Signed, "-".len() + Radix::Decimal.digit_count(largest / 2 + 1), false),
        b'u' => (Kind::Unsigned(Radix::Decimal), Radix::Decimal.digit_count(largest), false),
        b'o' => zero_filled(Radix::Octal),
        _ => zero_filled(Radix::Hex),
    };
    Conversion { width, precision: has_zeros.then_some(width), ..Conversion::new(kind, size) }
}

/// Takes the size of an integer off `rest`, which is the end of `text`.
fn integer_size(rest: &mut &[u8], text: &[u8]) -> Result<usize, Exit> {
    if let Some(size) = take_letter(rest, &[(b'C', 1), (b'S', 2), (b'I', 4), (b'L', 8)]) {
        return Ok(size);
    }
    match take_size(rest, text)?.unwrap_or(4) {
        size @ (1 | 2 | 4 | 8) => Ok(size),
        size => Err(no_such_size(text, size, "integral")),
    }
}

/// Like `integer_size`, for what follows `f`.
fn float_type(rest: &mut &[u8], text: &[u8]) -> Result<FloatType, Exit> {
    use FloatType::{Brain, Double, Half, Long, Single};
    const TYPES: [(u8, FloatType); 5] =
        [(b'H', Half), (b'B', Brain), (b'F', Single), (b'D', Double), (b'L', Long)];
    if let Some(float) = take_letter(rest, &TYPES) {
        return Ok(float);
    }
    let size = take_size(rest, text)?.unwrap_or(Double.size());
    let mut floats = TYPES.into_iter().map(|(_, float)| float);
    floats.find(|float| float.size() == size).ok_or_else(|| no_such_size(text, size, "floating point"))
}

/// If `rest` starts with one of `letters`, takes that off and returns its meaning.
fn take_letter<T: Copy>(rest: &mut &[u8], letters: &[(u8, T)]) -> Option<T> {
    let &(_, meaning) = letters.iter().find(|(letter, _)| rest.first() == Some(letter))?;
    *rest = &rest[1..];
    Some(meaning)
}

fn take_size(rest: &mut &[u8], text: &[u8]) -> Result<Option<usize>, Exit> {
    let (size, after) = leading_digits(rest);
    *rest = after;
    match size {
        Some(size) if size > i32::MAX as u64 => Err(fatal!("invalid type string ", quote::value(text))),
        size => Ok(size.map(|size| size as usize)),
    }
}

fn no_such_size(text: &[u8], size: usize, what: &str) -> Exit {
    let reason = message!("this system doesn't provide a ", size, "-byte ", what, " type");
    fatal!("invalid type string ", quote::value(text), ";\n", reason)
}
