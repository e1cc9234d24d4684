use std::ops::Range;

use assert_cmd::assert::Assert;
use bstr::ByteSlice;

use crate::common::{self, samples, samples::pick};

fn run_script(text: &str) -> Assert {
    common::run_script(&["tac"], text)
}

/// Finds the last separator in a text.
type FindLast = fn(&[u8]) -> Option<Range<usize>>;

fn last(text: &[u8], separator: &str) -> Option<Range<usize>> {
    text.rfind(separator).map(|at| at..at + separator.len())
}

const SEPARATORS: [(&str, FindLast); 7] = [
    ("-s\n", |text| last(text, "\n")),
    ("-sb", |text| last(text, "b")),
    ("-s  ", |text| last(text, "  ")),
    ("-saba", |text| last(text, "aba")),
    ("-rs12", |text| last(text, "12")),
    ("-rs^", |text| (0..text.len()).rfind(|&at| at == 0 || text[at - 1] == b'\n').map(|at| at..at)),
    ("-rsA[^A]*", |text| last(text, "A").map(|found| found.start..text.len())),
];

fn model(input: &[u8], find_last: FindLast, starts_record: bool) -> Vec<u8> {
    let mut out = Vec::new();
    let mut end = input.len();
    let mut unsearched = input.len();
    while let Some(found) = find_last(&input[..unsearched]) {
        let boundary = if starts_record { found.start } else { found.end };
        out.extend(&input[boundary..end]);
        end = boundary;
        unsearched = found.start;
    }
    [&out, &input[..end]].concat()
}

#[test]
fn every_path_matches_a_naive_model() {
    let _paths = common::paths::expect(&[common::paths::THREAD]);
    common::for_seeds(130, |rng| {
        let (option, find_last) = pick(rng, &SEPARATORS);
        let starts_record = rng.bool();
        let input = samples::lines(rng, samples::ASCII);
        let directory = tempfile::tempdir().unwrap();
        let mut tac = common::ours_raw("tac");
        tac.arg(option).args(starts_record.then_some("-b")).envs(common::random_tuning(rng));
        let feed = pick(rng, &[samples::Feed::Pipe, samples::Feed::File(0)]);
        let (output, _) = feed.run(tac, &input, directory.path());
        assert_eq!((output.status.code(), output.stderr.as_bstr()), (Some(0), "".into()));
        assert_eq!(output.stdout.as_bstr(), model(&input, find_last, starts_record).as_bstr(), "{option}");
    });
}

#[test]
fn a_large_stream_goes_through_a_file_that_has_no_name() {
    // The pipe has taken most of the zeros by the time that `ls` runs.
    let script =
        "mkdir t; { echo a; head -c 50000000 /dev/zero; ls -A t >&2; } | (ulimit -v 40000; TMPDIR=t tac)";
    run_script(&format!("{script} | tail -c3")).stderr("").stdout("\0a\n");
}

#[test]
fn an_unusable_temporary_directory_is_done_without() {
    run_script("seq 999 | PIPEBOX_TEST_CHUNK=1 TMPDIR=missing tac | tail -n1").stderr("").stdout("1\n");
}

#[test]
fn a_stream_that_cannot_be_stored_fails_and_the_next_file_is_printed() {
    run_script("seq 2 >f; trap '' XFSZ; ulimit -f 1; yes 2>&- | PIPEBOX_TEST_CHUNK=1 TMPDIR=. tac - f")
        .code(1)
        .stdout("2\n1\n")
        .stderr("tac: failed to write temporary file in '.': File too large\n");
}

#[test]
#[ignore = "reads over 4 GiB"]
fn a_file_may_pass_four_gibibytes() {
    run_script("truncate -s 4100M f; printf '\\na\\nb\\n' >>f; tac f | head -n2").stdout("b\na\n");
}
