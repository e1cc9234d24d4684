//! `-d`, `-f` and `-i`: which bytes of a key count, and as what. Like GNU, these know only single bytes.

use pipebox::sys::locale::Locale;
use pipebox::text::fields::Blanks;

use crate::sort::key_syntax::Letters;

/// What each byte counts as, and whether it counts at all.
pub struct Filter {
    images: [u8; 256],
    is_kept: [bool; 256],
    pub keeps_all: bool,
}

impl Filter {
    /// `None` if `letters` ask for none.
    pub fn new(letters: Letters, blanks: &Blanks, locale: Locale) -> Option<Box<Self>> {
        let only_dictionary = letters.has_any(b"d");
        let only_printable = letters.has_any(b"i");
        let is_kept = |byte: u8| {
            (!only_dictionary || locale.is_alphanumeric_byte(byte) || blanks.contains(byte))
                && (!only_printable || locale.is_printable_byte(byte))
        };
        letters.has_any(b"dfi").then(|| {
            Box::new(Self {
                images: if letters.has_any(b"f") {
                    locale.upper_case()
                } else {
                    std::array::from_fn(|byte| byte as u8)
                },
                is_kept: std::array::from_fn(|byte| is_kept(byte as u8)),
                keeps_all: !only_dictionary && !only_printable,
            })
        })
    }

    /// What `byte` counts as, and whether it counts.
    #[inline(always)]
    pub fn get(&self, byte: u8) -> (u8, bool) {
        (self.images[usize::from(byte)], self.is_kept[usize::from(byte)])
    }

    #[inline(always)]
    pub fn bytes(&self, text: &[u8]) -> impl Iterator<Item = u8> {
        text.iter().map(|&byte| self.get(byte)).filter_map(|(image, is_kept)| is_kept.then_some(image))
    }

    /// What is left of `text`, in `scratch`.
    #[inline]
    pub fn apply<'a>(&self, text: &[u8], scratch: &'a mut Vec<u8>) -> &'a [u8] {
        if scratch.len() < text.len() {
            scratch.resize(text.len(), 0);
        }
        let to = &mut scratch[..];
        let mut len = 0;
        for &byte in text {
            let (image, is_kept) = self.get(byte);
            to[len] = image;
            len += usize::from(is_kept);
        }
        &to[..len]
    }

    /// The length of the longest start of `text` of which `count` bytes are left.
    pub fn len_giving(&self, text: &[u8], count: usize) -> usize {
        (0..text.len()).filter(|&at| self.get(text[at]).1).nth(count).unwrap_or(text.len())
    }
}
