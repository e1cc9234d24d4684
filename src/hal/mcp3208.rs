//! A driver for the MCP3208, a 12-bit ADC with eight inputs on SPI.

use core::fmt;

use embedded_hal::spi::SpiDevice;

use super::{Reading, Sensor};

const INPUTS: u8 = 8;
/// The start bit and the single-ended bit, placed so that the answer ends on the last bit of the third byte.
/// The input's number follows them.
const CONVERT: u16 = 0b11 << 9;
/// The chip drives this bit low, just before the twelve of the reading. Until then it leaves the line floating.
const NULL_BIT: u16 = 1 << 12;

/// One single-ended input of an MCP3208.
///
/// Set the bus to SPI mode 0 or 3, most significant bit first. For several inputs of one chip, give each its
/// own [`SpiDevice`] on the shared bus and chip select. The [module's documentation](super) has an example.
///
/// It takes whatever the line shows for a reading, so a missing chip on a line that is pulled up reads as 4095.
/// [`checked`](Self::checked) gives a sensor that reports that.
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

    /// The same input, as a sensor that fails if no chip answers.
    pub fn checked(self) -> CheckedMcp3208<Spi> {
        CheckedMcp3208(self)
    }

    /// Has the chip convert the input. Returns the last 16 bits on the line.
    fn convert(&mut self) -> Result<u16, Spi::Error> {
        let [first, second] = (CONVERT | u16::from(self.input) << 6).to_be_bytes();
        let mut frame = [first, second, 0];
        self.spi.transfer_in_place(&mut frame)?;
        Ok(u16::from_be_bytes([frame[1], frame[2]]))
    }
}

impl<Spi: SpiDevice> Sensor for Mcp3208<Spi> {
    type Error = Spi::Error;

    fn read(&mut self) -> Result<Reading, Spi::Error> {
        self.convert().map(Reading::from_low_bits)
    }
}

/// An input of an MCP3208 that checks the null bit, which the chip sends before each reading.
///
/// Pull the data line up for this to tell. On a line that is pulled down, a missing chip reads as 0.
///
/// ```
/// use pipebox::hal::{Mcp3208, Mcp3208Error, Sensor};
/// # use embedded_hal_mock::eh1::spi;
/// # let mut empty_bus = spi::Mock::new(&[
/// #     spi::Transaction::transaction_start(),
/// #     spi::Transaction::transfer_in_place(vec![6, 0, 0], vec![0xff; 3]),
/// #     spi::Transaction::transaction_end(),
/// # ]);
/// # let mut mock = empty_bus.clone();
///
/// let mut sensor = Mcp3208::new(empty_bus, 0).unwrap().checked();
/// assert_eq!(sensor.read(), Err(Mcp3208Error::NoAnswer));
/// # mock.done();
/// ```
#[derive(Debug)]
pub struct CheckedMcp3208<Spi>(Mcp3208<Spi>);

impl<Spi: SpiDevice> Sensor for CheckedMcp3208<Spi> {
    type Error = Mcp3208Error<Spi::Error>;

    fn read(&mut self) -> Result<Reading, Self::Error> {
        let bits = self.0.convert().map_err(Mcp3208Error::Spi)?;
        if bits & NULL_BIT != 0 {
            return Err(Mcp3208Error::NoAnswer);
        }
        Ok(Reading::from_low_bits(bits))
    }
}

/// Why a [`CheckedMcp3208`] gave no reading.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mcp3208Error<E> {
    /// The transfer failed, with the bus's own error.
    Spi(E),
    /// The null bit was high, so no chip was driving the line.
    NoAnswer,
}

impl<E: fmt::Debug> fmt::Display for Mcp3208Error<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Spi(error) => write!(f, "the SPI transfer failed: {error:?}"),
            Self::NoAnswer => f.write_str("no MCP3208 answered: its null bit was high"),
        }
    }
}

impl<E: fmt::Debug> core::error::Error for Mcp3208Error<E> {}
