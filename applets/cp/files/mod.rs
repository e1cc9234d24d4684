//! Names of files, the calls on them, and the words for a call that fails.

mod handle;
pub mod path;
mod place;
mod problem;
mod status;

pub use handle::Handle;
pub use place::{Place, Route, TO_SEARCH, Trail, nofollow_unless, open_in, sync};
pub(crate) use problem::problem;
pub use problem::{Problem, REPLACED, failed, reason};
pub use status::{FileId, Status, file_system};
