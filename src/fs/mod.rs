//! Files and directories, as several applets need them.

pub mod space;
pub mod spool;
pub mod temporary;
