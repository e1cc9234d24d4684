//! The argument of `--format`: some text, one `%f` directive, and more text.

use crate::common::cli::values::until_directive;
use crate::common::cli::{Exit, integer, number, quote};

/// The widest padding. It is `printf`'s limit, and keeps a mistyped width from printing for years.
pub const WIDEST: i128 = i32::MAX as i128;

/// How a number is set out.
#[derive(Default)]
pub struct Format<'a> {
    pub before: Vec<u8>,
    /// As it was given: GNU numfmt leaves a `%%` here alone.
    pub after: &'a [u8],
    pub groups_digits: bool,
    /// The width to fill with spaces: after the number if it is negative, and else before.
    pub padding: Option<i64>,
    /// The width to fill with zeros, which the unit does not count towards.
    pub zero_padding: u64,
    pub precision: Option<usize>,
}

impl<'a> Format<'a> {
    pub fn parse(text: &'a [u8]) -> Result<Self, Exit> {
        let fault = |before: &str, after: &str| fatal!(before, "format ", quote::value(text), after);
        let (before, Some(directive)) = until_directive(text) else {
            return Err(fault("", " has no % directive"));
        };
        let (flags, rest) =
            directive.split_at(directive.iter().take_while(|flag| b" '0".contains(flag)).count());
        let mut format = Self { before, groups_digits: flags.contains(&b'\''), ..Self::default() };
        let (width, mut rest) = integer::leading(rest);
        let width = width.unwrap_or(0);
        if rest.is_empty() {
            return Err(fault("", " ends in %"));
        }
        if let [b'.', digits @ ..] = rest {
            let precision;
            (precision, rest) = number::leading_count(digits);
            if precision > Some(isize::MAX as usize)
                || matches!(digits, [b' ' | b'\t' | b'+', ..] | [b'-', b'1'..=b'9', ..])
            {
                return Err(fault("invalid precision in ", ""));
            }
            format.precision = precision.or(Some(0));
        }
        let [b'f', after @ ..] = rest else {
            return Err(fault("invalid ", ", directive must be %[0]['][-][N][.][N]f"));
        };
        if until_directive(after).1.is_some() {
            return Err(fault("", " has too many % directives"));
        }
        match width {
            _ if width.abs() > WIDEST => return Err(fault("invalid ", " (width overflow)")),
            0 => {}
            1.. if flags.contains(&b'0') => format.zero_padding = width as u64,
            _ => format.padding = Some(width as i64),
        }
        Ok(Self { after, ..format })
    }
}
