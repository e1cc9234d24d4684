//! Replacing a file by renaming a new one over it.

use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::symlink;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::{env, fs, thread};

use pipebox::fs::replace::{Options, Replacement, Step};
use pipebox::fs::{OwnedPathAt, PathAt};
use pipebox::sys::fd;
use rustix::process::{Signal, getpid, kill_process};
use tempfile::TempDir;

use crate::common;

fn with_old_file() -> TempDir {
    let directory = TempDir::new().unwrap();
    fs::write(directory.path().join("f"), "old").unwrap();
    directory
}

fn at(path: &Path) -> PathAt<'_> {
    PathAt::operand(path.as_os_str().as_bytes())
}

fn filled<'a>(target: PathAt<'a>, options: Options<'a>) -> (Replacement<'a>, OwnedFd) {
    let (replacement, file) = Replacement::begin(target, options).unwrap();
    fd::write_all(file.as_fd(), b"new").unwrap();
    (replacement, file)
}

/// Each file as `NAME=CONTENT`, sorted.
fn files(directory: &TempDir) -> Vec<String> {
    let describe = |entry: fs::DirEntry| {
        format!("{}={}", entry.file_name().display(), fs::read_to_string(entry.path()).unwrap())
    };
    let mut files: Vec<_> = fs::read_dir(directory).unwrap().map(Result::unwrap).map(describe).collect();
    files.sort();
    files
}

fn every_way<'a>() -> [Options<'a>; 4] {
    [(false, false), (false, true), (true, false), (true, true)].map(|(nameless, sync)| Options {
        nameless,
        sync,
        ..Options::default()
    })
}

#[test]
fn only_a_commit_changes_the_target() {
    for options in every_way() {
        let directory = with_old_file();
        let target = directory.path().join("f");
        drop(filled(at(&target), options));
        assert_eq!(files(&directory), ["f=old"]);
        let (replacement, file) = filled(at(&target), Options { overwrite: false, ..options });
        assert_eq!(replacement.commit(file).unwrap_err().step, Step::Rename);
        assert_eq!(files(&directory), ["f=old"]);
        let (replacement, file) = filled(at(&target), options);
        replacement.commit(file).unwrap();
        assert_eq!(files(&directory), ["f=new"]);
    }
}

#[test]
fn the_old_file_becomes_the_backup_or_else_stays() {
    for options in every_way() {
        let directory = with_old_file();
        let [target, backup, unreachable] = ["f", "f~", "missing/f"].map(|name| directory.path().join(name));
        let (replacement, file) = filled(at(&target), Options { backup: Some(at(&unreachable)), ..options });
        assert_eq!(replacement.commit(file).unwrap_err().step, Step::Backup);
        assert_eq!(files(&directory), ["f=old"]);
        let (replacement, file) = filled(at(&target), Options { backup: Some(at(&backup)), ..options });
        replacement.commit(file).unwrap();
        assert_eq!(files(&directory), ["f=new", "f~=old"]);
    }
}

#[test]
fn the_backup_returns_if_the_new_file_cannot_be_renamed() {
    let directory = with_old_file();
    let [target, backup] = ["f", "f~"].map(|name| directory.path().join(name));
    let (replacement, file) =
        filled(at(&target), Options { backup: Some(at(&backup)), ..Options::default() });
    let temporary = files(&directory).remove(0);
    fs::remove_file(directory.path().join(temporary.strip_suffix("=new").unwrap())).unwrap();
    assert_eq!(replacement.commit(file).unwrap_err().step, Step::Rename);
    assert_eq!(files(&directory), ["f=old"]);
}

#[test]
fn a_resolved_link_stays_and_its_target_is_replaced() {
    let directory = with_old_file();
    let link = directory.path().join("link");
    symlink("f", &link).unwrap();
    let target = OwnedPathAt::resolve(&at(&link), true).unwrap();
    assert_eq!(target.at().path(), at(&link).path());
    let (replacement, file) = filled(target.at(), Options::default());
    replacement.commit(file).unwrap();
    assert_eq!(files(&directory), ["f=new", "link=new"]);
}

/// This test runs itself in another process, which signals itself.
#[test]
fn a_signal_leaves_no_stray_file() {
    const TARGET: &str = "PIPEBOX_TEST_TARGET";
    if let Some(target) = env::var_os(TARGET) {
        let _unfinished = filled(at(target.as_ref()), Options::default());
        kill_process(getpid(), Signal::TERM).unwrap();
        return thread::sleep(common::PATIENCE);
    }
    let directory = with_old_file();
    let mut test = assert_cmd::Command::new(env::current_exe().unwrap());
    let output = test.arg("replace::a_signal").env(TARGET, directory.path().join("f")).output().unwrap();
    assert_eq!(output.status.signal(), Some(Signal::TERM.as_raw()));
    assert_eq!(files(&directory), ["f=old"]);
}
