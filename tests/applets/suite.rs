//! Dispatch, help and `--install`.

use assert_cmd::assert::Assert;
use predicates::prelude::*;
use predicates::str::{contains, ends_with, starts_with};

use crate::common;

fn run_script(text: &str) -> Assert {
    common::run_script(&["pipebox", "cat", "tail", "uniq", "hal"], text)
}

#[test]
fn an_applet_is_picked_by_the_link_or_by_the_first_argument() {
    common::ours("uniq").arg("-c").write_stdin("a\na\n").assert().success().stdout("      2 a\n");
    common::ours("pipebox")
        .args(["uniq", "-c"])
        .write_stdin("a\na\n")
        .assert()
        .success()
        .stdout("      2 a\n");
    common::ours("pipebox")
        .args(["cat", "missing"])
        .assert()
        .code(1)
        .stderr("cat: missing: No such file or directory\n");
}

#[test]
fn an_unknown_name_gets_the_list() {
    let names_it = || contains("unknown applet 'frob'").and(contains("Applets: b2sum, "));
    common::ours("pipebox").args(["frob", "-n"]).assert().code(1).stderr(names_it());
    run_script("ln -s $(type -p pipebox) frob; ./frob cat").code(1).stderr(names_it());
    common::ours("pipebox").assert().code(1).stderr(contains("Applets: b2sum, "));
}

#[test]
fn an_unknown_name_takes_the_first_applet_on_its_chain_of_links() {
    let links = "mkdir a b; ln -s $(type -p uniq) a/cat; ln -s ../a/cat b/view; ln -s view b/pager";
    run_script(&format!("{links}; yes | head -n2 | PATH=b pager - missing"))
        .stdout("y\ny\n")
        .stderr("pager: missing: No such file or directory\n");
    run_script("cp -L $(type -p pipebox) box; echo a | ./box cat -n").stdout("     1\ta\n");
    run_script("ln -s $(type -p pipebox) hd; echo abc | ./hd -n1")
        .stdout(format!("00000000  61{:48}|a|\n00000001\n", ""));
}

#[test]
fn diagnostics_start_with_the_base_name_and_count_if_they_are_lost() {
    run_script("$(type -p cat) missing").code(1).stderr("cat: missing: No such file or directory\n");
    run_script("echo a | tail --retry 2>/dev/full").code(1).stdout("a\n");
}

#[test]
fn the_version_names_the_reference() {
    let first_line = concat!("cat (pipebox) ", env!("CARGO_PKG_VERSION"));
    run_script("cat --version")
        .stdout(format!("{first_line}\nCompatible with cat from GNU coreutils 9.11\n"));
    run_script("hal --version").success().stdout(contains("Compatible").not());
}

#[test]
fn every_applet_has_help_with_an_example_and_a_version() {
    for applet in common::applets().iter().map(String::as_str).chain(["pipebox"]) {
        common::ours(applet)
            .arg("--help")
            .assert()
            .success()
            .stdout(contains(format!("Usage: {applet}")).and(contains("Example")));
        common::ours(applet)
            .arg("--version")
            .assert()
            .success()
            .stdout(starts_with(applet).and(contains(env!("CARGO_PKG_VERSION"))));
        common::ours(applet)
            .arg("--nonsense")
            .assert()
            .code(if ["cmp", "grep", "sort"].contains(&applet) { 2 } else { 1 })
            .stderr(starts_with(format!("{applet}: unrecognized option '--nonsense'\n")));
    }
}

#[test]
fn every_help_fits_in_80_columns_and_ends_with_an_example() {
    for applet in common::applets().iter().map(String::as_str).chain(["pipebox"]) {
        let help = common::ours(applet).arg("--help").assert().success().get_output().stdout.clone();
        let help = String::from_utf8(help).unwrap();
        assert!(help.contains("--version"), "{applet}");
        assert_eq!(help.lines().find(|line| line.chars().count() > 80), None, "{applet}");
        assert!(help.rsplit("\n\n").next().unwrap().starts_with("Example"), "{applet}");
    }
}

#[test]
fn install_can_be_repeated_and_says_whether_the_links_will_be_found() {
    let mut names: Vec<_> =
        common::applets().iter().cloned().chain(["egrep", "fgrep", "hd"].map(String::from)).collect();
    names.sort();
    run_script("pipebox --install a/b && pipebox --install a/b cat && echo x | a/b/cat -n && ls a/b")
        .success()
        .stdout(format!("     1\tx\n{}\n", names.join("\n")))
        .stderr(contains("'a/b' is not ahead of the system's tools on PATH"));
    run_script("PATH=$PWD/bin:$PATH; pipebox --install bin hd; pipebox --install bin").success().stderr(
        format!(
            "pipebox: made 1 link in 'bin'\npipebox: made {} links in 'bin', which had 1 already\n",
            names.len() - 1
        ),
    );
    run_script("p=$(type -p pipebox); PATH=/usr/bin:/bin:$PWD/bin $p --install bin")
        .success()
        .stderr(contains("not ahead"));
}

#[test]
fn install_replaces_only_its_own_links_unless_forced() {
    let setup = "mkdir bin; PATH=$PATH:$PWD/bin; echo mine >bin/cat; ln -s /bin/true bin/wc; ln -s /gone/pipebox bin/uniq";
    run_script(&format!("{setup}; pipebox --install bin; echo $?; bin/uniq bin/cat; readlink bin/wc"))
        .stdout("1\nmine\n/bin/true\n")
        .stderr(contains("cannot link 'bin/cat'").and(contains("cannot link 'bin/wc'")))
        .stderr(ends_with(" links in 'bin'; did not link cat, wc\n"));
    run_script("touch f; pipebox --install f/bin")
        .code(1)
        .stderr(ends_with("Not a directory; made no link\n"));
    run_script(&format!("{setup}; mkdir bin/head; pipebox --install bin --force; echo $?; echo x | bin/cat | bin/wc -l; ls -A bin | grep -c '^\\.'"))
        .stdout("1\n1\n0\n")
        .stderr(contains("cannot link 'bin/head': Is a directory"));
    run_script("pipebox --install --help; ls").stdout("").stderr(contains("needs a directory"));
    run_script("pipebox --install bin frob; ls").stdout("").stderr(contains("unknown applet 'frob'"));
}

#[test]
fn the_installed_aliases_work() {
    run_script("pipebox --install bin; printf 'a+\naa\n' >f; bin/egrep -x a+ f; bin/fgrep -x a+ f; bin/hd -n1 f | tail -n1")
        .success()
        .stdout("aa\na+\n00000001\n");
}

#[test]
fn uninstall_removes_only_its_own_links() {
    run_script("pipebox --install bin; rm bin/cat bin/wc; touch bin/cat bin/other; ln -s /bin/true bin/wc; pipebox --uninstall bin && ls bin")
        .success()
        .stdout("cat\nother\nwc\n");
    run_script("pipebox --uninstall missing").code(1).stderr(contains("No such file or directory"));
}

#[test]
fn a_directory_that_was_probably_not_meant_is_refused_or_named() {
    run_script("pipebox --install . cat 2>/dev/null; pipebox --uninstall ''; echo $?; ls")
        .stdout("1\ncat\n")
        .stderr(starts_with("pipebox: --uninstall needs a directory, but its name is empty\n"));
    run_script("pipebox --install cat uniq; ls cat")
        .stdout("uniq\n")
        .stderr(starts_with("pipebox: made a directory named 'cat';"));
}

#[test]
fn help_and_version_have_their_usual_spellings() {
    for (typed, meant) in
        [("-h", "--help"), ("help", "--help"), ("-V", "--version"), ("help wc", "wc --help")]
    {
        run_script(&format!(
            "pipebox {typed} >one && pipebox {meant} >other && test -s one && diff one other"
        ))
        .success();
    }
    run_script("pipebox help frob").code(1).stderr(contains("unknown applet 'frob'"));
}
