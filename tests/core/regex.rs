//! Every engine against the C library's matcher. A process has one locale, so each runs in a process of its own.

use std::ops::{ControlFlow, Range};

use bstr::ByteSlice;
use fastrand::Rng;
use pipebox::regex::{
    Bounds, Cache, Conformance, Dialect, Groups, Pattern, PatternCache, Purpose, Ranges, Regex, Scope,
    Search, SearchError, Selection, Syntax,
};
use pipebox::simd::SliceWithSlack;
use pipebox::sys::locale::Locale;

use crate::common;
use crate::common::patterns::Vocabulary;
use crate::common::samples::pick;

fn spans(regex: &Regex<'_>, line: &[u8], cache: &mut Cache) -> Vec<Range<usize>> {
    let mut spans = Vec::new();
    let keep = |span| {
        spans.push(span);
        Ok::<_, SearchError>(())
    };
    regex.for_each_span(line, cache, keep).unwrap();
    spans
}

fn selected<'text>(regex: &Regex<'_>, text: &'text [u8], cache: &mut Cache) -> Vec<&'text bstr::BStr> {
    let mut selection = Selection::default();
    regex.select(text, cache, &mut selection).unwrap();
    let mut lines = Vec::new();
    let _ = selection.for_each_line(|line, _| {
        lines.push(text[line].as_bstr());
        ControlFlow::<()>::Continue(())
    });
    let mut runs: Vec<&u8> = Vec::new();
    let _ = selection.for_each_run(|run| {
        runs.extend(&text[run]);
        ControlFlow::<()>::Continue(())
    });
    assert_eq!(runs, lines.iter().flat_map(|line| line.iter().chain(b"\n")).collect::<Vec<_>>());
    lines
}

fn check(rng: &mut Rng) {
    let vocabulary = Vocabulary::random(rng);
    let syntax = Syntax {
        dialect: pick(rng, &[Dialect::Basic, Dialect::Extended, Dialect::Extended, Dialect::Fixed]),
        ignores_case: rng.usize(..4) == 0,
        ranges: pick(rng, &[Ranges::Collated, Ranges::Collated, Ranges::CodePoints]),
        bounds: pick(rng, &[Bounds::None, Bounds::None, Bounds::None, Bounds::Word, Bounds::Line]),
        purpose: pick(rng, &[Purpose::Lines, Purpose::Spans]),
        ..Syntax::new(Dialect::Basic)
    };
    let count = if syntax.dialect == Dialect::Fixed {
        pick(rng, &[1, 1, 2, 5, 200])
    } else {
        pick(rng, &[1, 1, 1, 2])
    };
    let patterns: Vec<String> = (0..count)
        .map(|_| match syntax.dialect {
            Dialect::Fixed => vocabulary.string(rng, if count > 5 { 4..9 } else { 0..4 }),
            dialect => vocabulary.pattern(rng, dialect == Dialect::Extended),
        })
        .collect();
    let list: Vec<&[u8]> = patterns.iter().map(String::as_bytes).collect();
    let (quick, plain) = match (Regex::new(&list, syntax), Regex::by_c_library(&list, syntax)) {
        (Ok(quick), Ok(plain)) => (quick, plain),
        (quick, plain) => return assert_eq!(quick.err(), plain.err(), "{patterns:?} {syntax:?}"),
    };
    let [mut cache, mut plain_cache] = [Cache::default(), Cache::default()];
    // The second text meets a cache that has seen other characters.
    for _ in 0..2 {
        let is_broken = rng.usize(..6) == 0;
        let text = vocabulary.text(rng, is_broken);
        // In some patterns, the C library lets `.` take a surrogate.
        if text.contains_str(b"\xed\xa0") && patterns.iter().any(|pattern| pattern.contains('.')) {
            continue;
        }
        let expected = selected(&plain, &text, &mut plain_cache);
        // The quick look is taken only after some texts without a hit.
        (0..2).for_each(|_| _ = selected(&quick, b"\x02\n", &mut cache));
        if quick.lacks_match_and_nul(&text, &mut cache) {
            assert!(
                expected.is_empty() && !text.contains(&0),
                "{patterns:?} {syntax:?} on {:?}",
                text.as_bstr()
            );
        }
        assert_eq!(selected(&quick, &text, &mut cache), expected, "{patterns:?} {syntax:?}");
        if syntax.purpose == Purpose::Spans {
            let [found, wanted] = [(&quick, &mut cache), (&plain, &mut plain_cache)].map(|(regex, cache)| {
                let mut spans = Vec::new();
                let keep = |span| {
                    spans.push(span);
                    Ok::<_, SearchError>(())
                };
                regex.for_each_span_in_lines(&text, cache, keep).unwrap();
                spans
            });
            assert_eq!(found, wanted, "{patterns:?} {syntax:?} on {:?}", text.as_bstr());
        }
        for line in text.lines() {
            let context = format!("{patterns:?} {syntax:?} on {:?}", line.as_bstr());
            assert_eq!(quick.is_match(line, &mut cache), Ok(expected.contains(&line.as_bstr())), "{context}");
            if syntax.purpose == Purpose::Spans {
                assert_eq!(
                    spans(&quick, line, &mut cache),
                    spans(&plain, line, &mut plain_cache),
                    "{context}"
                );
            }
        }
    }
}

/// The match from each character on, with its groups, moved on by `offset`. An empty group is as good as none.
fn matches(mut search: Search<'_>, text: &[u8], groups: usize, offset: usize) -> Vec<Vec<Range<usize>>> {
    let mut all = Vec::new();
    let mut from = 0;
    while let Some(found) = search.find(from).unwrap() {
        let inner = *search.groups(&found).unwrap();
        let moved = |span: Range<usize>| span.start + offset..span.end + offset;
        let group = |number| inner.get(number).filter(|span| !span.is_empty()).map_or(0..0, moved);
        all.push(
            [moved(found.clone())]
                .into_iter()
                .chain((1..=groups.min(Groups::COUNT - 1)).map(group))
                .collect(),
        );
        from = found.start
            + Locale::get().characters(&text[found.start..]).next().map_or(1, |next| next.0.len());
    }
    all
}

fn check_pattern(rng: &mut Rng) {
    let vocabulary = Vocabulary::random(rng);
    let is_extended = rng.bool();
    let syntax = Syntax {
        ignores_case: rng.usize(..4) == 0,
        scope: pick(rng, &[Scope::Text, Scope::Text, Scope::Text, Scope::Multiline]),
        ..Syntax::new(Dialect::Sed { is_extended, conformance: Conformance::Gnu })
    };
    let source = vocabulary.pattern(rng, is_extended);
    let Ok(quick) = Pattern::new(source.as_bytes(), syntax) else { return };
    let plain = Pattern::new(source.as_bytes(), syntax).unwrap().by_c_library();
    let [mut cache, mut plain_cache] = [PatternCache::default(), PatternCache::default()];
    // The first few searches go to the C library.
    let warm_up = vocabulary.text(rng, false);
    (0..8).for_each(|_| _ = quick.is_match(warm_up[..warm_up.len().min(40)].into(), &mut cache));
    let groups = quick.group_count();
    let is_broken = rng.usize(..6) == 0;
    let text = vocabulary.text(rng, is_broken);
    if text.contains_str(b"\xed\xa0") && source.contains('.') {
        return;
    }
    // The C library lets an anchor in mid-pattern match at a newline.
    let whole = (text.len() < 100 && !source.contains(['^', '$'])).then_some(&text[..]);
    let mut by_line = Vec::new();
    let mut selected = Vec::new();
    for (index, part) in text.lines().chain(whole).enumerate() {
        let context = format!("{source:?} {syntax:?} on {:?}", part.as_bstr());
        let offset = part.as_ptr() as usize - text.as_ptr() as usize;
        let with_slack = SliceWithSlack { bytes: &text[offset..], len: part.len() };
        let expected = matches(plain.search(part.into(), &mut plain_cache).unwrap(), part, groups, offset);
        assert_eq!(
            matches(quick.search(with_slack, &mut cache).unwrap(), part, groups, offset),
            expected,
            "{context}"
        );
        assert_eq!(quick.is_match(with_slack, &mut cache), Ok(!expected.is_empty()), "{context}");
        if index < text.lines().count() {
            selected.push((offset + part.len(), !expected.is_empty()));
            by_line.extend(expected);
        }
    }
    let context = format!("{source:?} {syntax:?} on {:?}", text.as_bstr());
    if let Some(search) = quick.search_lines(&text, &mut cache) {
        let mut found = matches(search, &text, groups, 0);
        found.retain(|spans| spans[0].start < text.len());
        assert_eq!(found, by_line, "{context}");
    }
    if quick.takes_lines() {
        let mut selection = Selection::default();
        quick.select(&text, &mut cache, &mut selection).unwrap();
        assert!(selected.iter().all(|&(end, is_match)| selection.contains(end) == is_match), "{context}");
    }
}

fn check_both(rng: &mut Rng) {
    check(rng);
    check_pattern(rng);
}

#[test]
fn the_engines_agree_in_the_plain_locales() {
    common::in_each_locale(common::PLAIN_LOCALES, || common::for_seeds(1500, check_both));
}

#[test]
#[ignore = "needs locales"]
fn the_engines_agree_in_the_collating_locales() {
    common::in_each_locale(common::COLLATING_LOCALES, || common::for_seeds(1000, check_both));
}

/// With so small a chunk, a text of over 32 bytes counts as very long.
#[test]
fn a_search_by_windows_agrees() {
    common::in_each_locale_with_chunk(common::PLAIN_LOCALES, "1", || common::for_seeds(700, check_both));
}

#[test]
#[ignore = "needs locales"]
fn a_search_by_windows_agrees_in_the_collating_locales() {
    common::in_each_locale_with_chunk(common::COLLATING_LOCALES, "1", || common::for_seeds(300, check_both));
}

/// Fingerprints list the cases of a literal, and must miss none that the locale has.
#[test]
fn every_character_is_found_by_its_upper_case() {
    common::in_each_locale(&["C.UTF-8"], || {
        let syntax = Syntax { ignores_case: true, ..Syntax::new(Dialect::Fixed) };
        let mut checked = 0;
        for character in
            ('\u{80}'..='\u{1ffff}').filter(|character| character.to_uppercase().ne([*character]))
        {
            let capital = character.to_uppercase().next().unwrap().to_string();
            let (pattern, text) = ([capital.as_bytes()], format!("{character}\n"));
            let plain = Regex::by_c_library(&pattern, syntax).unwrap();
            let expected = selected(&plain, text.as_bytes(), &mut Cache::default());
            checked += expected.len();
            assert_eq!(
                selected(&Regex::new(&pattern, syntax).unwrap(), text.as_bytes(), &mut Cache::default()),
                expected
            );
        }
        assert!(checked > 1000);
    });
}
