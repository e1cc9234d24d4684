//! The encodings: their symbols, and how many of those stand for how many bytes.

use crate::common::rfc4648;

/// A way to write bytes as text.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    Base64,
    Base64Url,
    Base58,
    Base32,
    Base32Hex,
    Base16,
    /// Base 2, with each byte's most significant bit first.
    Base2Msbf,
    /// Base 2, with each byte's least significant bit first.
    Base2Lsbf,
    Z85,
}

/// The size of the smallest piece that is encoded by itself.
#[derive(Clone, Copy)]
pub struct Group {
    pub bytes: usize,
    pub symbols: usize,
}

impl Encoding {
    /// In the order of their values.
    pub fn symbols(self) -> &'static [u8] {
        match self {
            Self::Base64 => rfc4648::BASE64,
            Self::Base64Url => b"ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_",
            Self::Base58 => b"123456789ABCDEFGHJKLMNPQRSTUVWXYZabcdefghijkmnopqrstuvwxyz",
            Self::Base32 => b"ABCDEFGHIJKLMNOPQRSTUVWXYZ234567",
            Self::Base32Hex => b"0123456789ABCDEFGHIJKLMNOPQRSTUV",
            Self::Base16 => b"0123456789ABCDEF",
            Self::Base2Msbf | Self::Base2Lsbf => b"01",
            Self::Z85 => {
                b"0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ.-:+=^!/*?&<>()[]{}@%$#"
            }
        }
    }

    /// The bits that a symbol holds, in a base that is a power of two.
    pub fn bits(self) -> usize {
        self.symbols().len().ilog2() as usize
    }

    /// Not for base 58, in which the whole input is one number.
    pub fn group(self) -> Group {
        if self == Self::Z85 {
            return Group { bytes: 4, symbols: 5 };
        }
        let symbols = rfc4648::symbols_in_group(self.bits());
        Group { bytes: symbols * self.bits() / 8, symbols }
    }

    /// Whether a group may stand for fewer bytes, and end in padding.
    pub fn is_padded(self) -> bool {
        matches!(self, Self::Base64 | Self::Base64Url | Self::Base32 | Self::Base32Hex)
    }
}
