use std::fs;

use assert_cmd::assert::Assert;
use bstr::ByteSlice;

use crate::common::samples::{self, ASCII, Feed, pick};
use crate::{common, expect_on_any_path};

fn run_script(text: &str) -> Assert {
    common::run_script(&["split"], text)
}

/// The parts that `-n` makes, where `unit` is "", "l/" or "r/".
fn shares(input: &[u8], unit: &str, count: usize) -> Vec<Vec<u8>> {
    let sizes = (0..count).map(|share| input.len() / count + usize::from(share < input.len() % count));
    let owners: Vec<usize> = sizes.enumerate().flat_map(|(share, size)| vec![share; size]).collect();
    let mut parts = vec![Vec::new(); count];
    let mut offset = 0;
    for (index, piece) in input.split_inclusive(|&byte| unit.is_empty() || byte == b'\n').enumerate() {
        parts[if unit == "r/" { index % count } else { owners[offset] }].extend(piece);
        offset += piece.len();
    }
    parts
}

fn lines_within(mut input: &[u8], size: usize) -> Vec<Vec<u8>> {
    let mut parts = Vec::new();
    while !input.is_empty() {
        let len = input
            .get(..size)
            .map_or(input.len(), |window| window.rfind_byte(b'\n').map_or(size, |end| end + 1));
        parts.push(input.split_off(..len).unwrap().to_vec());
    }
    parts
}

#[test]
fn every_path_matches_a_naive_model() {
    common::for_seeds(80, |rng| {
        let input = samples::lines(rng, ASCII);
        let count = rng.usize(1..12);
        let unit = pick(rng, &["", "l/", "r/"]);
        let size = input.len() / count + 1;
        let lines = input.lines_with_terminator().collect::<Vec<_>>();
        let (option, expected) = match rng.usize(..7) {
            0 => (format!("-b{size}"), input.chunks(size).map(Vec::from).collect()),
            1 => (format!("-l{}", count * 30), lines.chunks(count * 30).map(<[_]>::concat).collect()),
            2 => (format!("-C{size}"), lines_within(&input, size)),
            3 => {
                let only = rng.usize(..count);
                let parts = shares(&input, unit, count);
                let words = ["split", &format!("-n{unit}{}/{count}", only + 1)];
                expect_on_any_path(rng, &words, "C", &input, &parts[only]);
                return;
            }
            4 => {
                let parts = shares(&input, unit, count).into_iter().filter(|part| !part.is_empty());
                (format!("-en{unit}{count}"), parts.collect())
            }
            _ => (format!("-n{unit}{count}"), shares(&input, unit, count)),
        };
        let directory = tempfile::tempdir().unwrap();
        let mut split = common::ours_raw("split");
        split.args([&option, "-da3"]).envs(common::random_tuning(rng));
        let output = Feed::random(rng).run(split, &input, directory.path()).0;
        assert!(output.status.success(), "{output:?}");
        let parts: Vec<_> =
            (0..).map_while(|index| fs::read(directory.path().join(format!("x{index:03}"))).ok()).collect();
        assert_eq!(parts, expected, "{option}");
    });
}

#[test]
fn the_input_is_never_overwritten() {
    let script = "seq 9 >f; ln -s f xab
        for how in -l1 -b1 -C2 -n2 -nl/2 -nr/2; do split $how f; split $how <f; done 2>&1 | uniq -c; seq 9 | cmp f";
    run_script(script).success().stdout("     12 split: 'xab' would overwrite input; aborting\n");
}

#[test]
fn a_filter_may_stop_reading() {
    let script = "seq 300000 >f
        split -n l/2 --filter='head -n1' f; split -b1M --filter='head -c1; echo' <(cat f)
        yes | split -n r/2 --filter='head -n1 >$FILE'; cat xaa xab";
    run_script(script).success().stderr("").stdout("1\n157938\n1\n9\ny\ny\n");
}

#[test]
fn a_filter_that_is_killed_gives_its_signal() {
    let assert = run_script("echo a | split --filter='kill $$'");
    assert.code(143).stderr("split: with FILE=xaa, signal TERM from command: kill $$\n");
}

#[test]
fn a_failed_filter_is_noticed_even_if_the_parent_ignores_its_children() {
    let assert = run_script("trap '' CHLD; exec split --filter='exit 3' <<<a");
    assert.code(3).stderr("split: with FILE=xaa, exit 3 from command: exit 3\n");
}

#[test]
fn far_more_shares_than_bytes_end_at_once() {
    run_script(
        "for unit in '' l/ r/; do echo a | split -e -n ${unit}999999999999999999; cat x*; rm x*; done",
    )
    .success()
    .stdout("a\na\na\n");
}
