//! hexdump's format language: text in, a plan out, and the rows that the plan makes of blocks of input.
//!
//! [`Plan`] is the plain interpreter, and defines the output. [`Renderer`] gives the same bytes faster.

mod c_syntax;
mod color;
mod conversion;
mod cursor;
mod digits;
mod field;
mod float;
mod layout;
mod plan;
mod plane;
mod radix;
mod renderer;
mod table;
#[cfg(test)]
mod tests;
mod unit;

pub use c_syntax::{leading_c_number, skip_space};
pub use plan::Plan;
pub use renderer::Renderer;
pub use unit::Format;
