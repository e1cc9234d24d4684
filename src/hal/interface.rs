//! The handle that joins a sensor to an actuator.

use core::fmt;

use embedded_hal::digital::OutputPin;
use embedded_hal::pwm::SetDutyCycle;

use super::{Mode, Reading, Sensor};
use crate::pool::{Arena, Exhausted, Owned};

/// A sensor and an actuator in an arena, behind a handle the size of a pointer.
///
/// Dropping the handle drops both. The [module's documentation](super) has an example.
pub struct Interface<'arena, S, Pwm, Pin>(Owned<'arena, Components<S, Pwm, Pin>>);

/// What an interface keeps in the arena.
struct Components<S, Pwm, Pin> {
    sensor: S,
    mode: Mode<Pwm, Pin>,
}

impl<'arena, S: Sensor, Pwm: SetDutyCycle, Pin: OutputPin> Interface<'arena, S, Pwm, Pin> {
    /// Moves the components into `arena`, or drops them if they do not fit. It does not touch the hardware.
    pub fn new(arena: &'arena Arena<'_>, sensor: S, mode: Mode<Pwm, Pin>) -> Result<Self, Exhausted> {
        arena.alloc(Components { sensor, mode }).map(Self)
    }

    /// Takes one reading, drives the actuator with it, and returns it.
    ///
    /// If the sensor fails, the actuator stays as it was. The call can be repeated after any error.
    #[expect(clippy::type_complexity, reason = "an alias would hide whose errors these are")]
    pub fn update(&mut self) -> Result<Reading, Error<S::Error, Pwm::Error, Pin::Error>> {
        let reading = self.0.sensor.read().map_err(Error::Sensor)?;
        match &mut self.0.mode {
            Mode::Analog(pwm) => pwm.set_duty_cycle_fraction(reading.get() >> 4, 255).map_err(Error::Pwm)?,
            Mode::Digital { pin, threshold } => {
                pin.set_state((reading >= *threshold).into()).map_err(Error::Pin)?;
            }
        }
        Ok(reading)
    }
}

impl<S, Pwm, Pin> fmt::Debug for Interface<'_, S, Pwm, Pin> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Interface").finish_non_exhaustive()
    }
}

/// The component that failed in [`Interface::update`], with its own error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Error<S, Pwm, Pin> {
    /// The sensor gave no reading.
    Sensor(S),
    /// The PWM channel refused the duty.
    Pwm(Pwm),
    /// The pin refused the level.
    Pin(Pin),
}

impl<S: fmt::Debug, Pwm: fmt::Debug, Pin: fmt::Debug> fmt::Display for Error<S, Pwm, Pin> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Sensor(error) => write!(f, "cannot read the sensor: {error:?}"),
            Self::Pwm(error) => write!(f, "cannot set the duty: {error:?}"),
            Self::Pin(error) => write!(f, "cannot drive the pin: {error:?}"),
        }
    }
}

impl<S: fmt::Debug, Pwm: fmt::Debug, Pin: fmt::Debug> core::error::Error for Error<S, Pwm, Pin> {}
