//! Keys as they are typed: `-k 2.3b,4n`, and the obsolete `+1.2 -4`.

use crate::common::cli::{Exit, number, quote};

/// In the order in which diagnostics list them.
const LETTERS: &[u8; 11] = b"bdfghiMnRrV";

/// A set of a key's modifiers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Letters(u16);

impl Letters {
    pub fn of(letters: &[u8]) -> Self {
        Self((0..LETTERS.len()).filter(|&bit| letters.contains(&LETTERS[bit])).map(|bit| 1 << bit).sum())
    }

    pub fn has_any(self, letters: &[u8]) -> bool {
        self.0 & Self::of(letters).0 != 0
    }

    /// Adds `letters`. `d` ignores all that `i` does, and replaces it.
    pub fn with(self, letters: &[u8]) -> Self {
        let all = Self(self.0 | Self::of(letters).0);
        if all.has_any(b"d") { all.without(Self::of(b"i")) } else { all }
    }

    pub fn without(self, others: Self) -> Self {
        Self(self.0 & !others.0)
    }

    pub fn spelled(self) -> Vec<u8> {
        LETTERS.iter().copied().filter(|&letter| self.has_any(&[letter])).collect()
    }
}

/// A position in a line: a number of whole fields, then perhaps blanks, then a number of bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct KeyPos {
    pub fields: usize,
    pub skips_blanks: bool,
    /// In a key's end, 0 stands for all of the next field.
    pub bytes: usize,
}

/// One key as it was typed.
#[derive(Clone, Copy, Debug, Default)]
pub struct KeySpec {
    pub start: KeyPos,
    /// `None` is the end of the line.
    pub end: Option<KeyPos>,
    pub letters: Letters,
    pub is_obsolete: bool,
}

impl KeySpec {
    pub fn parse(text: &[u8]) -> Result<Self, Exit> {
        let invalid = |why: &str| invalid_spec(why, text);
        let mut key = Self::default();
        let mut rest = text;
        let field = count(&mut rest, "invalid number at field start")?;
        key.start.fields = field.checked_sub(1).ok_or_else(|| invalid("field number is zero"))?;
        let byte = byte_count(&mut rest)?.unwrap_or(1);
        key.start.bytes = byte.checked_sub(1).ok_or_else(|| invalid("character offset is zero"))?;
        key.start.skips_blanks = key.take_letters(&mut rest);
        if let [b',', after @ ..] = rest {
            rest = after;
            let field = count(&mut rest, "invalid number after ','")?;
            let fields = field.checked_sub(1).ok_or_else(|| invalid("field number is zero"))?;
            let bytes = byte_count(&mut rest)?.unwrap_or(0);
            key.end = Some(KeyPos { fields, bytes, skips_blanks: key.take_letters(&mut rest) });
        }
        if rest.is_empty() { Ok(key) } else { Err(invalid("stray character in field spec")) }
    }

    /// The field with this index, all of it and no more. `None` unless `letters` are all modifiers.
    pub fn of_field(index: usize, mut letters: &[u8]) -> Option<Self> {
        let position = KeyPos { fields: index, ..KeyPos::default() };
        let mut key = Self { start: position, end: Some(position), ..Self::default() };
        key.start.skips_blanks = key.take_letters(&mut letters);
        letters.is_empty().then_some(key)
    }

    /// Reads `+POS`, which counts from 0. `None` if `text` is not of that form, and so names a file.
    pub fn parse_obsolete(text: &[u8]) -> Option<Self> {
        let mut key = Self { is_obsolete: true, ..Self::default() };
        let mut rest = text.strip_prefix(b"+")?;
        key.start.fields = count(&mut rest, "").ok()?;
        key.start.bytes = byte_count(&mut rest).ok()?.unwrap_or(0);
        key.start.skips_blanks = key.take_letters(&mut rest);
        if rest.is_empty() { Some(key) } else { None }
    }

    /// Reads the `-POS` after a `+POS`.
    pub fn add_obsolete_end(&mut self, text: &[u8]) -> Result<(), Exit> {
        let mut rest = &text[1..];
        let fields = count(&mut rest, "invalid number after '-'")?;
        let bytes = byte_count(&mut rest)?.unwrap_or(0);
        let fields = fields.saturating_sub((bytes == 0).into());
        self.end = Some(KeyPos { fields, bytes, skips_blanks: self.take_letters(&mut rest) });
        if rest.is_empty() { Ok(()) } else { Err(invalid_spec("stray character in field spec", text)) }
    }

    /// Returns whether `b` was among them.
    fn take_letters(&mut self, rest: &mut &[u8]) -> bool {
        let (letters, after) = rest.split_at(rest.iter().take_while(|byte| LETTERS.contains(byte)).count());
        *rest = after;
        self.letters = self.letters.with(letters);
        letters.contains(&b'b')
    }

    /// A key with no letters of its own takes the options'.
    pub fn or_letters(mut self, options: Letters) -> Self {
        if self.letters == Letters::default() {
            self.letters = options;
            self.start.skips_blanks |= options.has_any(b"b");
            if let Some(end) = &mut self.end {
                end.skips_blanks = options.has_any(b"b");
            }
        }
        self
    }

    pub fn check_letters(&self) -> Result<(), Exit> {
        let kinds = [&b"n"[..], b"g", b"h", b"M", b"VRdi"];
        if kinds.into_iter().filter(|kind| self.letters.has_any(kind)).count() > 1 {
            return Err(incompatible(&self.letters.without(Letters::of(b"br")).spelled()));
        }
        Ok(())
    }
}

pub fn incompatible(options: &[u8]) -> Exit {
    fatal!("options '-", options, "' are incompatible")
}

fn invalid_spec(why: &str, text: &[u8]) -> Exit {
    fatal!(why, ": invalid field specification ", quote::value(text))
}

fn count(rest: &mut &[u8], problem: &str) -> Result<usize, Exit> {
    let (count, after) = number::leading_digits(number::unsigned(rest));
    let count = count.ok_or_else(|| fatal!(problem, ": invalid count at start of ", quote::value(rest)))?;
    *rest = after;
    Ok(number::saturate(count))
}

fn byte_count(rest: &mut &[u8]) -> Result<Option<usize>, Exit> {
    let [b'.', after @ ..] = rest else { return Ok(None) };
    *rest = after;
    count(rest, "invalid number after '.'").map(Some)
}
