//! Reads text as people save it, and gives UTF-8 with LF line ends and no byte-order mark.

mod detect;
mod lines;
mod text;

pub use detect::{byte_order_mark, unmarked_utf16};
pub use lines::{Lines, Next};
pub use text::{Malformed, Text};
