//! Files that change while they are copied. A second thread plays the other user, in the test's own directory.

use std::fs::{self, File};
use std::io::Write;
use std::os::unix::fs::{MetadataExt, symlink};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;

use rustix::fs::{CWD, RenameFlags, renameat_with};

use crate::common;
use crate::scratch::{Scratch, expect};
use crate::snapshot;

/// Repeats `meddle` on another thread for as long as `work` runs.
fn while_meddling(meddle: impl Fn() + Sync, work: impl FnOnce()) {
    /// A guard that stops the other thread, also after a panic.
    struct StopOnDrop<'a>(&'a AtomicBool);
    impl Drop for StopOnDrop<'_> {
        fn drop(&mut self) {
            self.0.store(true, Relaxed);
        }
    }
    let stop = AtomicBool::new(false);
    thread::scope(|scope| {
        let _stopper = StopOnDrop(&stop);
        scope.spawn(|| {
            while !stop.load(Relaxed) {
                meddle();
            }
        });
        work();
    });
}

/// `s` has directories `d1`..., files `f1`... and FIFOs `p1`...; `spare` has a link to `outside` for each.
fn swapping_ground() -> (Scratch, Vec<String>) {
    let scratch = Scratch::new();
    let script = "mkdir -p s/d{1..8} spare outside; mkfifo s/p{1..8}; echo inside | tee s/f{1..8} s/d{1..8}/f; \
        chmod -R 777 s; echo secret >outside/f; chmod -R go= outside; touch -d 2001-01-01 outside/f outside";
    scratch.run(script).success();
    (scratch, (1..=8).flat_map(|index| ["d", "f", "p"].map(|kind| format!("{kind}{index}"))).collect())
}

fn swap(scratch: &Scratch, tree: &str, names: &[String]) {
    for name in names {
        let spare = scratch.join("spare").join(name);
        let real = scratch.join(tree).join(name);
        let target = scratch.join(if name.starts_with('d') { "outside" } else { "outside/f" });
        // Either may be there already, or not yet.
        let _ = symlink(target, &spare);
        let _ = renameat_with(CWD, &spare, CWD, &real, RenameFlags::EXCHANGE);
    }
}

#[test]
fn a_source_swapped_for_a_symlink_is_never_followed() {
    let (scratch, names) = swapping_ground();
    let copies = "for i in {1..80}; do cp -a s n$i 2>/dev/null; done; grep -rh -D skip '' n* | sort -u";
    while_meddling(|| swap(&scratch, "s", &names), || _ = scratch.run(copies).stdout("inside\n"));
}

#[test]
fn a_new_destination_swapped_for_a_symlink_is_never_followed() {
    let (scratch, names) = swapping_ground();
    scratch.run("touch -a -d 2100-01-01 outside/f outside").success();
    let before = snapshot::take(&scratch.join("outside"));
    let copies = "for i in {1..80}; do mv n old$i; rm -rf spare/*; cp -aT s n; done";
    while_meddling(|| swap(&scratch, "n", &names), || _ = scratch.run(&format!("{copies} 2>/dev/null")));
    snapshot::assert_same(&before, &snapshot::take(&scratch.join("outside")), "outside the trees");
    scratch.run("find old* -type l | grep -q .").success();
}

#[test]
fn a_symlink_is_written_through_only_if_it_is_older_than_the_run() {
    let trees = "mkdir s n; echo new >s/f; echo old >outside";
    expect(&format!("{trees}; ln -s ../outside n/f; cp -R s/. n; cat outside"), "new\n", "");
    // The FIFO holds cp back while the link appears, at least one tick of the file system's clock later.
    let late = "mkfifo p; { sleep 0.1; ln -s ../outside n/f; } >p & cp -R --copy-contents p s/. n";
    let refusal = "cp: cannot create regular file 'n/./f': it was replaced while being copied\n";
    expect(&format!("{trees}; {late}; cat outside"), "old\n", refusal);
}

#[test]
fn a_symlink_from_an_earlier_operand_is_never_written_through() {
    let trees = "mkdir a b; echo old >outside; ln -s ../outside a/f; echo new >b/f";
    let copies = "for i in {1..20}; do rm -rf n; mkdir n; cp -R a/. b/. n; done";
    let refusal = "cp: cannot create regular file 'n/./f': it was replaced while being copied\n";
    expect(&format!("{trees}; {copies}; cat outside"), "old\n", &refusal.repeat(20));
}

#[test]
fn an_unfinished_copy_is_closed_to_others_and_not_set_id() {
    let scratch = Scratch::new();
    scratch.run("mkdir -m 755 s; mkfifo s/p; chmod 4755 s/p").success();
    let mut cp = common::ours_bounded("cp")
        .args(["-a", "--copy-contents", "s", "n"])
        .current_dir(scratch.path())
        .spawn()
        .unwrap();
    let pipe = scratch.overfill("s/p");
    let modes = || ["n", "n/p"].map(|name| fs::metadata(scratch.join(name)).unwrap().mode() & 0o7777);
    assert_eq!(modes(), [0o700, 0o755]);
    drop(pipe);
    assert!(cp.wait().unwrap().success());
    assert_eq!(modes(), [0o755, 0o4755]);
}

#[test]
fn a_source_that_shrinks_and_grows_never_hangs_the_copy() {
    let scratch = Scratch::new();
    let file = File::options().create_new(true).append(true).open(scratch.join("f")).unwrap();
    let meddle = || {
        (&file).write_all(&[1; 100_000]).unwrap();
        file.set_len(1 << 20).unwrap();
        (&file).write_all(&[1; 100_000]).unwrap();
        file.set_len(10).unwrap();
    };
    let copies =
        "set -e; for i in {1..30}; do for when in auto always never; do cp --sparse=$when f n; done; done";
    while_meddling(meddle, || _ = scratch.run(copies).stderr("").success());
}
