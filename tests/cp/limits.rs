//! Depth, width, descriptors and memory.

use std::fs::{self, File};
use std::os::fd::OwnedFd;

use rustix::fs::{AtFlags, Mode, OFlags, linkat, mkdirat, openat};

use crate::scratch::{Scratch, expect};

/// Makes `s/d/d/...`, with a link to one file on each of the first and last levels.
fn make_deep(scratch: &Scratch, depth: usize) {
    fs::create_dir(scratch.join("s")).unwrap();
    fs::write(scratch.join("s/f"), "deep").unwrap();
    let top = File::open(scratch.join("s")).unwrap();
    let mut directory = OwnedFd::from(top.try_clone().unwrap());
    for _ in 0..depth {
        mkdirat(&directory, "d", Mode::from_raw_mode(0o750)).unwrap();
        directory = openat(&directory, "d", OFlags::DIRECTORY, Mode::empty()).unwrap();
    }
    mkdirat(&directory, "e", Mode::RWXU).unwrap();
    for name in ["g", "h"] {
        openat(&directory, name, OFlags::CREATE, Mode::RUSR).unwrap();
    }
    linkat(&directory, "g", &directory, "e/g", AtFlags::empty()).unwrap();
    linkat(&top, "f", &directory, "f", AtFlags::empty()).unwrap();
}

const LISTING: &str = "list() { find $1 -printf '%d %y %m %n %T@\\n' | sort; }";

#[test]
fn depth_is_limited_by_neither_paths_nor_the_stack_nor_descriptors() {
    let scratch = Scratch::new();
    make_deep(&scratch, 3000);
    for limit in ["ulimit -s 128", "ulimit -n 10"] {
        let script = format!("{LISTING}; rm -rf n; ({limit}; cp -a s n) && cmp <(list s) <(list n)");
        scratch.run(&script).stderr("").success();
    }
}

#[test]
fn a_closed_directory_is_found_again_from_below_a_symlink() {
    let tree =
        "mkdir -p s/a/{1,2} far/b/c; echo x >far/b/c/f; for i in 1 2; do ln -s $PWD/far s/a/$i/l; done";
    expect(&format!("{tree}; (ulimit -n 10; cp -RL s n); cat n/a/*/l/b/c/f"), "x\nx\n", "");
}

#[test]
fn few_descriptors_and_little_memory_only_cost_speed() {
    let scratch = Scratch::new();
    scratch
        .run(
            "mkdir -p s/{1..40}/sub; for d in s s/*/; do seq 20 | split -l 1 - $d/; done; touch s/f{1..4200}",
        )
        .success();
    for limit in ["-n 10", "-n 48", "-v 16000", "-v 300000"] {
        let script = format!("rm -rf n; (ulimit {limit}; PIPEBOX_THREADS=64 cp -a s n) && diff -r s n");
        scratch.run(&script).stderr("").success();
    }
}

#[test]
fn closed_standard_descriptors_never_stand_for_a_copy() {
    let _paths = crate::common::paths::expect(&[crate::common::paths::THREAD]);
    let trees = "mkdir s n; for i in {1..400}; do echo $i >s/$i; done; touch s/x{1..400}; mkdir n/x{1..400}";
    expect(
        &format!("{trees}; cp -RTv s n <&- >&- 2>&-; echo $?; cat n/[1-9]* | sort -n | cmp <(seq 400)"),
        "1\n",
        "",
    );
    expect("echo x >f; cp f n <&- >&-; echo $?; cat n", "0\nx\n", "");
    expect("echo x >f; cp -v f n >&-; echo $?; cat n", "1\nx\n", "cp: write error: Bad file descriptor\n");
}

#[test]
fn inherited_descriptors_are_not_counted_as_free() {
    let scratch = Scratch::new();
    make_deep(&scratch, 40);
    scratch.run("mkdir s/{1..60}; touch s/{1..60}/{1..9}").success();
    for (last, limit) in [(60, 64), (190, 256), (170, 256)] {
        let inherit = format!(r#"for fd in {{12..{last}}}; do eval "exec $fd</dev/null"; done"#);
        let script = format!("rm -rf n; ({inherit}; ulimit -n {limit}; cp -a s n) && diff -r s n");
        scratch.run(&script).stderr("").success();
    }
}
