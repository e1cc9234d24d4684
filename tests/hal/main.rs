//! The HAL library, the `hal` applet and the firmware.

mod applet;
#[path = "../common/mod.rs"]
mod common;
mod firmware;
mod library;
