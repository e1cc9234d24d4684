//! Shared by the test programs: running the binary through symlinks, the paths it can take, and seeds.

#![allow(dead_code, reason = "each test program uses its own part")]

pub mod hexdump;
pub mod paths;
pub mod patterns;
pub mod samples;
pub mod scripts;
pub mod sort_cases;
pub mod terminal;
pub mod text;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::LazyLock;
use std::time::{Duration, Instant};
use std::{env, fs, process, thread};

use assert_cmd::Command;
use assert_cmd::assert::Assert;
use fastrand::Rng;

/// Empty in a unit test, which does not run it.
pub const BINARY: &str = if let Some(path) = option_env!("CARGO_BIN_EXE_pipebox") { path } else { "" };
/// Only there to end a hang.
pub const PATIENCE: Duration = Duration::from_secs(120);

/// Calls `step` until it returns true.
#[track_caller]
pub fn repeat_until(mut step: impl FnMut() -> bool) {
    let start = Instant::now();
    while !step() {
        assert!(start.elapsed() < PATIENCE, "out of patience");
    }
}

#[track_caller]
pub fn wait_until(is_done: impl Fn() -> bool) {
    repeat_until(|| {
        thread::sleep(Duration::from_millis(50));
        is_done()
    });
}

/// The names in the binary's own applet table.
pub fn applets() -> Vec<String> {
    let listed = process::Command::new(BINARY).arg("--list").output().unwrap();
    String::from_utf8(listed.stdout).unwrap().lines().map(String::from).collect()
}

/// Fails unless `rows` name every applet, and nothing else.
pub fn expect_every_applet<'a>(rows: impl IntoIterator<Item = &'a str>) {
    let named: BTreeSet<&str> = rows.into_iter().collect();
    assert_eq!(named, applets().iter().map(String::as_str).collect());
}

/// Among them are contractions, decimal commas, a dotless i, and one of single bytes.
pub const LOCALES: [&str; 10] = [
    "C",
    "C.UTF-8",
    "en_US.UTF-8",
    "de_DE.UTF-8",
    "sv_SE.UTF-8",
    "cs_CZ.UTF-8",
    "da_DK.UTF-8",
    "tr_TR.UTF-8",
    "fr_CA.UTF-8",
    "fr_FR",
];
/// Every system has these, and they order by bytes.
pub const PLAIN_LOCALES: &[&str] = LOCALES.split_at(2).0;
pub const COLLATING_LOCALES: &[&str] = LOCALES.split_at(2).1;

/// Without its locale, a program would fall back to C in silence.
pub fn expect_locale(name: &str) {
    static INSTALLED: LazyLock<Vec<u8>> =
        LazyLock::new(|| system("locale").arg("-a").output().unwrap().stdout);
    let listed = name.replace("UTF-8", "utf8");
    assert!(
        INSTALLED.split(|&byte| byte == b'\n').any(|line| line == listed.as_bytes()),
        "needs the locale {name}"
    );
}

/// Runs the current test again in each locale, where it calls `check`. A process loads its locale only once.
/// All thresholds are scaled down there.
pub fn in_each_locale(locales: &[&str], check: fn()) {
    in_each_locale_with_chunk(locales, "128", check);
}

/// The same, with this value of `PIPEBOX_TEST_CHUNK`.
pub fn in_each_locale_with_chunk(locales: &[&str], chunk: &str, check: fn()) {
    const IS_CHILD: &str = "PIPEBOX_TEST_CHILD";
    if env::var_os(IS_CHILD).is_some() {
        return check();
    }
    for locale in locales {
        expect_locale(locale);
        Command::new(env::current_exe().unwrap())
            .args(["--include-ignored", "--exact", thread::current().name().unwrap()])
            .envs([(IS_CHILD, "1"), ("LC_ALL", locale), ("PIPEBOX_TEST_CHUNK", chunk)])
            .timeout(5 * PATIENCE)
            .assert()
            .append_context("locale", locale.to_string())
            .success()
            .stdout(predicates::str::contains("1 passed"));
    }
}

/// A directory that holds only a symlink to the binary, named after `applet` or `pipebox`.
pub fn link_directory(applet: &str) -> &'static Path {
    static DIRECTORIES: LazyLock<BTreeMap<String, PathBuf>> = LazyLock::new(|| {
        let make = |name: String| {
            let directory = Path::new(BINARY).with_file_name("applet-links").join(&name);
            fs::create_dir_all(&directory).unwrap();
            if let Err(error) = std::os::unix::fs::symlink("../../pipebox", directory.join(&name)) {
                assert_eq!(error.kind(), std::io::ErrorKind::AlreadyExists);
            }
            (name, directory)
        };
        applets().into_iter().chain(["pipebox".into()]).map(make).collect()
    });
    DIRECTORIES.get(applet).unwrap_or_else(|| panic!("{applet} is no applet"))
}

/// `program` as found on `path`, in the C locale and an otherwise empty environment.
fn isolated(program: &str, path: &str) -> process::Command {
    let mut command = process::Command::new(program);
    command.env_clear().env("PATH", path).env("LC_ALL", "C");
    command
}

/// Any program, with the applets that are `tested` first on `PATH`.
///
/// Every other tool is the system's, so that no applet makes the input or judges the output of another.
pub fn with_applets(tested: &[&str], program: &str) -> process::Command {
    let directories: String =
        tested.iter().map(|applet| format!("{}:", link_directory(applet).display())).collect();
    let mut command = isolated(program, &format!("{directories}/usr/bin:/bin"));
    command.envs(paths::log().map(|log| ("PIPEBOX_TEST_PATHS", log)));
    command
}

/// Like `with_applets`, but ended if it hangs. The child is `timeout`, so killing it would miss the program.
pub fn bounded(tested: &[&str], program: &str) -> process::Command {
    let mut command = with_applets(tested, "timeout");
    command.args([&PATIENCE.as_secs().to_string(), program]);
    command
}

/// Like `ours`, for tests that wire up descriptors themselves.
pub fn ours_raw(applet: &str) -> process::Command {
    with_applets(&[applet], applet)
}

/// Like `ours_raw`, but `bounded`.
pub fn ours_bounded(applet: &str) -> process::Command {
    bounded(&[applet], applet)
}

/// An applet, run through its symlink.
pub fn ours(applet: &str) -> Command {
    let mut command = Command::from_std(ours_raw(applet));
    command.timeout(PATIENCE);
    command
}

/// Like `system`, for tests that wire up descriptors themselves.
pub fn system_raw(program: &str) -> process::Command {
    isolated(program, "/usr/bin:/bin")
}

/// The system's own program.
pub fn system(program: &str) -> Command {
    let mut command = Command::from_std(system_raw(program));
    command.timeout(PATIENCE);
    command
}

/// Bash code, to put first, that kills the shell once a command has crashed.
///
/// Bash itself forgets the status of all but the last command, in a script and in a pipeline.
/// This does not see into a substitution, nor into a pipeline that ends a subshell.
/// The statuses stand for SIGILL, SIGTRAP, SIGABRT, SIGBUS, SIGFPE and SIGSEGV.
pub const DIE_AFTER_A_CRASH: &str =
    r#"set -T; trap '[[ ${PIPESTATUS[*]} != *13[2-69]* ]] || kill -s KILL $$' DEBUG EXIT;"#;

/// Fails if a script was killed: by `DIE_AFTER_A_CRASH`, for lack of patience, or by any other signal.
#[track_caller]
pub fn expect_not_killed(run: Assert) -> Assert {
    // A parent shell gives SIGKILL as a status.
    assert!(run.get_output().status.code().is_some_and(|code| code != 128 + 9), "killed: {run}");
    run
}

/// A bash script that runs in `directory`, and finds the applets that are `tested` first.
pub fn script(tested: &[&str], directory: &Path, text: &str) -> Command {
    // `timeout` kills the script's children too, which would otherwise hold its output open.
    let mut command = Command::from_std(with_applets(tested, "timeout"));
    command.args(["-s", "KILL", &PATIENCE.as_secs().to_string(), "bash"]);
    command.current_dir(directory).args(["-c", &format!("{DIE_AFTER_A_CRASH} {text}")]);
    command
}

/// Runs a `script` in an empty directory, and fails if it is killed.
#[track_caller]
pub fn run_script(tested: &[&str], text: &str) -> Assert {
    expect_not_killed(script(tested, tempfile::tempdir().unwrap().path(), text).assert())
}

/// The words to put before a command so that its system calls meet these `faults`, in strace's notation.
///
/// A fault that no call meets is named on standard error, which the test must therefore check.
pub fn injecting(faults: &[&str]) -> String {
    let options: String = faults.iter().map(|fault| format!(" -e inject={fault}")).collect();
    let calls: Vec<_> = faults.iter().map(|fault| fault.split_once(':').unwrap().0).collect();
    let checker = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/common/injected.awk");
    format!(r#"strace -f -qq -o '|awk -v faults="{}" -f "{checker}"'{options}"#, calls.join(" "))
}

/// Settings that pick a kernel, a thread count, a chunk size and a way to load, none of which may show.
pub fn random_tuning(rng: &mut Rng) -> Vec<(&'static str, &'static str)> {
    let mut pick = |choices: &[&'static str]| samples::pick(rng, choices);
    vec![
        ("PIPEBOX_CPU", pick(&["portable", "zen2", "avx2", "avx512bw", "avx512"])),
        ("PIPEBOX_THREADS", pick(&["1", "2", "3"])),
        ("PIPEBOX_TEST_CHUNK", pick(&["1", "2", "7", "16", "33", "64", "200", "5000", "262144"])),
        ("PIPEBOX_TEST_LOAD", pick(&["map", "read"])),
    ]
}

fn setting(name: &str, default: u64) -> u64 {
    env::var(name).map_or(default, |value| value.parse().unwrap())
}

pub fn scale() -> u64 {
    setting("PIPEBOX_TEST_SCALE", 1)
}

/// Runs `case` with `usual` seeded generators. `PIPEBOX_TEST_SCALE` multiplies that number, and
/// `PIPEBOX_TEST_SEED` moves the first seed. A failure prints the seed that repeats it.
pub fn for_seeds(usual: u64, mut case: impl FnMut(&mut Rng)) {
    struct NamesSeedOnPanic(u64);
    impl Drop for NamesSeedOnPanic {
        fn drop(&mut self) {
            if thread::panicking() {
                eprintln!("to repeat this case first: PIPEBOX_TEST_SEED={}", self.0);
            }
        }
    }
    let first = setting("PIPEBOX_TEST_SEED", 0);
    for seed in first..first + usual * scale() {
        let _reporter = NamesSeedOnPanic(seed);
        case(&mut Rng::with_seed(seed));
    }
}
