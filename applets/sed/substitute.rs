//! The command `s`, on one text or on many lines at once.

use std::ops::Range;
use std::sync::LazyLock;

use memchr::memchr;
use pipebox::memory::Buffer;
use pipebox::regex::{Characters, Groups, Search, SearchError, Unit};
use pipebox::simd::byte_ops::ByteMap;
use pipebox::simd::{Portable, SliceWithSlack, scan};

use super::script::{Case, Piece, Substitution};

/// What the text of a substitution is.
#[derive(Clone, Copy)]
pub enum Text {
    /// A pattern space.
    One,
    /// Whole lines, in each of which the first match or all are replaced. It gives up once the result is longer
    /// than `limit`.
    Lines { terminator: u8, limit: usize },
}

/// Appends the text of `search` with its replacements to `to`, and returns true. If nothing is replaced, it appends
/// nothing. Most of the parts between the matches have at most `SHORT` bytes.
#[inline(always)]
pub fn apply<const SHORT: usize>(
    substitution: &Substitution,
    mut search: Search<'_>,
    kind: Text,
    to: &mut Buffer<'_>,
) -> Result<bool, SearchError> {
    let text = search.text();
    let mut to_pass_over = substitution.occurrence.unwrap_or(1) - 1;
    let mut copied = 0;
    let mut has_replaced = false;
    let mut from = 0;
    let mut last_end = usize::MAX;
    while let Some(found) = search.find(from)? {
        if let Text::Lines { limit, .. } = kind
            && (found.start == text.len || to.len() > limit)
        {
            break;
        }
        from = if found.is_empty() { after_character(text.exact(), found.end) } else { found.end };
        // An empty match directly after another match does not count.
        if std::mem::replace(&mut last_end, found.end) == found.end {
            continue;
        } else if to_pass_over > 0 {
            to_pass_over -= 1;
            continue;
        }
        to.append_with_slack::<SHORT>(text.part(copied..found.start));
        let groups = if substitution.highest_group > 0 { Some(search.groups(&found)?) } else { None };
        expand::<SHORT>(&substitution.replacement, text, &found, groups, to);
        copied = found.end;
        has_replaced = true;
        match kind {
            _ if substitution.is_global => {}
            Text::One => break,
            Text::Lines { terminator, .. } => {
                from = copied + scan::find(Portable, &text.bytes[copied..], terminator) + 1;
            }
        }
    }
    if has_replaced {
        to.append_with_slack::<SHORT>(text.part(copied..text.len));
    }
    Ok(has_replaced)
}

#[inline]
fn after_character(text: &[u8], at: usize) -> usize {
    match text.get(at) {
        Some(0x80..) => at + Characters::of_locale().first(&text[at..]).1,
        _ => at + 1,
    }
}

/// Appends the replacement for the match `found`.
#[inline(always)]
fn expand<const SHORT: usize>(
    pieces: &[Piece],
    text: SliceWithSlack<'_>,
    found: &Range<usize>,
    groups: Option<&Groups>,
    to: &mut Buffer<'_>,
) {
    // A `\u` or `\l` that met only an empty group, and so passes to the next piece.
    let mut passed_on = None;
    for piece in pieces {
        let span = match piece.group {
            None => 0..0,
            Some(0) => found.clone(),
            Some(number) => groups.and_then(|groups| groups.get(number)).unwrap_or(0..0),
        };
        let mut first_case = piece.first_case.or(passed_on.take());
        if piece.case.is_none() && first_case.is_none() {
            match piece.text[..] {
                [] => {}
                [byte] => to.push(byte),
                _ => to.append(&piece.text),
            }
            if !span.is_empty() {
                to.append_with_slack::<SHORT>(text.part(span));
            }
            continue;
        }
        for part in [&piece.text[..], &text.bytes[span]].into_iter().filter(|part| !part.is_empty()) {
            append_converted(part, first_case.take(), piece.case, to);
        }
        if piece.group.is_some() && piece.first_case.is_some() {
            passed_on = first_case;
        }
    }
}

/// Appends `text`, which is not empty, with its first character in `first_case` and the others in `case`.
fn append_converted(mut text: &[u8], first_case: Option<Case>, case: Option<Case>, to: &mut Buffer<'_>) {
    let characters = Characters::of_locale();
    // As in GNU sed, a NUL ends the conversion where characters have several bytes.
    let nul = if characters.is_single_byte() { None } else { memchr(0, text) };
    let unconverted = text.split_off(nul.unwrap_or(text.len())..).unwrap_or_default();
    if let Some(case) = first_case.filter(|_| !text.is_empty()) {
        let (first, rest) = text.split_at(characters.first(text).1);
        Conversion::to(case).append(first, to);
        text = rest;
    }
    match case {
        Some(case) => Conversion::to(case).append(text, to),
        None => to.append(text),
    }
    to.append(unconverted);
}

/// The conversion to one case, in the user's locale.
struct Conversion {
    convert: fn(Characters, Unit) -> Unit,
    /// The result for each byte that is a character, if that is such a byte too. The others give 0.
    of_bytes: ByteMap,
}

impl Conversion {
    fn to(case: Case) -> &'static Self {
        static UPPER: LazyLock<Conversion> = LazyLock::new(|| Conversion::new(Characters::upper));
        static LOWER: LazyLock<Conversion> = LazyLock::new(|| Conversion::new(Characters::lower));
        if case == Case::Upper { &UPPER } else { &LOWER }
    }

    fn new(convert: fn(Characters, Unit) -> Unit) -> Self {
        let characters = Characters::of_locale();
        let mut images = [0; 256];
        for (byte, image) in images.iter_mut().enumerate().take(characters.plain_bytes()) {
            if let Unit::Character(converted) = convert(characters, Unit::Character(byte as u32))
                && (converted as usize) < characters.plain_bytes()
            {
                *image = converted as u8;
            }
        }
        Self { convert, of_bytes: ByteMap::new(images) }
    }

    fn append(&self, mut text: &[u8], to: &mut Buffer<'_>) {
        let characters = Characters::of_locale();
        let mut encoded = Vec::new();
        loop {
            let images = text.iter().map(|&byte| self.of_bytes.get(byte)).take_while(|&image| image != 0);
            let len = to.spare(text.len()).iter_mut().zip(images).map(|(to, image)| *to = image).count();
            to.advance(len);
            text = &text[len..];
            if text.is_empty() {
                return;
            }
            let (unit, len) = characters.first(text);
            match (self.convert)(characters, unit) {
                converted if converted == unit => to.append(&text[..len]),
                converted => {
                    encoded.clear();
                    characters.encode(converted, &mut encoded);
                    to.append(if encoded.is_empty() { &text[..len] } else { &encoded });
                }
            }
            text = &text[len..];
        }
    }
}
