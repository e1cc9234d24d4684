//! The names of the pieces.

use pipebox::sys::integer::Conversion;
use pipebox::sys::locale::Locale;
use pipebox::text::escapes;
use rustix::io::Errno;

use crate::common::cli::number::leading_digits;
use crate::common::cli::values::until_directive;
use crate::common::cli::{Exit, quote};

/// The form of a name: a piece's number, with the text around it.
pub struct Names {
    before: Vec<u8>,
    number: Conversion,
    after: Vec<u8>,
}

impl Names {
    /// `format` is a `printf` format with one conversion of an integer.
    pub fn new(prefix: &[u8], format: &[u8]) -> Result<Self, Exit> {
        let (before, Some(rest)) = until_directive(format) else {
            return Err(fatal!("missing % conversion specification in suffix"));
        };
        let (flags, rest) =
            rest.split_at(rest.iter().take_while(|byte| Conversion::FLAGS.contains(byte)).count());
        let (width, rest) = leading_digits(rest);
        let after_point = rest.strip_prefix(b".").map(leading_digits);
        let mut rest = after_point.map_or(rest, |(_, rest)| rest);
        let letter = letter(rest.split_off_first().copied(), flags)?;
        let (after, None) = until_directive(rest) else {
            return Err(fatal!("too many % conversion specifications in suffix"));
        };
        let narrow = |digits: Option<u64>| {
            let too_long = |_| fatal!(quote::if_needed(&message!(prefix, format)), ": ", Errno::NAMETOOLONG);
            u16::try_from(digits.unwrap_or(0)).map_err(too_long)
        };
        let precision = after_point.map(|(digits, _)| narrow(digits)).transpose()?;
        let number = Conversion { flags: flags.to_vec(), width: narrow(width)?, precision, letter };
        Ok(Self { before: message!(prefix, before), number, after })
    }

    pub fn of(&self, number: u64) -> Vec<u8> {
        message!(self.before, self.number.print(number), self.after)
    }
}

/// The letter of the unsigned conversion that `typed` stands for.
fn letter(typed: Option<u8>, flags: &[u8]) -> Result<u8, Exit> {
    const INVALID: &str = "invalid conversion specifier in suffix: ";
    let typed = typed.ok_or_else(|| fatal!("missing conversion specifier in suffix"))?;
    let (letter, wrong_flag) = match typed {
        b'd' | b'i' | b'u' => (b'u', b'#'),
        b'o' | b'x' | b'X' => (typed, b'\''),
        _ if Locale::get().is_printable_byte(typed) => return Err(fatal!(INVALID, [typed])),
        _ => return Err(fatal!(INVALID, "\\", escapes::octal(typed))),
    };
    if flags.contains(&wrong_flag) {
        return Err(fatal!("invalid flags in conversion specification: %", [wrong_flag, typed]));
    }
    Ok(letter)
}
