//! The engine of hexdump and od: blocks of input become rows of text, as a plan says.
//!
//! An applet builds a [`Plan`](plan::Plan), whose plain interpreter defines the output. The
//! [`Renderer`](renderer::Renderer) gives the same bytes faster. [`squeeze`] is the job around that, and [`stream`]
//! feeds it several files as one.

pub mod color;
pub mod conversion;
pub mod cursor;
mod digits;
mod field;
pub mod float;
pub mod layout;
pub mod plan;
mod plane;
pub mod radix;
pub mod renderer;
pub mod shortest;
pub mod squeeze;
pub mod stream;
mod table;
