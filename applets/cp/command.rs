//! The options as declared, with their help.

use clap::Command;

use super::parse::{ATTRIBUTES, BACKUP, REFLINK, SPARSE, UPDATE};
use crate::common::cli::declare::{self, among, files, flag, letter, optionally_valued, own, valued};

const USAGE: &str = "cp [OPTION]... [-T] SOURCE DEST
       cp [OPTION]... SOURCE... DIRECTORY
       cp [OPTION]... -t DIRECTORY SOURCE...";

const NOTES: &str = "\
A LIST joins any of mode (with ACLs), ownership, timestamps, links, xattr, context and all with commas.

A backup METHOD is none (off), simple (never), numbered (t) or existing (nil), which numbers the backups
of a file that has numbered ones. The default is $VERSION_CONTROL, or else existing. A simple backup ends
in $SIMPLE_BACKUP_SUFFIX, or else ~.

Examples:
  cp -a project /mnt/backup          Copy a tree with everything about it
  cp --atomic new.conf /etc/my.conf  Replace a file so that no reader sees half of it";

pub fn command() -> Command {
    let attributes = ATTRIBUTES.map(|name| (name, ()));
    let backup = optionally_valued("backup", "METHOD", "Move an existing destination to a backup name first");
    let preserve =
        optionally_valued("preserve", "LIST", "Carry these attributes over; without LIST, like -p");
    let sparse =
        valued("sparse", "WHEN", "Holes: auto keeps the source's, always also makes them of zeros, or never");
    let reflink =
        optionally_valued("reflink", "WHEN", "Share blocks: auto (default), always (without WHEN) or never");
    let update = optionally_valued(
        "update",
        "WHICH",
        "Replace all (default), older (without WHICH), none or none-fail",
    );
    let options = [
        files("FILE", "The sources, and then the destination unless -t names it"),
        flag("archive", "Copy trees as they are: -R, -d and --preserve=all").short('a'),
        flag("attributes-only", "Leave the destination's content alone"),
        among(backup, BACKUP),
        letter("b", "Short for --backup"),
        flag("copy-contents", "With -R, read FIFOs and devices rather than recreate them"),
        letter("d", "Short for -P --preserve=links"),
        flag("debug", "Like -v, and say how each file's data was copied and which files were skipped"),
        flag("dereference", "Follow every symbolic link among the sources").short('L'),
        letter("H", "Follow only the symbolic links that are operands"),
        flag("force", "Remove a destination that cannot be opened, and create it anew").short('f'),
        flag("interactive", "Ask before overwriting; cancels an earlier -n").short('i'),
        flag("link", "Make hard links to the sources rather than copies").short('l'),
        flag("no-clobber", "Skip existing destinations in silence; cancels an earlier -i").short('n'),
        flag("no-dereference", "Copy symbolic links as links").short('P'),
        among(valued("no-preserve", "LIST", "Do not carry these attributes over"), &attributes),
        flag("no-target-directory", "Copy onto DEST itself even if it is a directory").short('T'),
        flag("one-file-system", "Leave the copies of mount points empty").short('x'),
        flag("parents", "Repeat each source's whole path below DIRECTORY").alias("path"),
        among(preserve, &attributes),
        letter("p", "Carry over the mode, the owner and the times"),
        flag("recursive", "Copy directories and all below them").short('R').visible_short_alias('r'),
        flag("remove-destination", "Remove an existing destination rather than write into it"),
        among(sparse, SPARSE),
        among(reflink, REFLINK),
        flag("strip-trailing-slashes", "Drop the slashes that end a source's name"),
        valued("suffix", "SUFFIX", "Make backups, and end the simple ones in SUFFIX").short('S'),
        flag("symbolic-link", "Make symbolic links to the sources rather than copies").short('s'),
        valued("target-directory", "DIRECTORY", "Copy every operand into DIRECTORY").short('t'),
        among(update, UPDATE),
        letter("u", "Replace only destinations that are older than their source"),
        flag("verbose", "Print each source and destination").short('v'),
        flag("keep-directory-symlink", "With --copy-contents, enter a destination that links to a directory"),
        optionally_valued("context", "CONTEXT", "Has no effect: SELinux contexts are not set"),
        letter("Z", "Short for --context"),
        own(flag("atomic", "Give each file its whole new content, synced, or leave it as it was")),
        own(flag("progress", "On a terminal, show bytes, files, rate and time left")),
        own(flag("verify", "Read each copy back from its device and compare it with the source")),
    ];
    declare::command("cp", options)
        .about("Copy files and directories")
        .override_usage(USAGE)
        .after_help(NOTES)
}
