//! Characters of several bytes. A byte that is part of none counts as a character by itself.

use pipebox::job::Framing;
use pipebox::simd::{LANES, Simd, first_lanes, utf8};
use pipebox::sys::locale::{Charset, Decoded, Locale};

/// The locale, if it has such characters.
pub fn multibyte_locale() -> Option<Locale> {
    let locale = Locale::get();
    if locale.charset == Charset::SingleByte { None } else { Some(locale) }
}

/// The whole characters at the start of a vector, as many as fit.
///
/// "a€b" in UTF-8 has `len` 5 and `tails` 0b01100: the euro sign is lanes 1 to 3, and lane 0 is the lowest bit.
#[derive(Clone, Copy)]
pub struct Characters {
    pub len: usize,
    /// The lanes that go on with the character of the lane before.
    pub tails: u64,
}

impl Characters {
    /// Those that `bytes` start with, whose first vector is `vector`. Without a locale, each byte is one.
    #[inline(always)]
    pub fn find<S: Simd>(simd: S, locale: Option<Locale>, bytes: &[u8], vector: S::Vector) -> Self {
        let len = bytes.len().min(LANES);
        let locale = match locale {
            Some(locale) if simd.between(vector, 0x80, 0xff) != 0 => locale,
            _ => return Self { len, tails: 0 },
        };
        let leads = utf8::leads(simd, bytes);
        if locale.charset != Charset::Utf8 || leads.doubtful != 0 {
            return Self::one_by_one(locale, bytes);
        }
        // A character that would end past lane 63 is left to the next vector.
        let runs_over = leads.of_two_or_more >> 63 | leads.of_three_or_more >> 62 | leads.of_four >> 61 != 0;
        let len = if runs_over { LANES - 1 - leads.of_two_or_more.leading_zeros() as usize } else { len };
        let tails = leads.of_two_or_more << 1 | leads.of_three_or_more << 2 | leads.of_four << 3;
        Self { len, tails: tails & first_lanes(len) }
    }

    #[inline(never)]
    fn one_by_one(locale: Locale, bytes: &[u8]) -> Self {
        let mut found = Self { len: 0, tails: 0 };
        while found.len < bytes.len() {
            let len =
                if let Decoded::Character(_, len) = locale.decode(&bytes[found.len..]) { len } else { 1 };
            if found.len + len > LANES {
                break;
            }
            found.tails |= (first_lanes(len) & !1) << found.len;
            found.len += len;
        }
        found
    }

    /// The first lanes of the characters that have more than one: 0b00010 for "a€b".
    #[inline(always)]
    pub fn leads(self) -> u64 {
        self.tails >> 1 & !self.tails
    }

    /// `lanes`, and the later lanes of their characters.
    ///
    /// For "a€b", 0b00010 gives 0b01110. Adding 0b00100 to the tails 0b01100 clears just that run of them.
    #[inline(always)]
    pub fn fill_forward(self, lanes: u64) -> u64 {
        let next = lanes << 1 & self.tails;
        lanes | next | self.tails & !self.tails.wrapping_add(next)
    }

    /// `lanes`, and the earlier lanes of their characters. For "a€b", 0b01000 gives 0b01110.
    #[inline(always)]
    pub fn fill_backward(self, mut lanes: u64) -> u64 {
        while let more @ 1.. = (lanes & self.tails) >> 1 & !lanes {
            lanes |= more;
        }
        lanes
    }
}

/// Where a chunk may end: anywhere, but for the inside of a character of `locale`.
pub fn framing(locale: Option<Locale>) -> Framing {
    locale.map_or(Framing::Blocks(1), Framing::characters)
}
