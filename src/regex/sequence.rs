//! Patterns without a choice of branches: sets in a row, each of which may repeat. `\([^ ]*\) \(.*\)` is one.
//!
//! Each set becomes a stream with a bit for each position of the text. One pass from the last step to the first
//! then finds, 64 positions at a time, from where the rest of the pattern can match. A match is read off those
//! streams without backtracking: each repetition takes the most after which the rest still matches. For such a
//! pattern that is also the longest match, with the C library's groups.
//!
//! Unlike a mask, a stream has its first position in the highest bit, so that an addition carries backward through
//! the text. Its examples therefore read from left to right.

use std::ops::Range;

use super::alphabet::{Alphabet, CONTINUATION, Class, Sets, TERMINATOR};
use super::ast::{Look, Node};
use super::groups::Groups;
use crate::simd::byte_ops::{ByteOps, ByteSet};
use crate::simd::{Isa, LANES, first_lanes};
use crate::with_simd;

/// Each step is a pass over a stream. With more, a DFA is as quick.
const MOST_STEPS: usize = 80;
/// The memory that the streams may take, unless the text itself is larger.
const MOST_MEMORY: usize = 4 << 20;

/// The streams that every search has, by their indexes. Those of the sets follow, and then those of the steps.
const CONTINUATIONS: usize = 0;
const TERMINATORS: usize = 1;
const WORDS: usize = 2;
const STARTS: usize = 3;
const FIRST_SET: usize = 4;

/// One step of a sequence. `set` and `rest` are indexes of streams: of the characters that it takes, and of the
/// positions from which the later steps match.
#[derive(Clone, Copy, Debug)]
enum Step {
    One {
        set: usize,
    },
    Optional {
        set: usize,
        rest: usize,
    },
    Star {
        set: usize,
        rest: usize,
    },
    Look(Look),
    /// Notes the position in this slot of the groups.
    Save(usize),
}

/// A compiled pattern.
#[derive(Debug)]
pub struct Sequence {
    steps: Vec<Step>,
    stream_count: usize,
}

/// One thread's streams, for the text that it has last prepared.
#[derive(Default)]
pub struct Streams {
    /// All of them, one after another.
    bits: Vec<u64>,
    /// The `u64`s in each. There is a bit for the position after the text, too.
    len: usize,
    has_continuations: bool,
    /// The symbols of words and then those of each set, for an alphabet of `class_count` classes.
    members: Vec<ByteSet>,
    class_count: usize,
}

impl Sequence {
    /// `None` if the pattern has branches, repeats a group a varying number of times, or is long.
    pub fn of(node: &Node, sets: &Sets) -> Option<Self> {
        let mut sequence = Self { steps: Vec::new(), stream_count: FIRST_SET + sets.all.len() };
        (node.size() <= 4 * MOST_STEPS as u64
            && sequence.add(node, sets)
            && sequence.steps.len() <= MOST_STEPS)
            .then_some(sequence)
    }

    fn add(&mut self, node: &Node, sets: &Sets) -> bool {
        match node {
            Node::Set(set) => self.steps.push(Step::One { set: FIRST_SET + sets.index_of(set) }),
            Node::Look(look) => self.steps.push(Step::Look(*look)),
            Node::Concat(nodes) => return nodes.iter().all(|node| self.add(node, sets)),
            Node::Group(number, inner) if *number < Groups::COUNT => {
                self.steps.push(Step::Save(2 * number));
                let is_added = self.add(inner, sets);
                self.steps.push(Step::Save(2 * number + 1));
                return is_added;
            }
            Node::Group(_, inner) => return self.add(inner, sets),
            Node::Repeat { node, min, max } => {
                let Node::Set(set) = &**node else {
                    return *max == Some(*min)
                        && !node.may_be_empty()
                        && (0..*min).all(|_| self.add(node, sets));
                };
                let set = FIRST_SET + sets.index_of(set);
                self.steps.extend((0..*min).map(|_| Step::One { set }));
                for _ in 0..max.map_or(1, |max| max - min) {
                    let rest = self.stream_count;
                    self.stream_count += 1;
                    self.steps.push(if max.is_some() {
                        Step::Optional { set, rest }
                    } else {
                        Step::Star { set, rest }
                    });
                }
            }
            Node::Alternation(_) | Node::BackReference(_) => return false,
        }
        true
    }

    /// Whether the streams for a text of `len` bytes take little enough memory.
    pub fn fits(&self, len: usize) -> bool {
        self.stream_count * (len / 8) <= MOST_MEMORY.max(len)
    }

    /// Makes the streams for a text, from its `symbols`. With an `end`, only the matches that end there count.
    pub fn prepare(
        &self,
        symbols: &[u8],
        end: Option<usize>,
        sets: &Sets,
        alphabet: &Alphabet,
        streams: &mut Streams,
    ) {
        streams.learn(sets, alphabet);
        streams.len = symbols.len() / LANES + 1;
        streams.bits.resize(self.stream_count * streams.len, 0);
        with_simd!(Isa::for_len(symbols.len()), |simd| streams.classify(simd, symbols, sets.minds_words()));
        if let Some(end) = end {
            let marks = &mut streams.bits[STARTS * streams.len..][..streams.len];
            marks.fill(0);
            marks[end / LANES] = 1 << (LANES - 1 - end % LANES);
        }
        for &step in self.steps.iter().rev() {
            streams.go_back(step, symbols.len());
        }
    }

    /// The matches in the text that `streams` have been prepared for.
    #[inline(always)]
    pub fn matches<'a>(&'a self, streams: &'a Streams) -> Matches<'a> {
        let continuations = if streams.has_continuations { streams.get(CONTINUATIONS) } else { &[] };
        Matches {
            steps: &self.steps,
            streams,
            starts: streams.get(STARTS),
            continuations,
            base: 0,
            upcoming: 0,
        }
    }
}

/// A reader of the matches in one text.
pub struct Matches<'a> {
    steps: &'a [Step],
    streams: &'a Streams,
    starts: &'a [u64],
    /// Empty if the text has none.
    continuations: &'a [u64],
    /// The starts after the last match's, among the 64 positions from `base`. With them, finding the next start
    /// need not wait for the end of the last match.
    base: usize,
    upcoming: u64,
}

impl Matches<'_> {
    /// The first match from `from` on, at its longest. It may be empty. `from` is past the last match's start.
    #[inline(always)]
    pub fn find(&mut self, from: usize, groups: &mut Groups) -> Option<Range<usize>> {
        let mut start = self.base + self.upcoming.leading_zeros() as usize;
        if self.upcoming == 0 || start < from {
            start = first_from(self.starts, from, 0)?;
            self.base = start - start % LANES;
            self.upcoming = self.starts[start / LANES];
        }
        self.upcoming &= u64::MAX >> 1 >> (start % LANES);
        let after_character = |at: usize| first_from(self.continuations, at + 1, u64::MAX).unwrap_or(at + 1);
        let streams = self.streams;
        let mut at = start;
        for &step in self.steps {
            match step {
                Step::One { .. } => at = after_character(at),
                Step::Optional { set, rest } => {
                    if has(streams.get(set), at) && has(streams.get(rest), after_character(at)) {
                        at = after_character(at);
                    }
                }
                Step::Star { set, rest } => {
                    let run_end = first_from(streams.get(set), at, u64::MAX)?;
                    at = last_up_to(streams.get(rest), run_end)?;
                }
                Step::Look(_) => {}
                Step::Save(slot) => groups.slots[slot] = at,
            }
        }
        Some(start..at)
    }
}

impl Streams {
    #[inline(always)]
    fn get(&self, index: usize) -> &[u64] {
        &self.bits[index * self.len..][..self.len]
    }

    /// Lists the symbols of each set again, if the alphabet has grown.
    fn learn(&mut self, sets: &Sets, alphabet: &Alphabet) {
        if self.class_count == alphabet.classes.len() {
            return;
        }
        let symbols_where = |test: &dyn Fn(&Class) -> bool| {
            let mut members = [false; 256];
            alphabet.symbols().for_each(|(symbol, class)| members[usize::from(symbol)] = test(class));
            ByteSet::new(|symbol| members[usize::from(symbol)])
        };
        self.members = vec![symbols_where(&|class| class.is_word)];
        self.members.extend((0..sets.all.len()).map(|set| symbols_where(&|class| class.sets.contains(&set))));
        self.class_count = alphabet.classes.len();
    }

    /// Fills the streams that depend on the text alone, and marks every character's start in `STARTS`.
    ///
    /// A set's stream has all the bytes of its characters.
    #[inline(always)]
    fn classify<S: ByteOps>(&mut self, simd: S, symbols: &[u8], minds_words: bool) {
        let (continuations, others) = self.bits.split_at_mut(self.len);
        let (terminators, others) = others.split_at_mut(self.len);
        let (words, others) = others.split_at_mut(self.len);
        let (starts, others) = others.split_at_mut(self.len);
        let (blocks, rest) = symbols.as_chunks::<LANES>();
        let last = simd.load_padded(rest);
        let mut any = 0;
        for ((continuations, terminators), block) in
            continuations.iter_mut().zip(&mut *terminators).zip(blocks)
        {
            *continuations = simd.matches(simd.load(block), CONTINUATION);
            *terminators = simd.matches(simd.load(block), TERMINATOR);
            any |= *continuations;
        }
        continuations[blocks.len()] = simd.matches(last, CONTINUATION) & first_lanes(rest.len());
        terminators[blocks.len()] = simd.matches(last, TERMINATOR);
        self.has_continuations = any | continuations[blocks.len()] != 0;
        let streams = std::iter::once(words).chain(others.chunks_mut(self.len));
        for (stream, members) in streams.zip(&self.members).skip(usize::from(!minds_words)) {
            for (bits, block) in stream.iter_mut().zip(blocks) {
                *bits = simd.members(simd.load(block), members);
            }
            stream[blocks.len()] = simd.members(last, members);
            if self.has_continuations {
                add_continuations(stream, continuations);
            }
            reverse_each(stream);
        }
        reverse_each(continuations);
        reverse_each(terminators);
        for (starts, continuations) in starts.iter_mut().zip(&*continuations) {
            *starts = !continuations;
        }
        starts[blocks.len()] &= u64::MAX << (LANES - 1 - rest.len());
    }

    /// Changes `STARTS` from where the steps after `step` match to where they do with it.
    fn go_back(&mut self, step: Step, text_len: usize) {
        let len = self.len;
        if let Step::Optional { rest, .. } | Step::Star { rest, .. } = step {
            self.bits.copy_within(STARTS * len..(STARTS + 1) * len, rest * len);
        }
        let (before, others) = self.bits.split_at_mut(STARTS * len);
        let (starts, after) = others.split_at_mut(len);
        let continuations = &before[CONTINUATIONS * len..][..len];
        let members = |set: usize| &after[(set - FIRST_SET) * len..][..len];
        match step {
            Step::One { set } if !self.has_continuations => take_byte(starts, members(set)),
            Step::One { set } => take_character(starts, members(set), continuations, 0),
            Step::Optional { set, .. } => take_character(starts, members(set), continuations, u64::MAX),
            Step::Star { set, .. } => take_run(starts, members(set), continuations),
            Step::Look(look) => keep_where(
                look,
                starts,
                &before[TERMINATORS * len..][..len],
                &before[WORDS * len..],
                text_len,
            ),
            Step::Save(_) => {}
        }
    }
}

/// Adds to masks of first bytes the other bytes of those characters. These are still masks, read from the right.
///
/// A carry clears the run of continuations that it enters: 0b0010 + 0b0110 = 0b1000, so 0b0110 is added to 0b0001.
#[inline(always)]
fn add_continuations(masks: &mut [u64], continuations: &[u64]) {
    let mut carry = 0;
    for (mask, &continuations) in masks.iter_mut().zip(continuations) {
        let entered = (*mask << 1 | carry) & continuations;
        *mask |= continuations & !continuations.wrapping_add(entered);
        carry = *mask >> (LANES - 1);
    }
}

/// Turns masks into a stream.
#[inline(always)]
fn reverse_each(masks: &mut [u64]) {
    for mask in masks {
        *mask = mask.reverse_bits();
    }
}

/// Moves each mark back over one byte, if that is a member: marks 0001 and members 0010 give 0010.
fn take_byte(marks: &mut [u64], members: &[u64]) {
    let mut carry = 0;
    for (marks, members) in marks.iter_mut().zip(members).rev() {
        let moved = *marks << 1 | carry;
        carry = *marks >> (LANES - 1);
        *marks = moved & members;
    }
}

/// Moves each mark back over one character, if that is a member. Those under `kept` also stay where they are.
///
/// The addition carries a mark through continuations: 0001 moves to 0010, and with continuations 0110 on to 1000.
fn take_character(marks: &mut [u64], members: &[u64], continuations: &[u64], kept: u64) {
    let mut carry = 0;
    for ((marks, members), continuations) in marks.iter_mut().zip(members).zip(continuations).rev() {
        let (sum, overflows) = (*marks << 1 | carry).overflowing_add(*continuations);
        carry = *marks >> (LANES - 1) | u64::from(overflows);
        *marks = (*marks & kept) | (sum & !continuations & members);
    }
}

/// Spreads each mark back over the run of members before it.
///
/// A carry clears the run that it enters: the mark 0001 enters members 0110 at 0010, and the sum 1000 gives 0111.
fn take_run(marks: &mut [u64], members: &[u64], continuations: &[u64]) {
    let mut carry = 0;
    for ((marks, &members), continuations) in marks.iter_mut().zip(members).zip(continuations).rev() {
        let entered = (*marks << 1 | carry) & members;
        let spread = *marks | entered | (members & !members.wrapping_add(entered));
        carry = spread >> (LANES - 1);
        *marks = spread & !continuations;
    }
}

/// Drops the marks at which `look` does not hold.
fn keep_where(look: Look, marks: &mut [u64], terminators: &[u64], words: &[u64], text_len: usize) {
    const FIRST: u64 = 1 << (LANES - 1);
    let mut terminator_before = FIRST;
    let mut word_before = 0;
    for (index, ((marks, &terminators), &words)) in marks.iter_mut().zip(terminators).zip(words).enumerate() {
        let after_words = words >> 1 | word_before;
        *marks &= match look {
            Look::LineStart => terminators >> 1 | terminator_before,
            Look::LineEnd if index == text_len / LANES => terminators | FIRST >> (text_len % LANES),
            Look::LineEnd => terminators,
            Look::WordBoundary => after_words ^ words,
            Look::NotWordBoundary => !(after_words ^ words),
            Look::WordStart => !after_words & words,
            Look::WordEnd => after_words & !words,
            Look::NoWordBefore => !after_words,
            Look::NoWordAfter => !words,
        };
        terminator_before = terminators << (LANES - 1);
        word_before = words << (LANES - 1);
    }
}

#[inline(always)]
fn has(stream: &[u64], at: usize) -> bool {
    (stream[at / LANES] << (at % LANES)).leading_zeros() == 0
}

/// The first position from `from` on whose bit differs from those of `unwanted`, which are all alike.
#[inline(always)]
fn first_from(stream: &[u64], from: usize, unwanted: u64) -> Option<usize> {
    let mut index = from / LANES;
    let mut bits = (stream.get(index)? ^ unwanted) & u64::MAX >> (from % LANES);
    while bits == 0 {
        index += 1;
        bits = stream.get(index)? ^ unwanted;
    }
    Some(index * LANES + bits.leading_zeros() as usize)
}

/// The last position up to and including `last` whose bit is set.
#[inline(always)]
fn last_up_to(stream: &[u64], last: usize) -> Option<usize> {
    let mut index = last / LANES;
    let mut bits = stream[index] & u64::MAX << (LANES - 1 - last % LANES);
    while bits == 0 {
        index = index.checked_sub(1)?;
        bits = stream[index];
    }
    Some(index * LANES + LANES - 1 - bits.trailing_zeros() as usize)
}
