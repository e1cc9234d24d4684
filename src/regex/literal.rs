//! Patterns that are only fixed strings, perhaps with an anchor.

use std::ops::Range;

use memchr::memmem;

use super::ast::{Look, Node};
use super::charset::{Characters, Unit};
use super::set::Set;
use super::syntax::{Dialect, Scope, Syntax};
use crate::simd::{LANES, Portable, Simd, SliceWithSlack, first_lanes, set_bits};

fn is_operator(byte: u8, dialect: Dialect) -> bool {
    match byte {
        b'$' | b'*' | b'.' | b'[' | b'\\' | b'^' => true,
        b'(' | b'{' | b'|' => dialect.is_extended(),
        b'+' | b'?' => dialect.is_extended() || dialect == Dialect::Emacs,
        _ => false,
    }
}

/// Whether `text` has no operator in this dialect, so that it is a fixed string.
pub fn is_plain(text: &[u8], dialect: Dialect) -> bool {
    dialect == Dialect::Fixed || !text.iter().any(|&byte| is_operator(byte, dialect))
}

/// The fixed strings that the basic or extended patterns in `lines` stand for, if they have no operator.
/// `a\.b` gives `a.b`, and `a.b` gives `None`.
pub fn unescaped(lines: &[u8], syntax: &Syntax) -> Option<Vec<u8>> {
    let characters = Characters::of_locale();
    // In other character sets, a backslash may be the second byte of a character.
    let is_readable = characters.is_single_byte() || characters.is_utf8();
    if !is_readable || !matches!(syntax.dialect, Dialect::Basic | Dialect::Extended) {
        return None;
    }
    let mut strings = Vec::with_capacity(lines.len());
    let mut bytes = lines.iter().copied();
    while let Some(byte) = bytes.next() {
        if !is_operator(byte, syntax.dialect) {
            strings.push(byte);
            continue;
        } else if byte != b'\\' {
            return None;
        }
        match bytes.next()? {
            b'\n' | b'1'..=b'9' | b'w' | b'W' | b's' | b'S' | b'b' | b'B' | b'<' | b'>' | b'`' | b'\'' => {
                return None;
            }
            b'(' | b')' | b'{' | b'|' | b'+' | b'?' if syntax.dialect == Dialect::Basic => return None,
            escaped => strings.push(escaped),
        }
    }
    Some(strings)
}

/// A fixed string, which may be tied to either end of a text. It needs no compiling.
pub struct Literal {
    finder: memmem::Finder<'static>,
    is_at_start: bool,
    is_at_end: bool,
}

impl Literal {
    /// `None` unless comparing bytes finds just what `node` matches.
    pub fn of(node: &Node, syntax: &Syntax, characters: Characters) -> Option<Self> {
        let Node::Concat(nodes) = node else { return None };
        if syntax.ignores_case || !(characters.is_single_byte() || characters.is_utf8()) {
            return None;
        }
        let is_at_start = matches!(nodes.first(), Some(Node::Look(Look::LineStart)));
        let is_at_end = matches!(nodes.last(), Some(Node::Look(Look::LineEnd)));
        if (is_at_start || is_at_end) && syntax.scope == Scope::Multiline {
            return None;
        }
        let mut bytes = Vec::new();
        for node in &nodes[usize::from(is_at_start)..nodes.len() - usize::from(is_at_end)] {
            let &Node::Set(Set::Literal(unit @ Unit::Character(_))) = node else { return None };
            characters.encode(unit, &mut bytes);
        }
        Some(Self { finder: memmem::Finder::new(&bytes).into_owned(), is_at_start, is_at_end })
    }

    /// The longest string that every match of `node` holds, if there is one that comparing bytes finds.
    pub fn required_by(node: &Node, syntax: &Syntax, characters: Characters) -> Option<Self> {
        let steps = node.steps();
        let runs = steps.split(|step| !matches!(step, Node::Set(Set::Literal(Unit::Character(_)))));
        let longest = runs.max_by_key(|run| run.len()).filter(|run| !run.is_empty())?;
        Self::of(&Node::Concat(longest.iter().map(|&step| step.clone()).collect()), syntax, characters)
    }

    /// The string, unless it is tied to an end.
    pub fn unanchored(&self) -> Option<&[u8]> {
        (!self.is_at_start && !self.is_at_end).then_some(self.finder.needle())
    }

    /// The first match from `from` on, which is within the text.
    #[inline(always)]
    pub fn find(&self, text: SliceWithSlack<'_>, from: usize) -> Option<Range<usize>> {
        let needle = self.finder.needle();
        let last = text.len.checked_sub(needle.len())?;
        let start = match (self.is_at_start, self.is_at_end) {
            (false, false) => return self.find_anywhere(text, from, last).map(|at| at..at + needle.len()),
            (true, true) if last > 0 => return None,
            (true, _) => 0,
            (false, true) => last,
        };
        (start >= from && text.bytes[start..].starts_with(needle)).then_some(start..start + needle.len())
    }

    /// The first occurrence that starts between `from` and `last`.
    ///
    /// In a line, a call of `memmem` costs more than its search. So the first vectors are looked at here: for `ab`,
    /// one is compared with `a`, and the one a byte further on with `b`.
    #[inline(always)]
    fn find_anywhere(&self, text: SliceWithSlack<'_>, mut from: usize, last: usize) -> Option<usize> {
        let needle = self.finder.needle();
        let (Some(&first_byte), Some(&last_byte)) = (needle.first(), needle.last()) else {
            return Some(from);
        };
        for _ in 0..2 {
            let starts = first_lanes((last + 1).checked_sub(from)?);
            let Some(ends) = text.bytes[from + needle.len() - 1..].first_chunk() else { break };
            let mut candidates = Portable.matches(*ends, last_byte) & starts;
            if needle.len() > 1 {
                candidates &= Portable.matches(Portable.load_padded(&text.bytes[from..]), first_byte);
            }
            let is_whole = |at: &usize| needle.len() <= 2 || text.bytes[*at..].starts_with(needle);
            let found = set_bits(candidates).map(|lane| from + lane).find(is_whole);
            from += LANES;
            if found.is_some() || from > last {
                return found;
            }
        }
        self.finder.find(&text.exact()[from..]).map(|at| from + at)
    }
}
