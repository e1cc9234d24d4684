//! `--atomic`, `--verify` and `--progress`.

use std::fs;

use crate::common::samples::pick;
use crate::common::{self, for_seeds};
use crate::random_files::Builder;
use crate::scratch::{Scratch, expect, remove};
use crate::snapshot;

const REPLACING_OPTIONS: [&str; 5] = ["-v", "-f", "--remove-destination", "-a", "-b"];

#[test]
fn atomic_and_verify_leave_what_a_plain_copy_leaves() {
    for_seeds(12, |rng| {
        let scratch = Scratch::new();
        let source = scratch.join("source");
        let dest = scratch.join("dest");
        let mut builder = Builder::new(rng.u64(..));
        builder.tree(&source, 2, true);
        builder.finish(0o7777);
        let options = pick(rng, &["-aT", "-aTb", "-RTb"]);
        let seed = rng.u64(..);
        let [plain, careful] = [&[][..], &["--atomic", "--verify"]].map(|extra| {
            remove(&dest);
            let mut builder = Builder::new(seed);
            builder.tree(&dest, 2, false);
            builder.finish(0o777);
            let mut cp = common::ours("cp");
            let output = cp
                .args([options, "--remove-destination"])
                .args(extra)
                .args([&source, &dest])
                .output()
                .unwrap();
            assert!(output.status.code().is_some(), "{output:?}");
            [snapshot::take(&dest), vec![format!("{output:?}")]].concat()
        });
        snapshot::assert_same(&plain, &careful, options);
    });
}

#[test]
fn atomic_keeps_the_mode_of_the_old_file_and_the_links_to_it() {
    let files = "echo new >f; mkdir d; echo old >d/g; chmod 640 d/g; ln -s d/g link";
    expect(
        &format!("{files}; cp --atomic f link; stat -c '%A %n' link d/*; cat d/g"),
        "lrwxrwxrwx link\n-rw-r----- d/g\nnew\n",
        "",
    );
    expect("echo x >f; cp --atomic f /dev/stdout | cat", "x\n", "");
    expect(
        "echo x >f; ln -s nowhere n; cp --atomic f n",
        "",
        "cp: not writing through dangling symlink 'n'\n",
    );
}

#[test]
fn atomic_writes_into_a_file_that_is_named_by_its_descriptor() {
    expect("echo new >f; (cp --atomic f /dev/stdout; echo tail) >>out; cat out", "new\ntail\n", "");
}

#[test]
#[ignore = "needs acl"]
fn atomic_gives_a_replacement_no_inherited_acl() {
    let trees = "mkdir s n far; echo new | tee s/f >s/l; echo old | tee n/f >far/f; ln -s ../far/f n/l";
    let copy = "setfacl -dm u:65534:rw n far; cp -R --atomic s/. n";
    expect(&format!("{trees}; {copy}; getfacl --skip-base n/f far/f; cat n/f far/f"), "new\nnew\n", "");
}

#[test]
fn atomic_leaves_the_old_content_when_killed() {
    for option in REPLACING_OPTIONS {
        let scratch = Scratch::new();
        scratch.run("mkfifo p; echo old >n; ln n other").success();
        let mut cp = common::ours_raw("cp");
        let mut cp = cp
            .args(["--atomic", "--copy-contents", option, "p", "n"])
            .current_dir(scratch.path())
            .spawn()
            .unwrap();
        let _pipe = scratch.overfill("p");
        cp.kill().unwrap();
        cp.wait().unwrap();
        scratch.run("cat n; ls -A -I 'n~'").stdout("old\nn\nother\np\n");
    }
}

#[test]
#[ignore = "needs strace"]
fn atomic_removes_a_named_temporary_file_on_a_signal() {
    let cp = common::injecting(&["linkat:error=EPERM", "fsync:signal=TERM"]) + " cp --atomic f n";
    expect(
        &format!("echo new >f; echo old >n; ({cp}; echo $?) 2>/dev/null; cat n; ls -A"),
        "143\nold\nf\nn\n",
        "",
    );
}

#[test]
fn atomic_leaves_nothing_after_a_failed_write() {
    for option in REPLACING_OPTIONS {
        let copies = format!("trap '' XFSZ; ulimit -f 9; cp --atomic {option} f n; cp --atomic f new");
        let errors = "cp: error writing 'n': File too large\ncp: error writing 'new': File too large\n";
        expect(
            &format!("seq 99999 >f; echo old >n; ({copies}) >/dev/null; cat n; ls -A"),
            "old\nf\nn\n",
            errors,
        );
    }
}

#[test]
fn verify_names_a_copy_that_differs() {
    let spoiler = "{ echo a; until [ -s n ]; do sleep 0.01; done; echo b 1<>n; }";
    let message = "cp: verification failed: 'n' differs from '/dev/stdin'\n";
    expect(&format!("{spoiler} | cp --verify /dev/stdin n; echo $?"), "1\n", message);
    // This file gives other bytes to every read.
    expect("cp --verify /proc/sys/kernel/random/uuid n && wc -c <n", "37\n", "");
    expect("seq 199999 | cp --verify /dev/stdin n && seq 199999 | cmp n; echo $?", "0\n", "");
    let refusal = "cp: cannot verify '/dev/null': not a regular file or block device\n";
    expect("echo x >f; cp --verify f /dev/null; echo $?", "1\n", refusal);
}

/// The lines that `script` draws on its standard error, a terminal of this width.
fn frames(scratch: &Scratch, columns: u16, script: &str) -> Vec<String> {
    frames_awaiting(scratch, columns, script, "")
}

/// The script's standard input ends once `awaited` has been drawn.
fn frames_awaiting(scratch: &Scratch, columns: u16, script: &str, awaited: &str) -> Vec<String> {
    common::terminal::frames(&["cp"], scratch.path(), columns, script, awaited)
}

#[test]
fn progress_is_drawn_on_a_terminal_only_and_fits_it() {
    let scratch = Scratch::new();
    scratch
        .run("mkdir s; head -c 1M /dev/zero | tee s/{a,b} >s/c; TERM=xterm cp -R --progress s quiet")
        .stderr("")
        .stdout("");
    let last = frames(&scratch, 80, "cp -R --progress s n").pop().unwrap();
    assert!(last.contains("==] 3.00 MiB/3.00 MiB, 3/3 files, ") && last.contains("/s, took "), "{last}");
    assert_eq!(fs::read(scratch.join("n/c")).unwrap().len(), 1 << 20);
    let table = [(16, None), (20, Some("3.00 MiB/3.00 MiB")), (30, Some("[==========] 3.00 MiB/3.00 MiB"))];
    for (columns, last) in table {
        let narrow = frames(&scratch, columns, "cp -RT --progress s narrow");
        assert!(narrow.iter().all(|line| line.len() <= columns.into()), "{narrow:?}");
        assert_eq!(narrow.last().filter(|line| line.contains("MiB")).map(|line| &**line), last);
    }
}

#[test]
fn progress_counts_skipped_files_apart_and_holes_not_as_speed() {
    let scratch = Scratch::new();
    scratch.run("mkdir s n; truncate -s 1G s/a s/b; truncate -s 2M s/c; touch n/a n/b").success();
    for option in ["-n", "-u"] {
        let last = frames(&scratch, 80, &format!("rm -f n/c; cp -RT {option} --progress s n")).pop().unwrap();
        assert!(last.contains("==] 2.00 MiB/2.00 MiB, 1/1 files, 2 skipped, took "), "{last}");
    }
}

#[test]
#[ignore = "needs strace"]
fn progress_says_when_it_is_verifying() {
    // cp goes on when its tracer dies. Without the delay, the awaited frame would not be drawn.
    let stalled =
        format!("strace -f -qq -o /dev/null -e inject=fsync:delay_enter={}s", common::PATIENCE.as_secs());
    let script = format!("echo x >f; {stalled} cp --verify --progress f n & cat; kill -s KILL $!");
    let lines = frames_awaiting(&Scratch::new(), 80, &script, "0/1 files, verifying 0%");
    assert!(lines.iter().any(|line| line.ends_with(" ] 2 B/2 B, 0/1 files, verifying 0%")), "{lines:?}");
    assert!(lines.last().unwrap().contains("==] 2 B/2 B, 1/1 files"), "{lines:?}");
}

#[test]
fn progress_is_full_only_after_success() {
    let scratch = Scratch::new();
    let failed = frames(&scratch, 80, "echo x >f; ! cp --progress f /dev/full");
    assert!(failed.last().unwrap().starts_with("finished with errors: 0 B, 0 files, took "), "{failed:?}");
    let piped = frames_awaiting(&scratch, 80, "{ echo x; cat; } | cp --progress /dev/stdin n", "2 B/?");
    assert!(
        piped.iter().all(|line| line.contains("==] 2 B/2 B, 1/1 files") || line.contains("B/?")),
        "{piped:?}"
    );
    assert!(piped.last().unwrap().contains("==]"), "{piped:?}");
}
