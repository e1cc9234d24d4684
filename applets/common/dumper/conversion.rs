//! A conversion: how some bytes, or an offset, are shown. It is modelled on `printf`'s, such as `%-8.3x`.

use super::radix::Radix;
use crate::common::decimal::Padding;

/// What a conversion prints. Those that hexdump's formats have are given by their spelling there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Signed,
    Unsigned(Radix),
    /// With its letter: one of `eEfgG`.
    Float(u8),
    /// `%c`
    Byte,
    /// `%_p`
    Printable,
    /// `%_c`
    Escaped,
    /// `%_u`
    Named,
    String,
    /// `%_a`
    Offset(Radix),
    /// `%_A`
    FinalOffset(Radix),
}

/// One conversion.
#[derive(Clone, Copy, Debug)]
pub struct Conversion {
    pub kind: Kind,
    /// How many bytes of input it takes.
    pub size: usize,
    pub padding: Padding,
    /// What a signed number that is not negative starts with: nothing, `+` or a space.
    pub plus: &'static [u8],
    /// The flag `#`.
    pub alternate: bool,
    pub width: usize,
    pub precision: Option<usize>,
}

impl Conversion {
    /// `None` unless this prints an integer.
    #[inline]
    pub fn radix(&self) -> Option<Radix> {
        match self.kind {
            Kind::Signed => Some(Radix::Decimal),
            Kind::Unsigned(radix) | Kind::Offset(radix) | Kind::FinalOffset(radix) => Some(radix),
            _ => None,
        }
    }

    #[inline]
    pub fn is_offset(&self) -> bool {
        matches!(self.kind, Kind::Offset(_) | Kind::FinalOffset(_))
    }
}
