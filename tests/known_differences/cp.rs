//! The cases that cp's differential tests leave out, each with its reason.

use super::{Case, Outcome};
use crate::mounts::EXFAT;
use crate::oracle;

/// Where the system's cp, coreutils 9.1, differs from 9.11 or ours does on purpose. A case that one of these
/// recognises from the command and the system's outcome is drawn again.
#[rustfmt::skip]
pub(super) const KNOWN_DIFFERENCES: &[(&str, Recogniser)] = &[
    ("this GNU cp is built without extended attributes",
        |_, theirs| theirs.says("built without xattr support")),
    ("9.11 drops a directory's sticky bit when it cannot preserve the owner",
        |case, _| oracle::is_exact() && case.is_among_others && case.has_any(KEEPS_OWNER) && case.has_any(SETS_MODE)),
    ("9.11 may fill the holes of a source on FUSE",
        |case, _| oracle::is_exact() && case.has("m/source") && !case.has_any(&["--sparse=always", "--sparse=never"])),
    ("9.1 words the clash of -n and --backup differently",
        |case, _| case.has("-n") && case.has_any(BACKUP)),
    ("9.1 exits with 0 after a declined -i",
        |case, _| case.has("-i") && case.answer == "n"),
    ("9.1 makes no backup between a directory and a file",
        |case, theirs| case.has_any(BACKUP) && theirs.says("cannot overwrite")),
    ("9.1 removes destinations under --attributes-only",
        |case, theirs| case.has("--attributes-only") && theirs.says("removed ")),
    ("9.1 leaves a destination's set-ID and sticky bits when it sets a mode without any",
        |case, _| case.dest_mode_bits > 0o777 && case.has_any(SETS_MODE)),
    ("9.1 fails to preserve the mode of --parents of an absolute path",
        |case, _| case.has("--parents") && case.has_any(SETS_MODE) && case.has_absolute_operand()),
    ("9.1 puts a backup into the wrong directory if it may not list the right one",
        |case, _| case.is_among_others && case.has_any(BACKUP)),
    ("GNU cp loses an inherited set-group-ID bit when it opens up a read-only directory of a foreign group",
        |case, _| case.is_among_others && case.dest_mode_bits > 0o777),
    ("9.1 names an attribute instead of the file that refused it",
        |_, theirs| theirs.says("etting attribute '")),
    ("GNU cp --parents expects no destination once it has made a parent, even for DIR/. or a later operand",
        |case, theirs| case.has("--parents") && theirs.says("cannot create ")),
    ("GNU cp loses the extended attributes of a directory that it reaches through a link",
        |case, _| case.has_any(&["-H", "-L", "-l"]) && case.has_any(KEEPS_XATTRS)),
    ("GNU cp links the destinations that -u skips, even when links are not to be preserved",
        |case, theirs| case.has("-u") && !case.keeps_links() && theirs.says_any(&["removed ", "hard link"])),
    ("GNU cp stops at a directory's own copy, or runs on into it; ours leaves out just that",
        |_, theirs| theirs.says_any(&["into itself", "will not create hard link", "name too long"])),
    ("GNU cp tries to make a directory inside its own copy before it notices",
        |_, theirs| theirs.says_any(&["cannot create directory 'd/", "cannot create directory 'dirlink/"])),
    ("9.1 preserves a mode by setting an ACL, where 9.11 calls chmod: mounts that refuse just one of these tell them apart",
        |case, _| ["--chmod-deny", "--xattr-ro"].iter().any(|refusal| case.mount.contains(refusal)) && case.has_any(SETS_MODE)),
    ("GNU cp fails to set a mode that the file has already; ours leaves that call out",
        |case, _| case.mount.contains("--chmod-deny") && case.has("--preserve=ownership")),
    ("GNU cp sets a link's owner even if that is right already, and before its times",
        |_, theirs| theirs.says("failed to preserve ownership for m/")),
    ("which name of a file is copied first, and which is then refused as a link, depends on the order",
        |case, theirs| !case.mount.is_empty() && !case.has("-l") && theirs.says("cannot create hard link")),
    ("GNU cp tries a FIFO twice, and exfat-fuse leaves a regular file after the first failure",
        |case, theirs| case.mount == EXFAT && theirs.says("cannot create fifo")),
];

/// A test of whether a case, with GNU cp's outcome, meets a known difference.
type Recogniser = fn(&Case, &Outcome) -> bool;

/// Not `--backup=simple`, with which 9.1 puts backups into the wrong directory.
const BACKUP: &[&str] = &["-b", "--backup=numbered", "--suffix=.old"];
const SETS_MODE: &[&str] = &["-a", "-p", "--preserve=mode", "--preserve=all", "--no-preserve=mode"];
const KEEPS_XATTRS: &[&str] = &["-a", "--preserve=xattr", "--preserve=all"];
const KEEPS_OWNER: &[&str] = &["-a", "-p", "--preserve=ownership", "--preserve=all"];
