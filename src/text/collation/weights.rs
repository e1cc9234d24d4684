//! A string's first-level weights, as bytes that compare as the weights do.
//!
//! The weights of ASCII and of the text's own alphabet have a code of one byte each. Any other weight is the code
//! that lies between those of its neighbours among them, followed by the weight itself. No code is 0.

use std::cmp::Ordering;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::alphabet;
use super::contractions::Contractions;
use super::vector::{CodeMaps, HARD};
use crate::memory::Zeroed;
use crate::simd::SliceWithSlack;
use crate::simd::byte_ops::{ByteMap, ByteOps};
use crate::sys::collate::{self, Tables};
use crate::sys::locale::{Charset, Locale};
use crate::sys::utf8;

/// Reasons why a byte's code cannot be had from the byte alone.
const ALWAYS: u8 = 1;
const IN_A_GROUP: u8 = 2;
const MOST_COMMON_WEIGHTS: usize = 126;

/// A character's entry in the cache has up to seven codes, and these flags.
const CODES: u64 = u64::MAX >> 8;
const IS_CACHED: u64 = 1 << 63;
/// An element may go on after it.
const IS_INNER: u64 = 1 << 62;
/// It counts forward on all levels.
const IS_ANCHOR: u64 = 1 << 61;
/// It has more codes, or is no element.
const LACKS_CODES: u64 = 1 << 60;

/// The table that turns a string into those codes, derived from the C library's.
#[derive(Debug)]
pub struct Weights {
    tables: Tables,
    is_utf8: bool,
    /// Those with a code of one byte, in order. That at index `i` has the code `2 * i + 2`.
    common: Vec<&'static [u8]>,
    /// A byte's weights when it stands alone, and its code, or 0 if it has no weight.
    alone: [&'static [u8]; 256],
    single: [u8; 256],
    /// A byte needs a closer look if its reasons as the first meet the next byte's as the second.
    as_first: [u8; 256],
    as_second: [u8; 256],
    /// Whether an element may go on after this byte.
    is_inner: [bool; 256],
    /// Whether the byte is a whole character that counts forward on all levels.
    is_anchor: [bool; 256],
    /// For each letter of ASCII from `a` on: how it compares with its capital, if they differ only in case.
    against_capital: [Option<Ordering>; 26],
    contractions: Contractions,
    /// The entries of the characters below U+20000, since finding one in the tables is a linear search.
    cache: Zeroed<AtomicU64>,
    /// The lowest code point of the 256 that hold the alphabet's commonest character, if those have two bytes each.
    page: Option<u32>,
    maps: OnceLock<CodeMaps>,
}

impl Weights {
    /// `sample` is text like that to come. It decides only which codes are short.
    pub(super) fn derive(locale: Locale, sample: &[u8]) -> Option<Self> {
        let tables = Tables::of(locale)?;
        let elements: [_; 256] = std::array::from_fn(|byte| tables.element(&[byte as u8]).0);
        let alone = elements.map(|element| tables.first_level(element));
        let alphabet = alphabet::of(locale, sample);
        let of_alphabet = alphabet.iter().map(|character| tables.first_level(tables.element(character).0));
        let mut common = Vec::new();
        for weight in alone[1..0x80].iter().copied().chain(of_alphabet).flat_map(split) {
            match common.binary_search(&weight) {
                _ if common.len() == MOST_COMMON_WEIGHTS => break,
                Ok(_) => {}
                Err(index) => common.insert(index, weight),
            }
        }
        let mut weights = Self {
            tables,
            is_utf8: locale.charset == Charset::Utf8,
            common,
            alone,
            single: [0; 256],
            as_first: [ALWAYS; 256],
            as_second: [ALWAYS; 256],
            is_inner: [false; 256],
            is_anchor: [false; 256],
            against_capital: std::array::from_fn(|index| {
                let [small, capital] = [b'a', b'A'].map(|first| first + index as u8);
                let differ =
                    tables.differ_in_case(elements[usize::from(small)], elements[usize::from(capital)]);
                differ.then(|| collate::strcoll(locale, &[small], &[capital]))
            }),
            contractions: Contractions::default(),
            cache: Zeroed::new(1 << 17),
            page: (alphabet.iter().filter_map(|bytes| utf8::first_character(bytes)))
                .find_map(|(character, len)| (len == 2).then_some(character as u32 & !0xff)),
            maps: OnceLock::new(),
        };
        let mut samples = Vec::new();
        for (byte, &element) in (1..=u8::MAX).zip(&elements[1..]) {
            if let Some(codes) = weights.pack(alone[usize::from(byte)])
                && let Ok(code) = u8::try_from(codes)
            {
                weights.single[usize::from(byte)] = code;
                weights.as_first[usize::from(byte)] = 0;
            }
            let is_character = byte.is_ascii() || locale.charset == Charset::SingleByte;
            weights.is_anchor[usize::from(byte)] =
                is_character && tables.counts_forward_on_all_levels(element);
            weights.note_sequences(byte)?;
            samples.push(vec![byte]);
            samples.extend(tables.sequences(byte).take(1).map(|first| [&[byte], first.bounds().1].concat()));
        }
        weights.contractions.finish();
        samples.dedup();
        if weights.agrees_with_strcoll(locale, &samples) { Some(weights) } else { None }
    }

    /// Marks the bytes of the longer elements that start with `first`. `None` for a layout that is not
    /// understood.
    fn note_sequences(&mut self, first: u8) -> Option<()> {
        let character_len = if self.is_utf8 { first.leading_ones().max(1) as usize } else { 1 };
        for sequences in self.tables.sequences(first) {
            let (low, high) = sequences.bounds();
            let Some((&last, inner)) = low.split_last() else { break };
            let highest = *high.strip_prefix(inner)?.first()?;
            self.as_first[usize::from(first)] |= if character_len > 1 { ALWAYS } else { IN_A_GROUP };
            inner.iter().chain([&first]).for_each(|&byte| self.is_inner[usize::from(byte)] = true);
            if self.is_utf8 {
                self.contractions.add(first, sequences);
            }
            let seconds = match inner.get(character_len - 1) {
                Some(&second) => second..=second,
                None if low.len() == character_len => last..=highest,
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

    /// The codes of one weight, the first in the lowest byte. The common weight at index 1 gives 4. A weight
    /// 0xc2 0x85 that would stand just before it gives 0x85_c2_03.
    fn codes_of(&self, weight: &[u8]) -> u64 {
        match self.common.binary_search(&weight) {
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

    /// Like `packed_codes`, and quicker where the instruction set suits.
    #[inline(always)]
    pub fn packed_codes_with_slack<S: ByteOps>(
        &self,
        simd: S,
        text: SliceWithSlack<'_>,
        depth: usize,
    ) -> u64 {
        if simd.moves_bytes_quickly()
            && let Some(packed) = self.maps.get_or_init(|| self.new_maps()).packed_codes(simd, text, depth)
        {
            return packed;
        }
        self.packed_codes(text.exact(), depth)
    }

    #[cold]
    fn new_maps(&self) -> CodeMaps {
        let code_of = |bytes: &[u8]| {
            let may_be_second = self.reasons_as_second(bytes, 0) & IN_A_GROUP != 0;
            self.single_code(bytes, 0)
                .filter(|&(_, len)| len == bytes.len() && !may_be_second)
                .map_or(HARD, |it| it.0)
        };
        let of_byte = |byte: usize| if self.is_utf8 && byte >= 0x80 { 0 } else { code_of(&[byte as u8]) };
        let page = self.page.filter(|_| self.is_utf8).map(|start| {
            let bytes =
                |index: usize| [0xc0 | ((start as usize + index) >> 6) as u8, 0x80 | index as u8 & 0x3f];
            (bytes(0)[0], ByteMap::new(std::array::from_fn(|index| code_of(&bytes(index)))))
        });
        CodeMaps { of_bytes: ByteMap::new(std::array::from_fn(of_byte)), is_utf8: self.is_utf8, page }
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
            && let Some((code, len)) = self.single_code(bytes, at)
        {
            packed = if code == 0 { packed } else { packed << 8 | u64::from(code) };
            wanted -= usize::from(code != 0);
            at += len;
        }
        if wanted > 0 && at < bytes.len() {
            for code in self.codes(&bytes[at..]).take(wanted) {
                packed = packed << 8 | u64::from(code);
                wanted -= 1;
            }
        }
        if wanted < 8 { packed << (8 * wanted) } else { 0 }
    }

    /// The code and the length of the character at `at`, if it is an element with one code. The code is 0 if it has
    /// no weight. `None` also at the end.
    #[inline(always)]
    fn single_code(&self, bytes: &[u8], at: usize) -> Option<(u8, usize)> {
        let first = usize::from(*bytes.get(at)?);
        if self.as_first[first] & self.reasons_as_second(bytes, at + 1) == 0 {
            return Some((self.single[first], 1));
        }
        let (entry, len) = self.entry(&bytes[at..])?;
        let may_go_on = entry & IS_INNER != 0 && self.reasons_as_second(bytes, at + len) & IN_A_GROUP != 0;
        (entry & (LACKS_CODES | CODES << 8 & CODES) == 0 && !may_go_on).then_some((entry as u8, len))
    }

    #[inline(always)]
    fn reasons_as_second(&self, bytes: &[u8], at: usize) -> u8 {
        self.as_second[usize::from(*bytes.get(at).unwrap_or(&0))]
    }

    /// The order on the first level, as far as the first NUL after the `same` bytes that both start with.
    #[inline(always)]
    pub(super) fn order(&self, same: usize, one: &[u8], other: &[u8]) -> Ordering {
        let mut at = self.last_boundary(&one[..same]);
        let mut other_at = at;
        while let Some((code, len)) = self.single_code(one, at)
            && let Some((other_code, other_len)) = self.single_code(other, other_at)
        {
            if code != other_code && code != 0 && other_code != 0 {
                return code.cmp(&other_code);
            }
            // A character without a weight is passed alone.
            at += if code <= other_code { len } else { 0 };
            other_at += if other_code <= code { other_len } else { 0 };
        }
        self.order_by_codes(&one[at..], &other[other_at..])
    }

    #[inline(never)]
    fn order_by_codes(&self, one: &[u8], other: &[u8]) -> Ordering {
        self.codes(one).cmp(self.codes(other))
    }

    /// The order of two strings that differ, after the `same` bytes, only in the case of ASCII's letters. The first such
    /// letter decides. `None` if they differ in more.
    pub(super) fn order_by_case(&self, same: usize, one: &[u8], other: &[u8]) -> Option<Ordering> {
        if !one[same..].eq_ignore_ascii_case(&other[same..]) {
            return None;
        }
        let mut first = None;
        for at in (same..one.len()).filter(|&at| one[at] != other[at]) {
            let stands_alone =
                |text: &[u8]| self.ends_element(&text[..at]) && self.single_code(text, at).is_some();
            let order = self.against_capital[usize::from(one[at].to_ascii_lowercase() - b'a')]?;
            if !stands_alone(one) || !stands_alone(other) {
                return None;
            }
            first.get_or_insert(if one[at].is_ascii_lowercase() { order } else { order.reverse() });
        }
        first
    }

    /// The last offset in `prefix` that lies between two elements, whatever follows.
    #[inline(always)]
    pub fn last_boundary(&self, mut prefix: &[u8]) -> usize {
        while !self.ends_element(prefix) {
            prefix = &prefix[..prefix.len() - 1];
        }
        prefix.len()
    }

    #[inline(always)]
    fn ends_element(&self, prefix: &[u8]) -> bool {
        match prefix.last() {
            Some(&last) if self.is_inner[usize::from(last)] => {
                last & 0xc0 == 0x80 && self.last_entry(prefix).is_some_and(|(entry, _)| entry & IS_INNER == 0)
            }
            _ => true,
        }
    }

    /// The start of the last anchor in `prefix`, or 0. An anchor is an element of one character that counts forward on
    /// all levels. So strings that share `prefix` compare on every level as they do from there on.
    pub(super) fn last_anchor(&self, mut prefix: &[u8]) -> usize {
        loop {
            prefix = &prefix[..self.last_boundary(prefix)];
            let (is_anchor, len) = match (prefix.last(), self.last_entry(prefix)) {
                (None, _) => return 0,
                (_, Some((entry, len))) => (entry & IS_ANCHOR != 0, len),
                (Some(&last), None) => (self.is_anchor[usize::from(last)], 1),
            };
            prefix = &prefix[..prefix.len() - len];
            if is_anchor && self.ends_element(prefix) {
                return prefix.len();
            }
        }
    }

    /// The entry and the length of the character of several bytes that `bytes` end with.
    fn last_entry(&self, bytes: &[u8]) -> Option<(u64, usize)> {
        let len = (2..=bytes.len().min(4)).find(|len| bytes[bytes.len() - len] & 0xc0 != 0x80)?;
        self.entry(&bytes[bytes.len() - len..]).filter(|&(_, entry_len)| entry_len == len)
    }

    /// The entry and the length of the character that `bytes` start with, if the cache has a place for it.
    #[inline(always)]
    fn entry(&self, bytes: &[u8]) -> Option<(u64, usize)> {
        if !self.is_utf8 || bytes[0] == 0 {
            return None;
        }
        let (character, len) = utf8::first_character(bytes)?;
        let place = self.cache.get(character as usize)?;
        if place.load(Relaxed) == 0 {
            place.store(self.new_entry(character, &bytes[..len]), Relaxed);
        }
        Some((place.load(Relaxed), len))
    }

    #[cold]
    fn new_entry(&self, character: char, bytes: &[u8]) -> u64 {
        let (element, len) = self.tables.element(bytes);
        let codes = self.pack(self.tables.first_level(element)).filter(|_| len == bytes.len());
        let is_anchor = len == bytes.len() && self.tables.counts_forward_on_all_levels(element);
        let flag = |flag: u64, is_set: bool| if is_set { flag } else { 0 };
        IS_CACHED
            | codes.unwrap_or(LACKS_CODES)
            | flag(IS_INNER, self.contractions.is_inner(character))
            | flag(IS_ANCHOR, is_anchor)
    }

    /// The length of the element that `bytes` start with, and either its codes or its weights.
    fn first_element(&self, bytes: &[u8]) -> (usize, u64, &'static [u8]) {
        let (element, len) = match self.entry(bytes) {
            Some((entry, len)) if entry & LACKS_CODES == 0 => {
                let may_go_on = entry & IS_INNER != 0 && self.reasons_as_second(bytes, len) & IN_A_GROUP != 0;
                match may_go_on.then(|| self.contractions.find(self.tables, bytes)).flatten() {
                    Some(contraction) => contraction,
                    None => return (len, entry & CODES, &[]),
                }
            }
            None if self.is_utf8 && utf8::first_character(bytes).is_none() => {
                return (1, 0, self.alone[usize::from(bytes[0])]);
            }
            _ => self.tables.element(bytes),
        };
        (len, 0, self.tables.first_level(element))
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
        let len;
        (len, self.ready, self.weights) = self.owner.first_element(self.rest);
        self.rest = &self.rest[len..];
        true
    }
}

impl Iterator for Codes<'_> {
    type Item = u8;

    #[inline(always)]
    fn next(&mut self) -> Option<u8> {
        while self.ready == 0 {
            match self.owner.single_code(self.rest, 0) {
                Some((code, len)) if self.weights.is_empty() => {
                    self.ready = code.into();
                    self.rest = &self.rest[len..];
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
