//! The peripherals. The LED is the board's own. QEMU has no MCP3208 and no PWM, so those are simulated.

use core::cell::Cell;
use core::convert::Infallible;

use embedded_hal::spi::Operation;
use embedded_hal::{digital, pwm, spi};

/// The clock gates of the GPIO ports.
const RCGC2: *mut u32 = 0x400f_e108 as _;
const PORT_F_CLOCK: u32 = 1 << 5;
/// Port F's data register, at the address that masks every pin but 0.
const PF0_DATA: *mut u32 = 0x4002_5004 as _;
const PORT_F_DIRECTION: *mut u32 = 0x4002_5400 as _;
const PORT_F_DIGITAL_ENABLE: *mut u32 = 0x4002_551c as _;

/// The status LED, on pin PF0.
#[derive(Clone, Copy)]
pub struct Led(());

impl Led {
    pub fn enable() -> Self {
        // SAFETY: these are registers of the LM3S6965, and no interrupt handler touches them.
        unsafe {
            RCGC2.write_volatile(RCGC2.read_volatile() | PORT_F_CLOCK);
            // The port needs a few cycles to wake.
            RCGC2.read_volatile();
            for register in [PORT_F_DIRECTION, PORT_F_DIGITAL_ENABLE] {
                register.write_volatile(register.read_volatile() | 1);
            }
        }
        Self(())
    }

    pub fn is_on(self) -> bool {
        // SAFETY: `enable` has woken the port.
        unsafe { PF0_DATA.read_volatile() != 0 }
    }

    fn set(self, level: u32) -> Result<(), Infallible> {
        // SAFETY: `enable` has woken the port, and the address confines the write to this pin.
        unsafe { PF0_DATA.write_volatile(level) };
        Ok(())
    }
}

impl digital::ErrorType for Led {
    type Error = Infallible;
}

impl digital::OutputPin for Led {
    fn set_low(&mut self) -> Result<(), Infallible> {
        self.set(0)
    }

    fn set_high(&mut self) -> Result<(), Infallible> {
        self.set(1)
    }
}

/// An 8-bit PWM channel that keeps its duty in a cell.
pub struct SimulatedPwm<'a>(pub &'a Cell<u16>);

impl pwm::ErrorType for SimulatedPwm<'_> {
    type Error = Infallible;
}

impl pwm::SetDutyCycle for SimulatedPwm<'_> {
    fn max_duty_cycle(&self) -> u16 {
        255
    }

    fn set_duty_cycle(&mut self, duty: u16) -> Result<(), Infallible> {
        self.0.set(duty);
        Ok(())
    }
}

/// Answers on SPI as an MCP3208 does, with these voltages on its first inputs.
pub struct SimulatedAdc<'a>(pub &'a [Cell<u16>; 2]);

impl spi::ErrorType for SimulatedAdc<'_> {
    type Error = Infallible;
}

impl spi::SpiDevice for SimulatedAdc<'_> {
    fn transaction(&mut self, operations: &mut [Operation<'_, u8>]) -> Result<(), Infallible> {
        let [Operation::TransferInPlace([command @ 0b110, high, low])] = operations else {
            panic!("not a single-ended conversion of an input below 4");
        };
        let voltage = self.0[usize::from(*high >> 6)].get();
        // The line floats high until the null bit that comes before the answer.
        *command = 0xff;
        [*high, *low] = (0xe000 | voltage).to_be_bytes();
        Ok(())
    }
}
