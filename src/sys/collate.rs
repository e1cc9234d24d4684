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
    low: &'static [u8],
    high: &'static [u8],
    /// The one element, or minus the index in `ranges` of the first.
    start: i32,
}

impl Sequences {
    /// The bytes after the first, of the lowest element and of the highest.
    pub fn bounds(self) -> (&'static [u8], &'static [u8]) {
        (self.low, self.high)
    }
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

    /// The element that `bytes` start with, and its length. This is a linear search.
    pub fn element(self, bytes: &[u8]) -> (Element, usize) {
        self.sequences(bytes[0])
            .find_map(|sequences| self.element_in(sequences, bytes))
            .unwrap_or((Element(0), 1))
    }

    /// The same, if it is one of `sequences`, which are among those of the first byte.
    #[inline]
    pub fn element_in(self, sequences: Sequences, bytes: &[u8]) -> Option<(Element, usize)> {
        let value = |bytes: &[u8]| bytes.iter().fold(0usize, |value, &byte| value << 8 | usize::from(byte));
        let Sequences { low, high, start } = sequences;
        let rest = bytes.get(1..=low.len())?;
        let element = if start >= 0 && rest.iter().eq(low) {
            start
        } else if start < 0 && rest.iter().ge(low) && rest.iter().le(high) {
            let index = start.unsigned_abs() as usize + value(rest).wrapping_sub(value(low));
            // SAFETY: there is an entry for each sequence of the range.
            unsafe { self.ranges.add(index).read() }
        } else {
            return None;
        };
        Some((Element(element), 1 + low.len()))
    }

    /// The element's weights on the first level, each encoded like a character in UTF-8. Often just one.
    pub fn first_level(self, element: Element) -> &'static [u8] {
        self.weights_of(element).next().unwrap_or_default()
    }

    /// Its weights on each level.
    fn weights_of(self, element: Element) -> impl Iterator<Item = &'static [u8]> {
        let mut at = element.0 as usize & 0xff_ffff;
        (0..self.levels).map(move |_| {
            // SAFETY: for each level, an element's entry holds a length and that many bytes.
            let weights = unsafe {
                let entry = self.weights.add(at);
                slice::from_raw_parts(entry.add(1).as_ptr(), entry.read().into())
            };
            at += 1 + weights.len();
            weights
        })
    }

    /// Its rule for each level.
    fn rules_of(self, element: Element) -> &'static [u8] {
        // SAFETY: each set of rules has a byte for each level.
        unsafe {
            slice::from_raw_parts(
                self.rules.add((element.0 >> 24) as usize * self.levels).as_ptr(),
                self.levels,
            )
        }
    }

    /// Whether the first level simply compares the element's weights from left to right.
    pub fn is_plainly_forward(self, element: Element) -> bool {
        self.rules_of(element)[0] == FORWARD
    }

    /// Whether the two are alike in all but their weights from the third level on, and that level tells them apart.
    pub fn differ_in_case(self, one: Element, other: Element) -> bool {
        let pairs = || self.weights_of(one).zip(self.weights_of(other));
        self.rules_of(one) == self.rules_of(other)
            && self.counts_forward_on_all_levels(one)
            && pairs().take(2).all(|(one, other)| one == other)
            && pairs().nth(2).is_some_and(|(one, other)| one != other && one.len() == other.len())
    }

    /// Whether the element has a weight on every level, and is read forward on each. Nothing before such an element
    /// then bears on how the elements after it compare.
    pub fn counts_forward_on_all_levels(self, element: Element) -> bool {
        self.rules_of(element).iter().all(|rule| rule & FORWARD != 0)
            && self.weights_of(element).all(|weights| !weights.is_empty())
    }
}
