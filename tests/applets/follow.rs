//! `tail -f`, stepped by its own output and not by the clock.

use std::io::{self, BufRead, BufReader, PipeReader, Read};
use std::os::unix::process::ExitStatusExt;
use std::process::Child;

use assert_cmd::assert::Assert;
use rustix::pipe::fcntl_getpipe_size;
use tempfile::TempDir;

use crate::common;

fn run_script(text: &str) -> Assert {
    common::run_script(&["tail"], text)
}

struct Following {
    directory: TempDir,
    tail: Child,
    /// Standard output and standard error together.
    output: BufReader<PipeReader>,
}

impl Following {
    fn start(setup: &str, arguments: &str) -> Self {
        Self::start_under("exec", setup, arguments)
    }

    /// `before` is a command that runs the words after it. tail's process number is left in the file `pid`.
    fn start_under(before: &str, setup: &str, arguments: &str) -> Self {
        let directory = tempfile::tempdir().unwrap();
        let (reader, writer) = io::pipe().unwrap();
        common::script(&[], directory.path(), setup).assert().success();
        let mut command = common::bounded(&["tail"], "bash");
        let script = format!("{before} sh -c 'echo $$ >pid; exec tail \"$@\"' - {arguments}");
        command.args(["-c", &script]).current_dir(&directory);
        let tail = command.stdout(writer.try_clone().unwrap()).stderr(writer).spawn().unwrap();
        Self { directory, tail, output: BufReader::new(reader) }
    }

    fn step(&mut self, script: &str, expected: &str) {
        common::script(&[], self.directory.path(), script).assert().success();
        let mut seen = String::new();
        for _ in expected.lines() {
            self.output.read_line(&mut seen).unwrap();
        }
        assert_eq!(seen, expected, "after: {script}");
    }

    fn ends_when_its_reader_goes(mut self) {
        drop(self.output);
        assert_eq!(self.tail.wait().unwrap().signal(), Some(libc::SIGPIPE));
    }
}

/// With so long an interval, only an event can explain news.
const WAYS: [&str; 2] = ["-s1000", "-s.01 ---disable-inotify"];

#[test]
fn follows_a_name_through_truncation_rotation_and_removal() {
    for way in WAYS {
        let mut following = Following::start("seq 3 >f", &format!("{way} -n1 -F f"));
        following.step("", "3\n");
        following.step("echo 4 >>f", "4\n");
        following.step(": >f", "tail: f: file truncated\n");
        following.step("echo 5 >>f", "5\n");
        following.step(
            "echo 7 >new; echo 6 >>f; mv new f",
            "6\ntail: 'f' has been replaced;  following new file\n7\n",
        );
        following.step("rm f", "tail: 'f' has become inaccessible: No such file or directory\n");
        following.step("mkdir f", "tail: 'f' has been replaced with an untailable file\n");
        following.ends_when_its_reader_goes();
    }
}

#[test]
fn follows_descriptors_through_a_rename_with_headers() {
    for way in WAYS {
        let mut following = Following::start("echo a >f; echo b >g", &format!("{way} -f f g"));
        following.step("", "==> f <==\na\n\n==> g <==\nb\n");
        following.step("echo c >>g", "c\n");
        following.step("mv f h; echo d >>h", "\n==> f <==\nd\n");
        following.ends_when_its_reader_goes();
    }
}

#[test]
fn waits_for_a_file_and_for_its_directory() {
    let mut following = Following::start("", "-s.01 -F logs/f");
    following.step("", "tail: cannot open 'logs/f' for reading: No such file or directory\n");
    following.step("mkdir logs; echo a >logs/f", "tail: 'logs/f' has appeared;  following new file\na\n");
    following.ends_when_its_reader_goes();
}

#[test]
fn follows_a_fifo_from_one_writer_to_the_next() {
    let mut following = Following::start("mkfifo p", "-s.01 -f p");
    following.step("echo a >p", "a\n");
    following.step("echo b >p", "b\n");
    following.ends_when_its_reader_goes();
}

#[test]
fn a_silent_fifo_holds_up_no_other_file() {
    for way in WAYS {
        let mut following = Following::start("mkfifo p; echo a >f", &format!("{way} -qf p f"));
        following.step("", "a\n");
        following.step("echo b >p", "b\n");
        following.step("echo c >>f", "c\n");
        following.step("echo d >p", "d\n");
        following.ends_when_its_reader_goes();
    }
}

#[test]
fn a_fifo_that_stays_open_gives_its_part_and_does_not_outlast_the_process() {
    for (count, expected) in [("-n2", "4\n5\n"), ("-n+4", "4\n5\n"), ("-c+9", "5\n"), ("-c+99", "")] {
        let script = format!("mkfifo p; exec 3<>p; seq 5 >&3; : & wait; tail {count} --pid=$! -f p");
        run_script(&script).success().stdout(expected);
    }
    run_script("mkfifo p; : & wait; tail --pid=$! -f p").success().stdout("");
    run_script(": & wait; tail -n+1 --pid=$! -f <(yes) >/dev/null").success();
}

#[test]
fn all_that_a_process_left_in_a_fifo_is_printed() {
    let script = "mkfifo p go; exec 3<>p; echo ready >&3
        { read <go; kill -STOP $(<pid); head -c 60000 /dev/zero >&3; } & writer=$!
        sh -c 'echo $$ >pid; exec tail -f --pid=$0 p' $writer | { read; echo >go; wc -c; } &
        wait $writer; kill -CONT $(<pid); wait";
    run_script(script).success().stdout("60000\n");
}

#[test]
fn rotation_leaves_no_watches_behind() {
    let mut following = Following::start("echo a >f", "-s1000 -F f");
    following.step("", "a\n");
    for _ in 0..5 {
        let rotate = "ln f $(mktemp -u old.XXXXXX); echo b >new; mv new f";
        following.step(rotate, "tail: 'f' has been replaced;  following new file\nb\n");
    }
    following.step("cat /proc/$(<pid)/fdinfo/* | grep -c ^inotify >>f", "2\n");
    following.ends_when_its_reader_goes();
}

#[test]
fn says_when_a_directory_goes_and_still_follows() {
    const REVERTING: &str = "tail: inotify cannot be used, reverting to polling\n";
    let mut following = Following::start("mkdir d; echo a >d/f", "-s.01 -F d/f");
    following.step("", "a\n");
    following.step("echo b >>d/f", "b\n");
    following.step("rm d/f", "tail: 'd/f' has become inaccessible: No such file or directory\n");
    following.step("rmdir d", &format!("tail: directory containing watched file was removed\n{REVERTING}"));
    following.step("mkdir d; echo c >d/f", "tail: 'd/f' has appeared;  following new file\nc\n");
    following.ends_when_its_reader_goes();

    run_script(": >f; : & wait; tail -qF --pid=$! f d/f").code(1).stderr(format!(
        "tail: cannot open 'd/f' for reading: No such file or directory\n\
         tail: cannot watch parent directory of 'd/f': No such file or directory\n{REVERTING}"
    ));
}

#[test]
#[ignore = "needs strace"]
fn a_stale_handle_is_opened_afresh() {
    // Each call fails once, after the first few have printed the file's end.
    for calls in ["read", "fstat,newfstatat"] {
        let strace = common::injecting(&[&format!("{calls}:error=ESTALE:when=9")]);
        let mut following =
            Following::start_under(&format!("exec {strace} -P \"$PWD/f\""), "echo a >f", "-s.01 -F f");
        following.step("", "a\ntail: f: Stale file handle\ntail: 'f' has become accessible\na\n");
        following.step("echo b >>f", "b\n");
        following.ends_when_its_reader_goes();
    }
}

#[test]
fn an_idle_tail_gives_back_a_widened_pipe() {
    let mut following = Following::start("echo a >f", "-s1000 -f f");
    following.step("", "a\n");
    let width = |following: &Following| fcntl_getpipe_size(following.output.get_ref()).unwrap();
    let narrow = width(&following);
    common::repeat_until(|| {
        following.step("truncate -s +4M f", "");
        io::copy(&mut following.output.by_ref().take(4 << 20), &mut io::sink()).unwrap();
        width(&following) != narrow
    });
    common::wait_until(|| width(&following) == narrow);
    following.ends_when_its_reader_goes();
}

#[test]
fn gives_up_on_a_name_without_retry() {
    let mut following = Following::start("echo a >f", "-s.01 --follow=name f");
    following.step("", "a\n");
    following.step(
        "rm f",
        "tail: 'f' has become inaccessible: No such file or directory\ntail: no files remaining\n",
    );
    assert_eq!(following.tail.wait().unwrap().code(), Some(1));
}

#[test]
fn does_not_wait_for_what_cannot_come() {
    let waits = [
        ("tail -f --retry - <.", "no files remaining"),
        (": >f; tail -f f >&-", "standard output: Bad file descriptor"),
        ("tail -f <&-", "cannot fstat 'standard input'"),
    ];
    for (script, cause) in waits {
        run_script(script).code(1).stderr(predicates::str::contains(cause));
    }
    run_script("tail -c +1P /dev/zero | head -c 1").success().stdout("\0");
    common::run_script(&["head"], ": >f; mkfifo p; exec 3<>p; head -n0 f p")
        .success()
        .stdout("==> f <==\n\n==> p <==\n");
}
