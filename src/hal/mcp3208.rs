//! A driver for the MCP3208, a 12-bit ADC with eight inputs on SPI.

use embedded_hal::spi::SpiDevice;

use super::{Reading, Sensor};

const INPUTS: u8 = 8;
/// The start bit and the single-ended bit, placed so that the answer ends on the last bit of the third byte.
/// The input's number follows them.
const CONVERT: u16 = 0b11 << 9;

/// One single-ended input of an MCP3208.
///
/// Set the bus to SPI mode 0 or 3, most significant bit first. For several inputs of one chip, give each its
/// own [`SpiDevice`] on the shared bus and chip select. The [module's documentation](super) has an example.
#[derive(Debug)]
pub struct Mcp3208<Spi> {
    spi: Spi,
    input: u8,
}

impl<Spi: SpiDevice> Mcp3208<Spi> {
    /// The sensor on the pin CH`input`, or `None` unless `input` is 0 to 7.
    pub fn new(spi: Spi, input: u8) -> Option<Self> {
        (input < INPUTS).then_some(Self { spi, input })
    }
}

impl<Spi: SpiDevice> Sensor for Mcp3208<Spi> {
    type Error = Spi::Error;

    fn read(&mut self) -> Result<Reading, Spi::Error> {
        let [first, second] = (CONVERT | u16::from(self.input) << 6).to_be_bytes();
        let mut frame = [first, second, 0];
        self.spi.transfer_in_place(&mut frame)?;
        // The chip leaves the line floating until just before its twelve bits.
        Ok(Reading::from_low_bits(u16::from_be_bytes([frame[1], frame[2]])))
    }
}
