//! sed's quick paths against its interpreter, editing in place, `--diff`, and scripts that are too much.

use std::fs;

use bstr::ByteSlice;
use predicates::str::contains;

use crate::common::patterns::Vocabulary;
use crate::common::samples::{self, pick};
use crate::common::scripts::{self, Features};
use crate::common::{self, paths};

fn run_script(text: &str) -> assert_cmd::assert::Assert {
    common::run_script(&["sed"], text)
}

/// `-u` has every line go through the interpreter.
#[test]
fn every_quick_path_agrees_with_the_interpreter() {
    let _threads = paths::expect(&["thread"]);
    let directory = tempfile::tempdir().unwrap();
    common::for_seeds(400, |rng| {
        let vocabulary = Vocabulary::random(rng);
        let features = Features { has_files: false, ..Features::random(rng) };
        let script = scripts::script(rng, &vocabulary, features);
        let mut options = vec![pick(rng, &["-b", "-b", "-b", "-n", "-s", "-z"])];
        options.extend(features.is_extended.then_some("-E"));
        for name in ["f", "g"] {
            let is_broken = rng.usize(..8) == 0;
            let mut text: Vec<u8> =
                (0..rng.usize(1..20)).flat_map(|_| vocabulary.text(rng, is_broken)).collect();
            text.truncate(text.len() - usize::from(rng.bool()));
            if options[0] == "-z" {
                samples::swap_newline_and_nul(&mut text);
            }
            fs::write(directory.path().join(name), text).unwrap();
        }
        let locale = pick(rng, common::PLAIN_LOCALES);
        let tuning = common::random_tuning(rng);
        let [quick, plain] = ["-b", "-u"].map(|mode| {
            let mut command = common::ours("sed");
            command.current_dir(&directory).env("LC_ALL", locale).envs(tuning.clone());
            let output = command.arg(mode).args(&options).args(["-e", &script, "f", "g"]).output().unwrap();
            (
                output.status.code().unwrap(),
                output.stderr.as_bstr().to_owned(),
                output.stdout.as_bstr().to_owned(),
            )
        });
        assert_eq!(quick, plain, "{options:?} {script:?} in {locale}, {tuning:?}");
    });
}

#[test]
fn a_large_file_keeps_its_first_and_last_lines_apart() {
    run_script("seq 1500000 >f; PIPEBOX_THREADS=2 sed '1d;s/0/x/g;$=' f | cmp - <(tail -n+2 f | tr 0 x | awk 'NR == 1499999 { print NR + 1 } 1')")
        .success();
}

#[test]
fn output_that_is_many_times_the_input_needs_little_memory() {
    run_script(r#"seq 9000 >f; (ulimit -v 100000; sed "s/./$(printf '%05000d' 0)/g" f) | wc -c"#)
        .success()
        .stdout("174474000\n");
}

#[test]
fn a_search_of_a_long_pattern_space_takes_little_beside_it() {
    // 30 MB, twice, and the room that a buffer has to grow.
    let script = r#"yes 'αβ <b>12</b>' | head -n 2000000 >f; export LC_ALL=C.UTF-8
        (ulimit -v 110000; sed -zE 's/(.) <[^>]*>/\1/g' f) | uniq -c"#;
    run_script(script).success().stdout("2000000 αβ12</b>\n");
}

#[test]
fn blocks_may_nest_to_any_depth() {
    run_script("{ printf '{%.0s' {1..200000}; echo p; printf '}%.0s' {1..200000}; } >s; ulimit -s 256; echo a | sed -f s")
        .success()
        .stdout("a\na\n");
    run_script(r#"sed -E "/$(printf '(%.0s' {1..5000})/p""#)
        .code(1)
        .stderr(contains("nest more than 200 deep"));
}

#[test]
fn a_failed_write_leaves_the_file_whole_and_names_it() {
    run_script("seq 50000 >f; (trap '' XFSZ; ulimit -f 100; sed -i p f); echo $?; cmp f <(seq 50000); ls -A")
        .stdout("4\nf\n")
        .stderr("sed: couldn't write to f: File too large\n");
}

#[test]
fn a_signal_leaves_the_file_whole_and_no_other() {
    run_script("seq 3 >f; sed -i -e p -e '2e kill -TERM $PPID' f; echo $?; cat f; ls -A")
        .stdout("143\n1\n2\n3\nf\n");
}

#[test]
#[ignore = "needs strace"]
fn a_failed_read_leaves_the_file_whole() {
    let injecting = common::injecting(&["read:error=EIO:when=2"]);
    run_script(&format!("seq 50000 >f; {injecting} -P f sed -i p f; echo $?; cmp f <(seq 50000); ls -A"))
        .stdout("4\nf\n")
        .stderr(contains("sed: read error on f: Input/output error\n"));
}

#[test]
#[ignore = "needs root, acl and attr"]
fn the_owner_the_acl_and_the_attributes_stay() {
    let script =
        "seq 3 | tee f >g; chown 12:34 f; chmod 640 f g; setfacl -m u:56:rw f; setfattr -n user.a -v b f
        setfacl -d -m u:78:r .
        show() { getfacl -n f g; getfattr -d f g; }
        show >.before; sed -i 1d f g; show | cmp - .before && cat f";
    run_script(script).success().stdout("2\n3\n");
}

#[test]
#[ignore = "needs patch"]
fn patch_makes_of_a_diff_what_editing_in_place_does() {
    let script = r#"mkdir a; cd a; seq 40 >numbers; printf 'x\n1' >'no end'; printf '1\n' >'tab"'$'\t'; echo z >same; cd ..
        for script in 's/1/one/' '/^[12]/d' '1i top' '$a end' d; do
            rm -rf b c; cp -r a b; cp -r a c
            (cd b; sed --diff "$script" * >../patch; diff -r . ../a && patch -s -p0 <../patch) || exit
            (cd c; sed -i "$script" *); diff -r b c || exit
        done"#;
    run_script(script).success().stderr("");
}

#[test]
fn a_diff_refuses_a_script_with_other_effects() {
    for script in ["w out", "s/a/b/w out", "e touch out", "s/.*/touch out/e"] {
        run_script(&format!("echo a >f; sed --diff '{script}' f; echo $?; ls"))
            .stdout("1\nf\n")
            .stderr(contains("may not write files or run commands"));
    }
}
