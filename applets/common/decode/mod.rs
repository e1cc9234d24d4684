//! Reads text as people save it, and gives UTF-8 with LF line ends and no byte-order mark.

mod detect;
mod lines;
mod text;

pub use detect::{SAMPLE, byte_order_mark, is_unmarked_utf32, unmarked_utf16};
pub use lines::{Lines, Next};
pub use text::{Malformed, Text};
