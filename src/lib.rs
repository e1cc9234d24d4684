//! The core of the pipebox text utilities.
//!
//! - [`pool`] hands out memory that the caller supplies. It needs neither `std` nor a heap.
//! - [`hal`] joins sensors to actuators on a microcontroller, in memory from the pool.
//! - `input` holds a line reader that copies nothing and a loader that maps large files. It needs Linux
//!   and the `std` feature.
//!
//! Modules and items that this documentation does not show serve the `pipebox` binary alone, and may
//! change in any release.

#![cfg_attr(not(any(feature = "std", test)), no_std)]

pub mod hal;
pub mod pool;

#[cfg(feature = "std")]
pub mod input;

#[cfg(feature = "std")]
#[doc(hidden)]
pub mod buffer;
#[cfg(feature = "std")]
#[doc(hidden)]
pub mod bytes;
#[cfg(feature = "std")]
#[doc(hidden)]
pub mod collation;
#[cfg(feature = "std")]
#[doc(hidden)]
pub mod fields;
#[cfg(feature = "std")]
#[doc(hidden)]
pub mod fs;
#[cfg(feature = "std")]
#[doc(hidden)]
pub mod io_error;
#[cfg(feature = "std")]
#[doc(hidden)]
pub mod job;
#[cfg(feature = "std")]
#[doc(hidden)]
pub mod line_store;
#[cfg(feature = "std")]
#[doc(hidden)]
pub mod output;
#[cfg(feature = "std")]
#[doc(hidden)]
pub mod parallel;
#[cfg(feature = "std")]
#[doc(hidden)]
pub mod records;
#[cfg(feature = "std")]
#[doc(hidden)]
pub mod simd;
#[cfg(feature = "std")]
#[doc(hidden)]
pub mod sys;
#[cfg(feature = "std")]
#[doc(hidden)]
pub mod tuning;
#[cfg(feature = "std")]
#[doc(hidden)]
pub mod word_sort;
