//! `tail -f`, stepped by its own output and not by the clock.

use std::io::{BufRead, BufReader, PipeReader};
use std::os::unix::process::ExitStatusExt;
use std::process::Child;

use tempfile::TempDir;

use crate::common;

struct Following {
    folder: TempDir,
    tail: Child,
    /// Standard output and standard error together.
    output: BufReader<PipeReader>,
}

impl Following {
    fn start(setup: &str, arguments: &str) -> Self {
        let (folder, (reader, writer)) = (tempfile::tempdir().unwrap(), std::io::pipe().unwrap());
        common::script(folder.path(), setup).assert().success();
        let mut command = common::ours_raw("timeout");
        command.args(["100", "tail"]).args(arguments.split(' ')).current_dir(&folder);
        let tail = command.stdout(writer.try_clone().unwrap()).stderr(writer).spawn().unwrap();
        Self { folder, tail, output: BufReader::new(reader) }
    }

    fn step(&mut self, script: &str, expected: &str) {
        common::script(self.folder.path(), script).assert().success();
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
fn waits_for_a_file_and_for_its_folder() {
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
fn gives_up_on_a_name_without_retry() {
    let mut following = Following::start("echo a >f", "-s.01 --follow=name f");
    following.step("", "a\n");
    following.step("rm f", "tail: f: No such file or directory\ntail: no files remaining\n");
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
        crate::run_script(script).code(1).stderr(predicates::str::contains(cause));
    }
    crate::run_script("tail -c +1P /dev/zero | head -c 1").success().stdout("\0");
    crate::run_script(": >f; mkfifo p; exec 3<>p; head -n0 f p").success().stdout("==> f <==\n\n==> p <==\n");
}
