use std::io;

use assert_cmd::assert::Assert;

use crate::common;

fn run_script(text: &str) -> Assert {
    common::run_script(&["tee"], text)
}

#[test]
fn each_piece_goes_on_before_the_next_comes() {
    let script = "mkfifo p q; { printf a; read <q; printf b; } | tee p |
        { exec 3<p; read -n1 x; read -n1 -u3 y; echo >q; cat; cat <&3; echo $x$y; }";
    run_script(script).success().stdout("bbaa\n");
}

#[test]
fn a_failed_output_leaves_the_others_whole() {
    run_script("seq 200000 >in; tee a /dev/full b <in >c; echo $?; cmp in a; cmp in b; cmp in c")
        .stdout("1\n")
        .stderr("tee: /dev/full: No space left on device\n");
    run_script("echo a | tee --output-error=exit-nopipe /dev/full b; echo $?; cat b").stdout("a\n1\n");
}

#[test]
fn ends_without_input_once_no_pipe_has_a_reader() {
    for option in ["-p", "--output-error=exit-nopipe"] {
        let (silent, _kept_open) = io::pipe().unwrap();
        let mut tee = common::ours_bounded("tee");
        tee.arg(option).stdin(silent).stdout(io::pipe().unwrap().1);
        assert_eq!(tee.status().unwrap().code(), Some(0));
    }
}

#[test]
fn a_file_outlasts_a_pipe_that_is_forgiven() {
    run_script(
        "mkfifo p; { read <p; echo a; } | tee -p f | { exec <&-; echo >p; }; echo ${PIPESTATUS[1]}; cat f",
    )
    .stdout("0\na\n");
}
