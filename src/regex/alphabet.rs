//! Translates text into symbols, one for each class of characters that a pattern treats alike.
//!
//! For `[a-z]+x`, there is a symbol for `x`, one for the other letters, and one for all the rest. An automaton
//! over symbols is small whatever the script, and needs no Unicode tables: the locale is asked about each
//! character when it first appears. The symbols are as long as the text, so that offsets carry over.

use std::collections::HashMap;

use super::ast::{Look, Node};
use super::charset::{Characters, Unit};
use super::contractions;
use super::set::Set;
use super::syntax::{Scope, Syntax};
use crate::simd::byte_ops::{ByteMap, ByteOps, ByteSet};
use crate::simd::{Isa, LANES, Simd, first_lanes, set_bits, utf8};
use crate::sys::collate;
use crate::with_simd;

/// Stands for each byte of a character after its first.
pub const CONTINUATION: u8 = 0;
pub const TERMINATOR: u8 = 1;
/// Stands for what only the C library can judge. It then gets the whole line.
pub const UNSUPPORTED: u8 = 2;
/// The first symbol that stands for a class.
pub const FIRST_CLASS: u8 = 3;

/// An automaton tells words by ASCII, which has this many word characters, and so many others.
const MOST_WORD_CLASSES: usize = 63;
const MOST_OTHER_CLASSES: usize = 256 - MOST_WORD_CLASSES - FIRST_CLASS as usize;

/// The distinct sets of a pattern, and what else it tells characters apart by.
#[derive(Debug)]
pub struct Sets {
    pub syntax: Syntax,
    pub characters: Characters,
    pub all: Vec<Set>,
    indexes: HashMap<Set, usize, foldhash::fast::FixedState>,
    /// For each set, whether it holds each byte that is a character by itself.
    pub plain_members: Vec<[bool; 256]>,
    /// Whether the pattern has `\b` or the like, and whether it is under `-w`.
    has_word_looks: bool,
    has_word_bounds: bool,
    /// Whether a set may match several characters at once.
    pub minds_contractions: bool,
}

impl Sets {
    pub fn of(node: &Node, syntax: Syntax, characters: Characters) -> Self {
        let mut sets = Self {
            syntax,
            characters,
            all: Vec::new(),
            indexes: HashMap::default(),
            plain_members: Vec::new(),
            has_word_looks: false,
            has_word_bounds: false,
            minds_contractions: false,
        };
        node.any(&mut |node| {
            match node {
                Node::Set(set) => sets.add(set),
                Node::Look(Look::NoWordBefore | Look::NoWordAfter) => sets.has_word_bounds = true,
                Node::Look(look) => sets.has_word_looks |= !matches!(look, Look::LineStart | Look::LineEnd),
                _ => {}
            }
            false
        });
        sets.minds_contractions =
            collate::levels(characters.0) > 0 && sets.all.iter().any(Set::may_take_contractions);
        sets
    }

    fn add(&mut self, set: &Set) {
        if self.indexes.contains_key(set) {
            return;
        }
        let is_member = |byte: usize| {
            byte < self.characters.plain_bytes()
                && (byte != usize::from(self.syntax.terminator) || self.syntax.scope != Scope::Line)
                && set.contains(Unit::Character(byte as u32), &self.syntax, self.characters)
        };
        self.plain_members.push(std::array::from_fn(is_member));
        self.indexes.insert(set.clone(), self.all.len());
        self.all.push(set.clone());
    }

    pub fn index_of(&self, set: &Set) -> usize {
        self.indexes[set]
    }

    pub fn minds_words(&self) -> bool {
        self.has_word_looks || self.has_word_bounds
    }

    /// `None` if only the C library can judge `unit`.
    fn class_of(&self, unit: Unit) -> Option<Class> {
        let is_word = match unit {
            _ if !self.minds_words() => false,
            // To `\b`, an invalid byte is its Latin-1 character. To `-w`, it is no part of a word.
            Unit::Invalid(byte)
                if self.has_word_looks && self.characters.is_word(Unit::Character(byte.into())) =>
            {
                if self.has_word_bounds {
                    return None;
                }
                true
            }
            _ => self.characters.is_word(unit),
        };
        let is_member = |&index: &usize| match unit {
            Unit::Character(byte) if (byte as usize) < self.characters.plain_bytes() => {
                self.plain_members[index][byte as usize]
            }
            _ => self.all[index].contains(unit, &self.syntax, self.characters),
        };
        Some(Class {
            sets: (0..self.all.len()).filter(is_member).collect(),
            is_word,
            may_contract: self.minds_contractions && contractions::is_sign(unit, self.characters),
        })
    }
}

/// What the characters of one symbol have in common.
#[derive(Debug, PartialEq, Eq)]
pub struct Class {
    /// The indexes of the sets that hold them, ascending.
    pub sets: Vec<usize>,
    /// Always false if the pattern does not mind words.
    pub is_word: bool,
    may_contract: bool,
}

/// The symbols that one thread has met so far.
#[derive(Debug)]
pub struct Alphabet {
    /// The class of each symbol from `FIRST_CLASS` on. It only grows.
    pub classes: Vec<Class>,
    /// The symbol of each byte that is a character by itself, and `CONTINUATION` for the others.
    of_bytes: ByteMap,
    /// The symbols of the invalid bytes, and of the code points. 0 if not yet known.
    of_invalid: [u8; 256],
    of_code_points: Vec<u8>,
    /// Copies of the first of those, 256 in each. One that is out of date is dropped.
    pages: [Option<Box<ByteMap>>; 8],
    /// The symbols whose class `may_contract`, if there are any.
    contracting: Option<ByteSet>,
    has_unsupported: bool,
}

impl Alphabet {
    pub fn new(sets: &Sets) -> Self {
        let mut alphabet = Self {
            classes: Vec::new(),
            of_bytes: ByteMap::new([CONTINUATION; 256]),
            of_invalid: [0; 256],
            of_code_points: Vec::new(),
            pages: Default::default(),
            contracting: None,
            has_unsupported: false,
        };
        let mut symbols = [CONTINUATION; 256];
        for (byte, symbol) in symbols.iter_mut().enumerate().take(sets.characters.plain_bytes()) {
            *symbol = alphabet.classify(Unit::Character(byte as u32), sets);
        }
        match sets.syntax.scope {
            Scope::Line => symbols[usize::from(sets.syntax.terminator)] = TERMINATOR,
            Scope::Text => {}
            Scope::Multiline => {
                symbols[usize::from(sets.syntax.terminator)] = UNSUPPORTED;
                symbols[usize::from(b'\n')] = UNSUPPORTED;
                alphabet.has_unsupported = true;
            }
        }
        alphabet.of_bytes = ByteMap::new(symbols);
        alphabet
    }

    /// Each symbol that stands for a class, with that class.
    pub fn symbols(&self) -> impl Iterator<Item = (u8, &Class)> {
        (FIRST_CLASS..=u8::MAX).zip(&self.classes)
    }

    /// Whether any translation so far may have had an `UNSUPPORTED`.
    pub fn has_unsupported(&self) -> bool {
        self.has_unsupported
    }

    /// Replaces `symbols` with those of `text`, which starts and ends with whole characters.
    pub fn translate(&mut self, text: &[u8], sets: &Sets, symbols: &mut Vec<u8>) {
        /// A shorter text is translated sooner a byte at a time.
        const WORTH_VECTORS: usize = 24;
        if text.len() < WORTH_VECTORS && (text.is_ascii() || sets.characters.is_single_byte()) {
            symbols.clear();
            symbols.extend(text.iter().map(|&byte| self.of_bytes.get(byte)));
        } else {
            symbols.resize(text.len().next_multiple_of(LANES), 0);
            with_simd!(Isa::for_len(text.len()), |simd| self.translate_vectors(simd, text, sets, symbols));
            symbols.truncate(text.len());
        }
        if let Some(contracting) = &self.contracting {
            self.has_unsupported |= mark_contractions(text, contracting, sets.characters, symbols);
        }
    }

    #[inline(always)]
    fn translate_vectors<S: ByteOps>(&mut self, simd: S, text: &[u8], sets: &Sets, symbols: &mut [u8]) {
        let is_multibyte = !sets.characters.is_single_byte();
        // The lanes of this vector that go on with a character of the last.
        let mut continued = 0;
        for (index, to) in symbols.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
            let rest = &text[index * LANES..];
            let vector = simd.load_padded(rest);
            simd.store(simd.translate(vector, &self.of_bytes), to);
            let high = simd.between(vector, 0x80, 0xff);
            if is_multibyte && high != 0 {
                continued = self.translate_multibyte(simd, rest, high & !continued, sets, to);
            }
        }
    }

    /// Sets the symbols of the characters and invalid bytes that start in `lanes`. Returns the lanes of the next
    /// vector that the last of them takes.
    #[inline(always)]
    fn translate_multibyte<S: ByteOps>(
        &mut self,
        simd: S,
        rest: &[u8],
        lanes: u64,
        sets: &Sets,
        to: &mut [u8; LANES],
    ) -> u64 {
        if self.of_code_points.is_empty() {
            // The allocator maps this, so only the pages of the scripts in use take memory.
            self.of_code_points = vec![0; char::MAX as usize + 1];
        }
        let leads = utf8::leads(simd, rest);
        let of_two = leads.of_two_or_more & !leads.of_three_or_more;
        let of_three = leads.of_three_or_more & !leads.of_four;
        let low_bits = |lane: usize| usize::from(rest[lane] & 0x3f);
        for lane in set_bits(of_two & !self.translate_page(simd, rest, of_two, to)) {
            to[lane] = self.of_code_point((low_bits(lane) & 0x1f) << 6 | low_bits(lane + 1), sets);
        }
        for lane in set_bits(of_three) {
            to[lane] = self.of_code_point(
                (low_bits(lane) & 0x0f) << 12 | low_bits(lane + 1) << 6 | low_bits(lane + 2),
                sets,
            );
        }
        // Multiplying spreads each lead over its character's lanes: a lead of three at 0b10 takes 0b1110.
        let mut taken = (u128::from(of_two) * 0b11) | (u128::from(of_three) * 0b111);
        while let others @ 1.. = lanes & (leads.of_four | leads.doubtful) & !(taken as u64) {
            let lane = others.trailing_zeros() as usize;
            let (unit, len) = sets.characters.first(&rest[lane..]);
            to[lane] = self.of_unit(unit, sets);
            taken |= u128::from(first_lanes(len)) << lane;
        }
        for lane in set_bits(lanes & !(taken as u64)) {
            to[lane] = self.of_unit(Unit::Invalid(rest[lane]), sets);
        }
        (taken >> LANES) as u64
    }

    /// Sets at once the symbols of those two-byte characters in `lanes` that have been met before, and lie in the
    /// same 256 code points as the first. Most alphabets lie in one such page. Returns their lanes.
    ///
    /// A character's index in its page is the low 2 bits of its first byte, and then the low 6 of its second: `я`
    /// is D1 8F, which gives 0x4f.
    #[inline(always)]
    fn translate_page<S: ByteOps>(&mut self, simd: S, rest: &[u8], lanes: u64, to: &mut [u8; LANES]) -> u64 {
        /// Fewer are done sooner one by one.
        const WORTH_VECTORS: u32 = 12;
        let (Some(firsts), Some(seconds)) = (rest.first_chunk::<LANES>(), rest[1..].first_chunk::<LANES>())
        else {
            return 0;
        };
        if lanes.count_ones() < WORTH_VECTORS {
            return 0;
        }
        let lowest_first = firsts[lanes.trailing_zeros() as usize] & !0b11;
        let number = usize::from(lowest_first & 0x1f) >> 2;
        let copy = || ByteMap::new(std::array::from_fn(|index| self.of_code_points[number << 8 | index]));
        let page = self.pages[number].get_or_insert_with(|| Box::new(copy()));
        let mut symbols = [0; LANES];
        for lane in 0..LANES {
            symbols[lane] = firsts[lane] << 6 | seconds[lane] & 0x3f;
        }
        let found = simd.translate(simd.load(&symbols), page);
        let in_page = simd.between(simd.load(firsts), lowest_first, lowest_first | 0b11);
        let done = lanes & in_page & !simd.matches(found, 0);
        simd.store(simd.replace(found, !done, 0), &mut symbols);
        for lane in 0..LANES {
            to[lane] |= symbols[lane];
        }
        done
    }

    #[inline(always)]
    fn of_code_point(&mut self, code_point: usize, sets: &Sets) -> u8 {
        if self.of_code_points[code_point] == 0 {
            self.of_code_points[code_point] = self.classify(Unit::Character(code_point as u32), sets);
            self.pages.get_mut(code_point >> 8).map(Option::take);
        }
        self.of_code_points[code_point]
    }

    #[inline(always)]
    fn of_unit(&mut self, unit: Unit, sets: &Sets) -> u8 {
        match unit {
            Unit::Character(character) if character <= char::MAX.into() => {
                self.of_code_point(character as usize, sets)
            }
            Unit::Character(_) => self.classify(unit, sets),
            Unit::Invalid(byte) => {
                if self.of_invalid[usize::from(byte)] == 0 {
                    self.of_invalid[usize::from(byte)] = self.classify(unit, sets);
                }
                self.of_invalid[usize::from(byte)]
            }
        }
    }

    /// The symbol of `unit`, which is a new one if its class is.
    #[cold]
    fn classify(&mut self, unit: Unit, sets: &Sets) -> u8 {
        let Some(class) = sets.class_of(unit) else {
            self.has_unsupported = true;
            return UNSUPPORTED;
        };
        if let Some((symbol, _)) = self.symbols().find(|(_, known)| **known == class) {
            return symbol;
        }
        let most = if class.is_word { MOST_WORD_CLASSES } else { MOST_OTHER_CLASSES };
        if self.classes.iter().filter(|known| known.is_word == class.is_word).count() == most {
            self.has_unsupported = true;
            return UNSUPPORTED;
        }
        let may_contract = class.may_contract;
        self.classes.push(class);
        if may_contract {
            let contracts =
                |symbol: u8| self.symbols().any(|(known, class)| known == symbol && class.may_contract);
            self.contracting = Some(ByteSet::new(contracts));
        }
        FIRST_CLASS + (self.classes.len() - 1) as u8
    }
}

/// Makes `UNSUPPORTED` of each `contracting` symbol that really is part of a contraction, and says if there was one.
fn mark_contractions(text: &[u8], contracting: &ByteSet, characters: Characters, symbols: &mut [u8]) -> bool {
    let mut has_marked = false;
    with_simd!(Isa::for_len(text.len()), |simd| {
        for base in (0..text.len()).step_by(LANES) {
            let lanes = simd.members(simd.load_padded(&symbols[base..]), contracting);
            for at in set_bits(lanes).map(|lane| base + lane) {
                if is_in_contraction(text, at, characters) {
                    symbols[at] = UNSUPPORTED;
                    has_marked = true;
                }
            }
        }
    });
    has_marked
}

/// Whether the character at `at` may form one collating element with a neighbour.
pub fn is_in_contraction(text: &[u8], at: usize, characters: Characters) -> bool {
    let (unit, len) = characters.first(&text[at..]);
    let before = || characters.first(&text[characters.start_of(text, at - 1)..]).0;
    let after = || characters.first(&text[at + len..]).0;
    (at > 0 && contractions::starts_one(before(), unit, characters))
        || (at + len < text.len() && contractions::starts_one(unit, after(), characters))
}
