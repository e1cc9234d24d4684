//! One open end of a copy.

use std::os::fd::{AsFd, OwnedFd};

use pipebox::fs::{Handle, PathAt, Status};
use rustix::fs::{SeekFrom, seek};

use super::attributes::{Attributes, Made};
use crate::cp::options::Preserve;
use crate::cp::problem::{Problem, failed};
use crate::cp::report::Report;

pub const CANNOT_CREATE: &str = "cannot create regular file";

pub struct End<'a> {
    pub file: OwnedFd,
    pub status: Status,
    pub at: PathAt<'a>,
}

impl<'a> End<'a> {
    pub fn new(file: OwnedFd, at: PathAt<'a>) -> Result<Self, Problem> {
        Ok(Self { status: Status::of(&file).map_err(failed("cannot fstat", &at))?, file, at })
    }

    pub fn go_to(&self, offset: u64) -> Result<(), Problem> {
        seek(&self.file, SeekFrom::Start(offset)).map(drop).map_err(failed("cannot lseek", &self.at))
    }

    pub fn handle(&self) -> Handle<'_> {
        Handle::Open(self.file.as_fd())
    }

    pub fn attributes(&self, report: &Report, preserve: Preserve) -> Attributes {
        Attributes::read(report, preserve, &self.status, self.handle(), &self.at)
    }

    pub fn made(&self, is_new: bool, may_inherit_acl: bool) -> Made<'_> {
        Made { is_new, ..Made::new(self.handle(), self.at, self.status, !is_new || may_inherit_acl) }
    }
}
