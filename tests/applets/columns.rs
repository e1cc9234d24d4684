//! fold, expand and unexpand against naive models, on characters of every width.

use assert_cmd::assert::Assert;
use fastrand::Rng;

use crate::common::samples::{self, ASCII, CONTROLS, WIDE, WIDE_SPACES, pick};
use crate::common::{self, text};
use crate::expect_on_any_path;

fn run_script(text: &str) -> Assert {
    common::run_script(&["fold", "expand", "unexpand"], text)
}

/// A character or a stray byte, and its width.
type Unit<'a> = (&'a [u8], usize);

fn units<'a>(input: &'a [u8], locale: &str) -> Vec<Unit<'a>> {
    let width = |character| match str::from_utf8(character) {
        Ok("語" | "😀" | "\u{3000}") => 2,
        Ok("\0" | "\u{301}" | "\u{2060}") => 0,
        _ => 1,
    };
    text::characters(input, locale != "C")
        .into_iter()
        .map(|character| (character, width(character)))
        .collect()
}

fn is_blank(unit: &Unit<'_>) -> bool {
    [" ", "\t", "\u{2003}", "\u{3000}"].iter().any(|blank| blank.as_bytes() == unit.0)
}

fn bytes(units: &[Unit<'_>]) -> Vec<u8> {
    units.iter().flat_map(|unit| unit.0).copied().collect()
}

fn sample(rng: &mut Rng) -> (Vec<u8>, &'static str) {
    let others: &[&[u8]] = &[b"\x08", b"\xff", b"\xc3", b"\xe2\x80", b"word", b"       "];
    let kinds = [ASCII, WIDE, others, WIDE_SPACES, CONTROLS];
    (samples::lines_of_first_kinds(rng, &kinds), pick(rng, &["C", "C.UTF-8", "C.UTF-8"]))
}

fn fold(units: &[Unit<'_>], width: usize, counting: &str, at_blanks: bool) -> Vec<u8> {
    let mut out = Vec::new();
    let mut line = Vec::new();
    let mut column = 0;
    let mut last_width = 0;
    let mut step = |column: usize, &(bytes, width): &Unit<'_>| match bytes {
        _ if counting == "-b" => column + bytes.len(),
        b"\x08" => column.saturating_sub(last_width),
        b"\r" => 0,
        b"\t" => column / 8 * 8 + 8,
        _ => {
            last_width = if counting == "-c" { 1 } else { width };
            column + last_width
        }
    };
    for unit in units {
        if unit.0 == b"\n" {
            out.extend(bytes(&std::mem::take(&mut line)).iter().chain(b"\n"));
            column = 0;
            continue;
        }
        column = step(column, unit);
        while column > width && !line.is_empty() {
            let cut = match line.iter().rposition(is_blank) {
                Some(blank) if at_blanks => blank + 1,
                _ => line.len(),
            };
            out.extend(bytes(line.drain(..cut).as_slice()).iter().chain(b"\n"));
            column = line.iter().chain([unit]).fold(0, &mut step);
        }
        line.push(*unit);
    }
    [out, bytes(&line)].concat()
}

#[test]
fn fold_matches_a_naive_model() {
    let _paths = common::paths::expect(common::paths::ALL);
    common::for_seeds(80, |rng| {
        let (input, locale) = sample(rng);
        let width = pick(rng, &[1, 2, 3, 9, 20, 64, 100]);
        let counting = pick(rng, &["", "", "-b", "-c"]);
        let at_blanks = rng.bool();
        let words = format!("fold -w{width} {counting} {}", if at_blanks { "-s" } else { "" });
        let expected = fold(&units(&input, locale), width, counting, at_blanks);
        expect_on_any_path(rng, &words.split_whitespace().collect::<Vec<_>>(), locale, &input, &expected);
    });
}

fn column_after(column: usize, unit: &Unit<'_>, spacing: usize) -> usize {
    match unit.0 {
        b"\t" => column / spacing * spacing + spacing,
        b"\x08" => column.saturating_sub(1),
        _ => column + unit.1,
    }
}

/// Applies `convert` to each run of blanks in scope, with the column that it starts at and whether it is leading.
fn convert_blanks(
    units: &[Unit<'_>],
    spacing: usize,
    only_leading: bool,
    convert: impl Fn(&[Unit<'_>], usize, bool) -> Vec<u8>,
) -> Vec<u8> {
    let mut out = Vec::new();
    for line in units.split_inclusive(|unit| unit.0 == b"\n") {
        let mut column = 0;
        for (index, run) in line.chunk_by(|one, other| is_blank(one) == is_blank(other)).enumerate() {
            let is_in_scope = is_blank(&run[0]) && (index == 0 || !only_leading);
            out.extend(if is_in_scope { convert(run, column, index == 0) } else { bytes(run) });
            column = run.iter().fold(column, |column, unit| column_after(column, unit, spacing));
        }
    }
    out
}

#[test]
fn expand_matches_a_naive_model() {
    let _paths = common::paths::expect(common::paths::ALL);
    common::for_seeds(100, |rng| {
        let (input, locale) = sample(rng);
        let spacing = pick(rng, &[1, 3, 8, 70, 300]);
        let only_leading = rng.usize(..4) == 0;
        let expected = convert_blanks(&units(&input, locale), spacing, only_leading, |run, mut column, _| {
            let convert = |unit: &Unit<'_>| {
                let before = column;
                column = column_after(column, unit, spacing);
                if unit.0 == b"\t" { vec![b' '; column - before] } else { unit.0.to_vec() }
            };
            run.iter().flat_map(convert).collect()
        });
        let words = ["expand", "-t", &spacing.to_string(), if only_leading { "-i" } else { "-" }];
        expect_on_any_path(rng, &words, locale, &input, &expected);
    });
}

#[test]
fn unexpand_matches_a_naive_model() {
    let _paths = common::paths::expect(common::paths::ALL);
    common::for_seeds(100, |rng| {
        let (input, locale) = sample(rng);
        let spacing = pick(rng, &[1, 2, 3, 8, 70]);
        let only_leading = rng.usize(..4) == 0;
        let expected =
            convert_blanks(&units(&input, locale), spacing, only_leading, |run, mut column, is_leading| {
                if run.len() == 1 && !is_leading {
                    return bytes(run);
                }
                let mut out = Vec::new();
                let mut settled = 0;
                for unit in run {
                    let stop = column / spacing * spacing + spacing;
                    column = column_after(column, unit, spacing);
                    out.extend(unit.0);
                    if column == stop {
                        out.splice(settled.., *b"\t");
                    }
                    if column >= stop {
                        settled = out.len();
                    }
                }
                out
            });
        let words = ["unexpand", "-t", &spacing.to_string(), if only_leading { "--first-only" } else { "-" }];
        expect_on_any_path(rng, &words, locale, &input, &expected);
    });
}

#[test]
fn neither_a_long_line_nor_a_wide_tab_is_held() {
    let script = "ulimit -v 40000
        line() { printf 'a '; head -c 60M /dev/zero; echo \"$1\"; }
        line bcd | fold -s -w4 | tail -c 5
        line $'\\tb' | expand | tail -c 8
        printf 'a\\tb' | expand -t 60000000 | unexpand -t 60000000 | tr -d ' '";
    run_script(script).success().stderr("").stdout("bc\nd\n      b\na\tb");
}

#[test]
#[ignore = "needs the locale zh_CN.GB18030"]
fn a_printable_character_without_a_width_takes_one_column() {
    common::expect_locale("zh_CN.gb18030");
    // U+1F600, to which that locale gives no width.
    let script = r"export LC_ALL=zh_CN.GB18030; c='\x94\x39\xfc\x36'
        printf $c'\tx\n' | expand; printf $c'       x\n' | unexpand -a; printf $c'ab\n' | fold -w2";
    run_script(script)
        .success()
        .stdout(&b"\x94\x39\xfc\x36       x\n\x94\x39\xfc\x36\tx\n\x94\x39\xfc\x36a\nb\n"[..]);
}
