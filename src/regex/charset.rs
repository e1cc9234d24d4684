//! Characters as the engines see them, in a single-byte locale or a multi-byte one.

use std::ffi::{CStr, c_char, c_int, c_uint, c_ulong};
use std::mem;

use crate::sys::locale::{Charset, Decoded, Locale, ShiftState};

unsafe extern "C" {
    safe fn towupper(character: c_uint) -> c_uint;
    safe fn towlower(character: c_uint) -> c_uint;
    safe fn iswalnum(character: c_uint) -> c_int;
    fn wctype(name: *const c_char) -> c_ulong;
    fn iswctype(character: c_uint, class: c_ulong) -> c_int;
    fn wcrtomb(bytes: *mut c_char, character: c_uint, state: *mut ShiftState) -> usize;
}

/// One step through text: a character, or a byte that is part of none.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Unit {
    /// A code point, or in a single-byte locale the byte.
    Character(u32),
    Invalid(u8),
}

/// A named class of the locale, such as `alpha`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Class {
    pub name: &'static CStr,
    table: c_ulong,
}

const CLASS_NAMES: [&CStr; 12] = [
    c"alnum", c"alpha", c"blank", c"cntrl", c"digit", c"graph", c"lower", c"print", c"punct", c"space",
    c"upper", c"xdigit",
];

/// Unicode's letters that have an upper case, and yet are not the lower case of that: `ſ` beside `s`, and so on.
const OTHER_CASES: [u32; 27] = [
    0xb5, 0x131, 0x17f, 0x1c5, 0x1c8, 0x1cb, 0x1f2, 0x345, 0x3c2, 0x3d0, 0x3d1, 0x3d5, 0x3d6, 0x3f0, 0x3f1,
    0x3f5, 0x1c80, 0x1c81, 0x1c82, 0x1c83, 0x1c84, 0x1c85, 0x1c86, 0x1c87, 0x1c88, 0x1e9b, 0x1fbe,
];

/// The user's character set.
#[derive(Clone, Copy, Debug)]
pub struct Characters(pub Locale);

impl Characters {
    pub fn of_locale() -> Self {
        Self(Locale::get())
    }

    pub fn is_single_byte(self) -> bool {
        self.0.charset == Charset::SingleByte
    }

    pub fn is_utf8(self) -> bool {
        self.0.charset == Charset::Utf8
    }

    /// How many byte values, from 0, are each a character wherever they stand.
    pub fn plain_bytes(self) -> usize {
        if self.is_single_byte() { 256 } else { 128 }
    }

    /// The unit that `bytes` start with, and its length. They are not empty.
    #[inline]
    pub fn first(self, bytes: &[u8]) -> (Unit, usize) {
        if bytes[0].is_ascii() || self.is_single_byte() {
            return (Unit::Character(bytes[0].into()), 1);
        }
        match self.0.decode(bytes) {
            Decoded::Character(character, len) => (Unit::Character(character), len),
            Decoded::Invalid | Decoded::Incomplete => (Unit::Invalid(bytes[0]), 1),
        }
    }

    /// The start of the unit that holds the byte at `index`, where `line` starts with a whole one.
    pub fn start_of(self, line: &[u8], index: usize) -> usize {
        /// The longest sequence that the C library reads as one UTF-8 character.
        const LONGEST: usize = 6;
        let mut start = match self.0.charset {
            Charset::SingleByte => return index,
            Charset::Utf8 => {
                let mut near = (index.saturating_sub(LONGEST - 1)..=index).rev();
                near.find(|&earlier| line[earlier] & 0xc0 != 0x80).unwrap_or(index)
            }
            // No byte below `0` goes on with a character.
            Charset::OtherMultiByte => line[..=index].iter().rposition(|&byte| byte < b'0').unwrap_or(0),
        };
        loop {
            let end = start + self.first(&line[start..]).1;
            if end > index {
                return start;
            }
            start = end;
        }
    }

    pub fn is_boundary(self, line: &[u8], index: usize) -> bool {
        index == line.len() || self.start_of(line, index) == index
    }

    /// Appends the bytes of `unit`. A code point that the character set lacks has none.
    pub fn encode(self, unit: Unit, to: &mut Vec<u8>) {
        match unit {
            Unit::Invalid(byte) => to.push(byte),
            Unit::Character(byte) if byte < self.plain_bytes() as u32 => to.push(byte as u8),
            Unit::Character(character @ ..0x800) if self.is_utf8() => {
                to.extend([0xc0 | (character >> 6) as u8, 0x80 | (character & 0x3f) as u8]);
            }
            Unit::Character(character) => {
                let mut bytes = [0; 16];
                // SAFETY: 16 is MB_LEN_MAX, and a zeroed state is the initial one.
                let len = unsafe { wcrtomb(bytes.as_mut_ptr().cast(), character, &mut mem::zeroed()) };
                to.extend(bytes.get(..len).unwrap_or_default());
            }
        }
    }

    /// The upper case. Two characters match without regard to case if this makes them equal.
    pub fn upper(self, unit: Unit) -> Unit {
        match unit {
            Unit::Character(byte) if self.is_single_byte() => {
                // SAFETY: every byte is a valid argument.
                Unit::Character(unsafe { libc::toupper(c_int::from(byte as u8)) } as u32)
            }
            Unit::Character(character) => Unit::Character(towupper(character)),
            Unit::Invalid(_) => unit,
        }
    }

    pub fn lower(self, unit: Unit) -> Unit {
        match unit {
            Unit::Character(byte) if self.is_single_byte() => {
                // SAFETY: every byte is a valid argument.
                Unit::Character(unsafe { libc::tolower(c_int::from(byte as u8)) } as u32)
            }
            Unit::Character(character) => Unit::Character(towlower(character)),
            Unit::Invalid(_) => unit,
        }
    }

    /// All the units that equal `unit` without regard to case, itself included.
    pub fn cases(self, unit: Unit) -> Vec<Unit> {
        let upper = self.upper(unit);
        let (Unit::Character(given), Unit::Character(capital)) = (unit, upper) else { return vec![unit] };
        let candidates: Vec<u32> = if self.is_single_byte() {
            (0..256).collect()
        } else {
            [given, capital, towlower(capital)].into_iter().chain(OTHER_CASES).collect()
        };
        let mut cases: Vec<Unit> = candidates.into_iter().map(Unit::Character).collect();
        cases.retain(|&other| self.upper(other) == upper);
        cases.sort_unstable();
        cases.dedup();
        cases
    }

    /// One of POSIX's twelve classes.
    pub fn class(self, name: &[u8]) -> Option<Class> {
        let name = CLASS_NAMES.into_iter().find(|known| known.to_bytes() == name)?;
        // SAFETY: the name is a C string, and the locale is loaded.
        Some(Class { name, table: unsafe { wctype(name.as_ptr()) } })
    }

    pub fn is_in(self, class: Class, character: u32) -> bool {
        // SAFETY: the class came from `wctype`, in a locale that is never set again.
        self.wide(character).is_some_and(|wide| unsafe { iswctype(wide, class.table) } != 0)
    }

    /// Whether it is a letter, a digit or `_`.
    pub fn is_word(self, unit: Unit) -> bool {
        match unit {
            Unit::Character(0x5f) => true,
            Unit::Character(character) => self.wide(character).is_some_and(|wide| iswalnum(wide) != 0),
            Unit::Invalid(_) => false,
        }
    }

    /// Whether no word character is just before `start` in `line`.
    pub fn has_no_word_before(self, line: &[u8], start: usize) -> bool {
        start == 0 || !self.is_word(self.first(&line[self.start_of(line, start - 1)..]).0)
    }

    /// Whether no word character is at `end` in `line`.
    pub fn has_no_word_at(self, line: &[u8], end: usize) -> bool {
        end == line.len() || !self.is_word(self.first(&line[end..]).0)
    }

    /// The code point of a character, which a high byte in the C locale lacks.
    pub fn wide(self, character: u32) -> Option<u32> {
        if !self.is_single_byte() {
            return Some(character);
        }
        match self.0.decode(&[character as u8]) {
            Decoded::Character(wide, _) => Some(wide),
            Decoded::Invalid | Decoded::Incomplete => None,
        }
    }
}
