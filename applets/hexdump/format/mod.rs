//! hexdump's format language: text in, and the dumper's plan out.

mod color;
mod compile;
mod conversion;
#[cfg(test)]
mod tests;
mod unit;

pub use compile::compile;
pub use unit::Format;
