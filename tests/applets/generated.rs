//! The manual pages and completions, for every applet in the table.

use std::fs;
use std::path::Path;
use std::time::{Duration, Instant};

use tempfile::TempDir;

use crate::common;

fn generated() -> TempDir {
    let directory = tempfile::tempdir().unwrap();
    common::script(&["pipebox"], directory.path(), "SOURCE_DATE_EPOCH=1709251199 pipebox --generate share")
        .assert()
        .success();
    directory
}

fn output_of(directory: &Path, script: &str) -> String {
    // fish completes only a command that it can find.
    let applets = common::applets();
    let tested: Vec<_> = applets.iter().map(String::as_str).chain(["pipebox"]).collect();
    let run = common::script(&tested, directory, script).assert().success().stderr("");
    String::from_utf8(run.get_output().stdout.clone()).unwrap()
}

/// The long options that the applet's `--help` lists.
fn long_options(applet: &str) -> Vec<String> {
    let help = output_of(Path::new("/"), &format!("{applet} --help"));
    let names =
        help.lines().filter_map(|line| line.get(6..)?.strip_prefix("--").filter(|_| line.starts_with("  ")));
    let options: Vec<_> =
        names.map(|name| format!("--{}", name.split([' ', '[', '=']).next().unwrap())).collect();
    assert!(options.contains(&"--version".into()), "{help}");
    options
}

#[test]
fn every_page_has_each_section_and_each_option() {
    let directory = generated();
    let read =
        |title: &str| fs::read_to_string(directory.path().join(format!("share/man1/{title}.1"))).unwrap();
    for applet in common::applets().iter().map(String::as_str).chain(["pipebox"]) {
        let page = read(format!("pipebox-{applet}").trim_end_matches("-pipebox"));
        let sections: Vec<_> =
            page.split("\n.SH ").skip(1).map(|text| text.split_once('\n').unwrap()).collect();
        assert_eq!(
            sections.iter().map(|(heading, _)| *heading).collect::<Vec<_>>(),
            [
                "NAME",
                "SYNOPSIS",
                "DESCRIPTION",
                "OPTIONS",
                "EXIT STATUS",
                "ENVIRONMENT",
                "EXAMPLES",
                "SEE ALSO"
            ]
        );
        let options = sections[3].1.replace(r"\-", "-");
        let examples = sections[6].1;
        assert!(
            long_options(applet).iter().all(|option| options.contains(&format!(r"\fB{option}\fR"))),
            "{page}"
        );
        assert!(examples.contains(":\n.EX\n") && examples.contains(applet), "{page}");
        assert!(page.lines().next().unwrap().contains(" 1 2024-02-29 "), "{page}");
    }
    assert!(read("pipebox-cp").contains(r"\fB\-R\fR, \fB\-r\fR, \fB\-\-recursive\fR"));
    assert!(read("pipebox-cp").contains(r"\fB\-\-backup\fR[=\fIMETHOD\fR]"));
    assert!(read("pipebox-line").contains(".SH EXIT STATUS\n0 if a line was printed"));
}

#[test]
#[ignore = "needs mandoc"]
fn the_pages_are_clean_and_keep_their_examples() {
    let directory = generated();
    assert_eq!(output_of(directory.path(), "mandoc -Tlint share/man1/*"), "");
    let page = output_of(directory.path(), "mandoc -Tascii share/man1/pipebox-hexdump.1");
    assert!(page.contains(" echo '1fe  55 aa' | hexdump --patch disk.img\n"), "{page}");
    assert!(page.contains(r#" hexdump -v -e '16/1 "%02x" "\n"' key.bin"#), "{page}");
}

/// `offers` must print what a shell completes the command line `$1` with, one word to a line.
fn expect_every_option(offers: &str) {
    let directory = generated();
    for applet in common::applets() {
        for line in [format!("{applet} --"), format!("pipebox {applet} --")] {
            let offered = output_of(directory.path(), &format!("set -- '{line}'; {offers}"));
            let offered: Vec<_> =
                offered.lines().map(|word| word.split(['=', '\t']).next().unwrap()).collect();
            assert!(
                long_options(&applet).iter().all(|option| offered.contains(&&**option)),
                "{line}: {offered:?}"
            );
        }
    }
}

#[test]
fn bash_offers_every_option() {
    expect_every_option(
        r#"COMP_WORDS=($1); COMP_CWORD=$((${#COMP_WORDS[@]} - 1)); . share/bash/$COMP_WORDS.bash
           _pipebox_$COMP_WORDS $COMP_WORDS --; printf '%s\n' "${COMPREPLY[@]}""#,
    );
}

#[test]
#[ignore = "needs fish"]
fn fish_offers_every_option() {
    expect_every_option(
        r#"HOME=$PWD fish -Nc 'set fish_complete_path share/fish; complete -C $argv[1]' "$1""#,
    );
}

/// Types each line and a tab in a real terminal, and expects what the shell then runs.
fn expect_in_a_terminal(shell: &str, setup: &str) {
    let directory = generated();
    let run = |script: &str| output_of(directory.path(), &format!("export HOME=$PWD TERM=screen; {script}"));
    run("mkdir -p work/'sub dir' stubs; touch work/{'my notes.txt',subject,7up,numbers}");
    // In place of each program, a stub notes its arguments.
    run(r#"for name in pipebox $(pipebox --list); do
               printf '#!/bin/sh\nprintf "[%%s]" "$@" >>~/log; echo >>~/log\n' >stubs/$name; chmod +x stubs/$name
           done; : >log"#);
    let mut cases = vec![
        ("cat ", "[]"),
        ("cat my", "[my notes.txt]"),
        ("cat -n -- my", "[-n][--][my notes.txt]"),
        ("uniq --group=b", "[--group=both]"),
        ("cp --backup nu", "[--backup][numbers]"),
        ("cp --backup=nu", "[--backup=numbered]"),
        ("cp --preserve=ti", "[--preserve=timestamps]"),
        ("cp --sparse ne", "[--sparse][never]"),
        ("cp -vt su", "[-vt][sub dir]"),
        ("cp --target-directory=su", "[--target-directory=sub dir]"),
        ("wc --total al", "[--total][always]"),
        ("head -n 7", "[-n][7]"),
        ("head -n 3 7", "[-n][3][7up]"),
        ("hexdump --from=wi", "[--from=wireshark]"),
        ("hexdump --patch my", "[--patch][my notes.txt]"),
        ("pipebox hexd", "[hexdump]"),
        ("pipebox --install su", "[--install][sub dir]"),
        ("pipebox wc --total=on", "[wc][--total=only]"),
        ("pipebox cat my", "[cat][my notes.txt]"),
    ];
    let versions: Vec<_> = common::applets().iter().map(|applet| format!("{applet} --versio")).collect();
    cases.extend(versions.iter().map(|line| (line.as_str(), "[--version]")));
    let tmux = "tmux -S socket -f /dev/null";
    run(&format!("{tmux} new-session -d -x 200 -c work '{shell}' </dev/null >/dev/null 2>&1"));
    run(&format!("{tmux} send-keys '{setup}' Enter"));
    let mut results = Vec::new();
    for (count, (typed, _)) in (1..).zip(&cases) {
        run(&format!("{tmux} send-keys '{typed}' Tab ' ' Enter"));
        let start = Instant::now();
        let log = || fs::read_to_string(directory.path().join("log")).unwrap();
        while log().matches('\n').count() < count && start.elapsed() < common::PATIENCE / 6 {
            std::thread::sleep(Duration::from_millis(20));
        }
        let Some(line) = log().lines().nth(count - 1).map(|line| line.replace("/]", "]")) else { break };
        results.push((*typed, line));
    }
    let screen = run(&format!("{tmux} capture-pane -p; {tmux} kill-server"));
    let results: Vec<_> = results.iter().map(|(typed, line)| (*typed, line.as_str())).collect();
    assert_eq!(results, cases, "{screen}");
}

#[test]
#[ignore = "needs tmux"]
fn bash_completes_files_and_values() {
    expect_in_a_terminal(
        "bash --norc",
        r#"for file in ~/share/bash/*; do . "$file"; done; PATH=~/stubs:$PATH"#,
    );
}

#[test]
#[ignore = "needs tmux and zsh"]
fn zsh_completes_files_and_values() {
    expect_in_a_terminal(
        "zsh -f",
        "fpath=(~/share/zsh $fpath); autoload compinit; compinit -u; PATH=~/stubs:$PATH",
    );
}

#[test]
#[ignore = "needs tmux and fish"]
fn fish_completes_files_and_values() {
    // fish has a function that adds an option to grep.
    expect_in_a_terminal(
        "fish -N",
        "functions -e grep; set -p fish_complete_path ~/share/fish; set -p PATH ~/stubs",
    );
}
