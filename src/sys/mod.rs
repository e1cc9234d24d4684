//! System calls, signals and the locale, behind safe functions.

pub(crate) mod bus_guard;
pub mod byte_class;
mod cgroup;
pub mod collate;
pub mod fd;
pub mod float;
pub mod holes;
pub mod locale;
#[cfg(feature = "long-double")]
pub mod long_double;
pub mod memory;
pub mod memory_limits;
pub mod mutex;
pub mod peek;
pub mod permissions;
pub mod pipe_width;
pub mod process;
pub mod regex;
pub mod termination;
