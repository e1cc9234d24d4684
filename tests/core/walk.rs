//! The tree walk.

use std::fs::{self, File};
use std::io::Read;
use std::ops::ControlFlow;
use std::os::fd::OwnedFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::symlink;
use std::path::Path;
use std::{env, thread};

use pipebox::fs::walk::{Entry, Error, ErrorKind, Options, Walk};
use pipebox::sys::{fd, parallel};
use rustix::fs::{FileType, Mode, OFlags, mkdirat, openat};
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};
use tempfile::TempDir;

use crate::common;

/// A new directory, in which `script` has run.
fn tree(script: &str) -> TempDir {
    let top = TempDir::new().unwrap();
    common::system("bash").args(["-ec", script]).current_dir(&top).assert().success();
    top
}

fn walk(top: impl AsRef<Path>, follow_symlinks: bool, open_ancestors: usize) -> Walk {
    let options = Options { follow_symlinks, open_ancestors: Some(open_ancestors), ..Options::default() };
    Walk::below(top.as_ref().as_os_str().as_bytes(), options)
}

/// Each item as its path below `top` and its type or error, sorted.
fn described(top: &TempDir, items: impl Iterator<Item = Result<Entry, Error>>) -> Vec<String> {
    let below = |path: &[u8]| path[top.path().as_os_str().len() + 1..].escape_ascii().to_string();
    let describe = |item: Result<Entry, Error>| match item {
        Ok(entry) => format!("{} {:?}", below(&entry.at().path()), entry.kind),
        Err(Error { path, kind: ErrorKind::Open(error) }) => format!("{} {:?}", below(&path), error.kind()),
        Err(Error { path, kind }) => format!("{} {kind:?}", below(&path)),
    };
    let mut lines: Vec<_> = items.map(describe).collect();
    lines.sort();
    lines
}

fn content(entry: &Entry) -> String {
    let mut text = String::new();
    File::from(entry.at().open(OFlags::RDONLY).unwrap()).read_to_string(&mut text).unwrap();
    text
}

/// The paths and depths that plain recursion over `readdir` gives.
fn recurse(directory: &Path, depth: usize, found: &mut Vec<(Vec<u8>, usize)>) {
    for entry in fs::read_dir(directory).unwrap().map(Result::unwrap) {
        found.push((entry.path().as_os_str().as_bytes().to_vec(), depth));
        if entry.file_type().unwrap().is_dir() {
            recurse(&entry.path(), depth + 1, found);
        }
    }
}

#[test]
fn the_order_is_that_of_recursion_over_readdir() {
    // The top has more entries than are read at once.
    let top =
        tree("mkdir -p {a..e}/{a..c}/{a..c}; touch {1..6000} {a..e}/{1..9} {a..e}/b/{a..c}/$'\\xff\\n'");
    let mut expected = Vec::new();
    recurse(top.path(), 1, &mut expected);
    for open_ancestors in [0, 1, usize::MAX] {
        let entries = walk(&top, false, open_ancestors).map(Result::unwrap);
        assert!(
            entries.map(|entry| (entry.at().path(), entry.depth)).eq(expected.clone()),
            "{open_ancestors}"
        );
    }
}

#[test]
fn paths_start_with_the_top_as_it_was_given() {
    for (top, path) in [("", "src/lib.rs"), (".", "./src/lib.rs"), ("src//", "src/lib.rs")] {
        let on_the_way = |entry: &Entry| matches!(entry.at().name, b"src" | b"lib.rs");
        let last = walk(top, false, 0).filter_entries(on_the_way).map(Result::unwrap).last().unwrap();
        assert_eq!(last.at().path(), path.as_bytes());
    }
}

#[test]
fn links_are_followed_all_or_none_and_a_loop_is_an_item() {
    let top = tree("mkdir d; mkfifo d/p; ln -s d l; ln -s .. d/up; ln -s nowhere n");
    let plain = ["d Directory", "d/p Fifo", "d/up Symlink", "l Symlink", "n Symlink"];
    let below =
        |name| [" Directory", "/p Fifo", "/up Directory", "/up Loop"].map(|rest| format!("{name}{rest}"));
    let followed = [&below("d")[..], &below("l"), &["n Symlink".into()]].concat();
    for open_ancestors in [0, 8] {
        assert_eq!(described(&top, walk(&top, false, open_ancestors)), plain);
        assert_eq!(described(&top, walk(&top, true, open_ancestors)), followed);
    }
    assert_eq!(described(&top, walk(top.path().join("l"), false, 8)), ["l/p Fifo", "l/up Symlink"]);
}

#[test]
fn a_closed_directory_is_found_again_through_more_links_than_one_path_may_have() {
    let top = tree("mkdir {0..60}; for i in {0..59}; do ln -s ../$((i + 1)) $i/l; touch $i/{a,z}$i; done");
    assert_eq!(walk(top.path().join("0"), true, 0).map(Result::unwrap).count(), 3 * 60);
}

#[test]
fn a_refused_directory_is_left_out_with_all_below_it() {
    let top = tree("mkdir -p a/skip/x b; touch a/f b/skip");
    let kept = walk(&top, false, 8).filter_entries(|entry| entry.at().name != b"skip");
    assert_eq!(described(&top, kept), ["a Directory", "a/f RegularFile", "b Directory"]);
}

#[test]
fn a_directory_that_cannot_be_opened_is_an_item_and_the_walk_goes_on() {
    let top = tree("mkdir gone swapped kept; touch kept/f");
    let items = walk(&top, false, 8).inspect(|item| match item.as_ref().map(|entry| entry.at().name) {
        Ok(b"gone") => fs::remove_dir(top.path().join("gone")).unwrap(),
        Ok(b"swapped") => {
            fs::remove_dir(top.path().join("swapped")).unwrap();
            symlink("kept", top.path().join("swapped")).unwrap();
        }
        _ => {}
    });
    let mut found = described(&top, items);
    found.retain(|line| !line.ends_with(" Directory"));
    assert_eq!(found, ["gone NotFound", "kept/f RegularFile", "swapped NotADirectory"]);
    assert_eq!(described(&top, walk(top.path().join("gone"), false, 8)), ["gone NotFound"]);
}

#[test]
fn a_closed_directory_that_was_replaced_is_not_walked() {
    let top = tree("mkdir -p d/{a,b}; touch d/{a,b}/f");
    let directory = top.path().join("d");
    let mut walk = walk(&directory, false, 0);
    let first = walk.next().unwrap().unwrap().at().name.escape_ascii().to_string();
    walk.next().unwrap().unwrap();
    fs::rename(directory.join(first), top.path().join("moved")).unwrap();
    fs::rename(&directory, top.path().join("old")).unwrap();
    fs::create_dir(&directory).unwrap();
    assert_eq!(described(&top, walk), ["d Other"]);
}

#[test]
fn other_threads_open_the_entries_and_deliver_them_in_order() {
    let top =
        tree(r#"mkdir -p {1..9}/{1..9}; for f in "$PWD"/{1..9}/{1..9}/{a,b}; do printf %s "$f" >"$f"; done"#);
    let top = top.path().canonicalize().unwrap();
    let files =
        || walk(&top, false, 0).map(Result::unwrap).filter(|entry| entry.kind == FileType::RegularFile);
    let mut delivered = Vec::new();
    let deliver = |text: String, (): &mut ()| {
        delivered.push(text.into_bytes());
        ControlFlow::Continue(())
    };
    parallel::in_order(files(), vec![(); 4], vec![(); 16], |(), entry, ()| content(&entry), deliver);
    assert_eq!(delivered.len(), 162);
    assert_eq!(delivered, files().map(|entry| entry.at().path()).collect::<Vec<_>>());
}

const DEPTH: usize = 3000;

/// The limit on descriptors holds for a whole process, so this test runs itself in another.
#[test]
fn depth_is_limited_by_neither_paths_nor_the_stack_nor_descriptors() {
    const TOP: &str = "PIPEBOX_TEST_DEEP_TREE";
    if let Some(top) = env::var_os(TOP) {
        let small_stack = thread::Builder::new().stack_size(64 << 10);
        return small_stack.spawn(move || walk_with_two_descriptors(top.as_ref())).unwrap().join().unwrap();
    }
    let top = tree("mkdir deep");
    let mut directory = OwnedFd::from(File::open(top.path().join("deep")).unwrap());
    for _ in 0..DEPTH {
        openat(&directory, "f", OFlags::CREATE, Mode::RUSR).unwrap();
        mkdirat(&directory, "d", Mode::RWXU).unwrap();
        directory = openat(&directory, "d", OFlags::DIRECTORY, Mode::empty()).unwrap();
    }
    let mut test = assert_cmd::Command::new(env::current_exe().unwrap());
    let run = test
        .arg("walk::depth_is_limited")
        .env(TOP, top.path().join("deep"))
        .timeout(common::PATIENCE)
        .assert();
    common::system("rm").arg("-rf").arg(top.path().join("deep")).assert().success();
    run.success().stdout(predicates::str::contains("1 passed"));
}

fn walk_with_two_descriptors(top: &Path) {
    setrlimit(Resource::Nofile, Rlimit { current: Some(64), ..getrlimit(Resource::Nofile) }).unwrap();
    let _taken: Vec<_> = (2..fd::free_descriptors(64)).map(|_| File::open("/").unwrap()).collect();
    let top = top.as_os_str().as_bytes();
    for open_ancestors in [None, Some(8)] {
        let mut files = 0;
        for entry in Walk::below(top, Options { open_ancestors, ..Options::default() }).map(Result::unwrap) {
            assert_eq!(entry.at().path().len(), top.len() + 2 * entry.depth);
            if entry.kind == FileType::RegularFile {
                files += 1;
                // Only the default leaves descriptors to the caller.
                assert!(open_ancestors.is_some() || content(&entry).is_empty());
            }
        }
        assert_eq!(files, DEPTH);
    }
}
