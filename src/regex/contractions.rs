//! The pairs of characters that the locale collates as one element, such as `ch` in Czech.
//!
//! The C library lets a range or a negated bracket match such an element whole. So a line that has one of these
//! pairs goes to the C library.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::LazyLock;

use super::charset::{Characters, Unit};
use crate::sys::collate::Tables;

/// Those whose first character is one byte. Finding them takes microseconds.
static AFTER_PLAIN_BYTES: LazyLock<Pairs> =
    LazyLock::new(|| Pairs::starting_with(0..Characters::of_locale().plain_bytes()));
/// All others. Finding them takes a millisecond, which only text beyond ASCII pays.
static AFTER_OTHERS: LazyLock<Pairs> =
    LazyLock::new(|| Pairs::starting_with(Characters::of_locale().plain_bytes()..256));

/// The first two characters of each contraction.
#[derive(Default)]
struct Pairs {
    /// In upper case, since that is what the C library compares when it ignores case.
    pairs: BTreeSet<(Unit, Unit)>,
    /// One of each pair: the second, unless only the first is beyond ASCII. Most seconds are rare marks.
    signs: BTreeSet<Unit>,
}

impl Pairs {
    fn starting_with(first_bytes: Range<usize>) -> Self {
        let characters = Characters::of_locale();
        let mut found = Self::default();
        let Some(tables) = Tables::of(characters.0) else { return found };
        let mut bytes = Vec::new();
        for first_byte in first_bytes.map(|byte| byte as u8) {
            for sequences in tables.sequences(first_byte) {
                let (lowest, highest) = sequences.bounds();
                let (Some((&low, middle)), Some(&high)) = (lowest.split_last(), highest.last()) else {
                    continue;
                };
                bytes.clear();
                bytes.push(first_byte);
                bytes.extend(middle);
                bytes.push(low);
                let first_len = characters.first(&bytes).1;
                if first_len == bytes.len() {
                    continue;
                }
                // The sequences of one entry differ only in their last byte.
                for last in low..=high {
                    bytes.pop();
                    bytes.push(last);
                    found.add(
                        characters.first(&bytes).0,
                        characters.first(&bytes[first_len..]).0,
                        characters,
                    );
                }
            }
        }
        found
    }

    fn add(&mut self, first: Unit, second: Unit, characters: Characters) {
        let sign = if is_plain(second, characters) && !is_plain(first, characters) { first } else { second };
        self.signs.insert(characters.upper(sign));
        self.pairs.insert((characters.upper(first), characters.upper(second)));
    }
}

fn is_plain(unit: Unit, characters: Characters) -> bool {
    matches!(unit, Unit::Character(character) if (character as usize) < characters.plain_bytes())
}

/// Whether a contraction may be next to `unit`. Every contraction has such a character among its first two.
pub fn is_sign(unit: Unit, characters: Characters) -> bool {
    let upper = characters.upper(unit);
    AFTER_PLAIN_BYTES.signs.contains(&upper)
        || (!is_plain(unit, characters) && AFTER_OTHERS.signs.contains(&upper))
}

/// Whether a contraction may start with these two.
pub fn starts_one(first: Unit, second: Unit, characters: Characters) -> bool {
    let pair = (characters.upper(first), characters.upper(second));
    AFTER_PLAIN_BYTES.pairs.contains(&pair)
        || (!is_plain(first, characters) && AFTER_OTHERS.pairs.contains(&pair))
}

/// Whether any contraction starts with two characters of one byte each.
pub fn has_plain_pairs() -> bool {
    let characters = Characters::of_locale();
    AFTER_PLAIN_BYTES.pairs.iter().any(|&(_, second)| is_plain(second, characters))
}
