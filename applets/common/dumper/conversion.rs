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
    /// With the fewest digits that read back as the same number.
    Shortest(FloatType),
    /// `%c`
    Byte,
    /// `%_p`
    Printable,
    /// `%_c`
    Escaped,
    /// `%_u`
    Named,
    /// The name of the ASCII character in the low seven bits, such as `nl` or `sp`.
    AsciiName,
    String,
    /// `%_a`
    Offset(Radix),
    /// `%_A`
    FinalOffset(Radix),
    /// The offset plus this much, modulo 2^64.
    ShiftedOffset(Radix, u64),
}

/// A binary format of floating-point numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FloatType {
    /// IEEE 754's 16 bits.
    Half,
    /// bfloat16, which is the upper half of a `Single`.
    Brain,
    Single,
    Double,
    /// C's `long double`.
    Long,
}

impl FloatType {
    pub fn size(self) -> usize {
        match self {
            Self::Half | Self::Brain => 2,
            Self::Single => 4,
            Self::Double => 8,
            Self::Long => 16,
        }
    }
}

/// One conversion.
#[derive(Clone, Copy, Debug)]
pub struct Conversion {
    pub kind: Kind,
    /// How many bytes of input it takes.
    pub size: usize,
    /// Whether the first byte of an integer or a `Shortest` is its most significant.
    pub is_big_endian: bool,
    pub padding: Padding,
    /// What a signed number that is not negative starts with: nothing, `+` or a space.
    pub plus: &'static [u8],
    /// The flag `#`.
    pub alternate: bool,
    pub width: usize,
    pub precision: Option<usize>,
}

impl Conversion {
    /// A conversion with no flag, width or precision.
    pub fn new(kind: Kind, size: usize) -> Self {
        let padding = Padding::SpacesBefore;
        Self {
            kind,
            size,
            is_big_endian: false,
            padding,
            plus: b"",
            alternate: false,
            width: 0,
            precision: None,
        }
    }

    /// `None` unless this prints an integer.
    #[inline]
    pub fn radix(&self) -> Option<Radix> {
        match self.kind {
            Kind::Signed => Some(Radix::Decimal),
            Kind::Unsigned(radix)
            | Kind::Offset(radix)
            | Kind::FinalOffset(radix)
            | Kind::ShiftedOffset(radix, _) => Some(radix),
            _ => None,
        }
    }

    #[inline]
    pub fn is_offset(&self) -> bool {
        matches!(self.kind, Kind::Offset(_) | Kind::FinalOffset(_) | Kind::ShiftedOffset(..))
    }
}
