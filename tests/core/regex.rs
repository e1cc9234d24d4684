//! Every engine against the C library's matcher. A process has one locale, so each runs in a process of its own.

use std::ops::{ControlFlow, Range};

use bstr::ByteSlice;
use fastrand::Rng;
use pipebox::regex::{Bounds, Cache, Dialect, Purpose, Ranges, Regex, SearchError, Selection, Syntax};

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
        terminator: b'\n',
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
        assert_eq!(selected(&quick, &text, &mut cache), expected, "{patterns:?} {syntax:?}");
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

#[test]
fn the_engines_agree_in_the_plain_locales() {
    common::in_each_locale(common::PLAIN_LOCALES, || common::for_seeds(1500, check));
}

#[test]
#[ignore = "needs locales"]
fn the_engines_agree_in_the_collating_locales() {
    common::in_each_locale(common::COLLATING_LOCALES, || common::for_seeds(1000, check));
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
