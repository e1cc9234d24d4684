//! System calls that fail: by strace's injection, and on a disk that has really lost its end.

use std::collections::BTreeSet;
use std::fs;

use crate::common;
use crate::common::paths::{MAP, READ, THREAD};
use crate::rows::{Pace, Work};
use crate::subjects::{FROM_FILE, LARGE, ROUTES, Route, for_each_reading_trial, for_each_trial, text};

/// The words to put before a command. Each fault comes with whether the command is sure to meet it.
fn injecting(faults: &[(&str, bool)]) -> String {
    let sure: Vec<_> = faults.iter().filter(|fault| fault.1).map(|fault| fault.0).collect();
    let others: String =
        faults.iter().filter(|fault| !fault.1).map(|fault| format!(" -e inject={}", fault.0)).collect();
    format!("exec {}{others}", common::injecting(&sure))
}

/// The other tests take the binary's word for its paths.
#[test]
#[ignore = "needs strace"]
fn the_kernel_sees_each_route_taken() {
    for_each_trial(&FROM_FILE, |trial| {
        let before = "exec strace -f -q -o trace -e trace=mmap,pread64,splice";
        trial.expect_unharmed(&trial.run(trial.command(before, "")));
        let trace = fs::read_to_string(trial.directory.join("trace")).unwrap();
        let threads: BTreeSet<_> = trace.lines().map(|line| line.split(' ').next()).collect();
        let takes = |path| trial.paths().contains(&path);
        assert_eq!(trace.contains("MAP_SHARED, 0,"), takes(MAP));
        assert_eq!(threads.len() > 1, takes(THREAD));
        assert!(trace.contains("splice(0,") || trial.subject.work != Work::Passing);
        assert!(trace.contains("pread64(0,") || !takes(READ));
    });
}

#[test]
#[ignore = "needs strace"]
fn interrupted_calls_are_repeated() {
    for_each_trial(&ROUTES, |trial| {
        let before = injecting(&[
            // The first few reads are the dynamic loader's, which does not repeat them.
            ("read,pread64:error=EINTR:when=4+2", trial.subject.reads_input),
            ("write,writev,splice,sendfile,copy_file_range:error=EINTR:when=1+2", true),
        ]);
        trial.expect_unharmed(&trial.run(trial.command(&before, "")));
    });
}

#[test]
#[ignore = "needs strace"]
fn threads_and_kernel_copies_may_be_refused() {
    for_each_trial(&FROM_FILE, |trial| {
        let (work, starts_a_thread) = (trial.subject.work, trial.paths().contains(&THREAD));
        // The other rows splice only their own output, and only when its reader keeps up.
        let splices = work == Work::Passing;
        let at_once = injecting(&[
            ("clone,clone3:error=EAGAIN", starts_a_thread),
            ("splice,sendfile,copy_file_range,vmsplice,tee:error=ENOSYS", splices),
        ]);
        let later = injecting(&[
            ("clone,clone3:error=EAGAIN:when=2+", starts_a_thread && work == Work::Chunks),
            ("splice,vmsplice:error=EINVAL:when=3+", splices),
        ]);
        for before in [at_once, later] {
            trial.expect_unharmed(&trial.run(trial.command(&before, "")));
        }
    });
}

#[test]
#[ignore = "needs strace"]
fn a_failed_close_is_reported() {
    for_each_trial(&[Route::Mapped], |trial| {
        let before = format!("{} -P \"$PWD/output\"", injecting(&[("close:error=EDQUOT", true)]));
        // cp has the file open under a descriptor of its own, which fails first.
        let cause = match trial.subject.applet {
            "cp" => "failed to close '/proc/self/fd/1': Disk quota exceeded",
            _ => "Disk quota exceeded",
        };
        let mut output = trial.run(trial.command(&before, ">output"));
        output.stderr.truncate(output.stderr.iter().position(|&byte| byte == b'\n').unwrap_or(0));
        trial.expect_failure(&output, cause);
    });
}

/// A mapped page that cannot be read raises SIGBUS, which no injection can imitate.
#[test]
#[ignore = "needs root, loop devices and e2fsprogs"]
fn an_unreadable_part_of_a_file_is_reported() {
    struct Mounted(tempfile::TempDir);
    impl Drop for Mounted {
        fn drop(&mut self) {
            common::system("umount").arg(self.0.path().join("disk")).assert().success();
        }
    }
    let directory = tempfile::tempdir().unwrap();
    fs::create_dir_all(directory.path().join("content")).unwrap();
    fs::write(directory.path().join("content/input"), LARGE.repeat(3)).unwrap();
    let on_system = |script: &str| {
        let mut bash = common::system("bash");
        bash.env("PATH", "/usr/sbin:/sbin:/usr/bin:/bin").args(["-ec", script]);
        bash
    };
    let make = "mkfs.ext4 -q -b 4096 -O ^has_journal -N 16 -d content image 16M; mkdir disk; mount -o loop,ro image disk";
    on_system(make).current_dir(&directory).assert().success();
    let mounted = Mounted(directory);
    let cut = "stat disk/input; truncate -s 8M image; losetup --set-capacity $(findmnt -no SOURCE disk)";
    on_system(cut).current_dir(&mounted.0).assert().success();
    let damaged = mounted.0.path().join("disk/input");
    // About 6 MiB are left, less what the kernel's read-ahead loses with the end.
    let readable = [&LARGE[..], &text(5 << 19)].concat();
    for_each_reading_trial(&FROM_FILE, |trial| {
        // shuf starts a thread only to write.
        let _paths = (trial.subject.applet != "shuf").then(|| trial.expect_route());
        let output = trial.command("exec", "").stdin(fs::File::open(&damaged).unwrap()).output().unwrap();
        trial.expect_failure(&output, "Input/output error");
        assert!(!output.stdout.contains(&0));
        // Whoever salvages a disk wants what can be read.
        if trial.subject.pace > Pace::AtEnd {
            assert!(output.stdout.len() >= trial.subject.expected(&readable).len());
        }
    });
}
