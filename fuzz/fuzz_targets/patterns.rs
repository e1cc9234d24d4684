//! The parser of regular expressions, and the engines behind it. The input is a byte of settings, a pattern, a
//! newline and a text.

#![no_main]

use pipebox::regex::{Bounds, Cache, Dialect, Regex, SearchError, Selection, Syntax};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let Some((&settings, input)) = input.split_first() else { return };
    let (pattern, text) = input.split_at(memchr::memchr(b'\n', input).unwrap_or(input.len()));
    // The C library takes minutes over some nested intervals and back-references, as it does for GNU grep.
    let repetitions = pattern.iter().filter(|byte| b"*+?{".contains(byte)).count();
    let has_long_number = pattern.windows(2).any(|pair| pair.iter().all(u8::is_ascii_digit));
    let has_reference = pattern.windows(2).any(|pair| matches!(pair, [b'\\', b'1'..=b'9']));
    let is_slow = has_long_number && (repetitions > 1 || has_reference);
    if pattern.len() > 40 || repetitions > 3 || is_slow || text.len() > 60 {
        return;
    }
    let dialects = [Dialect::Basic, Dialect::Extended, Dialect::PosixBasic, Dialect::Emacs];
    let bounds = [Bounds::None, Bounds::None, Bounds::Word, Bounds::Line];
    let syntax = Syntax {
        ignores_case: settings & 16 != 0,
        bounds: bounds[usize::from(settings >> 2 & 3)],
        ..Syntax::new(dialects[usize::from(settings & 3)])
    };
    let Ok(regex) = Regex::new(&[pattern], syntax) else { return };
    let text = [text, b"\n"].concat();
    let mut cache = Cache::default();
    let mut selection = Selection::default();
    if regex.select(&text, &mut cache, &mut selection).is_err() {
        return;
    }
    let mut start = 0;
    for end in memchr::memchr_iter(b'\n', &text) {
        let line = &text[start..end];
        assert_eq!(regex.is_match(line, &mut cache), Ok(selection.contains(end)));
        let mut earliest = 0;
        let found = regex.for_each_span(line, &mut cache, |span| {
            assert!(earliest <= span.start && span.start < span.end && span.end <= line.len());
            earliest = span.end;
            Ok::<_, SearchError>(())
        });
        assert_eq!(found, Ok(()));
        start = end + 1;
    }
});
