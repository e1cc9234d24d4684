//! Extended attributes, and the ACLs that are kept among them.

use rustix::io::{Errno, Result};

use super::attributes::Handle;

pub const ACCESS_ACL: &[u8] = b"system.posix_acl_access";
pub const DEFAULT_ACL: &[u8] = b"system.posix_acl_default";
const NFS4_ACL: &[u8] = b"system.nfs4_acl";
/// The starts of names that belong to one file system, or that only the kernel may write.
const NEVER_COPIED: &[&[u8]] = &[b"trusted.SGI_", b"xfsroot.", b"afs.", b"security.evm"];

/// An ACL is part of the mode, and goes with it.
pub fn is_acl(name: &[u8]) -> bool {
    [ACCESS_ACL, DEFAULT_ACL, NFS4_ACL, b"system.nfs4acl"].contains(&name)
}

pub fn may_be_copied(name: &[u8]) -> bool {
    !name.is_empty() && !NEVER_COPIED.iter().any(|start| name.starts_with(start))
}

/// The file system has no such attributes, or the file has not this one.
pub fn is_absent(error: Errno) -> bool {
    matches!(error, Errno::OPNOTSUPP | Errno::NOSYS | Errno::NODATA)
}

/// Every file on NFSv4 has an ACL. If that only repeats the mode, the copy loses nothing without it.
pub fn set_acl(file: Handle<'_>, name: &[u8], value: &[u8]) -> Result<()> {
    let is_trivial = || name == NFS4_ACL && only_repeats_mode(value) == Some(true);
    match file.set_xattr(name, value) {
        Err(_) if is_trivial() => Ok(()),
        result => result,
    }
}

/// The form is RFC 7530's: a count, and for each entry a type, flags, a mask and a padded name.
fn only_repeats_mode(acl: &[u8]) -> Option<bool> {
    const DENY: u32 = 1;
    const NAMES_A_GROUP: u32 = 0x40;
    let word = |at: usize| Some(u32::from_be_bytes(*acl.get(at..)?.first_chunk()?));
    let mut at = 4;
    for _ in 0..word(0)? {
        let who = acl.get(at + 16..)?.get(..word(at + 12)? as usize)?;
        let is_class = matches!(who, b"OWNER@" | b"GROUP@" | b"EVERYONE@");
        if !is_class || word(at)? > DENY || word(at + 4)? & !NAMES_A_GROUP != 0 {
            return Some(false);
        }
        at += 16 + who.len().next_multiple_of(4);
    }
    Some(true)
}

/// Some mounts refuse every change of attributes, which matters only if there is such an ACL.
pub fn remove_acl(file: Handle<'_>, name: &[u8]) -> Result<()> {
    match file.remove_xattr(name) {
        Err(error) if !is_absent(error) && file.get_xattr(name).is_ok() => Err(error),
        _ => Ok(()),
    }
}

#[test]
fn an_nfs4_acl_is_trivial_only_with_plain_entries_for_the_three_classes() {
    let acl = |kind: u32, flags: u32, who: &[u8]| {
        let words = |words: &[u32]| words.iter().flat_map(|word| word.to_be_bytes()).collect::<Vec<_>>();
        [&words(&[2, 0, 0, 7, 6])[..], b"OWNER@\0\0", &words(&[kind, flags, 1, who.len() as u32]), who]
            .concat()
    };
    assert_eq!(only_repeats_mode(&acl(0, 0, b"EVERYONE@")), Some(true));
    assert_eq!(only_repeats_mode(&acl(1, 0x40, b"GROUP@")), Some(true));
    for other in [acl(0, 0, b"ann@example.org"), acl(0, 1, b"GROUP@"), acl(2, 0, b"GROUP@")] {
        assert_eq!(only_repeats_mode(&other), Some(false));
    }
    let whole = acl(0, 0, b"GROUP@");
    assert!((0..whole.len()).all(|len| only_repeats_mode(&whole[..len]).is_none()));
}
