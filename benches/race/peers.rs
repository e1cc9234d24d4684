//! Finds the contestants, and gives each a directory of programs under the usual names.

use std::os::unix::fs::symlink;
use std::path::{self, Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

pub const SYSTEM_PATH: &str = "/usr/bin:/bin";
/// The contestant whose results are right by definition: the references if they are given, and else the system's.
pub const GNU: &str = "GNU";
/// The system's tools, where the references stand for [`GNU`].
pub const SYSTEM: &str = "system";
const REFERENCES: &str = "PIPEBOX_TEST_REFERENCES";

/// A contestant.
pub struct Peer {
    pub name: &'static str,
    pub version: String,
    directory: PathBuf,
}

impl Peer {
    /// What it lacks comes from GNU.
    pub fn search_path(&self) -> String {
        format!("{}:{}:{SYSTEM_PATH}", self.directory.display(), self.directory.with_file_name(GNU).display())
    }

    pub fn has(&self, program: &str) -> bool {
        self.directory.join(program).exists()
    }
}

/// pipebox as users get it. The one that `cargo bench` builds shares features with the tests' dependencies,
/// which slow its start.
pub fn build_pipebox() -> io::Result<PathBuf> {
    let target = Path::new(env!("CARGO_TARGET_TMPDIR")).with_file_name("");
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["build", "--release", "--locked", "--target-dir"]).arg(&target);
    match cargo.current_dir(env!("CARGO_MANIFEST_DIR")).status()?.success() {
        true => Ok(target.join("release/pipebox")),
        false => Err(io::Error::other("pipebox could not be built")),
    }
}

/// pipebox, GNU, and then whichever others are installed.
pub fn find(pipebox: &Path, links: &Path) -> io::Result<Vec<Peer>> {
    let references = references()?;
    let system: Vec<_> = env::split_paths(SYSTEM_PATH).collect();
    let gnu = [references.as_slice(), &system].concat();
    let on_path = env::var_os("PATH").unwrap_or_default();
    let anywhere: Vec<_> = references.iter().cloned().chain(env::split_paths(&on_path)).collect();
    let listed = printed_by(pipebox, "--list")?;
    let each = |program: &dyn Fn(&str) -> Option<PathBuf>| -> Vec<_> {
        listed.lines().filter_map(|applet| Some((applet, program(applet)?))).collect()
    };
    let one = |link, program| Vec::from_iter(which(program, &anywhere).map(|path| (link, path)));
    let candidates = [
        ("pipebox", each(&|_| Some(pipebox.into()))),
        (GNU, each(&|applet| which(applet, &gnu))),
        (SYSTEM, each(&|applet| references.as_ref().and(which(applet, &system)))),
        ("rg", one("rg", "rg")),
        ("ugrep", one("grep", "ugrep")),
        ("busybox", each(&|_| which("busybox", &anywhere))),
        (
            "uutils",
            each(&|applet| which("coreutils", &anywhere).filter(|_| !["grep", "sed"].contains(&applet))),
        ),
        // `fgrep` is GNU's script, which would run itself for ever under the name `grep`.
        ("fcoreutils", each(&|applet| which(&format!("f{applet}"), &anywhere).filter(|_| applet != "grep"))),
        ("huniq", one("huniq", "huniq")),
        ("cpz", one("cpz", "cpz")),
    ];
    let mut peers = Vec::new();
    for (name, programs) in candidates {
        let Some((_, first)) = programs.first() else { continue };
        let directory = links.join(name);
        fs::create_dir(&directory)?;
        for (link, program) in &programs {
            symlink(program, directory.join(link))?;
        }
        let version = match name {
            GNU | SYSTEM => package_versions(&directory)?,
            "busybox" => format!("{name} {}", version_number(first, "--help")?),
            _ => format!("{name} {}", version_number(first, "--version")?),
        };
        peers.push(Peer { name, version, directory });
    }
    Ok(peers)
}

fn references() -> io::Result<Option<PathBuf>> {
    match env::var_os(REFERENCES).map(path::absolute).transpose()? {
        Some(directory) if !directory.join("sort").exists() => {
            Err(io::Error::other(format!("{REFERENCES} names {}, which has no sort", directory.display())))
        }
        directory => Ok(directory),
    }
}

fn which(program: &str, directories: &[PathBuf]) -> Option<PathBuf> {
    directories.iter().map(|directory| directory.join(program)).find(|path| path.exists())
}

fn package_versions(directory: &Path) -> io::Result<String> {
    let packages = [("coreutils", "sort"), ("grep", "grep"), ("sed", "sed"), ("util-linux", "rev")];
    let versions = packages.into_iter().map(|(package, program)| {
        Ok(format!("{package} {}", version_number(&directory.join(program), "--version")?))
    });
    Ok(versions.collect::<io::Result<Vec<_>>>()?.join(", "))
}

/// The first word such as `9.11` or `v1.35.0` that `program` prints.
fn version_number(program: &Path, option: &str) -> io::Result<String> {
    let printed = printed_by(program, option)?;
    let mut words = printed.split_whitespace().map(|word| word.trim_start_matches('v'));
    let number = words.find(|word| word.starts_with(|first: char| first.is_ascii_digit()));
    Ok(number.unwrap_or("of unknown version").to_owned())
}

fn printed_by(program: &Path, option: &str) -> io::Result<String> {
    let output = Command::new(program).arg(option).output();
    let output = output.map_err(|error| io::Error::other(format!("{}: {error}", program.display())))?;
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}
