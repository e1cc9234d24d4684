//! Line numbering for `cat -n` and `nl`: the text of each number, and the loops that put it before each line.

mod kernel;
mod label;

pub use kernel::{LineStart, count_lines, label_lines};
pub use label::{LONGEST_LABEL, Layout, LineNumbers, repeat};
