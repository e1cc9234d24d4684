//! Tests of the decisions, on facts that are made up.

use pipebox::fs::{FileId, Status};
use rustix::fs::{FileType, Timespec};

use super::destination::*;
use crate::cp::options::Options;
use crate::cp::parse::parse;

fn options(arguments: &str) -> Options {
    let arguments: Vec<&[u8]> = arguments.split_whitespace().map(str::as_bytes).collect();
    parse(&arguments).unwrap().0
}

fn action_for(arguments: &str, facts: Facts) -> Action {
    let options = options(arguments);
    decide(&options, &Facts { follows: options.follows(true), ..facts }).action
}

fn file(kind: FileType, inode: u64) -> Status {
    Status {
        id: FileId { device: 1, inode },
        mode: kind.as_raw_mode() | 0o644,
        links: 1,
        ..Status::default()
    }
}

fn onto(source: FileType, dest: FileType) -> Facts {
    Facts { source: file(source, 1), dest: file(dest, 2), ..Facts::default() }
}

fn one_file(relation: Relation, source_is_symlink: bool, dest_is_symlink: bool) -> Facts {
    let status = Status { links: 2, ..file(FileType::RegularFile, 1) };
    let aliases = Aliases { source_is_symlink, dest_is_symlink, relation, same_target: true };
    Facts { source: status, dest: status, aliases: Some(aliases), ..Facts::default() }
}

#[test]
fn options_and_facts_give_the_action() {
    use Action::{BackUp, Keep, Nothing, Refuse, Remove, Reuse};
    use FileType::{Directory, RegularFile, Symlink};
    let files = onto(RegularFile, RegularFile);
    let shared_dest = Facts { dest: Status { links: 2, ..files.dest }, ..files };
    let second_operand = Facts { earlier_operand: Some(EarlierCopy::File), ..files };
    let hard_links = one_file(Relation::HardLinks, false, false);
    let table = [
        ("", files, Reuse),
        ("-n", files, Keep),
        ("-n -i", files, Reuse),
        ("--update=none-fail", files, Refuse(Refusal::NotReplacing)),
        ("-u", files, Reuse),
        ("-u", Facts { dest_is_current: true, ..files }, Keep),
        ("-u --update=all", Facts { dest_is_current: true, ..files }, Reuse),
        ("--remove-destination", files, Remove),
        ("--remove-destination --backup=simple", files, BackUp),
        (
            "--backup=simple",
            Facts { source_is_backup: true, ..files },
            Refuse(Refusal::BackupWouldDestroySource),
        ),
        ("", shared_dest, Reuse),
        ("-d", shared_dest, Remove),
        ("-d --attributes-only", shared_dest, Reuse),
        ("-P", onto(Symlink, RegularFile), Remove),
        ("-R -n", onto(Directory, Directory), Reuse),
        ("-R", onto(Directory, Symlink), Refuse(Refusal::DirectoryOntoFile)),
        ("-R --backup=simple", onto(Directory, RegularFile), BackUp),
        ("", onto(RegularFile, Directory), Refuse(Refusal::FileOntoDirectory)),
        ("", second_operand, Refuse(Refusal::JustCreated)),
        ("--backup=numbered", second_operand, BackUp),
        ("", hard_links, Refuse(Refusal::SameFile)),
        ("-l", hard_links, Nothing),
        ("--remove-destination", hard_links, Remove),
        ("--backup=simple", one_file(Relation::DifferentFiles, false, true), BackUp),
        ("--backup=simple", one_file(Relation::DifferentFiles, true, false), Refuse(Refusal::SameFile)),
    ];
    for (arguments, facts, action) in table {
        assert_eq!(action_for(arguments, facts), action, "cp {arguments} with {facts:?}");
    }
}

#[test]
fn no_options_let_a_file_be_written_over_itself_or_lose_its_only_name() {
    let flags = ["-f", "-i", "-n", "-u", "-P", "-d", "-a", "--remove-destination", "--backup=simple"];
    for product in ["", "-l", "-s"] {
        for chosen in 0..1 << flags.len() {
            let chosen =
                flags.iter().enumerate().filter(|(bit, _)| chosen >> bit & 1 == 1).map(|(_, flag)| *flag);
            let arguments = chosen.chain([product]).collect::<Vec<_>>().join(" ");
            if arguments.contains("-n") && arguments.contains("--backup") {
                continue;
            }
            let action = |facts| action_for(&arguments, facts);
            let onto_itself = action(one_file(Relation::SameEntry, false, false));
            assert!(matches!(onto_itself, Action::Refuse(_) | Action::Keep | Action::Nothing), "{arguments}");
            assert_ne!(action(one_file(Relation::HardLinks, false, false)), Action::Reuse, "{arguments}");
        }
    }
}

#[test]
fn only_a_file_that_would_be_replaced_is_asked_about() {
    let files = onto(FileType::RegularFile, FileType::RegularFile);
    assert!(decide(&options("-i"), &files).ask);
    assert!(decide(&options("-i --update=all"), &files).ask);
    assert!(!decide(&options("-i -n"), &files).ask);
    assert!(!decide(&options("-i -u"), &Facts { dest_is_current: true, ..files }).ask);
    assert!(!decide(&options("-i -R"), &onto(FileType::Directory, FileType::Directory)).ask);
}

#[test]
fn a_time_that_was_rounded_down_is_current() {
    let at = |tv_sec, tv_nsec| Status { modified: Timespec { tv_sec, tv_nsec }, ..Status::default() };
    assert!(!is_current(&at(11, 5), &at(11, 0), 1));
    assert!(is_current(&at(11, 5), &at(11, 0), 100));
    assert!(is_current(&at(11, 5), &at(10, 0), 2_000_000_000));
    assert!(!is_current(&at(12, 0), &at(10, 0), 2_000_000_000));
    assert!(is_current(&at(-3, 5), &at(-4, 0), 2_000_000_000));
}
