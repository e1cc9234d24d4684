//! One open end of a copy.

use std::os::fd::{AsFd, OwnedFd};

use rustix::fs::{SeekFrom, seek};

use super::attributes::{Attributes, Made};
use crate::cp::files::{Handle, Place, Problem, Status, failed};
use crate::cp::options::Preserve;
use crate::cp::report::Report;

pub const CANNOT_CREATE: &str = "cannot create regular file";

pub struct End<'a> {
    pub file: OwnedFd,
    pub status: Status,
    pub place: Place<'a>,
}

impl<'a> End<'a> {
    pub fn new(file: OwnedFd, place: Place<'a>) -> Result<Self, Problem> {
        Ok(Self { status: Status::of(&file).map_err(failed("cannot fstat", &place))?, file, place })
    }

    pub fn go_to(&self, offset: u64) -> Result<(), Problem> {
        seek(&self.file, SeekFrom::Start(offset)).map(drop).map_err(failed("cannot lseek", &self.place))
    }

    pub fn handle(&self) -> Handle<'_> {
        Handle::Open(self.file.as_fd())
    }

    pub fn attributes(&self, report: &Report, preserve: Preserve) -> Attributes {
        Attributes::read(report, preserve, &self.status, self.handle(), &self.place)
    }

    pub fn made(&self, is_new: bool, may_inherit_acl: bool) -> Made<'_> {
        Made { is_new, ..Made::new(self.handle(), self.place, self.status, !is_new || may_inherit_acl) }
    }
}
