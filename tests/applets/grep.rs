//! grep on threads, on trees, and on patterns that are too much.

use std::fs;

use predicates::str::contains;

use crate::common::{self, paths};

const BLOCK: usize = 96 << 10;

fn run_script(text: &str) -> assert_cmd::assert::Assert {
    common::run_script(&["grep"], text)
}

#[test]
fn a_late_nul_hides_its_whole_block_whatever_the_threads() {
    let directory = tempfile::tempdir().unwrap();
    let text: Vec<u8> = (0..1_000_000).flat_map(|number| format!("{number:07}\n").into_bytes()).collect();
    for nul_at in [70 * BLOCK - 2, 70 * BLOCK, 70 * BLOCK + 50_001] {
        let mut bytes = text.clone();
        bytes[nul_at] = 0;
        fs::write(directory.path().join("f"), &bytes).unwrap();
        let printed = text[..nul_at / BLOCK * BLOCK].chunks(8).filter(|line| line.ends_with(b"77\n"));
        let expected: Vec<u8> = printed.flatten().copied().collect();
        for settings in
            ["PIPEBOX_THREADS=1", "PIPEBOX_THREADS=3", "PIPEBOX_THREADS=2 PIPEBOX_TEST_CHUNK=20000"]
        {
            let ran =
                common::script(&["grep"], directory.path(), &format!("{settings} grep '77$' f")).assert();
            ran.success().stderr("grep: f: binary file matches\n").stdout(expected.clone());
        }
    }
}

#[test]
fn a_count_on_a_large_file_leaves_the_offset_after_its_last_line() {
    run_script("seq 2000000 >f; { PIPEBOX_THREADS=2 grep -m 1500 '000$' | tail -n1; head -n1; } <f")
        .success()
        .stdout("1500000\n1500001\n");
}

#[test]
fn a_tree_on_threads_comes_in_the_order_of_one() {
    let script =
        "for d in a a/b c; do mkdir $d; for n in {1..60}; do seq $((n * n * n / 4)) >$d/$n; done; done
        for options in -n -c -l -C1; do
            cmp <(PIPEBOX_THREADS=3 grep -r $options '7.$' .) <(/usr/bin/grep -r $options '7.$' .) || exit
        done";
    let _threads = paths::expect(&["thread"]);
    run_script(script).success().stderr("");
}

#[test]
fn a_wide_pattern_needs_little_memory() {
    run_script("seq 20000 >f; ulimit -v 300000; grep -cE '.{0,400}(a|[0-9]{2}).{0,400}' f")
        .success()
        .stdout("19991\n");
}

#[test]
fn a_pattern_past_a_limit_is_refused() {
    run_script("grep -E '((a{1000}){1000}){1000}'").code(2).stderr("grep: Regular expression too big\n");
    run_script("grep -E \"(a$(printf '+%.0s' {1..40})\"")
        .code(2)
        .stderr("grep: Regular expression too big\n");
    run_script("grep -E \"$(printf '(%.0s' {1..5000})\"").code(2).stderr(contains("nest more than 200 deep"));
}

#[test]
fn endless_recursion_in_the_c_library_is_an_error() {
    run_script(r"ulimit -s 1024; echo aaa | grep -E '()(\1\1)*'").code(2).stderr("grep: stack overflow\n");
}

#[test]
fn a_long_list_of_strings_may_have_escapes() {
    run_script(r"seq -f 'host%.0f\.org' 300000 >list; printf 'host77.org\nhost77-org\n' | grep -f list")
        .success()
        .stdout("host77.org\n");
}

#[test]
fn the_old_names_choose_the_dialect() {
    let script = format!(
        "ln -s '{0}' egrep; ln -s '{0}' fgrep; printf 'a\\na|b\\n' >f; ./egrep -c 'a|b' f; ./fgrep -c 'a|b' f",
        common::BINARY
    );
    run_script(&script).success().stdout("2\n1\n").stderr("");
}

#[test]
#[ignore = "needs libpcre2-8"]
fn perl_patterns_run_on_threads_too() {
    run_script(r"seq 1500000 >f; PIPEBOX_THREADS=2 grep -oP '^14\K9{4}\d' f | tr '\n' ' '")
        .success()
        .stdout("99990 99991 99992 99993 99994 99995 99996 99997 99998 99999 ");
    run_script(r"seq 1500000 >f; PIPEBOX_THREADS=2 grep -noP '^1\K$|(?<=^14)9{5}' f")
        .success()
        .stdout("1499999:99999\n");
}
