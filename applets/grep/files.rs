//! The files to search, in order: the operands, and under `-r` all that is below them.

use std::io;
use std::os::fd::{AsRawFd, OwnedFd};

use pipebox::fs::walk::{self, Entry, Walk};
use pipebox::fs::{PathAt, nofollow_unless};
use pipebox::sys::fd;
use rustix::fs::{FileType, OFlags};

use super::command::Directories;
use super::options::Options;
use crate::common::cli::operands;

/// One thing to search, or to complain of.
pub enum File<'a> {
    StandardInput,
    /// With whether it is a regular file.
    Operand(&'a [u8], bool),
    InTree(Entry),
    WalkError(walk::Error),
}

impl File<'_> {
    /// Whether any thread may open and read it without waiting.
    pub fn is_regular(&self) -> bool {
        match self {
            Self::Operand(_, is_regular) => *is_regular,
            Self::InTree(entry) => entry.kind == FileType::RegularFile,
            Self::StandardInput | Self::WalkError(_) => false,
        }
    }

    /// Whether both are operands, or both are in one directory of a tree.
    pub fn is_beside(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Operand(..), Self::Operand(..)) => true,
            (Self::InTree(one), Self::InTree(other)) => {
                one.at().directory.as_raw_fd() == other.at().directory.as_raw_fd()
            }
            _ => false,
        }
    }

    /// What the output and the messages call it.
    pub fn name(&self, options: &Options<'_>) -> Vec<u8> {
        match self {
            Self::StandardInput => options.label.to_vec(),
            Self::Operand(name, _) => name.to_vec(),
            Self::InTree(entry) => entry.at().path(),
            Self::WalkError(error) => error.path.clone(),
        }
    }

    pub fn shows_name(&self, options: &Options<'_>) -> bool {
        options.shows_names.unwrap_or(options.names.len() > 1 || matches!(self, Self::InTree(_)))
    }

    /// Opens an operand or a file in a tree.
    pub fn open(&self, options: &Options<'_>) -> io::Result<OwnedFd> {
        let flags = OFlags::RDONLY | OFlags::NOCTTY;
        match self {
            // It may have become a FIFO since it was listed.
            Self::InTree(entry) if self.is_regular() => {
                Ok(entry.at().open_regular(flags | nofollow_unless(options.follows_symlinks))?)
            }
            Self::InTree(entry) => Ok(entry.at().open(flags)?),
            _ => fd::open(&self.name(options), flags),
        }
    }
}

/// An iterator over the files.
pub struct Files<'a> {
    options: &'a Options<'a>,
    operands: std::slice::Iter<'a, &'a [u8]>,
    walk: Option<Walk>,
}

impl<'a> Files<'a> {
    pub fn new(options: &'a Options<'a>) -> Self {
        let mut files = Self { options, operands: options.names.iter(), walk: None };
        if options.names.is_empty() && options.directories == Directories::Recurse {
            files.start_walk(b"");
        } else if options.names.is_empty() {
            files.operands = operands::or_standard_input(&[]).iter();
        }
        files
    }

    fn start_walk(&mut self, top: &[u8]) {
        // Other threads may be opening files, so the walk must not count the descriptors by taking them.
        let options = walk::Options {
            follow_symlinks: self.options.follows_symlinks,
            open_ancestors: Some(4),
            ..walk::Options::default()
        };
        self.walk = Some(Walk::below(top, options));
    }

    fn next_in_tree(&mut self) -> Option<File<'a>> {
        let walk = self.walk.as_mut()?;
        while let Some(item) = walk.next() {
            let entry = match item {
                Ok(entry) => entry,
                Err(error) => return Some(File::WalkError(error)),
            };
            let is_wanted = match entry.kind {
                FileType::Symlink => self.options.follows_symlinks,
                // `-R` reads devices as if they were operands.
                kind if is_device(kind) => {
                    self.options.reads_devices.unwrap_or(self.options.follows_symlinks)
                }
                _ => true,
            };
            if !is_wanted
                || !self.options.name_filter.admits(entry.at().name, entry.kind == FileType::Directory)
            {
                walk.skip_directory();
            } else if entry.kind != FileType::Directory {
                return Some(File::InTree(entry));
            }
        }
        self.walk = None;
        None
    }

    /// `None` if the operand is left out, or is a directory whose walk has now begun.
    fn take_operand(&mut self, name: &'a [u8]) -> Option<File<'a>> {
        if name == b"-" {
            return Some(File::StandardInput);
        }
        // Opening it will show what is wrong.
        let Ok(kind) = PathAt::operand(name).status(true).map(|status| status.kind()) else {
            return Some(File::Operand(name, false));
        };
        match (kind, self.options.directories) {
            _ if !self.options.name_filter.admits(name, kind == FileType::Directory) => None,
            (FileType::Directory, Directories::Skip) => None,
            (FileType::Directory, Directories::Recurse) => {
                self.start_walk(name);
                None
            }
            _ if is_device(kind) && self.options.reads_devices == Some(false) => None,
            _ => Some(File::Operand(name, kind == FileType::RegularFile)),
        }
    }
}

impl<'a> Iterator for Files<'a> {
    type Item = File<'a>;

    fn next(&mut self) -> Option<File<'a>> {
        loop {
            if let Some(file) = self.next_in_tree() {
                return Some(file);
            }
            let name = self.operands.next()?;
            if let Some(file) = self.take_operand(name) {
                return Some(file);
            }
        }
    }
}

fn is_device(kind: FileType) -> bool {
    matches!(kind, FileType::CharacterDevice | FileType::BlockDevice | FileType::Fifo | FileType::Socket)
}
