//! The parser of basic and extended expressions.
//!
//! It accepts only what it is sure of. Anything else it marks as doubtful, and the C library then either
//! words the error or runs the pattern.

use std::ops::Range;
use std::sync::Arc;

use super::ast::{Look, Node};
use super::bracket;
use super::charset::{Characters, Unit};
use super::set::{Bracket, Set};
use super::syntax::{Conformance, Dialect, Syntax};

/// Groups and repetitions may nest this deep. Parsers and compilers recurse, the C library's too.
pub const MOST_DEPTH: usize = 200;
/// The limits of what the C library is given, as `Node::empty_steps` and `Node::size` count.
const MOST_EMPTY_STEPS: u64 = 4000;
const MOST_GLIBC_SIZE: u64 = 1 << 17;
/// POSIX's RE_DUP_MAX.
const MOST_REPEATS: u32 = 32767;

/// One pattern, as far as the parser understands it.
#[derive(Clone, Debug)]
pub struct Parsed {
    pub text: Vec<u8>,
    pub node: Node,
    pub group_count: usize,
    /// How deep its groups and repetitions nest.
    height: usize,
    /// The C library must judge it. `node` then tells only its size.
    pub is_doubtful: bool,
    /// It repeats nothing or an assertion, as `*a` and `^*` do. The C library reads that in its own way.
    pub has_odd_repetition: bool,
    pub is_too_deep: bool,
    pub has_bare_class: bool,
    pub warnings: Vec<Vec<u8>>,
    /// The brackets that the C library must be given written out, and where they are in `text`.
    rewritten: Vec<(Range<usize>, Arc<Bracket>)>,
}

impl Parsed {
    /// Whether the C library would need more than some tens of megabytes to compile it.
    pub fn is_too_big_for_glibc(&self) -> bool {
        self.node.empty_steps() > MOST_EMPTY_STEPS || self.node.size() > MOST_GLIBC_SIZE
    }

    /// Whether compiling it recurses further than a worker thread's stack allows.
    pub fn is_deep(&self) -> bool {
        self.height > 20 || self.node.empty_steps() > 200
    }

    /// The pattern for the C library.
    pub fn text_for_glibc(&self, syntax: &Syntax, characters: Characters) -> Vec<u8> {
        let mut text = Vec::new();
        let mut copied = 0;
        while syntax.dialect == Dialect::Fixed && copied < self.text.len() {
            let character = &self.text[copied..][..characters.first(&self.text[copied..]).1];
            if matches!(character, [b'$' | b'*' | b'.' | b'[' | b'\\' | b'^']) {
                text.push(b'\\');
            }
            text.extend(character);
            copied += character.len();
        }
        for (range, bracket) in &self.rewritten {
            text.extend(&self.text[copied..range.start]);
            bracket::write_out(bracket, characters, &mut text);
            copied = range.end;
        }
        text.extend(&self.text[copied..]);
        text
    }
}

pub fn parse(text: &[u8], syntax: &Syntax, characters: Characters) -> Parsed {
    let parsed = Parsed {
        text: text.to_vec(),
        node: Node::EMPTY,
        group_count: 0,
        height: 0,
        is_doubtful: false,
        has_odd_repetition: false,
        is_too_deep: false,
        has_bare_class: false,
        warnings: Vec::new(),
        rewritten: Vec::new(),
    };
    let mut parser = Parser { text, at: 0, syntax, characters, groups: 0, closed_groups: 0, parsed };
    let (node, height) = parser.alternation(0);
    if syntax.dialect
        == (Dialect::Sed { is_extended: syntax.dialect.is_extended(), conformance: Conformance::Posix })
    {
        let is_extension = |pair: &[u8]| pair[0] == b'\\' && b"+?|wWsSbB<>`'".contains(&pair[1]);
        parser.parsed.is_doubtful |= text.windows(2).any(is_extension);
    }
    Parsed { node, height, group_count: parser.groups, ..parser.parsed }
}

/// The operators that are written with a backslash in one dialect, and without in another.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Operator {
    Open,
    Close,
    Or,
    Star,
    Plus,
    Question,
    Brace,
}

/// A recursive descent over one pattern. Its methods return each node with its height.
struct Parser<'a> {
    text: &'a [u8],
    at: usize,
    syntax: &'a Syntax,
    characters: Characters,
    groups: usize,
    /// A bit for each of groups 1 to 9 that a back-reference here may name.
    closed_groups: u16,
    parsed: Parsed,
}

impl Parser<'_> {
    fn is_extended(&self) -> bool {
        self.syntax.dialect.is_extended()
    }

    /// Leaves the pattern to the C library if it is sed's, which reads it otherwise than grep does.
    fn doubt_in_sed(&mut self) {
        self.parsed.is_doubtful |= matches!(self.syntax.dialect, Dialect::Sed { .. });
    }

    /// The operator at `at`, and its length.
    fn operator_at(&self, at: usize) -> Option<(Operator, usize)> {
        let (byte, is_escaped) = match self.text[at..] {
            [b'\\', byte, ..] => (byte, true),
            [byte, ..] => (byte, false),
            [] => return None,
        };
        let dialect = self.syntax.dialect;
        let (operator, needs_escape) = match byte {
            _ if dialect == Dialect::Fixed => return None,
            b'(' => (Operator::Open, !self.is_extended()),
            b')' => (Operator::Close, !self.is_extended()),
            b'|' => (Operator::Or, !self.is_extended()),
            b'{' if dialect != Dialect::Emacs => (Operator::Brace, !self.is_extended()),
            b'*' => (Operator::Star, false),
            b'+' => (Operator::Plus, !self.is_extended() && dialect != Dialect::Emacs),
            b'?' => (Operator::Question, !self.is_extended() && dialect != Dialect::Emacs),
            _ => return None,
        };
        (is_escaped == needs_escape).then_some((operator, 1 + usize::from(is_escaped)))
    }

    /// Stops parsing, since nothing after this point can be understood.
    fn give_up(&mut self) -> Node {
        self.parsed.is_doubtful = true;
        self.at = self.text.len();
        Node::EMPTY
    }

    /// `depth` is the number of groups that are open.
    fn alternation(&mut self, depth: usize) -> (Node, usize) {
        let closed_before = self.closed_groups;
        let mut closed_in_any = closed_before;
        let mut branches = Vec::new();
        let mut height = 0;
        loop {
            // A branch cannot refer to the groups of another.
            self.closed_groups = closed_before;
            let (branch, branch_height) = self.branch(depth);
            closed_in_any |= self.closed_groups;
            branches.push(branch);
            height = height.max(branch_height);
            let Some((Operator::Or, len)) = self.operator_at(self.at) else { break };
            self.at += len;
        }
        self.closed_groups = closed_in_any;
        let node = if branches.len() == 1 { branches.swap_remove(0) } else { Node::Alternation(branches) };
        (node, height)
    }

    fn branch(&mut self, depth: usize) -> (Node, usize) {
        let mut nodes: Vec<Node> = Vec::new();
        // Those of the last node, and of the highest.
        let mut last_height = 0;
        let mut height = 0;
        // Whether there has been nothing but assertions, and repetitions of those or of nothing.
        let mut is_at_start = true;
        while self.at < self.text.len() {
            match self.operator_at(self.at) {
                Some((Operator::Or, _)) => break,
                Some((Operator::Close, _)) if depth > 0 => break,
                Some((Operator::Close, _)) if !self.is_extended() => nodes.push(self.give_up()),
                Some((Operator::Open, len)) => {
                    let group;
                    (group, last_height) = self.group(len, depth);
                    nodes.push(group);
                    is_at_start = false;
                }
                Some((operator, len))
                    if operator != Operator::Close && self.repeat(operator, len, is_at_start, &mut nodes) =>
                {
                    is_at_start &= operator != Operator::Brace;
                    last_height += 1;
                }
                _ => {
                    let atom = self.atom(nodes.is_empty());
                    is_at_start &= matches!(atom, Node::Look(_));
                    nodes.push(atom);
                    last_height = 0;
                }
            }
            height = height.max(last_height);
            if height > MOST_DEPTH {
                self.parsed.is_too_deep = true;
                self.give_up();
            }
        }
        (Node::Concat(nodes), height)
    }

    fn group(&mut self, opener_len: usize, depth: usize) -> (Node, usize) {
        if depth == MOST_DEPTH {
            self.parsed.is_too_deep = true;
            return (self.give_up(), 0);
        }
        self.at += opener_len;
        self.groups += 1;
        let number = self.groups;
        let (node, height) = self.alternation(depth + 1);
        match self.operator_at(self.at) {
            Some((Operator::Close, len)) => self.at += len,
            _ => self.parsed.is_doubtful = true,
        }
        if number <= 9 {
            self.closed_groups |= 1 << number;
        }
        (Node::Group(number, Box::new(node)), height + 1)
    }

    /// Applies a repetition to the last of `nodes`. Returns false if the operator is a plain character here.
    fn repeat(&mut self, operator: Operator, len: usize, is_at_start: bool, nodes: &mut Vec<Node>) -> bool {
        if is_at_start && !self.is_extended() {
            if operator != Operator::Star {
                self.warn_of_stray_backslash(self.at + len - 1, len == 2);
            }
            // After an assertion other than `^`, the matchers disagree on whether it is plain.
            self.parsed.has_odd_repetition |= !matches!(nodes[..], [] | [Node::Look(Look::LineStart)]);
            self.parsed.is_doubtful |= operator == Operator::Brace && self.syntax.dialect != Dialect::Basic;
            return false;
        }
        let (min, max, len) = match operator {
            Operator::Plus => (1, None, len),
            Operator::Question => (0, Some(1), len),
            Operator::Brace => match self.interval(self.at + len) {
                Some((min, max, end)) => (min, max, end - self.at),
                None => {
                    // The C library drops a brace that has nothing to repeat.
                    self.parsed.has_odd_repetition |=
                        matches!(nodes.last(), None | Some(Node::Look(_))) || is_at_start;
                    return false;
                }
            },
            _ => (0, None, len),
        };
        if is_at_start {
            let shown =
                if operator == Operator::Brace { &b"{...}"[..] } else { &self.text[self.at..=self.at] };
            self.warn([shown, b" at start of expression"].concat());
        }
        self.at += len;
        let node = nodes.pop();
        if matches!(node, None | Some(Node::Look(_))) {
            self.parsed.has_odd_repetition = true;
        }
        // POSIX's basic syntax refuses `a**`.
        if matches!(node, Some(Node::Repeat { .. })) && self.syntax.dialect == Dialect::PosixBasic {
            self.parsed.is_doubtful = true;
        }
        nodes.push(Node::Repeat { node: Box::new(node.unwrap_or(Node::EMPTY)), min, max });
        true
    }

    /// Reads the bounds that start at `at`, and returns where the interval ends. `None` if it is no interval.
    fn interval(&mut self, mut at: usize) -> Option<(u32, Option<u32>, usize)> {
        let min = self.number(&mut at);
        let has_comma = self.text.get(at) == Some(&b',');
        at += usize::from(has_comma);
        let max = if has_comma { self.number(&mut at) } else { min };
        let closer: &[u8] = if self.is_extended() { b"}" } else { b"\\}" };
        if !self.text[at..].starts_with(closer) {
            // In an extended expression it is plain text, except in forms such as `{1,2,3}`.
            self.parsed.is_doubtful |= !self.is_extended() || self.text.get(at) == Some(&b',');
            self.parsed.has_odd_repetition |= self.text[at..].starts_with(b"\\,");
            return None;
        }
        let lowest = min.unwrap_or(0);
        let highest = max.unwrap_or(lowest);
        if (min.is_none() && !has_comma) || lowest > highest || highest > MOST_REPEATS {
            self.parsed.is_doubtful = true;
            return None;
        }
        Some((lowest, max, at + closer.len()))
    }

    fn number(&self, at: &mut usize) -> Option<u32> {
        let mut value = None;
        while let Some(digit @ b'0'..=b'9') = self.text.get(*at) {
            value = Some(value.unwrap_or(0_u32).saturating_mul(10).saturating_add((digit - b'0').into()));
            *at += 1;
        }
        value
    }

    fn atom(&mut self, is_first: bool) -> Node {
        if self.syntax.dialect == Dialect::Fixed {
            return self.literal();
        }
        if self.is_extended() && matches!(self.text[self.at], b')' | b'{') {
            self.doubt_in_sed();
        }
        let ends_branch = |at: usize| {
            at == self.text.len() || matches!(self.operator_at(at), Some((Operator::Or | Operator::Close, _)))
        };
        let node = match self.text[self.at] {
            b'[' => return self.bracket(),
            b'\\' => return self.escape(),
            b'.' => Node::Set(Set::Any),
            b'^' if is_first || self.is_extended() => Node::Look(Look::LineStart),
            b'$' if ends_branch(self.at + 1) || self.is_extended() => Node::Look(Look::LineEnd),
            _ => return self.literal(),
        };
        self.at += 1;
        node
    }

    fn literal(&mut self) -> Node {
        let (unit, len) = self.characters.first(&self.text[self.at..]);
        self.at += len;
        Node::Set(Set::Literal(unit))
    }

    fn bracket(&mut self) -> Node {
        let Some(bracket) = bracket::parse(&self.text[self.at..], self.syntax, self.characters) else {
            return self.give_up();
        };
        let range = self.at..self.at + bracket.len;
        self.at = range.end;
        self.parsed.has_bare_class |= bracket.is_bare_class;
        self.parsed.is_doubtful |= bracket.set.is_none();
        self.parsed.rewritten.extend(bracket.listed.map(|listed| (range, listed)));
        Node::Set(bracket.set.unwrap_or(Set::Any))
    }

    fn escape(&mut self) -> Node {
        self.at += 1;
        let Some(&letter) = self.text.get(self.at) else { return self.give_up() };
        let node = match letter {
            b'1'..=b'9' => {
                let number = usize::from(letter - b'0');
                self.parsed.is_doubtful |= self.closed_groups & 1 << number == 0;
                Node::BackReference(number)
            }
            b'w' | b'W' | b's' | b'S' => Node::Set(bracket::of_escape(letter, self.characters)),
            b'b' => Node::Look(Look::WordBoundary),
            b'B' => Node::Look(Look::NotWordBoundary),
            b'<' => Node::Look(Look::WordStart),
            b'>' => Node::Look(Look::WordEnd),
            b'`' => Node::Look(Look::LineStart),
            b'\'' => Node::Look(Look::LineEnd),
            _ => {
                let is_needed = b"$*.[\\]^}{()|+?".contains(&letter);
                self.warn_of_stray_backslash(self.at, !is_needed);
                return self.literal();
            }
        };
        self.at += 1;
        node
    }

    /// Warns, if `is_stray`, of the backslash before the character at `at`.
    fn warn_of_stray_backslash(&mut self, at: usize, is_stray: bool) {
        if !is_stray {
            return;
        }
        let (unit, len) = self.characters.first(&self.text[at..]);
        let wide = if let Unit::Character(character) = unit { self.characters.wide(character) } else { None };
        let what = match wide {
            Some(wide) if self.characters.0.is_printable(wide) && self.characters.0.is_space(wide) => {
                b"white space"
            }
            Some(wide) if self.characters.0.is_printable(wide) => &self.text[at..at + len],
            _ => b"unprintable character",
        };
        self.warn([b"stray \\ before ", what].concat());
    }

    fn warn(&mut self, warning: Vec<u8>) {
        // GNU grep has stopped at a bare class.
        if !self.parsed.has_bare_class {
            self.parsed.warnings.push(warning);
        }
    }
}
