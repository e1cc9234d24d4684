//! Refuses a system other than Linux, and prepares what only the binary needs: its one C file, and the layout of its code.

use std::env;
use std::path::Path;
use std::process::{Command, Stdio};

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    let system = env::var("CARGO_CFG_TARGET_OS").unwrap_or_default();
    if cfg!(feature = "std") && !matches!(&*system, "linux" | "android") {
        println!(
            "cargo::error=pipebox needs Linux. For {system}, only the pool and the HAL build, with --no-default-features."
        );
        return;
    }
    #[cfg(feature = "long-double")]
    {
        const SOURCE: &str = "src/sys/long_double.c";
        println!("cargo::rerun-if-changed={SOURCE}");
        cc::Build::new().file(SOURCE).warnings(true).extra_warnings(true).compile("pipebox_long_double");
    }
    if cfg!(feature = "applets") {
        const SCRIPT: &str = "applets/common/start.ld";
        println!("cargo::rerun-if-changed={SCRIPT}");
        let argument = format!("-T{}", Path::new(env!("CARGO_MANIFEST_DIR")).join(SCRIPT).display());
        if linker_takes(&argument) == Some(true) {
            println!("cargo::rustc-link-arg-bins={argument}");
        }
    }
}

/// Links an empty program as the binary will be. GNU ld and LLD take the script, while gold does not.
fn linker_takes(argument: &str) -> Option<bool> {
    let (directory, flags) = (env::var_os("OUT_DIR")?, env::var("CARGO_ENCODED_RUSTFLAGS").ok()?);
    let source = Path::new(&directory).join("empty.rs");
    std::fs::write(&source, "fn main() {}").ok()?;
    let mut rustc = Command::new(env::var_os("RUSTC")?);
    rustc.arg(source).arg("--out-dir").arg(directory).arg("--target").arg(env::var_os("TARGET")?);
    rustc.args(env::var("RUSTC_LINKER").map(|linker| format!("-Clinker={linker}")));
    rustc.args(flags.split_terminator('\x1f')).arg(format!("-Clink-arg={argument}"));
    Some(rustc.stderr(Stdio::null()).status().ok()?.success())
}
