//! The parser of bracket expressions.

use std::sync::{Arc, Mutex};

use super::charset::{Characters, Unit};
use super::glibc::GlibcPattern;
use super::set::{Bracket, Item, Members, Set};
use super::syntax::{Dialect, Purpose, Ranges, Syntax};
use crate::sys::collate;

/// A bracket that has been read.
pub struct ParsedBracket {
    pub len: usize,
    /// `None` if the C library must judge the pattern.
    pub set: Option<Set>,
    /// The bracket with its ranges written out, if the C library would give them another meaning.
    pub listed: Option<Arc<Bracket>>,
    /// Whether it is like `[:space:]`, which is nearly always a class without its outer brackets.
    pub is_bare_class: bool,
}

/// What a bracket's text says.
#[derive(Default)]
struct Contents {
    items: Vec<Item>,
    /// It has `[.x.]` or `[=x=]`.
    has_collating_element: bool,
    /// It has a mistake, or something rare such as an invalid byte.
    is_doubtful: bool,
}

/// Reads the bracket that `text` starts with. `None` if it is not closed.
pub fn parse(text: &[u8], syntax: &Syntax, characters: Characters) -> Option<ParsedBracket> {
    let is_negated = text.get(1) == Some(&b'^');
    let start = 1 + usize::from(is_negated);
    let (contents, len) = read_contents(text, start, syntax, characters)?;
    let source = &text[..len];
    let is_bare_class = matches!(&source[start..len - 1], [b':', name @ .., b':'] if name.iter().any(|&byte| byte != b':'))
        && contents.items.iter().all(|item| matches!(item, Item::Character(_)));
    let mut parsed = ParsedBracket { len, set: None, listed: None, is_bare_class };
    if contents.is_doubtful {
        return Some(parsed);
    }
    let bracket = |members: Members| Arc::new(Bracket { source: source.to_vec(), is_negated, members });
    let ranges: Vec<(u32, u32)> = contents
        .items
        .iter()
        .filter_map(|item| if let &Item::Range(low, high) = item { Some((low, high)) } else { None })
        .collect();
    match meaning(&contents, &ranges, is_negated, syntax, characters) {
        Meaning::Listed => parsed.set = Some(Set::Bracket(bracket(Members::Listed(contents.items)))),
        Meaning::ListedUnlikeGlibc => {
            let listed = bracket(Members::Listed(contents.items));
            parsed.set = Some(Set::Bracket(listed.clone()));
            parsed.listed = Some(listed);
        }
        Meaning::AskGlibc => {
            let compiled = GlibcPattern::new(source, syntax).ok();
            parsed.set = compiled.map(|compiled| Set::Bracket(bracket(Members::Asked(Mutex::new(compiled)))));
        }
        Meaning::Refused => {}
    }
    Some(parsed)
}

/// `\w`, `\W`, `\s` or `\S`, by its `letter`.
pub fn of_escape(letter: u8, characters: Characters) -> Set {
    let is_word = letter.eq_ignore_ascii_case(&b'w');
    let class = characters.class(if is_word { b"alnum" } else { b"space" }).map(Item::Class);
    let items = class.into_iter().chain(is_word.then_some(Item::Character(b'_'.into()))).collect();
    let is_negated = letter.is_ascii_uppercase();
    Set::Bracket(Arc::new(Bracket {
        source: vec![b'\\', letter],
        is_negated,
        members: Members::Listed(items),
    }))
}

/// Who decides what a bracket holds.
enum Meaning {
    /// Its items do, and the C library agrees.
    Listed,
    /// Its items do, though the C library would take its ranges otherwise.
    ListedUnlikeGlibc,
    AskGlibc,
    /// It has a backward range.
    Refused,
}

fn meaning(
    contents: &Contents,
    ranges: &[(u32, u32)],
    is_negated: bool,
    syntax: &Syntax,
    characters: Characters,
) -> Meaning {
    if contents.has_collating_element {
        return Meaning::AskGlibc;
    }
    if ranges.is_empty() {
        return Meaning::Listed;
    }
    let lies_within = |&(low, high): &(u32, u32), first: u8, last: u8| {
        u32::from(first) <= low && low <= high && high <= u32::from(last)
    };
    let collates = collate::levels(characters.0) > 0;
    let is_all_digits = ranges.iter().all(|range| lies_within(range, b'0', b'9'));
    let has_class = contents.items.iter().any(|item| matches!(item, Item::Class(_)));
    let is_plain_digits = is_all_digits && !has_class && !is_negated;
    let keeps_to_ascii = syntax.purpose == Purpose::Lines || matches!(syntax.dialect, Dialect::Sed { .. });
    if syntax.ranges == Ranges::Collated && collates && !(is_plain_digits && keeps_to_ascii) {
        return Meaning::AskGlibc;
    }
    if syntax.ranges == Ranges::Collated && ranges.iter().any(|(low, high)| low > high) {
        return Meaning::Refused;
    }
    if collates || ranges.iter().any(|&(low, high)| low.max(high) as usize >= characters.plain_bytes()) {
        return Meaning::ListedUnlikeGlibc;
    }
    // To ignore case, the C library first puts the ends of a range in upper case, which can change what is between.
    let keeps_its_meaning = |range: &(u32, u32)| {
        [(b'a', b'z'), (b'A', b'Z'), (0, b'@')]
            .into_iter()
            .any(|(first, last)| lies_within(range, first, last))
    };
    if syntax.ignores_case && !ranges.iter().all(keeps_its_meaning) {
        Meaning::AskGlibc
    } else {
        Meaning::Listed
    }
}

/// Reads from `start` through the closing `]`, and returns where that ends.
fn read_contents(
    text: &[u8],
    start: usize,
    syntax: &Syntax,
    characters: Characters,
) -> Option<(Contents, usize)> {
    let mut contents = Contents::default();
    let mut at = start;
    while *text.get(at)? != b']' || at == start {
        let is_inner_dash = text[at] == b'-' && at > start && *text.get(at + 1)? != b']';
        contents.is_doubtful |= is_inner_dash;
        let low = read_element(text, &mut at, &mut contents, syntax, characters)?;
        if !matches!(text[at..], [b'-', next, ..] if next != b']') {
            contents.items.extend(low);
            continue;
        }
        at += 1;
        match (low, read_element(text, &mut at, &mut contents, syntax, characters)?) {
            (Some(Item::Character(low)), Some(Item::Character(high))) => {
                contents.items.push(Item::Range(low, high))
            }
            _ => contents.is_doubtful = true,
        }
    }
    Some((contents, at + 1))
}

/// Reads a character, or one of `[:x:]`, `[.x.]` and `[=x=]`. The outer `None` means that the text ends first.
fn read_element(
    text: &[u8],
    at: &mut usize,
    contents: &mut Contents,
    syntax: &Syntax,
    characters: Characters,
) -> Option<Option<Item>> {
    let rest = &text[*at..];
    if let &[b'[', kind @ (b':' | b'.' | b'='), ..] = rest
        && !(kind == b':' && syntax.dialect == Dialect::Emacs)
    {
        let len = rest[2..].windows(2).position(|pair| pair == [kind, b']'])?;
        let name = &rest[2..2 + len];
        *at += len + 4;
        if kind != b':' {
            contents.has_collating_element = true;
            contents.is_doubtful |= name.is_empty() || characters.first(name).1 != len;
            return Some(None);
        }
        let is_a_case = matches!(name, b"upper" | b"lower");
        let class = characters.class(if is_a_case && syntax.ignores_case { b"alpha" } else { name });
        contents.is_doubtful |= class.is_none();
        return Some(class.map(Item::Class));
    }
    let (unit, len) = characters.first(rest);
    *at += len;
    let Unit::Character(character) = unit else {
        contents.is_doubtful = true;
        return Some(None);
    };
    Some(Some(Item::Character(character)))
}

/// The text of a bracket with each range written out, so that the C library takes it as it is meant.
pub fn write_out(bracket: &Bracket, characters: Characters, to: &mut Vec<u8>) {
    let Members::Listed(items) = &bracket.members else { return to.extend(&bracket.source) };
    let start = to.len();
    to.extend(if bracket.is_negated { &b"[^"[..] } else { b"[" });
    let mut put = |character: u32| match u8::try_from(character) {
        Ok(special @ (b']' | b'[' | b'^' | b'-')) => to.extend([b'[', b'.', special, b'.', b']']),
        _ => characters.encode(Unit::Character(character), to),
    };
    let mut classes = Vec::new();
    for &item in items {
        match item {
            Item::Character(character) => put(character),
            Item::Range(low, high) => (low..=high.min(char::MAX.into())).for_each(&mut put),
            Item::Class(class) => classes.extend([b"[:", class.name.to_bytes(), b":]"].concat()),
        }
    }
    to.extend(classes);
    match to[start..] {
        // Only backward ranges were listed, and this is one in every locale.
        [b'['] | [b'[', b'^'] => to.extend(b"9-0]"),
        _ => to.push(b']'),
    }
}
