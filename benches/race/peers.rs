//! Finds the contestants, and gives each a directory of programs under the usual names.

use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

pub const SYSTEM_PATH: &str = "/usr/bin:/bin";

pub struct Peer {
    pub name: &'static str,
    pub version: String,
    directory: PathBuf,
}

impl Peer {
    pub fn search_path(&self) -> String {
        format!("{}:{SYSTEM_PATH}", self.directory.display())
    }

    pub fn has(&self, program: &str) -> bool {
        self.directory.join(program).exists()
    }
}

/// pipebox as users get it. The one that `cargo bench` builds shares features with the tests' dependencies,
/// which slow its start.
fn build_pipebox() -> io::Result<String> {
    const DIRECTORY: &str = concat!(env!("CARGO_TARGET_TMPDIR"), "/race-build");
    let mut cargo = Command::new(env!("CARGO"));
    cargo
        .args(["build", "--release", "--locked", "--target-dir", DIRECTORY])
        .current_dir(env!("CARGO_MANIFEST_DIR"));
    match cargo.status()?.success() {
        true => Ok(format!("{DIRECTORY}/release/pipebox")),
        false => Err(io::Error::other("pipebox could not be built")),
    }
}

/// pipebox, the system, and then whichever others are on `PATH`.
pub fn find(links: &Path) -> io::Result<Vec<Peer>> {
    let ours = &build_pipebox()?;
    let listed = String::from_utf8_lossy(&Command::new(ours).arg("--list").output()?.stdout).into_owned();
    let each = |program: &dyn Fn(&str) -> String| -> Vec<_> {
        listed.lines().map(|applet| (applet, program(applet))).collect()
    };
    let candidates = [
        ("pipebox", each(&|_| ours.into())),
        ("system", each(&|applet| format!("/usr/bin/{applet}"))),
        ("busybox", each(&|_| "busybox".into())),
        ("uutils", each(&|_| "coreutils".into())),
        // `fgrep` is GNU's script, which would run itself for ever under the name `grep`.
        (
            "fcoreutils",
            each(&|applet| format!("f{applet}")).into_iter().filter(|link| link.0 != "grep").collect(),
        ),
        ("huniq", vec![("huniq", "huniq".into())]),
        ("rg", vec![("rg", "rg".into())]),
        ("ugrep", vec![("grep", "ugrep".into())]),
        ("cpz", vec![("cpz", "cpz".into())]),
    ];
    let mut peers = Vec::new();
    for (name, programs) in candidates {
        let found: Vec<_> =
            programs.iter().filter_map(|(link, program)| Some((link, which(program)?))).collect();
        let Some((_, first)) = found.first() else { continue };
        let directory = links.join(name);
        fs::create_dir(&directory)?;
        for (link, program) in &found {
            symlink(program, directory.join(link))?;
        }
        let mut version = first_line(first, if name == "busybox" { "--help" } else { "--version" })?;
        if name == "system" && directory.join("hexdump").exists() {
            version = format!("{version}; {}", first_line(&directory.join("hexdump"), "--version")?);
        }
        peers.push(Peer { name, version, directory });
    }
    Ok(peers)
}

fn which(program: &str) -> Option<PathBuf> {
    env::split_paths(&env::var_os("PATH")?)
        .map(|directory| directory.join(program))
        .find(|path| path.exists())
}

fn first_line(program: &Path, option: &str) -> io::Result<String> {
    let output = Command::new(program).arg(option).output()?;
    Ok(String::from_utf8_lossy(&output.stdout).lines().next().unwrap_or("version unknown").to_owned())
}
