//! System calls, signals, threads and the locale, behind safe functions.

pub(crate) mod bus_guard;
pub mod byte_class;
pub mod collate;
pub mod fd;
pub mod float;
pub mod integer;
mod io_error;
pub mod locale;
#[cfg(feature = "long-double")]
pub mod long_double;
pub mod mutex;
pub mod parallel;
pub mod pipe_capacity;
pub mod process;
pub mod stack_guard;
pub mod termination;
pub mod time;
pub mod tuning;
pub mod utf8;

pub use io_error::IoError;
