//! Trees on several threads, and trees that contain themselves.

use std::collections::HashSet;
use std::fs;

use crate::common::samples::pick;
use crate::common::{self, for_seeds};
use crate::random_files::Builder;
use crate::scratch::{Scratch, expect, remove};
use crate::snapshot;

#[test]
fn threads_leave_what_one_thread_leaves() {
    for_seeds(6, |rng| {
        let _paths = common::paths::expect(&[common::paths::THREAD]);
        let scratch = Scratch::new();
        let source = scratch.join("source");
        let dest = scratch.join("dest");
        let mut builder = Builder::new(rng.u64(..));
        builder.directory(&source);
        for index in 0..12 {
            builder.tree(&source.join(index.to_string()), 2, true);
        }
        (0..300).for_each(|index| builder.file(&source.join(format!("file{index}"))));
        builder.finish(0o7777);
        let options = pick(rng, &["-aT", "-RT", "-aTu", "-aTb", "-RTdf"]);
        let seed = rng.u64(..);
        let [serial, threaded] = ["1", "4"].map(|threads| {
            remove(&dest);
            let mut builder = Builder::new(seed);
            builder.directory(&dest);
            (0..6).for_each(|index| builder.tree(&dest.join(index.to_string()), 2, false));
            builder.finish(0o777);
            let output = common::ours("cp")
                .env("PIPEBOX_THREADS", threads)
                .arg(options)
                .args([&source, &dest])
                .output()
                .unwrap();
            let status = output.status.code().expect("cp was killed");
            [snapshot::take(&dest), vec![format!("status {status}")]].concat()
        });
        assert!(serial.len() > 300);
        snapshot::assert_same(&serial, &threaded, options);
    });
}

#[test]
fn verbose_lines_are_whole_and_follow_their_parents() {
    let _paths = common::paths::expect(&[common::paths::THREAD]);
    let scratch = Scratch::new();
    let run = scratch.run("mkdir -p s/{1..9}/{1..9}; touch s/{1..9}/{1..9}/f{1..9}; cp -Rv s n").success();
    let mut seen = HashSet::from([""]);
    for line in str::from_utf8(&run.get_output().stdout).unwrap().lines() {
        let path = line.split('\'').nth(1).unwrap();
        assert_eq!(line, format!("'{path}' -> 'n{}'", &path[1..]));
        assert!(seen.contains(path.rsplit_once('/').map_or("", |(parent, _)| parent)), "{line}");
        assert!(seen.insert(path), "{line}");
    }
    assert_eq!(seen.len(), 2 + 9 + 81 + 729);
}

#[test]
fn each_answer_goes_to_its_own_prompt() {
    let scratch = Scratch::new();
    let trees = "mkdir s n; for i in {1..200}; do echo new >s/$i; echo old >n/$i; done";
    let run = scratch.run(&format!("{trees}; printf 'y\\nn\\n%.0s' {{1..100}} | cp -RTi s n")).code(1);
    let names: Vec<_> =
        str::from_utf8(&run.get_output().stderr).unwrap().split('\'').skip(1).step_by(2).collect();
    assert_eq!(names.len(), 200);
    for (index, name) in names.into_iter().enumerate() {
        assert_eq!(fs::read_to_string(scratch.join(name)).unwrap(), ["new\n", "old\n"][index % 2]);
    }
}

#[test]
fn a_tree_is_not_copied_into_itself() {
    let tree = "mkdir -p d/sub; touch d/f; ln -s d link";
    let message = |source, dest| format!("cp: cannot copy a directory, '{source}', into itself, '{dest}'\n");
    expect(&format!("{tree}; cp -R d d/n; echo $?; ls d/n"), "1\nf\nsub\n", &message("d", "d/n"));
    expect(&format!("{tree}; cp -RT d d/sub; echo $?; ls d/sub"), "1\nf\n", &message("d", "d/sub"));
    expect(&format!("{tree}; cp -RL link d; echo $?; ls d/link"), "1\nf\nsub\n", &message("link", "d/link"));
}

#[test]
fn a_directory_is_copied_once() {
    let tree = "mkdir -p d/sub n";
    let warning = "cp: warning: source directory 'd/' specified more than once\n";
    expect(&format!("{tree}; cp -R d d/ n; echo $?"), "0\n", warning);
    let refusal = "cp: will not create hard link 'n/d/sub' to directory 'n/sub'\n";
    expect(&format!("{tree}; cp -R d/sub d n; echo $?"), "1\n", refusal);
    let cycle = "cp: cannot copy cyclic symbolic link 'd/sub/up'\n";
    expect(&format!("{tree}; ln -s .. d/sub/up; cp -RL d n; echo $?"), "1\n", cycle);
}
