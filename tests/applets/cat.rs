//! cat against a naive model, and on special files.

use bstr::ByteSlice;

use crate::common::{self, run_script, samples};
use crate::expect_on_any_path;

fn model(input: &[u8], letters: &str) -> Vec<u8> {
    let has = |letter| letters.contains(letter);
    let mut out = Vec::new();
    let mut number = 0;
    let mut previous = &b""[..];
    for line in input.lines_with_terminator() {
        if std::mem::replace(&mut previous, line) == b"\n" && line == b"\n" && has('s') {
            continue;
        }
        if if has('b') { line != b"\n" } else { has('n') } {
            number += 1;
            out.extend(format!("{number:6}\t").bytes());
        }
        for (at, &byte) in line.iter().enumerate() {
            let meta = if byte > 127 { "M-" } else { "" };
            let low = byte & 127;
            match byte {
                b'\n' if has('E') => out.extend(b"$\n"),
                b'\t' if has('T') => out.extend(b"^I"),
                b'\r' if has('E') && &line[at..] == b"\r\n" => out.extend(b"^M"),
                _ if !has('v') || byte == b'\n' || byte == b'\t' => out.push(byte),
                _ if low.is_ascii_control() => out.extend(meta.bytes().chain([b'^', low ^ 64])),
                _ => out.extend(meta.bytes().chain([low])),
            }
        }
    }
    out
}

#[test]
fn every_path_matches_a_naive_model() {
    let _paths = common::paths::expect(common::paths::ALL);
    let pieces = [samples::ASCII, samples::CONTROLS, samples::BROKEN].concat();
    common::for_seeds(130, |rng| {
        let letters: String = "-u".chars().chain("nbsETv".chars().filter(|_| rng.usize(..3) == 0)).collect();
        let input = samples::lines(rng, &pieces);
        let consumed = expect_on_any_path(rng, &["cat", &letters], "C", &input, &model(&input, &letters));
        assert_eq!(consumed, consumed.map(|_| input.len() as u64));
    });
}

#[test]
fn output_is_flushed_before_a_fifo_is_waited_for() {
    run_script(&["cat"], "echo one >f; mkfifo p; cat f p f | { read line; echo got $line >p; cat; }")
        .success()
        .stdout("got one\none\n");
}

#[test]
fn nothing_left_in_the_pipe_aliases_the_file() {
    for (applet, options) in [("cat", ""), ("head", "-n 9999999"), ("tail", "-n +2"), ("line", "--all")] {
        let script = format!(
            "yes A | /usr/bin/head -c 9M >f; mkfifo done
             {{ {applet} {options} f; yes B | /usr/bin/head -c 9M 1<>f; echo >done; }} |
                 {{ dd bs=64K count=143 iflag=fullblock status=none; read <done; dd status=none; }} | uniq"
        );
        run_script(&[applet], &script).success().stdout("A\n");
    }
}

#[test]
#[ignore = "reads over 4 GiB"]
fn carries_more_than_four_gibibytes() {
    run_script(
        &["cat", "tail", "wc"],
        "truncate -s 4100M f; echo end >>f; cat f | wc -c; tail -c 4 f; wc -c <f",
    )
    .success()
    .stdout("4299161604\nend\n4299161604\n");
}
