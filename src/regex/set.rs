//! The sets of characters that one step of a pattern can match.

use std::sync::{Arc, Mutex};

use super::charset::{Characters, Class, Unit};
use super::glibc::GlibcPattern;
use super::syntax::{Dialect, Purpose, Syntax};
use crate::sys::mutex::lock;

/// A literal, `.`, a bracket, or an escape such as `\w`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Set {
    Literal(Unit),
    Any,
    Bracket(Arc<Bracket>),
}

/// One entry of a bracket.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Item {
    Character(u32),
    /// By code points, with both ends.
    Range(u32, u32),
    Class(Class),
}

/// A bracket expression.
#[derive(Debug)]
pub struct Bracket {
    /// As it was written. Two brackets are equal if this is.
    pub source: Vec<u8>,
    pub is_negated: bool,
    pub members: Members,
}

/// How to tell what a bracket holds.
#[derive(Debug)]
pub enum Members {
    Listed(Vec<Item>),
    /// Only the C library knows, as for a range in a collating locale. This is the bracket alone, with its `^`.
    Asked(Mutex<GlibcPattern>),
}

impl PartialEq for Bracket {
    fn eq(&self, other: &Self) -> bool {
        self.source == other.source
    }
}

impl Eq for Bracket {}

impl std::hash::Hash for Bracket {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.source.hash(state);
    }
}

impl Set {
    /// Whether it holds `unit`. This may take a microsecond, so callers keep the answer.
    pub fn contains(&self, unit: Unit, syntax: &Syntax, characters: Characters) -> bool {
        match (self, unit) {
            (Self::Literal(literal), _) if syntax.ignores_case => {
                characters.upper(*literal) == characters.upper(unit)
            }
            (Self::Literal(literal), _) => *literal == unit,
            (_, Unit::Invalid(_)) => false,
            (Self::Any, Unit::Character(0)) => syntax.dialect != Dialect::PosixBasic,
            // The C library reads sequences past the end of Unicode as characters. GNU grep's own matcher does not.
            (Self::Any, Unit::Character(character)) => {
                character <= char::MAX.into() || syntax.purpose == Purpose::Spans
            }
            (Self::Bracket(bracket), Unit::Character(character)) => {
                bracket.contains(character, syntax, characters)
            }
        }
    }

    /// All that it holds, if that is known and little. `None` means that it may hold any character beyond ASCII.
    pub fn enumerate(&self, syntax: &Syntax, characters: Characters) -> Option<Vec<Unit>> {
        const MOST: u32 = 128;
        let mut units = Vec::new();
        match self {
            Self::Literal(unit) => units.push(*unit),
            Self::Any => return None,
            Self::Bracket(bracket) => {
                let (false, Members::Listed(items)) = (bracket.is_negated, &bracket.members) else {
                    return None;
                };
                for &item in items {
                    match item {
                        Item::Character(character) => units.push(Unit::Character(character)),
                        Item::Range(low, high) if high.saturating_sub(low) < MOST => {
                            units.extend((low..=high).map(Unit::Character));
                        }
                        Item::Class(class) if class.name == c"digit" => {
                            units.extend((0x30..=0x39).map(Unit::Character));
                        }
                        Item::Range(..) | Item::Class(_) => return None,
                    }
                }
            }
        }
        if syntax.ignores_case {
            units = units.into_iter().flat_map(|unit| characters.cases(unit)).collect();
        }
        Some(units)
    }

    /// Whether the C library lets it match a collating element of several characters, such as Czech `ch`.
    pub fn may_take_contractions(&self) -> bool {
        matches!(self, Self::Bracket(bracket) if bracket.is_negated || matches!(bracket.members, Members::Asked(_)))
    }
}

impl Bracket {
    fn contains(&self, character: u32, syntax: &Syntax, characters: Characters) -> bool {
        let unit = Unit::Character(character);
        let items = match &self.members {
            Members::Listed(items) => items,
            Members::Asked(pattern) => {
                let mut bytes = Vec::new();
                characters.encode(unit, &mut bytes);
                return lock(pattern).longest_at(&bytes, 0, true) == Ok(Some(bytes.len()));
            }
        };
        let is_in_range = |low: u32, high: u32, unit: Unit| matches!(unit, Unit::Character(it) if (low..=high).contains(&it));
        let is_listed = items.iter().any(|&item| match (item, syntax.ignores_case) {
            (Item::Character(listed), false) => listed == character,
            (Item::Character(listed), true) => {
                characters.upper(Unit::Character(listed)) == characters.upper(unit)
            }
            (Item::Range(low, high), false) => is_in_range(low, high, unit),
            (Item::Range(low, high), true) => {
                characters.cases(unit).into_iter().any(|it| is_in_range(low, high, it))
            }
            (Item::Class(class), _) => characters.is_in(class, character),
        });
        is_listed != self.is_negated
    }
}
