//! Two ways to get at a file's bytes without copying them again.
//!
//! A [`Reader`] lends lines from any stream. A [`Loader`] lends ranges of a large regular file, read or
//! mapped, and says so when the file changed and a reader must take over.

mod loader;
mod reader;
mod source;
mod stream;

pub(crate) use loader::LARGEST_PAGE;
pub use loader::Loader;
pub use reader::Reader;
#[cfg_attr(not(toolkit_docs), doc(hidden))]
pub use stream::Input;
