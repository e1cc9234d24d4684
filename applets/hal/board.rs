//! The simulated board. All of it lies in the pool: its wires, its interfaces and their handles.

use std::cell::Cell;
use std::convert::Infallible;

use embedded_hal::{digital, pwm};
use pipebox::hal::{Interface, Mode, Reading, Sensor};
use pipebox::pool::{Exhausted, Owned};

use super::channel::Channel;
use super::map::{Contents, Map};

/// The world outside one channel: what its sensor sees, and what its actuator last did.
#[derive(Default)]
struct Wires {
    input: Cell<Reading>,
    output: Cell<u8>,
}

/// A sensor and an actuator for each channel, joined by an interface.
pub struct Board<'pool> {
    wires: &'pool [Wires],
    interfaces: Owned<'pool, [Interface<'pool, Adc<'pool>, Pwm<'pool>, Pin<'pool>>]>,
}

impl<'pool> Board<'pool> {
    /// Makes every allocation that the board will ever need, and notes each on `map`.
    pub fn new(channels: &[Channel], map: &mut Map<'pool>) -> Result<Self, Exhausted> {
        let arena = map.arena();
        let wires = &*Owned::leak(arena.alloc_run(channels.len(), |_| Wires::default())?);
        map.note(Contents::Wires);
        let interfaces = arena.try_alloc_run(channels.len(), |index| {
            if index == 0 {
                map.note(Contents::Handles);
            }
            let Wires { input, output } = &wires[index];
            let mode = match channels[index] {
                Channel::Analog => Mode::Analog(Pwm(output)),
                Channel::Digital { threshold } => Mode::Digital { pin: Pin(output), threshold },
            };
            let interface = Interface::new(arena, Adc(input), mode)?;
            map.note(Contents::Interface(index + 1, channels[index]));
            Ok::<_, Exhausted>(interface)
        })?;
        Ok(Self { wires, interfaces })
    }

    /// Shows each sensor its reading, and updates every interface.
    pub fn tick(&mut self, readings: impl IntoIterator<Item = Reading>) {
        for ((wires, interface), reading) in self.wires.iter().zip(self.interfaces.iter_mut()).zip(readings) {
            wires.input.set(reading);
            let Ok(_) = interface.update();
        }
    }

    /// Each channel's duty, or its level as 0 or 1.
    pub fn outputs(&self) -> impl Iterator<Item = u8> {
        self.wires.iter().map(|wires| wires.output.get())
    }
}

/// A simulated analog-to-digital converter, which reads its wire.
struct Adc<'wire>(&'wire Cell<Reading>);

impl Sensor for Adc<'_> {
    type Error = Infallible;

    fn read(&mut self) -> Result<Reading, Infallible> {
        Ok(self.0.get())
    }
}

/// A simulated PWM channel, which puts its duty on its wire.
struct Pwm<'wire>(&'wire Cell<u8>);

impl pwm::ErrorType for Pwm<'_> {
    type Error = Infallible;
}

impl pwm::SetDutyCycle for Pwm<'_> {
    fn max_duty_cycle(&self) -> u16 {
        u8::MAX.into()
    }

    fn set_duty_cycle(&mut self, duty: u16) -> Result<(), Infallible> {
        self.0.set(duty.try_into().unwrap_or(u8::MAX));
        Ok(())
    }
}

/// A simulated output pin, which puts 0 or 1 on its wire.
struct Pin<'wire>(&'wire Cell<u8>);

impl digital::ErrorType for Pin<'_> {
    type Error = Infallible;
}

impl digital::OutputPin for Pin<'_> {
    fn set_low(&mut self) -> Result<(), Infallible> {
        self.0.set(0);
        Ok(())
    }

    fn set_high(&mut self) -> Result<(), Infallible> {
        self.0.set(1);
        Ok(())
    }
}
