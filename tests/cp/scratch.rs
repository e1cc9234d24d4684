//! A directory for one test, and scripts that run in it.

use std::fs::{self, File};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use assert_cmd::Command;
use assert_cmd::assert::Assert;
use tempfile::TempDir;

use crate::common;

/// A temporary directory that scripts run in.
pub struct Scratch(TempDir);

impl Scratch {
    /// Other users may enter it.
    pub fn new() -> Self {
        let directory = TempDir::new().unwrap();
        fs::set_permissions(directory.path(), PermissionsExt::from_mode(0o755)).unwrap();
        Self(directory)
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn join(&self, name: &str) -> PathBuf {
        self.path().join(name)
    }

    /// Runs bash with our cp first on the path, and with more threads than this machine may have cores.
    #[track_caller]
    pub fn run(&self, script: &str) -> Assert {
        let script = format!("{} umask 022; {script}", common::DIE_AFTER_A_CRASH);
        common::expect_not_killed(self.bounded(&["bash", "-c", &script]).env("PIPEBOX_THREADS", "3").assert())
    }

    /// A command that takes its children with it, whether it ends or runs out of time. One that was left
    /// would hold its output open, and the test would wait for ever.
    pub fn bounded(&self, words: &[&str]) -> Command {
        let wrapper =
            r#"timeout -s KILL "$0" "$@" & wait $!; status=$?; kill -s KILL -- -$! 2>&-; exit $status"#;
        let mut shell = common::with_applets(&["cp"], "sh");
        shell.args(["-c", wrapper, &common::PATIENCE.as_secs().to_string()]).args(words);
        shell.current_dir(self.path());
        Command::from_std(shell)
    }

    /// Sends more than a pipe holds into a FIFO, so that its reader is at work. The result keeps it open.
    pub fn overfill(&self, fifo: &str) -> File {
        // Opened for writing alone, it would wait for a reader that may have failed.
        let held = File::options().read(true).write(true).open(self.join(fifo)).unwrap();
        self.run(&format!("head -c 2M /dev/zero >{fifo}")).success();
        held
    }

    /// Installs the binary as `bin/cp`, where other users can run it.
    pub fn share_binary(&self) -> PathBuf {
        common::system("install").args(["-D", common::BINARY]).arg(self.join("bin/cp")).assert().success();
        self.join("bin")
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        remove(self.path());
    }
}

/// Removes a tree, even one that is too deep or too locked for the standard library.
pub fn remove(path: &Path) {
    if !path.exists() || fs::remove_dir_all(path).is_ok() {
        return;
    }
    let script = r#"rm -rf "$0" || { chmod -R u+rwx "$0"; rm -rf "$0"; }"#;
    common::system("sh").args(["-c", script]).arg(path).output().unwrap();
}

/// Runs `script` in a new directory, and expects these outputs from it.
#[track_caller]
pub fn expect(script: &str, stdout: &str, stderr: &str) {
    Scratch::new()
        .run(script)
        .append_context("script", script.to_owned())
        .stderr(stderr.to_owned())
        .stdout(stdout.to_owned());
}

pub fn is_root() -> bool {
    rustix::process::geteuid().is_root()
}

pub fn is_under_fakeroot() -> bool {
    std::env::var_os("FAKEROOTKEY").is_some()
}
