//! The user's character set and character classes, loaded on first use.

use std::ffi::{CStr, c_char, c_int, c_uint};
use std::mem;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

use super::utf8;

/// C's `mbstate_t`, which is two words in glibc and in musl. The crate libc lacks it for musl.
pub(crate) type ShiftState = [c_uint; 2];

unsafe extern "C" {
    safe fn iswblank(character: c_uint) -> c_int;
    safe fn iswprint(character: c_uint) -> c_int;
    safe fn iswspace(character: c_uint) -> c_int;
    safe fn wcwidth(character: c_uint) -> c_int;
    safe fn btowc(byte: c_int) -> c_uint;
    safe fn __ctype_get_mb_cur_max() -> usize;
    fn mbrtowc(wide: *mut c_uint, bytes: *const c_char, len: usize, state: *mut ShiftState) -> usize;
}

/// The characters of the bytes from 0x80 on, in a locale of single bytes.
static HIGH_BYTES: LazyLock<[c_uint; 128]> =
    LazyLock::new(|| std::array::from_fn(|low| btowc(0x80 + low as c_int)));

/// The kind of encoding that a locale has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Charset {
    /// One byte is one character, as in the C locale and Latin-1.
    SingleByte,
    Utf8,
    /// EUC-JP, GB18030 and the like.
    OtherMultiByte,
}

/// The result of decoding the start of some bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decoded {
    /// A character and its length in bytes.
    Character(u32, usize),
    /// A byte that starts no character.
    Invalid,
    /// The bytes end inside what may yet become a character.
    Incomplete,
}

/// The user's locale. A value is proof that `setlocale` has been called.
#[derive(Clone, Copy, Debug)]
pub struct Locale {
    pub charset: Charset,
    /// False if the environment names a locale that is not installed, so that C stands in.
    pub is_as_asked: bool,
}

impl Locale {
    pub fn get() -> Self {
        static LOCALE: LazyLock<Locale> = LazyLock::new(load);
        *LOCALE
    }

    /// Decodes the start of `bytes`, which is not empty.
    #[inline]
    pub fn decode(self, bytes: &[u8]) -> Decoded {
        match bytes[0] {
            ascii @ 0..0x80 => Decoded::Character(ascii.into(), 1),
            _ if self.charset == Charset::Utf8 => match utf8::first_character(bytes) {
                Some((character, len)) => Decoded::Character(character.into(), len),
                // The C library judges a character only once it is whole, and takes values past U+10FFFF.
                _ if bytes.len() < bytes[0].leading_ones() as usize || bytes[0] >= 0xf4 => {
                    decode_with_libc(bytes)
                }
                None => Decoded::Invalid,
            },
            byte if self.charset == Charset::SingleByte => match HIGH_BYTES[usize::from(byte - 0x80)] {
                c_uint::MAX => Decoded::Invalid,
                character => Decoded::Character(character, 1),
            },
            _ => decode_with_libc(bytes),
        }
    }

    /// The bytes of each character in `text`, with what they decode to. A byte that is part of none comes alone.
    #[inline]
    pub fn characters(self, mut text: &[u8]) -> impl Iterator<Item = (&[u8], Decoded)> {
        std::iter::from_fn(move || {
            if text.is_empty() {
                return None;
            }
            let decoded = self.decode(text);
            let len = if let Decoded::Character(_, len) = decoded { len } else { 1 };
            let bytes;
            (bytes, text) = text.split_at(len);
            Some((bytes, decoded))
        })
    }

    /// Whether `text` is one character, or one byte that is none. The locale is loaded only if it must be.
    pub fn is_one_character(text: &[u8]) -> bool {
        text.len() == 1
            || (text.len() > 1
                && matches!(Self::get().decode(text), Decoded::Character(_, len) if len == text.len()))
    }

    #[inline]
    pub fn is_blank(self, character: u32) -> bool {
        facts_of(character) & IS_BLANK != 0
    }

    pub fn is_space(self, character: u32) -> bool {
        iswspace(character) != 0
    }

    pub fn is_printable(self, character: u32) -> bool {
        iswprint(character) != 0
    }

    /// The columns that a character takes; 0 if it is not printable.
    pub fn width(self, character: u32) -> usize {
        self.known_width(character).unwrap_or(0)
    }

    /// The columns that a character takes, if the locale says. A printable one may have none, as some emoji in
    /// GB18030 do.
    #[inline]
    pub fn known_width(self, character: u32) -> Option<usize> {
        usize::from(facts_of(character) & WIDTH_AND_ONE).checked_sub(1)
    }

    pub fn decimal_point(self) -> &'static [u8] {
        self.text(libc::RADIXCHAR)
    }

    /// What separates thousands. It may be empty.
    pub fn group_mark(self) -> &'static [u8] {
        self.text(libc::THOUSEP)
    }

    pub fn short_months(self) -> [&'static [u8]; 12] {
        std::array::from_fn(|month| self.text(libc::ABMON_1 + month as libc::nl_item))
    }

    fn text(self, item: libc::nl_item) -> &'static [u8] {
        // SAFETY: these items are strings, which last since the locale is never set again.
        unsafe { CStr::from_ptr(libc::nl_langinfo(item)) }.to_bytes()
    }

    pub fn is_blank_byte(self, byte: u8) -> bool {
        // SAFETY: every `u8` is a valid argument.
        unsafe { libc::isblank(byte.into()) != 0 }
    }

    pub fn is_alphanumeric_byte(self, byte: u8) -> bool {
        // SAFETY: every `u8` is a valid argument.
        unsafe { libc::isalnum(byte.into()) != 0 }
    }

    pub fn is_printable_byte(self, byte: u8) -> bool {
        // SAFETY: every `u8` is a valid argument.
        unsafe { libc::isprint(byte.into()) != 0 }
    }

    /// The upper case of each byte that is a whole character.
    pub fn upper_case(self) -> [u8; 256] {
        // SAFETY: every `u8` is a valid argument.
        std::array::from_fn(|byte| unsafe { libc::toupper(byte as c_int) as u8 })
    }

    pub fn lower_case(self) -> [u8; 256] {
        // SAFETY: every `u8` is a valid argument.
        std::array::from_fn(|byte| unsafe { libc::tolower(byte as c_int) as u8 })
    }
}

/// The parts of a character's facts. One without a width has 0 in place of its width and one.
const WIDTH_AND_ONE: u8 = 0x0f;
const IS_BLANK: u8 = 0x10;
const ARE_KNOWN: u8 = 0x20;

/// What laying out text needs to know of a character. The C library is asked once for each below U+10000.
#[inline]
fn facts_of(character: u32) -> u8 {
    static FACTS: [AtomicU8; 1 << 16] = [const { AtomicU8::new(0) }; _];
    #[cold]
    fn ask(character: u32) -> u8 {
        let blank = if iswblank(character) != 0 { IS_BLANK } else { 0 };
        let facts = ARE_KNOWN | blank | (wcwidth(character) + 1) as u8 & WIDTH_AND_ONE;
        FACTS.get(character as usize).inspect(|place| place.store(facts, Relaxed));
        facts
    }
    match FACTS.get(character as usize).map(|place| place.load(Relaxed)) {
        None | Some(0) => ask(character),
        Some(facts) => facts,
    }
}

fn load() -> Locale {
    // SAFETY: the strings are valid, and every use of the locale waits for this function through `Locale`.
    unsafe {
        // All categories, since the GNU tools stay in the C locale if any one of them is not installed.
        let is_as_asked = !libc::setlocale(libc::LC_ALL, c"".as_ptr()).is_null();
        libc::setlocale(libc::LC_MESSAGES, c"C".as_ptr());
        let charset = match CStr::from_ptr(libc::nl_langinfo(libc::CODESET)).to_bytes() {
            b"UTF-8" => Charset::Utf8,
            _ if __ctype_get_mb_cur_max() > 1 => Charset::OtherMultiByte,
            _ => Charset::SingleByte,
        };
        Locale { charset, is_as_asked }
    }
}

fn decode_with_libc(bytes: &[u8]) -> Decoded {
    const INCOMPLETE: usize = usize::MAX - 1;
    // The bytes may be mapped, and so may change. The C library gets a copy.
    let mut copy = [0; 16];
    let len = bytes.len().min(copy.len());
    copy[..len].copy_from_slice(&bytes[..len]);
    let mut character = 0;
    // SAFETY: the pointers are valid for the call, and a zeroed state is the initial one.
    match unsafe { mbrtowc(&mut character, copy.as_ptr().cast(), len, &mut mem::zeroed()) } {
        usize::MAX => Decoded::Invalid,
        INCOMPLETE => Decoded::Incomplete,
        len => Decoded::Character(character, len.max(1)),
    }
}
