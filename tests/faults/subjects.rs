//! Runs each row of the table, fed in each way.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;
use std::process::{Command, Output, Stdio};
use std::sync::{LazyLock, OnceLock};
use std::thread;

use bstr::ByteSlice;

use crate::common;
use crate::common::paths::{self, MAP, READ, THREAD};
use crate::rows::{Oracle, SUBJECTS, Subject, Work};

/// Lines that every applet accepts, `hal` too. Neighbours differ, and none recurs.
pub fn text(len: usize) -> Vec<u8> {
    let mut text = Vec::new();
    for line in 0.. {
        if text.len() >= len {
            break;
        }
        writeln!(text, "{} {}", line / 4096, line % 4096).unwrap();
    }
    text
}

/// Large enough for splicing, and for the threaded path at the chunk size that the trials set.
pub static LARGE: LazyLock<Vec<u8>> = LazyLock::new(|| text(3 << 20));

/// From a file, the applets that pass bytes through splice them into a pipe instead.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Route {
    Streamed,
    Mapped,
    MappedOnThreads,
    ReadOnThreads,
}

pub const FROM_FILE: [Route; 3] = [Route::Mapped, Route::MappedOnThreads, Route::ReadOnThreads];
pub const ROUTES: [Route; 4] = [Route::Streamed, Route::Mapped, Route::MappedOnThreads, Route::ReadOnThreads];

impl Subject {
    /// Runs under bash, after the words in `before`, and with the redirections in `after`.
    pub fn command(&self, route: Route, before: &str, after: &str) -> Command {
        let (threads, load) = match route {
            Route::Streamed | Route::Mapped => ("1", "map"),
            Route::MappedOnThreads => ("3", "map"),
            Route::ReadOnThreads => ("3", "read"),
        };
        let patience = common::PATIENCE.as_secs().to_string();
        let mut command = common::with_applets(&[self.applet], "timeout");
        command.args([
            "--foreground",
            &patience,
            "bash",
            "-c",
            &format!("{before} {} {} {after}", self.applet, self.arguments),
        ]);
        command
            .env("PIPEBOX_THREADS", threads)
            .env("PIPEBOX_TEST_LOAD", load)
            .env("PIPEBOX_TEST_CHUNK", "24576");
        command.stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// Whether it opens standard input afresh, by its name.
    pub fn names_its_input(&self) -> bool {
        self.arguments.contains("/proc/self/fd/0")
    }

    /// What it must print for `input` when nothing goes wrong.
    pub fn expected(&self, input: &[u8]) -> Vec<u8> {
        let script = match self.oracle {
            Oracle::Namesake => &format!("{} {}", self.applet, self.arguments),
            Oracle::Script(script) => script,
            Oracle::Model(model) => return model(input).into(),
        };
        let directory = tempfile::tempdir().unwrap();
        fs::write(directory.path().join("input"), input).unwrap();
        let output = common::script(&[], directory.path(), &format!("{script} <input")).output().unwrap();
        assert!(
            output.status.success() && !output.stdout.is_empty(),
            "{self:?}: {}",
            output.stderr.as_bstr()
        );
        output.stdout
    }
}

fn run_piped(mut command: Command, input: &[u8]) -> Output {
    let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
    let mut pipe = child.stdin.take().unwrap();
    thread::scope(|scope| {
        // An applet that fails does not read it all.
        scope.spawn(move || pipe.write_all(input));
        child.wait_with_output().unwrap()
    })
}

/// One subject on one route, with `LARGE` in the file `input` of its directory.
pub struct Trial<'a> {
    pub subject: &'a Subject,
    pub route: Route,
    pub directory: &'a Path,
    pub expected: &'a [u8],
}

/// Like `for_each_trial`, for a failure of the input.
pub fn for_each_reading_trial(routes: &[Route], mut check: impl FnMut(&Trial<'_>)) {
    for_each_trial(routes, |trial| {
        if trial.subject.reads_input {
            check(trial);
        }
    });
}

pub fn for_each_trial(routes: &[Route], mut check: impl FnMut(&Trial<'_>)) {
    let directory = tempfile::tempdir().unwrap();
    fs::write(directory.path().join("input"), &*LARGE).unwrap();
    // For work on one applet.
    let only = std::env::var("PIPEBOX_TEST_APPLET").ok();
    assert!(only.as_ref().is_none_or(|only| SUBJECTS.iter().any(|subject| subject.applet == only)));
    static EXPECTED: [OnceLock<Vec<u8>>; SUBJECTS.len()] = [const { OnceLock::new() }; SUBJECTS.len()];
    let is_chosen =
        |(_, subject): &(usize, &Subject)| only.as_ref().is_none_or(|only| subject.applet == only);
    for (row, subject) in SUBJECTS.iter().enumerate().filter(is_chosen) {
        let expected = EXPECTED[row].get_or_init(|| subject.expected(&LARGE));
        // The rows take turns at the routes from a file, unless the run is a long one.
        let takes_all = common::scale() > 1 || !routes.ends_with(&FROM_FILE);
        let is_taken =
            |route: &&Route| takes_all || [Route::Streamed, FROM_FILE[row % FROM_FILE.len()]].contains(route);
        for &route in routes.iter().filter(is_taken) {
            // Shown only on failure, where the last one names the culprit.
            eprintln!("{subject:?} {route:?}");
            check(&Trial { subject, route, directory: directory.path(), expected });
        }
    }
}

impl Trial<'_> {
    pub fn command(&self, before: &str, after: &str) -> Command {
        let mut command = self.subject.command(self.route, before, after);
        command.current_dir(self.directory);
        command
    }

    pub fn run(&self, mut command: Command) -> Output {
        match self.route {
            Route::Streamed => run_piped(command, &LARGE),
            _ => command.stdin(File::open(self.directory.join("input")).unwrap()).output().unwrap(),
        }
    }

    /// The paths that the subject takes on this route, when its output is a pipe.
    pub fn paths(&self) -> &'static [&'static str] {
        match (self.subject.work, self.route) {
            (Work::Chunks, Route::Mapped) => &[MAP],
            (Work::Chunks, Route::MappedOnThreads) => &[MAP, THREAD],
            (Work::Chunks, Route::ReadOnThreads) => &[READ, THREAD],
            (Work::Threads, Route::MappedOnThreads | Route::ReadOnThreads) => &[THREAD],
            _ => &[],
        }
    }

    /// Expects the next commands, whose output is a pipe, to take the route.
    pub fn expect_route(&self) -> paths::Expected {
        paths::expect(self.paths())
    }

    /// Like `expect_route`, for output to a file.
    pub fn expect_route_to_file(&self) -> paths::Expected {
        match (self.subject.work, self.route) {
            (Work::Passing, Route::MappedOnThreads | Route::ReadOnThreads) => paths::expect(&[THREAD]),
            _ => self.expect_route(),
        }
    }

    pub fn expect_unharmed(&self, output: &Output) {
        expect_success(output, self.expected);
    }

    /// The status of a failure, and one message from the applet that names the `cause`.
    pub fn expect_failure(&self, output: &Output, cause: &str) {
        let message = output.stderr.to_str_lossy();
        assert_eq!(output.status.code(), Some(self.subject.failure_status), "{message}");
        let is_unnamed = !self.subject.names_write_errors
            && ["No space left on device", "File too large", "Broken pipe"].contains(&cause);
        let cause = if is_unnamed { "write error\n" } else { cause };
        assert!(
            message.starts_with(&format!("{}: ", self.subject.applet)) && message.contains(cause),
            "{message}"
        );
        // Like the GNU tools, some complain of a closed input again when they close it, and sort of its output.
        let lines = message.lines().filter(|&line| line != "sort: write error").count();
        assert!(lines == 1 || cause == "Bad file descriptor", "{message}");
    }
}

pub fn expect_success(output: &Output, expected: &[u8]) {
    assert_eq!((output.status.code(), output.stderr.as_bstr()), (Some(0), "".into()));
    assert!(
        output.stdout == expected,
        "{} bytes where {} were expected, or other bytes",
        output.stdout.len(),
        expected.len()
    );
}
