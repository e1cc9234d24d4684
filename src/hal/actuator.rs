//! The output side of an interface.

use core::convert::Infallible;

use embedded_hal::{digital, pwm};

use super::Reading;

/// What an interface does with a reading, and the actuator that it does it with.
///
/// One type holds both modes, so analog and digital interfaces can share an array without `dyn`.
#[derive(Debug)]
pub enum Mode<Pwm, Pin> {
    /// Sets a duty of `reading >> 4` parts in 255, scaled to the PWM channel's own maximum.
    Analog(Pwm),
    /// Compares the reading with a threshold.
    Digital {
        /// Driven high when the reading is at or above the threshold, and low otherwise.
        pin: Pin,
        /// The lowest reading that drives the pin high.
        threshold: Reading,
    },
}

/// A stand-in for the kind of actuator that a board does not have. It has no values.
///
/// ```
/// use embedded_hal::pwm::SetDutyCycle;
/// use pipebox::hal::{Interface, Mode, Sensor, Unused};
/// use pipebox::pool::{Arena, Exhausted};
///
/// fn dimmer<'arena, S: Sensor, Pwm: SetDutyCycle>(
///     arena: &'arena Arena<'_>,
///     knob: S,
///     lamp: Pwm,
/// ) -> Result<Interface<'arena, S, Pwm, Unused>, Exhausted> {
///     Interface::new(arena, knob, Mode::Analog(lamp))
/// }
/// ```
#[derive(Debug)]
pub enum Unused {}

impl pwm::ErrorType for Unused {
    type Error = Infallible;
}

impl pwm::SetDutyCycle for Unused {
    fn max_duty_cycle(&self) -> u16 {
        match *self {}
    }

    fn set_duty_cycle(&mut self, _: u16) -> Result<(), Infallible> {
        match *self {}
    }
}

impl digital::ErrorType for Unused {
    type Error = Infallible;
}

impl digital::OutputPin for Unused {
    fn set_low(&mut self) -> Result<(), Infallible> {
        match *self {}
    }

    fn set_high(&mut self) -> Result<(), Infallible> {
        match *self {}
    }
}
