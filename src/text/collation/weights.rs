//! A string's first-level weights, as bytes that compare as the weights do.
//!
//! Each weight of an ASCII character has a code of one byte. Any other weight is the code that lies between
//! those of its ASCII neighbours, followed by the weight itself. No code is 0.

use std::cmp::Ordering;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::memory::Zeroed;
use crate::sys::collate::{self, Tables};
use crate::sys::locale::{Charset, Locale};

/// Reasons why a byte's code cannot be had from the byte alone.
const ALWAYS: u8 = 1;
const IN_A_GROUP: u8 = 2;
/// In the cache, beside up to seven codes.
const IS_CACHED: u64 = 1 << 63;

/// The table that turns a string into those codes, derived from the C library's.
#[derive(Debug)]
pub struct Weights {
    tables: Tables,
    is_utf8: bool,
    /// The weights of ASCII characters, in order. That at index `i` has the code `2 * i + 2`.
    ascii_weights: Vec<&'static [u8]>,
    /// A byte's code when it stands alone, or 0 if it has no weight.
    single: [u8; 256],
    /// A byte needs a closer look if its reasons as the first meet the next byte's as the second.
    as_first: [u8; 256],
    as_second: [u8; 256],
    /// Whether an element may go on after this byte.
    is_inner: [bool; 256],
    /// The codes of the characters below U+10000, since finding one in the tables is a linear search.
    cache: Zeroed<AtomicU64>,
}

impl Weights {
    pub(super) fn derive(locale: Locale) -> Option<Self> {
        let tables = Tables::of(locale)?;
        let alone = |byte: u8| tables.first_level(tables.element(&[byte]).0);
        let mut ascii_weights: Vec<_> = (1..0x80).flat_map(|byte| split(alone(byte))).collect();
        ascii_weights.sort_unstable();
        ascii_weights.dedup();
        ascii_weights.truncate(126);
        let mut weights = Self {
            tables,
            is_utf8: locale.charset == Charset::Utf8,
            ascii_weights,
            single: [0; 256],
            as_first: [ALWAYS; 256],
            as_second: [ALWAYS; 256],
            is_inner: [false; 256],
            cache: Zeroed::new(1 << 16),
        };
        let mut samples = Vec::new();
        for byte in 1..=u8::MAX {
            if let Some(codes) = weights.pack(alone(byte))
                && let Ok(code) = u8::try_from(codes)
            {
                weights.single[usize::from(byte)] = code;
                weights.as_first[usize::from(byte)] = 0;
            }
            weights.note_sequences(byte)?;
            samples.push(vec![byte]);
            samples.extend(tables.sequences(byte).take(1).map(|first| [&[byte], first.high].concat()));
        }
        samples.dedup();
        if weights.agrees_with_strcoll(locale, &samples) { Some(weights) } else { None }
    }

    /// Marks the bytes of the longer elements that start with `first`. `None` for a layout that is not
    /// understood.
    fn note_sequences(&mut self, first: u8) -> Option<()> {
        let character_len = if self.is_utf8 { first.leading_ones().max(1) as usize } else { 1 };
        for sequences in self.tables.sequences(first) {
            let Some((&last, inner)) = sequences.low.split_last() else { break };
            let highest = *sequences.high.strip_prefix(inner)?.first()?;
            self.as_first[usize::from(first)] |= if character_len > 1 { ALWAYS } else { IN_A_GROUP };
            inner.iter().chain([&first]).for_each(|&byte| self.is_inner[usize::from(byte)] = true);
            let seconds = match inner.get(character_len - 1) {
                Some(&second) => second..=second,
                None if sequences.low.len() == character_len => last..=highest,
                None => continue,
            };
            seconds.for_each(|second| self.as_second[usize::from(second)] |= IN_A_GROUP);
        }
        Some(())
    }

    fn agrees_with_strcoll(&self, locale: Locale, samples: &[Vec<u8>]) -> bool {
        let mut coded: Vec<(Vec<u8>, &[u8])> =
            samples.iter().map(|sample| (self.codes(sample).collect(), &sample[..])).collect();
        coded.sort_unstable();
        let is_in_order = |pair: &[(Vec<u8>, &[u8])]| {
            pair[0].0 == pair[1].0 || collate::strcoll(locale, pair[0].1, pair[1].1).is_lt()
        };
        samples.iter().all(|sample| self.tables.is_plainly_forward(self.tables.element(sample).0))
            && coded.windows(2).all(is_in_order)
    }

    /// The codes of `weights`, the first in the lowest byte, if there are at most seven.
    fn pack(&self, weights: &[u8]) -> Option<u64> {
        split(weights).rev().try_fold(0, |later: u64, weight| {
            let codes = self.codes_of(weight);
            let bits = (u64::BITS - codes.leading_zeros()).next_multiple_of(8);
            if later.leading_zeros() < bits + 8 {
                return None;
            }
            Some(later << bits | codes)
        })
    }

    /// The codes of one weight, the first in the lowest byte. The ASCII weight at index 1 gives 4. A weight
    /// 0xc2 0x85 that would stand just before it gives 0x85_c2_03.
    fn codes_of(&self, weight: &[u8]) -> u64 {
        match self.ascii_weights.binary_search(&weight) {
            Ok(index) => 2 * index as u64 + 2,
            Err(index) => {
                weight.iter().rfold(0, |later, &byte| (later | u64::from(byte)) << 8) | (2 * index as u64 + 1)
            }
        }
    }

    /// The codes of `bytes` up to the first NUL.
    #[inline]
    pub fn codes<'a>(&'a self, bytes: &'a [u8]) -> Codes<'a> {
        Codes { owner: self, ready: 0, weights: &[], rest: bytes }
    }

    /// Eight codes from the one at `depth` on, the first in the highest byte, and zeros if they end.
    /// The codes 4, 6, 2 give 0x0602_0000_0000_0000 at depth 1.
    #[inline(always)]
    pub fn packed_codes(&self, bytes: &[u8], depth: usize) -> u64 {
        let mut packed = 0;
        let mut wanted = depth + 8;
        let mut at = 0;
        // Whether a byte has a weight is hard to predict, so this does not branch on it.
        while wanted > 0
            && let Some(code) = self.simple_code(bytes, at)
        {
            packed = if code == 0 { packed } else { packed << 8 | u64::from(code) };
            wanted -= usize::from(code != 0);
            at += 1;
        }
        if wanted > 0 && at < bytes.len() {
            for code in self.codes(&bytes[at..]).take(wanted) {
                packed = packed << 8 | u64::from(code);
                wanted -= 1;
            }
        }
        if wanted < 8 { packed << (8 * wanted) } else { 0 }
    }

    /// The code of the byte at `at`, or 0 if it has no weight. `None` at the end, or if the tables must be
    /// asked.
    #[inline(always)]
    fn simple_code(&self, bytes: &[u8], at: usize) -> Option<u8> {
        let first = usize::from(*bytes.get(at)?);
        let second = usize::from(*bytes.get(at + 1).unwrap_or(&0));
        (self.as_first[first] & self.as_second[second] == 0).then_some(self.single[first])
    }

    /// The order of two strings that start with `same` bytes alike, if single bytes after those decide it.
    #[inline(always)]
    pub(super) fn order_of_simple(&self, same: usize, one: &[u8], other: &[u8]) -> Option<Ordering> {
        if one[..same].last().is_some_and(|&byte| self.is_inner[usize::from(byte)]) {
            return None;
        }
        let mut at = same;
        let mut other_at = same;
        loop {
            let code = self.simple_code(one, at)?;
            let other_code = self.simple_code(other, other_at)?;
            if code != other_code && code != 0 && other_code != 0 {
                return Some(code.cmp(&other_code));
            }
            // A byte without a weight is passed alone.
            at += usize::from(code <= other_code);
            other_at += usize::from(other_code <= code);
        }
    }

    /// The last offset in `prefix` that lies between two elements, and before any NUL, whatever follows.
    #[inline]
    pub fn last_boundary(&self, prefix: &[u8]) -> usize {
        let prefix = &prefix[..memchr::memchr(0, prefix).unwrap_or(prefix.len())];
        prefix.iter().rposition(|&byte| !self.is_inner[usize::from(byte)]).map_or(0, |index| index + 1)
    }

    /// The codes and the length of the character that `bytes` start with, if it is an element by itself.
    fn cached(&self, bytes: &[u8]) -> Option<(u64, usize)> {
        if !self.is_utf8 {
            return None;
        }
        let (character, len) = bstr::decode_utf8(bytes);
        let entry = self.cache.get(character? as usize)?;
        if bytes.get(len).is_some_and(|&next| self.as_second[usize::from(next)] & IN_A_GROUP != 0) {
            return None;
        }
        if entry.load(Relaxed) == 0 {
            let (element, element_len) = self.tables.element(&bytes[..len]);
            if element_len != len {
                return None;
            }
            entry.store(self.pack(self.tables.first_level(element))? | IS_CACHED, Relaxed);
        }
        Some((entry.load(Relaxed) & !IS_CACHED, len))
    }
}

/// The single weights in `weights`, each of which is encoded like a character in UTF-8.
fn split(weights: &[u8]) -> impl DoubleEndedIterator<Item = &[u8]> {
    weights.chunk_by(|_, next| next & 0xc0 == 0x80)
}

/// An iterator over a string's codes.
#[derive(Debug)]
pub struct Codes<'a> {
    owner: &'a Weights,
    /// What is left, in order: codes from the lowest byte up, weights to turn into codes, and text.
    ready: u64,
    weights: &'static [u8],
    rest: &'a [u8],
}

impl Codes<'_> {
    /// Takes the next weight or element. Returns false at the end.
    fn prepare(&mut self) -> bool {
        if let Some(weight) = split(self.weights).next() {
            self.ready = self.owner.codes_of(weight);
            self.weights = &self.weights[weight.len()..];
            return true;
        }
        if let [] | [0, ..] = self.rest {
            return false;
        }
        if let Some((codes, len)) = self.owner.cached(self.rest) {
            self.ready = codes;
            self.rest = &self.rest[len..];
        } else {
            let (element, len) = self.owner.tables.element(self.rest);
            self.weights = self.owner.tables.first_level(element);
            self.rest = &self.rest[len..];
        }
        true
    }
}

impl Iterator for Codes<'_> {
    type Item = u8;

    #[inline(always)]
    fn next(&mut self) -> Option<u8> {
        while self.ready == 0 {
            match self.owner.simple_code(self.rest, 0) {
                Some(code) if self.weights.is_empty() => {
                    self.ready = code.into();
                    self.rest = &self.rest[1..];
                }
                _ => {
                    if !self.prepare() {
                        return None;
                    }
                }
            }
        }
        let code = self.ready as u8;
        self.ready >>= 8;
        Some(code)
    }
}
