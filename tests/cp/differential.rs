//! Random options on random files, against GNU cp. Both runs start from the same files at the
//! same paths, and must leave the same status, output and files.

#[path = "../known_differences/cp.rs"]
mod known_differences;

use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::{env, fs};

use fastrand::Rng;

use crate::common::samples::pick;
use crate::common::{self, for_seeds, random_tuning};
use crate::mounts::{EXFAT, Mount, NTFS, bindfs};
use crate::random_files::{Builder, NOBODY};
use crate::scratch::{Scratch, is_under_fakeroot, remove};
use crate::{oracle, snapshot};
use known_differences::KNOWN_DIFFERENCES;

/// 9.1 does not name the source in this message.
fn without_source_name(line: &str) -> &str {
    const END: &str = " with non-directory";
    line.find(END).map_or(line, |start| &line[..start + END.len()])
}

#[rustfmt::skip]
const OPTIONS: &[&str] = &[
    "-a", "-a", "-R", "-p", "-p", "-d", "-f", "-f", "-i", "-n", "-u", "-H", "-L", "-P", "-l", "-s", "-v", "-T",
    "-x", "-Z", "-b", "--backup=numbered", "--suffix=.old", "--attributes-only", "--parents",
    "--remove-destination", "--strip-trailing-slashes", "--reflink=never", "--sparse=always", "--sparse=never",
    "--preserve=mode", "--preserve=ownership", "--preserve=timestamps", "--preserve=links", "--preserve=xattr",
    "--preserve=all", "--no-preserve=mode", "--no-preserve=ownership", "--no-preserve=links,xattr",
];

#[rustfmt::skip]
const OPERANDS: &[&str] = &[
    "f", "f", "./f", "g", "g~", "hard", "link", "link2", "dangling", "loop", "missing", "missing/", "f/", "d", "d/",
    "d/.", "d/sub", "d/sub/x", "d/sub/..", "d/up", "dirlink", "dirlink/", "empty", "old", "old/", "old/f", "old/link",
];

const FAKEROOT_SETTINGS: [&str; 4] = ["FAKEROOTKEY", "FAKED_MODE", "LD_PRELOAD", "LD_LIBRARY_PATH"];

/// One command, and the setting that it runs in.
struct Case {
    arguments: Vec<String>,
    umask: &'static str,
    answer: &'static str,
    /// The bits that the modes of destinations may have.
    dest_mode_bits: u32,
    is_among_others: bool,
    /// The script that mounted the odd file system, if there is one.
    mount: String,
}

impl Case {
    fn new(rng: &mut Rng, arena: &Arena, fixed: &[&str], operands: &[&str]) -> Self {
        let options: Vec<&str> = (0..rng.u8(..5)).map(|_| pick(rng, OPTIONS)).collect();
        let mut arguments: Vec<String> =
            [fixed, &options, operands].concat().into_iter().map(String::from).collect();
        // Two of the known differences show only as a line of -v.
        if options.contains(&"--attributes-only") || options.contains(&"-u") {
            arguments.push("-v".into());
        }
        let umask = pick(rng, &["022", "022", "077", "002", "027"]);
        let answer = pick(rng, &["y", "y", "n"]);
        Self {
            arguments,
            umask,
            answer,
            dest_mode_bits: pick(rng, &[0o777, 0o777, 0o7777]),
            is_among_others: arena.user.is_some(),
            mount: arena.mount.clone(),
        }
    }

    fn has(&self, option: &str) -> bool {
        self.arguments.iter().any(|argument| argument == option)
    }

    fn has_any(&self, options: &[&str]) -> bool {
        options.iter().any(|option| self.has(option))
    }

    fn has_absolute_operand(&self) -> bool {
        self.arguments.iter().any(|argument| argument.starts_with('/'))
    }

    fn keeps_links(&self) -> bool {
        self.has("-a") && !self.has_any(&["-l", "--no-preserve=links,xattr"])
    }
}

/// What one run of cp said, and its exit status.
struct Outcome {
    status: i32,
    /// Standard output, then standard error.
    lines: Vec<String>,
}

impl Outcome {
    fn says(&self, words: &str) -> bool {
        self.lines.iter().any(|line| line.contains(words))
    }

    fn says_any(&self, phrases: &[&str]) -> bool {
        phrases.iter().any(|words| self.says(words))
    }
}

/// Where and as whom the cases run.
struct Arena {
    scratch: Scratch,
    our_programs: PathBuf,
    user: Option<u32>,
    mount: String,
}

impl Arena {
    fn new(user: Option<u32>) -> Self {
        let scratch = Scratch::new();
        let our_programs =
            if user.is_some() { scratch.share_binary() } else { common::link_directory("cp").to_owned() };
        Self { scratch, our_programs, user, mount: String::new() }
    }

    fn top(&self) -> PathBuf {
        self.scratch.join("top")
    }

    fn run(&self, case: &Case, programs: &Path, tuning: &[(&str, &str)]) -> Outcome {
        let mut shell = common::system_raw("/bin/sh");
        shell
            .envs(env::vars_os().filter(|(name, _)| FAKEROOT_SETTINGS.iter().any(|setting| name == setting)));
        shell.current_dir(self.top()).env("PATH", programs).envs(tuning.iter().copied());
        shell.args(["-c", r#"umask $0; exec cp "$@""#, case.umask]).args(&case.arguments);
        if let Some(user) = self.user {
            shell.uid(user).gid(user);
        }
        let answers = format!("{}\n", case.answer).repeat(2000);
        let output = assert_cmd::Command::from_std(shell)
            .write_stdin(answers)
            .timeout(common::PATIENCE)
            .output()
            .unwrap();
        let text = [output.stdout, output.stderr].join(&b"standard error:\n"[..]);
        let lines =
            String::from_utf8_lossy(&text).lines().map(|line| without_source_name(line).into()).collect();
        Outcome { status: output.status.code().expect("cp was killed"), lines }
    }

    /// Returns false if the case meets a known difference. `reset` rebuilds whatever cp may have changed.
    fn compare(&self, rng: &mut Rng, case: &Case, reset: impl Fn()) -> bool {
        reset();
        let mut theirs = self.run(case, Path::new(oracle::search_path()), &[]);
        if KNOWN_DIFFERENCES.iter().any(|(_, applies)| applies(case, &theirs)) {
            return false;
        }
        let their_files = snapshot::take(&self.top());
        reset();
        let tuning = random_tuning(rng);
        let mut ours = self.run(case, &self.our_programs, &tuning);
        theirs.lines.sort();
        ours.lines.sort();
        let context = format!("umask {}; cp {} with {tuning:?}", case.umask, case.arguments.join(" "));
        snapshot::assert_same(&theirs.lines, &ours.lines, &context);
        snapshot::assert_same(
            &their_files,
            &snapshot::take(&self.top()),
            &format!("{context}\n{:#?}", ours.lines),
        );
        assert_eq!(theirs.status, ours.status, "{context}");
        true
    }

    /// Operands of every kind, in every relation to each other.
    fn compare_names(&self, rng: &mut Rng) -> bool {
        let mut operands: Vec<&str> = (0..pick(rng, &[2, 2, 2, 3, 4])).map(|_| pick(rng, OPERANDS)).collect();
        if operands.len() > 2 || rng.u8(..4) == 0 {
            *operands.last_mut().unwrap() = pick(rng, &["empty", "old", "old/", "dirlink"]);
        }
        let fixed = pick(rng, &[&[][..], &["-R"]]);
        let seed = rng.u64(..);
        let case = Case::new(rng, self, fixed, &operands);
        self.compare(rng, &case, || build_names(&self.top(), seed, case.dest_mode_bits))
    }

    /// A tree onto nothing or onto another. The source is built once, so that both runs list it in one order.
    fn compare_trees(&self, rng: &mut Rng) -> bool {
        let top = self.top();
        remove(&top);
        fs::create_dir(&top).unwrap();
        let absolute = top.join("source");
        let operand = pick(rng, &["source", "source", "source/.", absolute.to_str().unwrap()]);
        let fixed = pick(rng, &["-R", "-a"]);
        let seed = rng.u64(..);
        let merges = rng.bool();
        let case = Case::new(rng, self, &[fixed], &[operand, "dest"]);
        // A source's special bits reach the destination, where they matter only if it is set twice.
        let is_set_once = !merges && operand == "source" && !case.has_any(&["-T", "--no-preserve=mode"]);
        let mut source = new_builder(rng.u64(..));
        source.tree(&top.join("source"), 2, true);
        source.finish(if is_set_once { 0o7777 } else { case.dest_mode_bits });
        self.compare(rng, &case, || {
            remove(&top.join("dest"));
            let mut dest = new_builder(seed);
            dest.tree(&top.join("dest"), 0, false);
            if merges {
                dest.tree(&top.join("dest/source"), 2, false);
            }
            dest.finish(case.dest_mode_bits);
        })
    }

    /// A tree onto the mount at `top/m`, or from it. The system's cp puts there what can be there.
    fn compare_across(&self, rng: &mut Rng) -> bool {
        let top = self.top();
        let clear = |names: &[&str]| names.iter().for_each(|name| remove(&top.join(name)));
        let put =
            |from, to| _ = common::system("cp").args(["-R", from, to]).current_dir(&top).output().unwrap();
        clear(&["source", "old", "m/source"]);
        for name in ["source", "old"] {
            let mut builder = new_builder(rng.u64(..));
            builder.tree(&top.join(name), 1, name == "source");
            builder.finish(0o777);
        }
        // 9.1 loses a default ACL in silence. And NTFS refuses the odd name, as a file or as a link, by order.
        let prune = "setfacl -RPk source; find source -name 'x *' -links +1 ! -type d -delete";
        common::system("sh").args(["-c", prune]).current_dir(&top).assert().success();
        // A link in the destination must not come to lead to a FIFO, or a write through it would wait for ever.
        let rename_fifos = r#"find source -type p -exec sh -c 'mv "$0" "$0.fifo"' {} ';'"#;
        common::system("sh").args(["-c", rename_fifos]).current_dir(&top).assert().success();
        let operands = pick(rng, &[["source", "m/dest"], ["source", "m/dest"], ["m/source", "dest"]]);
        if operands[0] == "m/source" {
            put("source", "m/source");
        }
        let fixed = pick(rng, &["-R", "-R", "-a"]);
        let merges = rng.bool();
        let case = Case { dest_mode_bits: 0o777, ..Case::new(rng, self, &[fixed, "-T"], &operands) };
        self.compare(rng, &case, || {
            clear(&["dest", "m/dest"]);
            if merges {
                put("old", operands[1]);
            }
        })
    }
}

/// For each seed, draws cases until `compare` has met one that is clear of the known differences.
fn for_cases(usual: u64, compare: impl Fn(&mut Rng) -> bool) {
    for_seeds(usual, |rng| assert!((0..100).any(|_| compare(rng)), "every case meets a known difference"));
}

fn compare_on(mount: &str) {
    let arena = Arena { mount: mount.into(), ..Arena::new(None) };
    fs::create_dir(arena.top()).unwrap();
    let mounted = Mount::new(&arena.top(), mount);
    for_cases(20, |rng| {
        mounted.renew();
        arena.compare_across(rng)
    });
}

/// conda-forge's build of 9.11 has neither extended attributes nor ACLs, so only the system's cp meets them.
fn new_builder(seed: u64) -> Builder {
    let mut builder = Builder::new(seed);
    builder.adds_xattrs = !oracle::is_exact();
    builder
}

fn build_names(top: &Path, seed: u64, mode_bits: u32) {
    remove(top);
    fs::create_dir(top).unwrap();
    fs::set_permissions(top, PermissionsExt::from_mode(0o777)).unwrap();
    let mut builder = new_builder(seed);
    for name in ["d", "d/sub", "empty", "old", "old/d"] {
        builder.directory(&top.join(name));
    }
    for name in ["f", "g", "g~", "d/sub/x", "old/f", "old/hard", "old/d/k"] {
        builder.file(&top.join(name));
    }
    fs::hard_link(top.join("f"), top.join("hard")).unwrap();
    let symlinks = [
        ("link", "f"),
        ("link2", "link"),
        ("dangling", "nowhere"),
        ("loop", "loop"),
        ("dirlink", "d"),
        ("d/up", "../f"),
        ("old/link", "../g"),
    ];
    for (name, target) in symlinks {
        builder.symlink(target, &top.join(name));
    }
    builder.finish(mode_bits);
}

#[test]
#[ignore = "needs GNU coreutils"]
fn names() {
    let arena = Arena::new(None);
    for_cases(200, |rng| arena.compare_names(rng));
}

#[test]
#[ignore = "needs GNU coreutils"]
fn trees() {
    let arena = Arena::new(None);
    for_cases(50, |rng| arena.compare_trees(rng));
}

#[test]
#[ignore = "needs root"]
fn names_among_the_files_of_others() {
    let arena = Arena::new(Some(NOBODY));
    for_cases(200, |rng| arena.compare_names(rng));
}

#[test]
#[ignore = "needs root"]
fn trees_among_the_files_of_others() {
    let arena = Arena::new(Some(NOBODY));
    for_cases(50, |rng| arena.compare_trees(rng));
}

#[test]
#[ignore = "needs root and bindfs"]
fn on_bindfs_that_forces_modes() {
    compare_on(&bindfs("--perms=0755 --chmod-deny"));
    compare_on(&bindfs("--create-with-perms=u+w,g+w"));
}

#[test]
#[ignore = "needs root and bindfs"]
fn on_bindfs_that_refuses_attributes() {
    compare_on(&bindfs("--xattr-ro"));
    compare_on(&bindfs("--xattr-none --chown-deny --chgrp-deny"));
}

#[test]
#[ignore = "needs root and ntfs-3g"]
fn on_ntfs() {
    compare_on(NTFS);
}

#[test]
#[ignore = "needs root, exfat-fuse and exfatprogs"]
fn on_exfat() {
    compare_on(EXFAT);
}

/// The files have to be built and examined in the same fakeroot session, so this test runs itself in one.
#[test]
#[ignore = "needs root and fakeroot"]
fn under_fakeroot() {
    let scratch = Scratch::new();
    if is_under_fakeroot() {
        let our_programs = env::current_exe().unwrap().parent().unwrap().into();
        let arena = Arena { scratch, our_programs, user: None, mount: String::new() };
        for_cases(30, |rng| arena.compare_names(rng));
        return for_cases(15, |rng| arena.compare_trees(rng));
    }
    let tests = scratch.share_binary().join("tests");
    common::system("install").args([&env::current_exe().unwrap(), &tests]).assert().success();
    let mut fakeroot = common::system_raw("fakeroot");
    fakeroot.arg(tests).args(["--ignored", "under_fakeroot"]).uid(NOBODY).gid(NOBODY).current_dir("/");
    // fakeroot may mistake a new file for a removed one with the same number. tmpfs never reuses numbers.
    fakeroot.env("TMPDIR", "/dev/shm");
    fakeroot.envs(env::vars().filter(|(name, _)| name.starts_with("PIPEBOX_TEST_S")));
    assert_cmd::Command::from_std(fakeroot).assert().success().stdout(predicates::str::contains("1 passed"));
}
