//! Interfaces that pass a sensor's reading to an actuator, over the traits of [`embedded_hal`].
//!
//! An [`Interface`] is an opaque handle allocated from an [`Arena`](crate::pool::Arena). It owns a [`Sensor`]
//! and the actuator of its [`Mode`], which know nothing of each other or of it. There may be any number of
//! interfaces. They share no global state, every call is dispatched statically, and only
//! [`Interface::new`] allocates.
//!
//! ```
//! use pipebox::hal::{Interface, Mcp3208, Mode, Reading};
//! use pipebox::pool::StaticArena;
//! # use embedded_hal_mock::eh1::{digital, pwm, spi};
//! # let bus = |command, low| spi::Mock::new(&[
//! #     spi::Transaction::transaction_start(),
//! #     spi::Transaction::transfer_in_place(vec![6, command, 0], vec![0, 8, low]),
//! #     spi::Transaction::transaction_end(),
//! # ]);
//! # let (mut light_spi, mut door_spi) = (bus(0, 0), bus(0x40, 1));
//! # let mut lamp = pwm::Mock::new(&[pwm::Transaction::max_duty_cycle(255), pwm::Transaction::set_duty_cycle(128)]);
//! # let mut bell = digital::Mock::new(&[digital::Transaction::set(digital::State::High)]);
//! # let mut mocks = (light_spi.clone(), door_spi.clone(), lamp.clone(), bell.clone());
//!
//! static POOL: StaticArena<256> = StaticArena::new();
//! let arena = POOL.take().unwrap();
//!
//! // The SPI devices, the PWM channel and the pin come from the board's own HAL.
//! let light = Mcp3208::new(light_spi, 0).unwrap();
//! let door = Mcp3208::new(door_spi, 1).unwrap();
//! let mut interfaces = [
//!     Interface::new(&arena, light, Mode::Analog(lamp))?,
//!     Interface::new(&arena, door, Mode::Digital { pin: bell, threshold: Reading::MIDPOINT })?,
//! ];
//! for interface in &mut interfaces {
//!     interface.update()?;
//! }
//! # mocks.0.done(); mocks.1.done(); mocks.2.done(); mocks.3.done();
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod actuator;
mod interface;
mod mcp3208;
mod sensor;

pub use actuator::{Mode, Unused};
pub use interface::{Error, Interface};
pub use mcp3208::{CheckedMcp3208, Mcp3208, Mcp3208Error};
pub use sensor::{Reading, Sensor};
