//! The C library's collation: its functions, and the tables behind them.

use std::cmp::Ordering;
use std::ffi::CStr;
use std::ptr::NonNull;
use std::slice;

use super::locale::Locale;

/// `nl_langinfo`'s names for the parts of `LC_COLLATE`.
const LEVELS: libc::nl_item = libc::LC_COLLATE << 16;
const RULES: libc::nl_item = LEVELS + 1;
const FIRST_BYTES: libc::nl_item = LEVELS + 2;
const WEIGHTS: libc::nl_item = LEVELS + 3;
const SEQUENCES: libc::nl_item = LEVELS + 4;
const RANGES: libc::nl_item = LEVELS + 5;
const FORWARD: u8 = 1;

/// How many levels the locale compares on. With none, it orders by bytes.
pub fn levels(_: Locale) -> usize {
    if !cfg!(target_env = "gnu") {
        return 0;
    }
    // SAFETY: the locale is loaded. The result for this item is a 32-bit number instead of a pointer.
    let bytes = unsafe { libc::nl_langinfo(LEVELS) }.addr().to_ne_bytes();
    bytes.first_chunk().map_or(0, |&word| u32::from_ne_bytes(word) as usize)
}

/// `strcoll` of two strings that hold no NUL.
pub fn strcoll(_: Locale, one: &[u8], other: &[u8]) -> Ordering {
    let mut short = [0; 256];
    let mut long = Vec::new();
    let len = one.len() + other.len() + 2;
    let both = short.get_mut(..len).unwrap_or_else(|| {
        long = vec![0; len];
        &mut long
    });
    let (first, second) = both.split_at_mut(one.len() + 1);
    first[..one.len()].copy_from_slice(one);
    second[..other.len()].copy_from_slice(other);
    // SAFETY: each ends in a NUL.
    unsafe { libc::strcoll(first.as_ptr().cast(), second.as_ptr().cast()) }.cmp(&0)
}

/// `strxfrm` of `text` up to its first NUL, with the NUL that ends the result.
pub fn strxfrm(_: Locale, text: &[u8]) -> Vec<u8> {
    let mut result = vec![0; 8 * text.len().min(1 << 16) + 16];
    let text = [text, b"\0"].concat();
    loop {
        // SAFETY: the text ends in a NUL, and the length is that of the result.
        let len = unsafe { libc::strxfrm(result.as_mut_ptr().cast(), text.as_ptr().cast(), result.len()) };
        let fitted = len < result.len();
        result.resize(len + 1, 0);
        if fitted {
            return result;
        }
    }
}

/// Whether the environment names a locale for collation, even one that orders by bytes. Gives its name.
pub fn named_locale(_: Locale) -> Option<&'static [u8]> {
    // SAFETY: a null name only asks, and the answer lasts since the locale is never set again.
    let name = unsafe { CStr::from_ptr(libc::setlocale(libc::LC_COLLATE, std::ptr::null())) }.to_bytes();
    (name != b"C" && name != b"POSIX").then_some(name)
}

/// glibc's tables, which give the weights of each collating element: a character, or a group such as `ch`.
///
/// `localedef` writes them, and their layout has been the same since glibc 2.2.
#[derive(Clone, Copy, Debug)]
pub struct Tables {
    levels: usize,
    rules: NonNull<u8>,
    /// For each byte, its element, or minus the offset in `sequences` of those that it starts.
    first_bytes: &'static [i32; 256],
    weights: NonNull<u8>,
    sequences: NonNull<u8>,
    ranges: NonNull<i32>,
}

// SAFETY: the tables are never changed or freed.
unsafe impl Send for Tables {}
// SAFETY: as for `Send`.
unsafe impl Sync for Tables {}

/// A collating element: a set of rules in the top byte, and an offset in the weights. Only the tables make
/// one.
#[derive(Clone, Copy, Debug)]
pub struct Element(i32);

/// The elements whose bytes after the first lie between `low` and `high`, which are equally long.
#[derive(Clone, Copy, Debug)]
pub struct Sequences {
    pub low: &'static [u8],
    pub high: &'static [u8],
    /// The one element, or minus the index in `ranges` of the first.
    start: i32,
}

impl Tables {
    pub fn of(locale: Locale) -> Option<Self> {
        let levels = levels(locale);
        if levels == 0 {
            return None;
        }
        // SAFETY: the locale is loaded.
        let part = |item| NonNull::new(unsafe { libc::nl_langinfo(item) }.cast::<u8>());
        Some(Self {
            levels,
            rules: part(RULES)?,
            // SAFETY: a locale with levels has this table, aligned, for as long as it is loaded.
            first_bytes: unsafe { part(FIRST_BYTES)?.cast().as_ref() },
            weights: part(WEIGHTS)?,
            sequences: part(SEQUENCES)?,
            ranges: part(RANGES)?.cast(),
        })
    }

    /// What may follow `first` within one element, in the order of preference. The last is empty.
    pub fn sequences(self, first: u8) -> impl Iterator<Item = Sequences> {
        let entry = self.first_bytes[usize::from(first)];
        let mut alone = (entry >= 0).then_some(Sequences { low: &[], high: &[], start: entry });
        let mut next = (entry < 0).then_some(entry.unsigned_abs() as usize);
        std::iter::from_fn(move || {
            let Some(at) = next else { return alone.take() };
            // SAFETY: the list is of 32-bit starts, each followed by a length and one or two strings of that
            // length, and padded to four bytes. It goes on until a length of 0.
            let sequences = unsafe {
                let entry = self.sequences.add(at);
                let start = entry.cast::<i32>().read_unaligned();
                let len = usize::from(entry.add(4).read());
                let bytes = slice::from_raw_parts(entry.add(5).as_ptr(), len << u8::from(start < 0));
                next = (len > 0).then_some(at + (5 + bytes.len()).next_multiple_of(4));
                Sequences { low: &bytes[..len], high: &bytes[bytes.len() - len..], start }
            };
            Some(sequences)
        })
    }

    /// The element that `bytes` start with, and its length.
    pub fn element(self, bytes: &[u8]) -> (Element, usize) {
        let value = |bytes: &[u8]| bytes.iter().fold(0usize, |value, &byte| value << 8 | usize::from(byte));
        for Sequences { low, high, start } in self.sequences(bytes[0]) {
            match bytes.get(1..=low.len()) {
                Some(rest) if start >= 0 && rest.iter().eq(low) => return (Element(start), 1 + low.len()),
                Some(rest) if start < 0 && rest.iter().ge(low) && rest.iter().le(high) => {
                    let index = start.unsigned_abs() as usize + value(rest).wrapping_sub(value(low));
                    // SAFETY: there is an entry for each sequence of the range.
                    return (Element(unsafe { self.ranges.add(index).read() }), 1 + low.len());
                }
                _ => {}
            }
        }
        (Element(0), 1)
    }

    /// The element's weights on the first level, each encoded like a character in UTF-8. Often just one.
    pub fn first_level(self, element: Element) -> &'static [u8] {
        // SAFETY: an element's entry holds a length and that many bytes.
        unsafe {
            let entry = self.weights.add(element.0 as usize & 0xff_ffff);
            slice::from_raw_parts(entry.add(1).as_ptr(), entry.read().into())
        }
    }

    /// Whether the first level simply compares the element's weights from left to right.
    pub fn is_plainly_forward(self, element: Element) -> bool {
        // SAFETY: each set of rules has a byte for each level.
        unsafe { self.rules.add((element.0 >> 24) as usize * self.levels).read() == FORWARD }
    }
}
