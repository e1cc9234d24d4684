//! Runs the `console` blocks of the README and the manual, and compares their output.
//!
//! A page's blocks run in order, in one shell and one empty directory. `$ ` starts a command and `> ` continues it.

mod common;
#[path = "common/hosts.rs"]
mod hosts;

use std::fs;
use std::path::{Path, PathBuf};

const AT_THE_TOP: [&str; 3] = ["README.md", "CONTRIBUTING.md", "CHANGELOG.md"];
const NEEDS_PARALLEL: &str = "docs/large-inputs.md";

fn pages() -> Vec<PathBuf> {
    fs::read_dir("docs")
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .chain(AT_THE_TOP.map(PathBuf::from))
        .collect()
}

/// Returns how many commands the page has.
fn check(page: &Path, variables: &[(&str, &str)]) -> usize {
    let (mut script, mut expected, mut commands) = (String::from("exec 2>&1\n"), String::new(), 0);
    for block in fs::read_to_string(page).unwrap().split("```console\n").skip(1) {
        for line in block.split("```").next().unwrap().lines() {
            if let Some(command) = line.strip_prefix("$ ") {
                commands += 1;
                // The echo keeps the status of the command before it.
                script += &format!("(status=$?; echo '$ {commands}'; exit $status)\n{command}\n");
                expected += &format!("$ {commands}\n");
            } else if let Some(more) = line.strip_prefix("> ") {
                script += &format!("{more}\n");
            } else {
                expected += &format!("{line}\n");
            }
        }
    }
    let directory = tempfile::tempdir().unwrap();
    // Where an example judges a result with cmp, that is the system's.
    let applets = common::applets();
    let tested: Vec<_> =
        applets.iter().map(String::as_str).filter(|&applet| applet != "cmp").chain(["pipebox"]).collect();
    let output = common::script(&tested, directory.path(), &script)
        .env("HOME", directory.path())
        .envs(variables.iter().copied())
        .output()
        .unwrap();
    assert!(output.status.code().is_some(), "{}: {output:?}", page.display());
    assert_eq!(String::from_utf8_lossy(&output.stdout), expected, "{}", page.display());
    commands
}

#[test]
fn examples_print_what_they_show() {
    let commands: usize =
        pages().iter().filter(|page| !page.ends_with(NEEDS_PARALLEL)).map(|page| check(page, &[])).sum();
    assert!(commands > 20);
}

#[test]
#[ignore = "needs GNU parallel, OpenSSH's client and server, and locales"]
fn the_recipes_for_large_inputs_work_and_use_both_hosts() {
    const NAMES: [&str; 2] = ["host1", "host2"];
    common::expect_locale("en_US.UTF-8");
    let hosts = hosts::Hosts::start(&NAMES);
    check(Path::new(NEEDS_PARALLEL), &[("PARALLEL_SSH", &hosts.ssh())]);
    for name in NAMES {
        let mut jobs = hosts.jobs(name);
        jobs.dedup();
        assert_eq!(jobs, ["sort", "sort -u"], "{name}");
    }
}

#[test]
fn the_readme_lists_every_page_and_links_lead_somewhere() {
    let readme = fs::read_to_string("README.md").unwrap();
    for page in pages() {
        assert!(
            page.ends_with("README.md") || readme.contains(&format!("]({})", page.display())),
            "{}",
            page.display()
        );
        for link in fs::read_to_string(&page).unwrap().split("](").skip(1) {
            let target = link.split([')', '#']).next().unwrap();
            assert!(
                target.is_empty() || page.with_file_name(target).exists(),
                "{}: {target}",
                page.display()
            );
        }
    }
}
