//! The syntax of one conversion, such as `%-8.3x`.

use crate::common::cli::Exit;
use crate::common::cli::number::leading_count;
use crate::common::decimal::Padding;
use crate::common::dumper::conversion::{Conversion, Kind};
use crate::common::dumper::radix::Radix;

/// Reads the conversion that follows a `%`, in a unit with this byte count, and returns the rest.
pub fn parse(text: &[u8], byte_count: usize) -> Result<(Conversion, &[u8]), Exit> {
    let (flags, rest) = text.split_at(text.iter().take_while(|byte| b"#-+ 0".contains(byte)).count());
    let (width, rest) = leading_count(rest);
    let after_point = rest.strip_prefix(b".").map(leading_count);
    let rest = after_point.map_or(rest, |(_, rest)| rest);
    let (kind, name) = kind_and_name(rest)?;
    let size = match (kind, byte_count) {
        (Kind::Offset(_) | Kind::FinalOffset(_), _) => 0,
        (Kind::String, 0) => after_point
            .and_then(|(digits, _)| digits)
            .ok_or_else(|| fatal!("%s requires a precision or a byte count"))?,
        (Kind::Signed | Kind::Unsigned(_), 0) => 4,
        (Kind::Float(_), 0) => 8,
        (Kind::Byte | Kind::Printable | Kind::Escaped | Kind::Named, 0 | 1) => 1,
        (Kind::String, _) | (Kind::Signed | Kind::Unsigned(_), 1 | 2 | 4 | 8) | (Kind::Float(_), 4 | 8) => {
            byte_count
        }
        _ => return Err(bad_byte_count(name)),
    };
    let has = |flag: u8| flags.contains(&flag);
    let padding = match (has(b'-'), has(b'0')) {
        (true, _) => Padding::SpacesAfter,
        (false, true) => Padding::Zeros,
        (false, false) => Padding::SpacesBefore,
    };
    let conversion = Conversion {
        kind,
        size,
        is_big_endian: false,
        padding,
        plus: [&b"+"[..], b" "].into_iter().find(|sign| has(sign[0])).unwrap_or_default(),
        alternate: has(b'#'),
        width: width.unwrap_or(0),
        precision: after_point.map(|(digits, _)| digits.unwrap_or(0)),
    };
    Ok((conversion, &rest[name.len()..]))
}

/// The kind of conversion that `text` starts with, and the characters that name it.
fn kind_and_name(text: &[u8]) -> Result<(Kind, &[u8]), Exit> {
    let name_len = match text {
        [b'_', b'a' | b'A', ..] => 3,
        [b'_', ..] => 2,
        _ => 1,
    };
    let name = &text[..name_len.min(text.len())];
    let radix = |letter| match letter {
        b'o' => Radix::Octal,
        b'x' => Radix::Hex,
        b'X' => Radix::UpperHex,
        _ => Radix::Decimal,
    };
    let kind = match *name {
        [b'd' | b'i'] => Kind::Signed,
        [letter @ (b'o' | b'u' | b'x' | b'X')] => Kind::Unsigned(radix(letter)),
        [letter @ (b'e' | b'E' | b'f' | b'g' | b'G')] => Kind::Float(letter),
        [b'c'] => Kind::Byte,
        [b's'] => Kind::String,
        [b'_', b'p'] => Kind::Printable,
        [b'_', b'c'] => Kind::Escaped,
        [b'_', b'u'] => Kind::Named,
        [b'_', b'a', letter @ (b'd' | b'o' | b'x')] => Kind::Offset(radix(letter)),
        [b'_', b'A', letter @ (b'd' | b'o' | b'x')] => Kind::FinalOffset(radix(letter)),
        _ => return Err(bad_conversion(name)),
    };
    Ok((kind, name))
}

pub fn bad_conversion(name: &[u8]) -> Exit {
    fatal!("bad conversion character %", name)
}

pub fn bad_byte_count(name: &[u8]) -> Exit {
    fatal!("bad byte count for conversion character ", name)
}
