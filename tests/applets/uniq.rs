use assert_cmd::assert::Assert;
use bstr::ByteSlice;
use predicates::prelude::*;

use crate::common::{self, samples, text};
use crate::expect_on_any_path;

fn run_script(text: &str) -> Assert {
    common::run_script(&["uniq"], text)
}

fn key(mut line: &[u8], fields: usize, skip: usize, width: usize, folds: bool) -> Vec<u8> {
    for _ in 0..fields {
        line = &line[line.find_not_byteset(" \t").unwrap_or(line.len())..];
        line = &line[line.find_byteset(" \t").unwrap_or(line.len())..];
    }
    line.iter()
        .skip(skip)
        .take(width)
        .map(|&byte| if folds { byte.to_ascii_lowercase() } else { byte })
        .collect()
}

fn groups(input: &[u8], anywhere: bool, key: impl Fn(&[u8]) -> Vec<u8>) -> Vec<Vec<&[u8]>> {
    let mut groups: Vec<(Vec<u8>, Vec<&[u8]>)> = Vec::new();
    for line in text::lines(input, b'\n') {
        let key = key(line);
        match groups.iter_mut().rev().take(if anywhere { usize::MAX } else { 1 }).find(|group| group.0 == key)
        {
            Some(group) => group.1.push(line),
            None => groups.push((key, vec![line])),
        }
    }
    groups.into_iter().map(|group| group.1).collect()
}

fn print(mut groups: Vec<Vec<&[u8]>>, mode: &str) -> Vec<u8> {
    if mode.contains("--top=3") {
        groups.sort_by_key(|group| std::cmp::Reverse(group.len()));
        groups.truncate(3);
    }
    let has = |wanted| mode.split(' ').any(|word| word == wanted);
    groups.retain(
        |group| if group.len() == 1 { !has("-d") && !has("--all-repeated=separate") } else { !has("-u") },
    );
    let prints_all = has("--group") || has("--all-repeated=separate");
    let print_group = |group: Vec<&[u8]>| {
        let count = if has("-c") || has("--top=3") { format!("{:7} ", group.len()) } else { String::new() };
        [count.as_bytes(), &bstr::join("\n", &group[..if prints_all { group.len() } else { 1 }]), b"\n"]
            .concat()
    };
    bstr::join(if prints_all { "\n" } else { "" }, groups.into_iter().map(print_group))
}

#[test]
fn every_path_matches_a_naive_model() {
    let _paths = common::paths::expect(common::paths::ALL);
    let modes = [
        "-f0",
        "-c",
        "-d",
        "-u",
        "-c -d",
        "--group",
        "--all-repeated=separate",
        "--unsorted",
        "--unsorted -c",
        "--unsorted -u",
        "--unsorted -d",
        "--top=3",
    ];
    let pieces = [samples::ASCII, samples::CONTROLS, samples::BROKEN].concat();
    common::for_seeds(230, |rng| {
        let mode = samples::pick(rng, &modes);
        let input = samples::lines(rng, &pieces);
        let mut rarely =
            |usual: usize| if rng.usize(..4) == 0 { samples::pick(rng, &[1, 2, 20, 70]) } else { usual };
        let fields = rarely(0);
        let skip = rarely(0);
        let width = rarely(usize::MAX);
        let folds = rarely(0) > 0;
        let anywhere = mode.contains("unsorted") || mode.contains("top");
        let expected = print(groups(&input, anywhere, |line| key(line, fields, skip, width, folds)), mode);
        let words = format!("uniq {mode} -f{fields} -s{skip} -w{width} {}", if folds { "-i" } else { "-" });
        expect_on_any_path(rng, &words.split(' ').collect::<Vec<_>>(), "C", &input, &expected);
    });
}

#[test]
fn skips_and_widths_count_characters() {
    let pieces = [&samples::ASCII[..3], samples::WIDE, samples::BROKEN].concat();
    common::for_seeds(60, |rng| {
        let mode = samples::pick(rng, &["-c", "--unsorted -c"]);
        let input = samples::lines(rng, &pieces);
        let skip = samples::pick(rng, &[0, 0, 1, 3]);
        let width = samples::pick(rng, &[0, 1, 2, 3, 5, 70]);
        let key = |line: &[u8]| bstr::concat(text::characters(line, true).into_iter().skip(skip).take(width));
        let expected = print(groups(&input, mode.contains("unsorted"), key), mode);
        let words = format!("uniq {mode} -s{skip} -w{width}");
        expect_on_any_path(rng, &words.split(' ').collect::<Vec<_>>(), "C.UTF-8", &input, &expected);
    });
}

#[test]
fn top_backs_up_its_output_and_overwrites_no_backup() {
    let script =
        "echo a >f; for text in one two three; do echo $text >g; uniq --top=1 f g; done; cat g g~ g.~?~";
    let said = ["g~", "g.~1~", "g.~2~"]
        .map(|name| format!("uniq: 'g' is the output file; its old contents are in '{name}'\n"));
    run_script(script).success().stdout("      1 a\none\ntwo\nthree\n").stderr(said.concat());
}

#[test]
fn top_backs_up_all_but_nothing_and_counts() {
    let is_backed_up = |option: &str, old: &str| {
        let script = format!("echo a >f; printf '{old}' >g; uniq {option} f g && ls");
        run_script(&script).success().get_output().stdout.contains_str("g~")
    };
    for old in ["", r"      2 a\n      3 b\n", r"12345678 a\n1234567 b\n      1 c\n"] {
        assert!(!is_backed_up("--top=1", old), "{old}");
    }
    for old in [r"\n", r"2 a\n", r"     2 a\n", r"      2\n", r"1700000000 up\n1700000009 down\n"] {
        assert!(is_backed_up("--top=1", old), "{old}");
        assert!(!is_backed_up("--unsorted -c", old), "{old}");
    }
}

#[test]
fn a_backup_keeps_the_mode_and_follows_no_link() {
    let script = "echo a >f; echo old >g; chmod 640 g; ln g hard; ln -s nowhere g~
        uniq --top=1 f /dev/stdout >>hard; cat g hard~; echo old >g; uniq --top=1 f g; stat -c %a g.~1~; ls";
    run_script(script).success().stdout("      1 a\nold\n640\nf\ng\ng.~1~\ng~\nhard\nhard~\n");
}

#[test]
fn the_output_stays_whole_if_the_backup_fails() {
    run_script("echo a >f; seq 9999 >g; trap '' XFSZ; ulimit -f 1; uniq --top=1 f g; echo $?; wc -l <g; ls")
        .stdout("1\n9999\nf\ng\n")
        .stderr("uniq: cannot back up 'g': File too large\n");
}

#[test]
fn own_options_are_not_abbreviated_and_do_not_hide_those_of_gnu() {
    common::ours("uniq").arg("--un").write_stdin("a\na\nb\n").assert().success().stdout("b\n");
    common::ours("uniq")
        .arg("--uns")
        .assert()
        .code(1)
        .stderr(predicate::str::contains("unrecognized option '--uns'"));
    common::ours("uniq")
        .arg("--top=x")
        .assert()
        .code(1)
        .stderr("uniq: x: invalid number of groups to print\n");
}

#[test]
fn options_stop_at_the_first_file_under_posixly_correct() {
    run_script("printf 'xa\\nya\\n' >f; POSIXLY_CORRECT=1 uniq +1 -c f -d; cat ./-d")
        .success()
        .stdout("      2 xa\n");
}

#[test]
fn memory_is_twice_the_longest_line_and_a_constant() {
    let script = "line() { head -c 40M /dev/zero; echo $1; }; { line a; line a; line b; } >f; ulimit -v $((128 * 1024))";
    run_script(&format!("{script}; uniq -c f | tr -d '\\0'")).success().stdout("      2 a\n      1 b\n");
}

#[test]
fn running_out_of_memory_is_a_message() {
    run_script("seq 30000000 | (ulimit -v 60000; uniq --unsorted -c)")
        .code(1)
        .stdout("")
        .stderr("uniq: memory exhausted\n");
    run_script("ulimit -v 60000; uniq /dev/zero").code(1).stderr("uniq: memory exhausted\n");
}
