//! Memory for the applets: growing buffers, pages from the kernel, the limits on both, and running out.

mod buffer;
mod exhaustion;
pub mod limits;
mod line_store;
mod pages;

pub use buffer::{Buffer, EMPTY_POOL};
pub use exhaustion::{ExitWhenExhausted, exhausted, is_exhaustion};
pub use limits::has_headroom_for_threads;
pub use line_store::LineStore;
pub use pages::{Pages, SortRecord, Zeroable, Zeroed, prefetch, touch};
