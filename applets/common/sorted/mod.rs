//! What comm and join share: reading two sorted inputs side by side, and checking their order.

mod lines;
mod order;
mod printer;

pub use lines::{Lines, Place, isa, open_both};
pub use order::{Check, OrderCheck, compare};
pub use printer::Printer;
