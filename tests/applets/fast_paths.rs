//! fmt, numfmt and rev: each fast path gives what the plain one does.

use fastrand::Rng;

use crate::common::samples::{self, ASCII, WIDE, pick};
use crate::{common, expect_on_any_path};

/// What `words` print for `input`.
fn output_of(words: &str, input: &[u8]) -> Vec<u8> {
    let directory = tempfile::tempdir().unwrap();
    std::fs::write(directory.path().join("input"), input).unwrap();
    let applet = words.split(' ').next().unwrap();
    let ran = common::script(&[applet], directory.path(), &format!("{words} <input")).assert();
    ran.success().stderr("").get_output().stdout.clone()
}

#[test]
fn rev_reverses_characters_on_any_path() {
    common::for_seeds(150, |rng| {
        let pieces = pick(rng, &[ASCII, WIDE, &[ASCII, WIDE, &["\u{10ffff}".as_bytes()]].concat()]).to_vec();
        let mut input = samples::lines(rng, &pieces);
        input.truncate(input.utf8_chunks().next().map_or(0, |chunk| chunk.valid().len()));
        let lines = str::from_utf8(&input).unwrap().split('\n');
        let reversed: Vec<String> = lines.map(|line| line.chars().rev().collect()).collect();
        expect_on_any_path(rng, &["rev"], "C.UTF-8", &input, reversed.join("\n").as_bytes());
    });
}

/// Vectors take no word that a blank and a newline follow. In a test build, fmt also checks each quick choice of a
/// break against the plain one.
#[test]
fn fmt_sets_words_alike_however_they_are_read() {
    common::for_seeds(40, |rng| {
        let words = ["a", "of", "boat", "extraordinarily", "so,", "(no)", "\"end.\"", "été"];
        let words: Vec<&str> = (0..rng.usize(1..2500)).map(|_| pick(rng, &words)).collect();
        // A stop ends a sentence only at the end of a line, so it stands there in both forms.
        let gap =
            |rng: &mut Rng, word: &str| if word.contains('.') || rng.usize(..9) == 0 { "\n" } else { " " };
        let usual: String = words.iter().map(|word| [word, gap(rng, word)].concat()).collect();
        let one_by_one: String = words.iter().map(|word| [word, " \n"].concat()).collect();
        let width = pick(rng, &["-w9", "-w30", "-w75", "-w400"]);
        let expected = output_of(&format!("fmt {width}"), one_by_one.as_bytes());
        assert_eq!(
            expected.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()).count(),
            words.len()
        );
        expect_on_any_path(rng, &["fmt", width], "C", usual.as_bytes(), &expected);
    });
}

/// A number with a fraction is scaled in `long double`, even if that is `.0`.
#[test]
fn numfmt_scales_integers_as_it_does_floats() {
    common::for_seeds(60, |rng| {
        let number = |rng: &mut Rng| match rng.bool() {
            true => rng.i64(-1 << 52..1 << 52) >> rng.u32(..52),
            false => {
                pick(rng, &[1000_i64, 1024]).pow(rng.u32(..4)) * rng.i64(-21_000..21_000) / 20
                    + rng.i64(-1..=1)
            }
        };
        let numbers: Vec<i64> = (0..500).map(|_| number(rng)).collect();
        let lines =
            |fraction: &str| numbers.iter().map(|number| format!("{number}{fraction}\n")).collect::<String>();
        let words = [
            "numfmt",
            pick(rng, &["--to=si", "--to=iec", "--to=iec-i"]),
            pick(
                rng,
                &[
                    "--round=up",
                    "--round=down",
                    "--round=from-zero",
                    "--round=towards-zero",
                    "--round=nearest",
                ],
            ),
            pick(rng, &["--format=%f", "--format=%f", "--format=%.0f", "--format=%.1f", "--format=%9.3f"]),
        ];
        let expected = output_of(&words.join(" "), lines(".0").as_bytes());
        expect_on_any_path(rng, &words, "C", lines("").as_bytes(), &expected);
    });
}
