//! Proof that the binary took the threaded and mapped paths, whose output is that of the plain one.

use std::cell::RefCell;
use std::path::PathBuf;
use std::{fs, thread};

use tempfile::NamedTempFile;

/// A chunk from a worker's mapping of a file was used.
pub const MAP: &str = "map";
/// A chunk that a worker read from a file was used.
pub const READ: &str = "read";
/// Another thread was asked for.
pub const THREAD: &str = "thread";
pub const ALL: &[&str] = &[MAP, READ, THREAD];

thread_local! {
    static LOG: RefCell<Option<PathBuf>> = const { RefCell::new(None) };
}

/// The file in which the current test's commands are to note their paths, if it expects any.
pub fn log() -> Option<PathBuf> {
    LOG.with_borrow(Clone::clone)
}

/// A guard that fails the test when it is dropped, unless each of its paths has been taken.
#[must_use]
pub struct Expected {
    paths: &'static [&'static str],
    log: NamedTempFile,
}

/// Expects the commands that are made while the result lives to take all of `paths` between them.
pub fn expect(paths: &'static [&'static str]) -> Expected {
    let log = NamedTempFile::new().unwrap();
    assert_eq!(LOG.replace(Some(log.path().into())), None, "paths are expected already");
    Expected { paths, log }
}

impl Expected {
    /// The paths that have not been taken yet.
    pub fn missing(&self) -> Vec<&str> {
        let log = fs::read_to_string(&self.log).unwrap();
        self.paths.iter().copied().filter(|&path| !log.lines().any(|line| line == path)).collect()
    }
}

impl Drop for Expected {
    fn drop(&mut self) {
        LOG.set(None);
        assert!(thread::panicking() || self.missing().is_empty(), "paths not taken: {:?}", self.missing());
    }
}
