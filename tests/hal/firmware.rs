//! The firmware on QEMU, against the applet.

use std::path::{Path, PathBuf};
use std::process;

use assert_cmd::Command;
use predicates::str::contains;

use crate::common::{PATIENCE, ours};

const TARGET: &str = "thumbv7m-none-eabi";
const DIRECTORY: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/firmware");

/// Where the toolchain on `PATH` keeps, or would keep, the libraries for `target`, or else for this machine.
fn library_directory(target: Option<&str>) -> PathBuf {
    let mut rustc = process::Command::new("rustc");
    rustc.arg("--print=target-libdir").args(target.map(|target| format!("--target={target}")));
    String::from_utf8(rustc.output().unwrap().stdout).unwrap().trim_end().into()
}

/// `cargo run` if the toolchain has the target. Otherwise Debian's toolchain, which builds `core` for it.
fn cargo_run() -> Command {
    if library_directory(Some(TARGET)).is_dir() {
        let mut cargo = Command::new("cargo");
        cargo.arg("run");
        return cargo;
    }
    assert!(
        Path::new("/usr/lib/rustlib/src/rust/library/core").is_dir(),
        "run `rustup target add {TARGET}`, or install rustc-web, cargo-web and rust-web-src"
    );
    let mut cargo = Command::new("/usr/bin/cargo");
    cargo.args(["run", "-Zbuild-std=core"]).env("RUSTC", "/usr/bin/rustc").env("RUSTC_BOOTSTRAP", "1");
    cargo.env(
        "CARGO_TARGET_THUMBV7M_NONE_EABI_LINKER",
        library_directory(None).with_file_name("bin/rust-lld"),
    );
    cargo
}

#[test]
#[ignore = "needs qemu-system-arm, and rustup's thumbv7m-none-eabi or rustc-web, cargo-web and rust-web-src"]
fn the_firmware_prints_what_the_applet_prints() {
    let applet = ours("hal").current_dir(DIRECTORY).arg("readings.txt").assert().success();
    let expected = String::from_utf8(applet.get_output().stdout.clone()).unwrap();
    assert!(expected.starts_with("0\t0\n") && expected.contains("255\t1\n"));

    cargo_run()
        .args(["--release", "--locked", "--target-dir", concat!(env!("CARGO_TARGET_TMPDIR"), "/firmware")])
        .current_dir(DIRECTORY)
        // Either would replace the firmware's own flags, which name its linker script.
        .env_remove("RUSTFLAGS")
        .env_remove("CARGO_ENCODED_RUSTFLAGS")
        .timeout(5 * PATIENCE)
        .assert()
        .success()
        .stdout(expected)
        .stderr(contains("pool: 64 bytes, high-water mark "));
}
