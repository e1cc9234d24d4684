//! Buffered writes, to a descriptor or to memory, and copies that the kernel makes.

pub mod behind;
mod copy;
pub mod kernel_copy;
mod sink;
mod staging;
mod writer;

pub use copy::copy;
pub use writer::Output;
