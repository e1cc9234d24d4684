//! What comm and join share: reading two sorted inputs side by side, and checking their order.

mod lines;
mod order;

pub use lines::{Lines, Span, isa, open_both};
pub use order::{Check, OrderCheck, compare};
