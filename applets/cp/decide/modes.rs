//! The permissions that a copy is created with, and those that it ends up with.
//!
//! A copy starts no more open than it ends, except to its owner: a directory has to be filled.

use pipebox::fs::Status;
use rustix::fs::FileType;

use crate::cp::options::{ModeFrom, Preserve};

pub const OWNER: u32 = 0o700;
const GROUP_AND_OTHERS: u32 = 0o077;
const SET_GROUP_ID: u32 = 0o2000;
const SET_IDS_AND_STICKY: u32 = 0o7000;

/// The bits that a new copy goes without until it is finished.
fn withheld(preserve: &Preserve, kind: FileType) -> u32 {
    if preserve.ownership || preserve.mode == ModeFrom::Source {
        // Until the owner and the ACL are set, these bits would let the wrong people in.
        SET_IDS_AND_STICKY | GROUP_AND_OTHERS
    } else if kind == FileType::Directory {
        // Nobody else may put names into it while it is filled.
        0o022
    } else {
        0
    }
}

/// The permissions that a new copy of type `kind` is to have, before the umask.
fn intended(preserve: &Preserve, source: &Status, kind: FileType) -> u32 {
    match (preserve.mode, kind) {
        (ModeFrom::Umask, FileType::Directory | FileType::Socket) => 0o777,
        (ModeFrom::Umask, _) => 0o666,
        (_, FileType::RegularFile) => source.mode & 0o777,
        _ => source.permissions(),
    }
}

/// The mode to create a copy of type `kind` with.
pub fn initial(preserve: &Preserve, source: &Status, kind: FileType) -> u32 {
    // Its mode will be set in any case, and this may save opening it up to fill it.
    let to_fill = if kind == FileType::Directory && preserve.mode == ModeFrom::Source { OWNER } else { 0 };
    intended(preserve, source, kind) & !withheld(preserve, kind) | to_fill
}

/// The mode that a copy ends up with under `--preserve=mode`.
pub fn preserved(source: &Status, ownership_lost: bool) -> u32 {
    match (ownership_lost, source.is_directory()) {
        (false, _) => source.permissions(),
        // Without its sticky bit, a directory would be more open than the source.
        (true, true) => source.mode & 0o1777,
        (true, false) => source.mode & 0o777,
    }
}

/// For a file that changes its group: both the group and the others keep only what both had.
/// 0o765 gives 0o744, since `rw-` and `r-x` share `r--`.
pub fn for_another_group(mode: u32) -> u32 {
    let common = mode & (mode >> 3) & 0o7;
    mode & !GROUP_AND_OTHERS | (common << 3) | common
}

/// The mode that a new copy ends up with otherwise. `created` is what the system made of `initial`, and
/// stands unless something was withheld: a mount may force modes, and refuse to change them.
pub fn unpreserved(preserve: &Preserve, source: &Status, created: &Status) -> u32 {
    let wanted = intended(preserve, source, created.kind()) & !preserve.umask;
    match wanted & withheld(preserve, created.kind()) {
        _ if preserve.mode == ModeFrom::Umask => wanted | created.mode & SET_GROUP_ID,
        1.. if created.is_regular() => wanted,
        // The kernel's `mkdir` ignores set-ID bits.
        given_back if created.is_directory() => created.permissions() | given_back & 0o1777,
        given_back => created.permissions() | given_back,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_copy_never_starts_more_open_than_it_ends() {
        let choices = [ModeFrom::MaskedSource, ModeFrom::Source, ModeFrom::Umask];
        let settings = choices.into_iter().flat_map(|mode| [(mode, false), (mode, true)]);
        for preserve in settings.map(|(mode, ownership)| Preserve { mode, ownership, ..Preserve::default() })
        {
            for kind in [FileType::RegularFile, FileType::Directory, FileType::Fifo] {
                for (bits, umask) in
                    (0..=0o7777).flat_map(|bits| [0, 0o022, 0o077].map(|umask| (bits, umask)))
                {
                    let preserve = Preserve { umask, ..preserve };
                    let source = Status { mode: kind.as_raw_mode() | bits, ..Status::default() };
                    let first = initial(&preserve, &source, kind) & !umask;
                    let created = Status { mode: kind.as_raw_mode() | first, ..source };
                    let last = match preserve.mode {
                        ModeFrom::Source => preserved(&source, true),
                        _ => unpreserved(&preserve, &source, &created),
                    };
                    let to_fill = if kind == FileType::Directory { OWNER } else { 0 };
                    assert_eq!(first & !last & !to_fill, 0, "{preserve:?} {kind:?} {bits:o} {umask:o}");
                }
            }
        }
    }
}
