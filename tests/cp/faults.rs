//! System calls that fail, are interrupted or do less than they say.

use crate::common::injecting;
use crate::scratch::{Scratch, expect};

const NO_KERNEL_COPY: &str = "--reflink=never --sparse=always";

/// Like `injecting`, for only the calls that concern `file`.
fn injecting_on(file: &str, fault: &str) -> String {
    format!(r#"{} -P "$PWD/{file}""#, injecting(&[fault]))
}

#[test]
fn a_failed_write_is_reported_and_the_rest_goes_on() {
    expect(
        "echo x >f; cp f /dev/full; echo $?",
        "1\n",
        "cp: error writing '/dev/full': No space left on device\n",
    );
    let limited =
        "seq 99999 >big; echo x >f; mkdir d; trap '' XFSZ; ulimit -f 20; cp big f d; echo $?; cat d/f";
    expect(limited, "1\nx\n", "cp: error writing 'd/big': File too large\n");
    let unheard = "mkdir s; touch s/{1..999}; cp -Rv s n >/dev/full; echo $?; diff -r s n";
    expect(unheard, "1\n", "cp: write error: No space left on device\n");
}

#[test]
fn a_failed_read_is_reported_and_the_backup_returns() {
    let message = "cp: error reading '/proc/self/mem': Input/output error\n";
    expect("echo old >n; cp -b /proc/self/mem n; echo $?; ls; cat n", "1\nn\nold\n", message);
}

#[test]
#[ignore = "needs strace"]
fn refusals_and_interruptions_change_nothing() {
    let scratch = Scratch::new();
    scratch.run("mkdir s; seq 199999 >s/f; truncate -s 3M s/f; seq 9999 >>s/f; touch s/{1..99}").success();
    let calls = "openat,read,write,getdents64,newfstatat,fstat,mkdirat,ioctl,copy_file_range,fchmod,utimensat,flistxattr";
    for fault in [
        "copy_file_range:retval=0",
        "copy_file_range,sendfile:retval=0",
        "copy_file_range:error=EXDEV",
        "copy_file_range,sendfile,ioctl,fallocate:error=ENOSYS",
        "copy_file_range:error=EINVAL:when=2+",
        "lseek:error=EINVAL:when=1",
        "lseek:error=EIO:when=3",
        "lseek:error=EIO:when=5",
        "clone,clone3:error=EAGAIN",
        "flistxattr,fgetxattr,fremovexattr:error=EOPNOTSUPP",
        &format!("{calls}:error=EINTR:when=5+2"),
    ] {
        let script = format!("rm -rf n; {} cp -a s n && diff -r s n", injecting(&[fault]));
        scratch.run(&script).append_context("fault", fault.to_owned()).stderr("").success();
    }
}

#[test]
#[ignore = "needs strace"]
fn real_errors_name_the_side_that_failed() {
    let table = [
        ("read:error=EIO:when=2", "f", NO_KERNEL_COPY, "error reading 'f': Input/output error"),
        ("copy_file_range,sendfile,read:error=EIO", "f", "", "error reading 'f': Input/output error"),
        ("copy_file_range,sendfile,write:error=EDQUOT", "n", "", "error writing 'n': Disk quota exceeded"),
        ("close:error=EIO", "n", "", "failed to close 'n': Input/output error"),
        ("ioctl:error=ENOSPC", "n", "", "failed to clone 'n' from 'f': No space left on device"),
        ("fchmod:error=EIO", "n", "-p", "preserving permissions for 'n': Input/output error"),
        (
            "write:retval=9:when=1",
            "n",
            "--verify --sparse=always",
            "verification failed: 'n' differs from 'f'",
        ),
    ];
    for (fault, file, options, message) in table {
        let script = format!("seq 199999 >f; {} cp {options} f n; echo $?", injecting_on(file, fault));
        expect(&script, "1\n", &format!("cp: {message}\n"));
    }
}

#[test]
#[ignore = "needs strace"]
fn atomic_keeps_the_old_content_if_it_cannot_sync_or_rename() {
    let table = [("fsync", "error writing"), ("renameat,renameat2", "cannot create regular file")];
    for (calls, what) in table {
        let cp = injecting(&[&format!("{calls}:error=EIO")]) + " cp --atomic f n";
        let message = format!("cp: {what} 'n': Input/output error\n");
        expect(&format!("echo new >f; echo old >n; {cp}; cat n; ls -A"), "old\nf\nn\n", &message);
    }
}

#[test]
#[ignore = "needs strace"]
fn atomic_keeps_the_old_content_if_the_copy_reads_back_wrong() {
    let cp = injecting(&["write:retval=1:when=1"]) + " cp --atomic --verify --reflink=never f n";
    let message = "cp: verification failed: 'n' differs from 'f'\n";
    expect(&format!("echo new >f; echo old >n; {cp}; cat n"), "old\n", message);
}

#[test]
#[ignore = "needs strace"]
fn atomic_syncs_the_parent_of_a_new_directory() {
    let script = format!("mkdir s d; {} cp -R --atomic s d; echo $?", injecting_on("d", "fsync:error=EIO"));
    expect(&script, "1\n", "cp: cannot sync the directory of 'd/s': Input/output error\n");
}

#[test]
#[ignore = "needs strace"]
fn atomic_goes_on_in_a_sandbox_that_refuses_calls() {
    let files = "echo new >f; echo old | tee n >o; chmod 640 o; ln -s f link; ln -s old l";
    let operands = ["f n", "f fresh", "-b f o", "-P --backup=numbered link l"];
    let copies = operands.map(|operands| format!("cp --atomic {operands}")).join("; ");
    for faults in [
        &["faccessat2:error=EPERM"][..],
        &["linkat:error=EPERM"],
        &["linkat:error=EACCES"],
        // Only a temporary file that has a name is renamed so.
        &["linkat:error=EPERM", "renameat2:error=ENOSYS"],
    ] {
        let copies = format!("{} sh -ec '{copies}'", injecting(faults));
        let script =
            format!("{files}; {copies}; cat n fresh o o~; readlink l l.~1~; stat -c %a o~; ls -A | wc -l");
        expect(&script, "new\nnew\nnew\nold\nf\nold\n640\n8\n", "");
    }
    let cp = injecting(&["linkat:error=EPERM"]) + " cp --atomic -b /proc/self/mem n";
    let message = "cp: error reading '/proc/self/mem': Input/output error\n";
    expect(&format!("echo old >n; {cp}; cat n; ls -A"), "old\nn\n", message);
}

#[test]
fn a_warning_or_a_prompt_that_cannot_be_written_fails_the_run() {
    expect("echo x >f; mkdir d; cp f f d 2>&-; echo $?; cat d/f", "1\nx\n", "");
    expect("echo x >f; touch n; echo y | cp -i f n 2>/dev/full; echo $?; cat n", "1\nx\n", "");
}

#[test]
#[ignore = "needs strace"]
fn a_numbered_backup_is_made_where_a_rename_cannot_refuse_to_replace() {
    let cp = injecting(&["renameat2:error=EINVAL"]) + " cp --backup=numbered f n";
    expect(&format!("echo new >f; echo old >n; {cp}; cat n n.~1~; ls -A"), "new\nold\nf\nn\nn.~1~\n", "");
}
