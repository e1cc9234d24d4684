//! comm and join against naive models.

use std::fs;

use assert_cmd::assert::Assert;
use fastrand::Rng;

use crate::common::samples::{collatable, pick};
use crate::{common, expect_on_any_path};

fn run_script(text: &str) -> Assert {
    common::run_script(&["comm", "join"], text)
}

/// Sorted, with repeats, and some that are longer than a vector.
fn keys(rng: &mut Rng) -> Vec<String> {
    let stem = "k".repeat(pick(rng, &[1, 1, 63, 130]));
    let mut keys: Vec<_> =
        (0..pick(rng, &[0, 2, 9, 50])).map(|_| format!("{stem}{}", rng.usize(..25))).collect();
    keys.sort();
    keys
}

/// Runs `words` with `one` on standard input, and `other` in a file.
fn expect(rng: &mut Rng, words: &[&str], [one, other]: [String; 2], expected: &str) {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, other.strip_suffix('\n').filter(|_| rng.bool()).unwrap_or(&other)).unwrap();
    let words = [words, &["--check-order", "-", file.path().to_str().unwrap()]].concat();
    expect_on_any_path(rng, &words, "C.UTF-8", one.as_bytes(), expected.as_bytes());
}

#[test]
fn comm_matches_a_naive_model() {
    common::for_seeds(100, |rng| {
        let sides = [keys(rng), keys(rng)];
        let mut distinct = sides.concat();
        distinct.sort();
        distinct.dedup();
        let mut expected = String::new();
        for key in distinct {
            let [one, other] = sides.each_ref().map(|side| side.iter().filter(|&line| *line == key).count());
            for (indent, count) in
                [("\t\t", one.min(other)), ("", one.saturating_sub(other)), ("\t", other.saturating_sub(one))]
            {
                expected += &format!("{indent}{key}\n").repeat(count);
            }
        }
        expect(
            rng,
            &["comm"],
            sides.map(|side| side.iter().map(|key| format!("{key}\n")).collect()),
            &expected,
        );
    });
}

/// Puts the same lines in any order before those of `f` and `g`, of which it may leave few.
fn start_both_alike(rng: &mut Rng, directory: &std::path::Path) {
    let start: String = (0..rng.usize(1..2000)).map(|_| format!("{:04}\n", rng.usize(..3000))).collect();
    for path in ["f", "g"].map(|name| directory.join(name)) {
        let own = fs::read_to_string(&path).unwrap();
        let kept: String = own.split_inclusive('\n').take(pick(rng, &[0, 1, 1, 2, 9999])).collect();
        fs::write(path, start.clone() + &kept).unwrap();
    }
}

#[test]
fn comm_agrees_with_the_system_for_files_on_threads_and_for_pipes() {
    let _paths = common::paths::expect(common::paths::ALL);
    common::for_seeds(100, |rng| {
        let directory = tempfile::tempdir().unwrap();
        let repeats = pick(rng, &[1, 1, 1, 3]);
        for name in ["f", "g"] {
            let mut lines: Vec<_> = (0..3000).map(|line| format!("{:04}\n", line / repeats)).collect();
            let share = pick(rng, &[2, 7, 10]);
            lines.retain(|_| rng.usize(..10) < share);
            let index = rng.usize(1..lines.len());
            match rng.usize(..6) {
                0 => lines.swap(index - 1, index),
                1 => lines[index].insert_str(4, &"long".repeat(700)),
                2 => lines.truncate(index),
                _ => {}
            }
            fs::write(directory.path().join(name), lines.concat()).unwrap();
        }
        if rng.bool() {
            start_both_alike(rng, directory.path());
        }
        let option = pick(rng, &["--total", "--total", "-12", "--check-order", "--output-delimiter=-------"]);
        let tuning = common::random_tuning(rng);
        let run = |tested: &[&str], inputs: &str| {
            let mut command = common::script(tested, directory.path(), &format!("comm {option} {inputs}"));
            command.envs(tuning.clone()).output().unwrap()
        };
        let expected = run(&[], "f g");
        for inputs in ["f g", "<(cat f) <(cat g)"] {
            assert!(run(&["comm"], inputs) == expected, "{option} {inputs} {tuning:?}");
        }
    });
}

#[test]
fn join_matches_a_naive_model_with_separators_of_any_length() {
    common::for_seeds(80, |rng| {
        let tab = pick(rng, &[",", "é", "語", " "]);
        let key_at = rng.usize(..2);
        // These share bytes with the separators.
        let values = ["v", "è", "誠", "\u{3001}", &"w".repeat(70), if tab == " " { "x" } else { "" }];
        let rows = |rng: &mut Rng| -> Vec<(String, Vec<&str>)> {
            let keys = keys(rng).into_iter();
            keys.map(|key| (key, (0..rng.usize(key_at..4)).map(|_| pick(rng, &values)).collect())).collect()
        };
        let sides = [rows(rng), rows(rng)];
        let mut joined = Vec::new();
        for (number, side) in sides.iter().enumerate() {
            for (key, rest) in side {
                let partners: Vec<_> = sides[1 - number].iter().filter(|row| row.0 == *key).collect();
                match number {
                    _ if partners.is_empty() => joined.push((key, rest.clone())),
                    0 => joined.extend(partners.iter().map(|row| (key, [&rest[..], &row.1].concat()))),
                    _ => {}
                }
            }
        }
        joined.sort_by_key(|row| row.0);
        let expected: String =
            joined.iter().map(|(key, rest)| [&[&key[..]], &rest[..]].concat().join(tab) + "\n").collect();
        let mut line = |(key, rest): &(String, Vec<&str>)| {
            let fields = [&rest[..key_at], &[key], &rest[key_at..]].concat();
            if tab != " " {
                return fields.join(tab) + "\n";
            }
            let edge = pick(rng, &["", "", " ", "\u{2003}"]);
            format!("{edge}{}{edge}\n", fields.join(pick(rng, &[" ", " \t", "\u{3000}"])))
        };
        let inputs = sides.each_ref().map(|side| side.iter().map(&mut line).collect());
        let words = ["join", "-a1", "-a2", "-j", ["1", "2"][key_at], "-t", tab];
        expect(rng, &words[..if tab == " " { 5 } else { 7 }], inputs, &expected);
    });
}

#[test]
#[ignore = "needs GNU sort, and locales"]
fn what_either_sort_gives_is_in_order() {
    for locale in common::LOCALES {
        common::expect_locale(locale);
        common::for_seeds(4, |rng| {
            let directory = tempfile::tempdir().unwrap();
            let line = |_| [collatable(rng), b",".into(), collatable(rng), b"\n".into()].concat();
            fs::write(directory.path().join("f"), (0..2000).flat_map(line).collect::<Vec<_>>()).unwrap();
            // Each line must also find itself in the other sort's result.
            let script = r#"both() { sort "$@" f >ours; /usr/bin/sort "$@" f >theirs; }
                both && comm --check-order -3 ours theirs &&
                both -t, -k2,2 && join --check-order -t, -j2 -v1 -v2 ours theirs &&
                both -t, -k1,1 && join --check-order -t, -v1 -v2 ours theirs"#;
            let mut command = common::script(&["sort", "comm", "join"], directory.path(), script);
            command.env("LC_ALL", locale).envs(common::random_tuning(rng));
            command.assert().append_context("locale", locale).stderr("").stdout("").success();
        });
    }
}

#[test]
fn lines_that_have_been_passed_are_not_held() {
    let script = "ulimit -v 40000
        many() { yes \"$1\" | head -c 50000000; }
        key=$(printf %099d 0)
        comm -123 --total <(many $key) <(many $key); join -v2 <(many $key) <(many $key; echo z)";
    run_script(script).success().stderr("").stdout("0\t0\t500000\ttotal\nz\n");
}
