use assert_cmd::assert::Assert;
use bstr::ByteSlice;
use predicates::prelude::*;

use crate::common::samples::{self, utf16be, utf16le};
use crate::{common, expect_on_any_path, expect_status_on_any_path};

fn run_script(text: &str) -> Assert {
    common::run_script(&["line", "tail"], text)
}

#[test]
fn every_path_matches_a_naive_model() {
    let _paths = common::paths::expect(common::paths::ALL);
    common::for_seeds(230, |rng| {
        let input = samples::lines(rng, samples::ASCII);
        let lines: Vec<&[u8]> = input.lines_with_terminator().collect();
        let mut ranges = Vec::new();
        let mut chosen = vec![false; lines.len()];
        for _ in 0..rng.usize(1..4) {
            let mut end =
                || samples::pick(rng, &[1i64, 2, 3, 5, 9, 40, 400]) * if rng.bool() { -1 } else { 1 };
            let a = end();
            let b = end();
            let (a, b) = if a.signum() == b.signum() { (a.min(b), a.max(b)) } else { (a, b) };
            let forms = [
                (format!("{a}"), a, a),
                (format!("{a}:{b}"), a, b),
                (format!("{a}:"), a, -1),
                (format!(":{b}"), 1, b),
            ];
            let (text, first, last) = rng.choice(forms).unwrap();
            let number = |end: i64| if end < 0 { lines.len() as i64 + 1 + end } else { end };
            (1..)
                .zip(&mut chosen)
                .for_each(|(line, chosen)| *chosen |= (number(first)..=number(last)).contains(&line));
            ranges.push(text);
        }
        let numbers = rng.bool();
        let mut expected = Vec::new();
        for (index, line) in lines.iter().enumerate().filter(|(index, _)| chosen[*index]) {
            expected.extend(if numbers { format!("{}:", index + 1) } else { String::new() }.bytes());
            expected.extend(line.strip_suffix(b"\n").unwrap_or(line).iter().chain(b"\n"));
        }
        let list = ranges.join(samples::pick(rng, &[",", ", ", " , "]));
        let words = ["line", "-n", &list, if numbers { "--number" } else { "-" }];
        let status = i32::from(expected.is_empty());
        let consumed = expect_status_on_any_path(rng, &words, "C", &input, &expected, status);
        if let (Some(consumed), Some(last)) = (consumed, chosen.iter().rposition(|&chosen| chosen)) {
            assert_eq!(consumed, lines[..=last].concat().len() as u64, "{words:?}");
        }
    });
}

#[test]
fn text_reads_every_way_of_saving_alike() {
    let text = "name,città\n\n語,1\nlast";
    let encodings: [fn(&str) -> Vec<u8>; 3] = [|text| text.into(), utf16le, utf16be];
    common::for_seeds(80, |rng| {
        let saved = samples::pick(rng, &["", "\u{feff}"]).to_owned()
            + &text.replace('\n', samples::pick(rng, &["\n", "\r\n", "\r"]));
        let encode = samples::pick(rng, &encodings);
        expect_on_any_path(
            rng,
            &["line", "--all", "--text"],
            "C",
            &encode(&saved),
            format!("{text}\n").as_bytes(),
        );
        let consumed =
            expect_on_any_path(rng, &["line", "-n-2", "--text"], "C", &encode(&saved), "語,1\n".as_bytes());
        assert!(
            consumed
                .is_none_or(|consumed| consumed == encode(saved.strip_suffix("last").unwrap()).len() as u64)
        );
    });
}

#[test]
fn bad_input_is_refused_with_its_cause() {
    let refusals: [(&[&str], &[u8], &str); 9] = [
        (&["-n", "0"], b"", "numbered from 1"),
        (&["-n", "-2:-5"], b"", "backwards"),
        (&["-n", "1,,2"], b"", "invalid range ''"),
        (&["-n", "3-5"], b"", "A:B"),
        (&["--stats", "--all"], b"", "no other option"),
        (&["--text"], b"a\0\0\0\n\0\0\0", "UTF-32"),
        (&["--text=klingon"], b"", "unknown encoding 'klingon'"),
        (
            &["--text", "--all"],
            b"a\r\nb\rcaf\xe9\n",
            "line 3 is not valid UTF-8; name the file's encoding, as in --text=windows-1252",
        ),
        (&["--text"], b"\xff\xfe\0\0a\0\0\0", "UTF-32LE"),
    ];
    for (arguments, input, cause) in refusals {
        common::ours("line")
            .args(arguments)
            .write_stdin(input)
            .assert()
            .code(1)
            .stderr(predicate::str::contains(cause));
    }
}

#[test]
fn text_stops_after_the_last_whole_line_that_it_can_trust() {
    let long_start = "tea\n".repeat(20_000);
    let cases: [(&str, Vec<u8>, Vec<u8>, &str); 8] = [
        ("tea\n", "tea\n".into(), b"caf\xe9 au lait\n".into(), "line 2 is not valid UTF-8"),
        ("", "tea".repeat(50_000).into(), b"\xe9\n".into(), "line 1 is not valid UTF-8"),
        ("hello\n", "hello\n".into(), utf16le("second line\r\n"), "line 2 has a NUL"),
        ("hi\n", "hi\n".into(), utf16be("second line\n"), "line 2 has a NUL"),
        (&long_start, long_start.clone().into(), utf16le("more\n"), "line 20001 has a NUL"),
        (
            "é\n",
            "é\r\n".into(),
            utf16le("\u{feff}more\r\n"),
            "line 2 is UTF-16 in a file that starts as UTF-8",
        ),
        (
            "one\n",
            utf16le("\u{feff}one\r\n"),
            "second\r\n".into(),
            "line 2 is ASCII in a file that starts as",
        ),
        ("one\n", utf16be("one\n"), "second\n".into(), "line 2 is ASCII in a file that starts as"),
    ];
    for (printed, first, second, cause) in cases {
        let run =
            common::ours("line").args(["--all", "--text"]).write_stdin([first, second].concat()).assert();
        run.code(1).stdout(printed.to_owned()).stderr(predicate::str::contains(cause));
    }
    run_script(r"printf 'a\nb\0\n' | line --all --text=utf-8").success().stdout("a\nb\0\n");
    let gurmukhi = utf16le("\u{feff}ਪੰਜਾਬੀ");
    common::ours("line").arg("--text").write_stdin(gurmukhi).assert().success().stdout("ਪੰਜਾਬੀ\n");
}

#[test]
fn stats_do_not_depend_on_how_the_input_arrives() {
    let expected = "bytes: 15\nlines: 2\nlongest line: 8\nLF endings: 1\nCRLF endings: 1\nlone CR: 1\nfinal newline: yes\n\
                    NUL bytes: 0\nbyte-order mark: UTF-8\nfirst line not UTF-8: none\n";
    common::for_seeds(30, |rng| {
        expect_on_any_path(
            rng,
            &["line", "--stats"],
            "C",
            "\u{feff}a😀\r\né\ra\n".as_bytes(),
            expected.as_bytes(),
        );
    });
}

/// Reading the file would take longer than the tests' patience.
#[test]
fn the_end_of_a_huge_file_is_found_without_reading_its_start() {
    run_script("truncate -s 4T f; seq 12 >>f; line -n -2: f; tail -n 2 f")
        .success()
        .stdout("11\n12\n11\n12\n");
}

#[test]
fn unmarked_utf16_is_told_from_nul_separated_names() {
    let cyrillic = "Здравствуйте\nПожалуйста\n";
    let stored = utf16le(cyrillic);
    common::ours("line").args(["--all", "--text"]).write_stdin(stored).assert().success().stdout(cyrillic);
    let names = "a.txt\0b.txt\0";
    common::ours("line").args(["-z", "--all", "--text"]).write_stdin(names).assert().success().stdout(names);
}

#[test]
fn lines_with_a_stray_nul_are_not_taken_for_utf16() {
    let inputs: [&[u8]; _] = [
        b"name\0\nAnna\0\nBert\0\n",
        b"ab\0\n",
        b"names\n\0Berta\n\0",
        b"a long first line of a log\0\n",
        "Grüße\t\0\nпривет\0\n".as_bytes(),
        b"caf\xe9 au lait\0\n",
        b"\x1b[1mbold\x1b[0m\0\n",
    ];
    for input in inputs {
        let run = common::ours("line").args(["--all", "--text"]).write_stdin(input).assert();
        run.code(1)
            .stderr(predicate::str::contains("has a NUL").or(predicate::str::contains("not valid UTF-8")));
    }
    for text in ["姓名,年龄\n张三,30\n", "これは日本語のぶんしょうです\n", "안녕하세요\n", "name 中\n"]
    {
        for stored in [utf16le(text), utf16be(text)] {
            common::ours("line")
                .args(["--all", "--text"])
                .write_stdin(stored)
                .assert()
                .success()
                .stdout(text);
        }
    }
}

#[test]
fn adding_to_the_input_does_not_go_on_for_ever() {
    let setup = "ulimit -f 9000; seq 100000 >f";
    run_script(&format!("{setup}; line -n 50000: f >>f"))
        .code(1)
        .stderr("line: f: input file is output file\n");
    run_script(&format!("{setup}; tail -n 30000 f >>f; line f >>f; wc -l <f")).success().stdout("130001\n");
}
