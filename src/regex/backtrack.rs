//! A backtracker. It tells whether a line matches a pattern with back-references, and finds the groups of a match
//! whose span is known.
//!
//! It takes only patterns on which the C library is known to agree with it, and gives up on a line that takes too
//! many steps.

use std::ops::Range;

use super::alphabet::{Alphabet, CONTINUATION, FIRST_CLASS, Sets};
use super::ast::{Look, Node};
use super::groups::Groups;
use crate::text::bytes;

/// A larger program is not worth having, and its run could recurse too deep.
const MOST_SIZE: u64 = 1000;
const MOST_DEPTH: u32 = 500;
/// The tries for one line, besides a few for each pair of its bytes.
const MOST_TRIES: usize = 10_000;

/// One instruction. Those that name a set have its index.
#[derive(Clone, Copy, Debug)]
enum Step {
    Set(usize),
    /// Any number of a set's characters.
    Star(usize),
    Look(Look),
    /// Notes the position: in slot `2n` for the start of group `n`, and `2n + 1` for its end.
    Save(usize),
    BackReference(usize),
    /// Tries the next step, and then this one.
    Split(usize),
    Jump(usize),
    Match,
}

/// A compiled pattern.
#[derive(Debug)]
pub struct Program {
    steps: Vec<Step>,
    /// No match has fewer bytes.
    pub least_len: usize,
}

impl Program {
    /// `None` unless every group that is referred to is neither repeated nor possibly empty, no reference is
    /// repeated, and nothing that may be empty is.
    pub fn new(node: &Node, sets: &Sets) -> Option<Self> {
        let mut referred = 0_u16;
        node.any(&mut |node| {
            if let Node::BackReference(number) = node {
                referred |= 1 << number;
            }
            false
        });
        let is_referred =
            |node: &Node| matches!(node, Node::Group(number @ ..=9, _) if referred >> number & 1 != 0);
        let is_unsafe = node.any(&mut |node| match node {
            Node::Group(_, inner) => is_referred(node) && inner.may_be_empty(),
            Node::Repeat { node, .. } => {
                node.may_be_empty() || node.has_back_reference() || node.any(&mut |it| is_referred(it))
            }
            _ => false,
        });
        if is_unsafe { None } else { Self::compile(node, sets, referred) }
    }

    /// `None` unless the C library's groups are those of the first path in Perl's order. They are if nothing that
    /// may be empty is repeated or is a branch, no group has an interval, and assertions stand only at the ends.
    pub fn for_groups(node: &Node, sets: &Sets) -> Option<Self> {
        let is_unsafe = node.any(&mut |node| match node {
            Node::Alternation(branches) => branches.iter().any(Node::may_be_empty),
            Node::Repeat { node, min, max } => {
                let is_interval = !matches!((min, max), (0 | 1, None) | (0, Some(1)));
                node.may_be_empty() || (is_interval && !matches!(**node, Node::Set(_)))
            }
            _ => false,
        });
        let steps = node.steps();
        let has_inner_look = steps.iter().enumerate().any(|(index, step)| match step {
            Node::Look(_) => index != 0 && index + 1 != steps.len(),
            _ => step.has_look(),
        });
        if is_unsafe || has_inner_look { None } else { Self::compile(node, sets, u16::MAX) }
    }

    /// `saved` has a bit for each group whose span is to be noted.
    fn compile(node: &Node, sets: &Sets, saved: u16) -> Option<Self> {
        if node.size() > MOST_SIZE {
            return None;
        }
        let mut program = Self { steps: Vec::new(), least_len: least_len(node) };
        program.add(node, sets, saved);
        program.steps.push(Step::Match);
        Some(program)
    }

    fn add(&mut self, node: &Node, sets: &Sets, saved: u16) {
        match node {
            Node::Set(set) => self.steps.push(Step::Set(sets.index_of(set))),
            Node::Look(look) => self.steps.push(Step::Look(*look)),
            Node::BackReference(number) => self.steps.push(Step::BackReference(*number)),
            Node::Group(number @ ..=9, inner) if saved >> number & 1 != 0 => {
                self.steps.push(Step::Save(2 * number));
                self.add(inner, sets, saved);
                self.steps.push(Step::Save(2 * number + 1));
            }
            Node::Group(..) | Node::Concat(_) => {
                node.children().iter().for_each(|child| self.add(child, sets, saved))
            }
            Node::Alternation(branches) => {
                let mut jumps = Vec::new();
                for branch in &branches[..branches.len() - 1] {
                    let split = self.placeholder();
                    self.add(branch, sets, saved);
                    jumps.push(self.placeholder());
                    self.steps[split] = Step::Split(self.steps.len());
                }
                self.add(&branches[branches.len() - 1], sets, saved);
                for jump in jumps {
                    self.steps[jump] = Step::Jump(self.steps.len());
                }
            }
            Node::Repeat { node, min, max } => {
                (0..*min).for_each(|_| self.add(node, sets, saved));
                if let (Node::Set(set), None) = (&**node, max) {
                    return self.steps.push(Step::Star(sets.index_of(set)));
                }
                let mut splits = Vec::new();
                for _ in 0..max.map_or(1, |max| max - min) {
                    splits.push(self.placeholder());
                    self.add(node, sets, saved);
                }
                if max.is_none() {
                    self.steps.push(Step::Jump(splits[0]));
                }
                for split in splits {
                    self.steps[split] = Step::Split(self.steps.len());
                }
            }
        }
    }

    /// Adds a step that is filled in later, and returns its index.
    fn placeholder(&mut self) -> usize {
        self.steps.push(Step::Match);
        self.steps.len() - 1
    }
}

/// The fewest characters that `node` matches. A group that is referred to is never empty here.
fn least_len(node: &Node) -> usize {
    match node {
        Node::Set(_) | Node::BackReference(_) => 1,
        Node::Alternation(nodes) => nodes.iter().map(least_len).min().unwrap_or(0),
        Node::Repeat { node, min, .. } => *min as usize * least_len(node),
        _ => node.children().iter().map(least_len).sum(),
    }
}

/// Which symbols each set holds, for the classes that an alphabet had when this was made.
pub struct Membership {
    pub class_count: usize,
    of_sets: Vec<[bool; 256]>,
    is_word: [bool; 256],
}

impl Membership {
    pub fn new(sets: &Sets, alphabet: &Alphabet) -> Self {
        let mut of_sets = vec![[false; 256]; sets.all.len()];
        let mut is_word = [false; 256];
        for (symbol, class) in alphabet.symbols() {
            is_word[usize::from(symbol)] = class.is_word;
            class.sets.iter().for_each(|&set| of_sets[set][usize::from(symbol)] = true);
        }
        Self { class_count: alphabet.classes.len(), of_sets, is_word }
    }
}

/// Whether `line`, whose symbols are `symbols`, matches. `None` if that took too long to find out.
#[inline]
pub fn is_match(
    program: &Program,
    membership: &Membership,
    sets: &Sets,
    line: &[u8],
    symbols: &[u8],
) -> Option<bool> {
    // Beyond ASCII, two characters that differ only in case may differ in length.
    if sets.syntax.ignores_case && !line.is_ascii() {
        return None;
    }
    let tries_left = line.len().saturating_mul(line.len()).saturating_mul(4).saturating_add(MOST_TRIES);
    let groups = Groups::default();
    let short_line = (line.len() < 16).then(|| u128::from_le_bytes(bytes::first_padded(line)));
    let mut search = Search {
        steps: &program.steps,
        membership,
        sets,
        line,
        symbols,
        short_line,
        end: None,
        groups,
        tries_left,
    };
    for start in 0..(line.len() + 1).saturating_sub(program.least_len) {
        if symbols.get(start) != Some(&CONTINUATION) && search.run(0, start, 0) {
            return Some(true);
        }
    }
    (search.tries_left > 0).then_some(false)
}

/// The groups of the match `found`. `None` if that took too long to find out.
pub fn groups(
    program: &Program,
    membership: &Membership,
    sets: &Sets,
    line: &[u8],
    symbols: &[u8],
    found: &Range<usize>,
) -> Option<Groups> {
    let tries_left = 64 * found.len() + MOST_TRIES;
    let end = Some(found.end);
    let groups = Groups::default();
    let mut search = Search {
        steps: &program.steps,
        membership,
        sets,
        line,
        symbols,
        short_line: None,
        end,
        groups,
        tries_left,
    };
    (search.run(0, found.start, 0) && search.tries_left > 0).then_some(search.groups)
}

/// A search of one line.
struct Search<'a> {
    steps: &'a [Step],
    membership: &'a Membership,
    sets: &'a Sets,
    line: &'a [u8],
    symbols: &'a [u8],
    /// The line as a number, if it has fewer than 16 bytes. A word is then searched without a branch for each byte.
    short_line: Option<u128>,
    /// Where the match must end. `None` if any match will do.
    end: Option<usize>,
    groups: Groups,
    /// 0 once the search has given up.
    tries_left: usize,
}

impl Search<'_> {
    /// Whether the steps from `index` on match at `at`.
    fn run(&mut self, mut index: usize, mut at: usize, depth: u32) -> bool {
        if self.tries_left <= 1 || depth == MOST_DEPTH {
            self.tries_left = 0;
            return false;
        }
        self.tries_left -= 1;
        loop {
            match self.steps[index] {
                Step::Set(set) => match self.after_member(set, at) {
                    Some(next) => at = next,
                    None => return false,
                },
                Step::Star(set) => {
                    return match self.end {
                        Some(end) => self.run_longest_first(set, index + 1, at..end, depth),
                        None => self.run_shortest_first(set, index + 1, at, depth),
                    };
                }
                Step::Look(look) if self.holds(look, at) => {}
                Step::Look(_) => return false,
                // What a failed try leaves in a slot is either written again, or undone at a split.
                Step::Save(slot) => self.groups.slots[slot] = at,
                Step::BackReference(number) => match self.after_reference(number, at) {
                    Some(next) => at = next,
                    None => return false,
                },
                Step::Split(other) => {
                    let groups = self.groups;
                    for branch in [index + 1, other] {
                        if self.run(branch, at, depth + 1) {
                            return true;
                        }
                        self.groups = groups;
                    }
                    return false;
                }
                Step::Jump(target) => {
                    index = target;
                    continue;
                }
                Step::Match => return self.end.is_none_or(|end| at == end),
            }
            index += 1;
        }
    }

    /// Tries the steps from `next` on after each number of the set's characters within `range`, the most first.
    fn run_longest_first(&mut self, set: usize, next: usize, range: Range<usize>, depth: u32) -> bool {
        let mut at = range.start;
        while at < range.end
            && let Some(after) = self.after_member(set, at)
        {
            at = after;
        }
        self.tries_left = self.tries_left.saturating_sub((at - range.start) / 8);
        while self.symbols.get(at) == Some(&CONTINUATION) || !self.run(next, at, depth + 1) {
            if at == range.start || self.tries_left == 0 {
                return false;
            }
            at -= 1;
        }
        true
    }

    /// The same where any match will do, so that the fewest come first.
    #[inline(always)]
    fn run_shortest_first(&mut self, set: usize, next: usize, mut at: usize, depth: u32) -> bool {
        // The byte that must come next, where that is known, saves most of the tries.
        let wanted = match self.steps[next] {
            Step::BackReference(number) if !self.sets.syntax.ignores_case => {
                self.line.get(self.groups.slots[2 * number]).copied()
            }
            _ => None,
        };
        if let Some((wanted, short)) = wanted.zip(self.short_line) {
            let mut candidates = positions_of(wanted, short) >> (8 * at) << (8 * at);
            while candidates != 0 {
                let candidate = candidates.trailing_zeros() as usize / 8;
                candidates &= candidates - 1;
                while at < candidate {
                    let Some(after) = self.after_member(set, at) else { return false };
                    at = after;
                }
                if self.run(next, at, depth + 1) {
                    return true;
                }
            }
            return false;
        }
        loop {
            if (wanted.is_none() || self.line.get(at).copied() == wanted) && self.run(next, at, depth + 1) {
                return true;
            }
            match self.after_member(set, at) {
                Some(after) if self.tries_left > 0 => at = after,
                _ => return false,
            }
        }
    }

    /// The position after the character at `at`, if the set holds that.
    #[inline(always)]
    fn after_member(&self, set: usize, mut at: usize) -> Option<usize> {
        if !self.membership.of_sets[set][usize::from(*self.symbols.get(at)?)] {
            return None;
        }
        at += 1;
        while self.symbols.get(at) == Some(&CONTINUATION) {
            at += 1;
        }
        Some(at)
    }

    /// The position after a copy of the group, if there is one at `at`.
    #[inline(always)]
    fn after_reference(&self, number: usize, at: usize) -> Option<usize> {
        let group = self.line.get(self.groups.slots[2 * number]..self.groups.slots[2 * number + 1])?;
        let copy = self.line[at..].get(..group.len())?;
        let upper = |byte: u8| self.sets.characters.upper(super::charset::Unit::Character(byte.into()));
        let is_same = |(&one, &other): (&u8, &u8)| {
            one == other || (self.sets.syntax.ignores_case && upper(one) == upper(other))
        };
        let end = at + group.len();
        (group.iter().zip(copy).all(is_same) && self.symbols.get(end) != Some(&CONTINUATION)).then_some(end)
    }

    fn holds(&self, look: Look, at: usize) -> bool {
        let is_word = |symbol: &u8| self.membership.is_word[usize::from(*symbol)];
        let before =
            || self.symbols[..at].iter().rfind(|&&symbol| symbol >= FIRST_CLASS).is_some_and(is_word);
        let after = || self.symbols.get(at).is_some_and(is_word);
        match look {
            Look::LineStart => at == 0,
            Look::LineEnd => at == self.line.len(),
            Look::WordBoundary => before() != after(),
            Look::NotWordBoundary => before() == after(),
            Look::WordStart => !before() && after(),
            Look::WordEnd => before() && !after(),
            Look::NoWordBefore => !before(),
            Look::NoWordAfter => !after(),
        }
    }
}

/// The top bit of each of the 16 `bytes` that is `wanted`.
///
/// Those bytes are 0 after the exclusive or. Adding 0x7f to the low bits of any other carries into its top bit.
#[inline(always)]
fn positions_of(wanted: u8, bytes: u128) -> u128 {
    const LOW_BITS: u128 = u128::from_le_bytes([0x7f; 16]);
    let differences = bytes ^ u128::from_le_bytes([wanted; 16]);
    !(((differences & LOW_BITS) + LOW_BITS) | differences | LOW_BITS)
}
