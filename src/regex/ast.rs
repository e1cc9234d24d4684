//! A parsed pattern, and what can be said of it without any text.

use super::set::Set;

/// A pattern, or a part of one.
#[derive(Clone, Debug)]
pub enum Node {
    /// One character.
    Set(Set),
    Look(Look),
    /// One after another. With none, it matches the empty string.
    Concat(Vec<Node>),
    Alternation(Vec<Node>),
    Repeat {
        node: Box<Node>,
        min: u32,
        max: Option<u32>,
    },
    /// A group, with its number from 1.
    Group(usize, Box<Node>),
    BackReference(usize),
}

/// An assertion about a position.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Look {
    LineStart,
    LineEnd,
    WordBoundary,
    NotWordBoundary,
    WordStart,
    WordEnd,
    /// The two halves of `grep -w`.
    NoWordBefore,
    NoWordAfter,
}

impl Node {
    pub const EMPTY: Self = Self::Concat(Vec::new());

    pub fn children(&self) -> &[Self] {
        match self {
            Self::Concat(nodes) | Self::Alternation(nodes) => nodes,
            Self::Repeat { node, .. } | Self::Group(_, node) => std::slice::from_ref(node),
            Self::Set(_) | Self::Look(_) | Self::BackReference(_) => &[],
        }
    }

    /// The nodes that it matches one after another, without the groups around them.
    pub fn steps(&self) -> Vec<&Self> {
        match self {
            Self::Concat(_) | Self::Group(..) => self.children().iter().flat_map(Self::steps).collect(),
            _ => vec![self],
        }
    }

    /// Whether `test` holds for it, or for any part of it.
    pub fn any(&self, test: &mut impl FnMut(&Self) -> bool) -> bool {
        test(self) || self.children().iter().any(|child| child.any(test))
    }

    pub fn has_look(&self) -> bool {
        self.any(&mut |node| matches!(node, Self::Look(_)))
    }

    pub fn has_back_reference(&self) -> bool {
        self.any(&mut |node| matches!(node, Self::BackReference(_)))
    }

    /// Whether it might match without taking a character.
    pub fn may_be_empty(&self) -> bool {
        match self {
            Self::Set(_) => false,
            Self::Look(_) | Self::BackReference(_) | Self::Repeat { min: 0, .. } => true,
            Self::Alternation(nodes) => nodes.iter().any(Self::may_be_empty),
            _ => self.children().iter().all(Self::may_be_empty),
        }
    }

    /// Whether it has one of the assertions that the C library gets wrong: `\B`, or any inside a repetition.
    pub fn has_unreliable_look(&self) -> bool {
        if cfg!(target_env = "musl") {
            return false;
        }
        self.any(&mut |node| match node {
            Self::Look(look) => *look == Look::NotWordBoundary,
            Self::Repeat { node, .. } => node.has_look(),
            _ => false,
        })
    }

    /// How many nodes it has once each interval is written out, counting those for which `counts` holds.
    fn expanded(&self, counts: &impl Fn(&Self) -> u64) -> u64 {
        let inner =
            self.children().iter().fold(0_u64, |sum, child| sum.saturating_add(child.expanded(counts)));
        let copies = match self {
            // `a+` is written out as `aa*`, so each `+` on another doubles the size.
            Self::Repeat { min, max, .. } => max.unwrap_or(min + 1).max(1),
            _ => 1,
        };
        inner.saturating_mul(copies.into()).saturating_add(counts(self))
    }

    /// The size of an automaton for it.
    pub fn size(&self) -> u64 {
        self.expanded(&|_| 1)
    }

    /// How many of that automaton's states take no character. The C library recurses over chains of these, and
    /// needs memory in the square of their length.
    pub fn empty_steps(&self) -> u64 {
        self.expanded(&|node| match node {
            Self::Repeat { min, max, .. } => max.map_or(1, |max| max - min).into(),
            Self::Alternation(nodes) => nodes.len() as u64,
            Self::Group(..) => 2,
            Self::Look(_) | Self::BackReference(_) => 1,
            Self::Set(_) | Self::Concat(_) => 0,
        })
    }

    /// A pattern that is found in the same lines, without what may repeat at its ends: `.*a+b+` becomes `ab`.
    /// It has no back-reference.
    pub fn trimmed(self) -> Self {
        self.trimmed_at(End::First).trimmed_at(End::Last)
    }

    fn trimmed_at(self, end: End) -> Self {
        match self {
            Self::Repeat { min: 0, .. } => Self::EMPTY,
            Self::Repeat { node, min: 1, .. } => node.trimmed_at(end),
            Self::Repeat { node, min, .. } => Self::Repeat { node, min, max: Some(min) },
            Self::Group(_, node) => node.trimmed_at(end),
            Self::Alternation(nodes) => {
                Self::Alternation(nodes.into_iter().map(|node| node.trimmed_at(end)).collect())
            }
            Self::Concat(mut nodes) => {
                if end == End::First {
                    nodes.reverse();
                }
                while let Some(outermost) = nodes.pop() {
                    let trimmed = outermost.trimmed_at(end);
                    if !matches!(&trimmed, Self::Concat(inner) if inner.is_empty()) {
                        nodes.push(trimmed);
                        break;
                    }
                }
                if end == End::First {
                    nodes.reverse();
                }
                Self::Concat(nodes)
            }
            Self::Set(_) | Self::Look(_) | Self::BackReference(_) => self,
        }
    }
}

/// One end of a pattern.
#[derive(Clone, Copy, PartialEq, Eq)]
enum End {
    First,
    Last,
}
