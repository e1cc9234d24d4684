use assert_cmd::assert::Assert;

use crate::common::samples::{self, ASCII, BROKEN, CONTROLS, WIDE, WIDE_SPACES};
use crate::{common, expect_on_any_path};

fn run_script(text: &str) -> Assert {
    common::run_script(&["wc"], text)
}

/// Lines, words, characters, bytes and width, in a UTF-8 locale.
fn model(input: &[u8]) -> [usize; 5] {
    // `None` is an invalid byte.
    let units: Vec<Option<char>> = input
        .utf8_chunks()
        .flat_map(|chunk| chunk.valid().chars().map(Some).chain(chunk.invalid().iter().map(|_| None)))
        .collect();
    let is_space = |unit: &Option<char>| unit.is_some_and(|c| c.is_whitespace() || c == '\u{2060}');
    let width = |column: usize, c: &char| match c {
        '\t' => column / 8 * 8 + 8,
        '語' | '😀' | '\u{3000}' => column + 2,
        _ => {
            column
                + usize::from(
                    !c.is_control() && !matches!(c, '\u{301}' | '\u{2060}' | '\u{200b}'..='\u{200f}'),
                )
        }
    };
    let characters: Vec<char> = units.iter().flatten().copied().collect();
    [
        characters.iter().filter(|&&c| c == '\n').count(),
        units.split(is_space).filter(|word| !word.is_empty()).count(),
        characters.len(),
        input.len(),
        characters
            .split(|c| matches!(c, '\n' | '\r' | '\x0c'))
            .map(|line| line.iter().fold(0, width))
            .max()
            .unwrap(),
    ]
}

#[test]
fn every_path_matches_a_naive_model() {
    let _paths = common::paths::expect(common::paths::ALL);
    // Each broken piece ends in a letter, so that two of them never join into some other character.
    let broken: Vec<Vec<u8>> = BROKEN.iter().map(|piece| [piece, &b"x"[..]].concat()).collect();
    let mut pieces = [ASCII, WIDE, WIDE_SPACES, CONTROLS, &[b"\xff", b"\xc3", b"\xe2\x80"]].concat();
    pieces.extend(broken.iter().map(Vec::as_slice));
    common::for_seeds(130, |rng| {
        let input = samples::lines(rng, &pieces);
        let expected = model(&input).map(|count| count.to_string()).join(" ") + "\n";
        expect_on_any_path(rng, &["wc", "-lwmcL", "--total=only"], "C.UTF-8", &input, expected.as_bytes());
    });
}

#[test]
fn no_break_spaces_join_words_under_posixly_correct() {
    run_script("export LC_ALL=C.UTF-8; printf 'a\\xc2\\xa0b' >f; wc -w <f; POSIXLY_CORRECT= wc -w <f")
        .success()
        .stdout("2\n1\n");
}

#[test]
fn a_list_in_a_file_aligns_the_columns() {
    run_script("seq 99 >f; printf 'f\\0f' >list; wc -l --files0-from=list")
        .success()
        .stdout(" 99 f\n 99 f\n198 total\n");
    run_script("wc --files0-from=missing")
        .code(1)
        .stderr("wc: cannot open 'missing' for reading: No such file or directory\n");
}
