//! hexdump's format language: text in, a plan out, and the rows that the plan makes of blocks of input.
//!
//! [`Plan`] is the plain interpreter, and defines the output. [`Renderer`] gives the same bytes faster.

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

pub use plan::Plan;
pub use renderer::Renderer;
pub use unit::Format;
