//! The options as declared, with their help.

use clap::Command;

use super::options::{Naming, Update, When};
use crate::common::cli::{OptionSet, completes, operands};

options! {
    pub enum Opt {
        /// Copy trees as they are: -R, -d and --preserve=all
        Archive = "-a --archive",
        /// Leave the destination's content alone
        AttributesOnly = "--attributes-only",
        /// Move an existing destination to a backup name first
        Backup(OptionalValue) = "--backup[=METHOD]" => completes::words(BACKUP),
        /// Short for --backup
        ShortBackup = "-b",
        /// With -R, read FIFOs and devices rather than recreate them
        CopyContents = "--copy-contents",
        /// Short for -P --preserve=links
        KeepLinks = "-d",
        /// Like -v, and say how each file's data was copied and which files were skipped
        Debug = "--debug",
        /// Follow every symbolic link among the sources
        Dereference = "-L --dereference",
        /// Follow only the symbolic links that are operands
        DereferenceOperands = "-H",
        /// Remove a destination that cannot be opened, and create it anew
        Force = "-f --force",
        /// Ask before overwriting; cancels an earlier -n
        Interactive = "-i --interactive",
        /// Make hard links to the sources rather than copies
        Link = "-l --link",
        /// Skip existing destinations in silence; cancels an earlier -i
        NoClobber = "-n --no-clobber",
        /// Copy symbolic links as links
        NoDereference = "-P --no-dereference",
        /// Do not carry these attributes over
        NoPreserve(Value) = "--no-preserve=LIST" => completes::words(ATTRIBUTES),
        /// Copy onto DEST itself even if it is a directory
        NoTargetDirectory = "-T --no-target-directory",
        /// Leave the copies of mount points empty
        OneFileSystem = "-x --one-file-system",
        /// Repeat each source's whole path below DIRECTORY
        Parents = "--parents | --path",
        /// Carry these attributes over; without LIST, like -p
        Preserve(OptionalValue) = "--preserve[=LIST]" => completes::words(ATTRIBUTES),
        /// Carry over the mode, the owner and the times
        ShortPreserve = "-p",
        /// Copy directories and all below them
        Recursive = "-R -r --recursive",
        /// Remove an existing destination rather than write into it
        RemoveDestination = "--remove-destination",
        /// Holes: auto keeps the source's, always also makes them of zeros, or never
        Sparse(Value) = "--sparse=WHEN" => completes::words(SPARSE),
        /// Share blocks: auto (default), always (without WHEN) or never
        Reflink(OptionalValue) = "--reflink[=WHEN]" => completes::words(REFLINK),
        /// Drop the slashes that end a source's name
        StripTrailingSlashes = "--strip-trailing-slashes",
        /// Make backups, and end the simple ones in SUFFIX
        Suffix(Value) = "-S --suffix=SUFFIX",
        /// Make symbolic links to the sources rather than copies
        SymbolicLink = "-s --symbolic-link",
        /// Copy every operand into DIRECTORY
        TargetDirectory(Value) = "-t --target-directory=DIRECTORY",
        /// Replace all (default), older (without WHICH), none or none-fail
        Update(OptionalValue) = "--update[=WHICH]" => completes::words(UPDATE),
        /// Replace only destinations that are older than their source
        ShortUpdate = "-u",
        /// Print each source and destination
        Verbose = "-v --verbose",
        /// With --copy-contents, enter a destination that links to a directory
        KeepDirectorySymlink = "--keep-directory-symlink",
        /// Has no effect: SELinux contexts are not set
        Context(OptionalValue) = "--context[=CONTEXT]",
        /// Short for --context
        ShortContext = "-Z",
        /// Give each file its whole new content, synced, or leave it as it was
        Atomic = "--atomic (own)",
        /// On a terminal, show bytes, files, rate and time left
        Progress = "--progress (own)",
        /// Read each copy back from its device and compare it with the source
        Verify = "--verify (own)",
    }
}

/// A word in the list of `--preserve` or `--no-preserve`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Attribute {
    Mode,
    Timestamps,
    Ownership,
    Links,
    Context,
    Xattr,
    All,
}

pub const ATTRIBUTES: &[(&str, Attribute)] = &[
    ("mode", Attribute::Mode),
    ("timestamps", Attribute::Timestamps),
    ("ownership", Attribute::Ownership),
    ("links", Attribute::Links),
    ("context", Attribute::Context),
    ("xattr", Attribute::Xattr),
    ("all", Attribute::All),
];
pub const BACKUP: &[(&str, Option<Naming>)] = &[
    ("none", None),
    ("off", None),
    ("simple", Some(Naming::Simple)),
    ("never", Some(Naming::Simple)),
    ("existing", Some(Naming::AsExisting)),
    ("nil", Some(Naming::AsExisting)),
    ("numbered", Some(Naming::Numbered)),
    ("t", Some(Naming::Numbered)),
];
pub const SPARSE: &[(&str, When)] = &[("never", When::Never), ("auto", When::Auto), ("always", When::Always)];
pub const REFLINK: &[(&str, When)] =
    &[("auto", When::Auto), ("always", When::Always), ("never", When::Never)];
pub const UPDATE: &[(&str, Update)] = &[
    ("all", Update::All),
    ("none", Update::None),
    ("none-fail", Update::NoneAndFail),
    ("older", Update::Older),
];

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
    Opt::command("cp")
        .arg(operands::files("FILE", "The sources, and then the destination unless -t names it"))
        .about("Copy files and directories")
        .override_usage(USAGE)
        .after_help(NOTES)
}
