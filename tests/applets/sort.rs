//! sort's own options, its files and its limits. `applets/sort/properties.rs` tests the order.

use assert_cmd::assert::Assert;
use predicates::str::contains;

use crate::common::samples::pick;
use crate::common::{self, sort_cases};
use crate::expect_on_any_path;

fn run_script(text: &str) -> Assert {
    common::run_script(&["sort"], text)
}

#[test]
fn spilling_top_and_header_give_what_a_plain_sort_implies() {
    let _paths = common::paths::expect(&[common::paths::THREAD]);
    common::for_seeds(80, |rng| {
        let options = sort_cases::options(rng);
        let input = sort_cases::lines(rng);
        let count = pick(rng, &[0, 1, 2, 7, 999]);
        // Where releases of GNU sort disagree, the order is that of our own plain sort.
        let uses = |letters: &[char]| options.iter().any(|option| option.contains(letters));
        let is_disputed = uses(&['g', 'h', 'V']) || (uses(&['n']) && !input.is_ascii());
        let oracle = if is_disputed { common::ours } else { common::system };
        let sorted = |input: &[u8]| {
            let run = oracle("sort").args(&options).write_stdin(input).assert();
            run.success().get_output().stdout.clone()
        };
        let first_lines = |text: &[u8]| -> Vec<u8> {
            text.split_inclusive(|&byte| byte == b'\n').take(count).flatten().copied().collect()
        };
        let (extra, expected) = match rng.usize(..3) {
            0 => ("-S0".into(), sorted(&input)),
            1 => (format!("--top={count}"), first_lines(&sorted(&input))),
            _ => {
                let (header, body) = input.split_at(first_lines(&input).len());
                let ending = if header.is_empty() || header.ends_with(b"\n") { "" } else { "\n" };
                (format!("--header={count}"), [header, ending.as_bytes(), &sorted(body)].concat())
            }
        };
        let words: Vec<&str> =
            ["sort", &extra].into_iter().chain(options.iter().map(String::as_str)).collect();
        expect_on_any_path(rng, &words, "C", &input, &expected);
    });
}

#[test]
fn headers_are_printed_once_and_must_agree() {
    let files =
        "printf 'n\\n1\\n3\\n' >f; printf 'n\\n2\\n' >g; printf n >h; : >empty; printf 'm\\n0\\n' >other";
    for way in ["", "-m", "-m --batch-size=2", "--top=3"] {
        run_script(&format!("{files}; sort --header {way} empty f h g")).success().stdout("n\n1\n2\n3\n");
        run_script(&format!("{files}; sort --header {way} f g other"))
            .code(2)
            .stdout("")
            .stderr("sort: the header of 'other' differs from that of 'f'\n");
    }
    run_script("printf 'z\\nb\\na\\n' | sort --header -c").code(1).stderr("sort: -:3: disorder: a\n");
}

#[test]
fn an_input_that_is_the_output_keeps_its_identity_or_its_content() {
    let files = "seq 99999 >f; chmod 640 f; ln f link; cp f old";
    run_script(&format!(
        "{files}; printf 0 >g; sort -rn -o f f g; stat -c '%a %h' f; seq 99999 -1 0 | cmp - link"
    ))
    .success()
    .stdout("640 2\n");
    run_script(&format!("{files}; sort -u -k1.5 -o f <f; cat link"))
        .success()
        .stdout("1\n10000\n10001\n10002\n10003\n10004\n10005\n10006\n10007\n10008\n10009\n");
    run_script(&format!("{files}; (trap '' XFSZ; ulimit -f 100; sort -r -o f f); echo $?; cmp f old; ls -A"))
        .stdout("2\nf\nlink\nold\n")
        .stderr(contains("File too large"));
    run_script("seq 99999 >f; sort -mn f >>f; wc -l <f").success().stdout("199998\n");
}

#[test]
#[ignore = "needs strace"]
fn a_rewrite_that_fails_at_any_point_is_undone() {
    for failing in 1..=6 {
        let strace = common::injecting(&[&format!("pwrite64:error=ENOSPC:when={failing}")]);
        run_script(&format!(
            "seq 99999 >f; cp f old; {strace} sort -r -o f f - <<<longer; echo $?; cmp f old"
        ))
        .success()
        .stdout("2\n")
        .stderr("sort: write failed: f: No space left on device\n");
    }
}

#[test]
fn temporary_files_are_private_and_have_no_names() {
    let script = "mkdir t; mkfifo p; sort -S0 -T t p & exec 3>p; seq 200000 >&3
        stat -L -c %a $(find /proc/$!/fd -lname \"$PWD/t/*\") | uniq; kill -9 $!; ls -A t";
    run_script(script).success().stdout("600\n");
    run_script("mkdir t; trap '' XFSZ; ulimit -f 0; seq 200000 2>&- | sort -S0 -T t")
        .code(2)
        .stderr("sort: write failed: temporary file in 't': File too large\n");
}

#[test]
fn a_compressor_is_used_done_without_or_reported() {
    let sort = |program: &str| {
        let setup = format!("seq 20000 >f; echo '#!/bin/sh\n{program}' >pack; chmod +x pack");
        run_script(&format!("{setup}; sort -n -S100k --compress-program=./pack f >out && cmp f out"))
    };
    sort("tr 0-9a-j a-j0-9").success().stderr("");
    sort("exit 1").code(2).stderr("sort: './pack' [-d] terminated abnormally\n");
    sort("exit 0").code(2).stderr(contains("./pack"));
    sort("[ $# = 0 ] && exec cat; head -n 9; exit 3").code(2).stderr(contains("terminated abnormally"));
    run_script("seq 20000 >f; printf '#!/bin/sh\\ncat' >pack; chmod +x pack; env --ignore-signal=CHLD sort -n -S100k --compress-program=./pack f | cmp - f")
        .success()
        .stderr("");
    run_script("seq 20000 >f; sort -n -S100k --compress-program=missing f | cmp - f")
        .success()
        .stderr("sort: could not run compress program 'missing': No such file or directory\n");
}

#[test]
fn shapes_that_hurt_end_and_come_out_right() {
    let shapes = [
        "yes same | head -n 99999",
        "seq -w 99999",
        "for i in $(seq -w 40); do head -c 300K /dev/zero | tr '\\0' x; echo $i; done",
        "awk 'BEGIN { for (i = 0; i < 2500; i++) print line = line \"a\" }'",
    ];
    for shape in shapes {
        let ways = "for way in '' -f -V -k1,1 '-S 1M'; do tac f | sort $way | cmp - f || exit; done";
        run_script(&format!("{shape} >f; {ways}")).success();
    }
}

#[test]
fn debug_marks_a_backward_key_and_an_unused_option_as_gnu_does() {
    run_script("echo 'ab   5' | sort --debug -s -b -k1.3b,1.1n")
        .success()
        .stdout("ab   5\n  ^ no match for key\n")
        .stderr(contains("option '-b' is ignored"));
}
