//! The tools that pipebox is compared with: the system's, or the exact versions that it stands in for.

#![allow(dead_code, reason = "each test program uses its own part")]

use std::env;
use std::process::Command;
use std::sync::LazyLock;

use bstr::ByteSlice;

use crate::common;

/// Names a directory that holds the exact versions.
const VARIABLE: &str = "PIPEBOX_TEST_REFERENCES";
const SYSTEM_PATH: &str = "/usr/bin:/bin";

/// One program of each package, and what its `--version` must say.
const VERSIONS: [(&str, &str); 5] = [
    ("cat", "(GNU coreutils) 9.11\n"),
    ("hexdump", "util-linux 2.42"),
    ("grep", "(GNU grep) 3.12\n"),
    ("sed", "(GNU sed) 4.10\n"),
    ("cmp", "(GNU diffutils) 3.8\n"),
];

/// Whether the exact versions are in use. The system's may be older, so some cases are left out for them.
pub fn is_exact() -> bool {
    search_path() != SYSTEM_PATH
}

/// The `PATH` on which the tools are found.
pub fn search_path() -> &'static str {
    static PATH: LazyLock<String> = LazyLock::new(|| {
        let Some(directory) = env::var_os(VARIABLE) else { return SYSTEM_PATH.into() };
        let path = format!("{}:{SYSTEM_PATH}", std::path::absolute(directory).unwrap().display());
        for (program, version) in VERSIONS {
            let output = common::system_raw(program).env("PATH", &path).arg("--version").output().unwrap();
            assert!(output.stdout.contains_str(version), "{VARIABLE} needs {program} {version}");
        }
        path
    });
    &PATH
}

/// `program` as found on that path, in the C locale and an otherwise empty environment.
pub fn command(program: &str) -> Command {
    let mut command = common::system_raw(program);
    command.env("PATH", search_path());
    command
}
