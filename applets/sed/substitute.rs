//! The command `s`, on one text or on many lines at once.

use std::ops::Range;

use pipebox::memory::Buffer;
use pipebox::regex::{Characters, Groups, Search, SearchError};
use pipebox::simd::{Portable, SliceWithSlack, scan};

use super::case::append_converted;
use super::script::{Piece, Substitution};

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
