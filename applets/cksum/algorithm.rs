//! The algorithms: their names, and the lengths of their digests.

/// What `cksum -a` names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Algorithm {
    Bsd,
    Sysv,
    Crc,
    Crc32b,
    Md5,
    Sha1,
    Sha224,
    Sha256,
    Sha384,
    Sha512,
    /// Whichever of the last four has the length that is asked for.
    Sha2,
    Sha3,
    Blake2b,
    Sm3,
}

pub const ALGORITHMS: [(&str, Algorithm); 14] = [
    ("bsd", Algorithm::Bsd),
    ("sysv", Algorithm::Sysv),
    ("crc", Algorithm::Crc),
    ("crc32b", Algorithm::Crc32b),
    ("md5", Algorithm::Md5),
    ("sha1", Algorithm::Sha1),
    ("sha224", Algorithm::Sha224),
    ("sha256", Algorithm::Sha256),
    ("sha384", Algorithm::Sha384),
    ("sha512", Algorithm::Sha512),
    ("sha2", Algorithm::Sha2),
    ("sha3", Algorithm::Sha3),
    ("blake2b", Algorithm::Blake2b),
    ("sm3", Algorithm::Sm3),
];

impl Algorithm {
    /// Its name in a tagged line.
    pub fn tag(self) -> &'static str {
        match self {
            Self::Bsd => "BSD",
            Self::Sysv => "SYSV",
            Self::Crc => "CRC",
            Self::Crc32b => "CRC32B",
            Self::Md5 => "MD5",
            Self::Sha1 => "SHA1",
            Self::Sha224 => "SHA224",
            Self::Sha256 => "SHA256",
            Self::Sha384 => "SHA384",
            Self::Sha512 => "SHA512",
            Self::Sha2 => "SHA2",
            Self::Sha3 => "SHA3",
            Self::Blake2b => "BLAKE2b",
            Self::Sm3 => "SM3",
        }
    }

    /// Whether it is printed as a number and a size, which `--check` cannot read.
    pub fn is_legacy(self) -> bool {
        matches!(self, Self::Bsd | Self::Sysv | Self::Crc | Self::Crc32b)
    }

    pub fn is_sha2(self) -> bool {
        matches!(self, Self::Sha224 | Self::Sha256 | Self::Sha384 | Self::Sha512 | Self::Sha2)
    }

    /// Whether `--length` applies.
    pub fn has_many_lengths(self) -> bool {
        matches!(self, Self::Sha2 | Self::Sha3 | Self::Blake2b)
    }

    /// The algorithm with its longest digest.
    pub fn in_full(self) -> Function {
        let len = match self {
            Self::Bsd | Self::Sysv => 2,
            Self::Crc | Self::Crc32b => 4,
            Self::Md5 => 16,
            Self::Sha1 => 20,
            Self::Sha224 => 28,
            Self::Sha256 | Self::Sm3 => 32,
            Self::Sha384 => 48,
            Self::Sha512 | Self::Sha2 | Self::Sha3 | Self::Blake2b => 64,
        };
        Function { algorithm: self, len }
    }

    /// The algorithm with a digest of this many bits, if it has one. Where it has only one length, a shorter
    /// digest is the start of that one.
    pub fn with_bits(self, bits: u128) -> Option<Function> {
        let exists = match self {
            Self::Sha2 | Self::Sha3 => matches!(bits, 224 | 256 | 384 | 512),
            _ => bits.is_multiple_of(8) && (1..=self.in_full().len as u128).contains(&(bits / 8)),
        };
        exists.then_some(Function { algorithm: self, len: (bits / 8) as usize })
    }
}

/// A hash function: an algorithm, and one length of digest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Function {
    pub algorithm: Algorithm,
    /// In bytes.
    pub len: usize,
}

impl Function {
    /// Its name in a tagged line.
    pub fn tag(self) -> Vec<u8> {
        match (self.algorithm, 8 * self.len) {
            (Algorithm::Sha2, bits) => message!("SHA", bits),
            (Algorithm::Sha3, bits) | (Algorithm::Blake2b, bits @ ..512) => {
                message!(self.algorithm.tag(), "-", bits)
            }
            (algorithm, _) => message!(algorithm.tag()),
        }
    }
}
