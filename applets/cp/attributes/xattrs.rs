//! Extended attributes, and the ACLs that are kept among them.

use std::io;

use rustix::io::Errno;

use super::Handle;
use crate::common::cli::quote;
use crate::cp::place::Place;

pub const ACCESS_ACL: &[u8] = b"system.posix_acl_access";
pub const DEFAULT_ACL: &[u8] = b"system.posix_acl_default";
const ACLS: &[&[u8]] = &[ACCESS_ACL, DEFAULT_ACL, b"system.nfs4_acl", b"system.nfs4acl"];
/// The starts of names that belong to one file system, or that only the kernel may write.
const NEVER_COPIED: &[&[u8]] = &[b"trusted.SGI_", b"xfsroot.", b"afs.", b"security.evm"];

pub struct Xattr {
    pub name: Vec<u8>,
    pub value: Vec<u8>,
}

impl Xattr {
    /// An ACL is part of the mode, and goes with it.
    pub fn is_acl(&self) -> bool {
        ACLS.contains(&&*self.name)
    }
}

/// One attribute, or the list of them, that could not be read or written.
pub struct Mishap {
    pub message: Vec<u8>,
    pub error: Errno,
    /// The copy's mode cannot be right without it.
    pub concerns_acl: bool,
}

/// The file system has no such attributes, or the file has not this one.
pub fn is_absent(error: Errno) -> bool {
    matches!(error, Errno::OPNOTSUPP | Errno::NOSYS | Errno::NODATA)
}

/// The file's ACLs, its other attributes, or both.
pub fn read(file: Handle<'_>, place: &Place<'_>, acls: bool, others: bool) -> Vec<Result<Xattr, Mishap>> {
    let names = match file.list_xattrs() {
        Ok(names) => names,
        Err(error) if is_absent(error) => return Vec::new(),
        Err(error) => {
            let message = message!("listing attributes of ", place, ": ", error);
            return vec![Err(Mishap { message, error, concerns_acl: acls })];
        }
    };
    let is_wanted = |name: &&[u8]| match ACLS.contains(name) {
        true => acls,
        false => others && !name.is_empty() && !NEVER_COPIED.iter().any(|start| name.starts_with(start)),
    };
    let get = |name: &[u8]| match file.get_xattr(name) {
        Ok(value) => Some(Ok(Xattr { name: name.to_vec(), value })),
        // It was removed after it was listed.
        Err(Errno::NODATA) => None,
        Err(error) => {
            let message = message!("getting attribute ", quote::always(name), " of ", place, ": ", error);
            Some(Err(Mishap { message, error, concerns_acl: ACLS.contains(&name) }))
        }
    };
    names.split(|&byte| byte == 0).filter(is_wanted).filter_map(get).collect()
}

/// Sets as many as it can.
pub fn write<'a>(
    file: Handle<'_>,
    place: &Place<'_>,
    xattrs: impl Iterator<Item = &'a Xattr>,
) -> Vec<Mishap> {
    let set = |Xattr { name, value }: &Xattr| {
        let error = file.set_xattr(name, value).err()?;
        let message = match error {
            Errno::OPNOTSUPP | Errno::NOSYS => message!("setting attributes for ", place, ": ", error),
            _ => message!("setting attribute ", quote::always(name), " for ", place, ": ", error),
        };
        Some(Mishap { message, error, concerns_acl: false })
    };
    let mut mishaps: Vec<Mishap> = xattrs.filter_map(set).collect();
    mishaps.dedup_by(|one, other| one.message == other.message);
    mishaps
}

pub fn remove_acl(file: Handle<'_>, name: &[u8]) -> io::Result<()> {
    match file.remove_xattr(name) {
        Err(error) if !is_absent(error) => Err(error.into()),
        _ => Ok(()),
    }
}

/// Whether new files in `directory` may come with an ACL.
pub fn passes_on_acl(directory: Handle<'_>) -> bool {
    !directory.get_xattr(DEFAULT_ACL).is_err_and(is_absent)
}
