//! CSV as people save it: where its records and fields end, which delimiter it has, and its columns' names.
//!
//! [`Quoting`] alone decides which bytes are inside quotes. [`Dialect`] applies it to one record, and cut to a stream.
//! A reader takes the [`Preamble`] off an input, and calls [`judge_delimiter`] if that and the user have named none.

mod block;
mod delimiter;
mod dialect;
mod field;
mod names;
mod preamble;
mod quoting;

pub use block::Block;
pub use delimiter::{USUAL_DELIMITERS, judge_delimiter};
pub use dialect::{Dialect, RecordEnd};
pub use field::{has_unquoted, quoted, value};
pub use names::{Names, find_name, name};
pub use preamble::{Preamble, UTF8_BOM, refuse_wide_text};
pub use quoting::{Quoting, UnclosedQuote, trailer_len};
