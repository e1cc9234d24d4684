//! Drives an applet's function over an input, in chunks, and on threads where that pays.
//!
//! ```text
//! input ── chunks ──▶ Job::process, on any thread ── output buffer, summary ──▶ Collector, in order ──▶ output
//! ```
//!
//! A [`Job`] turns one chunk into output. A [`Collector`] gets those results in input order, and joins what the
//! chunks' edges have parted. A [`Driver`] feeds both. It reads the start of every input on one thread, shares
//! the bulk of a large regular file among threads, and reads whatever those leave on one thread again.
//!
//! For a function of one line, [`EachLine`] is a ready job.

mod driver;
mod each_line;
mod framing;
mod parallel;
mod range_reader;
mod traits;

pub use driver::Driver;
pub use each_line::{EachLine, Emit, Line, map_line};
pub use framing::Framing;
pub use traits::{AdvanceCarry, Chunk, Collector, Flow, Job, Serial, WriteOutput};
