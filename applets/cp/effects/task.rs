//! One source and its destination, and what is known of the destination beforehand.

use pipebox::fs::{PathAt, Status};

/// One source to copy, and its destination.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    pub source: PathAt<'a>,
    pub dest: PathAt<'a>,
    pub history: History,
    /// The destination's directory may have a default ACL.
    pub may_inherit_acl: bool,
    /// The destination's directory, if a new file there is sure to get its owner and group, and the mode
    /// that is asked for less the umask.
    pub predictable_parent: Option<&'a Status>,
}

impl<'a> Task<'a> {
    pub fn new(source: PathAt<'a>, dest: PathAt<'a>) -> Self {
        Self { source, dest, history: History::Nothing, may_inherit_acl: true, predictable_parent: None }
    }
}

/// What this run has done at a destination so far.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum History {
    Nothing,
    /// It made the directory, so nothing is there.
    MadeParent,
    /// It copied an earlier operand there.
    Copied,
}

/// What has the destination's name once the way is cleared.
#[derive(Clone, Copy)]
pub enum Occupant {
    None,
    /// To be written into.
    Reused(Status),
    /// As good as removed, but `--atomic` leaves it until its replacement is whole.
    ToBeReplaced,
}
