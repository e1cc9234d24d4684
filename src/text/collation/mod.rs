//! The order of strings in the user's locale. It is the C library's, or other tools would reject our output.
//!
//! `strcoll` defines it. Most strings already differ in their first-level [`Weights`], which are far quicker
//! to compare, so only ties go to `strcoll`, without most of the start that they share.
//!
//! Whole `strxfrm` keys would be wrong: in en_US.UTF-8, `strcoll`
//! puts `12a` before `1-2a`, and `strxfrm` after.

mod alphabet;
mod contractions;
mod vector;
mod weights;

use std::cmp::Ordering;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use memchr::memchr;
pub use weights::Weights;

use crate::sys::locale::Locale;
use crate::sys::{collate, tuning};
use crate::text::bytes;

/// Deriving the weights takes about as long as `strcoll` does for this many characters of ASCII.
const WORTH_THE_WEIGHTS: usize = 64 << 10;
/// In the same unit: what a call of it costs by itself, and how many times as much other characters do.
pub const CALL_COST: usize = 8;
const NON_ASCII_COST: usize = 8;
/// So many bytes are copied for a call in the time of one character.
const COPIED_FOR_ONE: usize = 64;

static WEIGHTS: OnceLock<Option<Weights>> = OnceLock::new();

/// How strings are ordered: by their bytes, or by a locale's rules.
#[derive(Clone, Copy, Debug)]
pub enum Collation {
    Bytes,
    Rules(Locale),
}

impl Collation {
    pub fn of_locale() -> Self {
        let locale = Locale::get();
        if collate::levels(locale) == 0 { Self::Bytes } else { Self::Rules(locale) }
    }

    /// Different strings may be equal, such as those that differ only in invalid bytes.
    #[inline(always)]
    pub fn compare(self, one: &[u8], other: &[u8]) -> Ordering {
        match self {
            Self::Bytes => bytes::compare(one, other),
            Self::Rules(_) => self.compare_by_rules(0, one, other),
        }
    }

    /// Like `compare`, for a caller that knows the first `same` bytes to be the same.
    #[inline(always)]
    pub fn compare_after(self, same: usize, one: &[u8], other: &[u8]) -> Ordering {
        match (self, WEIGHTS.get()) {
            // Only if they differ just there. Otherwise `compare_by_rules` first passes the rest of what they share.
            (Self::Rules(_), Some(Some(weights))) if one.get(same) != other.get(same) => {
                weights.order(same, one, other).then_with(|| self.break_tie(weights, same, one, other))
            }
            (Self::Rules(_), _) => self.compare_by_rules(same, one, other),
            (Self::Bytes, _) => bytes::compare(one, other),
        }
    }

    fn compare_by_rules(self, same: usize, one: &[u8], other: &[u8]) -> Ordering {
        let same = same + bytes::common_prefix(&one[same..], &other[same..]);
        if same == one.len() && same == other.len() {
            return Ordering::Equal;
        }
        static SPENT: AtomicUsize = AtomicUsize::new(0);
        let spend = || {
            let cost = (CALL_COST + same)
                * if one[..one.len().min(same + 1)].is_ascii() { 1 } else { NON_ASCII_COST };
            let cost = cost + (one.len() + other.len()) / COPIED_FOR_ONE;
            self.weights_for(SPENT.fetch_add(cost, Relaxed) + cost, one)
        };
        match WEIGHTS.get().map_or_else(spend, Option::as_ref) {
            Some(weights) => {
                weights.order(same, one, other).then_with(|| self.break_tie(weights, same, one, other))
            }
            None => self.compare_plainly(one, other),
        }
    }

    #[inline(never)]
    fn break_tie(self, weights: &Weights, same: usize, one: &[u8], other: &[u8]) -> Ordering {
        weights.order_by_case(same, one, other).unwrap_or_else(|| {
            let start = weights.last_anchor(&one[..same]);
            self.compare_plainly(&one[start..], &other[start..])
        })
    }

    /// The definition of the order. The pieces between NULs are compared one by one.
    pub fn compare_plainly(self, one: &[u8], other: &[u8]) -> Ordering {
        let Self::Rules(locale) = self else { return one.cmp(other) };
        if memchr(0, one).is_none() && memchr(0, other).is_none() {
            return collate::strcoll(locale, one, other);
        }
        let mut ones = one.split(|&byte| byte == 0);
        let mut others = other.split(|&byte| byte == 0);
        loop {
            match (ones.next(), others.next()) {
                (Some(one), Some(other)) if one == other => {}
                (Some(one), Some(other)) => match collate::strcoll(locale, one, other) {
                    Ordering::Equal => {}
                    order => return order,
                },
                (one, other) => return one.is_some().cmp(&other.is_some()),
            }
        }
    }

    /// The weights, if they are there already or if `strcoll` would `cost` more than they do. Never, if the locale's
    /// tables hold a surprise. `sample` is text like that to come.
    #[inline]
    pub fn weights_for(self, cost: usize, sample: &[u8]) -> Option<&'static Weights> {
        let Self::Rules(locale) = self else { return None };
        if WEIGHTS.get().is_none() && cost < tuning::shrunk_in_tests(WORTH_THE_WEIGHTS) {
            return None;
        }
        WEIGHTS.get_or_init(|| Weights::derive(locale, sample)).as_ref()
    }
}
