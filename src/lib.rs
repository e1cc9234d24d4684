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
#[cfg_attr(not(toolkit_docs), doc(hidden))]
pub mod fs;
#[cfg(feature = "std")]
#[cfg_attr(not(toolkit_docs), doc(hidden))]
pub mod job;
#[cfg(feature = "std")]
#[cfg_attr(not(toolkit_docs), doc(hidden))]
pub mod lines;
#[cfg(feature = "std")]
#[cfg_attr(not(toolkit_docs), doc(hidden))]
pub mod memory;
#[cfg(feature = "std")]
#[cfg_attr(not(toolkit_docs), doc(hidden))]
pub mod output;
#[cfg(feature = "std")]
#[cfg_attr(not(toolkit_docs), doc(hidden))]
pub mod simd;
#[cfg(feature = "std")]
#[cfg_attr(not(toolkit_docs), doc(hidden))]
pub mod sys;
#[cfg(feature = "std")]
#[cfg_attr(not(toolkit_docs), doc(hidden))]
pub mod text;
