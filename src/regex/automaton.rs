//! regex-automata's lazy DFA, run over the symbols of an alphabet.

use std::ops::Range;

use regex_automata::hybrid::LazyStateID;
use regex_automata::hybrid::dfa::{Cache, DFA};
use regex_automata::nfa::thompson::{self, WhichCaptures};
use regex_automata::util::start;
use regex_automata::{Anchored, MatchKind};
use regex_syntax::hir::{self, ClassBytes, ClassBytesRange, Hir};

use super::alphabet::{Alphabet, CONTINUATION, Sets, TERMINATOR};
use super::ast::{Look, Node};
use crate::simd::{Isa, LANES, Simd};
use crate::with_simd;

/// The memory for the states of one lazy DFA. When it is full, they are dropped and made again.
const CACHE_CAPACITY: usize = 1 << 20;

/// A DFA for one pattern, and for the classes that an alphabet had when it was made.
pub struct Automaton {
    dfa: DFA,
    cache: Cache,
    /// The DFA's input byte for each symbol. It is a word character of ASCII exactly if the class is one of words,
    /// so that the DFA's ASCII word boundaries are the locale's.
    inputs: [u8; 256],
    pub class_count: usize,
    /// For each symbol, whether a match that is not empty may start with it. Found on first use.
    may_start: Option<[bool; 256]>,
}

/// The symbols of a line, one for each of its bytes.
pub trait Symbols {
    fn len(&self) -> usize;
    fn at(&mut self, index: usize) -> u8;
}

impl Symbols for &[u8] {
    #[inline(always)]
    fn len(&self) -> usize {
        <[u8]>::len(self)
    }

    #[inline(always)]
    fn at(&mut self, index: usize) -> u8 {
        self[index]
    }
}

/// Which way a DFA reads a line.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Direction {
    Forward,
    Backward,
}

/// How far a search of one line has got.
#[derive(Clone, Copy)]
pub enum Progress {
    Matched,
    Failed,
    Running(LazyStateID),
}

impl Automaton {
    /// `None` if the crate refuses the pattern for its size.
    pub fn new(node: &Node, sets: &Sets, alphabet: &Alphabet, direction: Direction) -> Option<Self> {
        let is_word = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'_';
        let mut words = (0..=u8::MAX).filter(is_word);
        let mut others = (0..=u8::MAX).filter(|byte| !is_word(byte));
        let mut inputs = [0; 256];
        let mut members = vec![Vec::new(); sets.all.len()];
        for (symbol, class) in alphabet.symbols() {
            let input = if class.is_word { words.next() } else { others.next() }?;
            inputs[usize::from(symbol)] = input;
            for &set in &class.sets {
                members[set].push(ClassBytesRange::new(input, input));
            }
        }
        let members: Vec<ClassBytes> = members.into_iter().map(ClassBytes::new).collect();
        let nfa_config = thompson::Config::new()
            .utf8(false)
            .reverse(direction == Direction::Backward)
            .which_captures(WhichCaptures::None);
        let nfa = thompson::Compiler::new()
            .configure(nfa_config)
            .build_from_hir(&to_hir(node, sets, &members))
            .ok()?;
        // With `All`, a run goes on past a match, so that its last match is the longest.
        let config = DFA::config()
            .match_kind(MatchKind::All)
            .cache_capacity(CACHE_CAPACITY)
            .skip_cache_capacity_check(true);
        let dfa = DFA::builder().configure(config).build_from_nfa(nfa).ok()?;
        Some(Self {
            cache: dfa.create_cache(),
            dfa,
            inputs,
            class_count: alphabet.classes.len(),
            may_start: None,
        })
    }

    /// The DFA fails only where it is set to give up or to quit, and it is set to do neither.
    #[inline(always)]
    fn next(&mut self, state: LazyStateID, symbol: u8) -> LazyStateID {
        self.dfa.next_state(&mut self.cache, state, self.inputs[usize::from(symbol)]).unwrap_or(state)
    }

    /// Whether a match ends at the end of the line.
    fn matches_at_end(&mut self, state: LazyStateID) -> bool {
        self.dfa.next_eoi_state(&mut self.cache, state).is_ok_and(|state| state.is_match())
    }

    fn start(&mut self, anchored: Anchored, before: Option<u8>) -> Option<LazyStateID> {
        let look_behind = before.map(|symbol| self.inputs[usize::from(symbol)]);
        self.dfa
            .start_state(&mut self.cache, &start::Config::new().anchored(anchored).look_behind(look_behind))
            .ok()
    }

    /// The progress at the start of a line.
    pub fn begin(&mut self) -> Progress {
        self.start(Anchored::No, None).map_or(Progress::Failed, Progress::Running)
    }

    /// Goes on through more `symbols` of the line, which with `is_last` are all that is left of it.
    pub fn advance(&mut self, progress: Progress, symbols: &[u8], is_last: bool) -> Progress {
        let Progress::Running(mut state) = progress else { return progress };
        for &symbol in symbols.iter().filter(|&&symbol| symbol != CONTINUATION) {
            state = self.next(state, symbol);
            if state.is_tagged() && state.is_match() {
                return Progress::Matched;
            } else if state.is_tagged() && state.is_dead() {
                return Progress::Failed;
            }
        }
        match is_last {
            true if self.matches_at_end(state) => Progress::Matched,
            true => Progress::Failed,
            false => Progress::Running(state),
        }
    }

    /// For a backward DFA: tells `mark` of each place between the characters of a line whether a match starts there.
    ///
    /// This one pass saves a try at every other position, which could take time in the square of the length.
    #[inline]
    pub fn mark_starts(&mut self, mut symbols: impl Symbols, mut mark: impl FnMut(usize, bool)) {
        let Some(mut state) = self.start(Anchored::No, None) else { return };
        // A match shows one step late, when the character before its start has been read.
        let mut after = symbols.len();
        for at in (0..symbols.len()).rev() {
            let symbol = symbols.at(at);
            if symbol != CONTINUATION {
                state = self.next(state, symbol);
                mark(after, state.is_match());
                after = at;
            }
        }
        mark(0, self.matches_at_end(state));
    }

    /// The first match in a line that starts at `from` or later, at its longest. `starts` has a 1 at each start.
    pub fn find(&mut self, symbols: &[u8], starts: &[u8], from: usize) -> Option<Range<usize>> {
        let start = from + memchr::memchr(1, starts.get(from..)?)?;
        Some(start..self.longest_at(symbols, start))
    }

    /// The first match in a line that starts at `from` or later and is not empty, at its longest. `starts` are
    /// as for `find`, or empty.
    pub fn find_non_empty(
        &mut self,
        symbols: &[u8],
        starts: &[u8],
        mut from: usize,
        alphabet: &Alphabet,
    ) -> Option<Range<usize>> {
        if self.may_start.is_none() {
            self.may_start = Some(self.find_starters(alphabet));
        }
        loop {
            let may_start = self.may_start.as_ref()?;
            let start = from
                + match starts {
                    [] => symbols[from..].iter().position(|&symbol| may_start[usize::from(symbol)])?,
                    _ => memchr::memchr(1, &starts[from..symbols.len()])?,
                };
            let end = self.longest_at(symbols, start);
            if end > start {
                return Some(start..end);
            }
            from = start + 1;
        }
    }

    /// The end of the longest match from `start`, or `start` if there is none.
    #[inline]
    pub fn longest_at(&mut self, mut symbols: impl Symbols, start: usize) -> usize {
        let before = (0..start).map(|at| symbols.at(at)).rfind(|&symbol| symbol != CONTINUATION);
        let Some(mut state) = self.start(Anchored::Yes, before) else { return start };
        let mut end = start;
        for at in start..symbols.len() {
            let symbol = symbols.at(at);
            if symbol == CONTINUATION {
                continue;
            }
            state = self.next(state, symbol);
            // The DFA shows a match one step late, since an assertion must see the next character.
            end = if state.is_match() { at } else { end };
            if state.is_dead() {
                return end;
            }
        }
        if self.matches_at_end(state) { symbols.len() } else { end }
    }

    #[cold]
    fn find_starters(&mut self, alphabet: &Alphabet) -> [bool; 256] {
        let one_of = |is_word: bool| {
            alphabet.symbols().find(|(_, class)| class.is_word == is_word).map(|(symbol, _)| symbol)
        };
        let mut may_start = [false; 256];
        for before in [None, one_of(true), one_of(false)] {
            for (symbol, _) in alphabet.symbols() {
                let state = self.start(Anchored::Yes, before);
                may_start[usize::from(symbol)] |=
                    state.is_some_and(|state| !self.next(state, symbol).is_dead());
            }
        }
        may_start
    }

    /// The whole DFA as a table, if it has few enough states.
    pub fn tabulate(&mut self, alphabet: &Alphabet) -> Option<Table> {
        let clears = self.cache.clear_count();
        let start = self.start(Anchored::No, None)?;
        let mut states = vec![start; usize::from(Table::FIRST_OTHER)];
        let mut next: Box<[[u8; 256]; 256]> = vec![[0; 256]; 256].into_boxed_slice().try_into().ok()?;
        let mut index = 0;
        while let Some(&state) = states.get(index) {
            let has_matched = index == usize::from(Table::MATCHED);
            for (symbol, _) in alphabet.symbols() {
                let target = self.next(state, symbol);
                // Clearing the cache has made the states in the list meaningless.
                if self.cache.clear_count() != clears {
                    return None;
                }
                next[usize::from(symbol)][index] = if has_matched || target.is_match() {
                    Table::MATCHED
                } else {
                    let others = &states[usize::from(Table::FIRST_OTHER)..];
                    let position = others.iter().position(|&known| known == target).unwrap_or(others.len());
                    if position == others.len() {
                        states.push(target);
                    }
                    u8::try_from(usize::from(Table::FIRST_OTHER) + position).ok()?
                };
            }
            let is_selected = has_matched || self.matches_at_end(state);
            if self.cache.clear_count() != clears {
                return None;
            }
            next[usize::from(TERMINATOR)][index] =
                if is_selected { Table::AFTER_SELECTED } else { Table::START };
            next[usize::from(CONTINUATION)][index] = index as u8;
            index += 1;
        }
        Some(Table { next })
    }
}

/// A small DFA that runs over many lines without a branch. A terminator leads back to the start.
pub struct Table {
    /// By symbol and then by state, so that only the last addition waits for the step before.
    next: Box<[[u8; 256]; 256]>,
}

impl Table {
    const START: u8 = 0;
    /// The same as `START`, after the terminator of a line that matched.
    const AFTER_SELECTED: u8 = 1;
    /// The line has matched, and the rest of it does not matter.
    const MATCHED: u8 = 2;
    const FIRST_OTHER: u8 = 3;

    /// Sets a bit in `selected` at the terminator of each line that matches. It overwrites `symbols`.
    pub fn select(&self, symbols: &mut [u8], selected: &mut [u64]) {
        // Each step waits for the one before, so four parts of the text are run side by side.
        let (front, back) = split_at_line(symbols);
        let (first, second) = split_at_line(front);
        let (third, fourth) = split_at_line(back);
        let common = first.len().min(second.len()).min(third.len()).min(fourth.len());
        let mut states = [Self::START; 4];
        let side_by_side =
            first.iter_mut().zip(second.iter_mut()).zip(third.iter_mut().zip(fourth.iter_mut()));
        for ((first, second), (third, fourth)) in side_by_side {
            self.step(&mut states[0], first);
            self.step(&mut states[1], second);
            self.step(&mut states[2], third);
            self.step(&mut states[3], fourth);
        }
        for (part, mut state) in [first, second, third, fourth].into_iter().zip(states) {
            part[common..].iter_mut().for_each(|symbol| self.step(&mut state, symbol));
        }
        with_simd!(Isa::for_len(symbols.len()), |simd| {
            for (selected, states) in selected.iter_mut().zip(symbols.chunks(LANES)) {
                *selected = simd.matches(simd.load_padded(states), Self::AFTER_SELECTED);
            }
        });
    }

    /// Takes one step, and puts the new state in the place of the symbol.
    #[inline(always)]
    fn step(&self, state: &mut u8, symbol: &mut u8) {
        *state = self.next[usize::from(*symbol)][usize::from(*state)];
        *symbol = *state;
    }
}

/// Splits whole lines into two parts, near the middle.
fn split_at_line(symbols: &mut [u8]) -> (&mut [u8], &mut [u8]) {
    let middle = symbols.len() / 2;
    let end =
        memchr::memchr(TERMINATOR, &symbols[middle..]).map_or(symbols.len(), |index| middle + index + 1);
    symbols.split_at_mut(end)
}

/// `members` has the input bytes of each set.
fn to_hir(node: &Node, sets: &Sets, members: &[ClassBytes]) -> Hir {
    let all = |nodes: &[Node]| nodes.iter().map(|node| to_hir(node, sets, members)).collect();
    match node {
        Node::Set(set) => Hir::class(hir::Class::Bytes(members[sets.index_of(set)].clone())),
        Node::Look(look) => Hir::look(match look {
            Look::LineStart => hir::Look::Start,
            Look::LineEnd => hir::Look::End,
            Look::WordBoundary => hir::Look::WordAscii,
            Look::NotWordBoundary => hir::Look::WordAsciiNegate,
            Look::WordStart => hir::Look::WordStartAscii,
            Look::WordEnd => hir::Look::WordEndAscii,
            Look::NoWordBefore => hir::Look::WordStartHalfAscii,
            Look::NoWordAfter => hir::Look::WordEndHalfAscii,
        }),
        Node::Concat(nodes) => Hir::concat(all(nodes)),
        Node::Alternation(nodes) => Hir::alternation(all(nodes)),
        Node::Repeat { node, min, max } => {
            let sub = Box::new(to_hir(node, sets, members));
            Hir::repetition(hir::Repetition { min: *min, max: *max, greedy: true, sub })
        }
        Node::Group(_, node) => to_hir(node, sets, members),
        // No pattern with one is given to an automaton.
        Node::BackReference(_) => Hir::fail(),
    }
}
