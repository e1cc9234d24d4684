//! What to do about a destination that exists.

use pipebox::fs::Status;
use rustix::fs::Timespec;

use crate::cp::options::{Naming, Options, Product, Update};

/// What is known of a source and the file that is at its destination.
#[derive(Clone, Copy, Debug, Default)]
pub struct Facts {
    pub source: Status,
    /// The name itself or what it links to, as `looks_through_symlink` says.
    pub dest: Status,
    /// The source is what its name links to, if it is a link.
    pub follows: bool,
    /// Needed only if `may_be_aliases`.
    pub aliases: Option<Aliases>,
    /// Needed only for `--update=older`.
    pub dest_is_current: bool,
    /// What an earlier operand left at this destination.
    pub earlier_operand: Option<EarlierCopy>,
    /// The source is named `.` or `..`.
    pub source_is_dots: bool,
    /// A simple backup of the destination would take the source's name.
    pub source_is_backup: bool,
}

/// What an earlier operand left at a destination.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EarlierCopy {
    File,
    /// A link that writing would pass through.
    Symlink,
}

/// How two names that may stand for one file are related.
#[derive(Clone, Copy, Debug, Default)]
pub struct Aliases {
    pub source_is_symlink: bool,
    pub dest_is_symlink: bool,
    pub relation: Relation,
    /// They are one file once all links are followed.
    pub same_target: bool,
}

/// Whether two names, with no link followed, lead to one file.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Relation {
    #[default]
    DifferentFiles,
    HardLinks,
    SameEntry,
}

/// What to do about a destination, and whether to ask first.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Decision {
    /// The action waits for the user's yes.
    pub ask: bool,
    pub action: Action,
}

/// What is done about a destination that exists.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    /// Write into the destination, or merge into it.
    Reuse,
    Remove,
    BackUp,
    /// The destination is already the link that was asked for.
    Nothing,
    /// Skip it, as `--update` says.
    Keep,
    Refuse(Refusal),
}

/// Why a destination is not replaced.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    SameFile,
    NotReplacing,
    DirectoryOntoFile,
    FileOntoDirectory,
    JustCreated,
    ThroughJustCreatedSymlink,
    BackupWouldDestroySource,
}

/// Whether the copy of `source` is made by reading it and writing a regular file.
pub fn copies_content(options: &Options, source: &Status) -> bool {
    let is_read =
        source.is_regular() || !(options.recreate_special || source.is_directory() || source.is_symlink());
    is_read && options.product == Product::Copy
}

/// Whether a destination that is a symbolic link stands for its target.
pub fn looks_through_symlink(options: &Options, source: &Status) -> bool {
    let enters = source.is_directory()
        && options.keep_directory_symlink
        && !options.recreate_special
        && options.product == Product::Copy;
    (enters || copies_content(options, source)) && options.backups.is_none() && !options.remove_destination
}

/// Whether later names of `source` become hard links to its first copy.
pub fn keeps_links(options: &Options, source: &Status, is_operand: bool) -> bool {
    options.preserve.links
        && options.product != Product::HardLink
        && (source.links > 1 || options.follows(is_operand))
}

pub fn may_be_aliases(follows: bool, source: &Status, dest: &Status) -> bool {
    source.id == dest.id || !follows && (source.is_symlink() || dest.is_symlink())
}

/// Whether `dest` is as new as `source`, given that its file system keeps times in steps of `resolution`
/// nanoseconds.
pub fn is_current(source: &Status, dest: &Status, resolution: i128) -> bool {
    let nanoseconds = |time: Timespec| i128::from(time.tv_sec) * 1_000_000_000 + i128::from(time.tv_nsec);
    nanoseconds(dest.modified) >= nanoseconds(source.modified).div_euclid(resolution) * resolution
}

pub fn decide(options: &Options, facts: &Facts) -> Decision {
    let at_once = |action| Decision { ask: false, action };
    let is_file = !facts.source.is_directory();
    let overlap = match options.update {
        Update::None if is_file => return at_once(Action::Keep),
        Update::NoneAndFail if is_file => return at_once(Action::Refuse(Refusal::NotReplacing)),
        Update::None | Update::NoneAndFail => Overlap::Harmless,
        Update::All | Update::Older => overlap(options, facts),
    };
    let action = match overlap {
        Overlap::Destructive => return at_once(Action::Refuse(Refusal::SameFile)),
        _ if is_file && options.update == Update::Older && facts.dest_is_current => {
            return at_once(Action::Keep);
        }
        Overlap::AlreadyLinked => Action::Nothing,
        Overlap::Harmless => refusal(options, facts).map_or_else(|| make_way(options, facts), Action::Refuse),
    };
    Decision { ask: is_file && options.ask, action }
}

/// What copying would do, given that source and destination may be one file.
enum Overlap {
    Harmless,
    AlreadyLinked,
    Destructive,
}

fn overlap(options: &Options, facts: &Facts) -> Overlap {
    let Some(Aliases { source_is_symlink, dest_is_symlink, relation, same_target }) = facts.aliases else {
        return Overlap::Harmless;
    };
    let destructive_if = |condition| if condition { Overlap::Destructive } else { Overlap::Harmless };
    let follows = facts.follows;
    let both_symlinks = source_is_symlink && dest_is_symlink;
    if options.product == Product::HardLink && facts.source.id == facts.dest.id {
        return Overlap::AlreadyLinked;
    }
    if both_symlinks && !follows {
        return match relation {
            Relation::HardLinks if options.backups.is_none() => Overlap::AlreadyLinked,
            _ => destructive_if(relation == Relation::SameEntry),
        };
    }
    if both_symlinks && options.remove_destination {
        return Overlap::Harmless;
    }
    if options.backups.is_some() {
        let source_would_dangle = follows && source_is_symlink && !dest_is_symlink;
        return destructive_if(relation == Relation::SameEntry || source_would_dangle);
    }
    // With a single link, two names are two spellings on a file system that ignores case.
    let has_another_name = relation == Relation::HardLinks && facts.dest.links > 1;
    let only_a_name_goes = options.remove_destination && (dest_is_symlink || has_another_name)
        || options.product == Product::Symlink && dest_is_symlink;
    match options.product {
        _ if only_a_name_goes || !same_target => Overlap::Harmless,
        Product::HardLink if dest_is_symlink => Overlap::Harmless,
        Product::HardLink => Overlap::AlreadyLinked,
        Product::Copy | Product::Symlink => Overlap::Destructive,
    }
}

fn refusal(options: &Options, facts: &Facts) -> Option<Refusal> {
    let naming = options.backups.as_ref().map(|backups| backups.naming);
    match (facts.source.is_directory(), facts.dest.is_directory(), naming) {
        (true, false, None) => Some(Refusal::DirectoryOntoFile),
        (false, true, None) => Some(Refusal::FileOntoDirectory),
        _ if facts.earlier_operand == Some(EarlierCopy::Symlink) => Some(Refusal::ThroughJustCreatedSymlink),
        (_, true, _) | (.., Some(Naming::Numbered)) => None,
        _ if facts.earlier_operand.is_some() => Some(Refusal::JustCreated),
        _ if facts.source_is_backup => Some(Refusal::BackupWouldDestroySource),
        _ => None,
    }
}

fn make_way(options: &Options, facts: &Facts) -> Action {
    let would_change_other_names = options.preserve.links && facts.dest.links > 1;
    let cannot_be_written = !facts.follows && !facts.source.is_regular();
    if facts.dest.is_directory() {
        Action::Reuse
    } else if options.backups.is_some() && !facts.source_is_dots {
        Action::BackUp
    } else if options.remove_destination
        || !options.attributes_only && (would_change_other_names || cannot_be_written)
    {
        Action::Remove
    } else {
        Action::Reuse
    }
}
