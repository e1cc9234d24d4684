//! Backups: their names, making one, and taking it back.

use std::io;

use rustix::fs::{self, Dir, OFlags, RenameFlags};
use rustix::io::Errno;

use super::place::{Place, errno, split};
use super::report::{Problem, Report, failed};
use super::status::Status;
use crate::common::cli::quote;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Naming {
    /// `NAME~`
    Simple,
    /// `NAME.~1~`
    Numbered,
    /// Numbered if the file has a numbered backup already.
    AsExisting,
}

impl Naming {
    pub const CHOICES: &[(&str, Option<Self>)] = &[
        ("none", None),
        ("off", None),
        ("simple", Some(Self::Simple)),
        ("never", Some(Self::Simple)),
        ("existing", Some(Self::AsExisting)),
        ("nil", Some(Self::AsExisting)),
        ("numbered", Some(Self::Numbered)),
        ("t", Some(Self::Numbered)),
    ];
}

#[derive(Clone, Debug)]
pub struct Backups {
    pub naming: Naming,
    suffix: Vec<u8>,
}

/// How the old file gets its backup name.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Way {
    Rename,
    /// It keeps its own name too, until the copy takes that.
    Link,
}

/// A backup that was made.
pub struct Backup {
    base_name: Vec<u8>,
    way: Way,
}

impl Backups {
    /// A suffix that is empty or would lead into another directory gives way to `~`.
    pub fn new(naming: Naming, suffix: Option<Vec<u8>>) -> Self {
        let suffix = suffix.filter(|suffix| !suffix.is_empty() && !suffix.contains(&b'/'));
        Self { naming, suffix: suffix.unwrap_or_else(|| b"~".to_vec()) }
    }

    /// Whether a simple backup of `dest` would replace the source.
    pub fn would_replace(&self, source: &Place<'_>, source_status: &Status, dest: &Place<'_>) -> bool {
        source.base_name().strip_suffix(&*self.suffix) == Some(dest.base_name())
            && dest
                .by_name(&dest.sibling(source.base_name()))
                .status(true)
                .is_ok_and(|status| status.id == source_status.id)
    }

    /// The last component of the name for the next backup of `file`, and whether it is numbered.
    pub fn next_name(&self, file: &Place<'_>) -> io::Result<(Vec<u8>, bool)> {
        let highest = if self.naming == Naming::Simple { None } else { highest_number(file)? };
        Ok(match highest {
            None if self.naming != Naming::Numbered => (message!(file.base_name(), self.suffix), false),
            _ => (message!(file.base_name(), ".~", successor(highest.unwrap_or_default()), "~"), true),
        })
    }

    /// Returns `None` if the file has gone in the meantime.
    pub fn make(&self, file: &Place<'_>, way: Way) -> Result<Option<Backup>, Problem> {
        let mut taken = Vec::new();
        loop {
            let (base_name, is_numbered) = self.next_name(file).map_err(failed("cannot backup", file))?;
            match give_name(file, &file.sibling(&base_name), way, is_numbered) {
                Ok(()) => return Ok(Some(Backup { base_name, way })),
                Err(error) if errno(&error) == Some(Errno::NOENT) => return Ok(None),
                // Another process took that number.
                Err(error) if errno(&error) == Some(Errno::EXIST) && base_name != taken => taken = base_name,
                Err(error) => return Err(failed("cannot backup", file)(error)),
            }
        }
    }
}

/// Only a simple backup may replace an older one.
fn give_name(file: &Place<'_>, name: &[u8], way: Way, is_numbered: bool) -> io::Result<()> {
    match way {
        Way::Link => {
            super::node::create(&file.by_name(name), !is_numbered, |new| new.link_to(file, false)).map(drop)
        }
        Way::Rename if is_numbered => {
            match fs::renameat_with(file.directory, file.name, file.directory, name, RenameFlags::NOREPLACE) {
                Err(Errno::INVAL | Errno::NOSYS | Errno::OPNOTSUPP | Errno::INTR) => file.rename_to(name),
                renamed => Ok(renamed?),
            }
        }
        Way::Rename => file.rename_to(name),
    }
}

impl Backup {
    pub fn quoted_path(&self, file: &Place<'_>) -> Vec<u8> {
        quote::always(&[split(&file.path()).0, &self.base_name].concat())
    }

    /// Puts the old file back, after the copy has failed.
    pub fn undo(self, file: &Place<'_>, report: &Report) {
        let name = file.sibling(&self.base_name);
        let backup = file.by_name(&name);
        let id = |place: &Place<'_>| place.status(false).ok().map(|status| status.id);
        let never_left = self.way == Way::Link && id(&backup) == id(file);
        let undone = if never_left { backup.remove() } else { backup.rename_to(file.name) };
        if report.check(undone.map_err(failed("cannot un-backup", file))).is_some() {
            report.verbose(|| message!(self.quoted_path(file), " -> ", file, " (unbackup)"));
        }
    }
}

/// The digits of the highest numbered backup of `file`. There may be any number of them.
fn highest_number(file: &Place<'_>) -> io::Result<Option<Vec<u8>>> {
    let directory = match file.by_name(&file.sibling(b".")).open(OFlags::RDONLY | OFlags::DIRECTORY) {
        Err(error) if errno(&error) == Some(Errno::ACCESS) => return Ok(None),
        opened => opened?,
    };
    let prefix = message!(file.base_name(), ".~");
    let mut highest: Option<Vec<u8>> = None;
    for entry in Dir::new(directory)? {
        let entry = entry?;
        let number =
            entry.file_name().to_bytes().strip_prefix(&*prefix).and_then(|rest| rest.strip_suffix(b"~"));
        if let Some(digits @ [b'1'..=b'9', ..]) = number
            && digits.iter().all(u8::is_ascii_digit)
            && highest.as_deref().is_none_or(|best| (digits.len(), digits) > (best.len(), best))
        {
            highest = Some(digits.to_vec());
        }
    }
    Ok(highest)
}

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
