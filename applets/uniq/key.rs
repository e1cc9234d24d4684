//! The part of a line that uniq compares, and how.

use std::ops::Range;

use pipebox::simd::{LANES, Portable, Simd, first_lanes};
use pipebox::sys::locale::{Charset, Locale};
use pipebox::text::fields::{Blanks, next_character};

/// Where the key lies in a line: `-f`, `-s` and `-w`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct KeyBounds {
    pub skip_fields: usize,
    pub skip_chars: usize,
    pub most_chars: usize,
}

impl KeyBounds {
    pub const WHOLE: Self = Self { skip_fields: 0, skip_chars: 0, most_chars: usize::MAX };
}

/// How case is compared. Like GNU, `-i` folds only characters of one byte.
enum Case {
    Matters,
    FoldsAscii,
    /// Each byte's upper case, in a locale such as Latin-1 or Turkish.
    FoldsByTable(Box<[u8; 256]>),
}

/// The rule that finds a line's key, and says which keys are equal.
pub struct Key {
    bounds: KeyBounds,
    case: Case,
    /// Set if a byte past ASCII may be a blank, or a part of a character.
    locale: Option<Locale>,
}

impl Key {
    pub fn new(bounds: KeyBounds, ignore_case: bool) -> Self {
        let affects_bounds = |locale: &Locale| {
            locale.charset != Charset::SingleByte
                || (0x80..=0xff).any(|byte| next_character(*locale, &[byte]).1)
        };
        let case = match ignore_case.then(|| Locale::get().upper_case()) {
            None => Case::Matters,
            Some(table) if (0..=255u8).map(|byte| byte.to_ascii_uppercase()).eq(table) => Case::FoldsAscii,
            Some(table) => Case::FoldsByTable(Box::new(table)),
        };
        let locale =
            if bounds == KeyBounds::WHOLE { None } else { Some(Locale::get()).filter(affects_bounds) };
        Self { bounds, case, locale }
    }

    /// Whether lines are equal only when all their bytes are.
    pub fn is_whole_line(&self) -> bool {
        self.bounds == KeyBounds::WHOLE && !self.folds_case()
    }

    pub fn folds_case(&self) -> bool {
        !matches!(self.case, Case::Matters)
    }

    /// The key of the line that is the first `len` of `bytes`. Any bytes after it only speed up the loads.
    #[inline(always)]
    pub fn locate<S: Simd>(&self, simd: S, bytes: &[u8], len: usize) -> Range<usize> {
        let after_fields = Blanks::ASCII.end_of_fields(simd, bytes, len, self.bounds.skip_fields);
        let start = after_fields.saturating_add(self.bounds.skip_chars).min(len);
        let end = start.saturating_add(self.bounds.most_chars).min(len);
        // A key that takes the rest of the line in bytes takes it in characters too.
        let counted = if end < len { end } else { start };
        match self.locale {
            Some(locale) if !is_ascii(simd, bytes, counted) => self.locate_by_locale(locale, &bytes[..len]),
            _ => start..end,
        }
    }

    /// Whether the keys that are the first `len` bytes of each are equal.
    #[inline(always)]
    pub fn equal<S: Simd>(&self, simd: S, one: &[u8], other: &[u8], len: usize) -> bool {
        if let Case::FoldsByTable(upper) = &self.case {
            return one[..len]
                .iter()
                .zip(other)
                .all(|(&a, &b)| upper[usize::from(a)] == upper[usize::from(b)]);
        }
        for at in (0..len).step_by(LANES) {
            let mut a = simd.load_padded(&one[at..]);
            let mut b = simd.load_padded(&other[at..]);
            if self.folds_case() {
                a = simd.to_ascii_lowercase(a);
                b = simd.to_ascii_lowercase(b);
            }
            // Lanes past the keys' end are masked off: with 3 bytes left, only the lanes in 0b111 count.
            if !simd.equal(a, b) & first_lanes(len - at) != 0 {
                return false;
            }
        }
        true
    }

    /// Compares two lines outside a kernel.
    #[inline]
    pub fn lines_match(&self, one: &[u8], other: &[u8]) -> bool {
        if self.is_whole_line() {
            return one == other;
        }
        let one = self.of(one);
        let other = self.of(other);
        one.len() == other.len() && self.equal(Portable, one, other, one.len())
    }

    #[inline]
    pub fn of<'line>(&self, line: &'line [u8]) -> &'line [u8] {
        if self.bounds == KeyBounds::WHOLE { line } else { &line[self.locate(Portable, line, line.len())] }
    }

    /// Makes equal keys identical.
    #[inline(always)]
    pub fn fold(&self, key: &mut [u8]) {
        match &self.case {
            Case::Matters => {}
            Case::FoldsAscii => key.make_ascii_uppercase(),
            Case::FoldsByTable(upper) => key.iter_mut().for_each(|byte| *byte = upper[usize::from(*byte)]),
        }
    }

    fn locate_by_locale(&self, locale: Locale, line: &[u8]) -> Range<usize> {
        let skip = |mut at: usize, mut most: usize, wanted: fn(bool) -> bool| {
            while at < line.len() && most > 0 {
                let (len, is_blank) = next_character(locale, &line[at..]);
                if !wanted(is_blank) {
                    break;
                }
                at += len;
                most -= 1;
            }
            at
        };
        let mut start = 0;
        for _ in 0..self.bounds.skip_fields.min(line.len()) {
            start = skip(skip(start, usize::MAX, |is_blank| is_blank), usize::MAX, |is_blank| !is_blank);
        }
        start = skip(start, self.bounds.skip_chars, |_| true);
        if self.bounds.most_chars >= line.len() - start {
            return start..line.len();
        }
        start..skip(start, self.bounds.most_chars, |_| true)
    }
}

#[inline(always)]
fn is_ascii<S: Simd>(simd: S, bytes: &[u8], len: usize) -> bool {
    for at in (0..len).step_by(LANES) {
        if simd.between(simd.load_padded(&bytes[at..]), 0x80, 0xff) & first_lanes(len - at) != 0 {
            return false;
        }
    }
    true
}
