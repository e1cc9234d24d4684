//! Files and directories, as several applets need them.
//!
//! | To | Use |
//! |---|---|
//! | Name a file relative to an open directory, and call on it | [`PathAt`], [`OwnedPathAt`] |
//! | Take paths apart and join them | [`path`] |
//! | Match a name against a shell's pattern | [`glob`] |
//! | Read a file's status, or change its attributes | [`Status`], [`Handle`], [`xattrs`] |
//! | List a directory, or all that is below one | [`listing`], [`walk`] |
//! | Keep data in a file for a while | [`temporary`], [`spool`] |
//! | Remove output files unless the run succeeds | [`provisional`] |
//! | Give a name a new file, in one step | [`replace`] |
//! | Give the same inode new content, with rollback | [`exchange`] |
//! | Tell the kind of file system | [`file_system_type`], [`magic`] |
//! | Find holes and free space, or sync | [`holes`], [`space`], [`sync`] |

mod attributes;
pub mod exchange;
pub mod glob;
pub mod holes;
pub mod listing;
pub mod magic;
mod open;
mod owned_path_at;
pub mod path;
mod path_at;
mod permissions;
pub mod provisional;
pub mod replace;
pub mod space;
pub mod spool;
mod status;
pub mod sync;
pub mod temporary;
mod tree_path;
pub mod walk;
pub mod xattrs;

pub use attributes::Handle;
pub use open::{REPLACED, TO_SEARCH, nofollow_unless, open_in};
pub use owned_path_at::OwnedPathAt;
pub use path_at::{Origin, PathAt};
pub use status::{FileId, Status, file_system_type};
pub use tree_path::TreePath;
