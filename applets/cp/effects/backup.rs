//! Backups: their names, making one, and taking it back.

use pipebox::fs::replace::create_node;
use pipebox::fs::{FileId, PathAt, path};
use rustix::fs::{Dir, OFlags};
use rustix::io::{Errno, Result};

use super::atomic::TEMPORARY_PREFIX;
use crate::common::cli::quote;
use crate::cp::options::{Backups, Naming};
use crate::cp::problem::failed;
use crate::cp::report::Report;

/// How the old file gets its backup name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Way {
    Rename,
    /// It keeps its own name too, until the copy takes that.
    Link(FileId),
    /// Likewise, but links are refused. The backup has a name, and the caller has yet to copy the file there.
    Copy(FileId),
}

/// A backup of one file, in that file's directory.
pub struct Backup {
    pub base_name: Vec<u8>,
    /// Only a simple backup may replace an older one.
    pub is_simple: bool,
    pub way: Way,
}

impl Backup {
    /// The next backup of `file`, not yet made.
    pub fn next(backups: &Backups, file: &PathAt<'_>, way: Way) -> Result<Self> {
        let highest = if backups.naming == Naming::Simple { None } else { highest_number(file)? };
        let is_simple = highest.is_none() && backups.naming != Naming::Numbered;
        let base_name = if is_simple {
            message!(file.base_name(), backups.suffix)
        } else {
            message!(file.base_name(), ".~", successor(highest.unwrap_or_default()), "~")
        };
        Ok(Self { base_name, is_simple, way })
    }

    /// Returns `None` if the file has gone in the meantime.
    pub fn make(backups: &Backups, file: &PathAt<'_>, way: Way) -> Result<Option<Self>> {
        let mut taken = Vec::new();
        loop {
            let backup = Self::next(backups, file, way)?;
            let name = file.sibling(&backup.base_name);
            let made = match way {
                Way::Rename => file.rename_to(&file.with_name(&name), backup.is_simple),
                _ => create_node(&file.with_name(&name), TEMPORARY_PREFIX, backup.is_simple, |new| {
                    new.link_to(file, false)
                })
                .map(drop),
            };
            match (made, way) {
                (Err(Errno::NOENT), _) => return Ok(None),
                // Another process took that number.
                (Err(Errno::EXIST), _) if name != taken => taken = name,
                (
                    Err(Errno::PERM | Errno::ACCESS | Errno::OPNOTSUPP | Errno::NOSYS | Errno::MLINK),
                    Way::Link(id),
                ) if file.may_write_parent().is_ok() => {
                    return Ok(Some(Self { way: Way::Copy(id), ..backup }));
                }
                (Err(error), _) => return Err(error),
                (Ok(()), _) => return Ok(Some(backup)),
            }
        }
    }

    pub fn path(&self, file: &PathAt<'_>) -> Vec<u8> {
        [path::split(&file.path()).0, &self.base_name].concat()
    }

    /// Puts the old file back, after the copy has failed.
    pub fn undo(self, file: &PathAt<'_>, report: &Report) {
        let name = file.sibling(&self.base_name);
        let undone = match self.way {
            Way::Link(old) | Way::Copy(old) if file.id(false) == Some(old) => file.with_name(&name).remove(),
            _ => file.with_name(&name).rename_to(file, true),
        };
        if report.check(undone.map_err(failed("cannot un-backup", file))).is_some() {
            report.verbose(|| message!(quote::always(&self.path(file)), " -> ", file, " (unbackup)"));
        }
    }
}

/// The digits of the highest numbered backup of `file`. There may be any number of them.
fn highest_number(file: &PathAt<'_>) -> Result<Option<Vec<u8>>> {
    let directory = match file.with_name(&file.sibling(b".")).open(OFlags::RDONLY | OFlags::DIRECTORY) {
        Err(Errno::ACCESS) => return Ok(None),
        opened => opened?,
    };
    let prefix = message!(file.base_name(), ".~");
    let mut highest = None;
    for entry in Dir::new(directory)? {
        if let Some([digits @ .., b'~']) = entry?.file_name().to_bytes().strip_prefix(&*prefix)
            && matches!(digits, [b'1'..=b'9', rest @ ..] if rest.iter().all(u8::is_ascii_digit))
        {
            highest = highest.max(Some((digits.len(), digits.to_vec())));
        }
    }
    Ok(highest.map(|(_, digits)| digits))
}

/// Adds one to a decimal number of any length. No digits stand for 0.
fn successor(mut digits: Vec<u8>) -> Vec<u8> {
    for digit in digits.iter_mut().rev() {
        if *digit < b'9' {
            *digit += 1;
            return digits;
        }
        *digit = b'0';
    }
    message!("1", digits)
}
