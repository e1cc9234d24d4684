//! The parser of checksum lines, for `--check`.
//!
//! A line is tagged (`MD5 (NAME) = DIGEST`), untagged (`DIGEST  NAME` or `DIGEST *NAME`), or in BSD's reversed
//! form (`DIGEST NAME`). A backslash before it says that its name has escapes.

use bstr::ByteSlice;

use super::algorithm::{ALGORITHMS, Algorithm, Function};
use crate::common::cli::number;
use crate::common::rfc4648::{BASE64, PADDING};

/// Each byte that is escaped in a name, and what stands for it after a backslash.
pub const ESCAPES: [(u8, u8); 3] = [(b'\\', b'\\'), (b'\n', b'n'), (b'\r', b'r')];

/// How a digest is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Notation {
    Hex,
    Base64,
}

impl Notation {
    pub fn symbols(self) -> &'static [u8] {
        match self {
            Self::Hex => b"0123456789abcdef",
            Self::Base64 => BASE64,
        }
    }

    /// The bytes that `text` stands for, if it is in this notation and has just the padding for them.
    fn decoded_len(self, text: &[u8]) -> Option<usize> {
        if self == Self::Hex {
            return (text.len().is_multiple_of(2) && text.iter().all(u8::is_ascii_hexdigit))
                .then_some(text.len() / 2);
        }
        let padding = text.iter().rev().take_while(|&&byte| byte == PADDING).count();
        let symbols = &text[..text.len() - padding];
        let is_valid =
            text.len().is_multiple_of(4) && padding <= 2 && symbols.find_not_byteset(BASE64).is_none();
        is_valid.then_some(symbols.len() * 6 / 8)
    }
}

/// A well-formed line.
#[derive(Debug, PartialEq, Eq)]
pub struct Entry {
    pub name: Vec<u8>,
    pub function: Function,
    pub notation: Notation,
    /// As it would be printed, so hex digits are in lower case.
    pub digest: Vec<u8>,
}

/// Which lines an applet takes.
#[derive(Clone, Copy)]
pub enum Grammar {
    /// That of md5sum and its like: one algorithm, and hex digits.
    Standalone(Algorithm),
    /// That of cksum: base 64 too, and a length after any tag. Without an algorithm, it takes any tagged line.
    Cksum(Option<Algorithm>),
}

/// The parser. It remembers a little from line to line, and from list to list.
pub struct Parser {
    grammar: Grammar,
    /// The algorithm that was named last, by the options or a tag.
    latest: Algorithm,
    /// Whether the first line without a tag was in the reversed form. It decides for all, since a name may start
    /// with a space or `*`, and a mix would let one file stand in for another.
    is_reversed: Option<bool>,
}

impl Parser {
    pub fn new(grammar: Grammar) -> Self {
        let latest = match grammar {
            Grammar::Standalone(algorithm) | Grammar::Cksum(Some(algorithm)) => algorithm,
            Grammar::Cksum(None) => Algorithm::Crc,
        };
        Self { grammar, latest, is_reversed: None }
    }

    /// The kind of line that a warning says was expected.
    pub fn expected_tag(&self) -> &'static str {
        self.latest.tag()
    }

    /// `line` is without its end. `None` if it is not well-formed.
    pub fn parse(&mut self, line: &[u8]) -> Option<Entry> {
        let line = without_blanks(line);
        let (is_escaped, line) = line.strip_prefix(b"\\").map_or((false, line), |rest| (true, rest));
        let (word, rest) = line.split_at(line.find_byteset(b" \t-(\0").unwrap_or(line.len()));
        let mut entry = match self.algorithm_tagged(word) {
            Some(algorithm) => self.tagged(algorithm, rest)?,
            None => self.untagged(line)?,
        };
        if is_escaped {
            entry.name = unescape(&entry.name)?;
        } else if let Some(end) = entry.name.find_byte(0) {
            entry.name.truncate(end);
        }
        Some(entry)
    }

    fn algorithm_tagged(&self, word: &[u8]) -> Option<Algorithm> {
        let (_, named) = ALGORITHMS.into_iter().find(|(_, algorithm)| algorithm.tag().as_bytes() == word)?;
        let is_taken = match self.grammar {
            Grammar::Cksum(None) => !named.is_legacy(),
            Grammar::Cksum(Some(Algorithm::Sha2)) => named.is_sha2(),
            Grammar::Cksum(Some(algorithm)) | Grammar::Standalone(algorithm) => named == algorithm,
        };
        is_taken.then_some(named)
    }

    /// `rest` is what follows the tag.
    fn tagged(&mut self, algorithm: Algorithm, rest: &[u8]) -> Option<Entry> {
        self.latest = algorithm;
        let takes_length = matches!(self.grammar, Grammar::Cksum(_)) || algorithm.has_many_lengths();
        let (function, rest) = match rest.strip_prefix(b"-") {
            Some(length) if takes_length => {
                let (bits, rest) = number::leading_c_number(length);
                (algorithm.with_bits(bits?)?, rest)
            }
            _ => (algorithm.in_full(), rest),
        };
        let (name, rest) =
            rest.strip_prefix(b" ").unwrap_or(rest).strip_prefix(b"(")?.rsplit_once_str(")")?;
        let digest = without_blanks(without_blanks(rest).strip_prefix(b"=")?);
        self.entry(name, digest, |len| (len == function.len).then_some(function))
    }

    fn untagged(&mut self, line: &[u8]) -> Option<Entry> {
        let (Grammar::Standalone(algorithm) | Grammar::Cksum(Some(algorithm))) = self.grammar else {
            return None;
        };
        let end = line.find_byteset(b" \t\0")?;
        let (digest, rest) = (&line[..end], &line[end + 1..]);
        if rest.is_empty() && matches!(self.grammar, Grammar::Standalone(_)) && !algorithm.has_many_lengths()
        {
            return None;
        }
        let function_for = |len: usize| {
            let is_possible = algorithm.has_many_lengths() || len == algorithm.in_full().len;
            algorithm.with_bits(8 * len as u128).filter(|_| is_possible)
        };
        let mut entry = self.entry(rest, digest, function_for)?;
        let has_mode = matches!(rest, [b' ' | b'*', _, ..]);
        match (*self.is_reversed.get_or_insert(!has_mode), has_mode) {
            (true, _) => {}
            (false, true) => _ = entry.name.remove(0),
            (false, false) => return None,
        }
        Some(entry)
    }

    /// `function_for` gives the function with a digest of so many bytes. Text that suits both notations is hex.
    fn entry(
        &self,
        name: &[u8],
        digest: &[u8],
        function_for: impl Fn(usize) -> Option<Function>,
    ) -> Option<Entry> {
        let read_as = |notation: Notation| {
            let function = function_for(notation.decoded_len(digest)?)?;
            let digest =
                if notation == Notation::Hex { digest.to_ascii_lowercase() } else { digest.to_vec() };
            Some(Entry { name: name.to_vec(), function, notation, digest })
        };
        read_as(Notation::Hex)
            .or_else(|| matches!(self.grammar, Grammar::Cksum(_)).then(|| read_as(Notation::Base64))?)
    }
}

fn without_blanks(text: &[u8]) -> &[u8] {
    &text[text.find_not_byteset(b" \t").unwrap_or(text.len())..]
}

/// `None` if `name` has an unknown escape, or a NUL.
fn unescape(name: &[u8]) -> Option<Vec<u8>> {
    let mut bytes = name.iter();
    let mut unescaped = Vec::new();
    while let Some(&byte) = bytes.next() {
        unescaped.push(match byte {
            0 => return None,
            b'\\' => bytes.next().and_then(|letter| ESCAPES.iter().find(|escape| escape.1 == *letter))?.0,
            _ => byte,
        });
    }
    Some(unescaped)
}
