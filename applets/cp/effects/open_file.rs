//! The source or the destination of a copy, once it is open.

use std::os::fd::{AsFd, OwnedFd};

use pipebox::fs::{Handle, PathAt, Status};
use rustix::fs::{SeekFrom, seek};

use super::attributes::{Attributes, PendingFile};
use crate::cp::options::Preserve;
use crate::cp::problem::{Problem, failed};
use crate::cp::report::Report;

pub const CANNOT_CREATE: &str = "cannot create regular file";

/// An open file, with its status and its name.
pub struct OpenFile<'a> {
    pub file: OwnedFd,
    pub status: Status,
    pub at: PathAt<'a>,
}

impl<'a> OpenFile<'a> {
    pub fn new(file: OwnedFd, at: PathAt<'a>) -> Result<Self, Problem> {
        Ok(Self { status: Status::of(&file).map_err(failed("cannot fstat", &at))?, file, at })
    }

    pub fn seek_to(&self, offset: u64) -> Result<(), Problem> {
        seek(&self.file, SeekFrom::Start(offset)).map(drop).map_err(failed("cannot lseek", &self.at))
    }

    pub fn handle(&self) -> Handle<'_> {
        Handle::Open(self.file.as_fd())
    }

    pub fn attributes(&self, report: &Report, preserve: Preserve) -> Attributes {
        Attributes::read(report, preserve, &self.status, self.handle(), &self.at)
    }

    pub fn pending(&self, is_new: bool, may_inherit_acl: bool) -> PendingFile<'_> {
        PendingFile {
            is_new,
            ..PendingFile::new(self.handle(), self.at, self.status, !is_new || may_inherit_acl)
        }
    }
}
